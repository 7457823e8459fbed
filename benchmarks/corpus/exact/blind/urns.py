"""Urns, occupancy and packing."""

import numpy as np
from numpy.random import Generator
from scipy.integrate import quad
from scipy.special import gammaincc, gammainccinv, gammaincinv, poch
from scipy.stats import binom

from ..process import ExactProcess
from .tools import (
    Floats,
    Integers,
    Ladder,
    doublings,
    floats,
    harmonic,
    recursive_cost,
)


def triple_mean(n: int) -> float:
    """The time until one of n urns holds three balls, which arrive at rate one.

    After time t about t³/6n² urns hold three, and that reaches one at the order n^(2/3).
    """
    scale = n ** (-1 / 3)
    return float(n * scale * quad(lambda t: gammaincc(3, t * scale) ** n, 0, 50)[0])


def triple_draw(rng: Generator, runs: int, n: int) -> Floats:
    return floats(n * gammaincinv(3, rng.beta(1, n, runs)))


def matchbox_mean(n: int) -> float:
    """One more than the matches left in one box when the other is found empty, both having held n.

    The difference between the boxes is a fair walk of about 2n steps.
    """
    return float((2 * n + 1) / (np.sqrt(np.pi) * poch(n + 0.5, 0.5)))


def matchbox_draw(rng: Generator, runs: int, n: int) -> Floats:
    left = np.arange(n + 1)
    chances = binom.pmf(n, 2 * n - left, 0.5)
    return floats(1 + rng.choice(left, runs, p=chances / chances.sum()))


def dimers_mean(n: int) -> float:
    """The dimers dropped on uniformly chosen free pairs of n sites in a row, until none fits.

    In the end they cover between two thirds of the row and all of it, and 1 − e⁻² on average.
    """
    means, total = [0.0, 0.0], 0.0
    for sites in range(2, n + 1):
        total += means[sites - 2]
        means.append(1 + 2 * total / (sites - 1))
    return means[n]


def dimers_draw(rng: Generator, runs: int, n: int) -> Floats:
    def drop_dimer(sizes: Integers) -> tuple[Integers, Integers, Integers]:
        left = rng.integers(sizes - 1)
        return np.ones_like(sizes), left, sizes - 2 - left

    return recursive_cost(runs, n, drop_dimer, 2)


def _unmixing(n: int) -> Ladder:
    share_moved = np.arange(n) / n
    return Ladder(floats((1 - share_moved) ** 2), floats(share_moved**2))


def unmixing_mean(n: int) -> float:
    """The swaps of random balls until an urn of n white balls and one of n black have exchanged their contents.

    That state has stationary chance 1/C(2n, n), and the chain mixes much faster than it returns there.
    """
    return _unmixing(n).mean()


def unmixing_draw(rng: Generator, runs: int, n: int) -> Floats:
    return _unmixing(n).draw(rng, runs)


def pills_mean(n: int, k: int) -> float:
    """The halves left when the last of k whole pills is split, in a bottle that also began with n halves.

    Each day a random piece is drawn: a half is eaten, a whole is split and half put back. A half outlasts j whole
    pills with chance 1/(j + 1), which gives n/(k + 1) and a harmonic sum (Knuth and McCarthy).
    """
    return n / (k + 1) + harmonic(k)


def pills_draw(rng: Generator, runs: int, n: int, k: int) -> Floats:
    split_at = rng.exponential(size=(runs, k))
    last = split_at.max(axis=1)
    new_halves = (split_at + rng.exponential(size=(runs, k)) >= last[:, None]).sum(axis=1)
    return floats(new_halves + rng.binomial(n, np.exp(-last)))


def dixie_cup_mean(n: int, k: int) -> float:
    """The time until each of n urns holds k balls, which arrive at rate one.

    It is n times the largest of n gamma waits, and that is k + log n up to a constant factor.
    """
    earliest, latest = gammainccinv(k, [1 - 1e-15 ** (1 / n), 1e-15 / n])
    return float(n * (earliest + quad(lambda t: -np.expm1(n * np.log1p(-gammaincc(k, t))), earliest, latest)[0]))


def dixie_cup_draw(rng: Generator, runs: int, n: int, k: int) -> Floats:
    return floats(n * gammainccinv(k, rng.beta(1, n, runs)))


PROCESSES = (
    ExactProcess(
        "first triple birthday",
        triple_mean,
        triple_draw,
        "n^(2/3)",
        ("sqrt(n)", "n", "sqrt(n) log n"),
        small={"n": (10, 15, 20, 30, 40)},
        usual={"n": doublings(16, 11)},
    ),
    ExactProcess(
        "Banach's matchboxes",
        matchbox_mean,
        matchbox_draw,
        "sqrt(n)",
        ("log n", "n", "sqrt(n log n)", "n^(1/3)"),
        small={"n": (10, 15, 20, 30, 40)},
        usual={"n": doublings(8, 10)},
    ),
    ExactProcess(
        "Flory's dimers",
        dimers_mean,
        dimers_draw,
        "n",
        ("n/log n", "n log n", "n^0.75"),
        small={"n": (10, 15, 20, 30, 40)},
        usual={"n": doublings(8, 8)},
    ),
    ExactProcess(
        "unmixing of Bernoulli and Laplace",
        unmixing_mean,
        unmixing_draw,
        "4^n/sqrt(n)",
        ("4^n", "4^n/n", "3^n"),
        small={"n": (3, 4, 5, 6, 7)},
        usual={"n": (4, 6, 8, 10, 12, 14, 16, 18, 20)},
        awkward="A root is hidden under an exponential, and a slightly smaller base mimics it.",
    ),
    ExactProcess(
        "the pill problem",
        pills_mean,
        pills_draw,
        "n/k + log k",
        ("n/k", "log k", "n/k + k", "(n/k) log k"),
        small={"n": (5, 10, 20, 40), "k": (2, 4, 8, 16)},
        usual={"n": (4, 16, 64, 256, 1024, 4096), "k": (2, 8, 32, 128, 512)},
    ),
    ExactProcess(
        "the Dixie cup problem",
        dixie_cup_mean,
        dixie_cup_draw,
        "n log n + n k",
        ("n k log n", "n log n", "n k", "n log n + n k log log n"),
        small={"n": (16, 24, 32, 48), "k": (1, 2, 3, 4)},
        usual={"n": (8, 32, 128, 512, 2048, 8192), "k": (1, 2, 4, 12, 32)},
        awkward="The known expansion for fixed k has a term n k log log n, which fits well but is not uniform in k.",
    ),
)
