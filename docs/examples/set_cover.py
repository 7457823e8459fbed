"""Set cover, after Qian, Xue and Wang (arXiv:2401.10539).

They show that MAP-Elites covers m elements with some of n weighted sets at no more than ln m + 1 times the least cost.
The map has a cell for each number of uncovered elements, so only its first cell holds solutions. We could read only
the abstract, so the map and the bound are our reading.
"""

import numba
import numpy as np

from qdtheory import Claim, Objective, Scaling, Series, family, grid


@numba.njit
def cost(x, sets):
    return (x * sets[:, 0]).sum()


@numba.njit
def uncovered(x, sets):
    is_open = np.ones(sets[:, 1:].max() + 1, np.int64)
    for chosen in np.flatnonzero(x):
        for element in sets[chosen, 1:]:
            is_open[element] = 0
    return is_open.sum()


@family
def planted_cover(n, rng, m: int):
    """A row for each set: its cost, and its four elements. No set costs less than 4, so a partition is optimal."""
    partition = np.column_stack([np.full(m // 4, 4), rng.permutation(m).reshape(-1, 4)])
    others = np.column_stack([rng.integers(4, 4 * n, n - m // 4), rng.integers(m, size=(n - m // 4, 4))])
    sets = np.vstack([partition, others])
    return Objective(cost, data=sets, minimise=True, feature=uncovered, cells=m + 1, solution_cells=1, optimum=m)


SETTINGS = grid(planted_cover, n="8..128", m="n", ratio="ln(m) + 1", start="zeros")
CLAIM = Claim(
    "set-cover",
    statement=r"QD finds a cover within $\ln m + 1$ of the optimum in $O(mn(m + \log n))$ evaluations.",
    checks=[Scaling(Series("planted", SETTINGS, (200, 20)), "O(m n (m + log n))", rivals=["n log n"], doublings=2)],
)
