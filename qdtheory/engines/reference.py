"""The engine ``reference``, which runs any algorithm in plain Python, one step after the other.

It is the slowest engine and the simplest, so the others are tested against it. An algorithm sees the problem through an
*evaluator*, and ``algorithms.base.Evaluator`` says what that offers.
"""

import copy
import math
import sys
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.random import Generator

from qdtheory._support.compiled.pool import CONFIRM_EVERY
from qdtheory._support.interrupt import raising_once
from qdtheory.algorithms.base import Individual, Solution, Values
from qdtheory.engines.base import Engine
from qdtheory.engines.process import Process
from qdtheory.engines.runs import Elite, Gain, Record, Runs, Snapshot, Stalled, objects, stall_test
from qdtheory.engines.selection import ByCell, selection_of, try_insert
from qdtheory.errors import InputError
from qdtheory.problems.base import Score
from qdtheory.problems.fronts import MultiObjective
from qdtheory.problems.own.fingerprint import users_line
from qdtheory.problems.solutions import changed_at, checked, first_solution

if TYPE_CHECKING:
    from qdtheory.sweeps.plans.plan import Plan

PENALTY = 1e200
"""For each unit by which a solution breaks the constraint."""
ONE_FITNESS = "this problem has several objectives, so it has no one fitness: call problem(x), which gives them all"


class PlainEvaluator:
    """Evaluates and mutates solutions in plain Python. It only counts, so it serves to make single steps from any
    state.
    """

    def __init__(self, process: Process) -> None:
        self.process, self.time = process, 0
        self.n, self.features = process.problem.bits, process.problem.features
        self.feasible_up_to = process.penalty_above
        self._problem, self._mutate = process.problem, process.setting.operator.plain
        self._is_checked = process.setting.has_own_algorithm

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
        return first_solution(self._problem.solutions, self.n, rng, self.process.setting.start == "random")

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


MOST_IDLE_STEPS = 100_000
IDLE = f"it evaluated nothing in {MOST_IDLE_STEPS:,} steps in a row, so the run would never end"
_EVALUATING = {PlainEvaluator.evaluate.__code__, PlainEvaluator.objectives.__code__}
GRACE = 100_000
"""How many evaluations a step gets to come to its end, where that is needed after the end of the run."""


class _RunEnded(BaseException):
    """Ends a run in the middle of a step. Like KeyboardInterrupt, it passes the handlers in a user's code."""


class RecordingEvaluator(PlainEvaluator):
    """The evaluator of one run. It writes down what the run finds, and ends the run."""

    def __init__(self, process: Process) -> None:
        super().__init__(process)
        self.record = Record([None] * process.cells, [None] * process.cells, [None] * process.cells, [])
        self.gains: list[Gain] = []
        self.population: ByCell = {}
        self.met_at: int | None = None
        self._best: Score | None = None
        self._best_in: dict[int, Score] = {}
        self._reached: set[int] = set()
        self._limit = process.budget
        self._selection = selection_of(process.setting) if process.problem.objectives == 1 else None

    @property
    def is_over(self) -> bool:
        return self.met_at is not None or self.time >= self._limit

    def keep(self, values: Any) -> None:
        if front := self._problem.front:
            self._reached &= {front.get(tuple(point)) for point in values}
            if len(self._reached) < len(front):
                self.met_at, self._limit = None, self.process.budget

    def _counted(self, x: Solution) -> Solution:
        if self.time >= self._limit:
            raise _RunEnded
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
            if len(targets) > cell and y.fitness > targets[cell]:
                process.note_excess(cell)
            self._best_in[cell] = y.fitness
            self.gains.append(Gain(self.time, cell, y.fitness))
        is_solution = y.feature <= problem.feasible_up_to and y.fitness >= problem.floor
        if is_solution and (self._best is None or y.fitness > self._best):
            self._best = y.fitness
            record.improvements.append((self.time, problem.value(y.fitness)))
        if cell not in self._reached and process.demands.accepts(cell, y.fitness):
            record.reached_at[cell] = self.time
            self._reached.add(cell)
        if len(self._reached) >= process.demands.needed:
            # A front counts only if the selection at the end of this step keeps it.
            self.met_at, self._limit = self.time, self.time + (GRACE if problem.objectives > 1 else 0)
            if problem.verifies and process.setting.goal == "optimum":
                problem.verify(y.x)


class ReferenceEngine(Engine):
    """Calls the algorithm's ``start`` and ``step`` as they are written."""

    name = "reference"

    @classmethod
    def nanoseconds(cls, plan: "Plan") -> float:
        return 10_000 + 20 * plan.bits

    def __init__(self, process: Process, key: int) -> None:
        super().__init__(process, key)
        self._run, self.evaluator = 0, RecordingEvaluator(process)

    def _begin(self, run: int) -> np.random.Generator:
        self._run, self.evaluator = run, RecordingEvaluator(self.process)
        return np.random.default_rng([self.key, run])

    def states(self, run: int) -> Iterator[Any]:
        """The state after ``start`` and after each whole step. The next step may change it in place."""
        rng, problem, algorithm = self._begin(run), self.evaluator, self.process.new_algorithm()
        with suppress(_RunEnded):
            with naming_faults(self.process, "start"):
                state = algorithm.start(problem, rng)
            yield state
            with naming_faults(self.process, "step"):
                idle = 0
                while not problem.is_over:
                    before, had_state = problem.time, state is not None
                    state = algorithm.step(state, problem, rng)
                    if state is None and had_state:
                        raise InputError("it returned None, and not the next state")
                    idle = idle + 1 if problem.time == before else 0
                    if idle == MOST_IDLE_STEPS:
                        raise InputError(IDLE)
                    yield state

    def _search(self, run: int) -> None:
        for _ in self.states(run):
            pass

    def snapshot(self) -> Snapshot:
        empty = [cell for cell in range(self.process.cells) if cell not in self.evaluator.population]
        return Snapshot(self._run, self.evaluator.time, empty)

    def run(self, first: int, count: int) -> Runs:
        with self._watched() if self.process.setting.has_own_algorithm else nullcontext():
            times, best, records = zip(*map(self._run_once, range(first, first + count)), strict=True)
        censored = np.array([end is None for end in times])
        evaluations = np.array([end or self.process.budget for end in times], float)
        index = np.arange(first, first + count)
        return Runs(index, evaluations, np.log(evaluations), censored, objects(best), objects(records))

    @contextmanager
    def _watched(self) -> Iterator[None]:
        """Ends a step that computes for ever. Time inside a slow fitness function does not count."""
        thread = threading.get_ident()

        def progress() -> object:
            calls = {frame.f_code for frame, _ in traceback.walk_stack(sys._current_frames()[thread])}
            return None if calls & _EVALUATING else (self._run, self.evaluator.time)

        try:
            with raising_once(stall_test(progress), Stalled, Stalled.SECONDS / 10):
                yield
        except Stalled as error:
            error.run = self._run
            raise

    def _run_once(self, run: int) -> tuple[int | None, Any, Record | None]:
        """Makes a run, and returns its time, its best value and its record."""
        self._search(run)
        record = self.evaluator.record
        for cell, z in self.evaluator.population.items():
            record.elites[cell] = self.process.problem.value(z.fitness)
        best = record.improvements[-1][1] if record.improvements else None
        return self.evaluator.met_at, best, record if self.process.setting.record else None

    def gains(self, run: int) -> list[Gain]:
        self._search(run)
        return self.evaluator.gains

    def final_map(self) -> dict[int, Elite]:
        problem, held = self.process.problem, sorted(self.evaluator.population.items())
        is_bits = problem.solutions == "bits"
        return {cell: Elite(problem.value(z.fitness), z.x.astype(np.uint8) if is_bits else z.x) for cell, z in held}


@contextmanager
def naming_faults(process: Process, method: str) -> Iterator[None]:
    """Says of an error in a user's algorithm where it was raised."""
    try:
        yield
    except Exception as error:
        if not process.setting.has_own_algorithm or isinstance(error, MemoryError):
            raise
        cause = error if isinstance(error, InputError) else f"it raised {type(error).__name__}: {error}"
        kind = Stalled if isinstance(error, Stalled) else InputError
        raise kind(f"{process.setting.algorithm}.{method}{users_line(error)}: {cause}") from error
