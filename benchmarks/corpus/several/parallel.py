"""Parallel and distributed algorithms. Times are rounds, or time on the clock."""

import numpy as np
from scipy.special import gammainccinv

from ..process import Process, Rng, compiled, doubling
from .draws import wait


@compiled
def work_stealing(n: int, rng: Rng, p: int) -> float:
    """n unit tasks start on one of p processors. An idle one asks a random other, which gives half to one thief.

    At most n/p + O(log n) rounds (Tchiboukdjian, Gast and Trystram, 2013). It takes at least n/p, and Ω(log n)
    because a round does little more than halve a queue.
    """
    queues, rounds = np.zeros(p, np.int64), 0
    queues[0] = n
    while queues.max() > 0:
        all_busy = queues.min()
        if all_busy > 0:
            queues -= all_busy
            rounds += all_busy
            continue
        can_give = queues > 0
        thieves = np.flatnonzero(~can_give)
        queues = np.maximum(queues - 1, 0)
        for thief in thieves:
            victim = (thief + 1 + int(rng.random() * (p - 1))) % p
            if can_give[victim]:
                can_give[victim] = False
                queues[thief] = queues[victim] // 2
                queues[victim] -= queues[thief]
        rounds += 1
    return rounds


def rounds_with_barriers(n: int, rng: Rng, p: int, w: int) -> float:
    """In each of n rounds, p processors make w steps of exponential length and then wait for the slowest.

    Derived here: the largest of p gamma times is at least one of them, and at least the longest first step.
    By a Chernoff bound it is O(w + log p). It is drawn by inverting its distribution function.
    """
    return float(gammainccinv(w, -np.expm1(-rng.standard_exponential(n) / p)).sum())


@compiled
def gossip_with_fan_out(n: int, rng: Rng, k: int) -> float:
    """Rounds until all n nodes know a rumour, if each that knows it tells k random nodes in a round.

    Derived here: those who know grow by a factor of at most k + 1, and of about that until they are a constant
    share. The rest then shrink by e^−Ω(k) a round, which adds O(1 + log n / k).
    """
    informed, rounds = 1, 0
    while informed < n:
        rounds += 1
        calls = float(informed) * k
        while informed < n:
            calls -= wait(1 - informed / n, rng)
            if calls < 0:
                break
            informed += 1
    return rounds


@compiled
def neighbour_discovery(n: int, rng: Rng, k: int, w: int) -> float:
    """Slots until a radio has heard each of n neighbours, which send with chance 1/n on a random one of k channels.

    It is awake with chance 1/w, listens on a random channel, and hears only a lone sender. Derived here: it hears
    a given neighbour with chance between 1/(enkw) and 1/(nkw), and collects them like coupons.
    """
    heard = (1 - 1 / (n * k)) ** (n - 1) / (float(n) * k * w)
    slots = 0.0
    for missing in range(1, n + 1):
        slots += wait(missing * heard, rng)
    return slots


PROCESSES = (
    Process(
        work_stealing,
        "n / p + log n",
        wrong=("n / p", "log n", "n log n / p", "n / p + log^2 n", "n / sqrt(p) + log n"),
        grids=(
            {"n": doubling(100, 1600), "p": (2, 8, 32, 128, 512)},
            {"n": doubling(64, 4096), "p": doubling(1, 256)},
        ),
    ),
    Process(
        rounds_with_barriers,
        "n w + n log p",
        wrong=("n w", "n log p", "n w log p", "n w + n log^2 p", "n w log n + n log p"),
        grids=(
            {"n": (10, 20, 30, 40), "p": (2, 8, 32, 128), "w": doubling(1, 8)},
            {"n": doubling(8, 128), "p": (2, 8, 32, 128, 512), "w": (1, 3, 10, 30, 100)},
        ),
    ),
    Process(
        gossip_with_fan_out,
        "log n / log k",
        wrong=("log n", "log n / k", "log n / log^2 k", "log^2 n / log k"),
        grids=({"n": doubling(100, 1600), "k": doubling(2, 32)}, {"n": doubling(128, 16_384), "k": doubling(2, 128)}),
        assume=("k >= 2", "k <= n"),
    ),
    Process(
        neighbour_discovery,
        "k w n log n",
        wrong=("k w n", "k w n log^2 n", "(k + w) n log n", "sqrt(k) w n log n", "k w^2 n log n"),
        grids=(
            {"n": doubling(5, 40), "k": doubling(1, 8), "w": (1, 2, 5, 10)},
            {"n": doubling(8, 128), "k": doubling(1, 16), "w": doubling(1, 16)},
        ),
    ),
)
