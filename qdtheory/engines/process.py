"""One fully specified random process: what every engine simulates or solves."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from qdtheory._support.compiled.jit import Array
from qdtheory._support.compiled.ledger import ANY_SCORE, NEVER, TARGET_SCORE
from qdtheory._support.compiled.scores import blank_scores, encode, threshold
from qdtheory._support.copies import copier_with_class_data
from qdtheory.algorithms import Algorithm
from qdtheory.errors import InputError
from qdtheory.problems.base import Problem, Score
from qdtheory.setting import Setting, algorithm_of, has_own_algorithm

GREEDY_RATIO = 1 - 1 / math.e


class Goal(NamedTuple):
    """Met once ``needed`` cells have held a string that satisfies their demand."""

    demands: Array
    targets: list[Score]
    """One for each cell, one for all, or none."""
    needed: int

    def accepts(self, cell: int, score: Score) -> bool:
        if self.demands[cell] == TARGET_SCORE:
            return score >= self.targets[cell % len(self.targets)]
        return bool(self.demands[cell] == ANY_SCORE)

    def encoded_targets(self, limbs: int) -> Array:
        scores = blank_scores(len(self.demands), limbs)
        if self.targets:
            scores[:] = encode([threshold(t, limbs) for t in self.targets] if limbs else self.targets, limbs)
        return scores


@dataclass(frozen=True)
class Process:
    problem: Problem
    setting: Setting

    @cached_property
    def algorithm(self) -> Algorithm:
        return algorithm_of(self.setting)

    def new_algorithm(self) -> Algorithm:
        """For one run. A user's is copied, as it may keep its state on itself."""
        return self._copy_algorithm() if has_own_algorithm(self.setting) else self.algorithm

    @cached_property
    def _copy_algorithm(self) -> Callable[[], Algorithm]:
        return copier_with_class_data(self.algorithm)

    @cached_property
    def k(self) -> int:
        return self.setting.k

    @cached_property
    def strict(self) -> bool:
        return bool(self.setting.strict)

    @cached_property
    def p(self) -> float:
        return self.setting.c / self.problem.bits

    @property
    def exact_p(self) -> Decimal:
        return Decimal(repr(self.setting.c)) / self.problem.bits

    @property
    def cells(self) -> int:
        """The last one is short unless k divides the number of features."""
        return -(-self.problem.features // self.k)

    @cached_property
    def cell_of(self) -> Array:
        return np.arange(self.problem.features, dtype=np.uint32) // np.uint32(min(self.k, 2**32 - 1))

    @cached_property
    def budget(self) -> float:
        return math.inf if self.setting.budget is None else float(self.setting.budget)

    @cached_property
    def penalty_above(self) -> int:
        """GSEMO and the (1+1) EA need a penalty for larger features; QD's map makes one needless.

        On graphs GSEMO has the components as an objective, and the EA that seeks the empty set ignores them.
        """
        unpenalised = self.algorithm.keeps == "front" or self.setting.goal == "empty"
        return self.problem.features if self.setting.r is None and unpenalised else self.problem.feasible_up_to

    @cached_property
    def goal(self) -> Goal:
        problem, name, k = self.problem, self.setting.goal, self.k
        demands = np.full(self.cells, NEVER, np.uint8)
        if name == "none":
            return Goal(demands, [], 1)
        if name in ("cover", "front"):
            demands[:] = ANY_SCORE
            return Goal(demands, [], self.cells)
        if name == "empty":
            demands[problem.feature(np.zeros(problem.bits, np.uint8))] = ANY_SCORE
            return Goal(demands, [], 1)
        if name == "optimal-cover":
            optima = problem.cell_optima(k)
            demands[[score is not None for score in optima]] = TARGET_SCORE
            return Goal(demands, [score or 0 for score in optima], int(np.count_nonzero(demands)))
        demands[: problem.feasible_up_to // k + 1] = TARGET_SCORE
        if name == "staircase":
            r, optimum = problem.feasible_up_to, self._optimum(proven=True)
            steps = [_share(optimum, 1 - Fraction(r - 1, r) ** j) for j in range(r + 1)]
            return Goal(demands, steps + [0] * (self.cells - r - 1), r + 1)
        if name == "optimum":
            return Goal(demands, [self._optimum(proven=True)], 1)
        ratio = self.setting.ratio or GREEDY_RATIO
        # Up to greedy's ratio, a share of the relaxation's bound is still within reach. Only the result of one
        # instance can say that it aimed at that.
        optimum = self._optimum(proven=ratio > GREEDY_RATIO or bool(self.setting.runs_per_instance))
        if not 0 < (shown := -optimum if problem.minimises else optimum) < math.inf:
            raise InputError(f"the goal approx needs a positive, finite optimum, and this one is {shown:g}")
        return Goal(demands, [max(_share(optimum, Fraction(repr(ratio))), problem.floor)], 1)

    def note_excess(self, cell: int) -> None:
        """A run went beyond the goal's target in this cell. That is a fault if the target is the cell's optimum."""
        if self.setting.goal == "optimal-cover":
            optimum, label = self.problem.value(self.goal.targets[cell]), self.problem.cell_label(cell)
            raise self.problem.beaten(f"the optimum {optimum} of the cell {label}", "a better string in it")

    def _optimum(self, *, proven: bool) -> Score:
        if self.setting.target is not None:
            return -self.setting.target if self.problem.minimises else self.setting.target
        return self.problem.optimum() if proven else self.problem.optimum_bound()


def _share(optimum: Score, fraction: Fraction) -> Score:
    """Exact for integer scores, however large."""
    return math.ceil(optimum * fraction) if isinstance(optimum, int) else float(Fraction(optimum) * fraction)
