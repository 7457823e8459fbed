"""Generated graphs and their weights."""

import itertools
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from qdtheory._support.compiled.scores import MAX_TERMS
from qdtheory.errors import InputError
from qdtheory.instances import Graph
from qdtheory.options import Option
from qdtheory.problems.base import Family, Given, Problem, size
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
    """Distinct, and spread over all scales up to m·2^n."""
    return [(rank + 1) << (rank * n // m) for rank in rng.permutation(m).tolist()]


def _tied(n: int, m: int, rng: Rng) -> list[int]:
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
    return setting.graph != "sparse" and setting.weights in ("binary-rising", "binary-falling", "unit", "tied")


def _build(setting: Given, rng: Rng) -> Problem:
    n, m = size(setting), setting.m or 0
    edges = _SHAPES[str(setting.graph)][0](n, m, rng)
    return SpanningForest(Graph(n, tuple(edges), tuple(_WEIGHTS[str(setting.weights)](n, m, rng))))


FAMILIES = (
    Family(
        "mst",
        "minimum spanning tree of a generated graph, or of the graph in a file",
        "mst",
        _build,
        (GRAPH, EDGES, WEIGHTS),
        _with_shape,
        version=1,
        random=True,
        is_fixed=_is_fixed,
        minimises=True,
        nanoseconds=15,
    ),
)
