"""Sorting, hashing and searching in strings."""

import math

import numpy as np

from ..process import Process, Rng, compiled, doubling


@compiled
def quicksort_with_equal_keys(n: int, rng: Rng, k: int) -> float:
    """Comparisons of three-way quicksort on n keys drawn from k values: Θ(n log k) for k ≤ n (Sedgewick, 1977)."""
    below = np.zeros(k + 1, np.int64)  # how many keys are below each value
    for value in range(k):
        below[value + 1] = below[value] + rng.binomial(n - below[value], 1 / (k - value))
    comparisons, parts = 0, [(0, k)]
    while parts:
        low, high = parts.pop()
        size = below[high] - below[low]
        if size > 1:
            comparisons += size - 1
            pivot = int(np.searchsorted(below, below[low] + int(rng.random() * size), side="right")) - 1
            parts.append((low, pivot))
            parts.append((pivot + 1, high))
    return comparisons


@compiled
def quicksort_of_strings(n: int, rng: Rng, k: int) -> float:
    """Bits that quicksort compares in n strings, which share their first k bits and go on at random.

    Each of the Θ(n log n) comparisons reads the k bits. The random parts cost Θ(n log² n) (Fill and Janson, 2004).
    """
    keys = (np.sort(rng.random(n)) * 2.0**53).astype(np.int64)
    shared_with_next = np.array([53 - math.frexp(float(keys[i] ^ keys[i + 1]))[1] for i in range(n - 1)])
    bits, parts = 0, [(0, n)]
    while parts:
        low, high = parts.pop()
        if high - low > 1:
            pivot = low + int(rng.random() * (high - low))
            for outwards in (range(pivot - 1, low - 1, -1), range(pivot, high - 1, 1)):
                shared = 53
                for index in outwards:
                    shared = min(shared, shared_with_next[index])
                    bits += k + shared + 1
            parts.append((low, pivot))
            parts.append((pivot + 1, high))
    return bits


def hash_join(n: int, rng: Rng, m: int, k: int) -> float:
    """n rows are hashed into k lists, and each of m other rows is hashed and compared with all of its list.

    Derived here: each of the nm pairs meets with chance 1/k, so hashes and comparisons have mean n + m + nm/k.
    """
    even = np.full(k, 1 / k)
    return n + m + float(rng.multinomial(n, even).astype(float) @ rng.multinomial(m, even))


@compiled
def filling_a_probed_table(n: int, rng: Rng, k: int) -> float:
    """Probes to put n keys into n + ⌈n/k⌉ slots by linear probing: about n (k + 2)/2 if k² ≪ n (Knuth, 1963)."""
    slots = n + (n + k - 1) // k
    hashed_to = np.zeros(slots, np.int64)
    for _ in range(n):
        hashed_to[int(rng.random() * slots)] += 1
    passing = probes = 0
    for _ in range(2):  # the first lap finds how many keys wrap around
        probes = n
        for arrivals in hashed_to:
            passing = max(0, passing + int(arrivals) - 1)
            probes += passing
    return probes


@compiled
def backward_factor_search(n: int, rng: Rng, m: int) -> float:
    """Bits of a random text of n that backward DAWG matching reads to find all copies of a random pattern of m.

    It takes O(n log m / m) on average (Crochemore and others, 1994), and no algorithm takes less (Yao, 1979).
    """
    text, pattern = rng.random(n) < 0.5, rng.random(m) < 0.5
    starts = np.zeros(m, np.int64)  # where the part of the window that has been read occurs in the pattern
    window = reads = 0
    while window + m <= n:
        for index in range(m):
            starts[index] = index + 1
        alive, unread, shift = m, m, m
        while alive:
            unread -= 1
            reads += 1
            kept = 0
            for index in range(alive):
                start = starts[index] - 1
                if pattern[start] == text[window + unread]:
                    if start > 0:
                        starts[kept] = start
                        kept += 1
                    elif unread > 0:
                        shift = unread
            alive = kept
        window += shift
    return reads


PROCESSES = (
    Process(
        quicksort_with_equal_keys,
        "n log k",
        wrong=("n", "n log n", "n log^2 k", "n sqrt(k)", "n + k log k"),
        grids=({"n": doubling(100, 1600), "k": doubling(2, 32)}, {"n": doubling(256, 16_384), "k": doubling(2, 256)}),
        assume=("k >= 2", "k <= n"),
    ),
    Process(
        quicksort_of_strings,
        "k n log n + n log^2 n",
        wrong=("k n log n", "n log^2 n", "k n log^2 n", "k n + n log^2 n", "k n log n + n log^3 n"),
        grids=({"n": doubling(50, 800), "k": doubling(2, 32)}, {"n": doubling(32, 2048), "k": doubling(1, 64)}),
    ),
    Process(
        hash_join,
        "n + m + n m / k",
        wrong=("n m / k", "n + m", "m + n m / k", "n + m + n m / sqrt(k)", "n log n + m + n m / k"),
        grids=(
            {"n": (10, 100, 1000, 10_000), "m": (10, 100, 1000, 10_000), "k": (4, 16, 64, 256)},
            {"n": (16, 64, 256, 1024, 4096), "m": (16, 64, 256, 1024, 4096), "k": (2, 8, 32, 128, 512)},
        ),
    ),
    Process(
        filling_a_probed_table,
        "n k",
        wrong=("n k^2", "n sqrt(k)", "n k log n", "n log n + n k"),
        grids=(
            {"n": (1000, 2000, 3000, 4000, 5000), "k": doubling(1, 16)},
            {"n": doubling(256, 16_384), "k": (1, 2, 3, 4, 6, 8, 16)},
        ),
        assume=("k^2 <= n",),
    ),
    Process(
        backward_factor_search,
        "n log m / m",
        wrong=("n / m", "n log^2 m / m", "n log n / m", "n / sqrt(m)"),
        grids=({"n": doubling(500, 8000), "m": doubling(4, 64)}, {"n": doubling(256, 16_384), "m": doubling(2, 128)}),
        assume=("m >= 2", "m <= n/2"),
    ),
)
