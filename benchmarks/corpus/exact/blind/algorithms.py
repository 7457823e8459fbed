"""Sorting, hashing, sampling and arithmetic."""

from math import isqrt

import numpy as np
from numpy.random import Generator
from scipy.special import poch

from ..process import ExactProcess
from .tools import (
    Floats,
    Integers,
    doublings,
    draw_from_tail,
    failures,
    floats,
    harmonic,
)


def two_ordered_mean(n: int) -> float:
    """One unit per pair and per inversion in a random interleaving of two sorted lists of n keys.

    The inversions are the area between a random lattice path and the diagonal, n long and about sqrt(n) wide.
    """
    return float(n + n * np.sqrt(np.pi) * poch(n + 0.5, 0.5) / 4)


def two_ordered_draw(rng: Generator, runs: int, n: int) -> Floats:
    merged = rng.permuted(np.tile(np.arange(2 * n) < n, (runs, 1)), axis=1)
    ranks = np.nonzero(merged)[1].reshape(runs, n)
    return floats(n + np.abs(ranks - 2 * np.arange(n)).sum(axis=1))


def _primes(n: int) -> Integers:
    prime = np.ones(n + 1, dtype=bool)
    prime[:2] = False
    for p in range(2, isqrt(n) + 1):
        if prime[p]:
            prime[p * p :: p] = False
    return np.flatnonzero(prime)


def prime_factors_mean(n: int) -> float:
    """One call, and one more per distinct prime factor of a uniform integer up to n.

    A prime p divides it with chance about 1/p, and these add up to log log n (Mertens).
    """
    return 1 + float((n // _primes(n)).sum()) / n


def prime_factors_draw(rng: Generator, runs: int, n: int) -> Floats:
    rest, calls = rng.integers(1, n + 1, runs), np.ones(runs)
    for p in _primes(isqrt(n)):
        calls += rest % p == 0
        while (divisible := rest % p == 0).any():
            rest[divisible] //= p
    return floats(calls + (rest > 1))


def feistel_mean(n: int) -> float:
    """The blocks drawn to get n values below n by rejection, when a block has an even number of bits.

    Each is accepted with chance n/N, where N is the next power of four, so the mean is N, between n and 4n.
    """
    return float(4 ** (((n - 1).bit_length() + 1) // 2))


def feistel_draw(rng: Generator, runs: int, n: int) -> Floats:
    return n + failures(rng, np.full(runs, n), n / feistel_mean(n))


_CHAINS = 256


def fixed_table_mean(n: int) -> float:
    """Inserting n keys into 256 chains, at one unit per key and per key already in its chain.

    Each of the n(n − 1)/2 pairs shares a chain with a constant chance.
    """
    return n + n * (n - 1) / (2 * _CHAINS)


def fixed_table_draw(rng: Generator, runs: int, n: int) -> Floats:
    lengths = rng.multinomial(n, np.full(_CHAINS, 1 / _CHAINS), runs)
    return floats((lengths * (lengths + 1) // 2).sum(axis=1))


def probing_mean(n: int, k: int) -> float:
    """The probes to put n keys into n + k slots by linear probing, which are n(1 + Q)/2 (Knuth).

    The terms of the sum Q fall like exp(−jk/n − j²/2n), so about min(sqrt(n), n/k) of them count.
    """
    q = 1 + np.cumprod(np.arange(n - 1, 0, -1) / (n + k)).sum()
    return float(n * (1 + q) / 2)


def probing_draw(rng: Generator, runs: int, n: int, k: int) -> Floats:
    slots = n + k
    homes = rng.integers(slots, size=(runs, n)) + slots * np.arange(runs)[:, None]
    excess = (np.bincount(homes.ravel(), minlength=runs * slots).reshape(runs, slots) - 1).cumsum(axis=1)
    lowest = np.minimum.accumulate(excess, axis=1)
    carried_on = excess - np.minimum(lowest, lowest[:, -1:] + k)
    return floats(n + carried_on.sum(axis=1))


def reservoir_mean(n: int, k: int) -> float:
    """The writes when sampling k of a stream of n: item i > k is written with chance k/i, a harmonic sum."""
    return k * (1 + harmonic(n) - harmonic(k))


def reservoir_draw(rng: Generator, runs: int, n: int, k: int) -> Floats:
    return floats(k + (rng.random((runs, n - k)) < k / np.arange(k + 1, n + 1)).sum(axis=1))


def marking_mean(n: int, k: int) -> float:
    """The faults of random marking in n phases of cyclic requests to k + 1 pages, with room for k.

    The missing page is uniform among the j unmarked ones, so a phase costs the harmonic number of k.
    """
    return n * harmonic(k)


def marking_draw(rng: Generator, runs: int, n: int, k: int) -> Floats:
    return floats(rng.binomial(n, 1 / np.arange(1, k + 1), (runs, k)).sum(axis=1))


def _no_collision_yet(n: int) -> Floats:
    """The chance that j of n values are distinct, for every j at which it exceeds the rounding error."""
    return floats(np.append(1, np.cumprod(1 - np.arange(min(n, 10 * isqrt(n) + 10)) / n)))


def collision_search_mean(n: int, k: int, d: int) -> float:
    """The total work in van Oorschot and Wiener's model of k processors that seek a collision among n values.

    A collision takes about sqrt(n) steps. All go on until its trail meets a distinguished point, one point in d.
    """
    return float(_no_collision_yet(n).sum()) + k * d


def collision_search_draw(rng: Generator, runs: int, n: int, k: int, d: int) -> Floats:
    return floats(draw_from_tail(rng, runs, _no_collision_yet(n)) + k * rng.geometric(1 / d, runs))


PROCESSES = (
    ExactProcess(
        "last pass of two-increment Shellsort",
        two_ordered_mean,
        two_ordered_draw,
        "n^1.5",
        ("n log n", "n^2", "n^1.5 log n"),
        small={"n": (10, 15, 20, 30, 40)},
        usual={"n": doublings(8, 8)},
    ),
    ExactProcess(
        "distinct prime factors",
        prime_factors_mean,
        prime_factors_draw,
        "log log n",
        ("1", "log n", "(log log n)^2"),
        small={"n": (20, 40, 60, 100, 200)},
        usual={"n": (10, 40, 160, 640, 2560, 10240, 40960, 163840, 655360, 2621440)},
        awkward="The mean grows so slowly that it less than doubles over five decades.",
    ),
    ExactProcess(
        "rejection from a Feistel domain",
        feistel_mean,
        feistel_draw,
        "n",
        ("n log n", "n/log n", "n^1.5"),
        small={"n": (10, 15, 20, 30, 40)},
        usual={"n": (50, 100, 200, 500, 1000, 2000, 5000, 10000, 20000, 50000)},
        awkward="The mean is a staircase: its ratio to the order swings by up to four and never settles.",
    ),
    ExactProcess(
        "hash table that never grows",
        fixed_table_mean,
        fixed_table_draw,
        "n^2",
        ("n", "n log n", "n^1.5"),
        small={"n": (50, 100, 150, 200, 300)},
        usual={"n": doublings(16, 9)},
        awkward="The leading term has a small constant and overtakes the linear one only at n = 512.",
    ),
    ExactProcess(
        "linear probing with few spare slots",
        probing_mean,
        probing_draw,
        "n min(sqrt(n), n/k)",
        ("n^1.5", "n^2/k", "n^1.5/sqrt(k)", "n log n"),
        small={"n": (16, 24, 32, 48), "k": (1, 2, 4, 8)},
        usual={"n": doublings(32, 6), "k": (1, 4, 8, 16, 32)},
        assume=("k <= n",),
        awkward="Two regimes meet in a rounded corner, and most of the grid lies in that corner.",
    ),
    ExactProcess(
        "writes to a reservoir",
        reservoir_mean,
        reservoir_draw,
        "k log(n/k)",
        ("k log n", "k", "k + log n", "sqrt(n k)"),
        small={"n": (32, 48, 64, 96), "k": (2, 4, 8, 16)},
        usual={"n": doublings(128, 6), "k": doublings(4, 5)},
        assume=("2 k <= n",),
    ),
    ExactProcess(
        "marking algorithm for paging",
        marking_mean,
        marking_draw,
        "n log k",
        ("n", "n k", "n sqrt(k)", "n + k"),
        small={"n": (5, 10, 15, 20), "k": (3, 4, 6, 8)},
        usual={"n": doublings(10, 6), "k": (4, 8, 16, 64, 256)},
    ),
    ExactProcess(
        "parallel collision search",
        collision_search_mean,
        collision_search_draw,
        "sqrt(n) + k d",
        ("sqrt(n)", "sqrt(n) + d", "sqrt(n) k d", "sqrt(n) + k + d"),
        small={"n": (100, 200, 400, 800), "k": (1, 2, 4), "d": (2, 4, 8)},
        usual={"n": (256, 2048, 16384, 131072), "k": (2, 8, 32), "d": (2, 8, 32)},
    ),
)
