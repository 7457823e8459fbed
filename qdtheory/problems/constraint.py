"""Maximising a set function under |x| ≤ r: validation, greedy, and proofs of optimality."""

import math
from typing import NamedTuple

import numpy as np

from qdtheory._support.interrupt import interruptible
from qdtheory.compiled.jit import Array
from qdtheory.errors import InputError
from qdtheory.problems.base import Problem, Score
from qdtheory.setting import Setting, size


class Optimum(NamedTuple):
    value: int
    proven: bool
    """If not, the value is an upper bound."""


def with_constraint(setting: Setting) -> Setting:
    if setting.r is None:
        raise InputError("this problem needs its cardinality constraint: give r")
    if setting.r > size(setting):
        raise InputError(f"r must be at most the {setting.n} elements to choose from, not {setting.r}")
    return setting


def greedy_values(problem: Problem) -> list[Score]:
    """Greedy's score with 0, 1, ..., r elements. Ties go to the lowest index."""
    x = np.zeros(problem.bits, np.uint8)

    def score_with(i: int) -> Score:
        x[i] = 1
        score = problem.fitness(x)
        x[i] = 0
        return score

    values = [problem.fitness(x)]
    for _ in range(problem.feasible_up_to):
        x[max(np.flatnonzero(x == 0).tolist(), key=score_with)] = 1
        values.append(problem.fitness(x))
    return values


def maximise_coverage(
    problem: Problem, members: Array, elements: Array, weights: Array, seconds: float | None = None
) -> Optimum:
    """Solve weighted maximum coverage, where set ``members[i]`` contains ``elements[i]``.

    When time runs out the bound is the relaxation's, which does not depend on the machine's speed.
    """
    from scipy import sparse
    from scipy.optimize import Bounds, LinearConstraint, milp

    sets, universe = problem.bits, len(weights)
    contains = sparse.coo_array((np.ones(len(members)), (elements, members)), shape=(universe, sets))
    rows = sparse.block_array([[-contains, sparse.eye_array(universe)], [np.ones((1, sets)), None]])
    constraint = LinearConstraint(rows, -np.inf, np.append(np.zeros(universe), problem.feasible_up_to))
    costs = np.append(np.zeros(sets), -weights.astype(float))

    def solve(integral: bool, **options: float) -> tuple[bool, float, Array]:
        integrality = np.append(np.full(sets, integral), np.zeros(universe))
        found = interruptible(
            lambda: milp(costs, constraints=constraint, integrality=integrality, bounds=Bounds(0, 1), options=options)
        )
        return found.status == 0, found.fun, found.x

    solved, cost, solution = solve(True, mip_rel_gap=0, **({"time_limit": seconds} if seconds else {}))
    if solved:
        return Optimum(int(problem.fitness(np.rint(solution[:sets]).astype(np.uint8))), True)
    solved, cost, _ = solve(False, time_limit=10 * (seconds or 60))
    return Optimum(math.floor(-cost * (1 + 1e-9)) if solved else int(weights.sum()), False)
