"""Held-out processes from textbooks."""

import math

import numpy as np

from ..process import Process, Rng, compiled, doubling


@compiled
def quicksort_with_a_cutoff(n: int, rng: Rng, k: int) -> float:
    """Comparisons of quicksort on n random keys, if it sorts parts of at most k keys by insertion.

    Derived here: a key meets Θ(log(n/k)) pivots until its part is that small. With constant chance the part then
    has more than k/2 keys, so the insertion costs Θ(k) a key.
    """
    parts, comparisons = [n], 0
    while parts:
        size = parts.pop()
        if size > k:
            smaller = int(rng.random() * size)
            parts.append(smaller)
            parts.append(size - 1 - smaller)
            comparisons += size - 1
        else:
            for placed in range(1, size):
                comparisons += min(placed, 1 + int(rng.random() * (placed + 1)))
    return comparisons


@compiled
def shellsort_in_two_passes(n: int, rng: Rng, h: int) -> float:
    """Moves of Shellsort on n random keys, with the gaps h and 1.

    Derived here: the first pass sorts h random chains of n/h keys, for Θ(n²/h) moves if h ≤ n/2. Two sorted chains
    interleave like a random walk, so each of the Θ(h²) pairs leaves Θ((n/h)^1.5) inversions to the second pass.
    """
    chains, lengths, moves = np.arange(n) % h, np.zeros(h, np.int64), 0
    filled = np.zeros(n + 1, np.int64)  # a Fenwick tree of the places that hold smaller keys after the first pass
    for key in range(n):
        drawn = key + int(rng.random() * (n - key))
        chain, chains[drawn] = chains[drawn], chains[key]
        place = chain + h * lengths[chain]
        lengths[chain] += 1
        moves += int(rng.random() * lengths[chain]) + key
        before, after = place, place + 1
        while before > 0:
            moves -= filled[before]
            before -= before & -before
        while after <= n:
            filled[after] += 1
            after += after & -after
    return moves


def go_back_n(n: int, rng: Rng, w: int, m: int) -> float:
    """Slots to deliver n packets in order, if each is lost with chance 1/m and a loss wastes a window of w slots.

    Derived here: a packet is lost 1/(m − 1) times on average before it arrives.
    """
    return float(n + w * rng.negative_binomial(n, 1 - 1 / m))


def hashing_by_sampled_bits(n: int, rng: Rng, d: int, k: int) -> float:
    """Bits read by a query for near neighbours among n random strings of d bits, which are hashed by k of the bits.

    Derived here: the query reads its own k bits, and all d of each string in its bucket. There are n/2^k of these
    on average.
    """
    return float(k + d * rng.binomial(n, 0.5**k))


@compiled
def top_k_of_ranked_lists(n: int, rng: Rng, m: int, k: int) -> float:
    """Reads of Fagin's algorithm, which goes down m random rankings of n items until k items have appeared in all.

    Derived here: at depth t, there are n (t/n)^m such items on average, and the variance is no larger. So the
    search ends at a depth of Θ(n (k/n)^(1/m)).
    """
    rankings = np.arange(n * m).reshape(m, n) % n
    appearances, complete, depth = np.zeros(n, np.int64), 0, 0
    while complete < k:
        for ranking in rankings:
            drawn = depth + int(rng.random() * (n - depth))
            item, ranking[drawn] = ranking[drawn], ranking[depth]
            appearances[item] += 1
            complete += appearances[item] == m
        depth += 1
    return m * depth


@compiled
def _tosses_until_a_lead(behind: int, ahead: int, heads: float, rng: Rng) -> float:
    """Tosses until heads are so far behind or ahead. Each batch is too short to pass an end before its last toss."""
    lead = tosses = 0
    while -behind < lead < ahead:
        batch = min(behind + lead, ahead - lead)
        lead += 2 * rng.binomial(batch, heads) - batch
        tosses += batch
    return tosses


def gamblers_ruin(n: int, rng: Rng, m: int) -> float:
    """Fair bets of one coin, until one of two players with n and m coins has none.

    Derived here: the product of their fortunes falls by 1 a bet on average, from nm to 0.
    """
    return _tosses_until_a_lead(n, m, 0.5, rng)


def sequential_test_of_a_coin(n: int, rng: Rng, m: int) -> float:
    """Tosses of Wald's test between the chances 1/2 + 1/n and 1/2 − 1/n, until one is m times as likely as the other.

    Derived here: that takes a lead of Θ(n log m), which is on the right side with chance at least m/(m + 1). The
    lead drifts by 2/n a toss, and Wald's identity gives the order.
    """
    lead = math.ceil(math.log(m) / math.log((n + 2) / (n - 2)))
    return _tosses_until_a_lead(lead, lead, 0.5 + 1 / n, rng)


def losing_a_disk_array(n: int, rng: Rng, m: int) -> float:
    """Time until two of n disks are down at once. Lives have mean m and repairs mean 1, and both are exponential.

    Derived here: a disk fails after m/n on average. For n ≤ m, another fails during its repair with chance Θ(n/m).
    """
    second_failure = (n - 1) / m
    repairs = rng.geometric(second_failure / (1 + second_failure))
    return float(rng.gamma(repairs, m / n) + rng.gamma(repairs, 1 / (1 + second_failure)))


PROCESSES = (
    Process(
        quicksort_with_a_cutoff,
        "n log(n/k) + n k",
        wrong=("n log(n/k)", "n k", "n log n", "n k log(n/k)", "n log(n/k) + n k^2"),
        grids=(
            {"n": (200, 500, 1000, 1500, 2000), "k": (5, 10, 20, 35, 50)},
            {"n": (512, 1280, 3200, 8000, 20_000, 51_200), "k": doubling(2, 256)},
        ),
        assume=("k >= 2", "k <= n/2"),
    ),
    Process(
        shellsort_in_two_passes,
        "n^2 / h + n^1.5 sqrt(h)",
        wrong=("n^2 / h", "n^1.5 sqrt(h)", "n^2 / h + n^1.5", "n^2 / h + n h", "n^2 / h + n^1.5 h"),
        grids=(
            {"n": (100, 200, 400, 700, 1000), "h": (2, 3, 5, 10, 20)},
            {"n": (256, 640, 1600, 4000, 10_000, 25_600), "h": doubling(2, 256)},
        ),
        assume=("h >= 2", "h <= n"),
    ),
    Process(
        go_back_n,
        "n + n w / m",
        wrong=("n", "n w / m", "n w", "n log n + n w / m", "n + n w^2 / m"),
        grids=(
            {"n": (100, 200, 500, 1000), "w": (8, 16, 32, 64), "m": (10, 20, 50, 100)},
            {"n": (200, 600, 2000, 6000, 20_000), "w": (2, 8, 32, 128, 512), "m": (5, 15, 50, 150, 500)},
        ),
        assume=("m >= 2",),
    ),
    Process(
        hashing_by_sampled_bits,
        "k + d n / 2^k",
        wrong=("k", "d n / 2^k", "k + n / 2^k", "k + k d n / 2^k", "d + d n / 2^k"),
        grids=(
            {"n": (1000, 2000, 5000, 10_000), "d": (32, 64, 128, 256), "k": (4, 8, 12, 16)},
            {"n": (1000, 3000, 10_000, 30_000, 100_000), "d": (20, 100, 500, 2000), "k": (2, 6, 10, 14, 17, 20)},
        ),
        assume=("k <= d",),
    ),
    Process(
        top_k_of_ranked_lists,
        "m n^(1 - 1/m) k^(1/m)",
        wrong=("m n", "m n^(1 - 1/m)", "n^(1 - 1/m) k^(1/m)", "m k n^(1 - 1/m)", "m sqrt(n k)"),
        grids=(
            {"n": (100, 200, 500, 1000), "m": (2, 3, 4, 5), "k": (1, 2, 5, 10)},
            {"n": (100, 300, 1000, 3000, 10_000), "m": (2, 3, 4, 6, 8), "k": (1, 3, 10, 30, 100)},
        ),
        assume=("m >= 2", "k <= n"),
    ),
    Process(
        gamblers_ruin,
        "n m",
        wrong=("n^2", "n + m", "n^2 + m^2", "n m log n", "n^2 m"),
        grids=(
            {"n": (5, 10, 20, 35, 50), "m": (5, 10, 20, 35, 50)},
            {"n": doubling(4, 512), "m": doubling(4, 512)},
        ),
        assume=("n >= 2", "m >= 2"),
    ),
    Process(
        sequential_test_of_a_coin,
        "n^2 log m",
        wrong=("n^2", "n log m", "n^2 log^2 m", "n^2 log(n m)", "n^2 + log m"),
        grids=(
            {"n": (5, 10, 20, 35, 50), "m": (10, 20, 50, 100, 200)},
            {"n": doubling(8, 1024), "m": tuple(10**power for power in range(1, 7))},
        ),
        assume=("n >= 4", "m >= 2"),
    ),
    Process(
        losing_a_disk_array,
        "m^2 / n^2",
        wrong=("m / n", "m^2 / n", "m^3 / n^3", "m^2 log n / n^2", "m^2 log m / n^2"),
        grids=(
            {"n": (4, 8, 16, 24, 40), "m": (500, 1000, 2000, 3500, 5000)},
            {"n": doubling(2, 256), "m": doubling(1000, 128_000)},
        ),
        assume=("n >= 2", "n <= m"),
    ),
)
