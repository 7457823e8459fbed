"""Random walks, gossip and populations."""

import math

import numpy as np

from .process import Rng, compiled


@compiled
def rumour_spreading(n: int, rng: Rng) -> float:
    """Pushing to a random node takes log₂ n + ln n + O(1) rounds (Pittel, 1987)."""
    informed, rounds = 1, 0
    while informed < n:
        for _ in range(informed):
            informed += rng.random() * n >= informed
        rounds += 1
    return rounds


@compiled
def covering_a_torus(n: int, rng: Rng) -> float:
    """Θ(n log² n) steps for n nodes (Zuckerman, 1992). Rows are joined in a helix, so that any n is possible."""
    side = round(math.sqrt(n))
    moves = np.array([1, n - 1, side, n - side])
    seen, at, missing, steps = np.zeros(n, np.bool_), 0, n - 1, 0
    seen[0] = True
    while missing:
        at += moves[int(rng.random() * 4)]
        at -= n * (at >= n)
        missing -= not seen[at]
        seen[at] = True
        steps += 1
    return steps


def epidemic(n: int, rng: Rng) -> float:
    """Random pairs meet, and one infected agent infects the other: (n − 1)·H(n − 1) meetings."""
    infected = np.arange(1, n)
    return float(rng.geometric(2 * infected * (n - infected) / (n * (n - 1))).sum())


def leader_election_by_duels(n: int, rng: Rng) -> float:
    """Random pairs meet, and of two leaders one resigns. The waits sum to (n − 1)²."""
    leaders = np.arange(2, n + 1)
    return float(rng.geometric(leaders * (leaders - 1) / (n * (n - 1))).sum())


def crossing_a_path(n: int, rng: Rng) -> float:
    """A lazy walk takes 2n² steps: a sum of geometric waits, one for each eigenvalue (Keilson, 1979)."""
    return float(rng.geometric(np.sin(np.pi * (np.arange(n) + 0.5) / (2 * n)) ** 2).sum())


@compiled
def excursion_with_a_deadline(n: int, rng: Rng) -> float:
    """A walk stays positive for t steps with probability Θ(1/√t). Cut off at n, the mean is Θ(√n): a heavy tail."""
    height, steps = 1, 0
    while height and steps < n:
        height += 1 if rng.random() < 0.5 else -1
        steps += 1
    return steps


def range_of_a_walk(n: int, rng: Rng) -> float:
    """n steps on the line visit √(8n/π) + o(1) places (Dvoretzky and Erdős, 1951)."""
    return float(np.ptp(np.append(0, np.cumsum(2 * rng.integers(2, size=n) - 1))) + 1)


@compiled
def connecting_a_random_graph(n: int, rng: Rng) -> float:
    """½·n ln n + O(n) random edges (Erdős and Rényi, 1959)."""
    parent, components, edges = np.arange(n), n, 0
    ends = np.zeros(2, np.int64)
    while components > 1:
        for side in range(2):
            node = int(rng.random() * n)
            while parent[node] != node:
                parent[node] = parent[parent[node]]
                node = parent[node]
            ends[side] = node
        components -= ends[0] != ends[1]
        parent[ends[0]] = ends[1]
        edges += 1
    return edges


@compiled
def genetic_drift(n: int, rng: Rng) -> float:
    """From an even split, the Wright–Fisher model fixes in about 2n ln 2 generations (Kimura and Ohta, 1969)."""
    carriers, generations = n // 2, 0
    while 0 < carriers < n:
        carriers = rng.binomial(n, carriers / n)
        generations += 1
    return generations


def last_coin_to_show_heads(n: int, rng: Rng) -> float:
    """The largest of n geometric variables has mean log₂ n + 1.33, up to a tiny periodic term."""
    return float(rng.geometric(0.5, n).max())
