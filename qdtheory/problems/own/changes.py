"""Evaluates the children of a user's problem from their flips, where the user has stated what one flip changes.

Nothing but the plain fitness says that those changes are right. So a sample of the children is evaluated both ways.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from qdtheory._support.compiled.intrinsics import call_c_function, few_rounds
from qdtheory._support.compiled.jit import Array, implements, inline, subroutine
from qdtheory._support.compiled.pool import (
    INVALID,
    REJECTED,
    Pool,
    assess,
    child_ones,
    copy_row,
    is_sampled,
    u64,
    update_model,
)
from qdtheory.problems.own.callbacks import CallbackModel, assess_child, call_back


class ChangeModel(NamedTuple):
    """The compiled form of a user's problem with its changes."""

    whole: CallbackModel
    fitness_change: int
    feature_change: int
    """The addresses of the callbacks. The second is 0 if the feature has none."""
    position: Array
    """One number, through which a callback gets the position of the flip."""
    sample: Array


def change_model(whole: CallbackModel, fitness_change: int, feature_change: int) -> ChangeModel:
    return ChangeModel(whole, fitness_change, feature_change, np.zeros(1), np.zeros(2, np.int64))


@inline
def _change(model: ChangeModel, address: int, x: Array) -> Any:
    return call_c_function(address, x, model.whole.data, model.whole.data_shape, model.position)


@implements(assess, ChangeModel)
def _add_changes(model: ChangeModel, pool: Pool, parent: int, count: int) -> Any:
    """Flips the parent's bits one by one, adds up what each changes, and flips them back."""
    whole = model.whole
    if parent == len(pool.filled) - 1:  # the all-zeros string has no known fitness
        return assess_child(whole, pool, parent, count)
    x, score, feature = (
        whole.strings[u64(parent), : pool.bits],
        pool.scores[u64(parent)],
        float(pool.features[u64(parent)]),
    )
    for i in range(count):
        few_rounds()
        model.position[0] = pool.flips[i]
        score += whole.sign * _change(model, model.fitness_change, x)
        feature += _change(model, model.feature_change, x) if model.feature_change else 0.0
        x[u64(pool.flips[i])] ^= 1
    is_feasible = call_back(whole, whole.feasible, x) if whole.feasible else 1.0
    if whole.feature and not model.feature_change and is_feasible == 1.0:
        feature = call_back(whole, whole.feature, x)
    for i in range(count):
        few_rounds()
        x[u64(pool.flips[i])] ^= 1
    feature = float(child_ones(pool, parent, count)) if whole.counts_ones else feature
    is_on_map = 0 <= feature < (whole.numbers[0] if model.feature_change else math.inf) and feature == int(feature)
    if is_feasible == 1.0 and is_on_map and not math.isnan(score) and not is_sampled(model.sample, pool.bits):
        pool.child[0] = score
        return int(feature)
    return REJECTED if is_feasible == 0.0 else _agreed(whole, pool, parent, count, score, feature)


@subroutine
def _agreed(whole: CallbackModel, pool: Pool, parent: int, count: int, score: float, feature: float) -> Any:
    """Evaluates the child whole, and returns its feature if the changes have added up to the same."""
    plain = assess_child(whole, pool, parent, count)
    return plain if plain == feature and pool.child[0] == score else INVALID


@implements(update_model, ChangeModel)
def _keep_child(model: ChangeModel, pool: Pool, parent: int, count: int, slot: int) -> None:
    if slot >= 0:
        copy_row(model.whole.strings, slot, parent)
        for i in range(count):
            few_rounds()
            model.whole.strings[u64(slot), u64(pool.flips[i])] ^= 1
