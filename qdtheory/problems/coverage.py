"""Weighted maximum coverage and facility location, the submodular functions on which Theorem 5.1 is tested."""

import itertools
import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import scipy

from qdtheory._support.compiled.intrinsics import few_rounds
from qdtheory._support.compiled.jit import Array, implements
from qdtheory._support.compiled.pool import (
    Pool,
    aligned_rows,
    apply_flips,
    assess,
    bit_of,
    child_ones,
    copy_row,
    direction,
    u64,
    update_model,
)
from qdtheory._support.compiled.scores import MAX_TERMS, add_score, copy_score, encode, limbs_for
from qdtheory.errors import InputError
from qdtheory.instances import SetSystem
from qdtheory.problems.base import Given, Problem, Score, size
from qdtheory.problems.constraint import (
    HEAVIEST,
    SOLVER_SECONDS,
    BestValue,
    SetFunctionFamily,
    Solved,
    maximise_coverage,
    with_constraint,
)

_MOST_CHOICES = 10**5


class Coverage(Solved):
    """Choose at most r sets, so that the elements in their union weigh as much as possible."""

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

    def _solve(self) -> BestValue:
        if self._planted is not None:
            return BestValue(self._planted, True)
        sets, weights, r = self.system.sets, self.system.weights, self.feasible_up_to
        if max(weights, default=0) > HEAVIEST and math.comb(self.bits, r) <= _MOST_CHOICES:  # near ties slow the solver
            unions = (set().union(*chosen) for chosen in itertools.combinations(sets, r))
            return BestValue(max(sum(weights[element] for element in union) for union in unions), True)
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
    """Works out the child's score from the elements that its flips cover or uncover."""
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


@implements(update_model, _CoverageModel)
def _keep_counts(model: _CoverageModel, pool: Pool, parent: int, count: int, slot: int) -> None:
    if slot >= 0:
        model.row_of[u64(slot)], model.row_of[-1] = model.row_of[-1], model.row_of[u64(slot)]


def _random_coverage(setting: Given, rng: np.random.Generator) -> Problem:
    """Draws n sets of up to 8 among 2n elements, with weights from 1 to 100."""
    n = size(setting)
    draws = rng.integers(0, 2 * n, (n, 8)).tolist()
    sets = tuple(tuple(sorted(set(row[:count]))) for row, count in zip(draws, rng.integers(1, 9, n), strict=True))
    return Coverage(SetSystem(sets, tuple(rng.integers(1, 101, 2 * n).tolist())), setting.r or 0)


def _greedys_worst(setting: Given, rng: np.random.Generator) -> Problem:
    """Builds a grid of elements, whose columns are the best sets while greedy takes the rows.

    Rows come first, so that greedy's ties go to them. Empty sets pad the instance to n.
    """
    r = setting.r or 0
    row_weights = [(r - 1) ** i * r ** (r - 1 - i) for i in range(r)] + [(r - 1) ** r]
    rows = [tuple(range(i * r, (i + 1) * r)) for i in range(r)]
    columns = [tuple(range(j, (r + 1) * r, r)) for j in range(r)]
    sets = (*rows, *columns, *[()] * (size(setting) - 2 * r))
    weights = tuple(weight for weight in row_weights for _ in range(r))
    return Coverage(SetSystem(sets, weights), r, planted=r ** (r + 1))


def _with_room_for_grid(setting: Given) -> Given:
    """Fills in n for greedy-worst, and checks that its 2r sets fit."""
    needed = 2 * (setting.r or 1)
    setting = with_constraint(replace(setting, n=setting.n or needed))
    if size(setting) < needed:
        raise InputError(f"greedy-worst has 2r = {needed} sets, so n must be at least that, not {setting.n}")
    if needed > 512:
        raise InputError(f"greedy-worst takes r up to 256, as its weights grow like r^r; not {setting.r}")
    return setting


_REACH = 4


class FacilityLocation(Solved):
    """Open at most r sites. Each client gains from the best open site in its reach."""

    def __init__(self, sites: Array, gains: Array, bits: int, r: int) -> None:
        """Row i of ``sites`` lists the sites that reach client i, by falling ``gains``."""
        super().__init__(bits, feasible_up_to=r)
        self.sites, self.gains = sites, gains

    def fitness(self, x: Array) -> Score:
        return int((self.gains * x[self.sites]).max(axis=1).sum())

    def _solve(self) -> BestValue:
        # As coverage: a client's j-th element is covered by its j best sites, and is worth the drop in gain.
        clients, reach = self.sites.shape
        level, rank = np.tril_indices(reach)
        elements = (np.arange(clients)[:, None] * reach + level).ravel()
        drops = -np.diff(self.gains, append=0, axis=1).ravel()
        return maximise_coverage(self, self.sites[:, rank].ravel(), elements, drops.tolist())

    def model(self, slots: int, is_map: bool) -> Any:
        order = np.argsort(self.sites.ravel(), kind="stable")
        starts = np.searchsorted(self.sites.ravel()[order], np.arange(self.bits + 1))
        return _FacilityModel(self.sites, self.gains, starts, order // self.sites.shape[1])


class _FacilityModel(NamedTuple):
    sites: Array
    gains: Array
    starts: Array
    clients: Array


@implements(assess, _FacilityModel)
def _reassign(model: _FacilityModel, pool: Pool, parent: int, count: int) -> Any:
    """Works out the child's score: it flips the parent's bits one by one, adds up their effects, and
    flips them back.
    """
    ones = child_ones(pool, parent, count)
    score = pool.scores[parent]
    for site in pool.flips[:count]:
        for client in model.clients[model.starts[site] : model.starts[site + 1]]:
            own = others = 0
            for rank in range(model.sites.shape[1]):
                other, gain = model.sites[client, rank], model.gains[client, rank]
                own = max(own, gain * (other == site))
                others = max(others, gain * (other != site) * bit_of(pool, parent, other))
            score += max(own - others, 0) * (1 - 2 * bit_of(pool, parent, site))
        pool.strings[parent, site >> 6] ^= 1 << (site & 63)
    apply_flips(pool, parent, count)
    pool.child[0] = score
    return ones


def _random_facilities(setting: Given, rng: np.random.Generator) -> Problem:
    """Draws n sites and n clients in the unit square. A gain is the client's demand, falling with distance."""
    n = size(setting)
    nearest = list(range(1, min(_REACH, n) + 1))
    distances, sites = scipy.spatial.KDTree(rng.random((n, 2))).query(rng.random((n, 2)), nearest)
    gains = np.ceil(rng.integers(1, 101, (n, 1)) / (1 + distances * np.sqrt(n)))
    return FacilityLocation(sites.astype(np.int64), gains.astype(np.int64), n, setting.r or 0)


FAMILIES = (
    SetFunctionFamily(
        "coverage",
        "n random sets of up to 8 among 2n weighted elements, or the sets in a file, under |x| ≤ r",
        _random_coverage,
        random=True,
        nanoseconds=35,
    ),
    SetFunctionFamily(
        "greedy-worst",
        "the coverage instance on which greedy gets exactly 1 − (1 − 1/r)^r",
        _greedys_worst,
        complete=_with_room_for_grid,
    ),
    SetFunctionFamily(
        "facility",
        "facility location with n sites and n clients, under |x| ≤ r",
        _random_facilities,
        random=True,
        nanoseconds=60,
    ),
)
