"""Offspring, islands and blocks. RLS changes one position, and an EA flips each bit with chance 1/n."""

import math

import numpy as np

from ..process import Process, Rng, compiled, doubling
from .draws import changes_until_needle, poisson, wait


@compiled
def ea_with_children_on_leading_ones(n: int, rng: Rng, lam: int) -> float:
    """The (1+λ) EA takes Θ(n² + λn) evaluations if λ is polynomial in n (Jansen, De Jong and Wegener, 2005).

    The bits after the first zero stay uniform, so each is drawn when the best children reach it.
    """
    ones, generations = int(wait(0.5, rng)) - 1, 0.0
    while ones < n:
        chance = (1 - 1 / n) ** ones / n
        first_better = wait(chance, rng)
        idle = math.floor((first_better - 1) / lam)
        generations += idle + 1
        leaders = 1 + rng.binomial(int((idle + 1) * lam - first_better), chance)
        while leaders and ones < n:
            ones += 1
            flipped = rng.binomial(leaders, 1 / n)
            leaders = flipped if rng.random() < 0.5 else leaders - flipped
    return 1 + lam * generations


@compiled
def ring_of_islands(n: int, rng: Rng, k: int) -> float:
    """Generations of RLS on LeadingOnes, on a directed ring of k islands that each adopt a better predecessor.

    O(n²/k + n^1.5) by the fitness levels of Lässig and Sudholt (2014). The lower bound is derived here: all islands
    together improve k times in n generations, and a line of descent reaches t islands in t generations, so a union
    bound over the lines gives Ω(√n) generations for each improvement.
    """
    strings, fitness = np.zeros((k + 1, n + 1), np.bool_), np.zeros(k + 1, np.int64)  # a last zero ends each scan
    for island in range(1, k + 1):
        for bit in range(n):
            strings[island, bit] = rng.random() < 0.5
        fitness[island] = np.argmin(strings[island])
    generations, best = 1, fitness.max()
    while best < n:
        generations += 1
        for island in range(1, k + 1):
            bit = int(rng.random() * n)
            if bit >= fitness[island]:
                strings[island, bit] = not strings[island, bit]
                while strings[island, fitness[island]]:
                    fitness[island] += 1
                best = max(best, fitness[island])
        fitness[0] = fitness[k]  # row 0 keeps what the last island sends, so that all migrate at once
        if fitness[0] > fitness[1]:
            strings[0] = strings[k]
        for island in range(k, 0, -1):
            if fitness[island - 1] > fitness[island]:
                fitness[island] = fitness[island - 1]
                for bit in range(n):
                    strings[island, bit] = strings[island - 1, bit]
    return generations


@compiled
def mastermind_with_children(n: int, rng: Rng, r: int, lam: int) -> float:
    """Generations of RLS with λ children to match a word of n letters out of r, if fitness counts the matches.

    Derived here: with i letters wrong, a generation succeeds with chance Θ(min(1, λi/(nr))). For λ ≤ r the waits
    make a harmonic sum.
    """
    generations = 1.0
    for wrong in range(1, rng.binomial(n, 1 - 1 / r) + 1):
        generations += wait(-np.expm1(lam * np.log1p(-wrong / (n * (r - 1.0)))), rng)
    return generations


@compiled
def leading_blocks(n: int, rng: Rng, k: int, r: int) -> float:
    """Evaluations of RLS on n blocks of k letters out of r, if fitness counts the leading blocks that are all right.

    Derived here: each block is uniform when its turn comes, needs Θ(r^k) changes, and gets one change in n.
    """
    changes = 0.0
    for _ in range(n):
        changes += changes_until_needle(k, r, rng)
    elsewhere = poisson(rng.standard_gamma(changes) * (n - 1), rng) if changes else 0.0
    return 1 + changes + elsewhere


PROCESSES = (
    Process(
        ea_with_children_on_leading_ones,
        "n^2 + lam n",
        wrong=("n^2", "lam n", "lam n^2", "n^2 + lam n log n", "n^2 log n + lam n"),
        grids=(
            {"n": doubling(16, 256), "lam": (1, 4, 16, 64, 256)},
            {"n": doubling(32, 2048), "lam": (1, 4, 16, 64, 256, 512, 1024)},
        ),
        assume=("lam <= n^2",),
    ),
    Process(
        ring_of_islands,
        "n^2 / k + n^1.5",
        wrong=("n^2 / k", "n^1.5", "n^2 / k + n", "n^2 / sqrt(k)", "n^2 log n / k + n^1.5"),
        grids=(
            {"n": (20, 40, 60, 80, 100), "k": doubling(2, 32)},
            {"n": (16, 24, 32, 48, 64, 128, 256), "k": doubling(1, 64)},
        ),
        assume=("k <= n^2",),
    ),
    Process(
        mastermind_with_children,
        "r n log n / lam",
        wrong=("r n / lam", "r n log n", "r n log^2 n / lam", "r n log n / sqrt(lam)", "r n log n log r / lam"),
        grids=(
            {"n": doubling(10, 80), "r": doubling(8, 64), "lam": doubling(1, 8)},
            {"n": doubling(16, 256), "r": doubling(16, 256), "lam": doubling(1, 16)},
        ),
        assume=("r >= 2", "lam <= r"),
    ),
    Process(
        leading_blocks,
        "n^2 r^k",
        wrong=("n r^k", "n^2 r^k log n", "k n^2 r^k", "n^2 r^(k - 1)", "n^2 + n r^k"),
        grids=(
            {"n": (5, 10, 15, 20), "k": (1, 2, 3, 4), "r": (2, 3, 4, 5)},
            {"n": doubling(8, 128), "k": (1, 2, 3, 4, 5), "r": doubling(2, 32)},
        ),
        assume=("r >= 2",),
    ),
)
