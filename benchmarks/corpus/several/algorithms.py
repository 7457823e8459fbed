"""Sorting, searching, graph and parallel algorithms."""

import heapq
import math

import numpy as np

from ..process import Process, Rng, compiled, doubling
from .draws import wait

MESSAGE_TIME = 20.0


@compiled
def bucket_sort(n: int, rng: Rng, m: int) -> float:
    """Steps to deal n uniform keys into m buckets, keep each sorted by insertion, and visit all buckets.

    Derived here: two keys share a bucket with chance 1/m, which gives Θ(m + n + n²/m), and 2n ≤ m + n²/m.
    """
    sizes, steps = np.zeros(m, np.int64), n + m
    for _ in range(n):
        bucket = int(rng.random() * m)
        larger = int(rng.random() * (sizes[bucket] + 1))
        steps += min(larger + 1, sizes[bucket])
        sizes[bucket] += 1
    return steps


@compiled
def partial_quicksort(n: int, rng: Rng, k: int) -> float:
    """Comparisons to sort the k smallest of n keys, which leaves other parts alone: Θ(n + k log k) (Martínez, 2004)."""
    comparisons, parts = 0, [(0, n)]
    while parts:
        low, high = parts.pop()
        if high - low > 1 and low < k:
            comparisons += high - low - 1
            pivot = low + int(rng.random() * (high - low))
            parts.append((low, pivot))
            parts.append((pivot + 1, high))
    return comparisons


@compiled
def sparse_skip_list(n: int, rng: Rng, k: int) -> float:
    """Moves to the end of a skip list of n keys, each of which rises a level with chance 1/k.

    There are Θ(log n / log k) levels with about k moves on each (Pugh, 1990). The path is drawn backwards.
    """
    moves, keys = 0, n
    while True:
        until_taller = int(wait(1 / k, rng))
        if until_taller > keys:
            return moves + keys + 1
        moves += until_taller
        keys = 1 + rng.binomial(keys - until_taller, 1 / k)


@compiled
def reservoir_sampling(n: int, rng: Rng, k: int) -> float:
    """Writes to keep a uniform sample of k from a stream of n: k (1 + H(n) − H(k)) on average (Vitter, 1985)."""
    writes, seen, threshold = k, float(k), 1.0  # the sample holds the items with the k smallest uniform labels
    while True:
        threshold *= math.exp(-rng.standard_exponential() / k)
        seen += wait(threshold, rng)
        if seen > n:
            return writes
        writes += 1


def listing_triangles(n: int, rng: Rng, m: int) -> float:
    """Steps to visit the n nodes of a random multigraph with m edges, and test each pair of edges at each node.

    Derived here: two of the 2m ends meet with chance 1/n, so the mean is n + m (2m − 1)/n.
    """
    degrees = rng.multinomial(2 * m, np.full(n, 1 / n)).astype(float)
    return n + float(degrees @ (degrees - 1)) / 2


@compiled
def tree_reduction(n: int, rng: Rng, p: int) -> float:
    """p processors add up their shares of n numbers, and merge the sums in pairs. All delays are exponential.

    Derived here: the first processor has ⌈n/p⌉ additions and ⌈log₂ p⌉ messages. By a Chernoff bound, no path to the
    root takes more than a constant times as long.
    """
    ready = np.zeros(p)
    for processor in range(min(n, p)):
        ready[processor] = rng.standard_gamma(n // p + (processor < n % p))
    stride = 1
    while stride < p:
        for receiver in range(0, p - stride, 2 * stride):
            ready[receiver] = max(ready[receiver], ready[receiver + stride]) + rng.exponential(MESSAGE_TIME)
        stride *= 2
    return float(ready[0])


@compiled
def master_and_workers(n: int, rng: Rng, p: int, w: int) -> float:
    """A master hands n exponential tasks of mean w to free ones of p workers, in one unit of time each.

    Derived here: the master's time, the work for each worker and the longest task are each a lower bound. Their sum
    is an upper bound, as the master is busy or all workers are until the last task starts.
    """
    free_at, clock = [0.0] * min(n, p), 0.0
    for _ in range(n):
        clock = max(clock, free_at[0]) + 1
        heapq.heapreplace(free_at, clock + w * rng.standard_exponential())
    return max(free_at)


@compiled
def queues_in_tandem(n: int, rng: Rng, m: int) -> float:
    """Time for n jobs to pass m exponential servers in a row: about (√n + √m)² (Rost, 1981)."""
    left_at = np.zeros(m)
    for _ in range(n):
        clock = 0.0
        for server in range(m):
            clock = max(clock, left_at[server]) + rng.standard_exponential()
            left_at[server] = clock
    return float(left_at[-1])


PROCESSES = (
    Process(
        bucket_sort,
        "m + n^2 / m",
        wrong=("n^2 / m", "m + n", "m + n^2 / sqrt(m)", "m + n^2 log n / m", "m log m + n^2 / m"),
        grids=(
            {"n": doubling(50, 800), "m": (4, 16, 64, 256, 1024)},
            {"n": doubling(32, 2048), "m": (2, 8, 32, 128, 512, 2048, 8192)},
        ),
    ),
    Process(
        partial_quicksort,
        "n + k log k",
        wrong=("n", "k log k", "n log k", "n + k log^2 k", "n log n"),
        grids=(
            {"n": (1000, 2000, 3000, 4000, 5000), "k": (10, 30, 100, 300, 1000)},
            {"n": doubling(2048, 131_072), "k": doubling(16, 2048)},
        ),
        assume=("k <= n",),
    ),
    Process(
        sparse_skip_list,
        "k log n / log k",
        wrong=("k log n", "log n", "k + log n", "k log^2 n / log k"),
        grids=(
            {"n": (100, 1000, 10_000, 100_000, 1_000_000), "k": doubling(2, 32)},
            {"n": tuple(4**power for power in range(4, 11)), "k": doubling(2, 128)},
        ),
        assume=("k >= 2", "k <= n"),
    ),
    Process(
        reservoir_sampling,
        "k log(n / k)",
        wrong=("k log n", "k", "k log^2(n / k)", "k + log n"),
        grids=({"n": doubling(100, 1600), "k": doubling(2, 32)}, {"n": doubling(256, 16_384), "k": doubling(1, 128)}),
        assume=("k <= n/2",),
    ),
    Process(
        listing_triangles,
        "m^2 / n",
        wrong=("m", "m^1.5", "m^2 log n / n", "m^2 / sqrt(n)", "m + m^2 / n^2"),
        grids=(
            {"n": (20, 40, 60, 80, 100), "m": doubling(100, 1600)},
            {"n": doubling(8, 512), "m": doubling(512, 32_768)},
        ),
        assume=("m >= n",),
    ),
    Process(
        tree_reduction,
        "n / p + log p",
        wrong=("n / p", "n / p + p", "n / p + log^2 p", "n log n / p + log p", "n / sqrt(p) + log p"),
        grids=(
            {"n": doubling(500, 8000), "p": (1, 4, 16, 64, 256)},
            {"n": doubling(256, 16_384), "p": doubling(2, 512)},
        ),
    ),
    Process(
        master_and_workers,
        "n + n w / p + w log n",
        wrong=("n + n w / p", "n w / p + w log n", "n + w log n", "n + n w / p + w", "n + n w log n / p + w log n"),
        grids=(
            {"n": (10, 30, 100, 300), "p": (1, 4, 16, 64), "w": (1, 10, 100, 1000)},
            {"n": (8, 32, 128, 512, 2048), "p": (2, 8, 32, 128, 512), "w": (2, 8, 32, 128, 512)},
        ),
    ),
    Process(
        queues_in_tandem,
        "n + m",
        wrong=("n", "n m", "sqrt(n m)", "n log n + m", "n + m log m"),
        grids=({"n": doubling(10, 160), "m": doubling(4, 64)}, {"n": doubling(8, 512), "m": doubling(2, 256)}),
    ),
)
