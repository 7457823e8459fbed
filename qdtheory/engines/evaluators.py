"""The ``problem`` that an algorithm gets in plain Python, which we call its *evaluator*.

``algorithms.base.Evaluator`` says what it offers. The plain one only counts, the recording one also follows a run and
ends it, and the noisy one hides the true values.
"""

import copy
import math
import numbers
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.random import Generator

from qdtheory._support.compiled.pool import CONFIRM_EVERY
from qdtheory._support.compiled.run_log import UNREACHABLE
from qdtheory.algorithms.base import Child, Individual, Solution, Values
from qdtheory.engines.process import Process
from qdtheory.engines.readings import place_of
from qdtheory.engines.runs import Gain, Record
from qdtheory.engines.selection import ByCell, selection_of, try_insert
from qdtheory.errors import InputError
from qdtheory.problems.base import Score
from qdtheory.problems.fronts import MultiObjective
from qdtheory.problems.own.fingerprint import users_line
from qdtheory.problems.solutions import changed_at, checked, first_solution, shortened

PENALTY = 1e200
"""For each unit by which a solution breaks the constraint."""
ONE_FITNESS = "this problem has several objectives, so it has no one fitness: call problem(x), which gives them all"
BAD_FLIPS = "the number of flips must lie between 0 and n"
BAD_POSITIONS = "only a bit string has flips, and they are different whole positions from 0 to n - 1"


def _string_of(parent: Individual | Solution) -> Solution:
    if isinstance(parent, Child):
        raise InputError("a child has no string until problem.adopt gives it one")
    return parent.x if isinstance(parent, Individual) else parent


class PlainEvaluator:
    """Evaluates and mutates solutions in plain Python.

    It only counts, so it serves to make single steps from any state.
    """

    is_noisy = False

    def __init__(self, process: Process) -> None:
        self.process, self.time = process, 0
        self.n, self.features = process.problem.bits, process.problem.features
        self.feasible_up_to = process.penalty_above
        self._problem, self._mutate = process.problem, process.setting.operator.plain
        self._is_checked = process.setting.has_own_algorithm

    def __call__(self, x: Solution) -> Any:
        if self._problem.objectives > 1:
            return self.objectives(x)
        return self._child(x, x).value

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
        return Individual(x, feature, self._as_seen(solution, fitness))

    def objectives(self, x: Solution) -> Values:
        problem = self._problem
        if not isinstance(problem, MultiObjective):
            return self._child(x, x).objectives
        if not problem.admits(solution := self._counted(x)):
            return (self._discarded(x, solution).fitness,) * problem.objectives
        values = problem.values(solution)
        if self.time % CONFIRM_EVERY == 0:
            problem.confirm(solution, values)
        if values in problem.front:
            self._seen(Individual(solution, problem.front[values], 0))
        else:
            problem.require_behind_front(values)
        return self._as_seen(solution, values)  # type: ignore[no-any-return]

    def random(self, rng: Generator) -> Solution:
        return first_solution(self._problem.solutions, self.n, rng, self.process.setting.start == "random")

    def mutate(self, x: Solution, rng: Generator) -> Solution:
        if self._problem.solutions == "bits":
            return self._mutate(self.process, x, rng)
        positions = np.flatnonzero(self._mutate(self.process, np.zeros(self.n, bool), rng))
        return changed_at(self._problem.solutions, x, positions, rng)

    def offspring(self, parent: Individual | Solution, rng: Generator, flips: int | None = None) -> Child:
        x = _string_of(parent)
        if flips is None:
            return self._child(x, self.mutate(x, rng))
        if not 0 <= flips <= self.n:
            raise InputError(BAD_FLIPS)
        if not flips:
            return self._child(x, x)
        positions = rng.choice(self.n, flips, replace=False)
        if self._problem.solutions == "bits":
            return self.flipped(x, positions)
        return self._child(x, changed_at(self._problem.solutions, x, positions, rng))

    def flipped(self, parent: Individual | Solution, positions: Any) -> Child:
        x, listed = _string_of(parent), np.array([*positions]).tolist()
        are_sound = all(type(at) is int and 0 <= at < self.n for at in listed) and len(set(listed)) == len(listed)
        if not are_sound or self._problem.solutions != "bits":
            raise InputError(BAD_POSITIONS)
        y = np.array(x, np.int64)
        y[listed] ^= 1
        return self._child(x, y)

    def flips_of(self, child: Child) -> Any:
        if self._problem.solutions != "bits":
            raise InputError(BAD_POSITIONS)
        return np.flatnonzero(np.not_equal(*child.recipe))

    def adopt(self, child: Child) -> Individual:
        return Individual(child.recipe[1], child.feature, child.fitness)

    def keep(self, values: Any) -> None:
        pass

    def _child(self, x: Solution, y: Solution) -> Child:
        """Evaluates y, which is a child of x."""
        if self._problem.objectives > 1:
            values = self.objectives(y)
            return Child(0, values, values, values, (x, y))
        _, feature, fitness = self.evaluate(y)
        is_feasible = feature <= self.feasible_up_to
        value = fitness if is_feasible else PENALTY * (self.feasible_up_to - feature)
        first = fitness if is_feasible or self.process.setting.r is None else -math.inf
        return Child(feature, fitness, value, (first, -feature) if feature >= 0 else (-math.inf, -math.inf), (x, y))

    def _counted(self, x: Solution) -> Solution:
        self.time += 1
        return checked(self._problem.solutions, self.n, x) if self._is_checked else x

    def _discarded(self, x: Solution, solution: Solution) -> Individual:
        return Individual(x, -1, -math.inf)

    def _seen(self, y: Individual) -> None:
        pass

    def _as_seen(self, x: Solution, truth: Any) -> Any:
        """What the algorithm gets for a solution with this true score, or these true objectives."""
        return truth


MOST_IDLE_STEPS = 100_000
IDLE = f"it evaluated nothing in {MOST_IDLE_STEPS:,} steps in a row, so the run would never end"
GRACE = 100_000
"""How many evaluations a step gets to come to its end, where that is needed after the end of the run."""


class RunEnded(BaseException):
    """Ends a run in the middle of a step. Like KeyboardInterrupt, it passes the handlers in a user's code."""


class RecordingEvaluator(PlainEvaluator):
    """The evaluator of one run. It writes down what the run finds, and ends the run."""

    def __init__(self, process: Process) -> None:
        super().__init__(process)
        self.record = Record([None] * process.cells, [None] * process.cells, [None] * process.cells, [])
        self.gains: list[Gain] = []
        self.population: ByCell = {}
        self.met_at: int | None = None
        self.goal_is_on_population = process.goal_is_on_population
        self.steps, self.grace = 0, GRACE if process.problem.objectives > 1 else 0
        """A front counts only if the selection at the end of the step keeps it, so that step has to end."""
        self.best: Score | None = None
        self._best_in: dict[int, Score] = {}
        self._reached: set[int] = set()
        self._limit, self._max_steps = process.budget, process.max_steps
        self._selection = selection_of(process.setting) if process.problem.objectives == 1 else None

    @property
    def is_over(self) -> bool:
        return self.met_at is not None or self.time >= self._limit or self.steps >= self._max_steps

    @property
    def has_evaluated_enough(self) -> bool:
        """Whether the solutions that were evaluated so far would meet the goal, if all were held."""
        return len(self._reached) >= self.process.demands.needed

    def begin_step(self) -> None:
        self.steps += 1

    def drop_goal(self) -> None:
        """Lets a run go on whose population has not kept what met the goal. From now on only the population counts."""
        self.met_at, self._limit, self._problem = None, self.process.budget, self.process.problem
        self.goal_is_on_population = True

    def keep(self, values: Any) -> None:
        if front := self._problem.front:
            self._reached &= {front.get(tuple(point)) for point in values}
            if len(self._reached) < len(front):
                self.met_at, self._limit = None, self.process.budget

    def _counted(self, x: Solution) -> Solution:
        if self.time >= self._limit:
            raise RunEnded
        return super()._counted(x)

    def _discarded(self, x: Solution, solution: Solution) -> Individual:
        if self.time == 1:
            self._problem.require_as_first(solution)
        return super()._discarded(x, solution)

    def _seen(self, y: Individual) -> None:
        if self.met_at is None and try_insert(self.process, self._selection, self.population, y):
            self.note(y)

    def note(self, y: Individual) -> None:
        """Writes down a solution that has just entered the population, and whether it meets the goal."""
        process, problem, record, cell = self.process, self._problem, self.record, y.feature // self.process.k
        if self._is_checked:  # the algorithm may change it later
            self.population[cell] = y._replace(x=copy.copy(y.x))
        record.covered_at[cell] = record.covered_at[cell] or self.time
        if cell not in self._best_in or y.fitness > self._best_in[cell]:
            problem.confirm(y.x, problem.points[cell] if problem.front else y[1:])
            targets = process.demands.targets
            if (len(targets) > cell and y.fitness > targets[cell]) or process.demands.by_cell[cell] == UNREACHABLE:
                process.note_excess(cell)
            self._best_in[cell] = y.fitness
            self.gains.append(Gain(self.time, cell, y.fitness))
        is_solution = y.feature <= problem.feasible_up_to and y.fitness >= problem.floor
        if is_solution and (self.best is None or y.fitness > self.best):
            self.best = y.fitness
            record.improvements.append((self.time, problem.value(y.fitness)))
        if cell not in self._reached and process.demands.accepts(cell, y.fitness):
            record.reached_at[cell] = self.time
            self._reached.add(cell)
        if self.has_evaluated_enough and not self.goal_is_on_population:
            self.met_at, self._limit = self.time, self.time + self.grace
            self._problem = problem.unlogged  # the rest of this step is no part of the run
            if problem.verifies and process.setting.goal == "optimum":
                problem.verify(y.x)


class NoisyEvaluator(RecordingEvaluator):
    """The evaluator of a run under noise. It writes down the true values, and hands the algorithm the noisy ones."""

    is_noisy = True

    def __init__(self, process: Process, noise: Any, rng: Generator) -> None:
        super().__init__(process)
        level = process.setting.options.get("noise_level")
        self._noise, self._rng, self._arguments = noise, rng, () if level is None else (level,)
        self._sign = -1 if process.problem.minimises else 1
        self._change()

    def begin_step(self) -> None:
        super().begin_step()
        self._change()

    def _change(self) -> None:
        if hasattr(self._noise, "change"):
            call_users("the change of the noise", self._noise.change, self._rng)

    def keep(self, values: Any) -> None:
        """Does nothing. The values are noisy, so the engine looks at the population itself."""

    def _as_seen(self, x: Solution, truth: Any) -> Any:
        problem = self._problem.unlogged
        own = x.astype(np.int64) if isinstance(x, np.ndarray) else copy.deepcopy(x)

        def fitness(y: Solution) -> Any:
            scores = truth if y is own and np.array_equal(y, x) else place_of(self.process, y)[1]
            if scores is None:  # the problem discards it
                return np.full(np.shape(truth), -self._sign * math.inf)[()]
            if problem.objectives > 1:
                return self._sign * np.array(scores)
            value = problem.value(scores)
            return float(value) if isinstance(value, Decimal) else value

        seen = call_users("the noise", self._noise, own, fitness, self._rng, *self._arguments)
        parts = np.ravel(seen).tolist() if problem.objectives > 1 else [seen]
        if len(parts) != problem.objectives:
            raise InputError(f"the noise returned {seen!r}, and not {problem.objectives} values")
        scores = tuple(self._sign * as_number("the noise", part) for part in parts)
        return scores if problem.objectives > 1 else scores[0]


def call_users(role: str, function: Any, *arguments: Any) -> Any:
    """Calls a user's goal, measure or noise. If it fails, the error names it and the user's line."""
    try:
        return getattr(function, "py_func", function)(*arguments)
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{role} raised {type(error).__name__}: {error}{users_line(error)}") from error


def as_number(role: str, value: Any) -> Any:
    """What a user's goal, measure or noise returned, if that is a number or a truth value."""
    value = value.item() if isinstance(value, np.generic) else value
    if not isinstance(value, numbers.Real) or value != value:
        raise InputError(f"{role} returned {shortened(value)}, and not a number")
    return value
