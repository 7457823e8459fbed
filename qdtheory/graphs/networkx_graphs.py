"""Graphs from networkx: those that a user already has, and those that it reads from GML and GraphML."""

import numbers
import re
from collections.abc import Sequence
from fractions import Fraction
from itertools import count
from operator import itemgetter
from typing import Any
from xml.etree import ElementTree

from qdtheory._support.lazy import LazyModule
from qdtheory.errors import InputError
from qdtheory.graphs.graph_builder import GraphBuilder, check_size
from qdtheory.graphs.weight_column import choose_weight
from qdtheory.instances import Graph
from qdtheory.tables.numerals import Exact, parse_number
from qdtheory.tables.text import Source, excerpt, reading

nx = LazyModule("networkx")
_GML_TOKEN = re.compile(r'"[^"]*"|#.*|\b(graph|edge)\s*\[|\b(key)\b|(?<!\S)([-+]?(?:\d+[.eE]|\.\d)[-+\deE]*)')


def graph_from_networkx(graph: Any, *, weight: str | None = None) -> Graph:
    """Convert any networkx graph. Nodes are numbered in its order, and a float counts as it prints.

    ``weight`` names the edge attribute, as for files; "none" gives unit weights.
    """
    return _converted(graph, list(graph.edges(data=True)), weight)


def parse_gml(source: Source, weight: str | None) -> Graph:
    check_size(records=source.text.count("source"))
    places = count()

    def prepared(token: re.Match[str]) -> str:
        """Allows parallel edges, numbers the edges, and quotes decimals so that they are not rounded."""
        if token[1]:
            return f"{token[0]} key {next(places)} " if token[1] == "edge" else "graph [ multigraph 1 "
        return f'"{token[3]}"' if token[3] else "index" if token[2] else token[0].replace("\n", " ")

    with reading("the graph"):
        return _in_file_order(nx.parse_gml(_GML_TOKEN.sub(prepared, source.text), label=None), weight)


def parse_graphml(source: Source, weight: str | None) -> Graph:
    if "<!ENTITY" in source.text:
        raise InputError("XML entity declarations are not read, since they can expand without limit")
    check_size(nodes=source.text.count("<node "), records=source.text.count("<edge "))
    with reading("the graph"):
        root = ElementTree.fromstring(source.text.lstrip())
        if len(graphs := root.findall("{*}graph")) != 1 or root.findall(".//{*}hyperedge"):
            raise InputError("the file should hold one graph, without hyperedges")
        # networkx would round decimals, skip nested graphs, and take a missing end for the node "None".
        for key in root.iterfind("{*}key"):
            key.attrib = {"attr.name": key.attrib["id"], **key.attrib, "attr.type": "string"}
            key.set("for", key.get("for", "all").replace("all", "edge"))
        edges = root.findall(".//{*}edge")
        graphs[0][:] = root.findall(".//{*}node") + edges
        written = [edge.attrib for edge in edges]
        for place, edge in enumerate(edges):
            if not {"source", "target"} <= edge.attrib.keys():
                raise InputError(f"edge {place + 1} lacks a source or a target")
            edge.attrib = edge.attrib | {"id": str(place), "directed": ""}
        graph = nx.parse_graphml(ElementTree.tostring(root, "unicode"), force_multigraph=True)
    for *_, place, attributes in graph.edges(keys=True, data=True):
        stated = {name: value for name, value in written[place].items() if name not in ("source", "target")}
        attributes |= graph.graph["edge_default"] | stated | attributes
    return _in_file_order(graph, weight)


def _in_file_order(graph: Any, weight: str | None) -> Graph:
    """The order of the edges is that of the bits, so it decides what a seed gives."""
    edges = sorted(graph.edges(keys=True, data=True), key=itemgetter(2))
    return _converted(graph, edges, weight)


def _converted(graph: Any, edges: Sequence[Any], weight: str | None) -> Graph:
    builder = GraphBuilder(len(graph))
    builder.directed = graph.is_directed()
    index = {node: position for position, node in enumerate(graph)}
    columns: dict[str, list[str]] = {}
    for *_, attributes in edges:
        for key, value in attributes.items():
            # Only the kind of a value matters here, and a huge int cannot be printed.
            columns.setdefault(str(key), []).append("1" if _is_rational(value) else str(value))
    name = choose_weight(columns, weight, builder.notes)
    for u, v, *_, attributes in edges:
        try:
            builder.add(index[u], index[v], None if name is None else _exact(attributes.get(name, "")))
        except InputError as error:
            raise InputError(f"edge from {excerpt(u)} to {excerpt(v)}: {error}") from None
    return builder.finish()


def _is_rational(value: object) -> bool:
    return isinstance(value, numbers.Rational) and not isinstance(value, bool)


def _exact(value: Any) -> Exact:
    if _is_rational(value):
        return Fraction(int(value.numerator), int(value.denominator))
    return parse_number(str(value).strip())
