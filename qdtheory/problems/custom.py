"""A user's fitness and feature functions, in plain Python or compiled by numba."""

import math
import numbers
import threading
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numba
import numpy as np

from qdtheory.compiled.intrinsics import call_on_bytes
from qdtheory.compiled.jit import Array, implements
from qdtheory.compiled.pool import INVALID, Pool, aligned_rows, assess, child_ones, copy_row, settle
from qdtheory.errors import InputError
from qdtheory.problems.base import Problem, Score

Function = Callable[[Array], Any]
_COMPILING = threading.Lock()


def is_compiled(function: Any) -> bool:
    return bool(numba.extending.is_jitted(function))


def evaluate(function: Function, x: Array, role: str) -> Any:
    """Call on a fresh array of signed integers, so that it can be changed and 2*x − 1 does not wrap."""
    try:
        return function(x.astype(np.int64))
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"the {role} raised {error!r} on the input {spelled(x)}") from error


def as_score(value: Any, x: Array) -> Any:
    if isinstance(value, np.generic | np.ndarray) and value.size == 1:
        value = value.item()
    if isinstance(value, Decimal) and value.is_finite():
        value = Fraction(value)
    if not isinstance(value, numbers.Real) or value != value:
        shown = "NaN" if isinstance(value, float) else repr(value)
        raise InputError(f"the fitness returned {shown}, not a number, on the input {spelled(x)}")
    return int(value) if isinstance(value, bool) else value


def spelled(x: Array) -> str:
    return "".join(map(str, x.tolist()))


class Custom(Problem):
    is_incremental = False

    def __init__(
        self, fitness: Function, bits: int, r: int | None, feature: Function | None, shape: tuple[int, ...]
    ) -> None:
        super().__init__(bits, features=math.prod(shape) if feature else None, feasible_up_to=r)
        self.fitness_function, self.feature_function, self.shape = fitness, feature, shape

    def fitness(self, x: Array) -> Score:
        score: Score = as_score(evaluate(self.fitness_function, x, "fitness"), x)
        return score

    def feature(self, x: Array) -> int:
        if self.feature_function is None:
            return super().feature(x)
        cell = evaluate(self.feature_function, x, "feature function")
        coordinates = list(cell) if isinstance(cell, tuple | list | np.ndarray) and np.ndim(cell) else [cell]
        if len(coordinates) != len(self.shape) or not all(map(_is_index, coordinates, self.shape)):
            ranges = " × ".join(f"0..{extent - 1}" for extent in self.shape)
            raise InputError(
                f"the feature function returned {np.array(cell).tolist()!r}, which is no cell of "
                f"{ranges}, on the input {spelled(x)}"
            )
        flat = 0
        for coordinate, extent in zip(coordinates, self.shape, strict=True):
            flat = flat * extent + int(coordinate)
        return flat

    def origin(self) -> tuple[int, Score]:
        return 0, 0  # the model evaluates whole strings, and the function need not be defined at zero

    def value(self, score: Score) -> Any:
        return float(score) if isinstance(score, Fraction) else super().value(score)

    def feature_optima(self) -> list[Score | None]:
        return self._optima

    @cached_property
    def _optima(self) -> list[Score | None]:
        return super().feature_optima()

    def cell_label(self, cell: int) -> int | tuple[int, ...]:
        return tuple(map(int, np.unravel_index(cell, self.shape))) if len(self.shape) > 1 else cell

    @cached_property
    def _callbacks(self) -> tuple[Any, Any]:
        feature = self.feature_function and _as_c_function(_flat_cell(self.feature_function, self.shape))
        return _as_c_function(_checked_score(self.fitness_function)), feature

    def model(self, slots: int, is_map: bool) -> Any:
        with _COMPILING:  # two threads must not each build callbacks, of which one pair would be freed
            fitness, feature = self._callbacks
        strings = aligned_rows(slots + 2, self.bits, np.uint8)
        return _CallbackModel(fitness.address, feature.address if feature else 0, strings)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_callbacks"}


def _is_index(coordinate: Any, extent: int) -> bool:
    is_number = isinstance(coordinate, numbers.Real | np.bool_)
    return is_number and 0 <= float(coordinate) < extent and float(coordinate).is_integer()


def _checked_score(fitness: Function) -> Function:
    def checked(x: Array) -> float:
        score = fitness(x)
        # Kernels compare doubles, and two large integers can round to the same one.
        return float(score) if isinstance(score, float) or abs(score) <= 2**53 else np.nan

    return checked


def _flat_cell(feature: Function, shape: tuple[int, ...]) -> Function:
    def flat(x: Array) -> float:
        coordinates = np.asarray(feature(x)).ravel()
        cell = 0.0 if len(coordinates) == len(shape) else np.nan
        for axis in range(min(len(shape), len(coordinates))):
            at = float(coordinates[axis])
            cell = cell * shape[axis] + at if 0 <= at < shape[axis] and at % 1 == 0 else np.nan
        return cell

    return flat


def _as_c_function(function: Function) -> Any:
    compiled = numba.njit(function)

    def call(pointer: Any, bits: int) -> float:
        try:
            return float(compiled(numba.carray(pointer, bits).astype(np.int64)))
        except Exception:
            return np.nan

    try:
        return numba.cfunc(numba.float64(numba.types.CPointer(numba.uint8), numba.int64))(call)
    except numba.core.errors.NumbaError as error:
        raise InputError("numba cannot compile the function for an int64 array: use engine reference") from error


class _CallbackModel(NamedTuple):
    fitness: int
    feature: int
    strings: Array
    """One byte a bit, for each slot; the last row is the child."""


@implements(assess, _CallbackModel)
def _call_back(model: _CallbackModel, pool: Pool, parent: int, count: int) -> Any:
    copy_row(model.strings, len(model.strings) - 1, parent)
    child = model.strings[-1, : pool.bits]
    for i in range(count):
        child[pool.flips[i]] ^= 1
    pool.child[0] = call_on_bytes(model.fitness, child)
    feature = call_on_bytes(model.feature, child) if model.feature else child_ones(pool, parent, count)
    return INVALID if math.isnan(feature) or math.isnan(pool.child[0]) else int(feature)


@implements(settle, _CallbackModel)
def _keep_bytes(model: _CallbackModel, pool: Pool, parent: int, count: int, slot: int) -> None:
    if slot >= 0:
        copy_row(model.strings, slot, len(model.strings) - 1)
