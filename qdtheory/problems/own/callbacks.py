"""How the compiled engine calls a user's numba functions: as C functions, so that one kernel serves them all."""

import math
import threading
from collections.abc import Callable
from typing import Any, NamedTuple

import numba
import numpy as np
from numba.extending import register_jitable
from numba.np.unsafe.ndarray import to_fixed_tuple

from qdtheory._support.compiled.intrinsics import call_on_bytes
from qdtheory._support.compiled.jit import Array, implements, inline
from qdtheory._support.compiled.pool import (
    INVALID,
    REJECTED,
    Pool,
    aligned_rows,
    assess,
    assess_whole,
    child_ones,
    confirms,
    confirms_whole,
    copy_row,
    settle,
)
from qdtheory.errors import InputError
from qdtheory.problems.objective import Function, Objective

_MOST_KEPT = 64
_COMPILING = threading.Lock()
_compiled: dict[tuple[Any, ...], tuple[Any, list[Any]]] = {}
"""Each C function, with the compiled forms of the user's function that it was built on."""


class CallbackModel(NamedTuple):
    fitness: int
    feature: int
    feasible: int
    """Addresses, or 0 for a function that is left out or not compiled."""
    sign: float
    counts_ones: bool
    data: Array
    sizes: Array
    """The map's number of dimensions, its shape, and then the shape of the data. Several objectives have no map,
    and their values come back in its place."""
    strings: Array
    """One byte a bit, for each slot; the last row is the child."""


def is_compiled(function: Any) -> bool:
    return bool(numba.extending.is_jitted(function))


def callbacks_of(objective: Objective, element: Any = np.uint8) -> list[Any]:
    """The caller has to hold on to them for as long as a model uses their addresses."""
    data = objective.data
    layout = None if data is None else (data.dtype, data.ndim)
    score = _several if objective.objectives else _score
    roles = ((objective.fitness, score), (objective.feature, _cell), (objective.feasible, _truth))
    with _COMPILING:
        return [is_compiled(f) and _c_function(f, convert, layout, element) for f, convert in roles]


def callback_model(objective: Objective, callbacks: list[Any], bits: int, slots: int) -> CallbackModel:
    fitness, feature, feasible = (callback.address if callback else 0 for callback in callbacks)
    data = np.zeros(0) if objective.data is None else objective.data.copy()
    extents = objective.shape or (0,) * (objective.objectives or 0)
    layout = (data.ravel().view(np.uint8), np.array([len(extents), *extents, *data.shape], np.int64))
    return CallbackModel(
        fitness,
        feature,
        feasible,
        -1.0 if objective.minimise else 1.0,
        objective.solutions in (None, "bits") and not objective.objectives,
        *layout,
        aligned_rows(slots + 2, bits, np.uint8),
    )


@register_jitable  # type: ignore[untyped-decorator]
def _score(score: Any, extents: Array) -> float:
    # Kernels compare doubles, and two large integers can round to the same one.
    return float(score) if isinstance(score, float) or abs(score) <= 2**53 else np.nan


def _several(values: Any, extents: Array) -> float:
    scores, room = np.asarray(values), extents.view(np.float64)
    for i in range(min(len(scores), len(room))):
        room[i] = _score(scores[i], extents)
    return 0.0 if len(scores) == len(room) and not np.isnan(room).any() else np.nan


def _cell(cell: Any, extents: Array) -> float:
    coordinates = np.asarray(cell).ravel()
    flat = 0.0 if len(coordinates) == len(extents) else np.nan
    for axis in range(min(len(extents), len(coordinates))):
        at = float(coordinates[axis])
        flat = flat * extents[axis] + at if 0 <= at < extents[axis] and at % 1 == 0 else np.nan
    return flat


def _truth(is_feasible: Any, extents: Array) -> float:
    return 1.0 if is_feasible else 0.0


def _c_function(function: Any, convert: Function, layout: tuple[Any, int] | None, element: Any) -> Any:
    key = (function, convert, layout, element)
    callback, forms = _compiled.pop(key, (None, []))
    if not forms or not all(any(form is now for now in function.overloads.values()) for form in forms):
        callback = _compile(function, numba.njit(convert), layout, element)  # also after the user's recompile()
        forms = list(function.overloads.values())
    _compiled[key] = callback, forms
    if len(_compiled) > _MOST_KEPT:
        del _compiled[next(iter(_compiled))]
    return callback


def _compile(function: Function, convert: Function, layout: tuple[Any, int] | None, element: Any) -> Any:
    dtype, dimensions = layout or (np.dtype(np.uint8), 0)

    def without_data(pointer: Any, bits: int, data: Any, sizes: Any) -> float:
        extents = numba.carray(sizes, 1 + sizes[0])[1:]
        return convert(function(numba.carray(pointer, bits).astype(np.int64)), extents)  # type: ignore[no-any-return]

    def with_data(pointer: Any, bits: int, data: Any, sizes: Any) -> float:
        both = numba.carray(sizes, 1 + sizes[0] + dimensions)
        array = numba.carray(data, to_fixed_tuple(both[1 + sizes[0] :], dimensions), dtype)
        value = function(numba.carray(pointer, bits).astype(np.int64), array)
        return convert(value, both[1 : 1 + sizes[0]])  # type: ignore[no-any-return]

    unguarded: Callable[..., float] = numba.njit(with_data if layout else without_data)

    def guarded(pointer: Any, bits: int, data: Any, sizes: Any) -> float:
        try:
            return unguarded(pointer, bits, data, sizes)
        except Exception:
            return np.nan

    pointer = numba.types.CPointer
    signature = numba.float64(
        pointer(numba.from_dtype(element)), numba.int64, numba.types.voidptr, pointer(numba.int64)
    )
    try:
        return numba.cfunc(signature)(guarded)
    except numba.core.errors.NumbaError as error:
        arguments = "an int64 array" + " and the data" * bool(layout)
        raise InputError(f"numba cannot compile {function.__name__} for {arguments}: use engine reference") from error


@inline
def call_back(model: CallbackModel, address: int, child: Array) -> Any:
    return call_on_bytes(address, child, model.data, model.sizes)


@implements(assess, CallbackModel)
def _assess_by_callbacks(model: CallbackModel, pool: Pool, parent: int, count: int) -> Any:
    copy_row(model.strings, len(model.strings) - 1, parent)
    child = model.strings[-1, : pool.bits]
    for i in range(count):
        child[pool.flips[i]] ^= 1
    is_feasible = call_back(model, model.feasible, child) if model.feasible else 1.0
    if is_feasible != 1.0:
        is_first = parent == len(pool.filled) - 1
        return INVALID if is_first or math.isnan(is_feasible) else REJECTED
    pool.child[0] = model.sign * call_back(model, model.fitness, child)
    feature = call_back(model, model.feature, child) if model.feature else child_ones(pool, parent, count)
    return INVALID if math.isnan(feature) or math.isnan(pool.child[0]) else int(feature)


@implements(assess_whole, CallbackModel)
def _assess_whole_by_callbacks(model: CallbackModel, pool: Pool, x: Array) -> Any:
    is_feasible = call_back(model, model.feasible, x) if model.feasible else 1.0
    if is_feasible != 1.0:
        return INVALID if math.isnan(is_feasible) else REJECTED
    score, feature = call_back(model, model.fitness, x), 0.0
    pool.child[0] = model.sign * score
    for i in range(len(pool.child) if len(pool.child) > 1 else 0):
        pool.child[i] = model.sign * np.int64(model.sizes[1 + i]).view(np.float64)
    if model.feature:
        feature = call_back(model, model.feature, x)
    elif model.counts_ones:
        for bit in x:
            feature += bit
    return INVALID if math.isnan(feature) or math.isnan(score) else int(feature)


@implements(confirms, CallbackModel)
def _confirms_the_child(model: CallbackModel, pool: Pool, feature: int) -> bool:
    return confirms_whole(model, pool, model.strings[-1, : pool.bits], feature)


@implements(confirms_whole, CallbackModel)
def _confirms_by_callbacks(model: CallbackModel, pool: Pool, x: Array, feature: int) -> bool:
    before = _hashed(pool.child)
    return assess_whole(model, pool, x) == feature and _hashed(pool.child) == before


@inline
def _hashed(scores: Array) -> Any:
    """Kernels have no room for a copy."""
    mixed = np.int64(0)
    for score in scores:
        mixed = (mixed ^ (mixed >> 32)) * 0x2545F4914F6CDD1D + np.float64(score).view(np.int64)
    return mixed


@implements(settle, CallbackModel)
def _keep_bytes(model: CallbackModel, pool: Pool, parent: int, count: int, slot: int) -> None:
    if slot >= 0:
        copy_row(model.strings, slot, len(model.strings) - 1)
