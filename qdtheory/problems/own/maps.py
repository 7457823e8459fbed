"""A problem on another map than its own: a user's, or that of the ones in each block."""

import math
from dataclasses import fields, replace
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from qdtheory._support.compiled.jit import Array, implements, inline
from qdtheory._support.compiled.pool import INVALID, Pool, assess, confirms, copy_row, direction, update_model
from qdtheory._support.user_objects import load_object
from qdtheory.errors import InputError
from qdtheory.options import Named, Option, original
from qdtheory.problems.base import Given, Problem, Score, Value, size
from qdtheory.problems.family import Family, UsersFamily
from qdtheory.problems.objective import Function, Objective
from qdtheory.problems.own.callbacks import CallbackModel, call_back, is_compiled
from qdtheory.problems.own.custom import Custom
from qdtheory.problems.own.fingerprint import digest


def _named_facts(name: str, given: Any) -> Named:
    """A user's list, dict or function about the cells, under a name that a table can show."""
    given = original(given)
    return Named("stated", load_object(given) if isinstance(given, str) else given)


def facts_about_cells(setting: Given) -> dict[str, Any]:
    """The setting's ``unreachable`` and ``cell_optima``, as far as it has them, as keywords for an ``Objective``."""
    return {name: original(setting.options[name]) for name in ("unreachable", "cell_optima") if name in setting.options}


MAP_OPTIONS = (
    Option("feature", "other", "Your own feature function, as MODULE:FUNCTION."),
    Option("cells", "other", "The size of your own map, such as 10 or 8x8."),
    Option("unreachable", "other", "Your test f(cell, n) of cells that no string falls in.", check=_named_facts),
    Option("cell_optima", "other", "Your function f(cell, n) for the best fitness in a cell.", check=_named_facts),
)


class OnOwnMap(Custom):
    """A problem on another map. The cells no longer show the constraint, so a string that breaks it scores below all
    that keep it.
    """

    is_incremental = True

    def __init__(self, inner: Problem, own: Objective, blocks: int) -> None:
        super().__init__(replace(own, fitness=inner.fitness), inner.bits, None)
        self.inner, self.minimises, self.verifies, self.blocks = inner, inner.minimises, inner.verifies, blocks
        self.is_users = blocks == 1 or inner.is_users
        if inner.feasible_up_to < inner.features - 1:
            # The constrained problems are monotone, one way or the other.
            self.floor = min(inner.fitness(np.full(inner.bits, bit, np.uint8)) for bit in (0, 1))

    def fitness(self, x: Array) -> Score:
        violation = self.inner.feature(x) - self.inner.feasible_up_to
        return self.inner.fitness(x) if violation <= 0 else self.floor - violation

    def admits(self, x: Array) -> bool:
        return self.inner.admits(x)

    def optimum(self) -> Score:
        return self.inner.optimum()

    def _score_of(self, value: Any) -> Score:
        unit = Fraction(self.inner.value(1))  # negative when minimising, and a fraction for decimal weights
        score = Fraction(str(value)) / unit
        return int(score) if score.denominator == 1 else float(score)

    def verify(self, x: Array) -> None:
        self.inner.verify(x)

    def value(self, score: Score) -> Value:
        return self.inner.value(score)

    def from_kernel(self, x: Array) -> Array:
        return self.inner.from_kernel(x)

    def model(self, slots: int, is_map: bool) -> Any:
        if self.inner.limbs:
            raise InputError("this fitness is too large for a compiled run on another map: use the engine python")
        order, (feature, score) = np.argsort(self.from_kernel(np.arange(self.bits))), self.inner.origin()
        length = self.bits // self.blocks
        return _RemappedModel(
            self.inner.model(slots, is_map=False),
            np.full(slots + 2, float(score)),
            np.full(slots + 2, feature),
            self.inner.feasible_up_to,
            float(self.floor),
            self.callback_model(np.uint8, slots),
            order,
            (length + 1) ** (self.blocks - 1 - order // length),
        )

    whole_model = Problem.whole_model


class _RemappedModel(NamedTuple):
    """The problem's own model for the score, and a feature function or strides for the cell."""

    inner: Any
    scores: Array
    features: Array
    """What the inner model knows each slot by. The last entries are the child's."""
    feasible_up_to: int
    floor: float
    callbacks: CallbackModel
    order: Array
    """For each bit of the inner model, its position in the string."""
    strides: Array
    """Without a feature function: how far each bit moves the cell."""


@inline
def _inner_pool(model: _RemappedModel, pool: Pool) -> Pool:
    """The pool as the inner model sees it, with that model's own scores and features."""
    scores, features = model.scores[:-1], model.features[:-1]
    return Pool(pool.bits, pool.strings, scores, features, pool.filled, pool.flips, pool.child, pool.live)


@implements(assess, _RemappedModel)
def _assess_remapped(model: _RemappedModel, pool: Pool, parent: int, count: int) -> Any:
    model.features[-1] = feature = assess(model.inner, _inner_pool(model, pool), parent, count)
    model.scores[-1] = pool.child[0]
    if feature > model.feasible_up_to:
        pool.child[0] = model.floor - (feature - model.feasible_up_to)
    if not model.callbacks.feature:
        cell = pool.features[parent]
        for position in pool.flips[:count]:
            cell += direction(pool, parent, position) * model.strides[position]
        return cell
    strings = model.callbacks.strings
    copy_row(strings, len(strings) - 1, parent)
    for position in pool.flips[:count]:
        strings[-1, model.order[position]] ^= 1
    place = call_back(model.callbacks, model.callbacks.feature, strings[-1, : pool.bits])
    return INVALID if math.isnan(place) else int(place)


@implements(confirms, _RemappedModel)
def _confirms_the_cell(model: _RemappedModel, pool: Pool, feature: int) -> Any:
    own = model.callbacks
    return not own.feature or call_back(own, own.feature, own.strings[-1, : pool.bits]) == feature


@implements(update_model, _RemappedModel)
def _settle_remapped(model: _RemappedModel, pool: Pool, parent: int, count: int, slot: int) -> None:
    if slot >= 0:
        model.scores[slot], model.features[slot] = model.scores[-1], model.features[-1]
    update_model(model.inner, _inner_pool(model, pool), parent, count, slot)
    if model.callbacks.feature:
        update_model(model.callbacks, pool, parent, count, slot)


def on_own_map(family: Family, setting: Given, feature: Function | None, blocks: int = 1) -> Family:
    """The family on the map that a feature function and the setting's ``cells`` define."""
    own = Objective(sum, feature=feature, cells=setting.cells, **facts_about_cells(setting))
    if family.has_front:
        raise InputError(f"{family.name} has several objectives, so it has no map")
    if setting.k != 1:
        raise InputError("k refers to the number of ones, so it does not go with a feature function")
    setting = family.completed(setting)
    can_compile = not isinstance(family, UsersFamily) and (blocks > 1 or is_compiled(feature))
    return replace(
        UsersFamily(**{row.name: getattr(family, row.name) for row in fields(Family)}),
        build=lambda setting, rng: OnOwnMap(family.build(setting, rng), own, blocks),
        options=(*family.options, *MAP_OPTIONS),
        compiled=can_compile and not family.has_huge_scores(setting),
        monotone=False,
        instance=None,
        shape=own.shape,
        has_users_code=True,
        is_covered_by_paper=False,
        # The fitness counts by its version. A digest of its source would discard stored runs at every edit.
        content=lambda: family.content() + digest(feature),
    )


def on_blocks(family: Family, setting: Given) -> Family:
    """The family on the map with a dimension for each block of the string, which counts its ones."""
    completed = family.completed(setting)
    blocks, bits = setting.blocks, completed.m or size(completed)
    if family.shape or family.solutions != "bits" or (isinstance(family, UsersFamily) and setting.r):
        raise InputError("blocks makes a map of its own on bit strings, so it does not go with this problem's")
    if bits % blocks:
        raise InputError(f"blocks must divide the {bits} bits, and {blocks} does not")
    if blocks * math.log(bits // blocks + 1) > math.log(2**31):
        raise InputError(f"{blocks} blocks of {bits // blocks} bits would make more than 2^31 cells")
    mapped = on_own_map(
        family, replace(setting, cells=(bits // blocks + 1,) * blocks), partial(_ones_in, blocks), blocks
    )
    return replace(mapped, options=family.options, has_users_code=family.has_users_code, content=family.content)


def _ones_in(blocks: int, x: Array) -> Array:
    """The number of ones in each block."""
    return np.asarray(x.reshape(blocks, -1).sum(axis=1))
