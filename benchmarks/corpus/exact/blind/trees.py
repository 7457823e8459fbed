"""Random trees and recursive data structures."""

import numpy as np
from numpy.random import Generator
from scipy.stats import binom

from ..process import ExactProcess
from .tools import (
    Floats,
    doublings,
    floats,
)


def quadtree_mean(n: int) -> float:
    """The nodes of a random quadtree of n points whose cells meet a uniform vertical line.

    Each of the two subtrees entered has j points with chance 2(n − j)/(n(n + 1)), so the exponent is (√17 − 3)/2.
    """
    mean = total = weighted = 0.0
    for points in range(1, n + 1):
        total += mean
        weighted += total
        mean = 1 + 4 * weighted / (points * (points + 1))
    return mean


def quadtree_draw(rng: Generator, runs: int, n: int) -> Floats:
    visited, owners, sizes, line = np.zeros(runs), np.arange(runs), np.full(runs, n), rng.random(runs)
    while len(sizes):
        visited += np.bincount(owners, minlength=runs)
        x, y = rng.random((2, len(sizes)))
        width = np.where(line < x, x, 1 - x)
        line = np.where(line < x, line, line - x) / width
        beside = rng.binomial(sizes - 1, width)
        below = rng.binomial(beside, y)
        sizes = np.concatenate([below, beside - below])
        owners, line, sizes = np.tile(owners, 2)[sizes > 0], np.tile(line, 2)[sizes > 0], sizes[sizes > 0]
    return visited


def nand_tree_mean(n: int) -> float:
    """The leaves read, of n (a power of two), when a NAND tree with a hardest input is evaluated in random order.

    A zero needs two ones; a one needs a zero, and half the time a one. That grows by (1 + √33)/4 a level (Snir).
    """
    zeros, ones = 1.0, 0.0
    for _ in range(n.bit_length() - 1):
        zeros, ones = ones, 2 * zeros + ones / 2
    return zeros + ones


def nand_tree_draw(rng: Generator, runs: int, n: int) -> Floats:
    zeros, ones = np.ones(runs, dtype=np.int64), np.zeros(runs, dtype=np.int64)
    for _ in range(n.bit_length() - 1):
        zeros, ones = ones, 2 * zeros + rng.binomial(ones, 0.5)
    return floats(zeros + ones)


def cutting_mean(n: int) -> float:
    """The random edge cuts that isolate the root of a random recursive tree of n nodes (Meir and Moon).

    A cut takes j of m nodes with chance m/((m − 1)j(j + 1)), which is about log m on average.
    """
    taken = np.arange(1.0, n)
    weights, means = 1 / (taken * (taken + 1)), np.zeros(n)
    for nodes in range(2, n + 1):  # The entry n − nodes is for that many nodes.
        means[n - nodes] = 1 + nodes / (nodes - 1) * (weights[: nodes - 1] @ means[n - nodes + 1 :])
    return float(means[0])


def cutting_draw(rng: Generator, runs: int, n: int) -> Floats:
    nodes, cuts = np.full(runs, n), np.zeros(runs)
    while len(live := np.flatnonzero(nodes > 1)):
        cuts[live] += 1
        nodes[live] -= (1 / (1 - rng.random(len(live)) * (1 - 1 / nodes[live]))).astype(np.int64)
    return cuts


def skip_list_mean(n: int, k: int) -> float:
    """The steps right and down to the end of a skip list of n keys, one in k of which is promoted at each level.

    There are about log n/log k levels, with k − 1 steps right on each.
    """
    upper_levels = binom.sf(0, n, float(k) ** -np.arange(1, 120)).sum()
    return float(1 + k * upper_levels)


def skip_list_draw(rng: Generator, runs: int, n: int, k: int) -> Floats:
    keys, steps = np.full(runs, n), np.zeros(runs)
    while keys.any():
        promoted = rng.binomial(keys, 1 / k)
        last_gap = np.where(promoted > 0, rng.beta(1, np.maximum(promoted, 1)), 1)
        steps += (keys > 0) + rng.binomial(keys - promoted, last_gap)
        keys = promoted
    return steps


PROCESSES = (
    ExactProcess(
        "partial match in a quadtree",
        quadtree_mean,
        quadtree_draw,
        "n^0.5616",
        ("sqrt(n)", "log^2 n", "sqrt(n) log n", "n"),
        small={"n": (10, 15, 20, 30, 40)},
        usual={"n": doublings(16, 10)},
    ),
    ExactProcess(
        "randomised NAND tree",
        nand_tree_mean,
        nand_tree_draw,
        "n^0.7537",
        ("sqrt(n)", "n", "n/log n", "sqrt(n) log n"),
        small={"n": doublings(4, 5)},
        usual={"n": doublings(8, 11)},
    ),
    ExactProcess(
        "cutting down a recursive tree",
        cutting_mean,
        cutting_draw,
        "n/log n",
        ("n", "n^0.75", "sqrt(n)", "n/log^2 n"),
        small={"n": (10, 15, 20, 30, 40)},
        usual={"n": doublings(8, 10)},
        awkward="A logarithm divides, with corrections that fade very slowly, so it passes for a power below one.",
    ),
    ExactProcess(
        "search in a sparse skip list",
        skip_list_mean,
        skip_list_draw,
        "k log n/log k",
        ("log n", "k log n", "k + log n", "log n/log k"),
        small={"n": (32, 64, 128, 256), "k": (2, 3, 4, 6)},
        usual={"n": (256, 2048, 16384, 131072, 1048576, 8388608), "k": doublings(2, 5)},
        assume=("2 <= k", "k <= n"),
    ),
)
