"""Counts the components of a child's edges in a kernel, in one of two ways.

A string with many cycles gets a search around each flipped edge, or is counted anew by union-find. A string with few
cycles is kept as a rooted forest, in which a flip is a cut or a link.
"""

from typing import Any, NamedTuple

import numpy as np

from qdtheory._support.compiled.intrinsics import few_rounds, trailing_zeros
from qdtheory._support.compiled.jit import Array, inline, subroutine
from qdtheory._support.compiled.pool import aligned_rows, bit_in, u64


class Adjacency(NamedTuple):
    """The graph as lists of neighbours, with room for a search."""

    ends: Array
    starts: Array
    links: Array
    """From ``starts[node]`` on, a row for each of the node's edges: the edge, and its other end."""
    visits: Array
    """For each node, the number of the last search that reached it. The final entry counts the searches."""
    queues: Array
    searched_from: int
    """With fewer edges in a string, a search would pass so many absent ones that counting anew is cheaper."""


def new_adjacency(n: int, ends: Array) -> Adjacency:
    """Makes the lists from the two ends of each edge."""
    order, m = np.argsort(ends.ravel(), kind="stable"), len(ends)
    links = np.stack([order // 2, ends.ravel()[order ^ 1]], axis=1).astype(np.uint32)
    starts = np.searchsorted(ends.ravel()[order], np.arange(n + 1))
    visits, queues = np.zeros(n + 1, np.int64), np.zeros((2, n), np.uint32)
    return Adjacency(ends, starts, links, visits, queues, int(m * n**0.5 / (n + m / 128)))


@subroutine
def flip_and_search(graph: Adjacency, string: Array, edge: int) -> int:
    """Flip the edge, and return the change in the size of a spanning forest.

    The search spreads from both ends in turn, until they meet or one side is used up.
    """
    visits, queues, step = graph.visits, graph.queues, 1 - 2 * bit_in(string, edge)
    string[u64(edge >> 6)] ^= 1 << (edge & 63)
    first = visits[-1] = visits[-1] + 2
    for side in range(2):
        queues[side, 0] = graph.ends[u64(edge), side]
        visits[queues[side, 0]] = first + side
    side, turn, mine, theirs = 0, 0, 1, 1
    while turn >> 1 < mine:
        node = queues[u64(side), u64(turn >> 1)]
        for at in range(graph.starts[node], graph.starts[node + u64(1)]):
            few_rounds()
            link, other = np.int64(graph.links[u64(at), 0]), graph.links[u64(at), 1]
            is_present, seen = bit_in(string, link) & (link != edge), visits[other] - first
            if is_present & (seen == 1 - side):
                return 0
            is_new = is_present & (seen < 0)
            queues[u64(side), u64(mine)] = other
            visits[other] += is_new * (side - seen)
            mine += is_new
        side, turn, mine, theirs = 1 - side, turn + 1, theirs, mine
    return int(step * (queues[0, 0] != queues[1, 0]))


@subroutine
def count_rank(leader: Array, n: int, ends: Array, string: Array) -> int:
    """The size of a spanning forest, by union-find. Afterwards each node climbs to the leader of its component."""
    for node in range(n):
        leader[node] = node
    rank = 0
    for at in range(len(string)):
        word = string[at]
        while word != 0 and rank < n - 1:
            edge = u64(64 * at + trailing_zeros(word))
            word &= word - 1
            u, v = _find(leader, ends[edge, 0]), _find(leader, ends[edge, 1])
            rank += u != v
            leader[max(u, v)] = min(u, v)
    return rank


@inline
def _find(leader: Array, node: Any) -> Any:
    """The leader of the node's component. It shortens the path on its way."""
    while leader[node] != node:
        leader[node] = leader[leader[node]]
        node = leader[node]
    return node


# Strings with few cycles, each kept as a rooted spanning forest and a short list of its spare edges.
# Two nodes are connected if they climb to the same root.

MOST_SPARE = 31
STALE, COUNTED, ROOTED = 0, 1, 2
"""What a row holds. After ``count_rank`` it shows the components but not the forest, so it serves for added edges."""


class Forests(NamedTuple):
    """A rooted spanning forest for each string of the pool."""

    rows: Array
    """For each slot: each node's neighbour towards its root, or itself; the number of spare edges; and those.
    The last row is for scratch."""
    states: Array
    """A row is written when first needed, so it takes no memory before that."""
    scratch: Array


def new_forests(n: int, slots: int) -> Forests:
    """Makes room for the forests of this many strings."""
    rows = aligned_rows(slots + 2, n + 1 + MOST_SPARE, np.uint32)
    return Forests(rows, np.zeros(slots + 1, np.int8), np.zeros((3, 2 * n + MOST_SPARE), np.int64))


@inline
def plant(row: Array, n: int, scratch: Array, ends: Array, string: Array) -> None:
    """Builds the rooted forest of a string from nothing."""
    for node in range(n):
        row[node] = node
    row[n] = count = 0
    for at in range(len(string)):
        word = string[at]
        while word != 0:
            scratch[2, count] = 64 * at + trailing_zeros(word)
            word &= word - 1
            count += 1
    relink(row, n, scratch, ends, string, scratch[2], count, True)


@subroutine
def relink(row: Array, n: int, undo: Array, ends: Array, child: Array, flips: Array, count: int, keep: bool) -> int:
    """The child's gain in the size of a spanning forest. With ``keep`` the parent's row becomes the child's."""
    spare, cuts = np.int64(row[u64(n)]), 0
    for i in range(count):
        few_rounds()
        is_cut = not bit_in(child, flips[i])
        for at in range(spare * is_cut):
            few_rounds()
            is_cut &= row[u64(n + 1 + at)] != flips[i]
        if is_cut:
            u, v = ends[u64(flips[i]), 0], ends[u64(flips[i]), 1]
            lower = u if row[u] == v else v
            undo[0, cuts], undo[1, cuts], row[lower] = lower, row[lower], lower
            cuts += 1
    links = kept = 0
    for i in range(-spare if cuts or keep else 0, count):
        few_rounds()
        edge = flips[u64(i)] if i >= 0 else np.int64(row[u64(n + 1 + spare + i)])
        if not bit_in(child, edge):
            continue
        u, v = ends[u64(edge), 0], ends[u64(edge), 1]
        first, second, is_nearer = _climb(row, u, v if i >= 0 or links < cuts else u)
        if first == second:
            if keep:
                row[u64(n + 1 + kept)] = edge
                kept += 1
            continue
        if keep:  # hang the end that is nearer its root below the other, and turn its path round
            node, new = (u, v) if is_nearer else (v, u)
            while node != new:
                few_rounds()
                row[node], new, node = new, node, row[node]
        else:
            undo[0, cuts + links] = undo[1, cuts + links] = max(first, second)
            row[max(first, second)] = min(first, second)
        links += 1
    if keep:
        row[u64(n)] = kept
    for i in range(0 if keep else cuts + links):
        few_rounds()
        row[u64(undo[0, cuts + links - 1 - i])] = undo[1, cuts + links - 1 - i]
    return links - cuts


@inline
def _climb(above: Array, u: Any, v: Any) -> tuple[Any, Any, bool]:
    """The roots of two nodes, or one node twice if they share a tree, and whether the first is nearer its root.

    Both climb at once, so that their loads overlap.
    """
    lead = 0
    while (u != v) & ((above[u] != u) | (above[v] != v)):
        few_rounds()
        lead += above[u] == u
        u, v = above[u], above[v]
    return u, v, lead > 0
