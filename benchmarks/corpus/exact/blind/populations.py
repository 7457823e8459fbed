"""Genealogies, epidemics and contests."""

import numpy as np
from numpy.random import Generator
from scipy.special import poch
from scipy.stats import binom

from ..process import ExactProcess
from .tools import (
    Floats,
    Ladder,
    doublings,
    draw_from_tail,
    floats,
    harmonic,
)


def coalescent_mean(n: int) -> float:
    """The total branch length of the genealogy of n: i lineages last 2/(i(i − 1)), which gives a harmonic sum."""
    return 2 * harmonic(n - 1)


def coalescent_draw(rng: Generator, runs: int, n: int) -> Floats:
    return floats(rng.exponential(2 / np.arange(1, n), (runs, n - 1)).sum(axis=1))


def _epidemic(n: int) -> Ladder:
    healthy = np.arange(n) / n
    return Ladder(floats(1 / (1 + healthy)), floats(healthy / (1 + healthy)))


def epidemic_mean(n: int) -> float:
    """The infections and recoveries until an epidemic with reproduction number one, of n all ill at first, ends.

    With i ill the drift is about i/2n, so the events are a sum of 2n/i from sqrt(n) to n.
    """
    return _epidemic(n).mean()


def epidemic_draw(rng: Generator, runs: int, n: int) -> Floats:
    return _epidemic(n).draw(rng, runs)


def corral_mean(n: int) -> float:
    """The survivors when two gangs of n shoot it out, each shot fired by a uniformly chosen living gunman.

    The difference of the squared sizes is nearly a martingale of spread n^1.5, and its root is what survives.
    """
    means = np.ones(2)  # By the size of the first gang, for a given number alive.
    for alive in range(2, 2 * n + 1):
        share = np.arange(1, alive) / alive
        means = np.concatenate([[alive], share * means[1:] + (1 - share) * means[:-1], [alive]])
    return float(means[n])


def corral_draw(rng: Generator, runs: int, n: int) -> Floats:
    first, second = np.full(runs, n), np.full(runs, n)
    while (fighting := first * second > 0).any():
        first_fires = rng.random(runs) * (first + second) < first
        second -= fighting & first_fires
        first -= fighting & ~first_fires
    return floats(first + second)


_DISCOUNT = 0.25
_STRENGTH = 2.0


def restaurant_mean(n: int) -> float:
    """The tables after n guests, where the guest after i opens one with chance (2 + tables/4)/(2 + i).

    The mean of tables + 8 is multiplied by 1 + 1/(4(2 + i)) each time, which compounds to a fourth root.
    """
    return float(_STRENGTH / _DISCOUNT * (poch(_STRENGTH + n, _DISCOUNT) / poch(_STRENGTH, _DISCOUNT) - 1))


def restaurant_draw(rng: Generator, runs: int, n: int) -> Floats:
    tables = np.ones(runs)
    for guests in range(1, n):
        tables += rng.random(runs) * (_STRENGTH + guests) < _STRENGTH + _DISCOUNT * tables
    return tables


def _outlives(n: int) -> Floats:
    nodes = np.arange(n - 1)
    return floats(np.append(1, np.cumprod(np.where(nodes % 2, 1, (nodes + 1) / (nodes + 2)))))


def branching_mean(n: int) -> float:
    """The nodes visited, up to a budget of n, in a tree whose nodes have two children or none by a fair coin.

    The tree has more than j nodes with chance about 1/sqrt(j), and the mean is the sum of these up to n.
    """
    return float(_outlives(n).sum())


def branching_draw(rng: Generator, runs: int, n: int) -> Floats:
    return draw_from_tail(rng, runs, _outlives(n))


def janken_mean(n: int) -> float:
    """The rounds of rock, paper, scissors until one of n players is left.

    A round removes players only if just two signs are shown, with chance about 3(2/3)^n. The first such dominates.
    """
    means = np.zeros(n + 1)
    for players in range(2, n + 1):
        later = binom.pmf(np.arange(players), players, 0.5) @ means[:players]
        means[players] = (1.5**players / 3 + later) / (1 - 2.0 ** (1 - players))
    return float(means[n])


def janken_draw(rng: Generator, runs: int, n: int) -> Floats:
    players, rounds = np.full(runs, n), np.zeros(runs)
    while len(live := np.flatnonzero(players > 1)):
        before = players[live]
        rounds[live] += rng.geometric(3 * (2 / 3) ** before - 6 / 3.0**before)
        winners = rng.binomial(before, 0.5)
        while (tied := winners % before == 0).any():
            winners[tied] = rng.binomial(before[tied], 0.5)
        players[live] = winners
    return rounds


PROCESSES = (
    ExactProcess(
        "length of Kingman's coalescent",
        coalescent_mean,
        coalescent_draw,
        "log n",
        ("1", "log^2 n", "sqrt(n)", "log log n"),
        small={"n": (10, 15, 20, 30, 40)},
        usual={"n": doublings(4, 10)},
    ),
    ExactProcess(
        "events of a critical SIS epidemic",
        epidemic_mean,
        epidemic_draw,
        "n log n",
        ("n", "n^1.5", "n log^2 n"),
        small={"n": (10, 15, 20, 30, 40)},
        usual={"n": doublings(8, 8)},
    ),
    ExactProcess(
        "survivors of the OK Corral",
        corral_mean,
        corral_draw,
        "n^0.75",
        ("sqrt(n)", "n", "sqrt(n) log n"),
        small={"n": (10, 15, 20, 30, 40)},
        usual={"n": doublings(8, 8)},
    ),
    ExactProcess(
        "tables of a Pitman-Yor restaurant",
        restaurant_mean,
        restaurant_draw,
        "n^0.25",
        ("log n", "log^2 n", "sqrt(n)", "n^0.25 log n"),
        small={"n": (10, 15, 20, 30, 40)},
        usual={"n": doublings(8, 11)},
        awkward="A large negative constant bends a small power, so that it passes for a power of the logarithm.",
    ),
    ExactProcess(
        "critical branching with a budget",
        branching_mean,
        branching_draw,
        "sqrt(n)",
        ("1", "log n", "n", "sqrt(n) log n"),
        small={"n": (10, 15, 20, 30, 40)},
        usual={"n": doublings(16, 11)},
        awkward="Ever rarer runs carry the mean, while the typical run does not grow at all.",
    ),
    ExactProcess(
        "rounds of janken",
        janken_mean,
        janken_draw,
        "1.5^n",
        ("2^n", "n 1.5^n", "1.5^n/n", "n^3"),
        small={"n": (4, 6, 8, 10, 12)},
        usual={"n": (6, 9, 12, 15, 18, 21, 24, 27, 30)},
    ),
)
