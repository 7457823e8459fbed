"""Distributions with an exact mean and an exact sampler, and the way from a family of them to a process."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike, NDArray

from ...process import Grid
from ..process import ExactProcess

Times = NDArray[np.float64]


@dataclass(frozen=True)
class Law:
    """The distribution of a time at one setting. Laws add as independent times do."""

    mean: float
    draw: Callable[[Generator, int], ArrayLike]

    def times(self, rng: Generator, runs: int) -> Times:
        return np.asarray(self.draw(rng, runs), dtype=np.float64)

    def __add__(self, other: "Law") -> "Law":
        return Law(self.mean + other.mean, lambda rng, runs: self.times(rng, runs) + other.times(rng, runs))

    def scaled(self, cost: float) -> "Law":
        return Law(cost * self.mean, lambda rng, runs: cost * self.times(rng, runs))


def process(
    order: str, wrong: tuple[str, ...], small: Grid, usual: Grid, assume: tuple[str, ...] = (), awkward: str = ""
) -> Callable[[Callable[..., Law]], ExactProcess]:
    """Turn a function from settings to laws into a process. It gives its name, and its docstring to the mean."""

    def build(law: Callable[..., Law]) -> ExactProcess:
        def mean(n: int, **others: int) -> float:
            return float(law(n, **others).mean)

        def draw(rng: Generator, runs: int, n: int, **others: int) -> Times:
            return law(n, **others).times(rng, runs)

        mean.__doc__ = law.__doc__
        return ExactProcess(law.__name__.replace("_", " "), mean, draw, order, wrong, small, usual, assume, awkward)

    return build


def doubling(first: int, count: int) -> tuple[int, ...]:
    return tuple(first * 2**step for step in range(count))


def evenly(first: int, count: int) -> tuple[int, ...]:
    return tuple(first * step for step in range(1, count + 1))


def one_to(last: int) -> Times:
    return np.arange(1, last + 1, dtype=np.float64)


def fixed(time: float) -> Law:
    return Law(time, lambda rng, runs: np.full(runs, time))


def successes(count: int, chance: float) -> Law:
    """The trials up to the given number of successes."""
    return Law(count / chance, lambda rng, runs: count + rng.negative_binomial(count, chance, runs))


def waits(chances: Times, needed: float = 1.0) -> Law:
    """A sum of geometric waits, each of which is needed with the given probability."""

    def draw(rng: Generator, runs: int) -> Times:
        shape = (runs, len(chances))
        lengths = rng.geometric(chances, shape)
        if needed < 1:
            lengths *= rng.random(shape) < needed
        return np.asarray(lengths.sum(axis=1), dtype=np.float64)

    return Law(needed * float(np.sum(1 / chances)), draw)


def exponential_waits(rates: Times) -> Law:
    return Law(float(np.sum(1 / rates)), lambda rng, runs: rng.exponential(1 / rates, (runs, len(rates))).sum(axis=1))


def with_tail(tail: Times) -> Law:
    """The positive whole number T for which P(T > t) is tail[t - 1], and zero beyond the array."""
    return Law(1 + float(tail.sum()), lambda rng, runs: 1 + np.searchsorted(-tail, -rng.random(runs)))


def mixture(chance: float, rare: Law, common: Law) -> Law:
    return Law(
        chance * rare.mean + (1 - chance) * common.mean,
        lambda rng, runs: np.where(rng.random(runs) < chance, rare.times(rng, runs), common.times(rng, runs)),
    )


def coupons(n: int) -> Law:
    return waits(one_to(n) / n)


def leading_ones(n: int, rate: float) -> Law:
    """Evaluations of the (1+1) EA on LeadingOnes, which visits each level with probability one half."""
    return fixed(1) + waits(rate * (1 - rate) ** (one_to(n) - 1), needed=0.5)


def insertion_steps(n: int) -> Law:
    """Slots that insertion sort visits on a random permutation: for the i-th key, uniform from 1 to i."""
    return Law(n * (n + 3) / 4, lambda rng, runs: rng.integers(1, np.arange(2, n + 2), (runs, n)).sum(axis=1))


def quicksort_comparisons(n: int) -> Law:
    def draw(rng: Generator, runs: int) -> Times:
        totals, owners, sizes = np.zeros(runs), np.arange(runs), np.full(runs, n)
        while len(sizes):
            totals += np.bincount(owners, sizes - 1, runs)
            left = rng.integers(sizes)
            parts = np.concatenate([left, sizes - 1 - left])
            owners, sizes = np.tile(owners, 2)[parts > 1], parts[parts > 1]
        return totals

    return Law(2 * (n + 1) * float(np.sum(1 / one_to(n))) - 4 * n, draw)
