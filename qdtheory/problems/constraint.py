"""Maximising a set function under |x| ≤ r: validation, greedy, and proofs of optimality."""

import heapq
import math
import time
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import scipy

from qdtheory._support.compiled.jit import Array
from qdtheory._support.interrupt import interruptible
from qdtheory._support.status import doing
from qdtheory.errors import InputError
from qdtheory.options import Option
from qdtheory.problems.base import Given, Problem, Score, size
from qdtheory.problems.family import Baselines, Family

CONSTRAINT = Option("r", "count", "The most ones that a feasible string may have.")
SOLVER_SECONDS = 120.0
HEAVIEST = 10**5
"""The largest weight that HiGHS gets. Times its tolerance of 10⁻⁶, that is well below a difference of 1."""
_OPTIMAL, _INFEASIBLE = 0, 2


class BestValue(NamedTuple):
    """What a solver found out about the optimum."""

    value: int
    proven: bool
    """If not, the value is an upper bound."""


def with_constraint(setting: Given) -> Given:
    """Checks that the setting has a constraint r that fits its n, and returns it."""
    if setting.r is None:
        raise InputError("this problem needs its cardinality constraint: give r")
    if setting.r > size(setting):
        raise InputError(f"r must be at most the {setting.n} elements to choose from, not {setting.r}")
    return setting


@dataclass(frozen=True)
class SetFunctionFamily(Family):
    """Monotone submodular functions of a set, which may have at most r elements."""

    options: tuple[Option, ...] = (CONSTRAINT,)
    complete: Callable[[Given], Given] = with_constraint
    _: KW_ONLY
    goal: str | None = "approx"

    has_costly_optimum = True

    def highest_score(self, problem: Problem) -> Score:
        return problem.fitness(np.ones(problem.bits, np.uint8))

    def baselines(self, plan: Given) -> Baselines:
        problem = plan.process().problem
        greedy = problem.value(greedy_values(problem)[-1])
        if not plan.goal.aims_at_optimum or plan.setting.target is not None:
            return Baselines(greedy=greedy)
        if isinstance(problem, Solved) and not problem.solved.proven:
            return Baselines(None, problem.solved.value, greedy)
        return Baselines(problem.value(problem.optimum()), None, greedy)

    def is_solved_by_covering(self, plan: Given) -> bool:
        setting = plan.setting
        is_mostly_descent = (setting.goal, setting.start) == ("approx", "random") and 8 * setting.r < plan.bits
        return is_mostly_descent or super().is_solved_by_covering(plan)

    def log_rough_evaluations(self, plan: Given) -> float:
        if (plan.setting.goal, plan.setting.start) == ("approx", "zeros"):
            return math.log(plan.bits * plan.setting.r)  # few cells fill before the goal is met
        return super().log_rough_evaluations(plan)

    def bytes_a_string(self, plan: Given) -> float:
        return float(4 * plan.bits)

    def advice_on_size(self, plan: Given, share: float | None = None) -> str:
        return "fewer sets" if self.supplied else super().advice_on_size(plan)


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
    def _solve(self) -> BestValue: ...

    @cached_property
    def solved(self) -> BestValue:
        return self._solve()

    @property
    def has_run_out_of_time(self) -> bool:
        return "solved" in vars(self) and not self.solved.proven

    def optimum(self) -> Score:
        """The optimum that the solver proved."""
        if not self.solved.proven:
            raise InputError(
                f"the solver did not prove an optimum in {self.seconds:g} s (it is at most "
                f"{self.solved.value}): give a target and a budget, or use the goal approx on one fixed instance "
                "with the usual map"
            )
        return self.solved.value

    def optimum_bound(self) -> Score:
        return self.solved.value


def maximise_coverage(problem: Solved, members: Array, elements: Array, weights: list[int]) -> BestValue:
    """Solve weighted maximum coverage, where set ``members[i]`` contains ``elements[i]``.

    The solver's tolerances hide small differences between large weights. So it gets weights that are rounded up to a
    coarser unit, and proposes one choice after another until no other can beat the best, which is weighed exactly.
    When time runs out the bound is the relaxation's, which does not depend on the machine's speed.
    """
    r, (covered, rows) = problem.feasible_up_to, np.unique(elements, return_inverse=True)
    contains = scipy.sparse.csc_array((np.ones(len(members)), (rows, members)), (len(covered), problem.bits))
    unit = max(1, -(-max((weights[element] for element in covered), default=0) // HEAVIEST))
    coarse = np.array([-(-weights[element] // unit) for element in covered], float)
    x, ceilings = _greedy_and_ceilings(contains, coarse, r)
    best, deadline, others = int(problem.fitness(x)), time.monotonic() + problem.seconds, list[Array]()
    useful = np.flatnonzero(ceilings > best // unit)
    if not len(useful):
        return BestValue(best, True)
    with doing(f"solving for the optimum, for at most {problem.seconds:g} s"):
        while (seconds := deadline - time.monotonic()) > 0:
            found = _solve(contains[:, useful], coarse, r, others, seconds, integral=True)
            if found.status not in (_OPTIMAL, _INFEASIBLE):
                break
            if found.status == _OPTIMAL:
                x[:], x[useful] = 0, np.rint(found.x[: len(useful)])
                best = max(best, int(problem.fitness(x)))
                others.append(contains @ x == 0)
            if found.status == _INFEASIBLE or unit * round(-found.mip_dual_bound) <= best:
                return BestValue(best, True)
    with doing(f"bounding the optimum, for at most {10 * problem.seconds:g} s"):
        found = _solve(contains, coarse, r, [], 10 * problem.seconds, integral=False)
    if found.status != _OPTIMAL:
        raise InputError(f"the solver found no bound on the optimum in {10 * problem.seconds:g} s: give a target")
    return BestValue(unit * math.floor(-found.fun * (1 + 1e-9)), False)


def _greedy_and_ceilings(contains: Any, weights: Array, r: int) -> tuple[Array, Array]:
    """Greedy's choice, and for each set a score that no choice with it exceeds."""
    open_weights, by_set, x = weights.copy(), contains.T, np.zeros(contains.shape[1], np.uint8)
    for _ in range(r):
        x[best := int(np.argmax(by_set @ open_weights))] = 1
        open_weights[contains.indices[contains.indptr[best] : contains.indptr[best + 1]]] = 0
    alone = by_set @ weights
    top = np.sort(alone)[::-1][:r]
    return x, np.minimum(np.minimum(alone, top[-1]) + top[:-1].sum(), weights.sum())


def _solve(contains: Any, weights: Array, r: int, others: list[Array], seconds: float, *, integral: bool) -> Any:
    """Runs the solver once. Each of ``others`` marks elements of which one has to be covered."""
    covered = np.unique(contains.indices)
    universe, sets = len(covered), contains.shape[1]
    blocks = [[-contains[covered], scipy.sparse.eye_array(universe)], [np.ones((1, sets)), None]]
    blocks += [[None, -1.0 * np.array(others)[:, covered]]] if others else []
    limits = np.concatenate([np.zeros(universe), [r], -np.ones(len(others))])
    constraint = scipy.optimize.LinearConstraint(scipy.sparse.block_array(blocks), -np.inf, limits)
    costs = np.append(np.zeros(sets), -weights[covered])
    integrality = np.append(np.full(sets, integral), np.zeros(universe))
    options = {"time_limit": seconds, "mip_rel_gap": 0}
    program = {"constraints": constraint, "integrality": integrality, "bounds": (0, 1), "options": options}
    return interruptible(lambda: scipy.optimize.milp(costs, **program))
