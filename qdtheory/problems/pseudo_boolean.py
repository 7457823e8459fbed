"""Linear functions, LeadingOnes and random landscapes: the simple functions that depend on more than the number of
ones.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from qdtheory._support.compiled.intrinsics import few_rounds
from qdtheory._support.compiled.jit import Array, implements
from qdtheory._support.compiled.pool import Pool, assess, bit_of, child_ones, direction, u64, update_model
from qdtheory._support.compiled.scores import add_score, copy_score, encode, limbs_for
from qdtheory._support.compiled.stream import scramble
from qdtheory.errors import InputError
from qdtheory.problems.base import Given, Problem, Score, size
from qdtheory.problems.constraint import SetFunctionFamily
from qdtheory.problems.family import Family
from qdtheory.problems.unitation import Unitation


class Linear(Problem):
    """The sum of the positive integer weights of the bits that are set."""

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
    """Draws weights such that any r light elements together weigh less than one of the r planted ones."""
    n, r = size(setting), setting.r or 0
    weights = np.where(np.arange(n) < r, rng.integers(n * n + 1, 2 * n * n + 1, n), rng.integers(1, n + 1, n))
    return Linear(rng.permutation(weights).tolist(), r)


class LeadingOnes(Problem):
    """The length of the prefix of ones."""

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
    """Works out the child's prefix. It changes only if a flip lies in the parent's prefix or just behind it."""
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


class RandomLandscape(Problem):
    """Every string has its own pseudo-random fitness: a scrambled XOR of one random word and another for
    each one-bit.
    """

    def __init__(self, bits: int, rng: np.random.Generator) -> None:
        super().__init__(bits)
        self.words = rng.integers(0, 2**64, bits + 1, dtype=np.uint64)

    def fitness(self, x: Array) -> Score:
        digest = np.bitwise_xor.reduce(self.words[np.append(x, 1) == 1], keepdims=True)
        return int(scramble(digest)[0]) >> 12

    def model(self, slots: int, is_map: bool) -> Any:
        return _LandscapeModel(self.words, np.full(slots + 2, self.words[-1]))


class _LandscapeModel(NamedTuple):
    words: Array
    digests: Array
    """One for each slot; the last entry is the child's."""


@implements(assess, _LandscapeModel)
def _rehash(model: _LandscapeModel, pool: Pool, parent: int, count: int) -> Any:
    digest = model.digests[parent]
    for i in range(count):
        few_rounds()
        digest ^= model.words[u64(pool.flips[i])]
    model.digests[-1] = digest
    pool.child[0] = np.int64(scramble(digest) >> u64(12))
    return child_ones(pool, parent, count)


@implements(update_model, _LandscapeModel)
def _keep_digest(model: _LandscapeModel, pool: Pool, parent: int, count: int, slot: int) -> None:
    if slot >= 0:
        model.digests[slot] = model.digests[-1]


def _with_dynamic_weights(setting: Given) -> Given:
    """Dynamic BinVal is OneMax under a noise that hides its values, so its true value is the number of ones."""
    if setting.options.get("noise", "dynamic-binval") != "dynamic-binval":
        raise InputError("dynamic-binval changes by itself, and takes no further noise")
    return replace(setting, noise="dynamic-binval")


FAMILIES = (
    Family(
        "dynamic-binval",
        "BinVal with its weights permuted anew in each step",
        lambda setting, rng: Unitation(np.arange(size(setting) + 1)),
        complete=_with_dynamic_weights,
        goal="optimum",
    ),
    Family(
        "leadingones",
        "the length of the prefix of ones",
        lambda setting, rng: LeadingOnes(size(setting)),
        nanoseconds=15,
        log_rough_time=lambda setting: 2 * math.log(size(setting)) + setting.c,
    ),
    Family(
        "random-landscape",
        "an independent random fitness for every string",
        lambda setting, rng: RandomLandscape(size(setting), rng),
        random=True,
        nanoseconds=12,
        log_rough_time=lambda setting: size(setting) / 2 * math.log(size(setting) / setting.c),
    ),
    Family(
        "linear",
        "a linear function with weights uniform on 1..n",
        lambda setting, rng: Linear(rng.integers(1, size(setting) + 1, size(setting)).tolist()),
        random=True,
        monotone=True,
    ),
    Family(
        "binval",
        "the string read as a binary number whose last bit is the heaviest",
        lambda setting, rng: Linear([1 << i for i in range(size(setting))]),
        monotone=True,
    ),
    SetFunctionFamily(
        "planted",
        "a linear function with r heavy elements, under |x| ≤ r",
        _planted,
        random=True,
    ),
)
