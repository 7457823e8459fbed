"""GSEMO, the paper's Algorithm 2, and SEMO, for any number of objectives."""

from dataclasses import dataclass
from typing import NamedTuple

from numpy.random import Generator

from qdtheory.algorithms.base import MUTATION, Elitist, Evaluator, MutationName, Solution, Values, parameter


class Front(NamedTuple):
    members: list[Solution]
    values: list[Values]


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
        return Front([x], [problem.objectives(x)])

    def step(self, front: Front, problem: Evaluator, rng: Generator) -> Front:
        members, values = front
        y = problem.mutate(members[rng.integers(len(members))], rng)
        new = problem.objectives(y)
        for old in values:
            if is_as_good(old, new) and (self.strict or old != new):
                return front
        for i in range(len(values) - 1, -1, -1):
            if is_as_good(new, values[i]):
                members.pop(i), values.pop(i)
        members.append(y)
        values.append(new)
        return front


@dataclass(frozen=True, kw_only=True)
class Semo(Gsemo):
    """SEMO is GSEMO with one-bit mutation."""

    mutation: MutationName = parameter("one-bit", MUTATION)

    compiled = True
