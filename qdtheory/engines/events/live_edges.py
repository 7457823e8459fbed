"""For each elite on a graph, a short list of edges of which a child has to flip one, if the map is to keep it.

The list is for children of at most ``reach`` flips. One flip changes the number of components by at most one, so those
land at most that many cells away, in the *window*. Let the parent have j components, and let W(t) be the weight of the
elite with t components, or infinite for an empty cell. Choose two weights a ≤ b such that, for all t in the window,

    b ≥ (W(t) − W(j)) / (j − t) if t < j,    and    a ≤ (W(j) − W(t)) / (t − j) if t > j.

The list holds the parent's edges of weight at least a, or all of them if it has a cycle, and the other edges of weight
at most b. Take a child that adds u edges and removes v, with u + v ≥ 1, and none of them on the list. It weighs more
than W(j) + ub − va. Either v = 0 or the parent is a forest, so the child has t ≥ j + v − u components. Since a ≤ b:

- If t < j, then u − v ≥ j − t, and the child weighs more than W(j) + (j − t) b ≥ W(t).
- If t = j, then u ≥ v, and the child weighs more than W(j).
- If t > j, then v − u ≤ t − j, and the child weighs more than W(j) − (t − j) a ≥ W(t).

So it is strictly heavier than the elite that it meets, and is discarded. Other elites only get lighter, so a list has
to be made anew only when its own cell changes.

One more rule shortens the lists. The *slack* of an edge is the least amount by which a string that holds it is heavier
than the best string of its cell. If that is more than any elite in the window is above its own optimum, no child with
this edge can be kept. This is the only use of the optimum. It decides which children are drawn, and never their fate.
"""

from typing import Any, NamedTuple

import numpy as np

from qdtheory._support.compiled.intrinsics import few_rounds, trailing_zeros
from qdtheory._support.compiled.jit import Array, inline
from qdtheory._support.compiled.pool import Pool, bit_of, u64, unpack
from qdtheory._support.compiled.scores import add_score, compare, copy_score, encode
from qdtheory.errors import WrongResultError
from qdtheory.problems.mst.model import crossing
from qdtheory.problems.mst.problem import SpanningForest

_BULK, _HEAVY, _LIGHT, _SLACK = 0, 1, 2, 3
_MOST_CHECKED = 20_000


class LiveEdges(NamedTuple):
    """The list of live edges of each cell, and the facts about the graph that define the lists."""

    reach: int
    lists: Array
    limits: Array
    """For each cell, what defines its list: all edges before _BULK, which are not written out; the elite's edges from
    _HEAVY on; and the others before _LIGHT whose slack ranks below _SLACK."""
    optima: Array
    slacks: Array
    """In rising order. An edge's slack is the least by which a string that holds it misses its cell's optimum."""
    slack_ranks: Array
    last_within: Array
    """For each rank, the heaviest edge whose slack has no higher one."""
    words: Array
    """For each slot, how many words of its string may hold an edge."""


def new_live_edges(problem: SpanningForest, reach: int) -> LiveEdges:
    """Makes empty lists for children with at most ``reach`` flips."""
    slacks = problem.slacks()
    distinct = sorted(set(slacks))
    rank_of = dict(zip(distinct, range(len(distinct)), strict=True))
    ranks = np.array([rank_of[slack] for slack in slacks], np.uint32)
    last = np.zeros(len(distinct), np.int64)
    np.maximum.at(last, ranks, np.arange(problem.bits))
    room = min(problem.bits // 4, 5 * problem.features)  # a longer list would save less than it costs
    return LiveEdges(
        reach=reach,
        lists=np.zeros((problem.features, room + 1), np.uint32),
        limits=np.zeros((problem.features, 4), np.int64),
        optima=encode(problem.feature_optima(), problem.limbs),
        slacks=encode(distinct, problem.limbs),
        slack_ranks=ranks,
        last_within=np.maximum.accumulate(last),
        words=np.zeros(problem.features + 1, np.int64),
    )


def check_lists(live: LiveEdges, pool: Pool, lengths: Array, most: int) -> None:
    """Holds some of the lists that are in use against their limits, edge by edge and not word by word.

    A list that lacks an edge only stalls a run now and then, so a comparison of times would need very many runs.
    """
    cells = np.flatnonzero(pool.filled[: len(live.lists)] & (lengths[: len(live.lists)] < most))
    cells = cells[:: 1 + len(cells) * pool.bits // _MOST_CHECKED]
    edges, (bulk, heavy, light, slack) = np.arange(pool.bits), live.limits[cells].T[:, :, None]
    is_held = unpack(pool.strings[cells], pool.bits)
    is_live = (edges < bulk) | np.where(is_held, edges >= heavy, (edges < light) & (live.slack_ranks < slack))
    is_written = np.arange(live.lists.shape[1]) < lengths[cells, None] - bulk
    written_out = np.nonzero(is_live & (edges >= bulk))[1]
    if (is_live.sum(axis=1) != lengths[cells]).any() or not np.array_equal(written_out, live.lists[cells][is_written]):
        raise WrongResultError("the events engine listed other edges as live than its own limits define")


@inline
def is_listed(live: LiveEdges, pool: Pool, cell: int, edge: int) -> Any:
    """Whether the edge is on the cell's list."""
    limits = live.limits[u64(cell)]
    if edge < limits[_BULK]:
        return True
    if bit_of(pool, cell, edge):
        return edge >= limits[_HEAVY]
    return edge < limits[_LIGHT] and live.slack_ranks[u64(edge)] < limits[_SLACK]


@inline
def listed_edge(live: LiveEdges, cell: Any, place: int) -> Any:
    """The edge at this place of the cell's list."""
    bulk = live.limits[u64(cell), _BULK]
    return place if place < bulk else live.lists[u64(cell), u64(place - bulk)]


@inline
def note_flips(live: LiveEdges, pool: Pool, parent: int, count: int, slot: int) -> None:
    """Updates how many words of the child's string may hold an edge."""
    words = live.words[parent]
    for i in range(count):
        few_rounds()
        words = max(words, (pool.flips[i] >> 6) + 1)
    while words > 0 and pool.strings[slot, words - 1] == 0:
        few_rounds()
        words -= 1
    live.words[slot] = words


@inline
def list_edges(live: LiveEdges, costs: Array, pool: Pool, cell: int, has_cycle: bool) -> int:
    """Write the cell's list and return its length. One that does not fit counts as all edges."""
    heavy, light, slack = pool.bits, 0, 0
    for target in range(max(0, cell - live.reach), min(cell + live.reach + 1, len(live.optima))):
        if target < cell:
            light = crossing(pool, costs, cell, target, light, pool.bits) if pool.filled[target] else pool.bits
        elif target > cell:
            heavy = crossing(pool, costs, cell, target, 0, heavy) if pool.filled[target] else 0
        slack = _affordable(live, pool, target, slack) if pool.filled[target] else len(live.slacks)
    heavy = 0 if has_cycle else heavy
    light = heavy if cell == 0 else light
    heavy = min(heavy, light)
    light = min(light, live.last_within[slack - 1] + 1)
    bulk = light if light > 3 * len(live.optima) else 0
    limits, edges, string = live.limits[cell], live.lists[cell], pool.strings[cell]
    limits[_BULK], limits[_HEAVY], limits[_LIGHT], limits[_SLACK] = bulk, heavy, light, slack

    heavy, length = max(bulk, heavy), 0
    for at in range(bulk >> 6, max(live.words[cell], (light + 63) >> 6)):
        few_rounds()
        held = string[u64(at)]
        word = (held & ~_below(heavy - 64 * at)) | (~held & _below(0 if bulk else light - 64 * at))
        while word != 0:
            few_rounds()
            place = trailing_zeros(word)
            word &= word - 1
            edges[u64(length)] = 64 * at + place
            length += live.slack_ranks[u64(64 * at + place)] < slack  # as all of the elite's own edges do
            if length == len(edges):
                limits[_BULK] = pool.bits
                return pool.bits
    return int(bulk + length)


@inline
def _below(places: int) -> int:
    """A word whose lowest ``places`` bits are set."""
    return -1 if places >= 64 else (1 << max(places, 0)) - 1


@inline
def _affordable(live: LiveEdges, pool: Pool, target: int, low: int) -> int:
    """How many slacks, and at least ``low``, are within the target's distance from its optimum."""
    high, middle = len(live.slacks), low
    while low < high:
        copy_score(pool.child, 0, live.optima, target)
        add_score(pool.child, live.slacks, middle, -1)
        if compare(pool.child, 0, pool.scores, target) < 0:
            high = middle
        else:
            low = middle + 1
        middle = (low + high) >> 1
    return low
