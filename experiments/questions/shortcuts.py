"""Cover times on OneMax without single evaluations, for sizes that MAP-Elites itself cannot reach.

All strings of a cell are alike there, so only the children that land in an empty cell matter. The claims hold each
simulator against the real algorithm.
"""

import heapq
from functools import cache
from typing import Any

import numba
import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy import stats

from qdtheory import simulator

Array = NDArray[Any]
REACH = 6
"""A child that changes the ones of a block by more is neglected."""
NEGLIGIBLE = 1e-3
"""So is a move that is this much rarer than the flip of one given bit."""


@simulator
def per_cell_in_blocks(n: int, rng: Generator, d: int) -> float:
    """The cover time over the number of cells, with d blocks. Its mean is that of the real process.

    Let each covered cell make children at the rate 1. The cells are then reached as in Dijkstra's algorithm with
    exponential lengths, and on average a cell makes as many children as it has time until the end.
    """
    reached = _spread(_moves(n // d, n), rng.binomial(n // d, 0.5, d), NEGLIGIBLE / n, True, rng)
    return float(1 + (reached[-1] - reached).sum()) / len(reached)


@simulator
def least_tried(n: int, rng: Generator) -> float:
    """A new cell has every trial until it catches up, so cells are reached as in Prim's algorithm.

    The length of a move is the number of its parent's trial that first makes it. In the end, each cell has had as
    many trials as the longest move took that came after it.
    """
    lengths = _spread(_moves(n, n), rng.binomial(n, 0.5, 1), NEGLIGIBLE / n, False, rng)
    return float(1 + np.maximum.accumulate(lengths[:0:-1]).sum())


@simulator
def newest(n: int, rng: Generator) -> float:
    """Half of all parents come from the cell that was filled last. The waits between new cells are geometric."""
    return float(_fill_from_newest(_moves(n, n), rng.binomial(n, 0.5), rng))


@cache
def _moves(bits: int, n: int) -> Array:
    """At [i, REACH + j], the chance that mutation takes a block of so many bits from i ones to i + j."""
    ones, change, lost = np.ogrid[: bits + 1, -REACH : REACH + 1, : 2 * REACH]
    chances = stats.binom.pmf(lost, ones, 1 / n) * stats.binom.pmf(lost + change, bits - ones, 1 / n)
    return np.asarray(chances.sum(axis=2))


@numba.njit
def _spread(moves: Array, first: Array, least: float, lengths_add: bool, rng: Generator) -> Array:
    """The keys with which the cells are reached, in that order."""
    side, blocks = len(moves), len(first)
    keys, is_covered = np.full(side**blocks, np.inf), np.zeros(side**blocks, np.bool_)
    targets, chances = np.zeros((2 * REACH + 1) ** blocks, np.int64), np.zeros((2 * REACH + 1) ** blocks)
    queue, reached = [(0.0, (first * side ** np.arange(blocks)).sum())], []
    while queue:
        key, cell = heapq.heappop(queue)
        if is_covered[cell]:
            continue
        is_covered[cell] = True
        reached.append(key)
        for i in range(_list_moves(moves, cell, blocks, least, targets, chances)):
            if not is_covered[targets[i]]:
                offer = key * lengths_add + rng.standard_exponential() / chances[i]
                if offer < keys[targets[i]]:
                    keys[targets[i]] = offer
                    heapq.heappush(queue, (offer, targets[i]))
    return np.array(reached)


@numba.njit
def _list_moves(moves: Array, cell: int, blocks: int, least: float, targets: Array, chances: Array) -> int:
    """Writes down where a child can land and with which chance, block by block, and returns how many cells that is."""
    targets[0], chances[0], count = cell, 1.0, 1
    for block in range(blocks):
        stride = len(moves) ** block
        own = moves[cell // stride % len(moves)]
        for i in range(count):
            for change in range(-REACH, REACH + 1):
                if change and chances[i] * own[REACH + change] > least:
                    targets[count], chances[count] = targets[i] + change * stride, chances[i] * own[REACH + change]
                    count += 1
            chances[i] *= own[REACH]
    return count


@numba.njit
def _fill_from_newest(moves: Array, cell: int, rng: Generator) -> int:
    cells, time = len(moves), 1
    is_empty = np.ones(cells + 2 * REACH)  # with a margin, so that a slice at i lines up with moves[i]
    finds = np.zeros(cells)  # the chance that a child of each covered cell lands in an empty one
    for covered in range(1, cells):
        is_empty[REACH + cell] = 0
        for i in range(max(0, cell - REACH), min(cells, cell + REACH + 1)):
            if not is_empty[REACH + i]:
                finds[i] = (moves[i] * is_empty[i : i + 2 * REACH + 1]).sum()
        by_newest, by_uniform = finds[cell] / 2, finds.sum() / (2 * covered)
        time += rng.geometric(by_newest + by_uniform)
        parent = cell if rng.random() * (by_newest + by_uniform) < by_newest else _drawn(finds, rng)
        cell = parent - REACH + _drawn(moves[parent] * is_empty[parent : parent + 2 * REACH + 1], rng)
    return time


@numba.njit
def _drawn(weights: Array, rng: Generator) -> int:
    sums = np.cumsum(weights)
    return int(np.searchsorted(sums, rng.random() * sums[-1], side="right"))
