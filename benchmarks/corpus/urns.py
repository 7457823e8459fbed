"""Balls, urns and random permutations."""

import numpy as np

from .process import Rng, compiled


def coupon_collector(n: int, rng: Rng) -> float:
    """A sum of geometric waits with mean n·H(n)."""
    return float(rng.geometric(np.arange(1, n + 1) / n).sum())


@compiled
def two_of_each_coupon(n: int, rng: Rng) -> float:
    """n ln n + n ln ln n + O(n) (Newman and Shepp, 1960)."""
    held, missing, draws = np.zeros(n, np.int64), n, 0
    while missing:
        coupon = int(rng.random() * n)
        held[coupon] += 1
        missing -= held[coupon] == 2
        draws += 1
    return draws


@compiled
def first_shared_birthday(n: int, rng: Rng) -> float:
    """√(πn/2) + 2/3 + o(1) draws, by Ramanujan's Q-function."""
    seen = 0
    while rng.random() * n >= seen:
        seen += 1
    return seen + 1


@compiled
def longest_increasing_subsequence(n: int, rng: Rng) -> float:
    """2√n − 1.77n^(1/6) + o(n^(1/6)) (Baik, Deift and Johansson, 1999)."""
    tops, piles = np.empty(n), 0
    for card in rng.random(n):
        pile = int(np.searchsorted(tops[:piles], card))
        tops[pile] = card
        piles = max(piles, pile + 1)
    return piles


@compiled
def ehrenfest_urn(n: int, rng: Rng) -> float:
    """The surplus shrinks by 1 − 2/n a step until it is about √n, so balance takes ¼·n ln n + O(n) moves."""
    left, moves = n, 0
    while 2 * left > n:
        left += -1 if rng.random() * n < left else 1
        moves += 1
    return moves


@compiled
def stable_marriage(n: int, rng: Rng) -> float:
    """Proposals under random preferences: n·H(n) − O(log⁴ n) at least and n·H(n) at most (Knuth, 1976)."""
    asked = {-1}  # pairs, as single · n + choice
    suitors, partner, proposals = np.zeros(n, np.int64), np.full(n, -1), 0
    for newcomer in range(n):
        single = newcomer
        while single >= 0:
            choice = int(rng.random() * n)
            if single * n + choice not in asked:
                asked.add(single * n + choice)
                suitors[choice] += 1
                proposals += 1
                if rng.random() * suitors[choice] < 1:
                    single, partner[choice] = partner[choice], single
    return proposals
