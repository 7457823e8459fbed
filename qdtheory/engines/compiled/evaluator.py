"""The ``problem`` that a compiled algorithm gets.

It offers what ``algorithms.base.Evaluator`` describes. Behind that it counts the evaluations, checks each solution,
keeps the best score in each cell, and notes when the goal is met. The engine ``reference`` does the same in Python.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from qdtheory._support.compiled.intrinsics import as_tuple, is_raised
from qdtheory._support.compiled.jit import Array, allocating, hook, implements, with_methods
from qdtheory._support.compiled.pool import CONFIRM_EVERY, INVALID, REJECTED, Pool, assess_whole, confirms_whole
from qdtheory._support.compiled.run_log import (
    ANY_SCORE,
    REACHED,
    TARGET_SCORE,
    TRACED,
    RunLog,
    RunTable,
    finish_log,
    forget_unless,
    log_elite,
    start_log,
)
from qdtheory._support.compiled.stream import Stream, below, start_run, uniform
from qdtheory.algorithms.base import Individual
from qdtheory.engines.evaluators import GRACE, IDLE, MOST_IDLE_STEPS, PENALTY
from qdtheory.engines.readings import BEST, CELLS, EVALUATIONS, FINAL, GROWTH, MEMBERS, TOTAL
from qdtheory.engines.readings import STEPS as READ_AT
from qdtheory.errors import InputError
from qdtheory.problems.noise import GAUSSIAN, flip_noisily, standard_normal

ROW, LAST_STEP, TIME, MET_AT, STEPS, IDLE_STEPS, TIME_AT_STEP, LONGEST, DUE, FILED, CALLING, IN_ALGORITHM = range(12)
"""The entries of ``counts``.

ROW is the run's row in the table. LAST_STEP is 1 more than its last whole step, if it is made again for that reading.
TIME counts its evaluations, and MET_AT is the one that met the goal or 0. Of its STEPS, the latest IDLE_STEPS evaluated
nothing, the last began at TIME_AT_STEP, and the LONGEST made so many evaluations. The history has FILED rows, and its
next is DUE at that step. CALLING is 1 more than the place of a user's measure or goal that is running, or 0.
IN_ALGORITHM is 0 while the problem's code runs.
"""
BY_POPULATION = 12
"""The entry of ``counts`` that is 1 while only the population can meet the goal, and no evaluation."""
PERMUTATIONS = 0
BEHIND, BEYOND = -1, -2
"""In place of a cell: a point of the front dominates these objectives, or none is at least as good as they are."""


class Malformed(Exception):
    """The algorithm handed over something that is no solution."""


class Invalid(Exception):
    """A user's function failed on the solution in ``x``, or gave it values that cannot be right."""


class Overrun(Exception):
    """Breaks out of a step that goes on for long after the end of its run, or after Ctrl-C.

    A run usually ends between two steps instead, because numba frees no memory after an exception.
    """


class CompiledNoise(NamedTuple):
    """One of the built-in noises, by its number in ``problems.noise``, and its level."""

    kind: int
    level: float


@hook
def add_noise(noise: Any, model: Any, pool: Pool, stream: Stream, x: Array) -> None:
    """Puts the noisy score of x in place of the true one. Without noise this compiles to nothing."""


@implements(add_noise, CompiledNoise)
def _add_built_in_noise(noise: CompiledNoise, model: Any, pool: Pool, stream: Stream, x: Array) -> None:
    if flip_noisily(noise.kind, noise.level, stream, x):
        feature = assess_whole(model, pool, x)
        if feature == INVALID:
            raise Invalid
        if feature == REJECTED:
            pool.child[:] = -np.inf
    for i in range(len(pool.child) if noise.kind == GAUSSIAN else 0):
        pool.child[i] += noise.level * standard_normal(stream)


class CompiledEvaluator(NamedTuple):
    """The evaluator for a problem with one fitness. All that changes during a run is in its arrays."""

    n: int
    features: int
    feasible_up_to: int
    constraint: int
    """The largest feature at which the fitness counts as an objective."""
    floor: float
    """A lower score marks a solution that breaks the constraint."""
    values: int
    """How many values each position may take, or PERMUTATIONS."""
    is_bits: bool
    is_random: bool
    """Whether ``random`` draws a solution, or gives all zeros."""
    is_noisy: bool
    noise: Any
    """A ``CompiledNoise``, or an empty tuple."""
    goal_is_on_population: bool
    may_drop_goal: bool
    max_steps: float
    flips: Array
    """The chances that a mutation changes at most 0, 1, ... positions."""
    cell_of: Array
    front: Array
    """With several objectives, the points of the Pareto front as sorted rows."""
    point: tuple[float, ...]
    """A zero for each objective. It tells numba how long a tuple of objectives is."""
    model: Any
    pool: Pool
    run_log: RunLog
    table: RunTable
    stream: Stream
    stop: Array
    counts: Array
    x: Array
    """A copy of the solution that was evaluated last."""
    positions: Array
    """All positions, in the order in which the last mutation left them."""
    marks: Array
    """Room for testing a permutation."""
    scores: Array
    """The best score in each cell."""
    held: Array
    """The best score that the population had in each cell at the last reading, or NaN."""
    members: Array
    """The population at the last reading. It has no rows unless it is asked for."""
    readings: Array
    """The last reading of each run."""
    history: Array
    """The readings along a run. It has no rows unless it is asked for."""

    @allocating
    def __call__(self, x: Array) -> Any:
        feature = self._assess(x)
        return self._score() if feature <= self.feasible_up_to else PENALTY * (self.feasible_up_to - feature)

    @allocating
    def evaluate(self, x: Array) -> Individual:
        feature = self._assess(x)
        return Individual(x, feature, self._score())

    @allocating
    def objectives(self, x: Array) -> Any:
        feature = self._assess(x)
        score = self._score() if feature <= self.constraint else -np.inf
        return score, -np.inf if feature == REJECTED else float(-feature)

    @allocating
    def random(self, rng: Any) -> Any:
        if self.values == PERMUTATIONS:
            return rng.permutation(self.n)
        return rng.integers(0, self.values if self.is_random else 1, self.n)

    @allocating
    def mutate(self, x: Array, rng: Any) -> Array:
        y = x.copy()
        self._mutate_in_place(y)
        return y

    def keep(self, values: Any) -> None:
        """Does nothing, since only the points of a front can be lost."""

    # The kernel calls the next methods around those of the algorithm.

    def begin(self, first: int) -> bool:
        """Starts the next run, and returns False if none is left. ``first`` is the index of the table's first run."""
        if self.counts[ROW] == len(self.table.times) or is_raised(self.stop):
            return False
        start_run(self.stream, first + self.counts[ROW])
        start_log(self.run_log)
        self.counts[TIME:] = 0
        self.counts[IN_ALGORITHM], self.counts[BY_POPULATION] = 1, self.goal_is_on_population
        for i in range(self.n):
            self.positions[i] = i
        return True

    def goes_on(self) -> bool:
        """Returns whether the run needs another step. Too many steps in a row without an evaluation are an error."""
        counts = self.counts
        counts[IDLE_STEPS] = counts[IDLE_STEPS] + 1 if counts[TIME_AT_STEP] == counts[TIME] else 0
        counts[TIME_AT_STEP] = counts[TIME]
        if counts[IDLE_STEPS] >= MOST_IDLE_STEPS:
            raise InputError(IDLE)
        has_room = counts[TIME] < self.run_log.budget and counts[STEPS] < self.max_steps
        goes_on = counts[MET_AT] == 0 and has_room and not is_raised(self.stop)
        counts[STEPS] += goes_on
        return bool(goes_on)

    def is_within_budget(self) -> Any:
        return self.counts[TIME] <= self.run_log.budget

    def meet_goal(self) -> None:
        """Notes that the state meets the goal."""
        self.counts[MET_AT] = max(self.counts[TIME], 1)

    def needs_reading(self) -> Any:
        """Returns whether the state has to be read now. The module ``readings`` says when that is."""
        counts, run_log = self.counts, self.run_log
        if 0 < counts[LAST_STEP] <= counts[STEPS]:  # the first attempt has shown that this step does not keep the goal
            counts[MET_AT] = 0
        if counts[STEPS]:
            counts[LONGEST] = max(counts[LONGEST], counts[TIME] - counts[TIME_AT_STEP])
        is_near_end = counts[TIME] + 2 * counts[LONGEST] >= run_log.budget or counts[STEPS] >= self.max_steps
        is_due = counts[STEPS] + 1 == counts[LAST_STEP] or (len(self.history) > 0 and counts[STEPS] >= counts[DUE])
        may_be_met = counts[BY_POPULATION] > 0 and run_log.counts[REACHED] >= run_log.needed
        return counts[MET_AT] > 0 or (self.is_within_budget() and (is_near_end or is_due or may_be_met))

    def begin_reading(self) -> None:
        """Starts a blank reading, to which ``hold`` then adds each member of the population."""
        self.held[:] = np.nan
        for i in range(self.readings.shape[1]):
            self.readings[self.counts[ROW], i] = 0.0 if i == MEMBERS else np.nan

    def hold(self, x: Array) -> None:
        """Adds a member of the population to the reading, by its true value. That is no evaluation of the run."""
        self._copy_and_check(x)
        feature = self._assess_copy()
        place = int(self.readings[self.counts[ROW], MEMBERS])
        self.readings[self.counts[ROW], MEMBERS] += 1
        for i in range(self.n if place < len(self.members) else 0):
            self.members[place, i] = self.x[i]
        if feature >= 0:
            self._hold(feature)

    def end_reading(self) -> None:
        """Completes the reading, holds it against the goal, and files it in the history if it is due."""
        counts, run_log, row = self.counts, self.run_log, self.counts[ROW]
        cells, total, reached = 0, 0.0, 0
        for cell in range(len(self.held)):
            if self.held[cell] == self.held[cell]:
                cells, total, demand = cells + 1, total + self.held[cell], run_log.demands[cell]
                reached += demand == ANY_SCORE or (demand == TARGET_SCORE and self.held[cell] >= run_log.targets[cell])
        if counts[BY_POPULATION] and reached >= run_log.needed:
            self.meet_goal()
        elif self.may_drop_goal and reached < run_log.needed <= run_log.counts[REACHED]:
            counts[MET_AT], counts[BY_POPULATION] = 0, 1
        self.readings[row, CELLS], self.readings[row, TOTAL] = cells, total
        self.readings[row, EVALUATIONS], self.readings[row, READ_AT] = counts[MET_AT] or counts[TIME], counts[STEPS]
        if run_log.counts[TRACED]:
            self.readings[row, BEST] = run_log.trace_scores[run_log.counts[TRACED] - 1]
        if len(self.history) > 0 and counts[STEPS] >= counts[DUE]:
            for i in range(self.history.shape[1]):
                self.history[counts[FILED], i] = self.readings[row, i]
            counts[FILED], counts[DUE] = counts[FILED] + 1, max(counts[STEPS] + 1, math.ceil(GROWTH * counts[STEPS]))

    def end(self) -> None:
        """Writes the run into its row of the table, unless it has to be made again for its last reading."""
        counts, row, is_met = self.counts, self.counts[ROW], self.counts[MET_AT] > 0
        steps = counts[STEPS] if is_met or self.is_within_budget() else counts[STEPS] - 1
        if self.readings[row, READ_AT] != steps:
            if not is_met and steps >= 0 and counts[LAST_STEP] == 0:
                counts[LAST_STEP] = steps + 1
                return
            self.begin_reading()
            self.readings[row, READ_AT] = max(steps, 0)
        time = float(counts[MET_AT]) if is_met else max(1.0, min(counts[TIME], self.run_log.budget))
        finish_log(self.run_log, self.table, row, time, is_met)
        self.table.times[row] = time  # max_steps can stop a run before its budget does
        counts[ROW], counts[LAST_STEP] = row + 1, 0

    def _hold(self, feature: int) -> None:
        """Takes the member that was assessed last into its cell, and into the best feasible score."""
        cell, score, row = self.cell_of[feature], self.pool.child[0], self.counts[ROW]
        if not self.held[cell] >= score:
            self.held[cell] = score
        if feature <= self.run_log.feasible_up_to and score >= self.floor and not self.readings[row, FINAL] >= score:
            self.readings[row, FINAL] = score

    def _mutate_in_place(self, y: Array) -> None:
        """Draws how many positions change, and picks them by the first rounds of a Fisher–Yates shuffle."""
        if len(y) != self.n:
            raise Malformed
        if is_raised(self.stop):  # this ends most loops that never evaluate
            raise Overrun
        draw, count, positions = uniform(self.stream), 0, self.positions
        while draw >= self.flips[count]:
            other = count + below(self.stream, self.n - count)
            at, positions[other] = positions[other], positions[count]
            positions[count] = at
            count += 1
            if self.values == PERMUTATIONS:
                other = below(self.stream, self.n)
                y[at], y[other] = y[other], y[at]
            else:
                y[at] = y[at] == 0 if self.is_bits else below(self.stream, self.values)

    def _copy_and_check(self, x: Array) -> None:
        """Copies x into ``self.x``, and makes sure that it is a solution. A model would read outside its arrays."""
        if len(x) != self.n:
            raise Malformed
        own, most, is_sound = self.x, np.uint64(self.values or self.n), True
        for i in range(len(own)):
            own[i] = value = np.int64(x[i])
            is_sound &= (value == x[i]) & (np.uint64(value) < most)
        if is_sound and self.values == PERMUTATIONS:
            self.marks[:] = False
            for value in own:
                is_sound &= not self.marks[value]
                self.marks[value] = True
        if not is_sound:
            raise Malformed

    def _assess(self, x: Array) -> int:
        """Makes one evaluation, and returns the feature or REJECTED. The score is left in ``pool.child``.

        A step may go on after its run has met the goal or used up the budget. Those evaluations are not noted.
        """
        counts = self.counts
        if counts[TIME] > (counts[MET_AT] or self.run_log.budget) + GRACE or is_raised(self.stop):
            self.end()
            raise Overrun
        self._copy_and_check(x)
        counts[TIME] = self.run_log.clock[1] = counts[TIME] + 1
        counts[IN_ALGORITHM] = 0
        feature = self._assess_copy()
        if feature == REJECTED and counts[TIME] == 1:
            raise Invalid
        if counts[TIME] % CONFIRM_EVERY == 0:
            self._confirm(feature)
        if feature != REJECTED and counts[MET_AT] == 0 and counts[TIME] <= self.run_log.budget:
            self._note(feature)
        if feature != REJECTED:
            add_noise(self.noise, self.model, self.pool, self.stream, self.x)
        counts[IN_ALGORITHM] = 1
        return feature

    def _assess_copy(self) -> int:
        """Puts the true score of ``self.x`` into ``pool.child``, and returns its feature or REJECTED."""
        feature = assess_whole(self.model, self.pool, self.x)
        if feature == INVALID:
            raise Invalid
        if feature == REJECTED:
            self.pool.child[:] = -np.inf
        return feature

    def _confirm(self, feature: int) -> None:
        """Calls a user's functions on the last solution again, and fails if they give other values."""
        if not confirms_whole(self.model, self.pool, self.x, feature):
            raise Invalid

    def _score(self) -> Any:
        """Returns the score of the last solution."""
        return self.pool.child[0]

    def _note(self, feature: int) -> None:
        """Keeps the last solution if it is the best of its cell so far."""
        cell, score = self.cell_of[feature], self.pool.child[0]
        if self.run_log.covered_at[cell] == 0.0 or score > self.scores[cell]:
            self.scores[cell] = score
            self._confirm(feature)
            self._record(cell, feature if score >= self.floor else self.features)

    def _record(self, cell: int, feature: int) -> None:
        """Records a gain in a cell, and the time if the goal is now met."""
        if log_elite(self.run_log, cell, feature, self.scores, cell, float(self.counts[TIME])):
            self.counts[MET_AT] = 0 if self.counts[BY_POPULATION] else self.counts[TIME]


class _FrontEvaluator(CompiledEvaluator):
    """The evaluator for several objectives. Each point of the Pareto front is a cell, and other solutions have none."""

    evaluate = None  # type: ignore[assignment]  # there is no single fitness, so a call does not compile

    @allocating
    def objectives(self, x: Array) -> Any:
        self._assess(x)
        return self._values()

    __call__ = objectives

    @allocating
    def keep(self, values: Any) -> None:
        if self.is_noisy:  # the values are noisy, so the population itself is read
            return
        is_kept = np.zeros(len(self.front) + 2, np.bool_)  # the last two entries take BEHIND and BEYOND
        for i in range(len(values)):
            is_kept[self._cell_at(values[i])] = True
        if not forget_unless(self.run_log, is_kept):
            self.counts[MET_AT] = 0

    def _values(self) -> Any:
        """Returns the objectives of the last solution."""
        return as_tuple(self.pool.child, self.point)

    def _cell_at(self, point: Any) -> int:
        """Returns the row of a point in the front, or else BEHIND or BEYOND.

        The rows are sorted, so a point's own row comes before all that dominate it.
        """
        front = self.front
        for row in range(np.searchsorted(front[:, 0], point[0]), len(front)):
            is_as_good = is_equal = True
            for i in range(len(point)):
                is_as_good &= front[row, i] >= point[i]
                is_equal &= front[row, i] == point[i]
            if is_as_good:
                return row if is_equal else BEHIND
        return BEYOND if len(front) else BEHIND

    def _hold(self, feature: int) -> None:
        cell = self._cell_at(self.pool.child)
        if cell >= 0:
            self.held[cell] = 0.0

    def _note(self, feature: int) -> None:
        cell = self._cell_at(self.pool.child)
        if cell == BEYOND:  # so the front that the user stated is wrong
            raise Invalid
        if cell != BEHIND:
            if self.run_log.reached_at[cell] == 0.0:
                self._confirm(feature)
            self._record(cell, cell)


as_evaluator = with_methods(CompiledEvaluator)
as_front_evaluator = with_methods(_FrontEvaluator)
