"""Held-out processes from runtime analysis."""

import math

import numpy as np
from scipy.special import bdtrc

from ..process import Process, Rng, compiled, doubling
from .draws import wait


def semo_with_children_on_lotz(n: int, rng: Rng, lam: int) -> float:
    """Generations until SEMO covers the front of LeadingOnesTrailingZeros, from the string of all zeros.

    Each of λ children flips one bit of a random member. Derived here: the members are the first i points of the
    front, and one flip of one of them gives the next. That takes Θ(1 + in/λ) generations, for i from 1 to n.
    """
    members = np.arange(1, n + 1)
    return float(rng.geometric(-np.expm1(lam * np.log1p(-1 / (members * n)))).sum())


@compiled
def semo_on_many_values(n: int, rng: Rng, r: int) -> float:
    """Evaluations until SEMO covers OneMinMax on n values in 0..r − 1, from all zeros and by steps of ±1.

    It keeps the first string of each sum, so only the largest can give a new one. Derived here: that string needs
    r − 1 steps up in each position, which takes O(nr + n log n) mutations, and its second half alone takes as many.
    It is the parent once in O(nr) evaluations, and once in Θ(nr) during that half.
    """
    missing, unfinished, evaluations = np.full(n, r - 1), n, 0.0
    for members in range(1, n * (r - 1) + 1):
        evaluations += wait(unfinished / (2 * n * members), rng)
        position = int(rng.random() * unfinished)
        missing[position] -= 1
        if missing[position] == 0:
            unfinished -= 1
            missing[position] = missing[unfinished]
    return evaluations


def islands_on_a_ridge(n: int, rng: Rng, k: int, tau: int) -> float:
    """Generations until k islands have climbed a ridge of n bits, if all adopt the best string every τ generations.

    Each runs RLS, and only one of the n flips leads on. Derived here: a period gains something with chance
    Θ(min(1, kτ/n)). It gains g or more with chance at most k (τ/n)^g, so its mean gain has the same order for
    k ≤ n² and τ³ ≤ n².
    """
    gains_more = -np.expm1(k * np.log1p(-bdtrc(np.arange(tau), tau, 1 / n)))
    gains = np.searchsorted(-gains_more, -gains_more[0] * rng.random(n))
    gaining_periods = 1 + int(np.searchsorted(np.cumsum(gains), n))
    return float(tau * (gaining_periods + rng.negative_binomial(gaining_periods, gains_more[0])))


def ants_learning_an_edge(n: int, rng: Rng, w: int) -> float:
    """Ants pick among n edges by pheromone, until the one edge that leads to food has all but 1/n of it.

    All edges start equal. An ant that finds food moves 1/w of all pheromone to its edge. Derived here: Θ(w log n)
    ants must find food. The first takes n ants, and the one after the j-th takes O(min(n, 1 + w/j)). These later
    waits add up to O(w log n).
    """
    finds = np.arange(math.ceil(math.log(n - 1) / -math.log1p(-1 / w)))
    return float(rng.geometric(1 - (1 - 1 / n) * (1 - 1 / w) ** finds).sum())


@compiled
def takeover_with_children(n: int, rng: Rng, lam: int) -> float:
    """Generations until one best member fills a population of n, whose λ children are copies of random members.

    The best n of members and children survive. Derived here: i copies gain λi/n on average. For λ ≤ n, their
    logarithm thus grows by Θ(λ/n) in a generation.
    """
    copies, generations = 1, 0
    while copies < n:
        copies += rng.binomial(lam, copies / n)
        generations += 1
    return generations


@compiled
def umda_losing_all_diversity(n: int, rng: Rng, mu: int) -> float:
    """Generations until all n frequencies of the UMDA are 0 or 1, on a flat function, with μ parents and no borders.

    Derived here: the frequencies are independent, and the mean of p (1 − p) shrinks by 1 − 1/μ in a generation. So
    each is still free at time t with chance at least (1 − 1/μ)^t. From any value it is fixed in O(μ) generations on
    average (the Wright-Fisher model, from memory). The last of n such times is Θ(μ log n).
    """
    last = 0
    for _ in range(n):
        frequency, generations = 0.5, 0
        while 0 < frequency < 1:
            frequency = rng.binomial(mu, frequency) / mu
            generations += 1
        last = max(last, generations)
    return last


def heavy_tailed_jump(n: int, rng: Rng, k: int) -> float:
    """Evaluations of the fast (1+1) EA to cross a gap of k in Jump, from its edge.

    A step draws a from 1 to n/2 with weight a^−1.5, and flips each bit with chance a/n. Derived here: for k² ≤ n,
    a step succeeds with chance Θ(Σ a^(k − 1.5) e^−a / n^k). The sum is Θ(Γ(k − 1/2)), which is Θ(k! / k^1.5).
    """
    rates = np.arange(1, n // 2 + 1) / n
    return wait(float(np.average(rates**k * (1 - rates) ** (n - k), weights=rates**-1.5)), rng)


def evolving_a_spanning_tree(n: int, rng: Rng, k: int) -> float:
    """Steps to the minimum spanning tree of a path of n links, each of k parallel edges with distinct weights.

    The search starts at a random spanning tree, flips two edges at a time, and keeps lighter trees. Derived here: one
    of the Θ(n²k²) pairs mends a wrong link, whichever edge it holds. These links are Θ(n) coupons to collect.
    """
    wrong = np.arange(1, rng.binomial(n, 1 - 1 / k) + 1)
    return 1 + float(rng.geometric(wrong / math.comb(n * k, 2)).sum())


PROCESSES = (
    Process(
        semo_with_children_on_lotz,
        "n^3 / lam + n",
        wrong=("n^3 / lam", "n", "n^2 / lam + n", "n^3 log n / lam + n", "n^3 / lam + n log n"),
        grids=(
            {"n": (10, 20, 40, 70, 100), "lam": (10, 20, 50, 100, 200)},
            {"n": doubling(8, 1024), "lam": tuple(4**power for power in range(8))},
        ),
        assume=("n >= 2",),
    ),
    Process(
        semo_on_many_values,
        "n^2 r^2 + n^2 r log n",
        wrong=("n^2 r^2", "n^2 r log n", "n^2 r^2 log n", "n^2 r^2 + n^2 r log^2 n", "n^2 r^3 + n^2 r log n"),
        grids=({"n": (10, 20, 40, 70, 100), "r": (2, 3, 5, 10, 20)}, {"n": doubling(4, 512), "r": doubling(2, 256)}),
        assume=("n >= 2", "r >= 2"),
    ),
    Process(
        islands_on_a_ridge,
        "n^2 / k + n tau",
        wrong=("n^2 / k", "n tau", "n^2 / k + n", "n^2 tau / k", "n^2 / k + n tau log k"),
        grids=(
            {"n": (100, 200, 500, 1000), "k": (4, 8, 16, 32), "tau": (2, 5, 10, 20)},
            {"n": (256, 800, 2500, 8000, 25_600), "k": (2, 16, 128, 1024, 8192), "tau": (1, 3, 8, 20, 40)},
        ),
        assume=("n >= 2", "k <= n^2", "tau^3 <= n^2"),
    ),
    Process(
        ants_learning_an_edge,
        "n + w log n",
        wrong=("n", "w log n", "n + w", "n log n + w log n", "n + w log^2 n"),
        grids=(
            {"n": (10, 20, 50, 100, 200), "w": (2, 5, 10, 20)},
            {"n": tuple(4**power for power in range(1, 8)), "w": doubling(2, 256)},
        ),
        assume=("n >= 3", "w >= 2"),
    ),
    Process(
        takeover_with_children,
        "n log n / lam",
        wrong=("n / lam", "n log n", "n log^2 n / lam", "n log n / sqrt(lam)", "n log n / lam + n"),
        grids=(
            {"n": (20, 50, 100, 150, 200), "lam": (1, 2, 5, 10, 20)},
            {"n": doubling(128, 16_384), "lam": doubling(1, 128)},
        ),
        assume=("n >= 2", "lam <= n"),
    ),
    Process(
        umda_losing_all_diversity,
        "mu log n",
        wrong=("mu", "mu log^2 n", "mu^2 log n", "mu log(n mu)", "mu + log n"),
        grids=(
            {"n": (10, 20, 50, 100), "mu": (10, 20, 40, 70, 100)},
            {"n": (3, 8, 20, 50, 120, 300), "mu": doubling(2, 256)},
        ),
        assume=("n >= 2", "mu >= 2"),
    ),
    Process(
        heavy_tailed_jump,
        "k^1.5 n^k / k!",
        wrong=("n^k", "n^k / k!", "k^3 n^k / k!", "k^1.5 n^(k - 1) / k!", "k^1.5 n^k log n / k!"),
        grids=(
            {"n": (25, 50, 100, 150, 250), "k": (2, 3, 4, 5)},
            {"n": doubling(64, 8192), "k": (2, 3, 4, 5, 6, 7, 8)},
        ),
        assume=("k >= 2", "k^2 <= n"),
    ),
    Process(
        evolving_a_spanning_tree,
        "k^2 n^2 log n",
        wrong=("k^2 n^2", "k n^2 log n", "k^2 n^2 log^2 n", "k^2 n^2 log(n k)", "k^2 n^3"),
        grids=({"n": (10, 20, 40, 70, 100), "k": (2, 3, 5, 10, 20)}, {"n": doubling(8, 1024), "k": doubling(2, 256)}),
        assume=("n >= 2", "k >= 2"),
    ),
)
