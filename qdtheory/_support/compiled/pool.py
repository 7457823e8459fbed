"""The bit strings of a compiled run, and the hooks through which a problem evaluates a child.

Each string that a run keeps has a *slot* in the pool. A child is not built unless it is kept: it is its parent's slot
and a sorted list of flipped bits, so most steps cost only as much as their flips. The last slot holds the all-zeros
string, and the first string of a run is evaluated as its child.

A *model* is the compiled form of a problem: a named tuple of arrays that implements the hooks below.
"""

from typing import Any, NamedTuple

import numpy as np

from qdtheory._support.compiled.intrinsics import BLOCK_BYTES, copy_block, few_rounds
from qdtheory._support.compiled.jit import Array, hook, inline
from qdtheory._support.compiled.scores import blank_scores

REJECTED = -1
"""In place of a feature or a slot: the child is not admitted, or not kept."""
INVALID = -2
"""In place of a feature: a user's function raised an error, or gave a value that cannot be right."""
CONFIRM_EVERY = 64
"""A user's functions are called again on each solution that is a gain, and on one in so many of the others."""
u64 = np.uint64  # unsigned indices spare numba's test for negative ones


class Pool(NamedTuple):
    """The strings of a run, with the score and the feature of each, and room for one child."""

    bits: int
    strings: Array
    """A row for each slot, with 64 bits in each word."""
    scores: Array
    features: Array
    filled: Array
    flips: Array
    """The positions in which the child differs from its parent. Only the first ``count`` of them are in use."""
    child: Array
    """The score of the child that was assessed last, or its several objectives."""
    live: Array
    """One number: children that flip none of the first ``live`` bits are certain to change nothing."""


def aligned_rows(rows: int, columns: int, dtype: Any) -> Array:
    """Returns a table of zeros in which each row starts a cache line and fills whole ones, as ``copy_row`` needs."""
    length = -(-columns * np.dtype(dtype).itemsize // BLOCK_BYTES) * BLOCK_BYTES
    memory = np.zeros(rows * length + BLOCK_BYTES, np.uint8)
    start = -memory.ctypes.data % BLOCK_BYTES
    return np.reshape(memory[start : start + rows * length].view(dtype), (rows, -1))


def new_pool(bits: int, slots: int, limbs: int) -> Pool:
    """Returns an empty pool with so many slots, and one more for the all-zeros string. ``scores`` explains limbs."""
    return Pool(
        bits=bits,
        strings=aligned_rows(slots + 1, (bits + 63) // 64, np.int64),
        scores=blank_scores(slots + 1, limbs),
        features=np.zeros(slots + 1, np.int64),
        filled=np.zeros(slots + 1, np.bool_),
        flips=np.zeros(bits, np.int64),
        child=blank_scores(1, limbs),
        live=np.zeros(1, np.int64),
    )


def unpack(words: Array, bits: int) -> Array:
    """Turns strings with 64 bits in each word into arrays of zeros and ones."""
    return np.unpackbits(words.astype("<i8").view(np.uint8), axis=-1, count=bits, bitorder="little")


@hook
def assess(model: Any, pool: Pool, parent: int, count: int) -> int:
    """Evaluates the child that has the first ``count`` flips.

    It puts the score in ``pool.child``, and returns the feature, REJECTED or INVALID.
    """
    raise NotImplementedError


@hook
def update_model(model: Any, pool: Pool, parent: int, count: int, slot: int) -> None:
    """Updates the model's own state once the child is stored in ``slot``, which is REJECTED if it was not kept."""


@hook
def assess_whole(model: Any, pool: Pool, x: Array) -> int:
    """Evaluates a whole solution, as ``assess`` does a child. Several objectives fill as many entries of the child."""
    raise NotImplementedError


@hook
def confirms(model: Any, pool: Pool, feature: int) -> bool:
    """Returns whether a user's functions, called again, give the child that was assessed last the same values."""
    return True


@hook
def confirms_whole(model: Any, pool: Pool, x: Array, feature: int) -> bool:
    """Returns the same as ``confirms``, after ``assess_whole``."""
    return True


@inline
def bit_of(pool: Pool, slot: int, position: int) -> Any:
    """Returns one bit of the string in a slot."""
    return (pool.strings[u64(slot), u64(position >> 6)] >> (position & 63)) & 1


@inline
def bit_in(string: Array, position: Any) -> Any:
    """Returns one bit of a string that has 64 bits in each word."""
    return (string[u64(position >> 6)] >> (position & 63)) & 1


@inline
def direction(pool: Pool, parent: int, position: int) -> Any:
    """Returns +1 if flipping this bit of the parent sets it, and −1 if it clears it."""
    return 1 - 2 * bit_of(pool, parent, position)


@inline
def child_ones(pool: Pool, parent: int, count: int) -> Any:
    """Returns the child's number of ones, in a pool whose features are numbers of ones."""
    ones = pool.features[u64(parent)]
    for i in range(count):
        few_rounds()
        ones += direction(pool, parent, pool.flips[i])
    return ones


@inline
def copy_row(rows: Array, target: int, source: int) -> None:
    """Copies one row of a table from ``aligned_rows`` onto another."""
    length = rows.strides[0]
    for offset in range(0, length, BLOCK_BYTES):
        few_rounds()
        copy_block(rows, target * length + offset, source * length + offset)


@inline
def apply_flips(pool: Pool, slot: int, count: int) -> None:
    """Flips the child's bits in the string of a slot. A second call undoes that."""
    for i in range(count):
        few_rounds()
        pool.strings[u64(slot), u64(pool.flips[i] >> 6)] ^= 1 << (pool.flips[i] & 63)


@inline
def is_sampled(sample: Array, bits: int) -> Any:
    """Says whether a child gets a check that costs its whole length. ``sample`` is room for two numbers.

    The first children all do. The gaps then grow until the checks take a small share of the time.
    """
    sample[0] -= 1
    if sample[0] >= 0:
        return False
    sample[0], sample[1] = min(sample[1] ** 3 // 4096, 4 * bits), min(sample[1] + 1, 2**20)
    return True
