"""HotTopic (Lengler): a monotone function on which large mutation rates mislead the (1+1) EA."""

from typing import Any, NamedTuple

import numpy as np

from qdtheory._support.compiled.jit import Array, implements
from qdtheory._support.compiled.pool import (
    Pool,
    aligned_rows,
    assess,
    bit_of,
    child_ones,
    copy_row,
    direction,
    update_model,
)
from qdtheory.errors import InputError
from qdtheory.options import Option
from qdtheory.problems.base import Given, Problem, Score, size
from qdtheory.problems.family import Family

ALPHA, BETA, EPSILON = 0.25, 0.05, 0.05


class HotTopic(Problem):
    """A string is at the highest level whose core it nearly fills. The bits of that level's topic then weigh most."""

    def __init__(self, bits: int, levels: int, rng: np.random.Generator) -> None:
        super().__init__(bits)
        ranks = rng.permuted(np.tile(np.arange(bits), (levels, 1)), axis=1)
        # Row i is A_(i+1), the topic at level i. The top level has none.
        self.topics = np.vstack([ranks < round(ALPHA * bits), np.zeros(bits, bool)])
        self.cores = ranks < round(BETA * bits)
        self.tolerated_zeros = int(EPSILON * BETA * bits + 1e-9)

    def fitness(self, x: Array) -> Score:
        met = np.flatnonzero((self.cores & (x == 0)).sum(axis=1) <= self.tolerated_zeros)
        level = int(met[-1]) + 1 if len(met) else 0
        hot = int(x[self.topics[level]].sum())
        return level * self.bits**2 + self.bits * hot + int(x.sum()) - hot

    def optimum(self) -> Score:
        return self.fitness(np.ones(self.bits, np.uint8))

    def model(self, slots: int, is_map: bool) -> Any:
        zeros = aligned_rows(slots + 2, len(self.cores), np.int16)
        zeros[:, : len(self.cores)] = self.cores.sum(axis=1)
        in_cores = np.ascontiguousarray(self.cores.T, np.int16)
        state = aligned_rows(slots + 2, 2, np.int64)
        return _HotTopicModel(self.topics, in_cores, self.tolerated_zeros, zeros, state)


class _HotTopicModel(NamedTuple):
    topics: Array
    in_cores: Array
    tolerated_zeros: int
    zeros: Array
    """For each slot, the zeros in each B_i. The last row is the child's, here and in ``state``."""
    state: Array
    """For each slot, its level and its ones in that level's topic."""


@implements(assess, _HotTopicModel)
def _find_level(model: _HotTopicModel, pool: Pool, parent: int, count: int) -> Any:
    """Works out the child's level and score from the zeros in each core."""
    child = len(model.zeros) - 1
    copy_row(model.zeros, child, parent)
    zeros = model.zeros[child, : model.in_cores.shape[1]]
    for position in pool.flips[:count]:
        step = np.int16(direction(pool, parent, position))
        in_cores = model.in_cores[position]
        for i in range(len(zeros)):
            zeros[i] -= step * in_cores[i]
    fewest = zeros[0]
    for i in range(len(zeros)):  # vectorises, and mostly spares the search below
        fewest = min(fewest, zeros[i])
    level = len(zeros) if fewest <= model.tolerated_zeros else 0
    while level > 0 and zeros[level - 1] > model.tolerated_zeros:
        level -= 1
    topic = model.topics[level]
    hot = model.state[parent, 1]
    if level != model.state[parent, 0]:
        hot = 0
        for position in range(pool.bits):
            hot += topic[position] * bit_of(pool, parent, position)
    for position in pool.flips[:count]:
        hot += topic[position] * direction(pool, parent, position)
    model.state[child, 0], model.state[child, 1] = level, hot
    ones = child_ones(pool, parent, count)
    pool.child[0] = (level * pool.bits + hot) * pool.bits + ones - hot
    return ones


@implements(update_model, _HotTopicModel)
def _keep_level(model: _HotTopicModel, pool: Pool, parent: int, count: int, slot: int) -> None:
    if slot >= 0:
        copy_row(model.zeros, slot, len(model.zeros) - 1)
        copy_row(model.state, slot, len(model.state) - 1)


def _within_limits(setting: Given) -> Given:
    """Checks that the size and the levels are within reach, and returns the setting."""
    if size(setting) < 20:
        raise InputError(f"hottopic needs n of at least 20, so that βn is one bit or more; not {setting.n}")
    if size(setting) > 10**5 or size(setting) * setting.levels > 10**8:
        raise InputError("hottopic takes n up to 10^5, and n times levels up to 10^8")
    return setting


FAMILIES = (
    Family(
        "hottopic",
        "a monotone function with shifting weights (α = 0.25, β = ε = 0.05)",
        lambda setting, rng: HotTopic(size(setting), setting.levels, rng),
        (Option("levels", "count", "The number of levels of hottopic.", default=100),),
        _within_limits,
        random=True,
        monotone=True,
        nanoseconds=60,
    ),
)
