"""Searching, hashing and data structures. Results are from Knuth's volume 3 unless another source is named."""

import numpy as np

from .process import Rng, compiled


def scan_with_overhead(n: int, rng: Rng) -> float:
    """A fixed cost of 100, and then (n + 1)/2 steps to a uniform position."""
    return 100.0 + int(rng.integers(1, n + 1))


def binary_search(n: int, rng: Rng) -> float:
    """An absent key takes ⌊log₂(n + 1)⌋ or ⌈log₂(n + 1)⌉ probes."""
    gap, low, high, probes = int(rng.integers(n + 1)), 0, n, 0
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if gap <= middle else (middle + 1, high)
        probes += 1
    return probes


def knockout_rounds(n: int, rng: Rng) -> float:
    """Always ⌈log₂ n⌉ rounds: a staircase without noise."""
    return (n - 1).bit_length()


def growing_an_array(n: int, rng: Rng) -> float:
    """Appending n items with doubling takes between 2n − 1 and 3n writes: a sawtooth without noise."""
    return n + (1 << (n - 1).bit_length()) - 1


@compiled
def _probes(slots: int, keys: int, rng: Rng) -> tuple[int, int]:
    """Linear probing: the probes for all keys, and for the last one."""
    taken, total, last = np.zeros(slots, np.bool_), 0, 0
    for _ in range(keys):
        at, last = int(rng.random() * slots), 1
        while taken[at]:
            at, last = (at + 1 if at + 1 < slots else 0), last + 1
        taken[at] = True
        total += last
    return total, last


def linear_probing(n: int, rng: Rng) -> float:
    """Filling the whole table takes √(π/8)·n^1.5 + n/3 + O(√n) probes."""
    return float(_probes(n, n, rng)[0])


def insertion_into_a_half_full_table(n: int, rng: Rng) -> float:
    """Linear probing at load ½ takes 2.5 − O(1/n) probes, with a long tail."""
    return float(_probes(2 * n, n, rng)[1])


@compiled
def search_tree_height(n: int, rng: Rng) -> float:
    """4.311 ln n − 1.953 ln ln n + O(1) (Reed, 2003)."""
    height, parts = 0, [(n, 1)]
    while parts:
        size, depth = parts.pop()
        if size:
            height = max(height, depth)
            left = int(rng.random() * size)
            parts.extend([(left, depth + 1), (size - 1 - left, depth + 1)])
    return height


def skip_list_search(n: int, rng: Rng) -> float:
    """The path to the last key has 2 log₂ n + O(1) steps (Pugh, 1990)."""
    heights = rng.geometric(0.5, n)
    return float((heights == np.maximum.accumulate(heights)).sum() + heights.max())


def updates_of_a_maximum(n: int, rng: Rng) -> float:
    """Item i is a record with probability 1/i, so there are H(n) of them."""
    return float((rng.random(n) * np.arange(1, n + 1) < 1).sum())


@compiled
def maxima_in_three_dimensions(n: int, rng: Rng) -> float:
    """½ ln² n + O(log n) of n uniform points are undominated (Bentley, Kung, Schkolnick and Thompson, 1978)."""
    front, count = np.empty((n, 2)), 0
    for _ in range(n):  # in falling order of the third coordinate
        x, y = rng.random(), rng.random()
        for other in range(count):
            if front[other, 0] > x and front[other, 1] > y:
                break
        else:
            front[count, 0], front[count, 1] = x, y
            count += 1
    return count
