"""The engine ``reference``, which runs any algorithm in plain Python, one step after the other.

It is the slowest engine and the simplest, so the others are tested against it.
"""

import copy
import math
import sys
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from qdtheory._support.compiled.jit import Array
from qdtheory._support.interrupt import raising_once
from qdtheory._support.user_objects import copier_with_class_data
from qdtheory.engines.base import Engine
from qdtheory.engines.evaluators import (
    GRACE,
    IDLE,
    MOST_IDLE_STEPS,
    NoisyEvaluator,
    PlainEvaluator,
    RecordingEvaluator,
    RunEnded,
    as_number,
    call_users,
)
from qdtheory.engines.process import Process
from qdtheory.engines.readings import GROWTH, MEASURED, STEPS, last_readings, map_of, scores_by_cell
from qdtheory.engines.runs import Elite, Gain, Record, Runs, Snapshot, Stalled, objects, stall_test
from qdtheory.engines.selection import selection_of
from qdtheory.errors import InputError
from qdtheory.options import Named
from qdtheory.problems.base import Score
from qdtheory.problems.noise import NOISES
from qdtheory.problems.own.fingerprint import users_line
from qdtheory.problems.solutions import checked

if TYPE_CHECKING:
    from qdtheory.sweeps.plans.plan import Plan

_EVALUATING = {PlainEvaluator.evaluate.__code__, PlainEvaluator.objectives.__code__}


class ReferenceEngine(Engine):
    """Calls the algorithm's ``start`` and ``step`` as they are written."""

    name = "reference"
    version = 2
    sees_state = True

    @classmethod
    def nanoseconds(cls, plan: "Plan") -> float:
        return 10_000 + 20 * plan.bits

    def __init__(self, process: Process, key: int) -> None:
        super().__init__(process, key)
        self._run, self.evaluator = 0, RecordingEvaluator(process)
        setting = process.setting
        is_followed = selection_of(setting) and process.problem.objectives == 1
        self._reads_population = process.algorithm.has_population() and not is_followed
        """For the paper's algorithms the evaluator follows the population anyway."""
        self._functions = setting.state_functions
        self._goal = self._functions.popitem() if isinstance(setting.goal, Named) else None
        noise = setting.options.get("noise")
        self._new_noise = noise and copier_with_class_data(noise.source if isinstance(noise, Named) else NOISES[noise])
        self._members: list[Any] = []
        self._held: dict[int, Score] = {}
        self._history: list[list[Any]] = []
        self._reading = self._blank(0)

    def _begin(self, run: int) -> np.random.Generator:
        rng, self._run = np.random.default_rng([self.key, run]), run
        if self._new_noise:
            self.evaluator = NoisyEvaluator(self.process, self._new_noise(), np.random.default_rng([self.key, run, 1]))
        else:
            self.evaluator = RecordingEvaluator(self.process)
        if self._reads_population or self._functions:  # they need the state at the end of the last step
            self.evaluator.grace = GRACE
        return rng

    def states(self, run: int) -> Iterator[Any]:
        """The state after ``start`` and after each whole step. The next step may change it in place."""
        rng, problem = self._begin(run), self.evaluator
        algorithm = self._algorithm = self.process.new_algorithm()
        with suppress(RunEnded):
            with naming_faults(self.process, "start"):
                state = algorithm.start(problem, rng)
            yield state
            with naming_faults(self.process, "step"):
                idle = 0
                while not problem.is_over:
                    before, had_state = problem.time, state is not None
                    problem.begin_step()
                    state = algorithm.step(state, problem, rng)
                    if state is None and had_state:
                        raise InputError("it returned None, and not the next state")
                    idle = idle + 1 if problem.time == before else 0
                    if idle == MOST_IDLE_STEPS:
                        raise InputError(IDLE)
                    yield state

    def _search(self, run: int) -> None:
        """Makes a run, and leaves what it found in the evaluator."""
        self._follow(run)

    def _follow(self, run: int, *, is_traced: bool = False, last_step: int = -1) -> None:
        """Makes a run, and takes the readings that the module ``readings`` describes."""
        process, steps, time, longest, due = self.process, -1, 0, 0, 0 if is_traced else math.inf
        self._history, self._members, self._held, self._reading = [], [], {}, self._blank(-1)
        is_unwatched = not (is_traced or process.setting.is_limited or process.setting.needs_state)
        for state in self.states(run):
            problem = self.evaluator
            if is_unwatched and problem.met_at is None and not problem.goal_is_on_population:
                continue
            if 0 <= last_step < problem.steps:  # the first attempt has shown that this step does not keep the goal
                problem.drop_goal()
            if problem.met_at is None and problem.time > process.budget:  # this step met the goal, but lost it
                break
            longest = max(longest, problem.time - time) if problem.steps else 0
            steps, time = problem.steps, problem.time
            if self._goal and as_number(self._goal[0], call_users(*self._goal, state, process.setting)):
                problem.met_at = max(time, 1)
            may_be_last = problem.is_over or time + 2 * longest >= process.budget or steps == last_step
            if may_be_last or steps >= due or (problem.goal_is_on_population and problem.has_evaluated_enough):
                self._reading = self._read(state)
                if problem.met_at is None and time > process.budget:
                    steps -= 1
                    break
                if steps >= due:
                    self._history.append(self._reading)
                    due = max(steps + 1, GROWTH * steps)
        problem = self.evaluator
        if problem.met_at is not None and self._reading[STEPS] != problem.steps:  # its last step did not end
            self._reading = self._blank(problem.steps)
        elif problem.met_at is None and steps >= 0 and self._reading[STEPS] != steps:
            self._follow(run, is_traced=is_traced, last_step=steps)

    def _blank(self, steps: int) -> list[Any]:
        """A reading that knows nothing but the steps."""
        return [math.nan, steps, *[math.nan] * (MEASURED - 2 + len(self._functions))]

    def _read(self, state: Any) -> list[Any]:
        """Takes a reading of the state. It also finds out whether the population meets the goal, where that counts."""
        process, problem, evaluator = self.process, self.process.problem, self.evaluator
        if self._reads_population:
            members = call_users(f"{process.setting.algorithm}.population", self._population_in, state)
            self._members = [copy.deepcopy(checked(problem.solutions, problem.bits, x)) for x in members]
            self._held = scores_by_cell(process, self._members)
        else:
            self._held = {cell: z.fitness for cell, z in evaluator.population.items()}
        held = self._held
        holds_goal = sum(map(process.demands.accepts, held, held.values())) >= process.demands.needed
        if evaluator.goal_is_on_population and holds_goal:
            evaluator.met_at = evaluator.time
        elif process.may_drop_goal and evaluator.has_evaluated_enough and not holds_goal:
            evaluator.drop_goal()
        last_feasible = problem.feasible_up_to // process.k
        feasible = [score for cell, score in held.items() if cell <= last_feasible and score >= problem.floor]
        best = math.nan if evaluator.best is None else evaluator.best
        measured = (as_number(role, call_users(role, f, state, process.setting)) for role, f in self._functions.items())
        holdings = max(feasible, default=math.nan), len(held), sum(held.values()), len(self._members)
        return [evaluator.met_at or evaluator.time, evaluator.steps, best, *holdings, *measured]

    def _population_in(self, state: Any) -> list[Any]:
        return list(self._algorithm.population(state))

    def snapshot(self) -> Snapshot:
        empty = [cell for cell in range(self.process.cells) if cell not in self.evaluator.population]
        return Snapshot(self._run, self.evaluator.time, empty)

    def run(self, first: int, count: int) -> Runs:
        with self._watched() if self.process.setting.has_own_algorithm else nullcontext():
            times, censored, best, records, readings = zip(
                *map(self._run_once, range(first, first + count)), strict=True
            )
        evaluations = np.array(times, float)
        runs = Runs(
            np.arange(first, first + count),
            evaluations,
            np.log(evaluations),
            np.array(censored),
            objects(best),
            objects(records),
        )
        return (
            replace(runs, readings=last_readings(self.process, np.array(readings, object))) if self.sees_state else runs
        )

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

    def _run_once(self, run: int) -> tuple[float, bool, Any, Record | None, list[Any]]:
        """Makes a run. Returns its time, whether it was stopped, its best value, its record and its last reading."""
        self._search(run)
        evaluator, record = self.evaluator, self.evaluator.record
        if self._reads_population:
            held = self._held
        else:
            held = {
                cell: z.fitness for cell, z in evaluator.population.items() if self.process.algorithm.has_population()
            }
        for cell, score in held.items():
            record.elites[cell] = self.process.problem.value(score)
        best = record.improvements[-1][1] if record.improvements else None
        time = evaluator.met_at or max(1, min(evaluator.time, self.process.budget))
        self._reading[STEPS] = max(0, self._reading[STEPS])  # the start alone used up the budget
        return time, evaluator.met_at is None, best, record if self.process.setting.record else None, self._reading

    def readings(self, run: int) -> Array:
        self._follow(run, is_traced=True)
        is_filed = self._history and self._history[-1] is self._reading
        return np.array(self._history if is_filed else [*self._history, self._reading], object)

    def population(self) -> list[Any]:
        return self._members if self._reads_population else super().population()

    def gains(self, run: int) -> list[Gain]:
        self._search(run)
        return self.evaluator.gains

    def final_map(self) -> dict[int, Elite]:
        if self._reads_population:
            return map_of(self.process, self._members)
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
