"""Processes in one variable whose order shows plainly."""

import math

import numpy as np
from scipy import integrate, special

from .laws import (
    Law,
    coupons,
    doubling,
    evenly,
    exponential_waits,
    insertion_steps,
    leading_ones,
    one_to,
    process,
    quicksort_comparisons,
    successes,
    waits,
    with_tail,
)


@process("n log n", ("n", "n log(n)^2", "n^1.5"), small={"n": evenly(10, 5)}, usual={"n": doubling(8, 9)})
def coupon_collector(n: int) -> Law:
    """Draws until all n coupons are seen: n times the n-th harmonic number."""
    return coupons(n)


@process("n^2", ("n^2 log n", "n log n", "n^2 / log n"), small={"n": evenly(10, 5)}, usual={"n": evenly(50, 10)})
def ea_on_leading_ones(n: int) -> Law:
    """The (1+1) EA with rate 1/n on LeadingOnes: about n/2 levels, each left after between n and en steps."""
    return leading_ones(n, 1 / n)


@process(
    "2^n", ("n 2^n", "2^n / n", "e^n"), small={"n": (4, 5, 6, 7, 8)}, usual={"n": (6, 8, 10, 12, 14, 16, 18, 20, 22)}
)
def random_search_for_a_needle(n: int) -> Law:
    """Uniform guesses at one string of n bits: a geometric wait with chance 2^-n."""
    return successes(1, 0.5**n)


@process("sqrt(n)", ("log n", "sqrt(n log n)", "n^(2/3)"), small={"n": evenly(20, 5)}, usual={"n": doubling(64, 11)})
def birthday_collision(n: int) -> Law:
    """Keys hashed to n cells until two collide: t keys avoid that with chance about exp(-t²/2n)."""
    return with_tail(np.cumprod(1 - (one_to(n) - 1) / n, dtype=np.float64))


@process("log n", ("log log n", "log(n)^2", "sqrt(n)"), small={"n": evenly(10, 5)}, usual={"n": doubling(8, 11)})
def updates_of_a_running_maximum(n: int) -> Law:
    """Records in a random permutation: the i-th key is one with chance 1/i, so the mean is harmonic."""
    chances = 1 / one_to(n)
    return Law(float(chances.sum()), lambda rng, runs: (rng.random((runs, n)) < chances).sum(axis=1))


@process("n^2", ("n^2 log n", "n^1.5", "n^3"), small={"n": evenly(10, 5)}, usual={"n": doubling(4, 9)})
def walk_across_a_path(n: int) -> Law:
    """A reflected walk in continuous time crosses n edges in mean time n². The time is a sum of exponential waits
    whose rates are the eigenvalues of the killed walk.
    """
    return exponential_waits(2 * np.sin((2 * one_to(n) - 1) * np.pi / (4 * n)) ** 2)


@process("n^2", ("n log n", "n^2 log n", "n^2 / log n"), small={"n": evenly(10, 5)}, usual={"n": doubling(8, 9)})
def insertion_sort(n: int) -> Law:
    """Insertion sort on a random permutation: the i-th key visits (i + 1)/2 slots on average."""
    return insertion_steps(n)


@process("n^2", ("n log n", "n^2 log n", "n^1.5"), small={"n": evenly(10, 5)}, usual={"n": evenly(100, 8)})
def leader_election_by_duels(n: int) -> Law:
    """Random pairs meet, and of two leaders one resigns. The waits n(n - 1)/(i(i - 1)) add up to (n - 1)²."""
    leaders = one_to(n)[1:]
    return waits(leaders * (leaders - 1) / (n * (n - 1)))


@process("n log n", ("n", "n^2", "n log log n"), small={"n": evenly(10, 5)}, usual={"n": doubling(16, 8)})
def pairwise_epidemic(n: int) -> Law:
    """Random pairs meet until all n know a rumour. The waits n(n - 1)/(2i(n - i)) make a harmonic sum."""
    informed = one_to(n - 1)
    return waits(2 * informed * (n - informed) / (n * (n - 1)))


@process(
    "log n",
    ("1", "log(n)^2", "sqrt(log n)"),
    small={"n": doubling(8, 5)},
    usual={"n": tuple(10**power for power in range(1, 8))},
)
def height_of_a_skip_list(n: int) -> Law:
    """The largest of n geometric heights with chance one half, which is log₂ n plus a bounded term."""
    return with_tail(-np.expm1(n * np.log1p(-(0.5 ** one_to(200)))))


@process("n n!", ("n!", "n^n", "n^2 n!"), small={"n": (3, 4, 5, 6, 7)}, usual={"n": (4, 5, 6, 7, 8, 9, 10, 11, 12)})
def bogosort(n: int) -> Law:
    """Shuffles of cost n until the keys are sorted, which each is with chance 1/n!."""
    return successes(1, 1 / math.factorial(n)).scaled(n)


@process("1", ("log n", "sqrt(n)", "log log n"), small={"n": evenly(10, 5)}, usual={"n": doubling(8, 9)})
def height_of_the_coalescent(n: int) -> Law:
    """Each pair of n lineages merges at rate one. The mean time to a common ancestor is 2 - 2/n."""
    lineages = one_to(n)[1:]
    return exponential_waits(lineages * (lineages - 1) / 2)


@process("n^3", ("n^2", "n^3 log n", "n^4"), small={"n": evenly(10, 5)}, usual={"n": evenly(20, 8)})
def ea_jumps_three_bits(n: int) -> Law:
    """The (1+1) EA leaves the local optimum of Jump by flipping just three given bits: about en³ tries."""
    return successes(1, (1 - 1 / n) ** (n - 3) / n**3)


@process("n", ("n log n", "n / log n", "sqrt(n)"), small={"n": evenly(10, 5)}, usual={"n": evenly(1000, 10)})
def linear_search(n: int) -> Law:
    """A scan for a key at a uniform place among n takes (n + 1)/2 steps on average."""
    return Law((n + 1) / 2, lambda rng, runs: rng.integers(1, n + 1, runs))


@process("n log n", ("n", "n log(n)^2", "n^1.5"), small={"n": evenly(10, 5)}, usual={"n": doubling(16, 7)})
def quicksort(n: int) -> Law:
    """Comparisons of quicksort with random pivots: 2(n + 1)H(n) - 4n."""
    return quicksort_comparisons(n)


@process("n^(2/3)", ("sqrt(n)", "n", "n^(2/3) log n"), small={"n": evenly(20, 5)}, usual={"n": doubling(32, 11)})
def first_triple_collision(n: int) -> Law:
    """Keys arrive at rate one in n cells until a cell has three. By time t about t³/6n² cells have."""
    scale = n ** (-1 / 3)
    area = integrate.quad(lambda x: special.gammaincc(3, scale * x) ** n, 0, 30)[0]
    return Law(n * scale * area, lambda rng, runs: n * special.gammaincinv(3, rng.beta(1, n, runs)))


PROCESSES = (
    coupon_collector,
    ea_on_leading_ones,
    random_search_for_a_needle,
    birthday_collision,
    updates_of_a_running_maximum,
    walk_across_a_path,
    insertion_sort,
    leader_election_by_duels,
    pairwise_epidemic,
    height_of_a_skip_list,
    bogosort,
    height_of_the_coalescent,
    ea_jumps_three_bits,
    linear_search,
    quicksort,
    first_triple_collision,
)
