"""The search for a spanning tree of K₁₂ as a user would write it, with none of the built-in shortcuts.

The reference engine is too slow to compare times on a graph of this size more closely than to about a third.
"""

import itertools

import networkx as nx
import numba
import numpy as np

from qdtheory import Graph, Setting

from . import goals

NODES = 12
EDGES = tuple(itertools.combinations(range(NODES), 2))
GRAPH = Graph(NODES, EDGES, tuple(29 * edge % len(EDGES) + 1 for edge in range(len(EDGES))))
_ENDS, _WEIGHTS = np.array(EDGES), np.array(GRAPH.weights)
_TOTAL = int(_WEIGHTS.sum())


@numba.njit  # type: ignore[untyped-decorator]
def surplus_components(x: np.ndarray) -> int:
    above, surplus = np.arange(NODES), NODES - 1
    for edge in np.flatnonzero(x):
        u, v = _ENDS[edge]
        while above[u] != u:
            u = above[u]
        while above[v] != v:
            v = above[v]
        above[u] = v
        surplus -= u != v
    return surplus


@numba.njit  # type: ignore[untyped-decorator]
def lightness(x: np.ndarray) -> int:
    """The second term is the same throughout a cell. It only keeps the target out of the other cells' reach."""
    return int(-(x * _WEIGHTS).sum() - _TOTAL * surplus_components(x))


def setting(budget: int) -> Setting:
    target = -int(nx.minimum_spanning_tree(goals.as_networkx(GRAPH)).size("weight"))
    return Setting(
        lightness, n=len(EDGES), feature=surplus_components, cells=NODES, target=target, start="zeros", budget=budget
    )
