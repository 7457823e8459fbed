"""Pajek networks (.net, .paj). networkx's reader rounds decimals and loses the list sections."""

import re

from qdtheory.errors import InputError
from qdtheory.graphs.graph_builder import NumberedGraphBuilder, check_count, check_size
from qdtheory.instances import Graph
from qdtheory.tables.numerals import parse_count, parse_number
from qdtheory.tables.source import Source, excerpt

_Section = tuple[int, list[str], list[tuple[int, list[str]]]]
_FIELD = re.compile(r'"[^"]*"|\S+')
# What may follow an edge's ends in place of a weight: a drawing parameter or a time interval.
_DECORATION = re.compile(r'\[.*|".*|[wcpsal]|ap|l[prc]|lphi|la|fos|font|[hak][12]', re.IGNORECASE)


def parse(source: Source, weight: str | None) -> Graph:
    sections = _sections(source)
    if not sections or sections[0][1][0] != "*vertices" or len(sections[0][1]) < 2:
        raise InputError("the network should start with '*Vertices N'")
    source.line, (_, count, *modes), vertices = sections[0]
    network = _Network(source, parse_count(count, "the number of vertices"), weight)
    first_mode = parse_count(modes[0], "the size of the first mode") if modes else 0
    for source.line, fields in vertices:
        if len(fields) > 1:
            network.labels[fields[1].strip('"')] = network.node(fields[0])
    if len(sections) == 1:
        raise InputError("the file is truncated: no *Edges, *Arcs or *Matrix section follows the vertices")
    for source.line, (keyword, *_), rows in sections[1:]:
        network.directed |= bool(rows) and not keyword.startswith("*edges")
        if keyword == "*matrix":
            network.read_matrix(rows, first_mode)
        elif keyword in ("*edges", "*arcs", "*edgeslist", "*arcslist"):
            network.read_edges(rows, lists=keyword.endswith("list"))
        else:
            raise InputError(f"unknown section {excerpt(keyword)}")
    if network.unweighted and network.wants_weights:
        network.notes.append(f"edges without a value, which weigh 1 in Pajek: {network.unweighted:,}")
    return network.finish()


def _sections(source: Source) -> list[_Section]:
    """The sections of the first network, each with its line, heading and rows."""
    sections: list[_Section] = []
    in_network = True
    for count, line in enumerate(source.lines(("%", "#", "/*"))):
        check_size(records=count // 2)
        fields = _FIELD.findall(line)
        keyword = fields[0].lower()
        if keyword in ("*network", "*partition", "*vector", "*permutation", "*cluster", "*hierarchy"):
            in_network = keyword == "*network"
            if in_network and sections:
                source.notes.append("only the first network of the project is read")
                break
        elif in_network and keyword.startswith("*"):
            sections.append((source.line, [keyword, *fields[1:]], []))
        elif in_network and sections:
            sections[-1][2].append((source.line, fields))
    return sections


class _Network(NumberedGraphBuilder):
    def __init__(self, source: Source, n: int, weight: str | None) -> None:
        super().__init__(n, weight)
        self.source = source
        self.labels: dict[str, int] = {}
        self.unweighted = 0

    def end(self, token: str) -> int:
        if not token.isdigit() and token.strip('"') in self.labels:
            return self.labels[token.strip('"')]
        return self.node(token)

    def read_edges(self, rows: list[tuple[int, list[str]]], *, lists: bool) -> None:
        for self.source.line, (first, *rest) in rows:
            if not rest and not lists:
                raise InputError("an edge needs two nodes")
            has_value = not lists and len(rest) > 1 and not _DECORATION.fullmatch(rest[1])
            value = (parse_number(rest[1]) if has_value else 1) if self.wants_weights else None
            for other in rest if lists else rest[:1]:
                self.unweighted += not has_value
                self.add(self.end(first), self.end(other), value)

    def read_matrix(self, rows: list[tuple[int, list[str]]], first_mode: int) -> None:
        """A two-mode matrix has a row for each node of the first mode and a column for each of the second."""
        height, width = first_mode or self.n, self.n - first_mode
        found = 0
        for self.source.line, fields in rows:
            for token in fields:
                if (value := parse_number(token)) and found < height * width:
                    row, column = divmod(found, width)
                    self.add(row, first_mode + column, value if self.wants_weights else None)
                found += 1
        check_count(found, height * width, "matrix entries")
