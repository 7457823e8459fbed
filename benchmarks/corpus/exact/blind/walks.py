"""Random walks."""

import numpy as np
from numpy.random import Generator

from ..process import ExactProcess
from .tools import (
    Floats,
    Ladder,
    doublings,
    failures,
    floats,
)


def gasket_mean(n: int) -> float:
    """The steps from one corner to either other of a Sierpinski gasket of side n, a power of two.

    A step at one scale is five on average at the next finer one, so the exponent is log 5/log 2.
    """
    return float(5 ** (n.bit_length() - 1))


def gasket_draw(rng: Generator, runs: int, n: int) -> Floats:
    steps = np.ones(runs)
    for _ in range(n.bit_length() - 1):
        steps = 2 * steps + failures(rng, steps, 1 / 4)
    return steps


def towers_mean(n: int, k: int) -> float:
    """The moves of a coin from one random tower to another until one is empty, from heights n, n and k.

    The product of the heights falls by a third of their sum on average, which gives 3n²k/(2n + k) (Engel).
    """
    return 3 * n * n * k / (2 * n + k)


def towers_draw(rng: Generator, runs: int, n: int, k: int) -> Floats:
    shifts = np.array([(1, -1, 0), (-1, 1, 0), (1, 0, -1), (-1, 0, 1), (0, 1, -1), (0, -1, 1)])
    heights, live, moves = np.tile((n, n, k), (runs, 1)), np.arange(runs), np.zeros(runs)
    while len(live):
        paths = heights + shifts[rng.integers(6, size=(32, len(live)))].cumsum(axis=0)
        standing = np.logical_and.accumulate(paths.all(axis=2), axis=0)
        moves[live] += 1 + standing[:-1].sum(axis=0)
        heights, live = paths[-1, standing[-1]], live[standing[-1]]
    return moves


def _kite(n: int, k: int) -> Ladder:
    """The rungs are the body of the clique, the node where the tail is tied, and the nodes of the tail."""
    return Ladder(floats([1 / (k - 1), 1 / k] + [0.5] * (n - 1)), floats([0, 1 - 1 / k] + [0.5] * (n - 1)))


def kite_mean(n: int, k: int) -> float:
    """A walk from inside a clique of k nodes to the end of a tail of n.

    Crossing an edge of the tail takes about twice the edges behind it, k² in the clique and up to n in the tail.
    """
    return _kite(n, k).mean()


def kite_draw(rng: Generator, runs: int, n: int, k: int) -> Floats:
    return _kite(n, k).draw(rng, runs)


PROCESSES = (
    ExactProcess(
        "crossing the Sierpinski gasket",
        gasket_mean,
        gasket_draw,
        "n^2.3219",
        ("n^2", "n^2 log n", "n^2.5", "n^3"),
        small={"n": doublings(2, 5)},
        usual={"n": doublings(2, 9)},
    ),
    ExactProcess(
        "three towers",
        towers_mean,
        towers_draw,
        "n min(n, k)",
        ("n k", "n^2", "n sqrt(n k)", "min(n, k)^2"),
        small={"n": (3, 4, 6, 8), "k": (2, 4, 8, 16)},
        usual={"n": (2, 3, 4, 6, 10, 16), "k": (1, 3, 8, 24, 64)},
    ),
    ExactProcess(
        "escape from a kite",
        kite_mean,
        kite_draw,
        "n k^2 + n^2",
        ("n k^2", "n^2 + k^2", "n^2 k", "n k + n^2"),
        small={"n": (4, 8, 16, 32), "k": (3, 4, 6, 8)},
        usual={"n": doublings(4, 6), "k": (3, 5, 8, 16, 32)},
    ),
)
