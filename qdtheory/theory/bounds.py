"""The explicit bounds that the paper proves before it drops constants. All are natural logarithms."""

import math

import numpy as np
import scipy


def _harmonic(n: int) -> float:
    if n < 1000:
        return math.fsum(1 / i for i in range(1, n + 1))
    return math.log(n) + np.euler_gamma + 1 / (2 * n) - 1 / (12 * n**2)


def log_binomial_sum(k: int, cells: int) -> float:
    """Σ 1/C(ik−1, k) over i = 2..cells."""
    if k == 1:
        return math.log(_harmonic(cells - 1))
    tops, gammaln = k * np.arange(2.0, cells + 1), scipy.special.gammaln
    return float(np.logaddexp.reduce(gammaln(k + 1) + gammaln(tops - k) - gammaln(tops)))


def log_cover_bound(n: int, k: int, c: float) -> float:
    """The bound on the cover time in the proof of Theorem 4.1.

    Args:
        n, k, c: The bits, the counts of ones that share a cell, and n times the mutation probability.

    Returns:
        The natural logarithm of the bound, in evaluations.

    Example:
        >>> round(math.exp(qdtheory.theory.log_cover_bound(10, 1, 1.0)))
        1664
    """
    cells, p = (n + 1) // k, c / n
    if cells <= 1:
        return 0.0
    log_jump = k * math.log(p) + ((n - k) * math.log1p(-p) if n > k else 0.0)
    return float(np.logaddexp(0, math.log(2 * cells) - log_jump + log_binomial_sum(k, cells)))


def log_optimal_cover_bound(n: int, k: int, c: float) -> float:
    """Theorem 4.5 on OneMax: after covering, at most n improvements, each by one flip of one parent."""
    if k == 1:
        return log_cover_bound(n, k, c)
    p = c / n
    log_climb = math.log(n * (n + 1) / k / p) - (n - 1) * math.log1p(-p)
    return float(np.logaddexp(log_cover_bound(n, k, c), log_climb))


def log_submodular_bound(n: int, r: int, *, from_empty: bool) -> float:
    """The bound on the time to a (1 − 1/e)-approximation in the proof of Theorem 5.1.

    Args:
        n, r: The elements, and how many of them may be chosen.
        from_empty: Whether the run starts from the empty set and not from a random one.

    Returns:
        The natural logarithm of the bound, in evaluations.

    Example:
        >>> round(math.exp(qdtheory.theory.log_submodular_bound(10, 3, from_empty=True)))
        898
    """
    start = 0.0 if from_empty else log_cover_bound(n, 1, 1.0)
    return float(np.logaddexp(start, math.log(r * math.e * n * (n + 1))))


def log_empty_forest_bound(n: int, m: int, total_weight: int) -> float:
    """Theorem 6.1, by multiplicative drift."""
    return math.log1p(math.e * n * m * (1 + math.log(total_weight)))


def log_mst_bound(n: int, m: int, total_weight: int, *, from_empty: bool) -> float:
    """Theorem 6.2, and Corollary 6.3 for any start."""
    start = 0.0 if from_empty else log_empty_forest_bound(n, m, total_weight)
    return float(np.logaddexp(start, math.log((n - 1) * math.e * n * m)))
