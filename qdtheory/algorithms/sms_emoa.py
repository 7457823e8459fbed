"""SMS-EMOA, of Beume, Naujoks and Emmerich."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator

from qdtheory.algorithms.base import MU, Evaluator, Values, parameter
from qdtheory.algorithms.crossover import Crossing
from qdtheory.algorithms.pareto import Array, as_rows, own_volume, ranks_of
from qdtheory.algorithms.semo import Front


def least_useful(points: list[Values], values: Array) -> Array:
    """The solutions of the worst rank that add the least to its hypervolume."""
    ranks = ranks_of(values)
    worst = np.flatnonzero(ranks == ranks.max())
    volumes = np.array([1.0 if points.count(points[i]) == 1 else 0.0 for i in worst])
    if volumes.all():  # a copy adds nothing, so the volumes matter only where there is none
        front, reference = values[worst], min(0.0, values.min()) * (1 + 1e-9) - 1
        volumes = np.array([own_volume(front, row, reference) for row in range(len(worst))])
    return np.asarray(worst[volumes == volumes.min()])


@dataclass(frozen=True, kw_only=True)
class SmsEmoa(Crossing):
    """SMS-EMOA adds the child of a uniform parent, and removes the solution that adds the least hypervolume.

    That one is sought in the worst rank, with ties broken uniformly. The reference point is −1 in each objective, or
    just below the least value if that is negative. The first μ strings and every child count as an evaluation. By
    default μ is the size of the front.
    """

    mu: int = parameter(None, MU)

    compiled = True

    def defaults(self, n: int, features: int) -> dict[str, Any]:
        return {"mu": features}

    def start(self, problem: Evaluator, rng: Generator) -> Front:
        members = [problem.random(rng) for _ in range(self.mu)]
        return Front(members, [problem.objectives(x) for x in members])

    def step(self, state: Front, problem: Evaluator, rng: Generator) -> Front:
        members, points = state
        members.append(self.child(members, rng.integers(self.mu), problem, rng))
        points.append(problem.objectives(members[-1]))
        leaving = rng.choice(least_useful(points, as_rows(points)))
        members.pop(leaving), points.pop(leaving)
        problem.keep(points)
        return state
