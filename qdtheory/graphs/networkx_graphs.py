"""Converts graphs of networkx: those that a user already has, and those that it reads from GML and GraphML.

The order of the edges is that of the bits of a solution, so it decides what a seed gives. networkx does not keep the
order of a file, so the parsers give each edge its place in the file as its key, and sort by that afterwards.
"""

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
from qdtheory.graphs.builder import GraphBuilder, check_size
from qdtheory.instances import Graph
from qdtheory.tables.numerals import Exact, parse_number
from qdtheory.tables.text import Source, excerpt, reading

nx = LazyModule("networkx")
_GML_TOKEN = r'"[^"]*"|#.*|\b(graph|edge)\s*\[|\b(key)\b|(?<!\S)([-+]?(?:\d+[.eE]|\.\d)[-+\deE]*)'


def graph_from_networkx(graph: Any, *, weight: str | None = None) -> Graph:
    """Convert any networkx graph. Nodes are numbered in its order, and a float counts as it prints.

    ``weight`` names the edge attribute, as for files; "none" gives unit weights.
    """
    builder = GraphBuilder(weight, [])
    _add_edges(builder, graph, list(graph.edges(data=True)))
    return builder.finish()


def parse_gml(source: Source, builder: GraphBuilder) -> None:
    """Read a GML file with networkx, after rewriting what networkx would refuse or round."""
    check_size(records=source.text.count("source"))
    places = count()

    def rewrite(token: re.Match[str]) -> str:
        """Allow parallel edges, number the edges, free the name "key" for that, and quote decimals."""
        if token[1]:
            return f"{token[0]} key {next(places)} " if token[1] == "edge" else "graph [ multigraph 1 "
        return f'"{token[3]}"' if token[3] else "index" if token[2] else token[0].replace("\n", " ")

    with reading("the graph"):
        _add_in_file_order(builder, nx.parse_gml(re.sub(_GML_TOKEN, rewrite, source.text), label=None))


def parse_graphml(source: Source, builder: GraphBuilder) -> None:
    """Read a GraphML file with networkx, after rewriting its XML tree.

    On the file as it is, networkx would round decimals, skip nested graphs, and take a missing end for the node "None".
    """
    if "<!ENTITY" in source.text:
        raise InputError("XML entity declarations are not read, since they can expand without limit")
    check_size(nodes=source.text.count("<node "), records=source.text.count("<edge "))
    with reading("the graph"):
        root = ElementTree.fromstring(source.text.lstrip())
        graphs, edges = root.findall("{*}graph"), root.findall(".//{*}edge")
        if len(graphs) != 1 or root.findall(".//{*}hyperedge"):
            raise InputError("the file should hold one graph, without hyperedges")
        for key in root.iterfind("{*}key"):
            key.attrib = {"attr.name": key.attrib["id"], **key.attrib, "attr.type": "string"}
            key.set("for", key.get("for", "all").replace("all", "edge"))
        graphs[0][:] = root.findall(".//{*}node") + edges
        written = [edge.attrib for edge in edges]  # some programs write the weight as an attribute of the XML
        for place, (edge, own) in enumerate(zip(edges, written, strict=True)):
            if not {"source", "target"} <= own.keys():
                raise InputError(f"edge {place + 1} lacks a source or a target")
            edge.attrib = {"source": own.pop("source"), "target": own.pop("target"), "id": str(place)}
        graph = nx.parse_graphml(ElementTree.tostring(root, "unicode"), force_multigraph=True)
    for *_, place, attributes in graph.edges(keys=True, data=True):
        attributes |= graph.graph["edge_default"] | written[place] | attributes
    _add_in_file_order(builder, graph)


def _add_in_file_order(builder: GraphBuilder, graph: Any) -> None:
    _add_edges(builder, graph, sorted(graph.edges(keys=True, data=True), key=itemgetter(2)))


def _add_edges(builder: GraphBuilder, graph: Any, edges: Sequence[Any]) -> None:
    """Add these edges of a networkx graph. Each is a tuple that starts with its ends and ends with its attributes."""
    builder.n, builder.directed = len(graph), graph.is_directed()
    index = dict(zip(graph, count()))
    columns: dict[str, list[str]] = {}
    for *_, attributes in edges:
        for key, value in attributes.items():
            # Only the kind of a value matters here, and a huge int cannot be printed.
            columns.setdefault(str(key), []).append("1" if _is_rational(value) else str(value))
    name = builder.choose_weight(columns)
    for u, v, *_, attributes in edges:
        try:
            builder.add(index[u], index[v], None if name is None else _exact_weight(attributes.get(name, "")))
        except InputError as error:
            raise InputError(f"edge from {excerpt(u)} to {excerpt(v)}: {error}") from None


def _is_rational(value: object) -> bool:
    return isinstance(value, numbers.Rational) and not isinstance(value, bool)


def _exact_weight(value: Any) -> Exact:
    if _is_rational(value):
        return Fraction(int(value.numerator), int(value.denominator))  # numpy's integers would overflow
    return parse_number(str(value).strip())
