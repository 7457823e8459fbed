"""LeadingOnes: the length of the prefix of ones."""

import math
from typing import Any, NamedTuple

import numpy as np

from qdtheory._support.compiled.jit import Array, implements
from qdtheory._support.compiled.pool import Pool, assess, bit_of, child_ones
from qdtheory.problems.base import Family, Problem, Score, size


class LeadingOnes(Problem):
    def fitness(self, x: Array) -> Score:
        return self.bits if x.all() else int(np.argmin(x))

    def feature_optima(self) -> list[Score | None]:
        return list(range(self.bits + 1))

    def model(self, slots: int, is_map: bool) -> Any:
        return _PrefixModel(self.bits)


class _PrefixModel(NamedTuple):
    bits: int


@implements(assess, _PrefixModel)
def _extend_prefix(model: _PrefixModel, pool: Pool, parent: int, count: int) -> Any:
    prefix = int(pool.scores[parent])
    if count > 0 and pool.flips[0] <= prefix:
        prefix, next_flip = pool.flips[0], 0
        while prefix < model.bits:
            flipped = next_flip < count and pool.flips[next_flip] == prefix
            if bit_of(pool, parent, prefix) == flipped:
                break
            next_flip += flipped
            prefix += 1
    pool.child[0] = prefix
    return child_ones(pool, parent, count)


FAMILIES = (
    Family(
        "leadingones",
        "the length of the prefix of ones",
        "pseudo-boolean",
        lambda setting, rng: LeadingOnes(size(setting)),
        version=1,
        nanoseconds=15,
        log_rough_time=lambda setting: 2 * math.log(size(setting)) + setting.c,
    ),
)
