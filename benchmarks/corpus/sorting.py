"""Sorting and selection on random permutations. Results are from Knuth's volume 3 unless derived here."""

import numpy as np
from numpy.typing import NDArray

from .process import Rng, compiled


@compiled
def quicksort(n: int, rng: Rng) -> float:
    """2(n + 1)H(n) − 4n comparisons, which is 2n ln n − 2.85n + O(log n)."""
    comparisons, parts = 0, [n]
    while parts:
        size = parts.pop()
        if size > 1:
            comparisons += size - 1
            left = int(rng.random() * size)
            parts.extend([left, size - 1 - left])
    return comparisons


def insertion_sort(n: int, rng: Rng) -> float:
    """Item i passes a uniform number of the earlier ones: n²/4 + 3n/4 − H(n) comparisons."""
    earlier = np.arange(1, n)
    return float(np.minimum(rng.integers(earlier + 1) + 1, earlier).sum())


def selection_sort(n: int, rng: Rng) -> float:
    """Always n(n − 1)/2 comparisons."""
    return n * (n - 1) / 2


def bubble_sort(n: int, rng: Rng) -> float:
    """Full passes until none swaps. There are n − √(πn/2) + O(1) of them, of n − 1 comparisons each."""
    return float((rng.integers(np.arange(1, n + 1)).max() + 1) * (n - 1))


@compiled
def merge_sort(n: int, rng: Rng) -> float:
    """n log₂ n − 1.25n comparisons, up to a small periodic term, with a standard deviation of O(√n)."""
    comparisons, parts = 0, [n]
    while parts:
        size = parts.pop()
        if size > 1:
            left, right = size // 2, size - size // 2
            parts.extend([left, right])
            while left and right:
                comparisons += 1
                if rng.random() * (left + right) < left:
                    left -= 1
                else:
                    right -= 1
    return comparisons


def quickselect(n: int, rng: Rng) -> float:
    """The median takes 2(1 + ln 2)n − O(log n) comparisons."""
    comparisons, rank = 0, n // 2
    while True:
        comparisons += n - 1
        pivot = int(rng.integers(n))
        if pivot == rank:
            return comparisons
        n, rank = (pivot, rank) if rank < pivot else (n - pivot - 1, rank - pivot - 1)


@compiled
def _sift(heap: NDArray[np.float64], at: int, end: int) -> int:
    comparisons = 0
    while 2 * at + 1 < end:
        child = 2 * at + 1
        if child + 1 < end:
            comparisons += 1
            child += heap[child + 1] > heap[child]
        comparisons += 1
        if heap[at] >= heap[child]:
            break
        heap[at], heap[child] = heap[child], heap[at]
        at = child
    return comparisons


@compiled
def _heap(n: int, removals: int, rng: Rng) -> int:
    heap, comparisons = rng.random(n), 0
    for at in range(n // 2 - 1, -1, -1):
        comparisons += _sift(heap, at, n)
    for end in range(n - 1, n - 1 - removals, -1):
        heap[0] = heap[end]
        comparisons += _sift(heap, 0, end)
    return comparisons


def building_a_heap(n: int, rng: Rng) -> float:
    """Floyd's method makes between n − 1 and 2n comparisons."""
    return float(_heap(n, 0, rng))


def heapsort(n: int, rng: Rng) -> float:
    """At most 2n log₂ n + O(n) comparisons, and at least log₂ n! on average like every comparison sort."""
    return float(_heap(n, n - 1, rng))


@compiled
def radix_exchange_sort(n: int, rng: Rng) -> float:
    """Inspects n log₂ n + 1.33n bits of random keys, the path length of a trie."""
    inspections, parts = 0, [n]
    while parts:
        size = parts.pop()
        if size > 1:
            inspections += size
            zeros = rng.binomial(size, 0.5)
            parts.extend([zeros, size - zeros])
    return inspections


def last_pass_of_shellsort(n: int, rng: Rng) -> float:
    """A 2-ordered permutation has √(π/128)·n^1.5 inversions; one more comparison an item finds its place."""
    keys = rng.random(n)
    even, odd = np.sort(keys[::2]), np.sort(keys[1::2])
    return float(n - 1 + np.abs(np.searchsorted(even, odd) - np.arange(1, len(odd) + 1)).sum())


def merge_exchange_network(n: int, rng: Rng) -> float:
    """Batcher's network always has ¼·n log₂² n − O(n log n) comparators."""
    top = 1 << (n - 1).bit_length() - 1
    comparators, p = 0, top
    while p:
        q, r, distance = top, 0, p
        while True:
            comparators += int(np.count_nonzero(np.arange(n - distance) & p == r))
            if q == p:
                break
            q, r, distance = q // 2, p, q - p
        p //= 2
    return comparators
