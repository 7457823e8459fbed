"""Distributed algorithms and communication protocols."""

import numpy as np
from numpy.random import Generator
from scipy.special import gammaln
from scipy.stats import binom, nbinom

from ..process import ExactProcess
from .tools import (
    Floats,
    Integers,
    doublings,
    failures,
    floats,
    geometric_waits,
    harmonic,
    recursive_cost,
)


def duels_mean(n: int) -> float:
    """The random meetings of n agents until one leader is left, when one of two leaders that meet steps down.

    With i leaders the wait is n(n − 1)/(i(i − 1)), and the sum telescopes.
    """
    return float((n - 1) ** 2)


def duels_draw(rng: Generator, runs: int, n: int) -> Floats:
    leaders = np.arange(2, n + 1)
    return geometric_waits(rng, runs, leaders * (leaders - 1) / (n * (n - 1)))


def coin_election_mean(n: int) -> float:
    """The rounds until one of n is left, when those who flip tails leave unless all do. A round halves the field."""
    means, log_factorials = np.zeros(n + 1), gammaln(np.arange(1, n + 2))
    for players in range(2, n + 1):
        log_ways = log_factorials[players] - log_factorials[:players] - log_factorials[players:0:-1]
        later = np.exp(log_ways - players * np.log(2)) @ means[:players]
        means[players] = (1 + later) / (1 - 2.0 ** (1 - players))
    return float(means[n])


def coin_election_draw(rng: Generator, runs: int, n: int) -> Floats:
    players, rounds = np.full(runs, n), np.zeros(runs)
    while (undecided := players > 1).any():
        rounds += undecided
        heads = rng.binomial(players, 0.5)
        players = np.where(heads > 0, heads, players)
    return rounds


def ring_election_mean(n: int) -> float:
    """The hops when n shuffled identifiers circle a ring until each meets a larger one, or itself.

    One makes a j-th hop with chance 1/j, so each costs a harmonic number.
    """
    return n * harmonic(n)


def ring_election_draw(rng: Generator, runs: int, n: int) -> Floats:
    def split_at_largest(sizes: Integers) -> tuple[Integers, Integers, Integers]:
        ahead = rng.integers(sizes)
        return ahead + 1, ahead, sizes - 1 - ahead

    return n + recursive_cost(runs, n - 1, split_at_largest, 1)


def tree_protocol_mean(n: int) -> float:
    """The slots until n stations have all sent, when those that collide split by coin flips (Capetanakis).

    Each collision costs two more slots. They are the inner nodes of a random trie, about n/ln 2 in number.
    """
    groups = 2.0 ** np.arange(1, 100)
    return float(3 + 2 * (groups @ binom.sf(1, n, 1 / groups)))


def tree_protocol_draw(rng: Generator, runs: int, n: int) -> Floats:
    def split_by_coins(sizes: Integers) -> tuple[Integers, Integers, Integers]:
        heads = rng.binomial(sizes, 0.5)
        return np.full(len(sizes), 2), heads, sizes - heads

    return 1 + recursive_cost(runs, n, split_by_coins, 2)


def _gaps(n: int) -> tuple[int, int, int]:
    return n // 3, (n + 1) // 3, (n + 2) // 3


def herman_mean(n: int) -> float:
    """The rounds until two of three evenly spread tokens on a ring of n meet, each moving on by a fair coin.

    The product of the gaps falls by n/4 a round on average (McIver and Morgan).
    """
    a, b, c = _gaps(n)
    return 4 * a * b * c / n


def herman_draw(rng: Generator, runs: int, n: int) -> Floats:
    gaps, live, rounds = np.tile(_gaps(n), (runs, 1)), np.arange(runs), np.zeros(runs)
    while len(live):
        moves = rng.integers(2, size=gaps.shape)
        gaps += moves - moves[:, [1, 2, 0]]
        rounds[live] += 1
        apart = gaps.all(axis=1)
        gaps, live = gaps[apart], live[apart]
    return rounds


def go_back_mean(n: int, k: int, m: int) -> float:
    """The slots to deliver n packets when one sending in m is lost and each loss wastes a window of k.

    A packet is lost 1/(m − 1) times on average.
    """
    return n + n * k / (m - 1)


def go_back_draw(rng: Generator, runs: int, n: int, k: int, m: int) -> Floats:
    return n + k * failures(rng, np.full(runs, n), 1 - 1 / m)


def fountain_mean(n: int, k: int) -> float:
    """The packets sent until each of k receivers has any n of them, when each hears a packet with chance one half.

    It is the largest of k negative binomial waits: 2n, a deviation of sqrt(n log k), and a tail of log k.
    """
    still_short = nbinom.sf(np.arange(3 * n + 10 * k.bit_length() + 100), n, 0.5)
    return n + float(binom.sf(0, k, still_short).sum())


def fountain_draw(rng: Generator, runs: int, n: int, k: int) -> Floats:
    return floats(n + nbinom.isf(rng.beta(1, k, runs), n, 0.5))


PROCESSES = (
    ExactProcess(
        "leader election by duels",
        duels_mean,
        duels_draw,
        "n^2",
        ("n log n", "n^2 log n", "n^1.5"),
        small={"n": (10, 15, 20, 30, 40)},
        usual={"n": doublings(8, 8)},
    ),
    ExactProcess(
        "leader election by coin flips",
        coin_election_mean,
        coin_election_draw,
        "log n",
        ("1", "log log n", "log^2 n", "sqrt(n)"),
        small={"n": (10, 15, 20, 30, 40)},
        usual={"n": doublings(4, 10)},
    ),
    ExactProcess(
        "messages of Chang and Roberts",
        ring_election_mean,
        ring_election_draw,
        "n log n",
        ("n", "n^2", "n log^2 n", "n^1.5"),
        small={"n": (10, 15, 20, 30, 40)},
        usual={"n": doublings(8, 8)},
    ),
    ExactProcess(
        "tree algorithm for collisions",
        tree_protocol_mean,
        tree_protocol_draw,
        "n",
        ("n log n", "n/log n", "n log log n"),
        small={"n": (10, 15, 20, 30, 40)},
        usual={"n": doublings(4, 8)},
    ),
    ExactProcess(
        "Herman's ring with three tokens",
        herman_mean,
        herman_draw,
        "n^2",
        ("n log n", "n^2 log n", "n^3"),
        small={"n": (7, 9, 11, 15, 19)},
        usual={"n": (9, 13, 17, 21, 27, 33, 45, 57)},
    ),
    ExactProcess(
        "go-back-N over a lossy link",
        go_back_mean,
        go_back_draw,
        "n + n k/m",
        ("n", "n k/m", "n k", "n + k/m"),
        small={"n": (20, 40, 60, 80), "k": (2, 4, 16), "m": (3, 6, 12)},
        usual={"n": (100, 400, 1600, 6400), "k": (2, 16, 128), "m": (4, 16, 64)},
        assume=("2 <= m",),
    ),
    ExactProcess(
        "fountain-coded broadcast",
        fountain_mean,
        fountain_draw,
        "n + log k",
        ("n", "n log k", "n + k", "n + log^2 k"),
        small={"n": (2, 4, 6, 8), "k": (2, 4, 8, 16)},
        usual={"n": doublings(1, 6), "k": (2, 16, 128, 1024, 8192)},
        awkward="One variable enters only as an added logarithm, and a cross term makes the sum look like a product.",
    ),
)
