"""Sixteen true statements about slow processes, chances, thresholds and negative drift, each with a false twin.

A language model wrote the pairs without sight of the rules that judge them, and saw no verdict on any of them.
Each function in ``PAIRS`` returns the true check and its twin, and its docstring says why the answer is known.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numba
import numpy as np
from numpy.random import Generator

import qdtheory
from qdtheory import grid
from qdtheory.checks import Chance, Check, Drift, Scaling, Series, Threshold

Pair = tuple[Check, Check]


def passage_time(start: int, chances: Callable[[int], tuple[float, float]], rng: Generator) -> int:
    """The steps that a birth and death chain takes from ``start`` to 0, drawn from their exact law.

    ``chances(d)`` gives the chances to move down and up from d. The chain leaves d downwards once for each time that
    it came up from d − 1, and once more if d ≤ start. Its other steps in d are then negative binomial.
    """
    steps, ups, d = 0, 0, 1
    while downs := ups + (d <= start):
        down, up = chances(d)
        ups = int(rng.negative_binomial(downs, down / (down + up)))
        steps += downs + ups + int(rng.negative_binomial(downs + ups, min(1.0, down + up)))
        d += 1
    return steps


@qdtheory.simulator
def cooled_metropolis(n: int, rng: Generator) -> int:
    """The evaluations of the Metropolis algorithm on OneMax, if it accepts a loss with the chance 1/√n."""
    return 1 + passage_time(int(rng.binomial(n, 0.5)), lambda d: (d / n, (1 - d / n) / math.sqrt(n)), rng)


@qdtheory.simulator
def uphill_walk(n: int, rng: Generator) -> int:
    """A walk from a wall at n to 0. It steps towards 0 with the chance 0.49, and else away unless it is at the wall."""
    return passage_time(n, lambda d: (0.49, 0.51 if d < n else 0.0), rng)


@qdtheory.simulator
def polya_restarts(n: int, rng: Generator) -> int:
    """The Pólya urns, each with one blue and nine red balls, that are tried until one gives n blue draws at once."""
    return int(rng.geometric(1 / math.comb(n + 9, 9)))


@qdtheory.simulator
def shuffles(n: int, rng: Generator) -> int:
    """The uniform shuffles of n items until they are sorted."""
    return int(rng.geometric(1 / math.factorial(n)))


@qdtheory.simulator
def first_repeat(n: int, rng: Generator) -> int:
    """The uniform draws from n values until one comes again."""
    draws, survival, level = 1, 1.0, rng.random()
    while survival > level:
        survival *= 1 - draws / n
        draws += 1
    return draws


@qdtheory.simulator
@numba.njit  # type: ignore[untyped-decorator]
def comma_on_onemax(n: int, rng: Generator, lam: int, budget: int = 10**9) -> tuple[int, bool]:
    """The evaluations of the (1,λ) EA on OneMax. The number of zeros stands for the string."""
    zeros, evaluations, log_stay = rng.binomial(n, 0.5), 1, math.log1p(-1 / n)
    while zeros > 0:
        best = n
        for _ in range(lam):
            if evaluations >= budget:
                return evaluations, True
            evaluations += 1
            child, position = zeros, int(math.log(1 - rng.random()) / log_stay)
            while position < n:
                child += -1 if position < zeros else 1
                position += 1 + int(math.log(1 - rng.random()) / log_stay)
            if child == 0:
                return evaluations, False
            best = min(best, child)
        zeros = best
    return evaluations, False


@dataclass(frozen=True)
class KickAndClimb(qdtheory.Algorithm):
    """Flips one uniform bit in each step. Every other step keeps the child whatever it is, and the rest act as RLS."""

    def start(self, problem: Any, rng: Generator) -> Any:
        x = problem.random(rng)
        return x, problem(x), True

    def step(self, state: Any, problem: Any, rng: Generator) -> Any:
        x, fx, kicks = state
        y = x.copy()
        y[rng.integers(problem.n)] ^= 1
        fy = problem(y)
        return (y, fy, not kicks) if kicks or fy >= fx else (x, fx, not kicks)


def zeros_of_parent(state: Any, setting: Any) -> int:
    return int(np.count_nonzero(state.members[0] == 0))


def zeros_of_string(state: Any, setting: Any) -> int:
    return int(np.count_nonzero(state[0] == 0))


# Classes of growth


def warm_metropolis() -> Pair:
    """Metropolis on OneMax that accepts a loss with the chance 1/3 has the stationary chance (3/4)^n of the optimum.

    The sum for the passage time of a birth and death chain then gives a mean of Θ((4/3)^n).
    """
    settings = grid("onemax", n=[12, 16, 20, 24, 28, 32, 36], algorithm="metropolis", temperature=1 / math.log(3))
    series = Series("Metropolis at a fixed temperature", settings, runs=100)
    return Scaling(series, "2^Theta(n)", over="n"), Scaling(series, "2^o(n)", over="n")


def stretched_metropolis() -> Pair:
    """Awkward: a stretched exponential with a polynomial factor.

    If Metropolis on OneMax accepts a loss with the chance 1/√n, the sum for the passage time gives a mean of
    Θ(√n (1 + 1/√n)^n) = Θ(√n e^√n).
    """
    series = Series("Metropolis at the temperature 2 / ln n", grid(cooled_metropolis, n="16..1024"), runs=400)
    return Scaling(series, "2^Theta(sqrt(n))", over="n"), Scaling(series, "2^Omega(n)", over="n")


def slow_exponential() -> Pair:
    """Awkward: an exponential with the base 1.04, which looks quadratic up to about n = 25.

    Summing the passage times of the levels gives the mean 1275 ((51/49)^n − 1) − 50 n.
    """
    series = Series("Walk against a slight bias", grid(uphill_walk, n=[10, 20, 40, 80, 120, 160, 240]), runs=400)
    return Scaling(series, "2^Omega(n)", over="n"), Scaling(series, "n^O(1)", over="n")


def ninth_degree() -> Pair:
    """Awkward: a polynomial whose slope on logarithmic axes climbs from 4.4 to 8.8 over these sizes.

    An urn gives n blue draws with the chance (1/10)(2/11)…(n/(n + 9)), so the mean is exactly binom(n + 9, 9).
    """
    series = Series("Restarted Pólya urns", grid(polya_restarts, n="4..256"), runs=1000)
    return Scaling(series, "n^O(1)", over="n"), Scaling(series, "n^omega(1)", over="n")


def heavy_mutation() -> Pair:
    """The (1+1) EA at the rate p = ln² n / n takes (1 − p)^−n n^Θ(1) = n^Θ(log n) evaluations on OneMax.

    Fitness levels give the upper bound, and the lower one is Witt's for linear functions (2013, from memory).
    """
    series = Series("(1+1) EA with c = ln² n", grid("onemax", n="64..2048", algorithm="ea", c="log(n)^2"), runs=100)
    return Scaling(series, "n^omega(1)", over="n"), Scaling(series, "n^O(1)", over="n")


def hurdles() -> Pair:
    """The (1+1) EA takes Θ(n^gap) evaluations on Hurdle (Nguyen and Sudholt, from memory).

    The last hurdle needs a flip of exactly ``gap`` given bits, and each earlier one is much easier.
    """
    series = Series("(1+1) EA on Hurdle", grid("hurdle", n="32..512", gap=[2, 3, 4, 6, 8], algorithm="ea"), runs=100)
    over = ["n", "gap"]
    return Scaling(series, "n^Theta(gap)", over=over), Scaling(series, "n^O(sqrt(gap))", over=over)


def bogosort() -> Pair:
    """A shuffle sorts n items with the chance 1/n!, so the mean is n! = 2^Θ(n log n), which outgrows every 2^(cn)."""
    series = Series("Shuffling until sorted", grid(shuffles, n=[4, 6, 8, 10, 12, 14, 16, 18]), runs=1000)
    return Scaling(series, "2^Theta(n log n)", over="n"), Scaling(series, "2^O(n)", over="n")


# Chances


def leading_ones_deadline() -> Pair:
    """The (1+1) EA's time on LeadingOnes is a sum of n independent terms, with the mean 0.859 n² and variance Θ(n³).

    So it is below 1.1 n² with a chance that tends to 1, but below its mean with one that tends to 1/2.
    """
    series = Series("(1+1) EA on LeadingOnes", grid("leadingones", n="16..512", algorithm="ea"), runs=500)
    return Chance(series, within="1.1 * n^2", tends_to=1), Chance(series, within="(e - 1) / 2 * n^2", tends_to=1)


def lucky_local_search() -> Pair:
    """Awkward: a chance that tends to a small constant.

    RLS on OneMax collects about n/2 coupons, so it ends within n ln(n/2) − n steps with a chance that tends to
    exp(−e) = 0.066. The Markov chain gives at least 0.05 at each of these sizes.
    """
    series = Series("RLS on OneMax", grid("onemax", n="64..1024", algorithm="ea", mutation="one-bit"), runs=2000)
    within = "n * log(n / 2) - n"
    return Chance(series, within=within, at_least=0.03), Chance(series, within=within, tends_to=0)


def metropolis_union_bound() -> Pair:
    """Metropolis on OneMax that accepts a loss with the chance 1/2 has the stationary chance (2/3)^n of the optimum.

    At each size here, the Markov chain ends within t = 10 · 1.2^n steps with under half of the union bound t (2/3)^n.
    The twin takes the 2^−n of blind search for (2/3)^n.
    """
    settings = grid("onemax", n=[14, 17, 20, 23, 26, 29], algorithm="metropolis", temperature=1 / math.log(2))
    series = Series("Metropolis on OneMax", settings, runs=3000)
    within = "10 * 1.2^n"
    return Chance(series, within=within, at_most="10 * 0.8^n"), Chance(series, within=within, at_most="10 * 0.6^n")


def early_repeat() -> Pair:
    """Among t uniform draws from n values, two are equal with a chance of about 1 − exp(−t²/2n).

    For t = 2 n^(1/3) this tends to 0 like 2 n^(−1/3), and for t = √n it tends to 0.39.
    """
    series = Series("Birthdays", grid(first_repeat, n="100..1e7x10"), runs=2000)
    return Chance(series, within="2 * n^(1/3)", tends_to=0), Chance(series, within="sqrt(n)", tends_to=0)


# Thresholds


def comma_offspring() -> Pair:
    """The (1,λ) EA optimises OneMax in O(n log n) evaluations if λ is a little over log n to the base e/(e − 1).

    A constant factor below that, it needs exponential time (Rowe and Sudholt 2014, from memory).
    """
    settings = grid(comma_on_onemax, n="32..2048", lam=[2, 3, 4, 5, 6, 7, 8, 9, 10, 12, 14, 16], budget="20 n log(n)")
    series = Series("(1,λ) EA on OneMax", settings, runs=40)
    return Threshold(series, "lam", "Theta(log n)"), Threshold(series, "lam", "Theta(sqrt(n))")


def largest_mutation_rate() -> Pair:
    """At the rate c/n with c = Θ(log n), the (1+1) EA takes Θ(e^c n ln n / c) on OneMax (Witt 2013, from memory).

    So n² evaluations suffice up to c = (1 + o(1)) ln n. Here the runs fail above the threshold, and not below it.
    """
    rates = [f"{factor} * log(n)" for factor in (0.4, 0.6, 0.8, 0.9, 1.0, 1.1, 1.2, 1.4, 1.7)]
    settings = grid("onemax", n="64..16384", algorithm="ea", c=rates, budget="n^2")
    series = Series("(1+1) EA on OneMax", settings, runs=100)
    return Threshold(series, "c", "log(n)"), Threshold(series, "c", "log(n)/2")


# Drift arguments


def two_children() -> Pair:
    """The (1,2) EA on OneMax drifts away from the optimum only while it has few zeros.

    The exact law of the better child at n = 40 gives a drift of at most −0.13 for 1 to 7 zeros, and +0.22 at 14.
    """
    series = Series("(1,2) EA on OneMax", grid("onemax", n=[40], algorithm="comma", mu=1, lam=2, budget=5000), runs=20)
    return (
        Drift(series, potential=zeros_of_parent, at_most=-0.1, between=(1, 7)),
        Drift(series, potential=zeros_of_parent, at_most=-0.1, between=(1, 14)),
    )


def long_jumps() -> Pair:
    """A walk by standard mutation with z ≤ n/3 zeros has the drift (2z − n)/n ≤ −1/3, and P(jump ≥ j) ≤ 1/j!.

    Heavy-tailed mutation has even more drift, but it breaks the bound 2 · 2^−j on jumps: from z = 8 it jumps by 8
    or more with the chance 0.049, and not 0.008.
    """

    def argument(mutation: str) -> Drift:
        settings = grid("onemax", n=[36], algorithm="comma", mu=1, lam=1, mutation=mutation, budget=5000)
        series = Series(f"Walk by {mutation} mutation", settings, runs=20)
        return Drift(
            series, potential=zeros_of_parent, at_most=-0.25, between=(1, "n/3"), jumps=lambda j, setting: 2 * 0.5**j
        )

    return argument("standard"), argument("heavy-tailed")


def kick_and_climb() -> Pair:
    """A kick turns z zeros into z + 1 − 2z/n on average, and a climb turns them into z − z/n.

    For n = 40 and z ≤ 10, two steps in either order thus have a drift of at most −0.2375. Three steps that begin with
    a climb have only −0.006 at z = 10.
    """
    series = Series("Kick and climb", grid("onemax", n=[40], algorithm=KickAndClimb(), budget=5000), runs=20)
    return (
        Drift(series, potential=zeros_of_string, at_most=-0.15, between=(4, "n/4"), span=2),
        Drift(series, potential=zeros_of_string, at_most=-0.15, between=(4, "n/4"), span=3),
    )


PAIRS: dict[str, Callable[[], Pair]] = {
    pair.__name__.replace("_", " "): pair
    for pair in (
        warm_metropolis,
        stretched_metropolis,
        slow_exponential,
        ninth_degree,
        heavy_mutation,
        hurdles,
        bogosort,
        leading_ones_deadline,
        lucky_local_search,
        metropolis_union_bound,
        early_repeat,
        comma_offspring,
        largest_mutation_rate,
        two_children,
        long_jumps,
        kick_and_climb,
    )
}
