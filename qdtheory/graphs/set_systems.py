"""Reads instances of the coverage problem, from set cover files and from graphs."""

import os

from qdtheory.graphs import formats
from qdtheory.graphs.builder import UNIT_WEIGHTS
from qdtheory.graphs.files import open_with_format, parse_graph
from qdtheory.instances import Graph, SetSystem
from qdtheory.tables.text import Source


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
