"""Counts how often a statement is supported on made-up data for which it is true, or only just false.

python -m benchmarks.negative.near_misses
"""

import itertools
from collections.abc import Callable
from typing import Any

import numpy as np

import qdtheory
from qdtheory.fitting.outcome import STANDARD
from qdtheory.fitting.vanishing import probability_of_vanishing

EXPONENTS: dict[str, Callable[[Any], Any]] = {
    "n": lambda n: n,
    "n^0.9": lambda n: n**0.9,
    "n / log n": lambda n: n / np.log(n),
}


def exponential(exponent: Callable[[Any], Any], rng: np.random.Generator) -> list[bool]:
    """Whether 2^Ω(n) is supported, for several ranges, bases, polynomial factors and numbers of runs."""
    found = []
    ranges = np.arange(6.0, 25, 3), np.arange(12.0, 73, 12), np.geomspace(10, 320, 6)
    for n, growth, degree, runs in itertools.product(ranges, (8, 16, 40), (0, 0.5, 1.5), (50, 300)):
        means = np.exp(growth * exponent(n) / exponent(n[-1])) * n**degree
        times = np.repeat(means, runs) * rng.exponential(size=len(n) * runs)
        found.append(qdtheory.fit({"n": np.repeat(n, runs), "time": times}, "2^Omega(n)").verdict == "supported")
    return found


def vanishing(limit: float, rng: np.random.Generator) -> list[bool]:
    """Whether a chance with this limit is said to tend to 0, for several ways to fall and numbers of runs."""
    n = np.geomspace(10, 320, 6)
    falls = 6 / n, 20 / n**1.5, 0.9**n, np.exp(-np.sqrt(n) / 4), 2 / n**0.6
    return [
        probability_of_vanishing(n, rng.binomial(runs, limit + (1 - limit) * fall) / runs, np.full(6, runs))
        >= STANDARD.support
        for fall, runs, _ in itertools.product(falls, (60, 400, 3000), range(4))
    ]


if __name__ == "__main__":
    generator = np.random.default_rng(0)
    for name, function in EXPONENTS.items():
        print(f"2^Ω(n), if the exponent is {name}: supported in {np.mean(exponential(function, generator)):.0%}")
    for value in (0, 0.01, 0.02, 0.05):
        print(f"tends to 0, if the limit is {value}: supported in {np.mean(vanishing(value, generator)):.0%}")
