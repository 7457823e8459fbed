"""Facility location: open at most r sites; each client gains from the best open site in its reach."""

from typing import Any, NamedTuple

import numpy as np
import scipy

from qdtheory._support.compiled.jit import Array, implements
from qdtheory._support.compiled.pool import Pool, apply_flips, assess, bit_of, child_ones
from qdtheory.problems.base import Family, Given, Problem, Score, size
from qdtheory.problems.constraint import CONSTRAINT, Optimum, Solved, maximise_coverage, with_constraint

_REACH = 4


class FacilityLocation(Solved):
    def __init__(self, sites: Array, gains: Array, bits: int, r: int) -> None:
        """Row i of ``sites`` lists the sites that reach client i, by falling ``gains``."""
        super().__init__(bits, feasible_up_to=r)
        self.sites, self.gains = sites, gains

    def fitness(self, x: Array) -> Score:
        return int((self.gains * x[self.sites]).max(axis=1).sum())

    def _solve(self) -> Optimum:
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
    """Flips the parent's bits one by one, to add up their effects, and then flips them back."""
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
    """n sites and n clients in the unit square. A gain is the client's demand, falling with distance."""
    n = size(setting)
    nearest = list(range(1, min(_REACH, n) + 1))
    distances, sites = scipy.spatial.KDTree(rng.random((n, 2))).query(rng.random((n, 2)), nearest)
    gains = np.ceil(rng.integers(1, 101, (n, 1)) / (1 + distances * np.sqrt(n)))
    return FacilityLocation(sites.astype(np.int64), gains.astype(np.int64), n, setting.r or 0)


FAMILIES = (
    Family(
        "facility",
        "facility location with n sites and n clients, under |x| ≤ r",
        "submodular",
        _random_facilities,
        (CONSTRAINT,),
        with_constraint,
        version=1,
        random=True,
        nanoseconds=60,
    ),
)
