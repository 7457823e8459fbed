"""Reads a file as a graph or a set system: tells its format, and calls the parser for that."""

import os
import re
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from decimal import Decimal
from itertools import islice
from typing import Any

from qdtheory._support.lazy import LazyModule
from qdtheory.errors import InputError, option
from qdtheory.graphs import formats, networkx_graphs
from qdtheory.graphs.builder import UNIT_WEIGHTS, GraphBuilder
from qdtheory.graphs.facts import broken_assumptions, spanning_forest
from qdtheory.instances import Graph, SetSystem
from qdtheory.options import one_of
from qdtheory.tables.numerals import in_units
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


# Reads instances of the coverage problem, from set cover files and from graphs.


def read_set_system(
    path: str | os.PathLike[str], *, format: str | None = None, encoding: str | None = None
) -> SetSystem:
    """Read an OR-Library set cover file (format "orlib"), or any graph file as closed neighbourhoods.

    Args:
        path, format, encoding: As for ``read_graph``.

    Returns:
        A set system, which together with ``r`` is a coverage problem for ``run``.

    Example:
        >>> _ = Path("roads.txt").write_text("a b 5\\nb c 7\\n")
        >>> qdtheory.read_set_system("roads.txt").sets
        ((0, 1), (0, 1, 2), (1, 2))
    """
    return parse_set_system(*open_with_format(path, format, encoding))


def parse_set_system(source: Source, format: str) -> SetSystem:
    """The set system in a text of this format. An error names the file and the line."""
    if format != "orlib":
        return closed_neighbourhoods(parse_graph(source, format, UNIT_WEIGHTS))
    with source.locating_errors(format):
        return formats.parse_orlib(source)


def closed_neighbourhoods(graph: Graph) -> SetSystem:
    """The set system of a graph in which set v holds node v and its neighbours. Every element weighs 1."""
    sets = [[node] for node in range(graph.n)]
    for u, v in graph.edges:
        sets[u].append(v)
        sets[v].append(u)
    notes = (*graph.notes, "each set is a node with its neighbours; edge weights are ignored")
    return SetSystem(tuple(tuple(sorted(members)) for members in sets), (1,) * graph.n, notes)


# Summarises a graph file or a set cover file, so that a user can see how it is read before simulating on it.


@dataclass(frozen=True)
class GraphSummary:
    """What `inspect` finds in a graph file with n nodes and m edges."""

    n: int
    m: int
    components: int
    mst_weight: int | Decimal
    """The exact weight of a minimum spanning forest, in the file's units."""
    format: str
    notes: tuple[str, ...]
    broken_assumptions: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """Values for JSON. A decimal weight becomes a float, and ``mst_weight_exact`` keeps its digits."""
        weight = self.mst_weight if isinstance(self.mst_weight, int) else float(self.mst_weight)
        return _json_fields(self) | {"mst_weight": weight, "mst_weight_exact": f"{Decimal(self.mst_weight):f}"}


@dataclass(frozen=True)
class SetSystemSummary:
    """What `inspect` finds in a set cover file. `incidences` is the sum of the sizes of the sets."""

    sets: int
    elements: int
    incidences: int
    format: str
    notes: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """Values for JSON."""
        return _json_fields(self)


def _json_fields(summary: GraphSummary | SetSystemSummary) -> dict[str, Any]:
    return {key: list(value) if isinstance(value, tuple) else value for key, value in asdict(summary).items()}


def inspect(
    path: str | os.PathLike[str], *, format: str | None = None, weight: str | None = None, encoding: str | None = None
) -> GraphSummary | SetSystemSummary:
    """Summarise a graph file, or an OR-Library set cover file, without simulating.

    Args:
        path, format, weight, encoding: As for ``read_graph``.

    Returns:
        The sizes, the format and notes on the reading; for a graph, also the weight of a minimum spanning forest.

    Example:
        >>> _ = Path("roads.txt").write_text("a b 5\\nb c 7\\na c 9\\n")
        >>> qdtheory.inspect("roads.txt").mst_weight
        12
    """
    source, format = open_with_format(path, format, encoding)
    if format == "orlib":
        system = parse_set_system(source, format)
        incidences = sum(map(len, system.sets))
        return SetSystemSummary(len(system.sets), len(system.weights), incidences, format, system.notes)
    graph = parse_graph(source, format, weight)
    components, total = spanning_forest(graph)
    mst_weight = in_units(total, graph.unit)
    return GraphSummary(graph.n, graph.m, components, mst_weight, format, graph.notes, broken_assumptions(graph))
