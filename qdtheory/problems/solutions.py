"""The kinds of solution: bit strings, permutations, strings over q values, and anything else."""

import itertools
import math
from collections.abc import Iterator
from typing import Any, Literal

import numpy as np
from numpy.random import Generator

from qdtheory._support.compiled.jit import Array
from qdtheory.errors import InputError

Solutions = Literal["bits", "permutations", "any"] | int
_MAKE_YOUR_OWN = "the problem's solutions are 'any', so the algorithm has to make and change them itself"


def first_solution(kind: Solutions, n: int, rng: Generator, is_random: bool) -> Array:
    """A first solution: a uniform one, or all zeros."""
    if kind == "any":
        raise InputError(_MAKE_YOUR_OWN)
    if kind == "bits":
        return rng.integers(0, 1 + is_random, n, dtype=np.uint8).astype(np.int64)
    return rng.permutation(n) if isinstance(kind, str) else rng.integers(0, kind if is_random else 1, n)


def has_at_most(most: int, kind: Solutions, n: int) -> int | None:
    """The number of solutions, if it is known and no larger than ``most``."""
    if kind == "any" or n > most.bit_length():
        return None
    count = 2**n if kind == "bits" else math.factorial(n) if isinstance(kind, str) else kind**n
    return count if count <= most else None


def all_solutions(kind: Solutions, n: int) -> Iterator[Array]:
    """Every solution of this kind and length."""
    if kind == "permutations":
        return map(np.array, itertools.permutations(range(n)))
    values, element = (kind, np.int64) if isinstance(kind, int) else (2, np.uint8)
    return (np.array(x, element) for x in itertools.product(range(values), repeat=n))


def changed_at(kind: Solutions, x: Array, positions: Array, rng: Generator) -> Array:
    """A copy in which each of the positions is drawn again, or in a permutation swapped with a uniform one."""
    if kind == "any":
        raise InputError(_MAKE_YOUR_OWN)
    y = np.array(x)
    for i in positions:
        if isinstance(kind, str):
            j = rng.integers(len(y))
            y[i], y[j] = y[j], y[i]
        else:
            y[i] = rng.integers(kind)
    return y


def checked(kind: Solutions, n: int, x: Any) -> Any:
    """What an algorithm hands over, as an array of integers. It raises an ``InputError`` if that is no solution."""
    if kind == "any":
        return x
    try:
        array = np.asarray(x)
    except ValueError:
        array = np.zeros(0)
    if array.shape == (n,) and array.dtype.kind in "biuf":
        if kind == "bits" and ((bits := array != 0) == array).all():
            return bits.view(np.uint8)
        if kind == "permutations" and (np.sort(array) == np.arange(n)).all():
            return array.astype(np.int64)
        if isinstance(kind, int) and ((array >= 0) & (array < kind) & (array == np.round(array))).all():
            return array.astype(np.int64)
    message = f"it handed the problem {shortened(x)}, and not {described(kind, n)}"
    if kind == "bits" and array.shape == (n,):
        message += ". For other solutions, use Objective(solutions=)"
    raise InputError(message)


def described(kind: Solutions, n: int) -> str:
    """Says in words what a solution of this kind is."""
    names = {"bits": f"{n} zeros and ones", "permutations": f"a permutation of 0..{n - 1}"}
    return names.get(str(kind), f"{n} whole numbers below {kind}")


def spelled(x: Any) -> str:
    """A solution as messages show it."""
    is_bits = isinstance(x, np.ndarray) and x.ndim == 1 and set(x.tolist()) <= {0, 1}
    return "".join(map(str, x.tolist())) if is_bits else shortened(x)


def shortened(x: Any) -> str:
    """The start of a value's ``repr``."""
    text = repr(x.tolist() if isinstance(x, np.ndarray) else x)
    return text if len(text) <= 120 else f"{text[:120]}…"
