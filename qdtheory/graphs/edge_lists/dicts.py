"""Edge lists as networkx.write_edgelist writes them by default: 0 1 {'weight': 2.5}. Nothing is evaluated."""

import re
from collections.abc import Hashable
from itertools import islice

from qdtheory.errors import InputError
from qdtheory.graphs.edge_lists.cells import BLANKS_ADVICE
from qdtheory.graphs.edge_lists.rows import quoted_tuples
from qdtheory.graphs.graph_builder import check_size
from qdtheory.graphs.weight_column import AttributedEdge, attributed_graph
from qdtheory.instances import Graph
from qdtheory.tables.reading.separators import COMMENTS, separators, split
from qdtheory.tables.source import Source, excerpt

_WITH_DICT = re.compile(r"(.*?[^\s,;|])[\s,;|]+\{(.*)\}")
_DICT_ITEM = re.compile(r"""['"]([^'"]+)['"]:\s*(?:np\.\w+\(|Decimal\()?('[^']*'|"[^"]*"|[^,)]*)""")


def recognises(source: Source) -> bool:
    return re.search(r"""[\s,;|]\{(['"].*)?\}\s*$""", next(source.lines(COMMENTS), "")[:10_000]) is not None


def parse(source: Source, weight: str | None) -> Graph:
    nodes: dict[Hashable, int] = {}
    edges = []
    separator = separators([quoted_tuples(line.partition("{")[0]) for line in islice(source.lines(COMMENTS), 200)])[0]
    for line in source.lines(COMMENTS):
        match = _WITH_DICT.fullmatch(line.strip())
        ends = split(quoted_tuples(match[1]), separator) if match else []
        if match is None or len(ends) != 2:
            raise InputError(
                f"expected two nodes and their attributes in braces, found {excerpt(line)}; {BLANKS_ADVICE}"
            )
        for name in ends:
            nodes.setdefault(name, len(nodes))
        attributes = {key: value.strip("'\" ") for key, value in _DICT_ITEM.findall(match[2])}
        edges.append(AttributedEdge(source.line, ends[0], ends[1], attributes))
        check_size(records=len(edges))
    return attributed_graph(source, nodes, edges, weight=weight, directed=False)
