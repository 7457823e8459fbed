"""Reads a file as a graph or a set system: tells its format, and calls the parser for that."""

import os
import re
from collections.abc import Callable
from dataclasses import replace
from itertools import islice

from qdtheory._support.lazy import LazyModule
from qdtheory.errors import InputError, option
from qdtheory.graphs import formats, networkx_graphs
from qdtheory.graphs.builder import GraphBuilder
from qdtheory.instances import Graph
from qdtheory.options import one_of
from qdtheory.tables.text import COMMENTS, Source, open_source

edge_list = LazyModule("qdtheory.graphs.edge_list")  # which loads pandas
_PARSERS: dict[str, Callable[[Source, GraphBuilder], None]] = {
    "edgelist": lambda source, builder: edge_list.parse_edge_list(source, builder),
    "tsplib": formats.parse_tsplib,
    "dimacs": formats.parse_dimacs,
    "steinlib": formats.parse_steinlib,
    "mtx": formats.parse_matrix_market,
    "gml": networkx_graphs.parse_gml,
    "graphml": networkx_graphs.parse_graphml,
    "pajek": formats.parse_pajek,
}
_EXTENSIONS = {
    "edgelist": "csv|tsv|edges",
    "tsplib": "tsp|atsp|hcp|vrp",
    "dimacs": "gr|clq|col|mis",
    "steinlib": "stp",
    "mtx": "mm",
    "gml": "gml",
    "graphml": "graphml",
    "pajek": "net|paj",
    "orlib": "scp",
}
_SIGNATURES = {
    "graphml": r"\A<(\?xml|!|(\w+:)?graphml)",
    "steinlib": r"\A33D32945|^SECTION\s+(Graph|Comments?)$",
    "pajek": r"^\*(Vertices\s+\d|Network\b)",
    "gml": r"(^|\s)graph\s*\[",
    "tsplib": r"^(DIMENSION\s*:\s*\d|EDGE_WEIGHT_TYPE\b|NODE_COORD_SECTION\b)",
    "dimacs": r"\Ap[ \t]+[a-z]{2,}[ \t]+\d+[ \t]+\d+$",
}
"""What gives a format away in the start of a file, once its comments and blank lines are removed."""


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
    return parse_graph(*open_with_format(path, format, encoding), weight)


def open_with_format(path: str | os.PathLike[str], format: str | None, encoding: str | None) -> tuple[Source, str]:
    """The text of a file, and the name of its format.

    Unless the user gives that, the content decides before the extension, since several formats share .txt and .gr.
    """
    source = open_source(path, encoding)
    if format is not None:
        return source, _format_by_extension(f".{format}") or one_of("format", format, _EXTENSIONS)
    if re.match(r"(?i)\s*%+\s*MatrixMarket", source.text):
        return source, "mtx"
    # DIMACS starts its comments with a c.
    lines = (line.strip()[:1000] for line in source.lines(COMMENTS) if not re.match(r"(?i)\s*c(\W|$)", line))
    start = "\n".join(islice(lines, 200))
    for name, signature in _SIGNATURES.items():
        if re.search(f"(?im){signature}", start):
            return source, name
    if re.match(r'[{\[]\s*["{\[]|(strict\s+)?(di)?graph\b.*\{', start):
        raise InputError(f"{path} looks like JSON or DOT; the formats read are {', '.join(_EXTENSIONS)}")
    return source, _format_by_extension(source.path.name) or ("orlib" if _is_set_cover(source, start) else "edgelist")


def _format_by_extension(name: str) -> str | None:
    return next((f for f in _EXTENSIONS if re.search(rf"(?i)\.({f}|{_EXTENSIONS[f]})(\.(gz|bz2|xz))?$", name)), None)


def _is_set_cover(source: Source, start: str) -> bool:
    """Whether a file without a signature is the OR-Library's: whole numbers, in lines unlike those of an edge list."""
    if not re.match(r"\d+[ \t]+\d+\n[\d \t]+(\n|$)", start):
        return False
    size, *rows = map(str.split, start.split("\n"))
    width = len(rows[0])
    if re.match(r"(?i)scp|rail\d", source.path.name) or width > 4:
        return True
    try:
        return (len(set(map(len, rows))) > 1 or width == 1) and bool(formats.parse_orlib(replace(source)))
    except InputError:  # a damaged file still starts with a cost for each column
        return size[1] == "4" and width == 4


def parse_graph(source: Source, format: str, weight: str | None) -> Graph:
    """The graph in a text of this format. An error names the file and the line."""
    if format not in _PARSERS:
        raise InputError(
            f"{source.path} is an OR-Library set cover file, not a graph; {option('format')} overrides this"
        )
    builder = GraphBuilder(None if weight is None else str(weight), source.notes)
    with source.locating_errors(format):
        _PARSERS[format](source, builder)
        return builder.finish()
