"""Sharp laws for the cover time. They are conjectured, and nothing here is fitted to data. Their derivations are:

For k = 1, almost all n + 1 cells are covered when the ends of the map are reached. From i ones, the next cell then
needs one given parent, and one of i bits to flip alone. That has the chance i/τ with τ = (e^c / c) · n(n+1), and these
waits add up like those of a coupon collector. For the second term, let the lowest covered cell be at x·n ones. A share
1 − 2x of the cells is covered, and while each of them mutates once, that front gains v(x) cells. Summing the waits
gives b(c) = γ + ∫ ((1 − 2x) c e^−c / v(x) − 1/x) dx from 0 to ½. Waiting for the later of two ends adds ln 2, and
starting at n/2 takes it away again.

For k ≥ 2 on OneMax, selection pushes each cell to its largest number of ones, so the way up is quick. From the top of
cell i, the next cell down needs k of its ik − 1 ones to flip and nothing else. That has the chance
C(ik − 1, k) p^k e^−c / L, and the waits add up. Heavy-tailed mutation replaces c^k e^−c by its average over the rates.
"""

import math
from functools import cache

import numpy as np
import scipy

from qdtheory.algorithms.base import BETA
from qdtheory.errors import InputError
from qdtheory.problems.base import size
from qdtheory.setting import Setting
from qdtheory.theory.bounds import log_binomial_sum

__all__ = ["cover_time", "deceptive_cover_time", "descent_term", "leading_cover_time", "time_scale"]

_WINDOW = 6  # 10 changes no speed by more than 10^−4 of itself, up to c = 4
_REACH = 30


def time_scale(setting: Setting) -> float:
    """For k = 1, the mean wait for the last cell at one end: (e^c / c) · n(n+1).

    Args:
        setting: Its n, k and c are read.

    Returns:
        A number of evaluations.

    Example:
        >>> round(qdtheory.laws.time_scale(qdtheory.Setting("onemax", n=100)))
        27455
    """
    n = size(setting)
    return math.exp(setting.c) / setting.c * n * (n + 1)


def leading_cover_time(setting: Setting) -> float:
    """For k = 1, the mean cover time without its second-order term.

    Args:
        setting: Its n, k and c are read.

    Returns:
        A number of evaluations.

    Example:
        >>> round(qdtheory.laws.leading_cover_time(qdtheory.Setting("onemax", n=100)))
        126433
    """
    return time_scale(setting) * math.log(size(setting))


def cover_time(setting: Setting) -> float:
    """The mean cover time: for k = 1 on any fitness, and for k ≥ 2 on OneMax with many cells.

    Args:
        setting: Its n, k and c are read. For k ≥ 2 the mutation may also be heavy-tailed, with its beta.

    Returns:
        A number of evaluations.

    Example:
        >>> round(qdtheory.laws.cover_time(qdtheory.Setting("onemax", n=100)), -3)
        104000.0
    """
    n, k, c = size(setting), setting.k, setting.c
    if setting.mutation != "standard" and (setting.mutation != "heavy-tailed" or k == 1):
        raise InputError(f"no law is known for k = {k} with {setting.mutation} mutation")
    if k == 1:
        return time_scale(setting) * (math.log(n) + second_order_term(c))
    cells, log_jump = (n + 1) // k, k * math.log(c) - c
    if setting.mutation == "heavy-tailed":
        alphas, beta = np.arange(1.0, n // 2 + 1), setting.beta or BETA
        log_jump = float(np.logaddexp.reduce((k - beta) * np.log(alphas) - alphas)) - math.log((alphas**-beta).sum())
    return math.exp(math.log(cells) + k * math.log(n) - log_jump + log_binomial_sum(k, cells))


def deceptive_cover_time(setting: Setting) -> float:
    """The mean time to the optimal cover of Trap: covering, and then k − 1 given flips in the first cell.

    Args:
        setting: Its n, k and c are read.

    Returns:
        A number of evaluations.

    Example:
        >>> f"{qdtheory.laws.deceptive_cover_time(qdtheory.Setting('trap', n=63, k=8)):.1e}"
        '8.7e+13'
    """
    n, k, c = size(setting), setting.k, setting.c
    return cover_time(setting) + math.exp(c) * (n + 1) / k * (n / c) ** (k - 1)


def descent_term(c: float, ones: int = 0) -> float:
    """For k = 1, b in (e^c / c) · n(n+1) · (ln n + b), the mean time until a string has at most ``ones`` ones.

    Args:
        c: n times the mutation probability.
        ones: The most ones that end the wait.

    Returns:
        The term b.

    Example:
        >>> round(qdtheory.laws.descent_term(1, ones=2), 2)
        -3.02
    """
    return second_order_term(c) - math.log(2) - sum(1 / i for i in range(1, ones + 1))


@cache
def second_order_term(c: float) -> float:
    """b in E[T] = (e^c / c) · n(n+1) · (ln n + b)."""
    nodes, weights = np.polynomial.legendre.leggauss(12)
    shares = (nodes + 1) / 4
    excess = [(1 - 2 * x) * c * math.exp(-c) / front_speed(x, c) - 1 / x for x in shares]
    return float(np.euler_gamma + weights @ excess / 4)


def front_speed(share: float, c: float, window: int = _WINDOW) -> float:
    """Cells gained by the lower front while each covered cell mutates once, where ``share`` of bits are ones.

    The holes in the cells behind the front form a Markov chain; cells beyond the window count as covered.
    """
    offsets = np.arange(-_REACH - window, _REACH + window + 1)
    loses = dict(zip(offsets.tolist(), scipy.stats.skellam.pmf(offsets, c * share, c * (1 - share)), strict=True))
    patterns = np.arange(2**window)  # bit d − 1 is set if the cell d behind the front is a hole
    covered = {d: 1.0 - ((patterns >> (d - 1)) & 1) if 1 <= d <= window else 1.0 for d in range(_REACH)}

    def rate_into(depth: int) -> np.ndarray:
        return np.asarray(sum(covered[d] * loses.get(d - depth, 0.0) for d in covered))

    rates, gains = np.zeros((len(patterns), len(patterns))), np.zeros(len(patterns))
    for depth in range(1, window + 1):
        np.add.at(rates, (patterns, patterns & ~(1 << (depth - 1))), rate_into(depth))
    for jump in range(1, _REACH):
        after = ((patterns << jump) | ((1 << (jump - 1)) - 1)) % len(patterns)
        np.add.at(rates, (patterns, after), rate_into(-jump))
        gains += jump * rate_into(-jump)
    balance = (rates - np.diag(rates.sum(axis=1))).T
    balance[0] = 1.0
    return float(np.linalg.solve(balance, np.eye(len(patterns))[0]) @ gains)
