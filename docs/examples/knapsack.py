"""Knapsack, after Nikfarjam, Do and Neumann (arXiv:2207.14037), who let the map imitate dynamic programming.

A packing's cell is its last item and its weight, and a child above the capacity W is discarded. We could read only the
abstract, so the map and the bound are our reading.
"""

import numba
import numpy as np

from qdtheory import Claim, Objective, Scaling, Series, family, grid


@numba.njit
def profit(x, items):
    return (x * items[0]).sum()


@numba.njit
def fits(x, items):
    return (x * items[1]).sum() <= items[2, 0]


@numba.njit
def last_item_and_weight(x, items):
    return (x * np.arange(1, len(x) + 1)).max(), (x * items[1]).sum()


@family
def knapsack(n, rng, W: int):
    """The rows of the data are the profits, the weights and the capacity."""
    profits, weights = rng.integers(1, 100, n), rng.integers(1, 6, n)
    best = np.zeros(W + 1, int)  # the best profit for each capacity
    for gain, weight in zip(profits, weights, strict=True):
        best[weight:] = np.maximum(best[weight:], best[:-weight] + gain)
    items = np.array([profits, weights, np.full(n, W)])
    return Objective(
        profit, data=items, feasible=fits, feature=last_item_and_weight, cells=(n + 1, W + 1), optimum=best[W]
    )


SETTINGS = grid(knapsack, n="6..48:5", W="n", start="zeros")
CLAIM = Claim(
    "knapsack",
    statement=r"From the empty packing, QD finds an optimal one in $O(W n^3)$ evaluations.",
    checks=[Scaling(Series("W = n", SETTINGS, (1500, 40)), "O(W n^3)", rivals=["W n"], doublings=2)],
)
