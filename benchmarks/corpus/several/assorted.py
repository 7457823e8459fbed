"""Processes from runtime analysis and from textbooks, many with ratios, exponentials or three variables.

RLS changes one position, and an EA flips each bit with chance 1/n. Both start at random and accept ties.
"""

import math

import numpy as np
from numpy.typing import NDArray

from ..process import Process, Rng, compiled, doubling
from .draws import picks_until_all_are_served, poisson, wait

MOST_FLIPS = 20  # an EA flips more bits than this with chance below 1/21!, which is 2·10⁻²⁰


@compiled
def _flips_among(bits: int, n: int) -> NDArray[np.float64]:
    """The chances that an EA flips 0, 1, 2, ... of some given bits."""
    chances = np.full(MOST_FLIPS + 1, (1 - 1 / n) ** bits)
    for flips in range(MOST_FLIPS):
        chances[flips + 1] = chances[flips] * (bits - flips) / ((flips + 1) * (n - 1))
    return chances


@compiled
def ea_with_children_on_onemax(n: int, rng: Rng, lam: int) -> float:
    """Evaluations of the (1+λ) EA on OneMax (Doerr and Künnemann, 2015).

    Derived here for all polynomial λ: the best child gains O(log λ / log log λ), and does gain that much while
    n / log λ zeros are left. After that, i zeros cost O(λ + n/i). No such algorithm beats n log n.
    """
    zeros, generations = rng.binomial(n, 0.5), 0.0
    while zeros > 0:
        mended, broken = np.cumsum(_flips_among(zeros, n)[::-1])[::-1], _flips_among(n - zeros, n)
        gain, luck = 0, 0.0
        while gain < MOST_FLIPS:
            child_gains_more = 0.0
            for lost in range(MOST_FLIPS - gain):
                child_gains_more += broken[lost] * mended[gain + 1 + lost]
            best_gains_more = -math.expm1(lam * math.log1p(-child_gains_more))
            if gain == 0:
                generations += wait(best_gains_more, rng)
                luck = rng.random() * best_gains_more
            elif luck >= best_gains_more:
                break
            gain += 1
        zeros -= gain
    return 1 + lam * generations


def leading_letters_with_children(n: int, rng: Rng, r: int, lam: int) -> float:
    """Generations of RLS with λ children on n letters out of r, if fitness counts the leading letters that are right.

    Derived here: each letter is uniform when its turn comes, so at least half are wrong on average. Each of these
    is mended with chance Θ(min(1, λ/(nr))) in a generation.
    """
    chance = -math.expm1(lam * math.log1p(-1 / (n * (r - 1))))
    return 1 + float(rng.geometric(chance, rng.binomial(n, 1 - 1 / r)).sum())


def islands_sharing_a_jump(n: int, rng: Rng, k: int, tau: int) -> float:
    """Generations until all of k EAs, which start at the edge of a gap of 2 in Jump, have the optimum.

    Every τ generations, each island sends its string to a random other. Derived here: the first jump takes
    Θ(1 + n²/k), and a rumour needs O(log k) migrations. For τ ≤ n², an island misses both the jump and all
    migrants of a period with constant chance, so the last one needs Ω(log k) periods.
    """
    solved_at = rng.geometric((1 - 1 / n) ** (n - 2) / n**2, k)
    migration = -(-solved_at.min() // tau) * tau
    while migration < solved_at.max():
        senders = np.flatnonzero(solved_at <= migration)
        receivers = (senders + 1 + (rng.random(len(senders)) * (k - 1)).astype(int)) % k
        solved_at[receivers] = np.minimum(solved_at[receivers], migration)
        migration += tau
    return float(solved_at.max())


def evolving_shortest_paths(n: int, rng: Rng, k: int) -> float:
    """RLS finds the paths from the centre of k legs of n edges. No node has a predecessor at first.

    A step offers a random node a random other as its predecessor, which is kept if it links the node to the centre.
    Derived here: each leg needs n steps in turn, of chance 1/(nk)² each. The slowest of k sums of n such waits is
    Θ(n + log k) times one wait.
    """
    needs, weights = np.full(k + 1, float(n)), np.ones(k + 1)
    needs[0], weights[0] = 0, (n * k) ** 2 - k
    return picks_until_all_are_served(needs, weights, rng)


@compiled
def _flips_until_all_ones(n: int, plateau: int, error: float, rng: Rng) -> float:
    """RLS on OneMax that accepts any flip among 1 to `plateau` zeros, and misjudges other flips with chance `error`.

    The zeros are a birth-and-death chain, which is drawn level by level as in `changes_until_needle`.
    """
    start, flips, up = rng.binomial(n, 0.5), 0.0, 0.0
    for zeros in range(1, n + 1):
        down = up + (zeros <= start)
        if down == 0:
            break
        falling = zeros * (1.0 if 1 < zeros <= plateau else 1 - error)
        rising = (n - zeros) * (1.0 if zeros < plateau else error)
        stay = rng.standard_gamma(down) / falling
        up = poisson(stay * rising, rng)
        flips += down + up + poisson(stay * max(0.0, n - falling - rising), rng)
    return flips


def crossing_a_plateau(n: int, rng: Rng, k: int) -> float:
    """Evaluations of RLS on OneMax, if all strings with 1 to k zeros are equally fit.

    Derived here: the walk on the plateau is uniform in the long run, so the last step down takes as long as the
    plateau is large. That is Θ(n^k / k!) for k² ≤ n. The earlier steps add no more than this, and O(n log n).
    """
    return 1 + _flips_until_all_ones(n, k, 0.0, rng)


def resampling_noisy_onemax(n: int, rng: Rng, s: int) -> float:
    """Evaluations until RLS holds the optimum of OneMax, under normal noise of standard deviation s.

    Each step compares the means of ⌈4 s² ln n⌉ new samples of parent and child. Derived here: it errs with chance
    at most 1/(2n), so i zeros still drift down by Θ(i/n), and Θ(n log n) steps are made.
    """
    samples = math.ceil(4 * s**2 * math.log(n))
    return 2 * samples * _flips_until_all_ones(n, 0, math.erfc(math.sqrt(samples) / (2 * s)) / 2, rng)


def leading_ones_at_a_high_rate(n: int, rng: Rng, c: int) -> float:
    """Evaluations of the (1+1) EA on LeadingOnes, if it flips each bit with chance p = c/n.

    The mean is 1 + ((1 − p)^(1−n) − (1 − p)) / (2p²) (Böttcher, Doerr and Neumann, 2010), and (1 − p)^−n is
    Θ(e^c) for c² ≤ n. Each level is visited with chance 1/2.
    """
    visited = np.flatnonzero(rng.random(n) < 0.5)
    return 1 + float(rng.geometric((1 - c / n) ** visited * c / n).sum())


def swapping_to_a_subset(n: int, rng: Rng, k: int) -> float:
    """Evaluations to find a given k of n items, by swaps of a chosen item for another that lose no right one.

    Derived here: with i items wrong, a swap gains with chance i² / (k (n − k)), and the sum of 1/i² is bounded.
    """
    wrong = np.arange(1, rng.hypergeometric(n - k, k, k) + 1)
    return 1 + float(rng.geometric(wrong**2 / (k * (n - k))).sum())


def smallest_of_a_stream(n: int, rng: Rng, k: int) -> float:
    """Comparisons to keep the k smallest of n random keys in order, by binary insertion.

    Derived here: each key after the k-th is compared with the largest kept, and the i-th displaces it with chance
    k/i. So Θ(k log(n/k)) keys are inserted, each at a uniform place, for Θ(log k) comparisons.
    """
    displacing = np.count_nonzero(rng.random(n - k) * np.arange(k + 1, n + 1) < k)
    places = np.concatenate([np.arange(1, k + 1), np.full(displacing, k)])
    depth = np.floor(np.log2(places))
    one_deeper = rng.random(len(places)) * places < 2 * (places - 2**depth)
    return n - k + float(depth.sum() + one_deeper.sum())


def pooled_testing(n: int, rng: Rng, k: int, m: int) -> float:
    """Tests of n samples, each positive with chance 1/m, in pools of k. A positive pool is retested one by one.

    The scheme is Dorfman's (1943). There are ⌈n/k⌉ pools, and for k ≤ m a full one is positive with chance Θ(k/m).
    """
    full, rest = divmod(n, k)
    retests = k * rng.binomial(full, 1 - (1 - 1 / m) ** k) + rest * (rng.random() >= (1 - 1 / m) ** rest)
    return float(full + (rest > 0) + retests)


def sampling_a_sorted_list(n: int, rng: Rng, k: int) -> float:
    """Steps to the end of a sorted linked list of n keys: look at k random nodes, and walk on from the largest.

    Derived here: the largest of k is n/(k + 1) + O(1) nodes from the end on average.
    """
    return float(k + rng.integers(n, size=k).min())


@compiled
def routing_in_a_small_world(n: int, rng: Rng, k: int) -> float:
    """Greedy hops round a directed ring of n nodes, to the node behind the start and never past it.

    Each node has k more links, of length ⌊n^U⌋ for a uniform U. Derived here: a link halves the distance with
    chance Θ(1/log n), and lowers its logarithm by O(1/log n) on average. For k ≤ log n, k links do k times as well.
    """
    distance, hops, scale = n - 1, 0, math.log(n)
    while distance > 0:
        longest = 1
        for _ in range(k):
            length = int(math.exp(scale * rng.random()))
            if longest < length <= distance:
                longest = length
        distance, hops = distance - longest, hops + 1
    return hops


@compiled
def leaving_a_box(n: int, rng: Rng, d: int) -> float:
    """Steps of a simple random walk in d dimensions, until some coordinate is n away from its start.

    Derived here: a coordinate gets that far in t ≥ n moves with chance exp(−Θ(n²/t)). The first of d does so at
    t = Θ(n² / log d), and gets one step in d.
    """
    position, steps = np.zeros(d, np.int64), 0
    while True:
        axis, forward = divmod(int(rng.random() * 2 * d), 2)
        position[axis] += 2 * forward - 1
        steps += 1
        if abs(position[axis]) == n:
            return steps


@compiled
def mark_and_recapture(n: int, rng: Rng, k: int, m: int) -> float:
    """Each round marks a random one of n items and inspects k, all with repeats, until m inspections met a mark.

    Derived here: t = O(n) rounds mark Θ(t) items and meet Θ(kt²/n) marks. For k, m ≤ n, this is m at a t that is
    Ω(1) and O(n).
    """
    marked = met = rounds = 0
    while met < m:
        marked += rng.random() * n >= marked
        met += rng.binomial(k, marked / n)
        rounds += 1
    return rounds


PROCESSES = (
    Process(
        ea_with_children_on_onemax,
        "n log n + lam n log(log(lam)) / log(lam)",
        wrong=(
            "n log n",
            "lam n log(log(lam)) / log(lam)",
            "n log n + lam n",
            "lam n log n",
            "n log^2 n + lam n log(log(lam)) / log(lam)",
        ),
        grids=(
            {"n": (50, 100, 150, 200, 250), "lam": doubling(4, 64)},
            {"n": doubling(32, 1024), "lam": doubling(4, 512)},
        ),
        assume=("lam >= 4", "lam <= n^2"),
    ),
    Process(
        leading_letters_with_children,
        "r n^2 / lam + n",
        wrong=("r n^2 / lam", "n", "r n^2 / lam + n log n", "r n^2 / lam + r n", "r^2 n^2 / lam + n"),
        grids=(
            {"n": doubling(10, 80), "r": (2, 4, 8, 16), "lam": (1, 10, 100, 1000)},
            {"n": doubling(8, 256), "r": doubling(2, 32), "lam": (1, 8, 64, 512, 4096)},
        ),
        assume=("n >= 2", "r >= 2"),
    ),
    Process(
        islands_sharing_a_jump,
        "n^2 / k + tau log k",
        wrong=("n^2 / k", "tau log k", "n^2 / k + tau", "n^2 log k / k + tau log k", "n^2 / k + tau k"),
        grids=(
            {"n": (10, 20, 30, 40), "k": (4, 8, 16, 32), "tau": (1, 10, 50, 100)},
            {"n": doubling(16, 256), "k": (2, 8, 32, 128, 512), "tau": (1, 4, 16, 64, 256)},
        ),
        assume=("n >= 4", "k >= 2", "tau <= n^2"),
    ),
    Process(
        evolving_shortest_paths,
        "k^2 n^3 + k^2 n^2 log k",
        wrong=("k^2 n^3", "k^2 n^2 log k", "k^2 n^3 log k", "k^2 n^3 + k^2 n^2 log^2 k", "k^2 n^3 log(n k)"),
        grids=(
            {"n": doubling(2, 32), "k": doubling(4, 64)},
            {"n": doubling(2, 128), "k": (2, 8, 32, 128, 512, 2048)},
        ),
        assume=("k >= 2",),
    ),
    Process(
        crossing_a_plateau,
        "n^k / k!",
        wrong=("n^k", "n^(k - 1) / k!", "k n^k / k!", "n^k log n / k!"),
        grids=(
            {"n": (30, 50, 100, 150, 200), "k": (2, 3, 4, 5)},
            {"n": doubling(64, 2048), "k": (2, 3, 4, 5, 6, 7, 8)},
        ),
        assume=("k >= 2", "k^2 <= n"),
    ),
    Process(
        resampling_noisy_onemax,
        "s^2 n log^2 n",
        wrong=("s^2 n log n", "s^2 n log^3 n", "s n log^2 n", "s^2 n log n + n log^2 n", "s^3 n log^2 n"),
        grids=({"n": doubling(20, 320), "s": (1, 2, 3, 4, 5)}, {"n": doubling(16, 2048), "s": doubling(1, 32)}),
        assume=("n >= 2", "s >= 1"),
    ),
    Process(
        leading_ones_at_a_high_rate,
        "n^2 exp(c) / c^2",
        wrong=("n^2", "n^2 exp(c)", "n^2 exp(c) / c", "n^2 2^c / c^2", "n^2 log(n) exp(c) / c^2"),
        grids=(
            {"n": (50, 100, 150, 200, 250), "c": (1, 2, 3, 4, 5)},
            {"n": doubling(100, 3200), "c": (1, 2, 3, 4, 6, 8, 10)},
        ),
        assume=("n >= 2", "c >= 1", "c^2 <= n"),
    ),
    Process(
        swapping_to_a_subset,
        "k n",
        wrong=("k n log k", "k n log n", "k^2 n", "n log k", "k^2 + n"),
        grids=({"n": doubling(50, 800), "k": (2, 5, 10, 15, 20)}, {"n": doubling(256, 16_384), "k": doubling(2, 128)}),
        assume=("k <= n/2",),
    ),
    Process(
        smallest_of_a_stream,
        "n + k log(k) log(n/k)",
        wrong=("n", "k log(k) log(n/k)", "n log k", "n + k log(k) log(n)", "n + k^2 log(n/k)"),
        grids=(
            {"n": (200, 500, 1000, 2000, 5000), "k": (5, 10, 20, 50, 100)},
            {"n": doubling(512, 32_768), "k": doubling(2, 256)},
        ),
        assume=("k >= 2", "k <= n/2"),
    ),
    Process(
        pooled_testing,
        "n / k + n k / m",
        wrong=("n / k", "n k / m", "n / k + n k^2 / m", "n / k + n / m", "n log n / k + n k / m"),
        grids=(
            {"n": (500, 1000, 2000, 5000), "k": (2, 5, 10, 20), "m": (20, 50, 100, 200)},
            {"n": (256, 1024, 4096, 16_384, 65_536), "k": doubling(2, 64), "m": doubling(64, 1024)},
        ),
        assume=("k >= 2", "k <= m", "k <= n"),
    ),
    Process(
        sampling_a_sorted_list,
        "k + n / k",
        wrong=("k", "n / k", "k + n log n / k", "k log k + n / k", "k + n / sqrt(k)"),
        grids=({"n": doubling(100, 1600), "k": doubling(4, 64)}, {"n": doubling(512, 65_536), "k": doubling(2, 512)}),
        assume=("k <= n",),
    ),
    Process(
        routing_in_a_small_world,
        "log^2 n / k",
        wrong=("log n", "log^2 n", "log n / k", "log^3 n / k", "log^2 n / k^2"),
        grids=(
            {"n": doubling(256, 4096), "k": (1, 2, 3, 4)},
            {"n": tuple(4**power for power in range(4, 11)), "k": (1, 2, 3, 4, 6, 8)},
        ),
        assume=("2^k <= n",),
    ),
    Process(
        leaving_a_box,
        "d n^2 / log d",
        wrong=("n^2", "d n^2", "d n^2 / log^2 d", "d n^2 log n / log d", "d n / log d"),
        grids=(
            {"n": (5, 10, 15, 20, 25), "d": (2, 3, 5, 10, 20)},
            {"n": (12, 16, 24, 32, 48, 64, 96), "d": doubling(2, 128)},
        ),
        assume=("d >= 2", "d <= n^2"),
    ),
    Process(
        mark_and_recapture,
        "sqrt(n m / k)",
        wrong=("sqrt(n / k)", "m sqrt(n / k)", "sqrt(n m) / k", "sqrt(n m / k) log n", "sqrt(n / k) + m"),
        grids=(
            {"n": (500, 1000, 2000, 5000), "k": (1, 2, 5, 10), "m": (1, 5, 10, 20)},
            {"n": (256, 1024, 4096, 16_384, 65_536), "k": (1, 4, 16, 64), "m": (1, 4, 16, 64, 256)},
        ),
        assume=("k <= n", "m <= n"),
    ),
)
