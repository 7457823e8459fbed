"""The components of a child, from its parent's edges and the flipped ones."""

from typing import Any, NamedTuple

import numpy as np

from qdtheory.compiled.intrinsics import few_rounds, trailing_zeros
from qdtheory.compiled.jit import Array, inline
from qdtheory.compiled.pool import Pool, aligned_rows, apply_flips, bit_of, u64

FEW_FLIPS = 8
_ENTER, _SIZE, _ROOT = 0, 1, 2


class Tours(NamedTuple):
    """Preorder numbers of each slot's forest, built when first needed after a change."""

    ends: Array
    numbers: Array
    built_for: Array
    """The string that each slot's numbers describe."""
    links: Array
    degrees: Array
    peeled: Array
    pieces: Array


def new_tours(n: int, ends: Array, slots: int) -> Tours:
    numbers = np.empty((slots + 1, n, 3), np.uint32)
    numbers[:] = np.stack([np.arange(n), np.ones(n), np.arange(n)], axis=1)
    built_for = aligned_rows(slots + 1, (len(ends) + 63) // 64, np.int64)
    links, degrees, peeled = np.zeros((3, n + 1), np.uint32)
    return Tours(ends, numbers, built_for, links, degrees, peeled, np.zeros(3 * FEW_FLIPS, np.uint32))


@inline
def rank_of_child(tours: Tours, pool: Pool, parent: int, count: int) -> int:
    """The edges in a spanning forest of any child, by union-find over its edges."""
    leader, n = tours.links, tours.numbers.shape[1]
    for node in range(n):
        leader[node] = node
    apply_flips(pool, parent, count)
    rank = 0
    for at in range(pool.strings.shape[1]):
        word = pool.strings[parent, at]
        while word != 0 and rank < n - 1:
            edge = u64(64 * at + trailing_zeros(word))
            word &= word - 1
            u, v = _find(leader, tours.ends[edge, 0]), _find(leader, tours.ends[edge, 1])
            rank += u != v
            leader[max(u, v)] = min(u, v)
    apply_flips(pool, parent, count)
    return rank


@inline
def _find(leader: Array, node: Any) -> Any:
    while leader[node] != node:
        leader[node] = leader[leader[node]]
        node = leader[node]
    return node


@inline
def merges_in_forest(tours: Tours, pool: Pool, parent: int, count: int) -> int:
    """How many added edges join two of the pieces that the removed edges leave of a forest."""
    changed = 0
    for at in range(pool.strings.shape[1]):
        changed |= pool.strings[u64(parent), at] ^ tours.built_for[u64(parent), at]
    if changed:
        _number_forest(tours, pool, parent)
    numbers, pieces = tours.numbers[u64(parent)], tours.pieces

    cuts = 2 * FEW_FLIPS  # the first part of ``pieces`` holds the added edges' ends, the rest the cuts
    for i in range(count):
        few_rounds()
        u, v = tours.ends[u64(pool.flips[i]), 0], tours.ends[u64(pool.flips[i]), 1]
        pieces[cuts] = u if numbers[u, _ENTER] > numbers[v, _ENTER] else v
        cuts += bit_of(pool, parent, pool.flips[i])
    ends = 0
    for i in range(count):
        few_rounds()
        if not bit_of(pool, parent, pool.flips[i]):
            for side in range(2):
                node = tours.ends[u64(pool.flips[i]), side]
                piece = numbers[node, _ROOT]  # a piece is named by the preorder number of its top node
                for cut in range(2 * FEW_FLIPS, cuts):
                    few_rounds()
                    top = numbers[pieces[cut], _ENTER]
                    below = u64(numbers[node, _ENTER]) - u64(top) < numbers[pieces[cut], _SIZE]
                    piece = max(piece, top) if below else piece
                pieces[ends] = piece
                ends += 1
    merges = 0
    for i in range(0, ends, 2):
        few_rounds()
        merges += pieces[i] != pieces[i + 1]
        for later in range(i + 2, ends):
            few_rounds()
            if pieces[later] == pieces[i]:
                pieces[later] = pieces[i + 1]
    return merges


@inline
def _number_forest(tours: Tours, pool: Pool, slot: int) -> None:
    """Peel leaves instead of searching: the XOR of a leaf's neighbours is its parent."""
    numbers, links, degrees, peeled = tours.numbers[slot], tours.links, tours.degrees, tours.peeled
    n = len(numbers)
    for node in range(n):
        links[node] = degrees[node] = 0
        numbers[node, _SIZE] = 1
    for at in range(pool.strings.shape[1]):
        word = tours.built_for[slot, at] = pool.strings[slot, at]
        while word != 0:
            edge = u64(64 * at + trailing_zeros(word))
            word &= word - 1
            u, v = tours.ends[edge, 0], tours.ends[edge, 1]
            links[u] ^= v
            links[v] ^= u
            degrees[u] += 1
            degrees[v] += 1
    queued = 0
    for node in range(n):
        peeled[u64(queued)] = node
        queued += degrees[node] <= 1
    numbered = 0
    for i in range(n):
        node = peeled[i]
        if degrees[node] == 0:
            links[node] = node
            numbers[node, _ENTER] = 0
            numbers[node, _ROOT] = numbered
            numbered += numbers[node, _SIZE]
            continue
        above = links[node]
        links[above] ^= node
        degrees[above] -= 1
        numbers[node, _ENTER] = numbers[above, _SIZE]  # for now, relative to the parent's
        numbers[above, _SIZE] += numbers[node, _SIZE]
        peeled[u64(queued)] = above
        queued += degrees[above] == 1
    for i in range(n - 1, -1, -1):
        node = peeled[i]
        above = links[node]
        numbers[node, _ROOT] = numbers[above, _ROOT]
        numbers[node, _ENTER] += numbers[above, _ROOT] if above == node else numbers[above, _ENTER]
