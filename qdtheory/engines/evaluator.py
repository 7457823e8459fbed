"""The ``problem`` that an algorithm gets in plain Python. ``algorithms.base.Evaluator`` says what it offers."""

import math
from typing import Any

import numpy as np
from numpy.random import Generator

from qdtheory._support.compiled.pool import CONFIRM_EVERY
from qdtheory.algorithms.base import Individual, Solution, Values
from qdtheory.engines.forms import mutation_of
from qdtheory.engines.process import Process
from qdtheory.errors import InputError
from qdtheory.problems.fronts import MultiObjective
from qdtheory.problems.solutions import changed_at, checked, drawn
from qdtheory.setting import has_own_algorithm

PENALTY = 1e200
"""For each unit by which a solution breaks the constraint."""
ONE_FITNESS = "this problem has several objectives, so it has no one fitness: call problem(x), which gives them all"


class PlainEvaluator:
    """By itself it only counts, so it serves to make single steps from any state."""

    def __init__(self, process: Process) -> None:
        self.process, self.time = process, 0
        self.n, self.features = process.problem.bits, process.problem.features
        self.feasible_up_to = process.penalty_above
        self._problem, self._mutate = process.problem, mutation_of(process.setting).plain
        self._is_checked = has_own_algorithm(process.setting)

    def __call__(self, x: Solution) -> Any:
        if self._problem.objectives > 1:
            return self.objectives(x)
        _, feature, fitness = self.evaluate(x)
        return fitness if feature <= self.feasible_up_to else PENALTY * (self.feasible_up_to - feature)

    def evaluate(self, x: Solution) -> Individual:
        problem = self._problem
        if problem.objectives > 1:
            raise InputError(ONE_FITNESS)
        if not problem.admits(solution := self._counted(x)):
            return self._discarded(x, solution)
        feature, fitness = problem.feature(solution), problem.fitness(solution)
        if self.time % CONFIRM_EVERY == 0:
            problem.confirm(solution, (feature, fitness))
        self._seen(Individual(solution, feature, fitness))
        return Individual(x, feature, fitness)

    def objectives(self, x: Solution) -> Values:
        problem = self._problem
        if not isinstance(problem, MultiObjective):
            _, feature, fitness = self.evaluate(x)
            is_feasible = feature <= self.feasible_up_to or self.process.setting.r is None
            return (fitness if is_feasible else -math.inf, -feature) if feature >= 0 else (-math.inf, -math.inf)
        if not problem.admits(solution := self._counted(x)):
            return (self._discarded(x, solution).fitness,) * problem.objectives
        values = problem.values(solution)
        if self.time % CONFIRM_EVERY == 0:
            problem.confirm(solution, values)
        if values in problem.front:
            self._seen(Individual(solution, problem.front[values], 0))
        else:
            problem.require_behind_front(values)
        return values

    def random(self, rng: Generator) -> Solution:
        return drawn(self._problem.solutions, self.n, rng, self.process.setting.start == "random")

    def mutate(self, x: Solution, rng: Generator) -> Solution:
        if self._problem.solutions == "bits":
            return self._mutate(self.process, x, rng)
        positions = np.flatnonzero(self._mutate(self.process, np.zeros(self.n, bool), rng))
        return changed_at(self._problem.solutions, x, positions, rng)

    def keep(self, values: Any) -> None:
        pass

    def _counted(self, x: Solution) -> Solution:
        self.time += 1
        return checked(self._problem.solutions, self.n, x) if self._is_checked else x

    def _discarded(self, x: Solution, solution: Solution) -> Individual:
        return Individual(x, -1, -math.inf)

    def _seen(self, y: Individual) -> None:
        pass
