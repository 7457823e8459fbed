"""TSPLIB: complete graphs from coordinates or a matrix, and the sparse graphs of EDGE_DATA_SECTION."""

import re
from collections.abc import Iterator
from itertools import combinations

from qdtheory.errors import InputError
from qdtheory.graphs.graph_builder import MAX_EDGES, NumberedGraphBuilder, check_count
from qdtheory.graphs.tsplib_distances import DISTANCES, Point
from qdtheory.instances import Graph
from qdtheory.tables.numerals import parse_count, parse_number
from qdtheory.tables.text import Source, excerpt

_Lines = list[tuple[int, str]]
_KEYWORD = re.compile(r"\s*(?:(\w+_SECTION|EOF)\b\s*:?|([A-Z]\w*)\s*:|([A-Z]+_\w+|DIMENSION)\s)(.*)", re.I)
# A triangle listed by columns is the opposite triangle listed by rows.
_BY_ROWS = {
    "UPPER_COL": "LOWER_ROW",
    "LOWER_COL": "UPPER_ROW",
    "UPPER_DIAG_COL": "LOWER_DIAG_ROW",
    "LOWER_DIAG_COL": "UPPER_DIAG_ROW",
}


def parse(source: Source, weight: str | None) -> Graph:
    file = _File(source)
    builder = NumberedGraphBuilder(parse_count(file.value("DIMENSION"), "DIMENSION"), weight)
    n, sparse = builder.n, "EDGE_DATA_SECTION" in file.sections
    if sparse and not {"NODE_COORD_SECTION", "EDGE_WEIGHT_SECTION"} & file.sections.keys():
        for u, v in _listed_edges(file, builder):
            builder.add(u, v, None)
        return builder.finish()
    if (not sparse or "EDGE_WEIGHT_SECTION" in file.sections) and n * (n - 1) // 2 > MAX_EDGES:
        raise InputError(f"the complete graph on {n:,} nodes has more than the limit of {MAX_EDGES:,} edges")
    kind = file.value("EDGE_WEIGHT_TYPE")
    if kind == "EXPLICIT":
        _read_matrix(file, builder, set(_listed_edges(file, builder)) if sparse else None)
    elif kind in DISTANCES:
        points = _points(file, n, 3 if kind.endswith("3D") else 2)
        builder.notes.append(f"weights are {kind} distances, rounded as TSPLIB defines")
        for u, v in _listed_edges(file, builder) if sparse else combinations(range(n), 2):
            builder.add(u, v, DISTANCES[kind](points[u], points[v]) if builder.wants_weights else None)
    else:
        raise InputError(f"EDGE_WEIGHT_TYPE {excerpt(kind)} is none of EXPLICIT, {', '.join(DISTANCES)}")
    return builder.finish()


class _File:
    """The keywords and sections of a file. Looking one up moves the source to its line."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.values: dict[str, tuple[int, str]] = {}
        self.sections: dict[str, _Lines] = {}
        section: _Lines = []  # Before the first section, a stray line continues a comment.
        for line in source.lines(("#",)):
            match = _KEYWORD.match(line)
            if match is None:
                section.append((source.line, line))
            elif match[1] is None:
                self.values[(match[2] or match[3]).upper()] = (source.line, match[4].strip(": \t").upper())
            elif match[1].upper() == "EOF":
                break
            else:
                section = self.sections.setdefault(match[1].upper(), [])
                section.append((source.line, match[4]))
        self.last_line = source.line

    def value(self, keyword: str) -> str:
        self.source.line, value = self.values.get(keyword, (self.last_line, ""))
        if not value:
            raise InputError(f"{keyword} is missing")
        return value

    def rows(self, section: str) -> Iterator[list[str]]:
        if section not in self.sections:
            self.source.line = self.last_line
            raise InputError(f"the file ends without a {section}")
        for number, line in self.sections[section]:
            self.source.line = number
            if fields := line.split():
                yield fields

    def tokens(self, section: str) -> Iterator[str]:
        return (token for fields in self.rows(section) for token in fields)


def _points(file: _File, n: int, axes: int) -> list[Point]:
    points: dict[int, Point] = {}
    for name, *fields in file.rows("NODE_COORD_SECTION"):
        node = parse_count(name, "a node")
        if len(fields) != axes:
            raise InputError(f"node {node} should have {axes} coordinates, not {len(fields)}")
        if node in points:
            raise InputError(f"node {node} is listed twice")
        coordinates = [parse_number(token, "the coordinate") for token in fields]
        if any(not -(10**15) <= x <= 10**15 for x in coordinates):
            raise InputError("a coordinate is beyond ±10^15, where TSPLIB's rounding loses its meaning")
        points[node] = [float(x) for x in coordinates]
    check_count(len(points), n, "nodes")
    return [points[node] for node in sorted(points)]


def _read_matrix(file: _File, builder: NumberedGraphBuilder, listed: set[tuple[int, int]] | None) -> None:
    layout = file.value("EDGE_WEIGHT_FORMAT")
    rows = [_columns(_BY_ROWS.get(layout, layout), i, builder.n) for i in range(builder.n)]
    cells = ((i, j) for i, columns in enumerate(rows) for j in columns)
    builder.directed = file.values.get("TYPE", (0, ""))[1].startswith("ATSP")
    builder.notes.append(f"weights are explicit ({layout}); the diagonal is ignored")
    found = 0
    for token in file.tokens("EDGE_WEIGHT_SECTION"):
        value, (i, j), found = parse_number(token), next(cells, (0, 0)), found + 1
        if i != j and (listed is None or (i, j) in listed or (j, i) in listed):
            builder.add(i, j, value if builder.wants_weights else None)
    check_count(found, sum(map(len, rows)), "matrix entries")


def _columns(layout: str, row: int, n: int) -> range:
    spans = {
        "FULL_MATRIX": range(n),
        "UPPER_ROW": range(row + 1, n),
        "UPPER_DIAG_ROW": range(row, n),
        "LOWER_ROW": range(row),
        "LOWER_DIAG_ROW": range(row + 1),
    }
    if layout not in spans:
        raise InputError(f"EDGE_WEIGHT_FORMAT {excerpt(layout)} is none of {', '.join([*spans, *_BY_ROWS])}")
    return spans[layout]


def _listed_edges(file: _File, builder: NumberedGraphBuilder) -> Iterator[tuple[int, int]]:
    adjacency = file.values.get("EDGE_DATA_FORMAT", (0, ""))[1] == "ADJ_LIST"
    first, closed = None, False
    for token in file.tokens("EDGE_DATA_SECTION"):
        closed = token == "-1"
        if closed and first is not None and not adjacency:
            raise InputError("the last edge has only one node")
        if closed:
            first = None
        elif first is None:
            first = builder.node(token)
        else:
            yield first, builder.node(token)
            first = first if adjacency else None
    if not closed:
        raise InputError("the file is truncated: EDGE_DATA_SECTION does not end with -1")
