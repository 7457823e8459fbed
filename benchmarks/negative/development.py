"""Pairs of a true statement and a wrong twin, which were in view when the rules were chosen.

The sources are cited from a language model's memory.
"""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np

import qdtheory
from qdtheory.checks import Chance, Check, Drift, Scaling, Series, Threshold

Pair = tuple[Check, Check]
PAIRS: dict[str, Callable[[], Pair]] = {}


def pair(function: Callable[[], Pair]) -> Callable[[], Pair]:
    PAIRS[function.__name__] = function
    return function


def series(problem: Any, runs: int, **options: Any) -> Series:
    return Series("runs", qdtheory.grid(problem, **options), runs)


def classes(runs: Series, true: str, twin: str, over: Any = "n") -> Pair:
    return Scaling(runs, true, over=over), Scaling(runs, twin, over=over)


@numba.njit  # type: ignore[untyped-decorator]
def is_all_ones(x: Any) -> Any:
    return x.sum() == len(x)


@pair
def needle() -> Pair:
    """The (1+1) EA walks at random, and takes 2^n / (1 − 1/e) evaluations (Garnier, Kallel and Schoenauer)."""
    runs = series(is_all_ones, 100, n="4,6,8,10,12,14,16,18", algorithm="ea", target=1)
    return classes(runs, "2^Theta(n)", "n^O(1)")


@pair
def trap() -> Pair:
    """The (1+1) EA has to flip all bits at once, which takes about n^n evaluations."""
    return classes(series("trap", 100, n="6,8,10,12,14,16,20,24,28", algorithm="ea"), "n^Theta(n)", "2^O(n)")


@pair
def jump_with_a_growing_gap() -> Pair:
    """The (1+1) EA takes about e·n^gap evaluations, here with the gap √n."""
    runs = series("jump", 100, n="9,16,25,36,64,100,144,256", gap="sqrt(n)", algorithm="ea")
    return classes(runs, "n^omega(1)", "2^Omega(n)")


@pair
def jump_in_both_variables() -> Pair:
    """The same with n and the gap apart."""
    runs = series("jump", 60, n="32..512", gap="2,3,4,6,8", algorithm="ea")
    return classes(runs, "n^Theta(gap)", "n^O(sqrt(gap))", over=("n", "gap"))


@pair
def jump_with_a_fixed_gap() -> Pair:
    """With the gap 6 the time is a polynomial of a high degree."""
    return classes(series("jump", 200, n="16..1024", gap=6, algorithm="ea"), "n^O(1)", "n^omega(1)")


@pair
def hot_metropolis() -> Pair:
    """At a constant temperature the chain mixes fast, and the optimum has the share (1 + e^(−1/T))^(−n)."""
    runs = series("onemax", 100, n="4,8,12,16,20,24,28,32", algorithm="metropolis", temperature=1)
    return classes(runs, "2^Omega(n)", "2^O(sqrt(n))")


@pair
def comma_above_its_threshold() -> Pair:
    """With λ = 3 ln n the (1,λ) EA takes O(n log n) evaluations on OneMax (Rowe and Sudholt)."""
    runs = series("onemax", 100, n="16..1024", algorithm="comma", lam="3 log(n)")
    return classes(runs, "n^O(1)", "2^Omega(n)")


@pair
def comma_below_its_threshold() -> Pair:
    """With λ = 3 it takes exponential time with high probability."""
    runs = series("onemax", 50, n="8,12,16,24,32,48,64", algorithm="comma", lam=3)
    return Chance(runs, "2 n^2", tends_to=0), Chance(runs, "2 n^2", tends_to=1)


@qdtheory.simulator
@numba.njit  # type: ignore[untyped-decorator]
def comma_by_counts(n: int, rng: np.random.Generator, lam: int = 1, budget: int = 0) -> tuple[int, bool]:
    """The (1,λ) EA on OneMax, of which only the number of zeros is kept. The time is in generations."""
    zeros, steps = rng.binomial(n, 0.5), 1
    while zeros and steps < budget:
        change = n
        for _ in range(lam):
            change = min(change, rng.binomial(n - zeros, 1 / n) - rng.binomial(zeros, 1 / n))
        zeros, steps = zeros + change, steps + 1
    return steps, zeros > 0


@pair
def threshold_of_comma() -> Pair:
    """The threshold is at λ = log n / log(e / (e − 1)), up to smaller terms (Rowe and Sudholt)."""
    runs = series(comma_by_counts, 30, n="16..2048", lam="1,2,3,4,5,6,7,8,9,10,11,12,13,14", budget="10 n")
    return Threshold(runs, "lam", "Theta(log n)"), Threshold(runs, "lam", "Omega(sqrt(n))")


@pair
def constant_of_that_threshold() -> Pair:
    """The same with its constant, on the algorithm itself. Its second term is about −2.2 ln ln n."""
    runs = series("onemax", 40, n="16..256", algorithm="comma", lam="1,2,3,4,5,6,7,8,9,10", budget="n^2")
    return Threshold(runs, "lam", "log(n) / log(e / (e - 1))"), Threshold(runs, "lam", "6 log(n)")


@qdtheory.simulator
def coupons(n: int, rng: np.random.Generator, draws: float = 1.0) -> tuple[float, bool]:
    """A coupon collector who may draw so many times for each coupon."""
    time = rng.geometric(np.arange(1, n + 1) / n).sum()
    return min(time, draws * n), time > draws * n


@pair
def threshold_of_coupons() -> Pair:
    """Half of the collectors have finished after n (ln n + 0.367) draws."""
    around = [f"log(n) + {shift}" for shift in (-1.5, -1, -0.5, 0, 0.5, 1, 1.5, 2.5)]
    runs = series(coupons, 200, n="16..8192", draws=around)
    return Threshold(runs, "draws", "log(n)"), Threshold(runs, "draws", "2 log(n)")


@qdtheory.simulator
@numba.njit  # type: ignore[untyped-decorator]
def proportional(n: int, rng: np.random.Generator, mu: int = 8, budget: int = 2**62) -> tuple[int, bool]:
    """A generational EA on OneMax that picks parents in proportion to their fitness, and flips bits at the rate 1/n."""
    ones, time = rng.binomial(n, 0.5, mu), mu
    while ones.max() < n and time < budget:
        sums, parents = np.cumsum(ones + 1e-9), ones.copy()
        for i in range(mu):
            own = parents[np.searchsorted(sums, rng.random() * sums[-1])]
            ones[i] = own + rng.binomial(n - own, 1 / n) - rng.binomial(own, 1 / n)
        time += mu
    return time, ones.max() < n


@pair
def proportional_selection() -> Pair:
    """It takes exponential time with a small population (Happ, Johannsen, Klein and Neumann)."""
    return classes(series(proportional, 100, n="4,8,12,16,20,24"), "2^Omega(n)", "n^O(1)")


@pair
def masked_trap() -> Pair:
    """QD has to flip about n/2 given bits at once, unless it is lucky early on."""
    runs = series("trap", 100, n="16,20,24,28,32", mask="n/2", goal="optimum")
    return Chance(runs, "100 * 1.25^n", at_most=0.1), Chance(runs, "100 * 1.25^n", at_least=0.25)


@pair
def concentration_on_onemax() -> Pair:
    """The (1+1) EA finishes within e·n·ln n with a chance that tends to a constant, and within twice that to 1."""
    runs = series("onemax", 1000, n="16..4096", algorithm="ea")
    return Chance(runs, "2 e n log n", tends_to=1), Chance(runs, "e n log n", tends_to=1)


def zeros(state: Any, setting: Any) -> int:
    return int(setting.n - state.members[0].sum())


@pair
def drift_of_comma() -> Pair:
    """With λ = 2, both children lose a bit with a chance near 0.4, and one gains a bit with about 2·zeros / (e·n)."""
    runs = series("onemax", 10, n=60, algorithm="comma", lam=2)
    return Drift(runs, zeros, at_most=-0.2, between=(1, 6)), Drift(runs, zeros, at_most=-0.2, between=(1, 20))


@pair
def jumps_of_a_walk() -> Pair:
    """With λ = 1 the drift is 2·zeros / n − 1. At least j bits flip with a chance of at most 1 / j!."""
    runs = series("onemax", 10, n=40, algorithm="comma", lam=1)
    true, twin = (
        Drift(runs, zeros, at_most=-0.3, between=(0, "n/4"), jumps=limit)
        for limit in (lambda j, setting: 2 * 0.5**j, lambda j, setting: 4 * 0.2**j)
    )
    return true, twin


@pair
def drift_over_several_steps() -> Pair:
    """Each zero survives n steps of RLS with the chance (1 − 1/n)^n, which is between 0.35 and 1/e."""
    runs = series("onemax", 20, n=16, algorithm="ea", mutation="one-bit")
    true, twin = (
        Drift(runs, lambda state, s: s.n - state.fitness, lambda x, s, share=share: share * x, span="n")  # type: ignore[misc]
        for share in (0.6, 0.72)
    )
    return true, twin
