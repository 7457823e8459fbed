"""The sums, waits and chains from which the processes are built."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike, NDArray
from scipy.special import digamma

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


def floats(values: ArrayLike) -> Floats:
    return np.asarray(values, dtype=np.float64)


def doublings(first: int, count: int) -> tuple[int, ...]:
    return tuple(first << i for i in range(count))


def harmonic(n: int) -> float:
    return float(digamma(n + 1.0) + np.euler_gamma)


def geometric_waits(rng: Generator, runs: int, chances: ArrayLike) -> Floats:
    """The trials needed for one success at each of the chances."""
    each = floats(chances)
    return floats(rng.geometric(each, (runs, len(each))).sum(axis=1))


def failures(rng: Generator, successes: ArrayLike, chance: float) -> Floats:
    """Negative binomial counts, for numbers of successes that may be zero."""
    return floats(rng.poisson(rng.gamma(floats(successes), max(1 / chance - 1, 0))))


def draw_from_tail(rng: Generator, runs: int, tail: Floats) -> Floats:
    """Whole numbers T with P(T > j) = tail[j], none of them above the length of `tail`."""
    return floats(np.searchsorted(-tail, -rng.random(runs)))


def recursive_cost(
    runs: int, n: int, split: Callable[[Integers], tuple[Integers, Integers, Integers]], smallest: int
) -> Floats:
    """The sum of the tolls of a recursion. `split` maps sizes of `smallest` or more to a toll and two parts."""
    total, owners, sizes = np.zeros(runs), np.arange(runs), np.full(runs, n)
    while len(sizes):
        tolls, left, right = split(sizes)
        total += np.bincount(owners, tolls, runs)
        owners, sizes = np.tile(owners, 2), np.concatenate([left, right])
        owners, sizes = owners[sizes >= smallest], sizes[sizes >= smallest]
    return total


@dataclass(frozen=True)
class Ladder:
    """A chain that goes up or down from rung i with the given chances, or else stays, until it leaves the top."""

    up: Floats
    down: Floats

    def mean_climbs(self) -> Floats:
        """The mean number of steps from each rung to the next."""
        climbs = [0.0]
        for up, down in zip(self.up.tolist(), self.down.tolist(), strict=True):
            climbs.append((1 + down * climbs[-1]) / up)
        return floats(climbs[1:])

    def mean(self) -> float:
        return float(self.mean_climbs().sum())

    def draw(self, rng: Generator, runs: int) -> Floats:
        """The steps of one climb from the bottom."""
        return self.draw_climbers(rng, np.ones((runs, len(self.up))))

    def draw_climbers(self, rng: Generator, started_by: Floats) -> Floats:
        """The steps of several climbers, `started_by[run, i]` of whom start on rung i or below.

        Each descent to a rung is undone by an ascent from it, so the crossings can be drawn from the top down.
        """
        total, descents = np.zeros(len(started_by)), np.zeros(len(started_by))
        for rung in reversed(range(len(self.up))):
            moving = self.up[rung] + self.down[rung]
            ascents = descents + started_by[:, rung]
            descents = failures(rng, ascents, self.up[rung] / moving)
            total += ascents + descents + failures(rng, ascents + descents, moving)
        return total
