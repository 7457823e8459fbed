"""Random graphs."""

import numpy as np
from numpy.typing import NDArray

from ..process import Process, Rng, compiled, doubling


@compiled
def _root(parent: NDArray[np.int64], node: int) -> int:
    while parent[node] != node:
        parent[node] = parent[parent[node]]
        node = parent[node]
    return node


@compiled
def connecting_a_bipartite_graph(n: int, rng: Rng, m: int) -> float:
    """Random edges, with repeats, between n nodes and m others until all are connected.

    Derived here: each side has to collect all its nodes like coupons. A union bound over the cuts shows that
    O((n + m) log(n + m)) edges are enough, which is the same order.
    """
    parent, components, edges = np.arange(n + m), n + m, 0
    while components > 1:
        left, right = _root(parent, int(rng.random() * n)), _root(parent, n + int(rng.random() * m))
        parent[max(left, right)] = min(left, right)
        components -= left != right
        edges += 1
    return edges


PROCESSES = (
    Process(
        connecting_a_bipartite_graph,
        "n log n + m log m",
        wrong=("n log n", "n + m", "n log n + m", "n log^2 n + m log m", "n log m + m log n"),
        grids=({"n": doubling(20, 320), "m": doubling(20, 320)}, {"n": doubling(16, 1024), "m": doubling(8, 1024)}),
    ),
)
