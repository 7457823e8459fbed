"""A random landscape: every string has its own pseudo-random fitness, unrelated to its neighbours'."""

import math
from typing import Any, NamedTuple

import numpy as np

from qdtheory._support.compiled.intrinsics import few_rounds
from qdtheory._support.compiled.jit import Array, implements
from qdtheory._support.compiled.pool import Pool, assess, child_ones, settle, u64
from qdtheory._support.compiled.stream import scramble
from qdtheory.problems.base import Family, Problem, Score, size


class RandomLandscape(Problem):
    """The fitness is a scrambled XOR of one random word and another for each one-bit."""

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


@implements(settle, _LandscapeModel)
def _keep_digest(model: _LandscapeModel, pool: Pool, parent: int, count: int, slot: int) -> None:
    if slot >= 0:
        model.digests[slot] = model.digests[-1]


FAMILIES = (
    Family(
        "random-landscape",
        "an independent random fitness for every string",
        "pseudo-boolean",
        lambda setting, rng: RandomLandscape(size(setting), rng),
        version=1,
        random=True,
        nanoseconds=12,
        log_rough_time=lambda setting: size(setting) / 2 * math.log(size(setting) / setting.c),
    ),
)
