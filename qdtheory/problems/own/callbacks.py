"""Lets the kernels call a user's numba functions.

Each function is wrapped in a C function, a *callback*, and the kernel gets only its address. So one cached kernel
serves the functions of all users. A callback returns one double, which is NaN if the function failed. The engine then
calls the function again from Python, to tell the user what went wrong.
"""

import math
import threading
import weakref
from contextlib import AbstractContextManager
from functools import lru_cache
from typing import Any, NamedTuple

import numba
import numpy as np
from numba import types
from numba.core import event
from numba.extending import is_jitted, register_jitable

from qdtheory._support.compiled.intrinsics import call_c_function
from qdtheory._support.compiled.jit import Array, CompileListener, implements, inline
from qdtheory._support.compiled.numba_internals import add_checks, machine_code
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
    update_model,
)
from qdtheory.errors import InputError
from qdtheory.problems.objective import Function, Objective
from qdtheory.problems.own.fingerprint import digest, is_users_code, reachable

_COMPILING = threading.Lock()


class CallbackModel(NamedTuple):
    """The compiled form of a user's problem."""

    fitness: int
    feature: int
    feasible: int
    """The addresses of the callbacks, or 0 for a function that is left out or not compiled."""
    sign: float
    """−1 if the fitness is minimised, and otherwise 1."""
    counts_ones: bool
    """Whether the feature is the number of ones."""
    data: Array
    """The bytes of the objective's data. Its type and shape stay out of the kernel's type."""
    data_shape: Array
    numbers: Array
    """The extents of the map. Several objectives have no map, and their values come back here."""
    strings: Array
    """The string of each slot with one byte for each bit. The last row is the child."""


def is_compiled(function: Any) -> bool:
    """Returns whether numba compiles this function."""
    return bool(is_jitted(function))


def callback_model(objective: Objective, element: Any, bits: int, slots: int) -> tuple[CallbackModel, list[Any]]:
    """Returns the model of an objective, and its callbacks, which the caller has to keep while the model is in use.

    Args:
        element: The type of the entries in the solutions that the kernel hands over.
    """
    has_data = objective.data is not None
    data = np.array(objective.data if has_data else [])
    score = _several_scores if objective.objectives else _score
    roles = ((objective.fitness, score), (objective.feature, flat_cell), (objective.feasible, _truth))
    callbacks = [
        is_jitted(function) and _callback(function, convert, element, has_data, data.dtype, data.ndim)
        for function, convert in roles
    ]
    fitness, feature, feasible = (callback.address if callback else 0 for callback in callbacks)
    model = CallbackModel(
        fitness,
        feature,
        feasible,
        sign=-1.0 if objective.minimise else 1.0,
        counts_ones=objective.solutions in (None, "bits") and not (feature or objective.objectives),
        data=data.ravel().view(np.uint8),
        data_shape=np.array(data.shape, np.int64),
        numbers=np.zeros(objective.objectives) if objective.objectives else np.array(objective.shape, float),
        strings=aligned_rows(slots + 2, bits, np.uint8),
    )
    return model, callbacks


# What a user's function returns, as the one double of a callback. The second argument is the model's ``numbers``.


@register_jitable  # type: ignore[untyped-decorator]
def _score(score: Any, numbers: Array) -> float:
    """Refuses an integer beyond 2^53. Kernels compare doubles, and two such integers can round to the same one."""
    return 1.0 * score if isinstance(score, float) or -(2**53) <= score <= 2**53 else math.nan


@register_jitable  # type: ignore[untyped-decorator]
def _several_scores(values: Any, numbers: Array) -> float:
    """Writes the objectives into ``numbers``, and returns 0 if they are as many as they should be, and sound."""
    scores = np.asarray(values)
    if len(scores) != len(numbers):
        return math.nan
    for i, score in enumerate(scores):
        numbers[i] = _score(score, numbers)
    return math.nan if np.isnan(numbers).any() else 0.0


@register_jitable  # type: ignore[untyped-decorator]
def flat_cell(cell: Any, extents: Any) -> float:
    """Returns the index of a cell if the map is read row by row, or NaN if a map of these extents has no such cell."""
    coordinates, flat = np.asarray(cell).ravel(), 0.0
    if len(coordinates) != len(extents):
        return math.nan
    for axis, at in enumerate(coordinates):
        if not 0 <= at < extents[axis] or at % 1:
            return math.nan
        flat = flat * extents[axis] + float(at)
    return flat


@register_jitable  # type: ignore[untyped-decorator]
def _truth(is_feasible: Any, numbers: Array) -> float:
    return 1.0 if is_feasible else 0.0


def change_callback(function: Function, objective: Objective) -> Any:
    """Returns the callback of a function that gives the change from one flip, and gets its position in ``numbers``."""
    data = np.array([] if objective.data is None else objective.data)
    return _callback(function, None, np.int8, objective.data is not None, data.dtype, data.ndim)


def _callback(function: Any, *form: Any) -> Any:
    """Returns what ``_compile`` does, but never a callback that holds the function as it was before ``recompile()``."""
    with _COMPILING:
        if _compile(function, *form)[1] is not machine_code(function):
            _compile.cache_clear()
        return _compile(function, *form)[0]


@lru_cache(maxsize=64)
def _compile(function: Function, convert: Any, element: Any, has_data: bool, dtype: Any, ndim: int) -> Any:
    """Returns a callback, and the compiled form of the function at this time.

    Without ``convert``, it is a change. The last three arguments describe the data, so that instances which differ
    only in its values share a callback.
    """

    def callback(solution: Any, n: int, data: Any, shape: Any, numbers: Any, count: int) -> Any:
        x = numba.carray(solution, n).astype(np.int64)
        try:
            value = function(x, numba.carray(data, shape[0], dtype)) if has_data else function(x)
            return convert(value, numba.carray(numbers, count))
        except Exception:
            return math.nan

    def change(solution: Any, n: int, data: Any, shape: Any, numbers: Any, count: int) -> Any:
        x, at = numba.carray(solution, n), int(numbers[0])  # a copy would cost the whole length
        try:
            return _score(
                function(x, at, numba.carray(data, shape[0], dtype)) if has_data else function(x, at), numbers
            )
        except Exception:
            return math.nan

    solution, shape, numbers = map(
        types.CPointer, (numba.from_dtype(element), types.UniTuple(types.int64, ndim), types.float64)
    )
    signature = types.float64(solution, types.int64, types.voidptr, shape, numbers, types.int64)
    try:
        return numba.cfunc(signature)(callback if convert else change), machine_code(function)
    except numba.NumbaError as error:
        arguments = ("an int64 array" if convert else "an int8 array and a position") + " and the data" * has_data
        raise InputError(f"numba cannot compile {function.__name__} for {arguments}: use engine reference") from error


# The hooks


@inline
def call_back(model: CallbackModel, address: int, x: Array) -> Any:
    """Calls one of the model's callbacks on a solution."""
    return call_c_function(address, x, model.data, model.data_shape, model.numbers)


@inline
def _call_all(model: CallbackModel, pool: Pool, x: Array) -> int:
    """Does what ``assess_whole`` does, but returns the feature 0 where there is no feature function."""
    is_feasible = call_back(model, model.feasible, x) if model.feasible else 1.0
    if is_feasible != 1.0:
        return INVALID if math.isnan(is_feasible) else REJECTED
    score = call_back(model, model.fitness, x)
    pool.child[0] = model.sign * score
    feature = call_back(model, model.feature, x) if model.feature else 0.0
    return INVALID if math.isnan(feature) or math.isnan(score) else int(feature)


@implements(assess, CallbackModel)
@inline
def assess_child(model: CallbackModel, pool: Pool, parent: int, count: int) -> Any:
    """Builds the child and evaluates it. A run cannot start on a string that is not admitted."""
    copy_row(model.strings, len(model.strings) - 1, parent)
    child = model.strings[-1, : pool.bits]
    for i in range(count):
        child[pool.flips[i]] ^= 1
    feature = _call_all(model, pool, child)
    if feature == REJECTED and parent == len(pool.filled) - 1:
        return INVALID
    return child_ones(pool, parent, count) if feature == 0 and model.counts_ones else feature


@implements(assess_whole, CallbackModel)
def _assess_solution(model: CallbackModel, pool: Pool, x: Array) -> Any:
    feature = _call_all(model, pool, x)
    if len(pool.child) > 1:
        for i, score in enumerate(model.numbers):
            pool.child[i] = model.sign * score
    if feature == 0 and model.counts_ones:
        for bit in x:
            feature += bit
    return feature


@implements(confirms, CallbackModel)
def _confirms_child(model: CallbackModel, pool: Pool, feature: int) -> bool:
    return confirms_whole(model, pool, model.strings[-1, : pool.bits], feature)


@implements(confirms_whole, CallbackModel)
def _confirms_solution(model: CallbackModel, pool: Pool, x: Array, feature: int) -> bool:
    before = _checksum(pool.child)
    return assess_whole(model, pool, x) == feature and _checksum(pool.child) == before


@inline
def _checksum(scores: Array) -> Any:
    """Mixes the bits of all scores into one word. It stands in for a copy, which a kernel cannot allocate."""
    mixed = np.int64(0)
    for score in scores:
        mixed = (mixed ^ (mixed >> 32)) * 0x2545F4914F6CDD1D + np.float64(score).view(np.int64)
    return mixed


@implements(update_model, CallbackModel)
def _keep_child(model: CallbackModel, pool: Pool, parent: int, count: int, slot: int) -> None:
    if slot >= 0:
        copy_row(model.strings, slot, len(model.strings) - 1)


# Makes a user's numba functions as safe as their Python source.
# By itself numba reads past the end of an array, lets integers wrap around, and never looks for Ctrl-C. It also goes on
# using a global variable or a callee as it was when the function was compiled. This module finds the functions that are
# a user's, and has them compiled with the checks of ``numba_internals.add_checks`` and from their present source.

_compiled_from: weakref.WeakKeyDictionary[Any, str] = weakref.WeakKeyDictionary()
"""The digest that each function had when it was last compiled here."""


def checking_numba() -> AbstractContextManager[Any]:
    """Opens a block in which each function of a user's that numba compiles gets the checks, and keeps them."""
    return event.install_listener("numba:compile", CompileListener(_check_if_users))  # type: ignore[no-any-return]


def _check_if_users(function: Any) -> None:
    if is_users_code(function):
        add_checks(function)


def recompile_outdated(item: Any, seen: dict[int, Any]) -> None:
    """Compiles the user's numba functions that an item refers to again, if they lack the checks or have changed.

    Args:
        seen: The objects that need no second look, by their ids. Those that this call inspects are added.
    """
    for function in list(filter(is_jitted, reachable(item, seen))):
        if is_users_code(function) and _compiled_from.get(function) != (now := digest(function)):
            add_checks(function)
            with checking_numba():
                function.recompile()
            _compiled_from[function] = now
