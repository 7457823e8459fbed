"""The ``problem`` that a compiled algorithm gets. It does what ``RecordingEvaluator`` does in plain Python."""

from typing import Any, NamedTuple

import numpy as np
from numba.cpython.unsafe.tuple import tuple_setitem

from qdtheory._support.compiled.intrinsics import is_raised
from qdtheory._support.compiled.jit import Array
from qdtheory._support.compiled.pool import CONFIRM_EVERY, INVALID, REJECTED, Pool, assess_whole, confirms_whole
from qdtheory._support.compiled.run_log import RunLog, RunTable, finish_log, forget_unless, log_elite, start_log
from qdtheory._support.compiled.stream import Stream, below, start_run, uniform
from qdtheory.algorithms.base import Individual
from qdtheory.engines.chains.objects import allocating, pointer_to_named_tuple
from qdtheory.engines.reference import GRACE, IDLE, MOST_IDLE_STEPS, PENALTY
from qdtheory.errors import InputError

ROW, TIME, MET_AT, STEPS, IDLE_STEPS, TIME_AT_STEP, IN_ALGORITHM = range(7)
PERMUTATIONS = 0


class Malformed(Exception):
    """The algorithm handed over something that is no solution."""


class Invalid(Exception):
    """A user's function failed on the solution in ``x``, or gave it values that cannot be right."""


class Overrun(Exception):
    """A step went on for long after the end of its run. numba frees no memory after an exception, so they are rare."""


class CompiledEvaluator(NamedTuple):
    n: int
    features: int
    feasible_up_to: int
    constraint: int
    """The largest feature at which the fitness counts as an objective."""
    floor: float
    values: int
    """How many each position may take, or PERMUTATIONS."""
    is_bits: bool
    is_random: bool
    strict: bool
    flips: Array
    """Running sums of the chances of 0, 1, ... changes."""
    cell_of: Array
    front: Array
    point: tuple[float, ...]
    """As long as the objectives are many."""
    model: Any
    pool: Pool
    run_log: RunLog
    table: RunTable
    stream: Stream
    stop: Array
    counts: Array
    x: Array
    positions: Array
    marks: Array
    scores: Array
    """The best in each cell."""
    held: Array
    """The solutions with those scores. It has no rows unless they are asked for."""

    @allocating
    def __call__(self, x: Array) -> Any:
        feature = self._assess(x)
        return self._score(feature) if feature <= self.feasible_up_to else PENALTY * (self.feasible_up_to - feature)

    @allocating
    def evaluate(self, x: Array) -> Individual:
        feature = self._assess(x)
        return Individual(x, feature, self._score(feature))

    @allocating
    def objectives(self, x: Array) -> Any:
        feature = self._assess(x)
        score = self._score(feature) if feature <= self.constraint else -np.inf
        return score, -np.inf if feature == REJECTED else float(-feature)

    @allocating
    def random(self, rng: Any) -> Any:
        if self.values == PERMUTATIONS:
            return rng.permutation(self.n)
        return rng.integers(0, self.values if self.is_random else 1, self.n)

    @allocating
    def mutate(self, x: Array, rng: Any) -> Array:
        y = x.copy()
        self._change(y)
        return y

    def keep(self, values: Any) -> None:
        pass

    def begin(self, first: int) -> bool:
        """Whether there is another run to make."""
        if self.counts[ROW] == len(self.table.times) or is_raised(self.stop):
            return False
        start_run(self.stream, first + self.counts[ROW])
        start_log(self.run_log)
        self.counts[TIME:] = 0
        self.counts[IN_ALGORITHM] = 1
        for i in range(self.n):
            self.positions[i] = i
        return True

    def goes_on(self) -> bool:
        counts = self.counts
        counts[IDLE_STEPS] = counts[IDLE_STEPS] + 1 if counts[TIME_AT_STEP] == counts[TIME] else 0
        counts[TIME_AT_STEP], counts[STEPS] = counts[TIME], counts[STEPS] + 1
        if counts[IDLE_STEPS] >= MOST_IDLE_STEPS:
            raise InputError(IDLE)
        return counts[MET_AT] == 0 and counts[TIME] < self.run_log.budget and not is_raised(self.stop)

    def end(self) -> None:
        met_at = self.counts[MET_AT]
        finish_log(self.run_log, self.table, self.counts[ROW], float(met_at), met_at > 0)
        self.counts[ROW] += 1

    def _change(self, y: Array) -> None:
        if len(y) != self.n:
            raise Malformed
        if is_raised(self.stop):  # this ends most loops that never evaluate
            raise Overrun
        draw, count, positions = uniform(self.stream), 0, self.positions
        while draw >= self.flips[count]:
            other = count + below(self.stream, self.n - count)
            at, positions[other] = positions[other], positions[count]
            positions[count], count = at, count + 1
            if self.values == PERMUTATIONS:
                other = below(self.stream, self.n)
                y[at], y[other] = y[other], y[at]
            else:
                y[at] = y[at] == 0 if self.is_bits else below(self.stream, self.values)

    def _take(self, x: Array) -> None:
        own, most, is_sound = self.x, np.uint64(self.values or self.n), True
        if len(x) != self.n:
            raise Malformed
        for i in range(len(own)):
            own[i] = value = np.int64(x[i])
            is_sound &= (value == x[i]) & (np.uint64(value) < most)
        if is_sound and self.values == PERMUTATIONS:
            self.marks[:] = False
            for value in own:
                is_sound, self.marks[value] = is_sound and not self.marks[value], True
        if not is_sound:
            raise Malformed

    def _assess(self, x: Array) -> int:
        counts = self.counts
        if counts[TIME] > (counts[MET_AT] or self.run_log.budget) + GRACE or is_raised(self.stop):
            self.end()
            raise Overrun
        self._take(x)
        counts[TIME] = self.run_log.clock[1] = counts[TIME] + 1
        counts[IN_ALGORITHM] = 0
        feature = assess_whole(self.model, self.pool, self.x)
        counts[IN_ALGORITHM] = 1
        if feature == INVALID or (feature == REJECTED and counts[TIME] == 1):
            raise Invalid
        if counts[TIME] % CONFIRM_EVERY == 0:
            self._confirm(feature)
        if feature != REJECTED and counts[MET_AT] == 0 and counts[TIME] <= self.run_log.budget:
            self._note(feature)
        return feature

    def _confirm(self, feature: int) -> None:
        self.counts[IN_ALGORITHM] = 0
        if not confirms_whole(self.model, self.pool, self.x, feature):
            raise Invalid
        self.counts[IN_ALGORITHM] = 1

    def _score(self, feature: int) -> float:
        return -np.inf if feature == REJECTED else float(self.pool.child[0])

    def _note(self, feature: int) -> None:
        cell, score = self.cell_of[feature], self.pool.child[0]
        is_better = self.run_log.covered_at[cell] == 0.0 or score > self.scores[cell]
        if is_better or (score == self.scores[cell] and not self.strict):
            self._hold(cell, score)
        if is_better:
            self._confirm(feature)
            self._enter(cell, feature if score >= self.floor else self.features)

    def _hold(self, cell: int, score: float) -> None:
        self.scores[cell] = score
        for i in range(self.n if len(self.held) else 0):
            self.held[cell, i] = self.x[i]

    def _enter(self, cell: int, feature: int) -> None:
        if log_elite(self.run_log, cell, feature, self.scores, cell, float(self.counts[TIME])):
            self.counts[MET_AT] = self.counts[TIME]


class _OnFront(CompiledEvaluator):
    """With several objectives."""

    @allocating
    def __call__(self, x: Array) -> Any:
        return self.objectives(x)

    @allocating
    def objectives(self, x: Array) -> Any:
        return self._point(self._assess(x))

    @allocating
    def keep(self, values: Any) -> None:
        is_kept = np.zeros(len(self.front) + 1, np.bool_)
        for i in range(len(values)):
            is_kept[max(self._place(values[i]), -1)] = True
        self._forget(is_kept)

    def _forget(self, is_kept: Array) -> None:
        if not forget_unless(self.run_log, is_kept):
            self.counts[MET_AT] = 0

    def _point(self, feature: int) -> Any:
        point = self.point
        for i in range(len(point)):
            point = tuple_setitem(point, i, -np.inf if feature == REJECTED else self.pool.child[i])
        return point

    def _place(self, point: Any) -> int:
        """Its row in the sorted front. If it has none, −1 less the first row that comes after it."""
        low, high, front = 0, len(self.front), self.front
        while low < high:
            middle, i = (low + high) // 2, 0
            while i < len(point) and front[middle, i] == point[i]:
                i += 1
            if i == len(point):
                return middle
            low, high = (middle + 1, high) if front[middle, i] < point[i] else (low, middle)
        return -1 - low

    def _is_behind(self, first_row: int) -> bool:
        """Whether a point of the front, from this row on, dominates the last solution."""
        front, point = self.front, self.pool.child
        for row in range(first_row, len(front)):
            i = 0
            while i < len(point) and front[row, i] >= point[i]:
                i += 1
            if i == len(point):
                return True
        return False

    def _note(self, feature: int) -> None:
        place = self._place(self.pool.child)
        if place < 0 and not self._is_behind(-1 - place):
            raise Invalid
        if place >= 0:
            if self.run_log.reached_at[place] == 0.0:
                self._confirm(feature)
            self._hold(place, 0.0)
            self._enter(place, place)


as_evaluator = pointer_to_named_tuple(CompiledEvaluator)
as_front_evaluator = pointer_to_named_tuple(_OnFront, without=["evaluate"])
