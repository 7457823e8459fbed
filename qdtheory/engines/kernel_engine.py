"""What the engines with a kernel share on the Python side: the run's log, interruption, and reading the results."""

from abc import abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np

from qdtheory._support.compiled.jit import Array
from qdtheory._support.compiled.run_log import EXCEEDED, GAINED, TRACED, RunLog, RunTable
from qdtheory._support.compiled.scores import blank_scores, decode
from qdtheory._support.compiled.stream import new_stream
from qdtheory._support.interrupt import interruptible
from qdtheory.engines.base import Engine
from qdtheory.engines.process import Process
from qdtheory.engines.runs import Gain, Record, Runs, Snapshot, as_readings, objects
from qdtheory.errors import InputError
from qdtheory.problems.base import Problem, Value, two_values
from qdtheory.problems.fronts import MultiObjective
from qdtheory.problems.own.custom import Custom
from qdtheory.problems.solutions import spelled

if TYPE_CHECKING:
    from qdtheory.sweeps.plans.plan import Plan

_TRACE_ROWS = 2**16


class KernelEngine(Engine):
    """An engine whose runs are made by a kernel. A subclass calls it, and reads the map that it leaves."""

    is_compiled = True
    nanoseconds_a_comparison = 2

    @classmethod
    def nanoseconds(cls, plan: "Plan") -> float:
        return plan.family.nanoseconds + plan.bits / 300

    def __init__(self, process: Process, key: int) -> None:
        super().__init__(process, key)
        self.stream = new_stream(key)
        self.stop = np.zeros(1, np.uint8)
        limbs = process.problem.limbs
        rows = max(_TRACE_ROWS, process.problem.bits + 1) if process.setting.record else 1
        self.run_log = RunLog(
            demands=process.demands.by_cell,
            targets=process.demands.encoded_targets(limbs),
            needed=process.demands.needed,
            feasible_up_to=process.problem.feasible_up_to,
            budget=process.budget,
            covered_at=np.zeros(process.cells),
            reached_at=np.zeros(process.cells),
            trace_times=np.zeros(rows),
            trace_scores=blank_scores(rows, limbs),
            counts=np.zeros(4, np.int64),
            clock=np.zeros(2),
            **self._room_for_gains(0),
        )

    def _room_for_gains(self, rows: int) -> dict[str, Any]:
        """The arrays of the log that take this many gains."""
        return {
            "gain_times": np.zeros(rows),
            "gain_cells": np.zeros(rows, np.int64),
            "gain_scores": blank_scores(rows, self.process.problem.limbs),
            "last_gain": np.zeros(self.process.cells if rows else 0, np.int64),
        }

    def gains(self, run: int) -> list[Gain]:
        """Simulates the run, and once more with more room if its gains do not fit."""
        rows = count = 0
        while count == rows:
            rows = 8 * rows or _TRACE_ROWS + 2 * self.process.cells
            run_log = self.run_log = self.run_log._replace(**self._room_for_gains(rows))
            self.run(run, 1)
            count = int(run_log.counts[GAINED])
        times, cells = run_log.gain_times[:count].tolist(), run_log.gain_cells[:count].tolist()
        return list(map(Gain, times, cells, decode(run_log.gain_scores[:count])))

    @abstractmethod
    def _simulate(self, first: int, run_table: RunTable) -> None:
        """Calls the kernel, which fills each row of the table with a run."""

    @abstractmethod
    def _elites(self) -> dict[int, Value]:
        """The fitness in each covered cell when the last run ended."""

    def abandon(self) -> None:
        self.stop.fill(1)

    def snapshot(self) -> Snapshot:
        run, evaluations = self.run_log.clock.tolist()
        return Snapshot(int(run), evaluations, np.flatnonzero(self.run_log.covered_at == 0).tolist())

    def run(self, first: int, count: int) -> Runs:
        if self.process.setting.record and count > 1:
            return Runs.join([self.run(index, 1) for index in range(first, first + count)])
        self.run_log.clock[:] = first, 0
        run_table = self._new_table(count)
        interruptible(lambda: self._simulate(first, run_table), self.abandon, self._watch())
        if self.run_log.counts[EXCEEDED]:
            self.process.note_excess(int(self.run_log.counts[EXCEEDED]) - 1)

        with np.errstate(over="ignore"):
            evaluations = run_table.times + np.exp(run_table.log_overflows)
        return Runs(
            index=np.arange(first, first + count),
            evaluations=evaluations,
            log_time=np.logaddexp(np.log(run_table.times), run_table.log_overflows),
            censored=~run_table.finished,
            best=np.where(run_table.has_best, self._values(run_table.best), np.array(None)),
            records=objects([self._record()] if self.process.setting.record else [None] * count),
            readings=self._readings(),
        )

    def _readings(self) -> Array:
        """What was read from the last state of each run that has just been made."""
        return as_readings({})

    def _watch(self) -> Callable[[], None] | None:
        """What another thread has to check while the kernel runs."""
        return None

    def _new_table(self, count: int) -> RunTable:
        flags, best = np.zeros((2, count), bool), blank_scores(count, self.process.problem.limbs)
        return RunTable(np.zeros(count), np.full(count, -np.inf), flags[0], flags[1], best)

    def _values(self, scores: Array) -> Array:
        distinct, positions = np.unique(scores, axis=0, return_inverse=True)
        return objects([self.process.problem.value(score) for score in decode(distinct)])[positions.ravel()]

    def _record(self) -> Record:
        """The course of the last run, as its log has it."""
        run_log, rows, elites = self.run_log, self.run_log.counts[TRACED], self._elites()
        values = self._values(run_log.trace_scores[:rows])
        return Record(
            covered_at=[time or None for time in run_log.covered_at.tolist()],
            reached_at=[time or None for time in run_log.reached_at.tolist()],
            elites=[elites.get(cell) for cell in range(self.process.cells)],
            improvements=list(zip(run_log.trace_times[:rows].tolist(), values, strict=True)),
        )


def explain_invalid(problem: Problem, x: Array, *, is_first: bool) -> NoReturn:
    """Raises the error that a user's function has on x. A kernel only knows that it failed, and in Python the same
    calls say how.
    """
    if is_first:
        problem.require_as_first(x)
    problem.confirm(x, outcome := problem.outcome(x))
    if outcome and isinstance(problem, MultiObjective):
        problem.require_behind_front(outcome)
    if not any(isinstance(value, int) and abs(value) > 2**53 for value in outcome or ()):
        if problem.is_incremental and isinstance(problem, Custom):
            problem.require_right_changes(x)
        raise two_values(x)
    raise InputError(
        f"the fitness is an integer beyond 2^53 on the input {spelled(x)}, and compiled runs compare doubles: "
        "use the engine reference"
    )
