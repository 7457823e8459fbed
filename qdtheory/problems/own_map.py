"""A built-in problem on a user's feature map."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from qdtheory.compiled.jit import Array
from qdtheory.errors import InputError
from qdtheory.problems.base import Family, Problem, Score, Value
from qdtheory.problems.custom import Custom
from qdtheory.problems.fingerprint import function_digest
from qdtheory.problems.objective import Function, Objective
from qdtheory.setting import GoalName, Setting, changed, size

_GOALS: dict[str, GoalName] = {"submodular": "approx", "mst": "optimum"}


class OnOwnMap(Custom):
    """The cells no longer show the constraint, so a string that breaks it scores below all that keep it."""

    def __init__(self, inner: Problem, own: Objective) -> None:
        super().__init__(replace(own, fitness=inner.fitness), inner.bits, None)
        self.inner, self.minimises, self.verifies = inner, inner.minimises, inner.verifies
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

    def optimum_bound(self) -> Score:
        return self.inner.optimum_bound()

    def verify(self, x: Array) -> None:
        self.inner.verify(x)

    def value(self, score: Score) -> Value:
        return self.inner.value(score)


def on_own_map(family: Family, setting: Setting, feature: Function | None) -> Family:
    own = Objective(sum, feature=feature, cells=setting.cells)
    if family.has_front:
        raise InputError(f"{family.name} has several objectives, so it has no map")
    if setting.k != 1:
        raise InputError("k refers to the number of ones, so it does not go with a feature function")
    setting = family.complete(setting)
    bits = setting.m or size(setting)
    return replace(
        family,
        kind="custom",
        build=lambda setting, rng: OnOwnMap(family.build(setting, rng), own),
        options=(*family.options, "feature", "cells"),
        compiled=False,
        monotone=False,
        instance=None,
        shape=own.shape,
        goal=_GOALS.get(family.kind, family.goal),
        has_users_code=True,
        is_covered_by_paper=False,
        # The fitness counts by its version. A digest of its source would discard stored runs at every edit.
        content=lambda: family.content() + function_digest(feature, bits),
    )


def on_blocks(family: Family, setting: Setting) -> Family:
    """The map with a dimension for each block of the string, which counts its ones."""
    blocks, bits = setting.blocks, family.complete(setting).m or size(family.complete(setting))
    if family.shape or family.solutions != "bits" or (family.kind == "custom" and setting.r):
        raise InputError("blocks makes a map of its own on bit strings, so it does not go with this problem's")
    if bits % blocks:
        raise InputError(f"blocks must divide the {bits} bits, and {blocks} does not")
    if blocks * math.log(bits // blocks + 1) > math.log(2**31):
        raise InputError(f"{blocks} blocks of {bits // blocks} bits would make more than 2^31 cells")
    mapped = on_own_map(family, changed(setting, cells=(bits // blocks + 1,) * blocks), partial(_ones_in, blocks))
    return replace(mapped, options=family.options, has_users_code=family.has_users_code, content=family.content)


def _ones_in(blocks: int, x: Array) -> Array:
    return np.asarray(x.reshape(blocks, -1).sum(axis=1))
