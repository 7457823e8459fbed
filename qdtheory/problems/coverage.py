"""Weighted maximum coverage: choose at most r sets."""

import itertools
import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from qdtheory._support.compiled.intrinsics import few_rounds
from qdtheory._support.compiled.jit import Array, implements
from qdtheory._support.compiled.pool import Pool, aligned_rows, assess, copy_row, direction, settle, u64
from qdtheory._support.compiled.scores import MAX_TERMS, add_score, copy_score, encode, limbs_for
from qdtheory.errors import InputError
from qdtheory.instances import SetSystem
from qdtheory.problems.base import Family, Given, Problem, Score, size
from qdtheory.problems.constraint import (
    CONSTRAINT,
    HEAVIEST,
    SOLVER_SECONDS,
    Optimum,
    Solved,
    maximise_coverage,
    with_constraint,
)

_MOST_CHOICES = 10**5


class Coverage(Solved):
    def __init__(
        self, system: SetSystem, r: int, *, planted: int | None = None, seconds: float = SOLVER_SECONDS
    ) -> None:
        super().__init__(len(system.sets), feasible_up_to=r)
        if len(system.weights) > MAX_TERMS:
            raise InputError(f"coverage takes at most {MAX_TERMS} elements, not {len(system.weights)}")
        self.system = system
        self.limbs = limbs_for(sum(system.weights))
        self._planted, self.seconds = planted, seconds
        self._sizes = np.array([len(members) for members in system.sets])
        self._elements = np.array([e for members in system.sets for e in members], np.uint32)

    def fitness(self, x: Array) -> Score:
        covered = set().union(*(self.system.sets[i] for i in np.flatnonzero(x)))
        return sum(self.system.weights[element] for element in covered)

    def _solve(self) -> Optimum:
        if self._planted is not None:
            return Optimum(self._planted, True)
        sets, weights, r = self.system.sets, self.system.weights, self.feasible_up_to
        if max(weights, default=0) > HEAVIEST and math.comb(self.bits, r) <= _MOST_CHOICES:  # near ties slow the solver
            unions = (set().union(*chosen) for chosen in itertools.combinations(sets, r))
            return Optimum(max(sum(weights[element] for element in union) for union in unions), True)
        return maximise_coverage(self, np.repeat(np.arange(self.bits), self._sizes), self._elements, list(weights))

    def model(self, slots: int, is_map: bool) -> Any:
        starts = np.append(0, np.cumsum(self._sizes)).astype(np.uint64)
        most = int(np.bincount(self._elements, minlength=1).max())
        counts = aligned_rows(slots + 2, len(self.system.weights), np.min_scalar_type(-most - 1))
        weights = encode(self.system.weights, self.limbs)
        return _CoverageModel(starts, self._elements, weights, counts, np.arange(slots + 2))


class _CoverageModel(NamedTuple):
    starts: Array
    elements: Array
    weights: Array
    counts: Array
    """How many chosen sets contain each element."""
    row_of: Array
    """The row of ``counts`` for each slot, and last the child's. Keeping a child swaps two entries."""


@implements(assess, _CoverageModel)
def _recount(model: _CoverageModel, pool: Pool, parent: int, count: int) -> Any:
    copy_score(pool.child, 0, pool.scores, parent)
    copy_row(model.counts, model.row_of[-1], model.row_of[u64(parent)])
    ones, counts = pool.features[u64(parent)], model.counts[u64(model.row_of[-1])]
    for i in range(count):
        few_rounds()
        chosen = pool.flips[i]
        step = direction(pool, parent, chosen)
        ones += step
        decisive = int(step < 0)  # the count at which this step covers or uncovers an element
        for at in range(model.starts[u64(chosen)], model.starts[u64(chosen + 1)]):
            few_rounds()
            element = model.elements[at]
            if counts[element] == decisive:
                add_score(pool.child, model.weights, element, step)
            counts[element] += step
    return ones


@implements(settle, _CoverageModel)
def _keep_counts(model: _CoverageModel, pool: Pool, parent: int, count: int, slot: int) -> None:
    if slot >= 0:
        model.row_of[u64(slot)], model.row_of[-1] = model.row_of[-1], model.row_of[u64(slot)]


def _random_coverage(setting: Given, rng: np.random.Generator) -> Problem:
    n = size(setting)
    draws = rng.integers(0, 2 * n, (n, 8)).tolist()
    sets = tuple(tuple(sorted(set(row[:count]))) for row, count in zip(draws, rng.integers(1, 9, n), strict=True))
    return Coverage(SetSystem(sets, tuple(rng.integers(1, 101, 2 * n).tolist())), setting.r or 0)


def _greedys_worst(setting: Given, rng: np.random.Generator) -> Problem:
    """Rows come first, so that greedy's ties go to them. Empty sets pad the instance to n."""
    r = setting.r or 0
    row_weights = [(r - 1) ** i * r ** (r - 1 - i) for i in range(r)] + [(r - 1) ** r]
    rows = [tuple(range(i * r, (i + 1) * r)) for i in range(r)]
    columns = [tuple(range(j, (r + 1) * r, r)) for j in range(r)]
    sets = (*rows, *columns, *[()] * (size(setting) - 2 * r))
    weights = tuple(weight for weight in row_weights for _ in range(r))
    return Coverage(SetSystem(sets, weights), r, planted=r ** (r + 1))


def _with_room_for_grid(setting: Given) -> Given:
    needed = 2 * (setting.r or 1)
    setting = with_constraint(replace(setting, n=setting.n or needed))
    if size(setting) < needed:
        raise InputError(f"greedy-worst has 2r = {needed} sets, so n must be at least that, not {setting.n}")
    if needed > 512:
        raise InputError(f"greedy-worst takes r up to 256, as its weights grow like r^r; not {setting.r}")
    return setting


FAMILIES = (
    Family(
        "coverage",
        "n random sets of up to 8 among 2n weighted elements, or the sets in a file, under |x| ≤ r",
        "submodular",
        _random_coverage,
        (CONSTRAINT,),
        with_constraint,
        version=1,
        random=True,
        nanoseconds=35,
    ),
    Family(
        "greedy-worst",
        "the coverage instance on which greedy gets exactly 1 − (1 − 1/r)^r",
        "submodular",
        _greedys_worst,
        (CONSTRAINT,),
        _with_room_for_grid,
        version=1,
    ),
)
