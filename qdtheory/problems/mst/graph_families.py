"""Generated graphs and their weights."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from qdtheory._support.compiled.scores import MAX_TERMS
from qdtheory.errors import InputError, option
from qdtheory.instances import Graph
from qdtheory.options import Option
from qdtheory.problems.base import Given, Problem, size
from qdtheory.problems.family import Baselines, Family
from qdtheory.problems.mst.problem import SpanningForest

Edges = list[tuple[int, int]]
Rng = np.random.Generator


def _complete(n: int, m: int, rng: Rng) -> Edges:
    return list(itertools.combinations(range(n), 2))


def _sparse(n: int, m: int, rng: Rng) -> Edges:
    """A random recursive tree, which makes the graph connected, and then uniform edges."""
    edges = dict.fromkeys(zip(rng.integers(0, np.arange(1, n)).tolist(), range(1, n), strict=True))
    while len(edges) < m:
        for u, v in np.sort(rng.integers(0, n, (m, 2))).tolist():
            if u != v and len(edges) < m:
                edges[u, v] = None
    return list(edges)


def _grid(n: int, m: int, rng: Rng) -> Edges:
    """Rows of ⌊√n⌋ nodes; the last may be shorter."""
    width = math.isqrt(n)
    return sorted([(v - 1, v) for v in range(n) if v % width] + [(v - width, v) for v in range(width, n)])


def _path(n: int, m: int, rng: Rng) -> Edges:
    return list(itertools.pairwise(range(n)))


def _triangles(n: int, m: int, rng: Rng) -> Edges:
    """A chain of n/4 triangles that ends in a clique on n/2 nodes, after Neumann and Wegener."""
    chain = [edge for v in range(0, n // 2, 2) for edge in ((v, v + 1), (v + 1, v + 2), (v, v + 2))]
    return chain + list(itertools.combinations(range(n // 2, n), 2))


_SHAPES: dict[str, tuple[Callable[[int, int, Rng], Edges], Callable[[int], int]]] = {
    "complete": (_complete, lambda n: math.comb(n, 2)),
    "sparse": (_sparse, lambda n: min(3 * n, math.comb(n, 2))),
    "grid": (_grid, lambda n: 2 * n - math.isqrt(n) - -(-n // math.isqrt(n))),
    "path": (_path, lambda n: n - 1),
    "triangles": (_triangles, lambda n: 3 * n // 4 + math.comb(n // 2, 2)),
}


def _exponential(n: int, m: int, rng: Rng) -> list[int]:
    """Distinct weights that are spread over all scales up to m·2^n."""
    return [(rank + 1) << (rank * n // m) for rank in rng.permutation(m).tolist()]


def _tied(n: int, m: int, rng: Rng) -> list[int]:
    """The weights 2a, 2a and 3a on each triangle, and 1 in the clique."""
    return [2 * n * n, 2 * n * n, 3 * n * n] * (n // 4) + [1] * math.comb(n // 2, 2)


_WEIGHTS: dict[str, Callable[[int, int, Rng], list[int]]] = {
    "polynomial": lambda n, m, rng: list((rng.permutation(m) + 1).tolist()),
    "exponential": _exponential,
    "binary": lambda n, m, rng: [1 << rank for rank in rng.permutation(m).tolist()],
    "binary-rising": lambda n, m, rng: [1 << rank for rank in range(m)],
    "binary-falling": lambda n, m, rng: [1 << rank for rank in reversed(range(m))],
    "unit": lambda n, m, rng: [1] * m,
    "tied": _tied,
}
GRAPH = Option("graph", "choice", "The shape of a generated graph.", choices=tuple(_SHAPES))
EDGES = Option("m", "count", "The number of edges of a sparse graph, by default 3n.")
WEIGHTS = Option("weights", "choice", "The edge weights of a generated graph.", choices=tuple(_WEIGHTS))


def _with_shape(setting: Given) -> Given:
    """Fills in the graph, its weights and its number of edges, and checks that they fit n."""
    n = size(setting)
    graph = setting.graph or ("sparse" if setting.m else "complete")
    weights = setting.weights or ("tied" if graph == "triangles" else "polynomial")
    if n < 2:
        raise InputError("mst needs n of at least 2 nodes")
    if graph == "triangles" and n % 4:
        raise InputError(f"the triangles graph needs n divisible by 4, such as {n + 4 - n % 4}; not {n}")
    if weights == "tied" and graph != "triangles":
        raise InputError("the tied weights 2a, 2a, 3a belong to the triangles graph")
    natural = _SHAPES[graph][1](n)
    m = setting.m or natural
    if graph != "sparse" and m != natural:
        raise InputError(f"the {graph} graph on {n} nodes has {natural} edges, not {m}; only sparse takes m")
    if not n - 1 <= m <= math.comb(n, 2):
        raise InputError(f"a connected graph on {n} nodes has {n - 1} to {math.comb(n, 2)} edges, not {m}")
    if m > MAX_TERMS:
        raise InputError(f"this graph would have {m} edges, and the limit is {MAX_TERMS}: use a smaller n")
    return replace(setting, graph=graph, weights=weights, m=m)


def _is_fixed(setting: Given) -> bool:
    """Whether neither the edges nor their weights are drawn at random."""
    return setting.graph != "sparse" and setting.weights in ("binary-rising", "binary-falling", "unit", "tied")


def _build(setting: Given, rng: Rng) -> Problem:
    """Generates the graph of a completed setting."""
    n, m = size(setting), setting.m or 0
    edges = _SHAPES[str(setting.graph)][0](n, m, rng)
    return SpanningForest(Graph(n, tuple(edges), tuple(_WEIGHTS[str(setting.weights)](n, m, rng))))


@dataclass(frozen=True)
class GraphFamily(Family):
    """Minimum spanning trees. The bits are the edges, and the map has a cell for each number of components."""

    cells: int | None = None
    """The size of the map of a given graph, which is below n if the graph is not connected."""

    descends_to_empty_set = True

    def check(self, setting: Given) -> None:
        if setting.k != 1:
            raise InputError(f"{self.name} needs one cell for each count here, so k must be 1, not {setting.k}")
        if setting.target is not None:
            raise InputError(f"target stands in for an unknown optimum, and does not apply to {self.name}")

    def features(self, plan: Given) -> int:
        return self.cells or size(plan.setting)

    def front_fills_map(self, setting: Given) -> bool:
        # A string can be dominated later, so only the optimal front stays once it is reached.
        return bool(setting.goal == "optimal-cover")

    def baselines(self, plan: Given) -> Baselines:
        problem = plan.process().problem
        return Baselines(problem.value(problem.optimum()))

    def log_evaluations(self, plan: Given) -> float:
        setting = plan.setting
        if plan.goal.follows_from_cover or plan.bits < size(setting):
            return float(plan.log_climb)
        if setting.goal == "approx" or setting.weights in (None, "unit", "tied"):
            return math.nan
        return float(plan.log_wait_for_flip + math.log((plan.bits if setting.keeps == "one" else plan.cells) / 5 + 1))

    def has_even_cost(self, plan: Given) -> bool:
        # Evaluations cost far less once the empty set is found.
        return bool(plan.log_budget < plan.having(goal="empty").log_evaluations)

    def smaller_sizes(self, plan: Given) -> dict[str, Any]:
        setting, n = plan.setting, size(plan.setting) * 3 // 16 * 4
        if self.supplied or self.has_users_code or n < 8 or plan.log_budget < plan.log_evaluations - 1:
            return {}
        m = min(-(-plan.bits * n // size(setting)), n * (n - 1) // 2)
        return {"n": n, "m": m if setting.graph == "sparse" else None}

    def model_kind(self, plan: Given) -> tuple[Any, ...]:
        return False, "mst", bits_of_weight(plan) > 53

    def bytes_a_string(self, plan: Given) -> float:
        return 4 * size(plan.setting)

    def bytes_of_weights(self, plan: Given) -> float:
        return float(plan.bits * bits_of_weight(plan) / 2)

    def advice_on_size(self, plan: Given, share: float | None = None) -> str:
        advice = "a smaller graph" if self.supplied else super().advice_on_size(plan)
        if share is None:
            return advice
        nodes = float(f"{size(plan.setting) * math.sqrt(share):.2g}")
        return (
            f"{advice} (the limit here is about {nodes:,.0f} nodes), "
            f"or {option('algorithm', 'ea')}, which keeps one string and no map"
        )


def bits_of_weight(plan: Given) -> int:
    """About the length of the largest weight of a generated graph, or 0 if it fits into a machine's word."""
    weights = plan.setting.weights or ""
    if weights.startswith("binary"):
        return int(plan.bits)
    return size(plan.setting) if weights == "exponential" else 0


MST = GraphFamily(
    "mst",
    "minimum spanning tree of a generated graph, or of the graph in a file",
    _build,
    (GRAPH, EDGES, WEIGHTS),
    _with_shape,
    random=True,
    is_fixed=_is_fixed,
    minimises=True,
    goal="optimum",
    nanoseconds=15,
)
FAMILIES = (MST,)
