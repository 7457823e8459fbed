"""The bit strings of a run, and the hooks through which a problem evaluates a child.

A child is never built unless it is kept: it is a parent's slot and a sorted list of flipped bits. The last
slot holds the all-zeros string, so the first string of a run is evaluated as its child.
"""

from typing import Any, NamedTuple

import numpy as np

from qdtheory._support.compiled.intrinsics import BLOCK_BYTES, copy_block, few_rounds
from qdtheory._support.compiled.jit import Array, hook, inline
from qdtheory._support.compiled.scores import blank_scores

REJECTED = -1
INVALID = -2
CONFIRM_EVERY = 64
"""A user's functions are called again on each solution that is a gain, and on one in so many of the others."""
u64 = np.uint64  # unsigned indices spare numba's test for negative ones


class Pool(NamedTuple):
    bits: int
    strings: Array
    scores: Array
    features: Array
    filled: Array
    flips: Array
    child: Array
    """One score: that of the child last assessed."""
    live: Array
    """One number: children that flip none of the first ``live`` bits are certain to change nothing."""


def aligned_rows(rows: int, columns: int, dtype: Any) -> Array:
    """Zeros, with each row padded to whole cache lines."""
    length = -(-columns * np.dtype(dtype).itemsize // BLOCK_BYTES) * BLOCK_BYTES
    memory = np.zeros(rows * length + BLOCK_BYTES, np.uint8)
    start = -memory.ctypes.data % BLOCK_BYTES
    return np.reshape(memory[start : start + rows * length].view(dtype), (rows, -1))


def new_pool(bits: int, slots: int, limbs: int) -> Pool:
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
    return np.unpackbits(words.astype("<i8").view(np.uint8), axis=-1, count=bits, bitorder="little")


@hook
def assess(model: Any, pool: Pool, parent: int, count: int) -> int:
    """Put the child's score in ``pool.child`` and return its feature, REJECTED or INVALID."""
    raise NotImplementedError


@hook
def settle(model: Any, pool: Pool, parent: int, count: int, slot: int) -> None:
    """Update the model's own state once the child is stored in ``slot``, or REJECTED."""


@hook
def assess_whole(model: Any, pool: Pool, x: Array) -> int:
    """As ``assess``, for a whole solution. Several objectives fill as many entries of ``pool.child``."""
    raise NotImplementedError


@hook
def confirms(model: Any, pool: Pool, feature: int) -> bool:
    """Whether a user's functions, called again, give the child that was assessed last the same values."""
    return True


@hook
def confirms_whole(model: Any, pool: Pool, x: Array, feature: int) -> bool:
    """The same after ``assess_whole``."""
    return True


@inline
def bit_of(pool: Pool, slot: int, position: int) -> Any:
    return (pool.strings[u64(slot), u64(position >> 6)] >> (position & 63)) & 1


@inline
def bit_in(string: Array, position: Any) -> Any:
    return (string[u64(position >> 6)] >> (position & 63)) & 1


@inline
def direction(pool: Pool, parent: int, position: int) -> Any:
    """+1 if flipping this bit of the parent sets it, −1 if it clears it."""
    return 1 - 2 * bit_of(pool, parent, position)


@inline
def child_ones(pool: Pool, parent: int, count: int) -> Any:
    ones = pool.features[u64(parent)]
    for i in range(count):
        few_rounds()
        ones += direction(pool, parent, pool.flips[i])
    return ones


@inline
def copy_row(rows: Array, target: int, source: int) -> None:
    """For arrays from ``aligned_rows``."""
    length = rows.strides[0]
    for offset in range(0, length, BLOCK_BYTES):
        few_rounds()
        copy_block(rows, target * length + offset, source * length + offset)


@inline
def apply_flips(pool: Pool, slot: int, count: int) -> None:
    for i in range(count):
        few_rounds()
        pool.strings[u64(slot), u64(pool.flips[i] >> 6)] ^= 1 << (pool.flips[i] & 63)
