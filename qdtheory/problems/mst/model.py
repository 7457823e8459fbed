"""Compiled evaluation of edge sets. Bits are ordered by weight, lightest first.

Most children are rejected on their weight alone. The rest get their components from ``components``.
"""

from typing import Any, NamedTuple

from qdtheory._support.compiled.intrinsics import few_rounds
from qdtheory._support.compiled.jit import Array, implements, inline
from qdtheory._support.compiled.pool import REJECTED, Pool, apply_flips, assess, bit_of, copy_row, u64, update_model
from qdtheory._support.compiled.scores import add_score, compare, copy_score
from qdtheory.problems.mst.components import (
    COUNTED,
    MOST_SPARE,
    ROOTED,
    STALE,
    Adjacency,
    Forests,
    count_rank,
    flip_and_search,
    plant,
    relink,
)


class ForestModel(NamedTuple):
    """Evaluates sets of edges in a kernel."""

    costs: Array
    full_rank: int
    """Edges in a spanning forest. A set's feature is this minus the edges of its own spanning forest."""
    is_map: bool
    graph: Adjacency
    forests: Forests
    edges: Array
    """For each slot its number of edges. The last entry is the child's."""


@inline
def spare_edges(model: ForestModel, pool: Pool, slot: int) -> Any:
    """The number of the string's edges beyond a spanning forest. Each closes a cycle."""
    return pool.features[u64(slot)] + model.edges[u64(slot)] - model.full_rank


@inline
def crossing(pool: Pool, costs: Array, cell: int, target: int, low: int, high: int) -> int:
    """The first edge in low..high too heavy to add, or heavy enough to remove, for each step to the target."""
    middle = low if target < cell else high - 1  # mostly the limit stays as it is
    while low < high:
        copy_score(pool.child, 0, pool.scores, cell)
        add_score(pool.child, costs, middle, cell - target)
        if (compare(pool.child, 0, pool.scores, target) < 0) == (target < cell):
            high = middle
        else:
            low = middle + 1
        middle = (low + high) >> 1
    return low


@implements(assess, ForestModel)
def _assess_forest(model: ForestModel, pool: Pool, parent: int, count: int) -> Any:
    """Weighs the child, rejects it if no cell that it could land in would keep it, and otherwise counts
    its components.
    """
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
    spare = spare_edges(model, pool, parent)
    if (added == 0 and spare == 0) or pool.bits == model.full_rank:
        return feature + removed - added
    string, forests, graph = pool.strings[u64(parent)], model.forests, model.graph
    row, n = forests.rows[u64(parent)], len(graph.starts) - 1
    state = forests.states[u64(parent)]
    if state != ROOTED and spare <= MOST_SPARE // 2:  # half, so that it is seldom planted again
        plant(row, n, forests.scratch, graph.ends, string)
        state = forests.states[u64(parent)] = ROOTED
    elif state == STALE and removed == 0 and edges < graph.searched_from:
        count_rank(row, n, graph.ends, string)
        row[n] = 0
        state = forests.states[u64(parent)] = COUNTED
    is_in_row = state == ROOTED or (state == COUNTED and removed == 0)
    if is_in_row or edges < graph.searched_from:
        apply_flips(pool, parent, count)
        if is_in_row:
            feature -= relink(row, n, forests.scratch, graph.ends, string, pool.flips, count, False)
        else:
            feature = model.full_rank - count_rank(forests.rows[-1], n, graph.ends, string)
    else:
        for i in range(count):
            feature -= flip_and_search(graph, string, pool.flips[i])
    apply_flips(pool, parent, count)
    return feature


@implements(update_model, ForestModel)
def _settle_forest(model: ForestModel, pool: Pool, parent: int, count: int, slot: int) -> None:
    """Gives a child that is kept its own rooted forest, if its parent has one."""
    if slot < 0:
        return
    forests, n = model.forests, len(model.graph.starts) - 1
    model.edges[slot] = model.edges[-1]
    is_rooted = forests.states[parent] == ROOTED and spare_edges(model, pool, slot) <= MOST_SPARE
    forests.states[slot] = ROOTED if is_rooted else STALE
    if is_rooted:
        if slot != parent:
            copy_row(forests.rows, slot, parent)
        relink(forests.rows[slot], n, forests.scratch, model.graph.ends, pool.strings[slot], pool.flips, count, True)


# The bits engine's shortcut on a map: children that only add heavy edges are counted in bulk, and never drawn.


class SkipsHeavyEdges(NamedTuple):
    """The same model, which also tells the mutation from which edge on a flip cannot matter."""

    forest: ForestModel
    live_for: Array
    """For each cell, the first edge from which on adding edges, and nothing else, is futile."""


@implements(assess, SkipsHeavyEdges)
def _assess_inner(model: SkipsHeavyEdges, pool: Pool, parent: int, count: int) -> Any:
    return assess(model.forest, pool, parent, count)


@implements(update_model, SkipsHeavyEdges)
def _update_live(model: SkipsHeavyEdges, pool: Pool, parent: int, count: int, slot: int) -> None:
    """Moves the limit beyond which edges are futile, after a cell has changed.

    A futile edge is in no elite, and outweighs the step from every elite to the one with a component less. Adding j of
    them saves at most j components, so the child is heavier than any elite it could meet.
    """
    update_model(model.forest, pool, parent, count, slot)
    if slot < 0 or not model.forest.is_map:
        return
    may_move = parent == len(model.live_for)  # a new run
    for cell in range(slot, min(slot + 2, len(model.live_for))):
        if pool.filled[cell]:
            before = model.live_for[cell]
            after = max(_after_heaviest(pool, cell), _first_too_heavy(model.forest.costs, pool, cell))
            may_move |= after > pool.live[0] or after < before == pool.live[0]
            model.live_for[cell] = after
    if may_move:
        live = 1
        for cell in range(len(model.live_for)):
            live = max(live, model.live_for[cell] * pool.filled[cell])
        pool.live[0] = live


@inline
def _after_heaviest(pool: Pool, cell: int) -> int:
    """The edge after the heaviest one that the cell's elite holds."""
    end = pool.strings.shape[1]
    while end > 0 and pool.strings[cell, end - 1] == 0:
        end -= 1
    end = min(64 * end, pool.bits)
    while end > 0 and not bit_of(pool, cell, end - 1):
        end -= 1
    return int(end)


@inline
def _first_too_heavy(costs: Array, pool: Pool, cell: int) -> int:
    """The first edge that outweighs the step from this cell's elite to the one with a component less."""
    if cell == 0:
        return 0
    return crossing(pool, costs, cell, cell - 1, 0, pool.bits) if pool.filled[cell - 1] else pool.bits
