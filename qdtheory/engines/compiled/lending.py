"""Lets a compiled algorithm pay for a child's flips, and not for its length.

An algorithm holds solutions as plain arrays, but a problem's incremental model knows them by their slots in a pool. So
the arrays of adopted children are *lent*: each is a row of one table, whose number is its slot. numba counts the
references to every array, which shows when the algorithm has let go of a row. That row is then lent again, and only the
bits in which it differs from the new child are written.

Any other array has no slot, and its children are evaluated whole.
"""

from typing import Any, NamedTuple

import numpy as np

from qdtheory._support.compiled.intrinsics import count_ones, few_rounds, trailing_zeros
from qdtheory._support.compiled.jit import Array, implements, inline, subroutine
from qdtheory._support.compiled.numba_internals import COUNTER_WORDS, counter_of
from qdtheory._support.compiled.pool import (
    INVALID,
    Pool,
    apply_flips,
    assess,
    bit_of,
    copy_row,
    new_pool,
    u64,
    update_model,
)
from qdtheory.engines.process import Process
from qdtheory.errors import InputError

NO_SLOT = -1
UNUSED = 2**40
"""The count of references to a row that nobody holds. numba would free a row whose count falls to 0."""
_USED, _CURSOR = range(2)
"""The entries of ``Lender.state``: how many rows have been lent so far, and where the search for a free one goes on."""
_ROWS_SEARCHED, _SPARE_ROWS, _MOST_BYTES = 8, 256, 2**30
_CHANGED = "it changed a solution in place that came from adopt. Change a copy, or make a child with problem.flipped"


class Lender(NamedTuple):
    """The rows that can be lent, with the problem's incremental model and its pool. Without one there are no rows."""

    model: Any
    pool: Pool
    rows: Array
    counters: Array
    """numba's count of the references to each row."""
    to_string: Array
    """For each bit of the model, its position in a solution."""
    to_model: Array
    last_with: Array
    """For each feature, the slot that was last lent for it."""
    state: Array
    sample: Array
    """Says which children are also evaluated whole."""


def new_lender(process: Process, child: Array, *, is_needed: bool) -> Lender:
    """Returns the lender for a process. It leaves the score of each child in the array ``child``."""
    problem, n, fields = process.problem, process.problem.bits, vars(process.algorithm)
    slots, to_model = 0, np.arange(n)
    if is_needed and problem.is_incremental and not process.setting.is_noisy:  # a row takes no memory until it is lent
        on_map = 0 if process.algorithm.keeps == "one" else process.cells
        sizes = [value for value in fields.values() if isinstance(value, int)]
        slots = max(4, min(_SPARE_ROWS + 2 * max([1, *sizes]) * (1 + on_map), _MOST_BYTES // (8 * n)))
        to_model = problem.from_kernel(to_model)
    pool = new_pool(n, slots, 0)._replace(child=child)
    pool.features[-1], pool.scores[-1] = problem.origin()
    model = problem.model(slots, is_map=False) if slots else ()
    rows, counters = np.zeros((slots, n), np.int64), np.zeros((slots, COUNTER_WORDS), np.int64)
    last_with = np.full(problem.features, NO_SLOT)
    return Lender(model, pool, rows, counters, np.argsort(to_model), to_model, last_with, *np.zeros((2, 2), np.int64))


def take_back(lender: Lender) -> None:
    """Marks all rows as free. Call it before each kernel, since one that raised an error has let go of none."""
    lender.counters[:, 0] = UNUSED


@implements(assess, tuple)
def _without_model(model: Any, pool: Pool, parent: int, count: int) -> int:
    return INVALID


@inline
def slot_of(lender: Lender, x: Array) -> Any:
    """Returns the slot of a solution, or NO_SLOT. A part of a row, or the row backwards, has none."""
    slot = counter_of(x, lender.counters)
    is_lent = 0 <= slot < len(lender.rows) and len(x) == lender.pool.bits and x.strides[0] == 8
    return slot if is_lent else NO_SLOT


@inline
def assess_flips(lender: Lender, parent: int, flips: Array, first: int, count: int) -> Any:
    """Evaluates the child of a slot that flips these positions of the solution. The models want them sorted."""
    own = lender.pool.flips
    for i in range(count):
        few_rounds()
        own[u64(i)] = lender.to_model[u64(flips[u64(first + i)])]
    gap = count
    while gap > 1:  # Shell's sort
        gap = 1 if gap < 8 else gap // 3 + 1
        for i in range(gap, count):
            few_rounds()
            at, position = i, own[u64(i)]
            while at >= gap and own[u64(at - gap)] > position:
                own[u64(at)] = own[u64(at - gap)]
                at -= gap
            own[u64(at)] = position
    return assess(lender.model, lender.pool, parent, count)


@subroutine
def audit(lender: Lender, slot: int) -> None:
    """Raises an error if the algorithm has changed a row."""
    for bit in range(lender.pool.bits):
        if lender.rows[slot, lender.to_string[bit]] != bit_of(lender.pool, slot, bit):
            raise InputError(_CHANGED)


@subroutine
def lend(lender: Lender, parent: int, flips: Array, first: int, count: int) -> Any:
    """Gives a child a row and a slot, and returns that. It returns NO_SLOT if all rows are held.

    The parent may be the pool's last slot, which holds the all-zeros string.
    """
    pool, feature = lender.pool, assess_flips(lender, parent, flips, first, count)
    slot = NO_SLOT if feature < 0 else _free_slot(lender, feature)
    if slot == NO_SLOT:
        return NO_SLOT
    lender.last_with[feature] = slot
    strings, row, differences = pool.strings, lender.rows[slot], 0
    for word in range(strings.shape[1]):
        differences += count_ones(u64(strings[slot, word] ^ strings[parent, word]))
    if differences > pool.bits // 16 and parent < len(lender.rows):
        source = lender.rows[parent]
        for i in range(pool.bits):
            row[u64(i)] = source[u64(i)]
    else:
        for word in range(strings.shape[1]):
            different = strings[u64(slot), u64(word)] ^ strings[u64(parent), u64(word)]
            while different:
                row[u64(lender.to_string[u64(64 * word + trailing_zeros(different))])] ^= 1
                different &= different - 1
    for i in range(first, first + count):
        few_rounds()
        row[u64(flips[u64(i)])] ^= 1
    copy_row(strings, slot, parent)
    apply_flips(pool, slot, count)
    pool.scores[slot], pool.features[slot] = pool.child[0], feature
    update_model(lender.model, pool, parent, count, slot)
    return slot


@inline
def _free_slot(lender: Lender, feature: int) -> Any:
    """Finds a row that nobody holds. A short search among the used ones comes before a new one, which keeps them few.

    On a map, a child is much like the solution that it replaces. So the last row of its feature is tried first.
    """
    state, last = lender.state, lender.last_with[feature]
    if last != NO_SLOT and lender.counters[last, 0] == UNUSED:
        return last
    used, can_grow = state[_USED], state[_USED] < len(lender.rows)
    for _ in range(min(used, _ROWS_SEARCHED) if can_grow else min(used, _SPARE_ROWS)):
        state[_CURSOR] = state[_CURSOR] + 1 if state[_CURSOR] + 1 < used else 0
        if lender.counters[state[_CURSOR], 0] == UNUSED:
            return state[_CURSOR]
    state[_USED] += can_grow
    return used if can_grow else NO_SLOT
