"""Strings with few cycles, each kept as a rooted spanning forest and a short list of its spare edges.

Two nodes are connected if they climb to the same root.
"""

from typing import Any, NamedTuple

import numpy as np

from qdtheory._support.compiled.intrinsics import few_rounds, trailing_zeros
from qdtheory._support.compiled.jit import Array, inline, subroutine
from qdtheory._support.compiled.pool import aligned_rows, bit_in, u64

MOST_SPARE = 31
STALE, COUNTED, ROOTED = 0, 1, 2
"""What a row holds. After ``count_rank`` it shows the components but not the forest, so it serves for added edges."""


class Forests(NamedTuple):
    rows: Array
    """For each slot: each node's neighbour towards its root, or itself; the number of spare edges; and those.
    The last row is for scratch."""
    states: Array
    """A row is written when first needed, so it takes no memory before that."""
    scratch: Array


def new_forests(n: int, slots: int) -> Forests:
    rows = aligned_rows(slots + 2, n + 1 + MOST_SPARE, np.uint32)
    return Forests(rows, np.zeros(slots + 1, np.int8), np.zeros((3, 2 * n + MOST_SPARE), np.int64))


@inline
def plant(row: Array, n: int, scratch: Array, ends: Array, string: Array) -> None:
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
