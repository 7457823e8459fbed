"""The (1+1) EA. With one-bit mutation it is randomised local search, RLS."""

from dataclasses import dataclass

from numpy.random import Generator

from qdtheory.algorithms.base import Elitist, Evaluator, Individual


@dataclass(frozen=True, kw_only=True)
class OnePlusOne(Elitist):
    """The (1+1) EA.

    A child replaces its parent unless it is worse. Less violation of the constraint comes before a higher fitness.
    The first string counts as an evaluation, and so does every child, also one without a flip.
    """

    compiled = True
    keeps = "one"

    def start(self, problem: Evaluator, rng: Generator) -> Individual:
        return problem.evaluate(problem.random(rng))

    def step(self, parent: Individual, problem: Evaluator, rng: Generator) -> Individual:
        child = problem.evaluate(problem.mutate(parent.x, rng))
        new = -max(child.feature, problem.feasible_up_to), child.fitness
        old = -max(parent.feature, problem.feasible_up_to), parent.fitness
        return child if child.feature >= 0 and (new > old if self.strict else new >= old) else parent
