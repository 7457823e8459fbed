"""The components of a string with many cycles: by a search around a flipped edge, or by counting them anew."""

from typing import Any, NamedTuple

import numpy as np

from qdtheory._support.compiled.intrinsics import few_rounds, trailing_zeros
from qdtheory._support.compiled.jit import Array, inline, subroutine
from qdtheory._support.compiled.pool import bit_in, u64


class Adjacency(NamedTuple):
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
    while leader[node] != node:
        leader[node] = leader[leader[node]]
        node = leader[node]
    return node
