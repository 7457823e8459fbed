"""Processes in several variables whose order is hard to see."""

import math

import numpy as np
from scipy import stats

from .laws import Law, doubling, evenly, fixed, insertion_steps, mixture, one_to, process, successes, waits, with_tail


@process(
    "n + k^2",
    ("n", "n + k", "n k"),
    small={"n": evenly(10, 4), "k": evenly(5, 4)},
    usual={"n": doubling(16, 6), "k": doubling(16, 5)},
    awkward="A large constant lets the linear term hide the square at most settings.",
)
def repairs_after_slow_loading(n: int, k: int) -> Law:
    """Loading n items takes 30 tries each, and then k other keys are sorted by insertion."""
    return successes(n, 1 / 30) + insertion_steps(k)


@process(
    "n min(n, k)",
    ("n k", "n^2", "n sqrt(n k)"),
    small={"n": evenly(10, 4), "k": evenly(8, 4)},
    usual={"n": doubling(8, 6), "k": doubling(12, 5)},
    awkward="The law changes along a diagonal of the grid.",
)
def joins_with_a_bounded_window(n: int, k: int) -> Law:
    """Each of n keys probes a window of min(n, k) cells at random until it meets its one partner."""
    return successes(n, 1 / min(n, k))


@process(
    "n + k^2",
    ("n", "n + k^3", "n k"),
    small={"n": evenly(10, 4), "k": (2, 4, 6, 8)},
    usual={"n": doubling(32, 6), "k": doubling(4, 5)},
    awkward="Rare slow runs carry one of the two terms.",
)
def transfer_with_a_rare_stall(n: int, k: int) -> Law:
    """Sending n packets takes two tries each. With chance 1/k the link first stalls for k³ steps on average."""
    return successes(n, 0.5) + mixture(1 / k, successes(1, float(k) ** -3), fixed(0))


@process(
    "n k",
    ("n k log k", "n + k^2", "n k / log k"),
    small={"n": (20, 30, 40, 50), "k": (3, 5, 9, 12)},
    usual={"n": (100, 150, 250, 400, 700, 1000), "k": (5, 12, 20, 60, 90)},
    assume=("2 <= k", "k <= n"),
    awkward="Two roundings give periodic factors in k and in n/k.",
)
def batches_of_padded_blocks(n: int, k: int) -> Law:
    """Blocks of k among n keys are padded to a power of two, and each pair of slots in a block is tested until a
    coin shows heads. Both roundings cost a bounded factor over n/k blocks of k² pairs.
    """
    return successes(math.ceil(n / k) * 4 ** math.ceil(math.log2(k)), 0.5)


@process(
    "n log k / log log k",
    ("n log k", "n", "n log log k"),
    small={"n": evenly(10, 4), "k": doubling(16, 4)},
    usual={"n": doubling(8, 6), "k": (16, 256, 4096, 65536, 1048576)},
    assume=("16 <= k",),
    awkward="The order in k lies between the usual bounds.",
)
def sum_of_maximal_loads(n: int, k: int) -> Law:
    """In each of n rounds, k servers get Poisson(1) jobs each, and the round lasts one step more than the largest
    load. That load is about the t for which t! = k.
    """
    longest = with_tail(-np.expm1(k * np.log1p(-stats.poisson.sf(np.arange(150), 1))))
    return Law(n * longest.mean, lambda rng, runs: longest.times(rng, runs * n).reshape(runs, n).sum(axis=1))


@process(
    "n k",
    ("n k^2", "k^2", "n k log k", "n sqrt(k)"),
    small={"n": (20, 30, 40, 50), "k": (4, 8, 12, 16)},
    usual={"n": (128, 192, 256, 384, 512, 1024), "k": doubling(8, 5)},
    assume=("k <= n", "4 <= n"),
    awkward="The ratio of mean to order is bounded, but grows sixfold with k/n.",
)
def leading_block_at_a_fixed_multiple_of_the_rate(n: int, k: int) -> Law:
    """The (1+1) EA with rate 3/n fixes the first k of n bits of LeadingOnes. About k/2 levels are visited, and the
    wait at each is between n/3 and a constant times n.
    """
    return fixed(1) + waits(3 / n * (1 - 3 / n) ** (one_to(k) - 1), needed=0.5)


PROCESSES = (
    repairs_after_slow_loading,
    joins_with_a_bounded_window,
    transfer_with_a_rare_stall,
    batches_of_padded_blocks,
    sum_of_maximal_loads,
    leading_block_at_a_fixed_multiple_of_the_rate,
)
