"""Evolutionary algorithms, timed in evaluations. RLS changes one position; an EA flips each bit with chance 1/n."""

import math
from fractions import Fraction

import numpy as np

from ..process import Process, Rng, compiled, doubling
from .draws import changes_until_needle, picks_until_all_are_served, wait


@compiled
def population_on_onemax(n: int, rng: Rng, mu: int) -> float:
    """The (μ+1) EA takes Θ(μn + n log n) if μ is polynomial in n (Witt, 2006)."""
    with_zeros = np.zeros(n + 1, np.int64)
    for _ in range(mu):
        with_zeros[rng.binomial(n, 0.5)] += 1
    worst, evaluations, flip_rate = n, mu, -np.log1p(-1 / n)
    while with_zeros[0] == 0:
        while with_zeros[worst] == 0:
            worst -= 1
        parent, rank = worst, int(rng.random() * mu)
        while rank >= with_zeros[parent]:
            rank -= with_zeros[parent]
            parent -= 1
        child, bit = parent, int(rng.standard_exponential() / flip_rate)
        while bit < n:
            child += -1 if bit < parent else 1
            bit += 1 + int(rng.standard_exponential() / flip_rate)
        evaluations += 1
        if child < worst:
            with_zeros[child] += 1
            with_zeros[worst] -= 1
    return evaluations


@compiled
def population_on_leading_ones(n: int, rng: Rng, mu: int) -> float:
    """The (μ+1) EA takes Θ(μn log n + n²) if μ is polynomial in n (Witt, 2006). Ties for the worst fall at random."""
    strings, fitness = np.zeros((mu, n + 1), np.bool_), np.zeros(mu, np.int64)  # a last zero ends each scan
    for member in range(mu):
        for bit in range(n):
            strings[member, bit] = rng.random() < 0.5
        fitness[member] = np.argmin(strings[member])
    evaluations, best, flip_rate = mu, fitness.max(), -np.log1p(-1 / n)
    child, worst, tied, lowest = np.zeros(n + 1, np.bool_), np.arange(mu), 0, 0
    while best < n:
        if tied == 0:
            lowest = fitness.min()
            worst = np.flatnonzero(fitness == lowest)
            tied = len(worst)
        evaluations += 1
        parent, bit = int(rng.random() * mu), int(rng.standard_exponential() / flip_rate)
        if bit < lowest:
            continue
        for position in range(n):
            child[position] = strings[parent, position]
        value = min(bit, fitness[parent])
        while bit < n:
            child[bit] = not child[bit]
            bit += 1 + int(rng.standard_exponential() / flip_rate)
        while child[value]:
            value += 1
        loser = int(rng.random() * (tied + (value == lowest)))
        if loser < tied:
            member = worst[loser]
            for position in range(n):
                strings[member, position] = child[position]
            fitness[member], best = value, max(best, value)
            if value > lowest:
                tied -= 1
                worst[loser] = worst[tied]
    return evaluations


@compiled
def _approach_the_gap(n: int, k: int, rng: Rng) -> tuple[float, int]:
    """The (1+1) EA on Jump, until it has k zeros or none. Returns evaluations and zeros."""
    zeros, evaluations = rng.binomial(n, 0.5), 1.0
    while 0 < zeros < k:  # a start inside the gap, where more zeros are better
        child = zeros - rng.binomial(zeros, 1 / n) + rng.binomial(n - zeros, 1 / n)
        evaluations += 1
        if child == 0 or child > zeros:
            zeros = child
    while zeros > k:
        hit = 1 - (1 - 1 / n) ** zeros
        evaluations += wait(hit, rng)
        first = min(zeros - 1, int(math.log1p(-hit * rng.random()) / math.log1p(-1 / n)))
        child = zeros - 1 - rng.binomial(zeros - first - 1, 1 / n) + rng.binomial(n - zeros, 1 / n)
        if child == 0 or k <= child < zeros:
            zeros = child
    return evaluations, zeros


def ea_on_jump_of_any_gap(n: int, rng: Rng, k: int) -> float:
    """The (1+1) EA waits about e·n^k to cross a gap of k ≥ 2 (Droste, Jansen and Wegener, 2002)."""
    evaluations, zeros = _approach_the_gap(n, k, rng)
    if zeros == 0:
        return evaluations
    others_stay = (1 - 1 / n) ** (n - k)
    if k * math.log10(n) < 300:
        return evaluations + wait(others_stay / float(n) ** k, rng)
    return int(Fraction(rng.standard_exponential() / others_stay) * int(n) ** int(k))  # too large for a float


@compiled
def royal_road(n: int, rng: Rng, k: int) -> float:
    """RLS on n blocks of k bits, each of which counts only when it is all ones.

    Derived here: a block needs Θ(2^k) flips, with an exponential tail, and gets one flip in n. The slowest of the
    n blocks takes log n times as long.
    """
    needs = np.zeros(n)
    for block in range(n):
        needs[block] = changes_until_needle(k, 2, rng)
    return 1 + picks_until_all_are_served(needs, np.ones(n), rng)


@compiled
def onemax_beside_a_needle(n: int, rng: Rng, k: int) -> float:
    """RLS on the sum of OneMax on n bits and a needle on k more.

    Derived here: the parts are solved side by side. OneMax takes Θ((n + k) log n). The needle needs Θ(2^k) flips,
    and gets k in n + k.
    """
    zeros = rng.binomial(n, 0.5)
    needs, weights = np.ones(zeros + 2), np.ones(zeros + 2)
    needs[0], weights[0] = changes_until_needle(k, 2, rng), k
    needs[1], weights[1] = 0, n - zeros
    return 1 + picks_until_all_are_served(needs, weights, rng)


@compiled
def harmonic_steps(n: int, rng: Rng, r: int) -> float:
    """RLS lowers the sum of n values in 0..r − 1, by steps of ±j with chance proportional to 1/j.

    Θ(n log r (log n + log r)) (Doerr, Doerr and Kötzing, 2018).
    """
    harmonic, needs = np.zeros(r), np.zeros(n)
    harmonic[1:] = np.cumsum(1 / np.arange(1, r))
    for position in range(n):
        value = int(rng.random() * r)
        while value > 0:
            needs[position] += wait(harmonic[value] / (2 * harmonic[-1]), rng)
            value -= int(np.searchsorted(harmonic[: value + 1], rng.random() * harmonic[value]))
    return 1 + picks_until_all_are_served(needs, np.ones(n), rng)


@compiled
def self_adjusting_steps(n: int, rng: Rng, r: int) -> float:
    """RLS moves n values on rings of r to zero. Each has a step size that grows on success and shrinks otherwise.

    Θ(n (log n + log r)) (Doerr, Doerr and Kötzing, 2018).
    """
    needs = np.zeros(n)
    for position in range(n):
        value, size = int(rng.random() * r), 1 + rng.random() * (r / 4 - 1)
        distance = min(value, r - value)
        while distance > 0:
            needs[position] += 1
            moved = abs(distance + (int(size) if rng.random() < 0.5 else -int(size)))
            moved = min(moved, r - moved)
            size = min(1.7 * size, r / 4) if moved < distance else max(0.9 * size, 1.0)
            distance = min(distance, moved)
    return 1 + picks_until_all_are_served(needs, np.ones(n), rng)


PROCESSES = (
    Process(
        population_on_onemax,
        "mu n + n log n",
        wrong=("mu n log n", "mu n", "n log n", "mu n + n log^2 n", "mu^2 n + n log n"),
        grids=({"n": doubling(20, 320), "mu": doubling(1, 64)}, {"n": doubling(20, 1280), "mu": doubling(1, 128)}),
        assume=("mu <= n^2",),
    ),
    Process(
        population_on_leading_ones,
        "mu n log n + n^2",
        wrong=("n^2", "mu n log n", "mu n^2", "mu n + n^2", "mu n log n + n^2 log n"),
        grids=(
            {"n": (20, 40, 60, 80, 100), "mu": (1, 5, 10, 20, 50)},
            {"n": (12, 16, 24, 32, 48, 64, 128), "mu": doubling(1, 128)},
        ),
        assume=("mu <= n^2",),
    ),
    Process(
        ea_on_jump_of_any_gap,
        "n^k",
        wrong=("n^(k - 1)", "n^(k + 1)", "n^k log n", "k n^k", "n^k / k!"),
        grids=({"n": doubling(10, 160), "k": (2, 3, 4, 5)}, {"n": doubling(16, 1024), "k": (2, 3, 4, 5, 6, 7, 8)}),
        assume=("k >= 2", "k <= n/2"),
    ),
    Process(
        royal_road,
        "2^k n log n",
        wrong=("2^k n", "k 2^k n log n", "2^k n + n log n", "2^k n log^2 n"),
        grids=({"n": doubling(4, 64), "k": (2, 4, 6, 8, 10)}, {"n": doubling(4, 256), "k": (1, 2, 3, 4, 6, 8, 12)}),
    ),
    Process(
        onemax_beside_a_needle,
        "n log n + n 2^k / k",
        wrong=("n log n", "n 2^k / k", "n log n + n 2^k", "2^k n log n / k", "n log^2 n + n 2^k / k"),
        grids=(
            {"n": doubling(32, 512), "k": (2, 4, 6, 8, 10)},
            {"n": doubling(16, 1024), "k": (1, 2, 3, 4, 6, 8, 12)},
        ),
        assume=("k <= n",),
    ),
    Process(
        harmonic_steps,
        "n log n log r + n log^2 r",
        wrong=("n log n log r", "n log^2 r", "n log n log^2 r", "n log n + n log^2 r"),
        grids=(
            {"n": doubling(10, 160), "r": (4, 16, 64, 256, 1024)},
            {"n": doubling(4, 256), "r": (2, 8, 32, 128, 512, 2048, 8192)},
        ),
        assume=("r >= 2",),
    ),
    Process(
        self_adjusting_steps,
        "n log(n r)",
        wrong=("n log n", "n log r", "n log n log r", "n log^2(n r)"),
        grids=(
            {"n": doubling(10, 160), "r": (10, 100, 1000, 10_000, 100_000)},
            {"n": doubling(8, 512), "r": (4, 16, 64, 256, 1024, 4096, 16_384)},
        ),
        assume=("r >= 4",),
    ),
)
