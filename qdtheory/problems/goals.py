"""The goals that can end a run. Each is a class that says where it applies and what it demands of the cells.

A goal is met once enough cells have held a string that satisfies their demand. A cell demands nothing but a string, or
a string with at least a target score, or it never counts. Every engine reads a goal in that one form, so a new goal is
a subclass of ``Goal`` and an entry in ``GOALS``.
"""

import math
from abc import ABC, abstractmethod
from fractions import Fraction
from typing import ClassVar, NamedTuple

import numpy as np

from qdtheory._support.compiled.jit import Array
from qdtheory._support.compiled.run_log import ANY_SCORE, NEVER, TARGET_SCORE, UNREACHABLE
from qdtheory._support.compiled.scores import blank_scores, encode, threshold
from qdtheory.errors import InputError
from qdtheory.problems.base import BRUTE_FORCE_BITS, Given, Problem, Score
from qdtheory.problems.family import Family

GREEDY_RATIO = 1 - 1 / math.e


class Demands(NamedTuple):
    """A goal on one instance. It is met once ``needed`` cells have held a string that satisfies their demand."""

    by_cell: Array
    """NEVER, ANY_SCORE, TARGET_SCORE or UNREACHABLE for each cell."""
    targets: list[Score]
    """One for each cell, one for all, or none."""
    needed: int

    def accepts(self, cell: int, score: Score) -> bool:
        """Whether a string with this score satisfies the cell's demand."""
        if self.by_cell[cell] == TARGET_SCORE:
            return score >= self.targets[cell % len(self.targets)]
        return bool(self.by_cell[cell] == ANY_SCORE)

    def encoded_targets(self, limbs: int) -> Array:
        """The target of each cell, in the form in which kernels hold scores."""
        scores = blank_scores(len(self.by_cell), limbs)
        if self.targets:
            scores[:] = encode([threshold(t, limbs) for t in self.targets] if limbs else self.targets, limbs)
        return scores


class Goal(ABC):
    """What ends a run. The attributes below have the cautious value, so a subclass states only what it is sure of."""

    name: ClassVar[str]
    takes_ratio = False
    aims_at_optimum = False
    """It is stated in terms of the optimal value, for which the option ``target`` can stand in."""
    targets_are_cell_optima = False
    """A run that beats a cell's target then shows that the optimum was wrong."""
    follows_from_cover = False
    """It is met at the latest when every cell holds a string, so the bounds on the cover time hold for it."""
    follows_from_optimal_cover = False
    """It is met at the latest when every cell holds its best string."""
    is_endless = False
    """Only a budget ends a run."""

    @abstractmethod
    def demands(self, problem: Problem, setting: Given, by_cell: Array) -> Demands:
        """The goal on one instance. ``by_cell`` comes with NEVER or UNREACHABLE for each cell, to be filled in."""

    def check(self, setting: Given, family: Family) -> None:
        """Raises an ``InputError`` if the goal makes no sense for this problem and algorithm."""
        if family.has_front:
            raise self._wrong_objectives(family)

    def _wrong_objectives(self, family: Family) -> InputError:
        return InputError(f"the goal {self.name} is not for {family.name}: several objectives go with the goal front")


class Cover(Goal):
    """Every cell of the map holds a string."""

    name = "cover"
    follows_from_cover = follows_from_optimal_cover = True

    def demands(self, problem: Problem, setting: Given, by_cell: Array) -> Demands:
        is_wanted = by_cell != UNREACHABLE
        by_cell[is_wanted] = ANY_SCORE
        return Demands(by_cell, [], int(is_wanted.sum()))

    def check(self, setting: Given, family: Family) -> None:
        if setting.keeps == "one" or (setting.keeps == "front" and not family.front_fills_map(setting)):
            raise InputError(
                f"{setting.algorithm} does not keep a string in every cell of {family.name}: use goal optimum"
            )


class OptimalCover(Cover):
    """Every cell that can be reached holds a string with the best fitness in that cell."""

    name = "optimal-cover"
    follows_from_cover = False
    targets_are_cell_optima = True

    def demands(self, problem: Problem, setting: Given, by_cell: Array) -> Demands:
        optima = problem.cell_optima(setting.k)
        by_cell[[score is not None for score in optima]] = TARGET_SCORE
        return Demands(by_cell, [score or 0 for score in optima], int(np.sum(by_cell == TARGET_SCORE)))


class WholeFront(Cover):
    """The population holds every point of the Pareto front. Each of those points is a cell."""

    name = "front"

    def demands(self, problem: Problem, setting: Given, by_cell: Array) -> Demands:
        if not problem.front:
            raise InputError(
                f"the front is found by brute force only up to {BRUTE_FORCE_BITS} bits: state it as front, or use "
                "the goal none or a goal of your own"
            )
        return super().demands(problem, setting, by_cell)

    def check(self, setting: Given, family: Family) -> None:
        if not family.has_front:
            raise self._wrong_objectives(family)


class Optimum(Goal):
    """A feasible string has the optimal fitness."""

    name = "optimum"
    aims_at_optimum = follows_from_optimal_cover = True

    def demands(self, problem: Problem, setting: Given, by_cell: Array) -> Demands:
        feasible = by_cell[: problem.feasible_up_to // setting.k + 1]
        feasible[feasible == NEVER] = TARGET_SCORE
        return Demands(by_cell, [self.target(problem, setting)], 1)

    def target(self, problem: Problem, setting: Given) -> Score:
        """The score that a feasible string has to reach."""
        if setting.target is None:
            return problem.optimum()
        target: Score = setting.target
        return -target if problem.minimises else target


class Approximation(Optimum):
    """A feasible string has the given share of the optimal fitness, or that multiple of it when minimising."""

    name = "approx"
    takes_ratio = True

    def target(self, problem: Problem, setting: Given) -> Score:
        ratio = setting.ratio or GREEDY_RATIO
        # Up to greedy's ratio, a share of the relaxation's bound is still within reach. Only the result of one
        # instance can say that it aimed at that.
        bound_will_do = setting.target is None and ratio <= GREEDY_RATIO and not setting.runs_per_instance
        optimum = problem.optimum_bound() if bound_will_do else super().target(problem, setting)
        shown = -optimum if problem.minimises else optimum
        if not 0 < shown < math.inf:
            raise InputError(f"the goal approx needs a positive, finite optimum, and this one is {shown:g}")
        return max(_share(optimum, Fraction(repr(ratio))), problem.floor)

    def check(self, setting: Given, family: Family) -> None:
        super().check(setting, family)
        if family.minimises and (setting.ratio or 0) < 1:
            raise InputError(f"{family.name} is minimised, so the goal approx needs a ratio of 1 or more, such as 1.5")
        if not family.minimises and (setting.ratio or 0) > 1:
            raise InputError(f"{family.name} is maximised, so ratio must lie in (0, 1], not {setting.ratio:g}")


class GreedyStaircase(Optimum):
    """Each cell j up to r holds a string with 1 − (1 − 1/r)^j of the optimum, as in the proof of Theorem 5.1."""

    name = "staircase"

    def demands(self, problem: Problem, setting: Given, by_cell: Array) -> Demands:
        r, optimum = problem.feasible_up_to, self.target(problem, setting)
        by_cell[: r + 1] = TARGET_SCORE
        steps = [_share(optimum, 1 - Fraction(r - 1, r) ** j) for j in range(r + 1)]
        return Demands(by_cell, steps + [0] * (len(by_cell) - r - 1), r + 1)

    def check(self, setting: Given, family: Family) -> None:
        super().check(setting, family)
        if setting.r is None or setting.keeps != "map" or family.shape or family.minimises:
            raise InputError("the goal staircase is for qd on a set function with a constraint r")


class EmptySet(Goal):
    """The all-zeros string has been found."""

    name = "empty"
    follows_from_cover = follows_from_optimal_cover = True

    def demands(self, problem: Problem, setting: Given, by_cell: Array) -> Demands:
        by_cell[problem.feature(np.zeros(problem.bits, np.uint8))] = ANY_SCORE
        return Demands(by_cell, [], 1)

    def check(self, setting: Given, family: Family) -> None:
        super().check(setting, family)
        if setting.k != 1 or family.shape or family.solutions != "bits":
            raise InputError("the goal empty needs a cell for the empty set alone: use k = 1 and the usual map")
        if setting.keeps == "one" and not family.descends_to_empty_set:
            raise InputError("the (1+1) EA seeks the empty set only on mst, where it minimises the weight")


class NoGoal(Goal):
    """The run goes on until its budget is used up."""

    name = "none"
    is_endless = True

    def demands(self, problem: Problem, setting: Given, by_cell: Array) -> Demands:
        return Demands(by_cell, [], 1)

    def check(self, setting: Given, family: Family) -> None:
        if not setting.is_limited:
            raise InputError("the goal none runs until the budget is used up, so it needs a budget or max_steps")


class OwnGoal(NoGoal):
    """A user's function of the state, which the engines ask after the start and after each step."""

    name = "of your own"
    is_endless = False

    def check(self, setting: Given, family: Family) -> None:
        pass


def _share(optimum: Score, fraction: Fraction) -> Score:
    """The least score that is this fraction of the optimum. It is exact for integer scores, however large."""
    return math.ceil(optimum * fraction) if isinstance(optimum, int) else float(Fraction(optimum) * fraction)


GOALS = {
    goal.name: goal
    for goal in (
        Cover(),
        OptimalCover(),
        Optimum(),
        Approximation(),
        GreedyStaircase(),
        EmptySet(),
        WholeFront(),
        NoGoal(),
    )
}
