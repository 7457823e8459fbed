"""The (μ+λ) EA and the (μ,λ) EA."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from numpy.random import Generator

from qdtheory.algorithms.base import LAM, MU, Evaluator, Solution, parameter
from qdtheory.algorithms.crossover import Crossing


class Population(NamedTuple):
    members: list[Solution]
    fitness: list[float]


def fittest(fitness: list[float], count: int) -> list[int]:
    """Their indices, the best first. Among solutions that were made independently, its ties are as good as random."""
    return [i for _, i in sorted([(-fitness[i], i) for i in range(len(fitness))])[:count]]


@dataclass(frozen=True, kw_only=True)
class Plus(Crossing):
    """The (μ+λ) EA keeps the best μ of its μ parents and λ children.

    Parents are chosen uniformly, with replacement. A child wins a tie against a parent, and a uniform one of the worst
    parents makes way. The first μ strings and every child count as an evaluation.
    """

    mu: int = parameter(1, MU)
    lam: int = parameter(1, LAM)

    compiled = True
    keeps = "one"

    def start(self, problem: Evaluator, rng: Generator) -> Population:
        members = [problem.random(rng) for _ in range(self.mu)]
        return Population(members, [problem(x) for x in members])

    def children(self, parents: Population, problem: Evaluator, rng: Generator) -> Population:
        members = [self.child(parents.members, rng.integers(self.mu), problem, rng) for _ in range(self.lam)]
        return Population(members, [problem(x) for x in members])

    def step(self, parents: Population, problem: Evaluator, rng: Generator) -> Population:
        children, rivals = self.children(parents, problem, rng), parents.fitness.copy()
        for i in fittest(children.fitness, self.mu):
            least = min(rivals)
            if children.fitness[i] < least:
                break
            worst = [j for j in range(self.mu) if rivals[j] == least]
            j = worst[rng.integers(len(worst))]
            parents.members[j], parents.fitness[j], rivals[j] = children.members[i], children.fitness[i], math.inf
        return parents


@dataclass(frozen=True, kw_only=True)
class Comma(Plus):
    """The (μ,λ) EA keeps the best μ of its λ children, with ties broken uniformly. By default λ is μ·round(2 ln n)."""

    lam: int = parameter(None, LAM)

    compiled = True

    def __post_init__(self) -> None:
        if self.lam is not None and self.lam < self.mu:
            raise ValueError(f"it keeps mu = {self.mu} of its children, so lam must be at least that, not {self.lam}")

    def defaults(self, n: int, features: int) -> dict[str, Any]:
        return {"lam": self.mu * max(2, round(2 * math.log(n)))}

    def step(self, parents: Population, problem: Evaluator, rng: Generator) -> Population:
        children = self.children(parents, problem, rng)
        best = fittest(children.fitness, self.mu)
        return Population([children.members[i] for i in best], [children.fitness[i] for i in best])
