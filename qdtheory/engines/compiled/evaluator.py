"""The ``problem`` that a compiled algorithm gets.

It offers what ``algorithms.base.Evaluator`` describes. Behind that it counts the evaluations, checks each solution,
keeps the best score in each cell, and notes when the goal is met. The engine ``reference`` does the same in Python.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.extending import register_jitable

from qdtheory._support.compiled.intrinsics import as_tuple, few_rounds, is_raised
from qdtheory._support.compiled.jit import Array, allocating, apart, hook, implements, with_methods
from qdtheory._support.compiled.numba_internals import ALLOCATING, counted_row
from qdtheory._support.compiled.pool import (
    CONFIRM_EVERY,
    INVALID,
    REJECTED,
    Pool,
    assess_whole,
    confirms_whole,
    is_sampled,
    u64,
)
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
from qdtheory.algorithms.base import Child, Individual
from qdtheory.engines.compiled.generator import by_type
from qdtheory.engines.compiled.lending import NO_SLOT, Lender, assess_flips, audit, lend, slot_of
from qdtheory.engines.evaluators import BAD_FLIPS, BAD_POSITIONS, GRACE, IDLE, MOST_IDLE_STEPS, PENALTY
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
BY_POPULATION, FLIPS = 12, 13
"""Two more entries. The first is 1 while only the population can meet the goal, and no evaluation. The second counts
the flips that the children of this step have in ``recipes``."""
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


@by_type
def _string_of(parent: Any) -> Any:
    """Reads a parent, which is a solution or an individual."""
    return (lambda parent: parent) if isinstance(parent, types.Array) else (lambda parent: parent.x)


@by_type
def _has_type_of_rows(x: Any) -> Any:
    """A state has to keep its type, so the children of a string with other entries get no row."""
    return (lambda x: True) if x.dtype == types.int64 else (lambda x: False)


@by_type
def _row_for(x: Any, rows: Any, counters: Any, slot: Any) -> Any:
    """Returns the lent row. For the other strings, which never get here, it only has the right type."""
    if x.dtype == types.int64:
        return lambda x, rows, counters, slot: counted_row(rows, counters, slot)
    return lambda x, rows, counters, slot: x


@register_jitable(**ALLOCATING)  # type: ignore[untyped-decorator]
def _as_child(parent: Array, found: Any) -> Child:
    """Joins what an evaluation has found with the parent. The child holds that, so that its row is not lent again."""
    feature, fitness, value, objectives, flips = found
    return Child(feature, fitness, value, objectives, (parent, flips))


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
    lender: Lender
    recipes: Array
    """The positions that the children of this step flip. A child's recipe is its parent, the start and the
    length of its stretch here, and its step."""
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
        return self._value(self._assess(x))

    @allocating
    def evaluate(self, x: Array) -> Individual:
        feature = self._assess(x)
        return Individual(x, feature, self._score())

    @allocating
    def objectives(self, x: Array) -> Any:
        return self._objectives(self._assess(x))

    @allocating
    def random(self, rng: Any) -> Any:
        if self.values == PERMUTATIONS:
            return rng.permutation(self.n)
        return rng.integers(0, self.values if self.is_random else 1, self.n)

    @allocating
    def mutate(self, x: Array, rng: Any) -> Array:
        y = x.copy()
        self._change(y, self._draw_count())
        return y

    @allocating
    def offspring(self, parent: Any, rng: Any, flips: Any = None) -> Any:
        x = _string_of(parent)
        count = self._draw_count() if flips is None else flips + 0  # a sum has no None in its type
        if not self.is_bits and count:  # a value or a swap is no flip, so such a child is built at once
            x = x.copy()
            self._change(x, count)
            count = 0
        self._draw_flips(count)
        return _as_child(x, self._child(x, count))

    @allocating
    def flipped(self, parent: Any, positions: Any) -> Any:
        self._make_room(len(positions))
        for i in range(len(positions)):
            self._add_flip(i, positions[i], len(positions))
        x = _string_of(parent)
        return _as_child(x, self._child(x, len(positions)))

    @allocating
    def flips_of(self, child: Any) -> Array:
        first, count, step = child.recipe[1]
        if not self.is_bits:
            raise InputError(BAD_POSITIONS)
        self._require_fresh(step)
        positions = np.empty(count, np.int64)
        self._read_flips(positions, first)
        return positions

    @allocating
    def adopt(self, child: Any) -> Individual:
        x, (first, count, step) = child.recipe
        self._require_fresh(step)
        if count:
            slot = self._lend(x, first, count) if _has_type_of_rows(x) else NO_SLOT
            if slot == NO_SLOT:
                x = x.copy()
                self._apply_flips(x, first, count)
            else:
                x = _row_for(x, self.lender.rows, self.lender.counters, slot)
        return Individual(x, child.feature, child.fitness)

    def keep(self, values: Any) -> None:
        """Does nothing, since only the points of a front can be lost."""

    # The kernel calls the next methods around those of the algorithm.

    @apart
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
        counts[STEPS], counts[FLIPS] = counts[STEPS] + goes_on, 0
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

    @apart
    def begin_reading(self) -> None:
        """Starts a blank reading, to which ``hold`` then adds each member of the population."""
        self.held[:] = np.nan
        for i in range(self.readings.shape[1]):
            self.readings[self.counts[ROW], i] = 0.0 if i == MEMBERS else np.nan

    @apart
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

    @apart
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

    @apart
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

    def _draw_count(self) -> int:
        """Draws how many positions a mutation changes."""
        if is_raised(self.stop):  # this ends most loops that never evaluate
            raise Overrun
        draw, count = uniform(self.stream), 0
        while draw >= self.flips[u64(count)]:
            count += 1
        return count

    def _draw_position(self, drawn: int) -> Any:
        """Draws a position that is none of the last ``drawn`` ones, by a round of a Fisher–Yates shuffle."""
        positions, other = self.positions, u64(drawn + below(self.stream, self.n - drawn))
        at, positions[other] = positions[other], positions[u64(drawn)]
        positions[u64(drawn)] = at
        return at

    @apart
    def _change(self, y: Array, count: int) -> None:
        """Changes a solution in so many uniform positions."""
        if len(y) != self.n:
            raise Malformed
        if not 0 <= count <= self.n:
            raise InputError(BAD_FLIPS)
        for drawn in range(count):
            at = self._draw_position(drawn)
            if self.values == PERMUTATIONS:
                other = below(self.stream, self.n)
                y[at], y[other] = y[other], y[at]
            else:
                y[at] = y[at] == 0 if self.is_bits else below(self.stream, self.values)

    def _make_room(self, count: int) -> None:
        """Makes sure that ``recipes`` can take the flips of the next child."""
        if not 0 <= count <= self.n:
            raise InputError(BAD_FLIPS)
        if self.counts[FLIPS] + count + self.n > len(self.recipes):
            raise InputError("the children of one step have too many flips: use problem.mutate, or shorter steps")

    def _draw_flips(self, count: int) -> None:
        self._make_room(count)
        for drawn in range(count):
            few_rounds()
            self.recipes[u64(self.counts[FLIPS] + drawn)] = self._draw_position(drawn)

    @apart
    def _add_flip(self, place: int, position: int, count: int) -> None:
        """Writes down one of a child's given flips. After the last one it checks that no two are the same."""
        if not (self.is_bits and 0 <= position < self.n):
            raise InputError(BAD_POSITIONS)
        first = self.counts[FLIPS]
        self.recipes[first + place] = position | 0  # only a whole number compiles
        if place == count - 1 > 0:
            for i in range(first, first + count):
                self.marks[self.recipes[i]] = False
            for i in range(first, first + count):
                if self.marks[self.recipes[i]]:
                    raise InputError(BAD_POSITIONS)
                self.marks[self.recipes[i]] = True

    def _read_flips(self, positions: Array, first: int) -> None:
        for i in range(len(positions)):
            positions[i] = self.recipes[first + i]

    def _apply_flips(self, x: Array, first: int, count: int) -> None:
        for i in range(first, first + count):
            few_rounds()
            x[self.recipes[i]] = x[self.recipes[i]] == 0

    def _require_fresh(self, step: int) -> None:
        if step != self.counts[STEPS]:
            raise InputError("a child lasts only for its own step: adopt it there")

    def _child(self, x: Array, count: int) -> Any:
        """Evaluates the child of x whose flips have just been written."""
        first, slot = self.counts[FLIPS], slot_of(self.lender, x)
        self.counts[FLIPS] = first + count
        if slot == NO_SLOT:
            feature = self._assess_whole(x, first, count)
        else:
            self._begin_evaluation()
            feature, was_met = assess_flips(self.lender, slot, self.recipes, first, count), self.counts[MET_AT]
            if feature == REJECTED:
                self.pool.child[0] = -np.inf
            if feature != INVALID:
                self._end_evaluation(feature, False)
            if feature == INVALID or self.counts[MET_AT] != was_met or is_sampled(self.lender.sample, self.n):
                self._verify(x, slot, first, count, feature)
        return (
            feature,
            self._score(),
            self._value(feature),
            self._objectives(feature),
            (first, count, self.counts[STEPS]),
        )

    @apart
    def _verify(self, x: Array, slot: int, first: int, count: int, feature: int) -> None:
        """Evaluates a child whole, since the model only ever adds up changes. A disagreement is an error."""
        audit(self.lender, slot)
        score = self.pool.child[0]
        self._copy_and_check(x)
        self._apply_flips(self.x, first, count)
        if feature == INVALID or self._assess_copy() != feature or (feature >= 0 and self.pool.child[0] != score):
            raise Invalid

    @apart
    def _lend(self, x: Array, first: int, count: int) -> Any:
        """Returns a slot for a child, or NO_SLOT. If its parent has none, it is made from the all-zeros string."""
        lender, parent = self.lender, slot_of(self.lender, x)
        if parent == NO_SLOT and len(lender.rows):
            self._copy_and_check(x)
            self._apply_flips(self.x, first, count)
            parent, first, count = len(lender.rows), self.counts[FLIPS], 0
            for position in range(self.n):
                self.recipes[first + count] = position
                count += self.x[position]
        return NO_SLOT if parent == NO_SLOT else lend(lender, parent, self.recipes, first, count)

    @apart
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
        """Makes one evaluation, and returns the feature or REJECTED. The score is left in ``pool.child``."""
        return self._assess_whole(x, 0, 0)

    @apart
    def _assess_whole(self, x: Array, first: int, count: int) -> int:
        """Does the same for the string that these flips make of x."""
        self._begin_evaluation()
        self._copy_and_check(x)
        self._apply_flips(self.x, first, count)
        feature = self._assess_copy()
        if feature == REJECTED and self.counts[TIME] == 1:
            raise Invalid
        if self.counts[TIME] % CONFIRM_EVERY == 0:
            self._confirm(feature)
        self._end_evaluation(feature, True)
        return feature

    def _begin_evaluation(self) -> None:
        counts = self.counts
        if counts[TIME] > (counts[MET_AT] or self.run_log.budget) + GRACE or is_raised(self.stop):
            self.end()
            raise Overrun
        counts[TIME] = self.run_log.clock[1] = counts[TIME] + 1
        counts[IN_ALGORITHM] = 0

    def _end_evaluation(self, feature: int, is_whole: bool) -> None:
        """Notes an evaluation, unless its step has gone on after the run met its goal or used up its budget."""
        counts = self.counts
        if feature != REJECTED and counts[MET_AT] == 0 and counts[TIME] <= self.run_log.budget:
            self._note(feature, bool(is_whole))
        if feature != REJECTED:
            add_noise(self.noise, self.model, self.pool, self.stream, self.x)
        counts[IN_ALGORITHM] = 1

    @apart
    def _assess_copy(self) -> int:
        """Puts the true score of ``self.x`` into ``pool.child``, and returns its feature or REJECTED."""
        feature = assess_whole(self.model, self.pool, self.x)
        if feature == INVALID:
            raise Invalid
        if feature == REJECTED:
            self.pool.child[:] = -np.inf
        return feature

    @apart
    def _confirm(self, feature: int) -> None:
        """Calls a user's functions on the last solution again, and fails if they give other values."""
        if not confirms_whole(self.model, self.pool, self.x, feature):
            raise Invalid

    def _score(self) -> Any:
        """Returns the score of the last solution."""
        return self.pool.child[0]

    def _value(self, feature: int) -> Any:
        return self._score() if feature <= self.feasible_up_to else PENALTY * (self.feasible_up_to - feature)

    def _objectives(self, feature: int) -> Any:
        score = self._score() if feature <= self.constraint else -np.inf
        return score, -np.inf if feature == REJECTED else float(-feature)

    def _note(self, feature: int, is_whole: bool) -> None:
        """Keeps the last solution if it is the best of its cell so far. One that was evaluated whole is confirmed."""
        cell, score = self.cell_of[feature], self.pool.child[0]
        if self.run_log.covered_at[cell] == 0.0 or score > self.scores[cell]:
            self.scores[cell] = score
            if is_whole:
                self._confirm(feature)
            self._record(cell, feature if score >= self.floor else self.features)

    @apart
    def _record(self, cell: int, feature: int) -> None:
        """Records a gain in a cell, and the time if the goal is now met."""
        if log_elite(self.run_log, cell, feature, self.scores, cell, float(self.counts[TIME])):
            self.counts[MET_AT] = 0 if self.counts[BY_POPULATION] else self.counts[TIME]


class _FrontEvaluator(CompiledEvaluator):
    """The evaluator for several objectives. Each point of the Pareto front is a cell, and other solutions have none."""

    evaluate = None  # type: ignore[assignment]  # there is no single fitness, so a call does not compile

    @allocating
    def keep(self, values: Any) -> None:
        if self.is_noisy:  # the values are noisy, so the population itself is read
            return
        is_kept = np.zeros(len(self.front) + 2, np.bool_)  # the last two entries take BEHIND and BEYOND
        for i in range(len(values)):
            is_kept[self._cell_at(values[i])] = True
        if not forget_unless(self.run_log, is_kept):
            self.counts[MET_AT] = 0

    def _score(self) -> Any:
        """Returns the objectives of the last solution."""
        return as_tuple(self.pool.child, self.point)

    def _value(self, feature: int) -> Any:
        return self._score()

    _objectives = _value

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

    def _note(self, feature: int, is_whole: bool) -> None:
        cell = self._cell_at(self.pool.child)
        if cell == BEYOND:  # so the front that the user stated is wrong
            raise Invalid
        if cell != BEHIND:
            if self.run_log.reached_at[cell] == 0.0:
                self._confirm(feature)
            self._record(cell, cell)


as_evaluator = with_methods(CompiledEvaluator)
as_front_evaluator = with_methods(_FrontEvaluator)
