"""Fitness values inside kernels, exact at any size.

A *score* is a fitness, with its sign changed if it is minimised. An array of scores usually holds one double in each
row. But doubles round integers beyond 2^53, such as the values of BinVal. A row is then an integer cut into signed
pieces of 40 bits, its *limbs*, with the lowest first. Each limb has 64 bits of room, so up to MAX_TERMS scores can be
added without carrying from one limb to the next.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy import uint64 as u64

from qdtheory._support.compiled.jit import Array, inline

MAX_TERMS = 2**20
_LIMB_BITS = 40
_DECIDED = 4 * MAX_TERMS  # lower limbs cannot outweigh a difference this large


def limbs_for(total: int) -> int:
    """Returns how many limbs hold every sum up to ``total``, or 0 if doubles hold them exactly."""
    return 0 if total < 2**53 else (total + 1).bit_length() // _LIMB_BITS + 1


def blank_scores(rows: int, limbs: int) -> Array:
    """Returns an array of scores that are all zero."""
    return np.zeros((rows, limbs), np.int64) if limbs else np.zeros(rows)


def threshold(target: float, limbs: int) -> int:
    """Turns a target into an integer that the limbs can hold, and that the same scores reach."""
    largest = (1 << _LIMB_BITS * limbs) - 1
    return max(-largest, min(math.ceil(target), largest))


def encode(values: Sequence[Any], limbs: int) -> Array:
    """Turns Python's numbers into an array of scores."""
    if not limbs:
        return np.array(values, dtype=np.float64)
    size = _LIMB_BITS // 8
    packed = b"".join(abs(value).to_bytes(size * limbs, "little") for value in values)
    digits = np.zeros((len(values), limbs, 8), np.uint8)
    digits[:, :, :size] = np.frombuffer(packed, np.uint8).reshape(len(values), limbs, size)
    signs = np.array([-1 if value < 0 else 1 for value in values], np.int64)
    return np.asarray(digits.view("<i8")[:, :, 0] * signs[:, None])


def decode(scores: Array) -> list[Any]:
    """Turns an array of scores into Python's numbers."""
    if scores.ndim == 1:
        return list(scores.tolist())
    return [sum(limb << (_LIMB_BITS * place) for place, limb in enumerate(row)) for row in scores.tolist()]


# numba knows ``ndim`` as it compiles, so each of these functions keeps only one of its two branches.


@inline
def copy_score(target: Array, row: int, source: Array, source_row: int) -> None:
    """Sets one score to another."""
    if target.ndim == 1:
        target[u64(row)] = source[u64(source_row)]
    else:
        for place in range(target.shape[1]):
            target[u64(row), place] = source[u64(source_row), place]


@inline
def add_score(total: Array, terms: Array, row: int, times: int) -> None:
    """Adds a multiple of one of the terms to the first score of ``total``."""
    if total.ndim == 1:
        total[0] += times * terms[u64(row)]
    else:
        for place in range(total.shape[1]):
            total[0, place] += times * terms[u64(row), place]


@inline
def compare(left: Array, row: int, right: Array, right_row: int) -> float:
    """Returns a number with the sign of the left score minus the right one."""
    if left.ndim == 1:
        a, b = left[u64(row)], right[u64(right_row)]
        return 0.0 if a == b else float(a - b)  # equal infinities tie
    difference = 0
    for place in range(left.shape[1] - 1, -1, -1):
        difference = (difference << _LIMB_BITS) + left[row, place] - right[right_row, place]
        if abs(difference) > _DECIDED:
            break
    return float(difference)
