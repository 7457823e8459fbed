"""Maximising a set function under |x| ≤ r: validation, greedy, and proofs of optimality."""

import heapq
import math
from abc import abstractmethod
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import scipy

from qdtheory._support.interrupt import interruptible
from qdtheory._support.status import doing
from qdtheory.compiled.jit import Array
from qdtheory.errors import InputError
from qdtheory.options import Option
from qdtheory.problems.base import Given, Problem, Score, size

CONSTRAINT = Option("r", "count", "The most ones that a feasible string may have.")
SOLVER_SECONDS = 120.0


class Optimum(NamedTuple):
    value: int
    proven: bool
    """If not, the value is an upper bound."""


def with_constraint(setting: Given) -> Given:
    if setting.r is None:
        raise InputError("this problem needs its cardinality constraint: give r")
    if setting.r > size(setting):
        raise InputError(f"r must be at most the {setting.n} elements to choose from, not {setting.r}")
    return setting


def greedy_values(problem: Problem) -> list[Score]:
    """Greedy's score with 0, 1, ..., r elements of a submodular function. Ties go to the lowest index."""
    x = np.zeros(problem.bits, np.uint8)
    values = [problem.fitness(x)]
    losses: list[tuple[Score, int, int]] = [(-math.inf, i, -1) for i in range(problem.bits)]
    with doing("running the greedy algorithm"):
        while len(values) <= problem.feasible_up_to:  # gains only shrink, so the first one that is up to date wins
            loss, i, step = heapq.heappop(losses)
            x[i] = 1
            if step == len(values):
                values.append(values[-1] - loss)
            else:
                heapq.heappush(losses, (values[-1] - problem.fitness(x), i, len(values)))
                x[i] = 0
    return values


class Solved(Problem):
    """A set function whose optimum takes a solver, which may run out of time."""

    seconds = SOLVER_SECONDS

    @abstractmethod
    def _solve(self) -> Optimum: ...

    @cached_property
    def solved(self) -> Optimum:
        return self._solve()

    @property
    def has_run_out_of_time(self) -> bool:
        return "solved" in vars(self) and not self.solved.proven

    def optimum(self) -> Score:
        if not self.solved.proven:
            raise InputError(
                f"the solver did not prove an optimum in {self.seconds:g} s (it is at most "
                f"{self.solved.value}): use the goal approx, or give a target and a budget"
            )
        return self.solved.value

    def optimum_bound(self) -> Score:
        return self.solved.value


def maximise_coverage(problem: Solved, members: Array, elements: Array, weights: Array) -> Optimum:
    """Solve weighted maximum coverage, where set ``members[i]`` contains ``elements[i]``.

    When time runs out the bound is the relaxation's, which does not depend on the machine's speed.
    """
    r = problem.feasible_up_to
    contains = scipy.sparse.csc_array((np.ones(len(members)), (elements, members)), (len(weights), problem.bits))
    reached, ceilings = _greedy_and_ceilings(contains, weights.astype(float), r)
    useful = np.flatnonzero(ceilings > reached)
    if not len(useful):
        return Optimum(int(reached), True)
    with doing(f"solving for the optimum, for at most {problem.seconds:g} s"):
        found = _solve(contains[:, useful], weights, r, problem.seconds, integral=True)
    if found.status == 0:
        x = np.zeros(problem.bits, np.uint8)
        x[useful] = np.rint(found.x[: len(useful)])
        return Optimum(int(max(reached, problem.fitness(x))), True)
    with doing(f"bounding the optimum, for at most {10 * problem.seconds:g} s"):
        found = _solve(contains, weights, r, 10 * problem.seconds, integral=False)
    return Optimum(math.floor(-found.fun * (1 + 1e-9)) if found.status == 0 else int(weights.sum()), False)


def _greedy_and_ceilings(contains: Any, weights: Array, r: int) -> tuple[float, Array]:
    """Greedy's score, and for each set a score that no choice with it exceeds."""
    open_weights, by_set = weights.copy(), contains.T
    for _ in range(r):
        best = int(np.argmax(by_set @ open_weights))
        open_weights[contains.indices[contains.indptr[best] : contains.indptr[best + 1]]] = 0
    alone = by_set @ weights
    top = np.sort(alone)[::-1][:r]
    ceilings = np.minimum(np.minimum(alone, top[-1]) + top[:-1].sum(), weights.sum())
    return float(weights.sum() - open_weights.sum()), ceilings


def _solve(contains: Any, weights: Array, r: int, seconds: float, *, integral: bool) -> Any:
    covered = np.unique(contains.indices)
    universe, sets = len(covered), contains.shape[1]
    blocks = [[-contains[covered], scipy.sparse.eye_array(universe)], [np.ones((1, sets)), None]]
    constraint = scipy.optimize.LinearConstraint(
        scipy.sparse.block_array(blocks), -np.inf, np.append(np.zeros(universe), r)
    )
    costs = np.append(np.zeros(sets), -weights[covered].astype(float))
    integrality = np.append(np.full(sets, integral), np.zeros(universe))
    options = {"time_limit": seconds, "mip_rel_gap": 0}
    program = {"constraints": constraint, "integrality": integrality, "bounds": (0, 1), "options": options}
    return interruptible(lambda: scipy.optimize.milp(costs, **program))
