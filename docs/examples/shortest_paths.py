"""All-pairs shortest paths, after Dang and others (arXiv:2412.11446).

The map has a cell for each pair of nodes, and mutation appends edges to a path. They prove O(n²Δ·max(ℓ, log n)) for
the degree Δ and the diameter ℓ. We could read only the abstract, so the map is our reading. Paths are not bit strings,
so this is a simulator. Its graph is a ring on which each node is joined to its Δ nearest nodes, so ℓ is about n/Δ.
"""

import numba
import numpy as np

from qdtheory import Claim, Scaling, Series, grid, simulator


@simulator
@numba.njit
def shortest_paths(n, rng, degree=4):
    """Only the length of a path matters, so the map keeps that."""
    reach = degree // 2
    length = np.full((n, n), np.inf)
    covered = [(node, node) for node in range(n)]
    for node in range(n):
        length[node, node] = 0
    time, unsolved = n, n * (n - 1)
    while unsolved:
        time += 1
        start, end = covered[int(rng.random() * len(covered))]
        edges = 1 + rng.poisson(1.0)
        child = length[start, end] + edges
        for _ in range(edges):
            step = int(rng.random() * degree) - reach
            end = (end + step + (step >= 0)) % n
        if child < length[start, end]:
            if length[start, end] == np.inf:
                covered.append((start, end))
            length[start, end] = child
            unsolved -= child == np.ceil(min((end - start) % n, (start - end) % n) / reach)
    return time


RUNS = Series("ring", grid(shortest_paths, n="12..96", degree=4), (400, 20))
CLAIM = Claim(
    "shortest-paths",
    statement=r"QD finds all shortest paths in $O(n^2 \Delta \max(\ell, \log n))$ evaluations.",
    checks=[Scaling(RUNS, "O(n^2 degree max(n / degree, log n))", rivals=["n^2"], doublings=2)],
)
