"""The ``problem`` that a compiled algorithm gets.

It offers what ``algorithms.base.Evaluator`` describes. Behind that it counts the evaluations, checks each solution,
keeps the best score in each cell, and notes when the goal is met. The engine ``reference`` does the same in Python.
"""

from typing import Any, NamedTuple

import numpy as np

from qdtheory._support.compiled.intrinsics import as_tuple, is_raised
from qdtheory._support.compiled.jit import Array, allocating, with_methods
from qdtheory._support.compiled.pool import CONFIRM_EVERY, INVALID, REJECTED, Pool, assess_whole, confirms_whole
from qdtheory._support.compiled.run_log import RunLog, RunTable, finish_log, forget_unless, log_elite, start_log
from qdtheory._support.compiled.stream import Stream, below, start_run, uniform
from qdtheory.algorithms.base import Individual
from qdtheory.engines.reference import GRACE, IDLE, MOST_IDLE_STEPS, PENALTY
from qdtheory.errors import InputError

ROW, TIME, MET_AT, STEPS, IDLE_STEPS, TIME_AT_STEP, IN_ALGORITHM = range(7)
"""The entries of ``counts``: the run's row in the table, its evaluations so far, the one that met the goal or 0, its
steps, how many of the latest evaluated nothing, the time before the last step, and 0 while the problem's code runs."""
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
    strict: bool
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
    elites: Array
    """The solutions with those scores. It has no rows unless they are asked for."""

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

    # The kernel calls the next three methods around those of the algorithm.

    def begin(self, first: int) -> bool:
        """Starts the next run, and returns False if none is left. ``first`` is the index of the table's first run."""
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
        """Returns whether the run needs another step. Too many steps in a row without an evaluation are an error."""
        counts = self.counts
        counts[IDLE_STEPS] = counts[IDLE_STEPS] + 1 if counts[TIME_AT_STEP] == counts[TIME] else 0
        counts[TIME_AT_STEP] = counts[TIME]
        counts[STEPS] += 1
        if counts[IDLE_STEPS] >= MOST_IDLE_STEPS:
            raise InputError(IDLE)
        return counts[MET_AT] == 0 and counts[TIME] < self.run_log.budget and not is_raised(self.stop)

    def end(self) -> None:
        """Writes the run into its row of the table."""
        met_at = self.counts[MET_AT]
        finish_log(self.run_log, self.table, self.counts[ROW], float(met_at), met_at > 0)
        self.counts[ROW] += 1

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
        feature = assess_whole(self.model, self.pool, self.x)
        if feature == INVALID or (feature == REJECTED and counts[TIME] == 1):
            raise Invalid
        if counts[TIME] % CONFIRM_EVERY == 0:
            self._confirm(feature)
        if feature == REJECTED:
            self.pool.child[:] = -np.inf
        elif counts[MET_AT] == 0 and counts[TIME] <= self.run_log.budget:
            self._note(feature)
        counts[IN_ALGORITHM] = 1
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
        is_better = self.run_log.covered_at[cell] == 0.0 or score > self.scores[cell]
        if is_better or (score == self.scores[cell] and not self.strict):
            self._keep_as_elite(cell, score)
        if is_better:
            self._confirm(feature)
            self._record(cell, feature if score >= self.floor else self.features)

    def _keep_as_elite(self, cell: int, score: float) -> None:
        """Stores a cell's new score, and the last solution too if solutions are asked for."""
        self.scores[cell] = score
        if len(self.elites):
            for i in range(self.n):
                self.elites[cell, i] = self.x[i]

    def _record(self, cell: int, feature: int) -> None:
        """Records a gain in a cell, and the time if the goal is now met."""
        if log_elite(self.run_log, cell, feature, self.scores, cell, float(self.counts[TIME])):
            self.counts[MET_AT] = self.counts[TIME]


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
        return BEYOND

    def _note(self, feature: int) -> None:
        cell = self._cell_at(self.pool.child)
        if cell == BEYOND:  # so the front that the user stated is wrong
            raise Invalid
        if cell != BEHIND:
            if self.run_log.reached_at[cell] == 0.0:
                self._confirm(feature)
            self._keep_as_elite(cell, 0.0)
            self._record(cell, cell)


as_evaluator = with_methods(CompiledEvaluator)
as_front_evaluator = with_methods(_FrontEvaluator)
