"""Processes in several variables whose order shows plainly."""

import math

import numpy as np

from .laws import (
    Law,
    coupons,
    doubling,
    evenly,
    exponential_waits,
    fixed,
    insertion_steps,
    one_to,
    process,
    successes,
    waits,
)


@process(
    "n log k",
    ("n log n", "n k", "n"),
    small={"n": evenly(10, 4), "k": (2, 4, 6, 8)},
    usual={"n": doubling(32, 6), "k": doubling(2, 5)},
    assume=("2 <= k", "k <= n"),
)
def last_coupons(n: int, k: int) -> Law:
    """Draws until the last k of n coupons are found: n times the k-th harmonic number."""
    return waits(one_to(k) / n)


@process(
    "n^k",
    ("k n^k", "n^(k - 1)", "n^k / k"),
    small={"n": (2, 3, 4, 5), "k": (1, 2, 3, 4)},
    usual={"n": (4, 6, 8, 12, 16, 24), "k": (2, 3, 4, 5, 6)},
)
def guessing_a_word(n: int, k: int) -> Law:
    """Uniform guesses at a word of k letters from an alphabet of n: a geometric wait with chance n^-k."""
    return successes(1, float(n) ** -k)


@process(
    "n log k",
    ("n", "n k", "n sqrt(k)"),
    small={"n": evenly(10, 4), "k": (2, 4, 6, 8)},
    usual={"n": doubling(32, 6), "k": (2, 8, 32, 128, 512)},
    assume=("2 <= k",),
)
def slowest_of_parallel_jobs(n: int, k: int) -> Law:
    """The last of k exponential jobs of mean n ends after n H(k) on average."""
    return exponential_waits(one_to(k) / n)


@process(
    "n / k",
    ("n", "n / sqrt(k)", "n log(n) / k"),
    small={"n": evenly(10, 4), "k": (2, 4, 6, 8)},
    usual={"n": doubling(64, 6), "k": doubling(2, 5)},
    assume=("k <= n",),
)
def parallel_random_search(n: int, k: int) -> Law:
    """Rounds until one of k searchers guesses a cell among n. A round succeeds with chance Θ(k/n)."""
    return successes(1, -math.expm1(k * math.log1p(-1 / n)))


@process(
    "k n^2",
    ("n^2", "k^2 n^2", "k n log n"),
    small={"n": evenly(10, 4), "k": (2, 4, 6, 8)},
    usual={"n": doubling(32, 6), "k": doubling(2, 5)},
    assume=("2 <= k",),
)
def local_search_on_leading_letters(n: int, k: int) -> Law:
    """Local search redraws one of n letters from an alphabet of k. Each of the n(1 - 1/k) wrong letters is mended
    in its turn after nk steps on average.
    """
    return fixed(1) + waits(np.full(n, 1 / (n * k)), needed=1 - 1 / k)


@process(
    "n^2 + k^2",
    ("n^2", "n k", "n^2 k^2"),
    small={"n": evenly(10, 4), "k": evenly(10, 4)},
    usual={"n": doubling(16, 6), "k": doubling(24, 5)},
)
def sorting_two_lists(n: int, k: int) -> Law:
    """Insertion sort on a list of n keys and on one of k keys: about a quarter of each square."""
    return insertion_steps(n) + insertion_steps(k)


@process(
    "k n log k",
    ("k n", "k^2 n", "k n log n"),
    small={"n": evenly(10, 4), "k": (2, 4, 6, 8)},
    usual={"n": doubling(8, 6), "k": doubling(4, 5)},
    assume=("2 <= k",),
)
def takeover_after_each_improvement(n: int, k: int) -> Law:
    """Each of n improvements spreads to all k individuals by uniform copying, a collection of k coupons."""
    chances = one_to(k) / k
    return Law(n * coupons(k).mean, lambda rng, runs: n * k + rng.negative_binomial(n, chances, (runs, k)).sum(axis=1))


@process(
    "n k + n m",
    ("n k", "n k m", "n + k + m"),
    small={"n": (10, 20, 40), "k": (2, 4, 8), "m": (2, 4, 8)},
    usual={"n": doubling(16, 4), "k": (2, 8, 32), "m": (2, 8, 32)},
)
def packets_over_two_lossy_links(n: int, k: int, m: int) -> Law:
    """Each of n packets is resent over two links, which deliver with chances 1/k and 1/m."""
    return successes(n, 1 / k) + successes(n, 1 / m)


PROCESSES = (
    last_coupons,
    guessing_a_word,
    slowest_of_parallel_jobs,
    parallel_random_search,
    local_search_on_leading_letters,
    sorting_two_lists,
    takeover_after_each_improvement,
    packets_over_two_lossy_links,
)
