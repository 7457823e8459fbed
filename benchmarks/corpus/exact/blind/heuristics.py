"""Randomised search heuristics."""

import numpy as np
from numpy.random import Generator
from scipy.stats import binom

from ..process import ExactProcess
from .tools import (
    Floats,
    Ladder,
    doublings,
    floats,
    geometric_waits,
)


def _semo_chances(n: int) -> Floats:
    ones = np.arange(n)
    return floats((n - ones) / (n * (ones + 1)))


def semo_mean(n: int) -> float:
    """SEMO covers the front of OneMinMax from the string of zeros.

    It must pick the outermost of i + 1 points and flip one of n − i zeros: n times a harmonic sum of weight n.
    """
    return float((1 / _semo_chances(n)).sum())


def semo_draw(rng: Generator, runs: int, n: int) -> Floats:
    return geometric_waits(rng, runs, _semo_chances(n))


def _plateau(n: int) -> Ladder:
    return Ladder(np.full(n, 1 / n), floats((np.arange(n) > 0) / n))


def plateau_mean(n: int) -> float:
    """One-bit flips along a path of n equally fit strings: a fair walk of n² moves, each after a wait of about n."""
    return _plateau(n).mean()


def plateau_draw(rng: Generator, runs: int, n: int) -> Floats:
    return _plateau(n).draw(rng, runs)


def _sat_walk(n: int) -> Ladder:
    return Ladder(floats([1] + [1 / 3] * (n - 1)), floats([0] + [2 / 3] * (n - 1)))


def sat_walk_mean(n: int) -> float:
    """The pessimistic chain for repairing clauses at random, from distance n: one flip in three is right.

    Each step towards the solution takes about twice as long as the one before.
    """
    return _sat_walk(n).mean()


def sat_walk_draw(rng: Generator, runs: int, n: int) -> Floats:
    return _sat_walk(n).draw(rng, runs)


def harmonic_search_mean(n: int) -> float:
    """A token at n tries steps s with chance proportional to 1/s, takes those that do not pass 0, and stops at 0.

    Each of the log n halvings of the distance takes about log n tries (Dietzfelbinger, Rowe, Wegener and Woelfel).
    """
    weights = 1 / np.arange(1, n + 1)
    sums, means = weights.cumsum(), np.zeros(n + 1)
    for at in range(n - 1, -1, -1):  # The entry `at` is for the distance n − at.
        means[at] = (sums[-1] + weights[: n - at] @ means[at + 1 :]) / sums[n - at - 1]
    return float(means[0])


def harmonic_search_draw(rng: Generator, runs: int, n: int) -> Floats:
    sums = (1 / np.arange(1, n + 1)).cumsum()
    distance, tries = np.full(runs, n), np.zeros(runs)
    while len(live := np.flatnonzero(distance)):
        allowed = sums[distance[live] - 1]
        tries[live] += rng.geometric(allowed / sums[-1])
        distance[live] -= 1 + np.searchsorted(sums, allowed * rng.random(len(live)))
    return tries


def _block(n: int, k: int) -> Ladder:
    ones = np.arange(k)
    return Ladder(floats((k - ones) / (n * k)), floats(ones / (n * k)))


def blocks_mean(n: int, k: int) -> float:
    """The evaluations of one-bit local search when fitness counts the leading full blocks, of n with k bits each.

    Each block is a needle found from a uniform start in about 2^k flips, and one flip in n falls in it.
    """
    return float(1 + n * (binom.cdf(np.arange(k), k, 0.5) @ _block(n, k).mean_climbs()))


def blocks_draw(rng: Generator, runs: int, n: int, k: int) -> Floats:
    starts = rng.multinomial(n, binom.pmf(np.arange(k + 1), k, 0.5), runs)
    return 1 + _block(n, k).draw_climbers(rng, floats(starts.cumsum(axis=1)[:, :k]))


def _alphabet_chances(n: int, r: int, lam: int) -> Floats:
    return floats(1 - (1 - np.arange(1, n + 1) / (n * r)) ** lam)


def alphabet_mean(n: int, r: int, lam: int) -> float:
    """The evaluations to match n letters out of r, all wrong at first, with lam offspring that each redraw one.

    With i letters wrong, an improvement costs about the larger of rn/i and one generation of lam.
    """
    return lam * float((1 / _alphabet_chances(n, r, lam)).sum())


def alphabet_draw(rng: Generator, runs: int, n: int, r: int, lam: int) -> Floats:
    return lam * geometric_waits(rng, runs, _alphabet_chances(n, r, lam))


PROCESSES = (
    ExactProcess(
        "SEMO on OneMinMax",
        semo_mean,
        semo_draw,
        "n^2 log n",
        ("n^2", "n^3", "n^2 log^2 n", "n log n"),
        small={"n": (10, 15, 20, 30, 40)},
        usual={"n": doublings(8, 8)},
    ),
    ExactProcess(
        "local search on a plateau path",
        plateau_mean,
        plateau_draw,
        "n^3",
        ("n^2", "n^2 log n", "n^3 log n", "n^4"),
        small={"n": (8, 12, 16, 24, 32)},
        usual={"n": (10, 20, 30, 40, 60, 80, 100, 150, 200)},
    ),
    ExactProcess(
        "3-SAT walk without restarts",
        sat_walk_mean,
        sat_walk_draw,
        "2^n",
        ("n 2^n", "2^n/n", "1.5^n", "3^n"),
        small={"n": (4, 5, 6, 7, 8)},
        usual={"n": (6, 8, 10, 12, 14, 16, 18, 20, 22)},
    ),
    ExactProcess(
        "blind search with harmonic steps",
        harmonic_search_mean,
        harmonic_search_draw,
        "log^2 n",
        ("log n", "log^3 n", "sqrt(n)"),
        small={"n": (10, 15, 20, 30, 40)},
        usual={"n": doublings(8, 10)},
    ),
    ExactProcess(
        "local search on leading blocks",
        blocks_mean,
        blocks_draw,
        "n^2 2^k",
        ("n 2^k", "n^2 k 2^k", "n^2 k^2", "n 2^k log n"),
        small={"n": (4, 6, 8, 12), "k": (2, 3, 4, 5)},
        usual={"n": doublings(4, 6), "k": (2, 4, 6, 8, 10)},
    ),
    ExactProcess(
        "offspring populations over an alphabet",
        alphabet_mean,
        alphabet_draw,
        "r n log n + lam n",
        ("r n log n", "r n + lam n", "lam r n log n", "(r + lam) n log n"),
        small={"n": (8, 12, 16, 24), "r": (2, 3, 5), "lam": (2, 8, 32)},
        usual={"n": (16, 48, 128, 384), "r": (2, 6, 16), "lam": (2, 32, 512)},
    ),
)
