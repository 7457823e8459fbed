"""Coverage instances from files."""

import os

from qdtheory.graphs import orlib
from qdtheory.graphs.detection import find_format
from qdtheory.graphs.files import parse_graph
from qdtheory.graphs.graph_builder import UNIT_WEIGHTS
from qdtheory.instances import Graph, SetSystem
from qdtheory.tables.text import Source, open_source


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
    source = open_source(path, encoding)
    return parse_set_system(source, find_format(source, format))


def parse_set_system(source: Source, format: str) -> SetSystem:
    if format != "orlib":
        return closed_neighbourhoods(parse_graph(source, format, UNIT_WEIGHTS))
    with source.locating_errors(format):
        return orlib.parse(source)


def closed_neighbourhoods(graph: Graph) -> SetSystem:
    """Set v holds node v and its neighbours. Every element weighs 1."""
    sets = [[node] for node in range(graph.n)]
    for u, v in graph.edges:
        sets[u].append(v)
        sets[v].append(u)
    notes = (*graph.notes, "each set is a node with its neighbours; edge weights are ignored")
    return SetSystem(tuple(tuple(sorted(members)) for members in sets), (1,) * graph.n, notes)
