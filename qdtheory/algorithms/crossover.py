"""Crossover, and the options of the algorithms that may use it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator

from qdtheory.algorithms.base import Evaluator, Mutating, Solution, parameter
from qdtheory.errors import InputError
from qdtheory.options import finite_number

Crossover = Callable[[Solution, Solution, Generator], Solution]


def no_crossover(x: Solution, y: Solution, rng: Generator) -> Solution:
    return x


def uniform_crossover(x: Solution, y: Solution, rng: Generator) -> Solution:
    """Each position comes from either parent with the probability ½."""
    return np.where(rng.random(len(x)) < 0.5, x, y)


def one_point_crossover(x: Solution, y: Solution, rng: Generator) -> Solution:
    """The head of x and the tail of y. The cut is uniform among the n − 1 gaps."""
    cut = 1 + rng.integers(max(1, len(x) - 1))
    return np.concatenate((x[:cut], y[cut:]))


def _probability(name: str, value: Any) -> float:
    if not 0 <= finite_number(name, value) <= 1:
        raise InputError(f"{name} is a probability, so it must lie in [0, 1]; not {value:g}")
    return float(value)


@dataclass(frozen=True, kw_only=True)
class Crossing(Mutating):
    """An algorithm that makes a share ``pc`` of its children by crossover, before it mutates them."""

    crossover: Crossover = parameter(
        no_crossover,
        "How two parents are combined before mutation.",
        parts={"none": no_crossover, "uniform": uniform_crossover, "one-point": one_point_crossover},
    )
    pc: float = parameter(1.0, "The probability of crossover, if there is one.", check=_probability)

    @property
    def crossover_rate(self) -> float:
        return 0.0 if self.crossover is no_crossover else self.pc

    def child(self, members: list[Solution], parent: Any, problem: Evaluator, rng: Generator) -> Solution:
        """The mate is a uniform one of the members, so it may be the parent itself."""
        x = members[parent]
        if self.crossover_rate and rng.random() < self.crossover_rate:
            x = self.crossover(x, members[rng.integers(len(members))], rng)
        return problem.mutate(x, rng)
