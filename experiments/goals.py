"""The paper's goals and fitness functions in our own words, to hold the simulator's runs against."""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any

import networkx as nx
import numpy as np

from qdtheory import Graph, Setting
from qdtheory.checks import Instance

Test = Callable[[Sequence[np.ndarray]], bool]
GREEDY_SHARE = 1 - 1 / math.e


def cover(instance: Instance) -> Test:
    n, k = instance.setting.n or 0, instance.setting.k
    return lambda strings: {int(x.sum()) // k for x in strings} == set(range((n + 1) // k))


def optimal_cover(instance: Instance) -> Test:
    """On a function of the number of ones."""
    k, values = instance.setting.k, _by_ones(instance)
    best = {cell: max(values[cell * k : (cell + 1) * k]) for cell in range(len(values) // k)}
    return lambda strings: {int(x.sum()) // k: instance.fitness(x) for x in strings} == best


def unitation_optimum(instance: Instance) -> Test:
    best = max(_by_ones(instance))
    return lambda strings: any(instance.fitness(x) == best for x in strings)


def optimum_by_search(instance: Instance) -> Test:
    best = max(
        map(instance.fitness, np.array(list(itertools.product((0, 1), repeat=instance.setting.n or 0)), np.uint8))
    )
    return lambda strings: any(instance.fitness(x) == best for x in strings)


def all_ones(instance: Instance) -> Test:
    return lambda strings: any(x.all() for x in strings)


def empty_set(instance: Instance) -> Test:
    return lambda strings: any(not x.any() for x in strings)


def approximation(instance: Instance) -> Test:
    """The optimum comes from trying every set of r elements."""
    n, r = instance.setting.n or 0, instance.setting.r or 0
    singles = np.eye(n, dtype=np.uint8)
    best = max(instance.fitness(singles[list(chosen)].sum(axis=0)) for chosen in itertools.combinations(range(n), r))
    return lambda strings: any(x.sum() <= r and instance.fitness(x) >= GREEDY_SHARE * best for x in strings)


def as_networkx(given: Graph) -> nx.Graph:
    return nx.Graph((u, v, {"weight": weight}) for (u, v), weight in zip(given.edges, given.weights, strict=True))


def spanning_tree(instance: Instance) -> Test:
    """Or forest, on a graph that is not connected."""
    assert instance.graph is not None
    n, edges = (
        instance.graph.n,
        [(*ends, w) for ends, w in zip(instance.graph.edges, instance.graph.weights, strict=True)],
    )

    def subgraph(x: np.ndarray) -> Any:
        graph = nx.empty_graph(n)
        graph.add_weighted_edges_from(itertools.compress(edges, x))
        return graph

    def weight(graph: Any) -> int:
        return sum(w for _, _, w in graph.edges(data="weight"))

    best = nx.minimum_spanning_tree(subgraph(np.ones(len(edges))))
    return lambda strings: any(
        nx.is_forest(graph) and (graph.size(), weight(graph)) == (best.size(), weight(best))
        for graph in map(subgraph, strings)
    )


def unitation(x: np.ndarray, setting: Setting) -> float:
    n, u, gap = len(x), int(x.sum()), setting.gap or 1
    values = {
        "onemax": u,
        "jump": gap + u if u <= n - gap or u == n else n - u,
        "cliff": u if u <= n - gap else u - gap + 1 / 2,
        "hurdle": -math.ceil((n - u) / gap) - (n - u) % gap / gap,
        "trap": u or n + 1,
        "twomax": max(u, n - u),
        "neg-twomax": -max(u, n - u),
    }
    return values[setting.problem]


def _by_ones(instance: Instance) -> list[float]:
    n = instance.setting.n or 0
    return [instance.fitness(np.arange(n) < ones) for ones in range(n + 1)]
