"""Fitness values inside kernels, exact at any size.

An array of scores is either doubles, one a row, or signed 40-bit limbs of integers, one integer a row.
Limbs are added without carries, so a sum of up to 2^20 terms costs one vector addition.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numba.extending import overload

from qdtheory._support.compiled.jit import INLINED, Array, Function

MAX_TERMS = 2**20
_LIMB_BITS = 40
_DECIDED = 4 * MAX_TERMS  # lower limbs cannot outweigh a difference this large


def limbs_for(total: int) -> int:
    """0 where doubles hold every sum up to ``total`` exactly, else the limbs that do."""
    return 0 if total < 2**53 else (total + 1).bit_length() // _LIMB_BITS + 1


def blank_scores(rows: int, limbs: int) -> Array:
    return np.zeros((rows, limbs), np.int64) if limbs else np.zeros(rows)


def threshold(target: float, limbs: int) -> int:
    """An integer that the limbs can hold, and that the same scores reach."""
    largest = (1 << _LIMB_BITS * limbs) - 1
    return max(-largest, min(math.ceil(target), largest))


def encode(values: Sequence[Any], limbs: int) -> Array:
    if not limbs:
        return np.array(values, dtype=np.float64)
    size = _LIMB_BITS // 8
    packed = b"".join(abs(value).to_bytes(size * limbs, "little") for value in values)
    digits = np.zeros((len(values), limbs, 8), np.uint8)
    digits[:, :, :size] = np.frombuffer(packed, np.uint8).reshape(len(values), limbs, size)
    signs = np.array([-1 if value < 0 else 1 for value in values], np.int64)
    return np.asarray(digits.view("<i8")[:, :, 0] * signs[:, None])


def decode(scores: Array) -> list[Any]:
    if scores.ndim == 1:
        return list(scores.tolist())
    return [sum(limb << (_LIMB_BITS * place) for place, limb in enumerate(row)) for row in scores.tolist()]


def _for_limbs(on_limbs: Callable[..., Any]) -> Callable[[Function], Function]:
    def register(on_doubles: Function) -> Function:
        choose = overload(on_doubles, jit_options=INLINED, strict=False)
        choose(lambda *arguments: on_doubles if arguments[0].ndim == 1 else on_limbs)
        return on_doubles

    return register


def _copy_limbs(target: Array, row: int, source: Array, source_row: int) -> None:
    for place in range(target.shape[1]):
        target[np.uint64(row), place] = source[np.uint64(source_row), place]


def _add_limbs(total: Array, terms: Array, row: int, times: int) -> None:
    for place in range(total.shape[1]):
        total[0, place] += times * terms[np.uint64(row), place]


def _compare_limbs(left: Array, row: int, right: Array, right_row: int) -> float:
    difference = 0
    for place in range(left.shape[1] - 1, -1, -1):
        difference = (difference << _LIMB_BITS) + left[row, place] - right[right_row, place]
        if abs(difference) > _DECIDED:
            break
    return float(difference)


@_for_limbs(_copy_limbs)
def copy_score(target: Array, row: int, source: Array, source_row: int) -> None:
    target[np.uint64(row)] = source[np.uint64(source_row)]


@_for_limbs(_add_limbs)
def add_score(total: Array, terms: Array, row: int, times: int) -> None:
    total[0] += times * terms[np.uint64(row)]


@_for_limbs(_compare_limbs)
def compare(left: Array, row: int, right: Array, right_row: int) -> float:
    """A number with the sign of left − right."""
    a, b = left[np.uint64(row)], right[np.uint64(right_row)]
    return 0.0 if a == b else float(a - b)  # equal infinities tie
