"""GML. networkx's reader rounds decimals, and rejects parallel edges and letters outside ASCII."""

import html
import re
from collections.abc import Hashable, Iterator

from qdtheory.errors import InputError
from qdtheory.graphs.graph_builder import check_size
from qdtheory.graphs.weight_column import AttributedEdge, attributed_graph, declare_node
from qdtheory.instances import Graph
from qdtheory.tables.source import Source, excerpt

_TOKEN = re.compile(r'"[^"]*"?|#[^\n]*|[\[\]]|[^\s\[\]"]+')
_MAX_DEPTH = 100


def parse(source: Source, weight: str | None) -> Graph:
    nodes: dict[Hashable, int] = {}
    edges: list[AttributedEdge] = []
    for path, values in _blocks(source):
        if path == ["graph", "node"]:
            declare_node(nodes, _take(values, "id"))
        elif path == ["graph", "edge"]:
            edges.append(AttributedEdge(source.line, _take(values, "source"), _take(values, "target"), values))
            check_size(records=len(edges))
        elif path == ["graph"]:
            return attributed_graph(source, nodes, edges, weight=weight, directed=values.get("directed") == "1")
    raise InputError("the file ends without a 'graph [ ... ]'")


def _take(values: dict[str, str], key: str) -> str:
    if key not in values:
        raise InputError(f"this node or edge has no {key!r}")
    return values.pop(key)


def _blocks(source: Source) -> Iterator[tuple[list[str], dict[str, str]]]:
    """Each block as it closes: the keys that lead to it, and its plain values."""
    path: list[str] = []
    open_blocks: list[tuple[int, dict[str, str]]] = [(0, {})]
    key = None
    for token in _tokens(source):
        if key is None and token == "]" and path:
            source.line, values = open_blocks.pop()
            yield path, values
            path.pop()
        elif key is None:
            if not (token[0].isalpha() or token[0] == "_"):
                raise InputError(f"expected a key, found {excerpt(token)}")
            key = token
        elif token == "]":
            raise InputError(f"{excerpt(key)} has no value")
        else:
            if token != "[":
                open_blocks[-1][1][key] = html.unescape(token.strip('"')).strip()
            elif len(path) < _MAX_DEPTH:
                path.append(key.lower())
                open_blocks.append((source.line, {}))
            else:
                raise InputError(f"blocks are nested more than {_MAX_DEPTH} deep")
            key = None
    if path:
        raise InputError(f"the file is truncated: the '[' of line {open_blocks[-1][0]} is never closed")


def _tokens(source: Source) -> Iterator[str]:
    line, position = 1, 0
    for match in _TOKEN.finditer(source.text):
        line += source.text.count("\n", position, match.start())
        source.line, position = line, match.start()
        if not match[0].startswith("#"):
            yield match[0]
