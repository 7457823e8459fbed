"""Runs any algorithm in plain Python, one step after the other. The oracle for the other engines."""

import copy
import sys
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from typing import Any

import numpy as np

from qdtheory._support.interrupt import raising_once
from qdtheory.algorithms.base import Individual, Solution
from qdtheory.engines.archives.base import ByCell, offered
from qdtheory.engines.evaluator import PlainEvaluator
from qdtheory.engines.forms import archive_of
from qdtheory.engines.process import Process
from qdtheory.engines.runs import Elite, Gain, Record, Runs, Snapshot, Stalled, objects, stall_test
from qdtheory.errors import InputError
from qdtheory.problems.base import Family, Score
from qdtheory.problems.own.fingerprint import users_line
from qdtheory.setting import Setting, has_own_algorithm

MOST_IDLE_STEPS = 100_000
IDLE = f"it evaluated nothing in {MOST_IDLE_STEPS:,} steps in a row, so the run would never end"
_EVALUATING = {PlainEvaluator.evaluate.__code__, PlainEvaluator.objectives.__code__}
GRACE = 100_000
"""How many evaluations a step gets to come to its end, where that is needed after the end of the run."""


class _RunEnded(BaseException):
    """Ends a run in the middle of a step. Like KeyboardInterrupt, it passes the handlers in a user's code."""


class Tally(PlainEvaluator):
    """The problem of one run. It writes down what the run finds, and ends it."""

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
        self._removes = archive_of(process.setting).removes if process.problem.objectives == 1 else None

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
        if self.met_at is None and offered(self.process, self._removes, self.population, y):
            self.note(y)

    def note(self, y: Individual) -> None:
        """For a solution that has just entered the population."""
        process, problem, record, cell = self.process, self._problem, self.record, y.feature // self.process.k
        if self._is_checked:  # the algorithm may change it later
            self.population[cell] = y._replace(x=copy.copy(y.x))
        record.covered_at[cell] = record.covered_at[cell] or self.time
        if cell not in self._best_in or y.fitness > self._best_in[cell]:
            problem.confirm(y.x, problem.points[cell] if problem.front else y[1:])
            if len(targets := process.goal.targets) > cell and y.fitness > targets[cell]:
                process.note_excess(cell)
            self._best_in[cell] = y.fitness
            self.gains.append(Gain(self.time, cell, y.fitness))
        is_solution = y.feature <= problem.feasible_up_to and y.fitness >= problem.floor
        if is_solution and (self._best is None or y.fitness > self._best):
            self._best = y.fitness
            record.improvements.append((self.time, problem.value(y.fitness)))
        if cell not in self._reached and process.goal.accepts(cell, y.fitness):
            record.reached_at[cell] = self.time
            self._reached.add(cell)
        if len(self._reached) >= process.goal.needed:
            # A front counts only if the selection at the end of this step keeps it.
            self.met_at, self._limit = self.time, self.time + GRACE * (problem.objectives > 1)
            if problem.verifies and process.setting.goal == "optimum":
                problem.verify(y.x)


class ReferenceEngine:
    version = 1

    @staticmethod
    def obstacle(setting: Setting, family: Family) -> str:
        return ""

    def __init__(self, process: Process, key: int) -> None:
        self.process, self.key = process, key
        self._run, self.tally = 0, Tally(process)

    def _begin(self, run: int) -> np.random.Generator:
        self._run, self.tally = run, Tally(self.process)
        return np.random.default_rng([self.key, run])

    def states(self, run: int) -> Iterator[Any]:
        """The state after ``start`` and after each whole step. The next step may change it in place."""
        rng, problem, algorithm = self._begin(run), self.tally, self.process.new_algorithm()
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
                    if (idle := idle + 1 if problem.time == before else 0) == MOST_IDLE_STEPS:
                        raise InputError(IDLE)
                    yield state

    def _search(self, run: int) -> None:
        for _ in self.states(run):
            pass

    def snapshot(self) -> Snapshot:
        empty = [cell for cell in range(self.process.cells) if cell not in self.tally.population]
        return Snapshot(self._run, self.tally.time, empty)

    def run(self, first: int, count: int) -> Runs:
        with self._watched() if has_own_algorithm(self.process.setting) else nullcontext():
            times, best, records = zip(*map(self._run_once, range(first, first + count)), strict=True)
        censored = np.array([end is None for end in times])
        evaluations = np.array([end or self.process.budget for end in times], float)
        index = np.arange(first, first + count)
        return Runs(index, evaluations, np.log(evaluations), censored, objects(best), objects(records))

    @contextmanager
    def _watched(self) -> Iterator[None]:
        """Ends a step that computes for ever. A slow fitness is none."""
        thread = threading.get_ident()

        def progress() -> object:
            calls = {frame.f_code for frame, _ in traceback.walk_stack(sys._current_frames()[thread])}
            return None if calls & _EVALUATING else (self._run, self.tally.time)

        try:
            with raising_once(stall_test(progress), Stalled, Stalled.SECONDS / 10):
                yield
        except Stalled as error:
            error.run = self._run
            raise

    def _run_once(self, run: int) -> tuple[int | None, Any, Record | None]:
        self._search(run)
        record = self.tally.record
        for cell, z in self.tally.population.items():
            record.elites[cell] = self.process.problem.value(z.fitness)
        best = record.improvements[-1][1] if record.improvements else None
        return self.tally.met_at, best, record if self.process.setting.record else None

    def gains(self, run: int) -> list[Gain]:
        self._search(run)
        return self.tally.gains

    def final_map(self) -> dict[int, Elite]:
        problem, held = self.process.problem, sorted(self.tally.population.items())
        is_bits = problem.solutions == "bits"
        return {cell: Elite(problem.value(z.fitness), z.x.astype(np.uint8) if is_bits else z.x) for cell, z in held}


@contextmanager
def naming_faults(process: Process, method: str) -> Iterator[None]:
    """Says of an error in a user's algorithm where it was raised."""
    try:
        yield
    except Exception as error:
        if not has_own_algorithm(process.setting) or isinstance(error, MemoryError):
            raise
        cause = error if isinstance(error, InputError) else f"it raised {type(error).__name__}: {error}"
        kind = Stalled if isinstance(error, Stalled) else InputError
        raise kind(f"{process.setting.algorithm}.{method}{users_line(error)}: {cause}") from error
