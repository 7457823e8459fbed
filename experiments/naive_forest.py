"""The search on K₁₂, written out with none of the engines' code or shortcuts.

The reference engine is too slow to compare times on a graph of this size more closely than to about a third.
"""

import itertools
import math

import networkx as nx
import numba
import numpy as np

from qdtheory import Graph, simulator

from . import goals

NODES = 12
EDGES = tuple(itertools.combinations(range(NODES), 2))
GRAPH = Graph(NODES, EDGES, tuple(29 * edge % len(EDGES) + 1 for edge in range(len(EDGES))))
_TABLE = np.column_stack([EDGES, GRAPH.weights])
_LEAST = int(nx.minimum_spanning_tree(goals.as_networkx(GRAPH)).size("weight"))


@simulator
def plain_search(n: int, rng: np.random.Generator, budget: int = 10**6, descends: bool = False) -> int:
    """From the empty set to a minimum spanning tree or, if it descends, from a random string to the empty set."""
    seed, x = rng.integers(2**32), rng.random(len(EDGES)) < (0.5 if descends else 0)
    first = nx.number_connected_components(nx.compose(nx.empty_graph(n), nx.Graph(itertools.compress(EDGES, x))))
    strings, weights, covered = np.zeros((n + 1, len(EDGES)), bool), np.full(n + 1, math.inf), np.full(n, first)
    strings[first], weights[first] = x, _TABLE[x, 2].sum()
    cell, least = (n, 0) if descends else (1, _LEAST)
    return int(_time_to(cell, least, _TABLE, strings, weights, covered, np.arange(n), seed, budget))


@numba.njit  # type: ignore[untyped-decorator]
def _time_to(
    cell: int,
    least: int,
    edges: np.ndarray,
    strings: np.ndarray,
    weights: np.ndarray,
    covered: np.ndarray,
    component: np.ndarray,
    seed: int,
    budget: int,
) -> int:
    """The map has a row for each number of components, and row 0 holds the child."""
    np.random.seed(seed)  # noqa: NPY002, as numba's own generator compiles far faster
    time, filled, (m, n) = 1, 1, (len(edges), len(component))
    while weights[cell] > least and time <= budget:
        time, parent = time + 1, covered[int(np.random.random() * filled)]  # noqa: NPY002
        weight, count, flip = 0, n, -1
        for node in range(n):
            component[node] = node
        for edge in range(m):
            if flip < edge:
                flip = edge + int(math.log(1 - np.random.random()) / math.log(1 - 1 / m))  # noqa: NPY002
            strings[0, edge] = strings[parent, edge] != (flip == edge)
            if strings[0, edge]:
                old, new = component[edges[edge, 0]], component[edges[edge, 1]]
                weight, count = weight + edges[edge, 2], count - (old != new)
                for node in range(n):
                    component[node] = new if component[node] == old else component[node]
        if weights[count] == math.inf:
            covered[filled], filled = count, filled + 1
        if weight <= weights[count]:
            weights[count] = weight
            for edge in range(m):
                strings[count, edge] = strings[0, edge]
    return time
