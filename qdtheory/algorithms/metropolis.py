"""The Metropolis algorithm."""

import math
from dataclasses import dataclass
from typing import Any

from numpy.random import Generator

from qdtheory.algorithms.base import MUTATION, Evaluator, Mutating, MutationName, Solution, parameter
from qdtheory.options import positive_number

State = tuple[Solution, float]


@dataclass(frozen=True, kw_only=True)
class Metropolis(Mutating):
    """The Metropolis algorithm accepts a child that is worse by d with the probability exp(−d / temperature).

    It accepts every other child, also one that ties. The first string and every child count as an evaluation.
    """

    mutation: MutationName = parameter("one-bit", MUTATION)
    temperature: float = parameter(None, "The temperature of metropolis, by default 1 / ln n.", check=positive_number)

    compiled = True
    keeps = "one"

    def defaults(self, n: int, features: int) -> dict[str, Any]:
        return {"temperature": 1 / math.log(max(2, n))}

    def start(self, problem: Evaluator, rng: Generator) -> State:
        x = problem.random(rng)
        return x, problem(x)

    def step(self, state: State, problem: Evaluator, rng: Generator) -> State:
        x, fx = state
        y = problem.mutate(x, rng)
        fy = problem(y)
        return (y, fy) if fy >= fx or fy - fx > self.temperature * math.log(1 - rng.random()) else state
