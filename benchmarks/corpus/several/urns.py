"""Balls and urns."""

import numpy as np

from ..process import Process, Rng, compiled, doubling
from .draws import picks_until_all_are_served


@compiled
def copies_of_each_coupon(n: int, rng: Rng, m: int) -> float:
    """Draws until each of n coupons has come m times.

    Derived here: it takes at least mn draws, and at least as long as one copy of each. By a Chernoff bound and a
    union bound, O(n (m + log n)) are enough.
    """
    return picks_until_all_are_served(np.full(n, float(m)), np.ones(n), rng)


@compiled
def birthday_shared_by_many(n: int, rng: Rng, k: int) -> float:
    """Draws until one of n urns has k balls. For fixed k, see Klamkin and Newman (1967).

    Derived here for all k: after nx draws with x < k, an urn has k with chance between (x/k)^k e^−x and (ex/k)^k.
    That passes 1/n at x = Θ(k n^(−1/k)).
    """
    balls, draws = np.zeros(n, np.int32), 0
    while True:
        urn = int(rng.random() * n)
        balls[urn] += 1
        draws += 1
        if balls[urn] == k:
            return draws


PROCESSES = (
    Process(
        copies_of_each_coupon,
        "n log n + m n",
        wrong=("m n log n", "m n", "n log n", "n log^2 n + m n", "n log n + m^2 n"),
        grids=({"n": doubling(20, 640), "m": doubling(1, 64)}, {"n": doubling(20, 2560), "m": doubling(1, 256)}),
    ),
    Process(
        birthday_shared_by_many,
        "k n^(1 - 1/k)",
        wrong=("n^(1 - 1/k)", "k^2 n^(1 - 1/k)", "k n^(1 - 1/k) log n", "k n", "k sqrt(n)"),
        grids=(
            {"n": doubling(100, 1600), "k": (2, 3, 4, 5, 6)},
            {"n": doubling(64, 4096), "k": (2, 3, 4, 6, 8, 12, 16)},
        ),
    ),
)
