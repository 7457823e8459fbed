"""Sends a graph file to the parser of its format."""

import os
from collections.abc import Callable
from dataclasses import replace

from qdtheory.errors import InputError
from qdtheory.formats import dimacs, edge_list, gml, graphml, matrix_market, pajek, steinlib, tsplib
from qdtheory.formats.detection import find_format
from qdtheory.formats.source import Source, open_source
from qdtheory.instances import Graph

_PARSERS: dict[str, Callable[[Source, str | None], Graph]] = {
    "edgelist": edge_list.parse,
    "tsplib": tsplib.parse,
    "dimacs": dimacs.parse,
    "steinlib": steinlib.parse,
    "mtx": matrix_market.parse,
    "gml": gml.parse,
    "graphml": graphml.parse,
    "pajek": pajek.parse,
}


def read_graph(
    path: str | os.PathLike[str], *, format: str | None = None, weight: str | None = None, encoding: str | None = None
) -> Graph:
    """Read a file as a simple undirected graph with exact weights. Its ``notes`` say how it was read.

    ``format`` is edgelist, tsplib, dimacs, steinlib, mtx, gml, graphml or pajek, and is detected by default.
    ``weight`` is the name or position (from 1) of the weight column, or "none" for unit weights.
    """
    source = open_source(path, encoding)
    return parse_graph(source, find_format(source, format), weight)


def parse_graph(source: Source, format: str, weight: str | None) -> Graph:
    if format not in _PARSERS:
        raise InputError(f"{source.path} is an OR-Library set cover file, not a graph; --format overrides this")
    with source.locating_errors(format):
        graph = _PARSERS[format](source, None if weight is None else str(weight))
    return replace(graph, notes=(*source.notes, *graph.notes))
