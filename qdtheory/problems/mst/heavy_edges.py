"""The bits engine's shortcut on a map: children that only add heavy edges are counted in bulk, and never drawn."""

from typing import Any, NamedTuple

from qdtheory._support.compiled.jit import Array, implements, inline
from qdtheory._support.compiled.pool import Pool, assess, bit_of, settle
from qdtheory.problems.mst.model import ForestModel, crossing


class SkipsHeavyEdges(NamedTuple):
    forest: ForestModel
    live_for: Array
    """For each cell, the first edge from which on adding edges, and nothing else, is futile."""


@implements(assess, SkipsHeavyEdges)
def _assess_inner(model: SkipsHeavyEdges, pool: Pool, parent: int, count: int) -> Any:
    return assess(model.forest, pool, parent, count)


@implements(settle, SkipsHeavyEdges)
def _update_live(model: SkipsHeavyEdges, pool: Pool, parent: int, count: int, slot: int) -> None:
    """A futile edge is in no elite, and outweighs the step from every elite to the one with a component less.

    Adding j of them saves at most j components, so the child is heavier than any elite it could meet.
    """
    settle(model.forest, pool, parent, count, slot)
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
    end = pool.strings.shape[1]
    while end > 0 and pool.strings[cell, end - 1] == 0:
        end -= 1
    end = min(64 * end, pool.bits)
    while end > 0 and not bit_of(pool, cell, end - 1):
        end -= 1
    return int(end)


@inline
def _first_too_heavy(costs: Array, pool: Pool, cell: int) -> int:
    if cell == 0:
        return 0
    return crossing(pool, costs, cell, cell - 1, 0, pool.bits) if pool.filled[cell - 1] else pool.bits
