"""Computes the longest expected cover time of QD, against an adversary that decides which children replace an elite.

A state has a digit for each cell: 0 if it is empty, and otherwise 1 plus the place of its elite's number of ones in the
cell. The adversary replaces an elite exactly if the time that is left then grows. So among the states with the same
filled cells it never goes in a circle. Their times follow from the longest down, as distances do in Dijkstra's
algorithm, and without any subtraction.
"""

import heapq

import numpy as np

from qdtheory._support.compiled.jit import Array, kernel
from qdtheory._support.compiled.numba_internals import COUNTING

_SETS_AT_ONCE = 256


def worst_steps(mutation: Array, k: int) -> Array:
    """The expected steps until all cells are filled, for each number of ones of the first string.

    Args:
        mutation: Entry (i, j) is the chance that a string with i ones has a child with j.
        k: The width of a cell, which divides the length of that matrix.
    """
    cells = len(mutation) // k
    units, times = (k + 1) ** np.arange(cells), np.zeros((k + 1) ** cells)
    for top in range(2**cells - 1, 0, -_SETS_AT_ONCE):  # in portions, so that Ctrl-C is noticed
        _solve_sets(mutation, k, units, times, min(top, 2**cells - 2), max(0, top - _SETS_AT_ONCE))
    return np.asarray(times[np.outer(units, np.arange(1, k + 1)).ravel()])


def _solve(mutation: Array, k: int, units: Array, times: Array, first: int, end: int) -> None:
    """Fills in the times for some sets of filled cells, which are given as bits. Larger sets have to be done."""
    ones = np.zeros(len(units), np.int64)
    for bits in range(first, end, -1):
        filled = [cell for cell in range(len(units)) if bits >> cell & 1]
        count = k ** len(filled)
        # A state's time is total / rate, both summed over the moves that are made from it.
        totals, rates, states = np.full(count, float(len(filled))), np.zeros(count), np.zeros(count, np.int64)
        for local in range(count):
            rest = local
            for i, cell in enumerate(filled):
                ones[i], rest = cell * k + rest % k, rest // k
                states[local] += (ones[i] - cell * k + 1) * units[cell]
            for cell in range(len(units)):
                for place in range(0 if bits >> cell & 1 else k):
                    rate = 0.0
                    for i in range(len(filled)):
                        rate += mutation[ones[i], cell * k + place]
                    rates[local] += rate
                    totals[local] += rate * times[states[local] + (place + 1) * units[cell]]
        heap = [(-totals[local] / rates[local], local) for local in range(count)]
        heapq.heapify(heap)
        while heap:
            _, local = heapq.heappop(heap)
            if times[states[local]]:
                continue
            time = times[states[local]] = totals[local] / rates[local]
            rest, stride = local, 1
            for i, cell in enumerate(filled):
                ones[i], rest = cell * k + rest % k, rest // k
            for i, cell in enumerate(filled):  # each state that differs in this cell may move here
                for old in range(cell * k, cell * k + k):
                    other = local + (old - ones[i]) * stride
                    if not times[states[other]]:
                        rate = 0.0
                        for j in range(len(filled)):
                            rate += mutation[old if j == i else ones[j], ones[i]]
                        rates[other] += rate
                        totals[other] += rate * time
                        heapq.heappush(heap, (-totals[other] / rates[other], other))
                stride *= k


_solve_sets = kernel(_solve, **COUNTING)
