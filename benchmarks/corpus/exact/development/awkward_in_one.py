"""Processes in one variable whose order is hard to see."""

import math

import numpy as np
from numpy.random import Generator
from scipy import stats

from .laws import (
    Law,
    Times,
    coupons,
    doubling,
    evenly,
    fixed,
    insertion_steps,
    leading_ones,
    mixture,
    one_to,
    process,
    quicksort_comparisons,
    successes,
    waits,
    with_tail,
)


@process(
    "n log n",
    ("n", "n log(n)^2", "n^1.5"),
    small={"n": evenly(10, 5)},
    usual={"n": doubling(8, 9)},
    awkward="The linear term is the larger at every measured size.",
)
def coupons_after_a_costly_setup(n: int) -> Law:
    """Setting up each of n coupons costs 20, and collecting them n H(n), which wins in the end."""
    return fixed(20 * n) + coupons(n)


@process(
    "n^2",
    ("n", "n log n", "n^1.5"),
    small={"n": evenly(10, 5)},
    usual={"n": doubling(8, 9)},
    awkward="The linear term is the larger up to n = 400.",
)
def insertion_sort_of_slowly_read_keys(n: int) -> Law:
    """Reading a key takes 100 tries on average, and sorting all n about n²/4 steps."""
    return successes(n, 0.01) + insertion_steps(n)


@process(
    "n log n",
    ("n^2", "n^1.5", "n"),
    small={"n": evenly(10, 5)},
    usual={"n": doubling(8, 8)},
    awkward="The law is quadratic up to a threshold inside the usual grid.",
)
def sort_that_switches_method(n: int) -> Law:
    """Insertion sort for up to 100 keys, and for more quicksort, which sets the order."""
    return insertion_steps(n) if n <= 100 else quicksort_comparisons(n)


@process(
    "n",
    ("n log n", "n log(n)^2", "sqrt(n)"),
    small={"n": evenly(10, 5)},
    usual={"n": doubling(8, 9)},
    awkward="The law is exactly that of the coupon collector up to n = 60.",
)
def coupons_with_a_guaranteed_chance(n: int) -> Law:
    """A coupon collector whose chance of a new coupon is never below 1/60, so no wait exceeds 60 on average."""
    return waits(np.maximum(one_to(n) / n, 1 / 60))


@process(
    "n^2",
    ("n", "n^1.5", "n^2 / log n", "n^2 log n"),
    small={"n": (12, 16, 20, 24, 28)},
    usual={"n": doubling(12, 8)},
    awkward="The ratio of mean to order falls by a factor of five before it levels off.",
)
def leading_ones_at_a_high_rate(n: int) -> Law:
    """The (1+1) EA with rate 6/n on LeadingOnes. The mean over n² tends to (e⁶ - 1)/72."""
    return leading_ones(n, 6 / n)


@process(
    "n^2",
    ("n log n", "n^3", "n^1.5"),
    small={"n": evenly(10, 5)},
    usual={"n": (10, 15, 20, 30, 50, 70, 100, 150, 200)},
    awkward="Rare slow runs carry the mean, and many samples hold none.",
)
def search_with_a_rare_trap(n: int) -> Law:
    """With chance 1/n a search is trapped for n³ steps on average. Otherwise it collects n coupons."""
    return mixture(1 / n, successes(1, float(n) ** -3), coupons(n))


@process(
    "log n",
    ("1", "sqrt(n)", "log(n)^2"),
    small={"n": evenly(10, 5)},
    usual={"n": doubling(8, 9)},
    awkward="The median is constant, and all growth comes from ever rarer long runs.",
)
def critical_branching_with_a_cap(n: int) -> Law:
    """Generations of a critical geometric branching process, stopped at n. It has more than t with chance 1/(t +
    1), so the mean is harmonic.
    """
    return with_tail(1 / one_to(n)[1:])


@process(
    "n log log n",
    ("n", "n log n", "n sqrt(log n)"),
    small={"n": evenly(20, 5)},
    usual={"n": doubling(64, 11)},
    awkward="The factor log log n barely moves.",
)
def sieve_with_failing_writes(n: int) -> Law:
    """A sieve marks every multiple of every prime up to n, and a write succeeds with chance one half. The
    reciprocals of those primes add up to log log n plus a bounded term.
    """
    prime = np.arange(n + 1) > 1
    for factor in range(2, math.isqrt(n) + 1):
        if prime[factor]:
            prime[factor * factor :: factor] = False
    return successes(int(np.sum(n // np.flatnonzero(prime))), 0.5)


@process(
    "log n / log log n",
    ("log n", "1", "log log n"),
    small={"n": doubling(16, 5)},
    usual={"n": tuple(10**power for power in range(2, 10))},
    awkward="The order lies between the usual bounds, and the ratio to it settles very slowly.",
)
def longest_hash_chain(n: int) -> Law:
    """Probes to the end of the longest of n chains of Poisson(1) length: about the t for which t! = n."""
    return with_tail(-np.expm1(n * np.log1p(-stats.poisson.sf(np.arange(150), 1))))


@process(
    "n e^sqrt(n)",
    ("n^4", "e^sqrt(n)", "n^2 e^sqrt(n)", "2^n"),
    small={"n": evenly(10, 5)},
    usual={"n": evenly(20, 10)},
    awkward="The order is between polynomial and exponential, and looks like a power over a short range.",
)
def leading_ones_at_rate_one_over_root_n(n: int) -> Law:
    """The (1+1) EA with rate p = 1/√n on LeadingOnes takes about (1 - p)^-n / 2p² steps."""
    return leading_ones(n, n**-0.5)


@process(
    "n^0.85",
    ("n", "n / log n", "sqrt(n) log n"),
    small={"n": evenly(10, 5)},
    usual={"n": doubling(8, 9)},
    awkward="An odd power, which n / log n imitates closely.",
)
def urn_with_imperfect_copying(n: int) -> Law:
    """Red balls among n, when each new ball copies a random one and red is copied faithfully with chance 0.85.
    From one red ball, the mean grows by the factor 1 + 0.85/t at size t.
    """

    def draw(rng: Generator, runs: int) -> Times:
        red = np.ones(runs)
        for size in range(1, n):
            red += rng.random(runs) < 0.85 * red / size
        return red

    return Law(float(np.prod(1 + 0.85 / one_to(n - 1))), draw)


@process(
    "n^2",
    ("n^2 log n", "n^2 / log n", "n^1.5"),
    small={"n": evenly(10, 5)},
    usual={"n": (20, 30, 50, 100, 200, 300, 500, 700, 1000, 1500)},
    awkward="A factor that is periodic in log n swings between one and four.",
)
def insertion_sort_of_a_padded_list(n: int) -> Law:
    """Insertion sort after padding with random keys to a power of two, which is between n and 2n."""
    return insertion_steps(2 ** math.ceil(math.log2(n)))


PROCESSES = (
    coupons_after_a_costly_setup,
    insertion_sort_of_slowly_read_keys,
    sort_that_switches_method,
    coupons_with_a_guaranteed_chance,
    leading_ones_at_a_high_rate,
    search_with_a_rare_trap,
    critical_branching_with_a_cap,
    sieve_with_failing_writes,
    longest_hash_chain,
    leading_ones_at_rate_one_over_root_n,
    urn_with_imperfect_copying,
    insertion_sort_of_a_padded_list,
)
