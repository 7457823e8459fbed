"""Linear functions with positive integer weights."""

import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from qdtheory._support.compiled.intrinsics import few_rounds
from qdtheory._support.compiled.jit import Array, implements
from qdtheory._support.compiled.pool import Pool, assess, child_ones, direction
from qdtheory._support.compiled.scores import add_score, copy_score, encode, limbs_for
from qdtheory.problems.base import Family, Given, Problem, Score, size
from qdtheory.problems.constraint import CONSTRAINT, with_constraint


class Linear(Problem):
    def __init__(self, weights: Sequence[int], r: int | None = None) -> None:
        super().__init__(len(weights), feasible_up_to=r)
        self.weights = list(weights)
        self.limbs = limbs_for(sum(self.weights))

    def fitness(self, x: Array) -> Score:
        return sum(self.weights[i] for i in np.flatnonzero(x))

    def feature_optima(self) -> list[Score | None]:
        return list(itertools.accumulate(sorted(self.weights, reverse=True), initial=0))

    def model(self, slots: int, is_map: bool) -> Any:
        return _LinearModel(encode(self.weights, self.limbs))


class _LinearModel(NamedTuple):
    weights: Array


@implements(assess, _LinearModel)
def _add_flipped(model: _LinearModel, pool: Pool, parent: int, count: int) -> Any:
    copy_score(pool.child, 0, pool.scores, parent)
    for i in range(count):
        few_rounds()
        add_score(pool.child, model.weights, pool.flips[i], direction(pool, parent, pool.flips[i]))
    return child_ones(pool, parent, count)


def _planted(setting: Given, rng: np.random.Generator) -> Problem:
    """Any r light elements together weigh less than one of the r planted ones."""
    n, r = size(setting), setting.r or 0
    weights = np.where(np.arange(n) < r, rng.integers(n * n + 1, 2 * n * n + 1, n), rng.integers(1, n + 1, n))
    return Linear(rng.permutation(weights).tolist(), r)


FAMILIES = (
    Family(
        "linear",
        "a linear function with weights uniform on 1..n",
        "pseudo-boolean",
        lambda setting, rng: Linear(rng.integers(1, size(setting) + 1, size(setting)).tolist()),
        version=1,
        random=True,
        monotone=True,
    ),
    Family(
        "binval",
        "the string read as a binary number",
        "pseudo-boolean",
        lambda setting, rng: Linear([1 << i for i in range(size(setting))]),
        version=1,
        monotone=True,
    ),
    Family(
        "planted",
        "a linear function with r heavy elements, under |x| ≤ r",
        "submodular",
        _planted,
        (CONSTRAINT,),
        with_constraint,
        version=1,
        random=True,
    ),
)
