"""GSEMO, the paper's Algorithm 2, and SEMO, for any number of objectives."""

from dataclasses import dataclass

from numpy.random import Generator

from qdtheory.algorithms.base import Elitist, Evaluator, MutationName, Solution, Values, parameter

Front = list[tuple[Solution, Values]]


def is_as_good(a: Values, b: Values) -> bool:
    """Whether a weakly dominates b."""
    for i in range(len(a)):  # noqa: SIM110, as numba compiles no generator inside all()
        if a[i] < b[i]:
            return False
    return True


@dataclass(frozen=True, kw_only=True)
class Gsemo(Elitist):
    """GSEMO keeps the solutions that no other dominates, and mutates a uniform one of them.

    A child replaces a member with the same values. The first string and every child count as an evaluation.
    """

    compiled = True
    keeps = "front"

    def start(self, problem: Evaluator, rng: Generator) -> Front:
        x = problem.random(rng)
        return [(x, problem.objectives(x))]

    def step(self, front: Front, problem: Evaluator, rng: Generator) -> Front:
        y = problem.mutate(front[rng.integers(0, len(front))][0], rng)
        new = problem.objectives(y)
        for _, old in front:
            if is_as_good(old, new) and (self.strict or old != new):
                return front
        survivors = [member for member in front if not is_as_good(new, member[1])]
        survivors.append((y, new))
        return survivors


@dataclass(frozen=True, kw_only=True)
class Semo(Gsemo):
    """SEMO is GSEMO with one-bit mutation."""

    mutation: MutationName = parameter("one-bit", "How a child is made from its parent.")

    compiled = True
