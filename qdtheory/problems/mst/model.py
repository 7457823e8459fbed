"""Compiled evaluation of edge sets, in three stages of rising cost.

Children that only add heavy edges are skipped in bulk (``_update_live``), most others are rejected on
weight (``_assess_forest``), and the rest get their components from ``connectivity``.
Bits are ordered by weight, lightest first.
"""

from typing import Any, NamedTuple

import numpy as np

from qdtheory.compiled.intrinsics import few_rounds
from qdtheory.compiled.jit import Array, implements, inline
from qdtheory.compiled.pool import REJECTED, Pool, assess, bit_of, settle, u64
from qdtheory.compiled.scores import add_score, compare, copy_score
from qdtheory.problems.mst.connectivity import FEW_FLIPS, Tours, merges_in_forest, new_tours, rank_of_child


class ForestModel(NamedTuple):
    costs: Array
    full_rank: int
    """Edges in a spanning forest. A set's feature is this minus the edges of its own spanning forest."""
    is_map: bool
    tours: Tours
    edges: Array
    """For each slot its number of edges. The last entry is the child's."""
    live_for: Array


def forest_model(n: int, ends: Array, costs: Array, full_rank: int, slots: int, is_map: bool) -> ForestModel:
    edges, live_for = np.zeros(slots + 2, np.int64), np.zeros(slots, np.int32)
    return ForestModel(costs, full_rank, is_map, new_tours(n, ends, slots), edges, live_for)


@implements(assess, ForestModel)
def _assess_forest(model: ForestModel, pool: Pool, parent: int, count: int) -> Any:
    copy_score(pool.child, 0, pool.scores, parent)
    removed = 0
    for i in range(count):
        few_rounds()
        present = bit_of(pool, parent, pool.flips[i])
        removed += present
        add_score(pool.child, model.costs, pool.flips[i], 1 - 2 * present)
    added = count - removed
    feature, edges = pool.features[u64(parent)], model.edges[u64(parent)]
    model.edges[-1] = edges + added - removed

    least = max(0, feature - added, model.full_rank - model.edges[-1])
    most = min(feature + removed, model.full_rank)
    if model.is_map:
        while least <= most and pool.filled[u64(least)] and compare(pool.child, 0, pool.scores, least) < 0:
            least += 1
        if least > most:
            return REJECTED
    if feature + edges != model.full_rank or count > FEW_FLIPS:
        return model.full_rank - rank_of_child(model.tours, pool, parent, count)
    if added == 0:
        return feature + removed
    return feature + removed - merges_in_forest(model.tours, pool, parent, count)


@implements(settle, ForestModel)
def _settle_forest(model: ForestModel, pool: Pool, parent: int, count: int, slot: int) -> None:
    if slot < 0:
        return
    model.edges[slot] = model.edges[-1]
    if model.is_map:
        _update_live(model, pool, slot)


@inline
def _update_live(model: ForestModel, pool: Pool, slot: int) -> None:
    """Find the first edge from which on adding edges, and nothing else, is futile for every parent.

    Such an edge is in no elite, and outweighs the step from every elite to the one with a component less.
    Adding j of them saves at most j components, so the child is heavier than any elite it could meet.
    """
    for cell in range(slot, min(slot + 2, len(model.live_for))):
        if pool.filled[cell]:
            model.live_for[cell] = max(_after_heaviest(pool, cell), _first_too_heavy(model, pool, cell))
    live = 1
    for cell in range(len(model.live_for)):
        live = max(live, model.live_for[cell] * pool.filled[cell])
    pool.live[0] = live


@inline
def _after_heaviest(pool: Pool, cell: int) -> int:
    end = pool.strings.shape[1]
    while end > 0 and pool.strings[cell, end - 1] == 0:
        end -= 1
    end = min(64 * end, pool.bits)
    while end > 0 and not bit_of(pool, cell, end - 1):
        end -= 1
    return int(end)


@inline
def _first_too_heavy(model: ForestModel, pool: Pool, cell: int) -> int:
    if cell == 0:
        return 0
    if not pool.filled[cell - 1]:
        return pool.bits
    low, high = 0, pool.bits
    while low < high:
        middle = (low + high) >> 1
        copy_score(pool.child, 0, pool.scores, cell)
        add_score(pool.child, model.costs, middle, 1)
        if compare(pool.child, 0, pool.scores, cell - 1) < 0:
            high = middle
        else:
            low = middle + 1
    return low
