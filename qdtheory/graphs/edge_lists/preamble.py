"""What an edge list says about itself before its edges: SNAP's and KONECT's comments, or a size line."""

import re
from dataclasses import dataclass, field
from itertools import takewhile

from qdtheory.graphs.edge_lists.rows import Row
from qdtheory.graphs.graph_builder import UNIT_WEIGHTS, check_size
from qdtheory.tables.numerals import is_count, parse_count
from qdtheory.tables.reading.separators import COMMENTS
from qdtheory.tables.source import Source

_KONECT_KIND = re.compile(r"\s*%\s*(sym|asym|bip)\s+(\w+)")
_KONECT_SIZE = re.compile(r"\s*%\s*([0-9]+)\s+([0-9]+)\s+([0-9]+)\s*")
_SNAP_SIZE = re.compile(r"\s*#\s*Nodes:\s*([0-9]+)\s+Edges:\s*([0-9]+)")


@dataclass
class Preamble:
    nodes: int = 0
    edges: int = 0
    directed: bool = False
    bipartite: bool = False
    konect_weights: str | None = None
    comments: list[str] = field(default_factory=list)

    def weight_column(self, rows: list[Row], names: list[str] | None) -> str | None:
        """KONECT defines its third column as the weight and its fourth as a time."""
        if self.konect_weights is None or names is not None:
            return None
        return "3" if len(rows[0].fields) > 2 else UNIT_WEIGHTS


def read_preamble(source: Source) -> Preamble:
    preamble = Preamble()
    for comment in takewhile(lambda line: line.lstrip().startswith(COMMENTS), source.lines()):
        preamble.comments.append(comment)
        if kind := _KONECT_KIND.match(comment):
            preamble.directed, preamble.bipartite = kind[1] == "asym", kind[1] == "bip"
            preamble.konect_weights = kind[2]
        elif (size := _KONECT_SIZE.fullmatch(comment)) and preamble.konect_weights:
            preamble.edges, left, right = (parse_count(token, "a size") for token in size.groups())
            preamble.nodes = left + right if preamble.bipartite else max(left, right)
        elif size := _SNAP_SIZE.match(comment):
            preamble.nodes, preamble.edges = (parse_count(token, "a size") for token in size.groups())
        elif comment.startswith("# Directed graph"):
            preamble.directed = True
        check_size(nodes=preamble.nodes, records=preamble.edges)
    if preamble.bipartite:
        source.notes.append("the graph is bipartite, so its two columns name different nodes")
    return preamble


def take_size_line(source: Source, rows: list[Row], preamble: Preamble) -> None:
    """Remove a first row 'N', 'N M' or 'N N M' that fits the rest and is no edge like them."""
    if len(rows) < 2 or preamble.edges or not all(is_count(x) and len(x) < 30 for x in rows[0].fields):
        return
    source.line, size = rows[0].line, [int(token) for token in rows[0].fields]
    if len(size) > 3 or (len(size) == 3 and size[0] != size[1]) or len(rows[1].fields) < 2:
        return
    n, m = size[0], size[-1] if len(size) > 1 else len(rows) - 1
    nodes = len({name for row in rows[1:] for name in row.fields[:2]})
    if nodes > n or m < len(rows) - 1:
        return
    if len(size) == len(rows[1].fields) and (len(size) == 2 or m != len(rows) - 1):
        if (n, m) == (nodes, len(rows) - 1):
            source.notes.append(f"line {source.line} was read as an edge; remove it if it gives the size")
        return
    check_size(nodes=n, records=m)
    preamble.nodes, preamble.edges = n, m
    source.notes.append(f"line {rows.pop(0).line} gives the size of the graph")
