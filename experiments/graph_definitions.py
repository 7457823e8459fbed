"""Controls that hold the generated graphs against their definitions, built again with networkx."""

import math
from collections.abc import Callable, Iterable

import networkx as nx

from qdtheory import Graph, grid
from qdtheory.checks import EndsAtGoal, Instance

from . import goals

N = 16
_WEIGHTS: dict[str, Callable[[int], Iterable[int]]] = {
    "polynomial": lambda m: range(1, m + 1),
    "exponential": lambda m: [(i + 1) * 2 ** (i * N // m) for i in range(m)],
    "binary": lambda m: [2**i for i in range(m)],
}


def _triangles() -> nx.Graph:
    graph = nx.Graph((u, v, {"weight": 1}) for u, v in nx.complete_graph(N // 2).edges)
    for place in range(N // 4):
        first, middle, last = (-2 * place - step for step in range(3))
        graph.add_weighted_edges_from([(first, middle, 2 * N**2), (middle, last, 2 * N**2), (first, last, 3 * N**2)])
    return graph


def _is_as_defined(given: Graph, shape: str, weights: str) -> bool:
    graph = goals.as_networkx(given)
    if shape == "triangles":
        return bool(nx.is_isomorphic(graph, _triangles(), edge_match=lambda one, other: one == other))
    side = math.isqrt(N)
    fixed = {"complete": nx.complete_graph(N), "path": nx.path_graph(N), "grid": nx.grid_2d_graph(side, side)}
    is_sparse = (len(graph), graph.size(), nx.number_of_selfloops(graph)) == (N, 3 * N, 0) and nx.is_connected(graph)
    has_shape = nx.is_isomorphic(graph, fixed[shape]) if shape in fixed else is_sparse
    return bool(has_shape) and sorted(given.weights) == list(_WEIGHTS[weights](graph.size()))


def _tree_of_the_defined_graph(instance: Instance) -> goals.Test:
    assert instance.graph is not None
    is_as_defined = _is_as_defined(instance.graph, instance.setting.graph, instance.setting.weights)
    return goals.spanning_tree(instance) if is_as_defined else lambda strings: False


CONTROLS = [
    EndsAtGoal(setting, _tree_of_the_defined_graph, runs=2)
    for setting in (
        *grid("mst", n=N, graph="complete,sparse,grid,path", budget=10**7),
        *grid("mst", n=N, graph="sparse", weights="exponential,binary", budget=10**7),
        *grid("mst", n=N, graph="triangles", budget=10**7),
    )
]
