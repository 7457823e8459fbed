"""One fully specified random process, which is what every engine simulates or solves."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from qdtheory._support.compiled.jit import Array
from qdtheory._support.compiled.run_log import NEVER, UNREACHABLE
from qdtheory._support.user_objects import copier_with_class_data
from qdtheory.algorithms import Algorithm
from qdtheory.errors import InputError
from qdtheory.problems.base import Problem
from qdtheory.problems.goals import Demands, Goal

if TYPE_CHECKING:
    from qdtheory.setting import Setting


@dataclass(frozen=True)
class Process:
    """One instance under one completed setting, with the values that all engines derive from the two."""

    problem: Problem
    setting: "Setting"

    @cached_property
    def algorithm(self) -> Algorithm:
        return self.setting.algorithm_object

    def new_algorithm(self) -> Algorithm:
        """The algorithm for one run. A user's is copied, as it may keep its state on itself."""
        return self._copy_algorithm() if self.setting.has_own_algorithm else self.algorithm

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
        """The probability that a bit flips."""
        return self.setting.c / self.problem.bits

    @property
    def cells(self) -> int:
        """The number of cells. The last one is short unless k divides the number of features."""
        return -(-self.problem.features // self.k)

    @property
    def reachable_cells(self) -> int:
        """The number of cells, without those that a user has stated to be unreachable."""
        return self.cells - len(self.problem.unreachable)

    @cached_property
    def max_steps(self) -> float:
        return float(self.setting.options.get("max_steps", math.inf))

    @cached_property
    def goal_is_on_population(self) -> bool:
        """Whether only the population can meet the goal. Under noise, to evaluate an optimum is not to recognise it."""
        return self.setting.is_noisy and self.algorithm.has_population()

    @cached_property
    def may_drop_goal(self) -> bool:
        """Whether an evaluation that meets the goal counts only if the population still does so after that step.

        A user's algorithm may evaluate solutions that it never means to hold, such as disturbed copies.
        """
        return self.setting.has_own_algorithm and self.algorithm.has_population()

    @cached_property
    def cell_of(self) -> Array:
        """The cell of each feature."""
        return np.arange(self.problem.features, dtype=np.uint32) // np.uint32(min(self.k, 2**32 - 1))

    @cached_property
    def budget(self) -> float:
        return math.inf if self.setting.budget is None else float(self.setting.budget)

    @cached_property
    def penalty_above(self) -> int:
        """The largest feature that gets no penalty. GSEMO and the (1+1) EA need a penalty, and QD's map makes one
        needless.

        On graphs GSEMO has the components as an objective, and the EA that seeks the empty set ignores them.
        """
        unpenalised = self.algorithm.keeps == "front" or self.setting.goal == "empty"
        return self.problem.features if self.setting.r is None and unpenalised else self.problem.feasible_up_to

    @property
    def goal(self) -> Goal:
        return self.setting.goal_type

    @cached_property
    def demands(self) -> Demands:
        """What the goal demands of each cell of this instance. That may take a search for the optimum."""
        by_cell = np.full(self.cells, NEVER, np.uint8)
        by_cell[list(self.problem.unreachable)] = UNREACHABLE
        return self.goal.demands(self.problem, self.setting, by_cell)

    def note_excess(self, cell: int) -> None:
        """Takes note that a run went beyond a cell's target. That is a fault if the target is the cell's optimum."""
        if self.demands.by_cell[cell] == UNREACHABLE:
            raise InputError(
                f"the cell {self.problem.cell_label(cell)} is stated to be unreachable, but a run filled it"
            )
        if self.goal.targets_are_cell_optima:
            optimum, label = self.problem.value(self.demands.targets[cell]), self.problem.cell_label(cell)
            raise self.problem.beaten(f"the optimum {optimum} of the cell {label}", "a better string in it")
