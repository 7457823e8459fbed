"""Sends a graph file to the parser of its format."""

import os
from collections.abc import Callable
from dataclasses import replace

from qdtheory._support.lazy import LazyModule
from qdtheory.errors import InputError, option
from qdtheory.graphs import dimacs, matrix_market, networkx_graphs, pajek, steinlib, tsplib
from qdtheory.graphs.detection import find_format
from qdtheory.instances import Graph
from qdtheory.tables.text import Source, open_source

edge_list = LazyModule("qdtheory.graphs.edge_list")  # which loads pandas
_PARSERS: dict[str, Callable[[Source, str | None], Graph]] = {
    "edgelist": lambda source, weight: edge_list.parse(source, weight),
    "tsplib": tsplib.parse,
    "dimacs": dimacs.parse,
    "steinlib": steinlib.parse,
    "mtx": matrix_market.parse,
    "gml": networkx_graphs.parse_gml,
    "graphml": networkx_graphs.parse_graphml,
    "pajek": pajek.parse,
}


def read_graph(
    path: str | os.PathLike[str], *, format: str | None = None, weight: str | None = None, encoding: str | None = None
) -> Graph:
    """Read a file as a simple undirected graph with exact weights.

    Args:
        path: The file, which may be compressed.
        format: One of edgelist, tsplib, dimacs, steinlib, mtx, gml, graphml and pajek. By default it is detected.
        weight: The name or position (from 1) of the column of weights, or "none" for unit weights.
        encoding: Of a file that is neither UTF-8 nor UTF-16.

    Returns:
        A graph that is a problem for ``run``. Its ``notes`` say how the file was read.

    Example:
        >>> _ = Path("roads.txt").write_text("a b 5\\nb c 7\\n")
        >>> qdtheory.read_graph("roads.txt").weights
        (5, 7)
    """
    source = open_source(path, encoding)
    return parse_graph(source, find_format(source, format), weight)


def parse_graph(source: Source, format: str, weight: str | None) -> Graph:
    if format not in _PARSERS:
        advice = f"{option('format')} overrides this"
        raise InputError(f"{source.path} is an OR-Library set cover file, not a graph; {advice}")
    with source.locating_errors(format):
        graph = _PARSERS[format](source, None if weight is None else str(weight))
    return replace(graph, notes=(*source.notes, *graph.notes))
