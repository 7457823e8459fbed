"""Evolutionary algorithms. Idle steps are skipped by drawing the geometric wait for the next useful one."""

import math

import numpy as np

from .process import Rng, compiled


@compiled
def _climb(n: int, gap: int, rng: Rng) -> tuple[int, int]:
    """The (1+1) EA on Jump with this gap, until at most `gap` zeros are left. Returns steps and zeros."""
    zeros, steps = rng.binomial(n, 0.5), 1
    while zeros > gap:
        hit = 1 - (1 - 1 / n) ** zeros
        steps += rng.geometric(hit)
        first = min(zeros - 1, int(math.log1p(-hit * rng.random()) / math.log1p(-1 / n)))
        child = zeros - 1 - rng.binomial(zeros - first - 1, 1 / n) + rng.binomial(n - zeros, 1 / n)
        if child < zeros and not 0 < child < gap:
            zeros = child
    return steps, zeros


def ea_on_onemax(n: int, rng: Rng) -> float:
    """e·n ln n − 1.89n + O(log n) (Hwang, Panholzer, Rolin, Tsai and Chen, 2018)."""
    return float(_climb(n, 0, rng)[0])


def ea_on_jump(n: int, rng: Rng) -> float:
    """With a gap of 2, the last step waits about e·n² (Droste, Jansen and Wegener, 2002)."""
    steps, zeros = _climb(n, 2, rng)
    return float(steps + (rng.geometric((1 - 1 / n) ** (n - zeros) / n**zeros) if zeros else 0))


def ea_on_leading_ones(n: int, rng: Rng) -> float:
    """Each level is visited with probability ½, which gives 0.86n² (Böttcher, Doerr and Neumann, 2010)."""
    visited = np.flatnonzero(rng.random(n) < 0.5)
    return 1.0 + float(rng.geometric((1 - 1 / n) ** visited / n).sum())


def rls_with_50_children(n: int, rng: Rng) -> float:
    """On OneMax, a level with i zeros costs between n/i and n/i + 50 evaluations: n ln n + O(n) in all."""
    zeros = np.arange(1, rng.binomial(n, 0.5) + 1)
    return 1.0 + 50 * float(rng.geometric(1 - (1 - zeros / n) ** 50).sum())


def rls_with_120_children_on_leading_ones(n: int, rng: Rng) -> float:
    """Half of the levels are visited, at n + 60 + o(1) evaluations each."""
    return 1.0 + 120 * float(rng.geometric(1 - (1 - 1 / n) ** 120, rng.binomial(n, 0.5)).sum())


@compiled
def _spread(n: int, lowest: int, highest: int, rng: Rng) -> float:
    """SEMO on OneMinMax keeps an interval of numbers of ones. Steps until it reaches both given ends."""
    low = high = rng.binomial(n, 0.5)
    steps = 1.0
    while low > lowest or high < highest:
        useful = low + n - high
        steps += rng.geometric(useful / (n * (high - low + 1)))
        if rng.random() * useful < low:
            low -= 1
        else:
            high += 1
    return steps


def semo_descent_to_two_ones(n: int, rng: Rng) -> float:
    """With Θ(n) individuals, the step from i ones to i − 1 waits Θ(n²/i); the harmonic sum gives n² log n."""
    return float(_spread(n, 2, 0, rng))


def semo_on_one_min_max(n: int, rng: Rng) -> float:
    """The whole front takes the same harmonic sum at both ends (Giel and Lehre, 2010, for the upper bound)."""
    return float(_spread(n, 0, n, rng))


def ea_on_a_wide_jump(n: int, rng: Rng) -> float:
    """With a gap of 3, the last step waits about e·n³ (Droste, Jansen and Wegener, 2002)."""
    steps, zeros = _climb(n, 3, rng)
    return float(steps + (rng.geometric((1 - 1 / n) ** (n - zeros) / n**zeros) if zeros else 0))
