"""Steps in the proofs of Theorems 4.1 and 4.5, as exact cases."""

from collections.abc import Iterator
from fractions import Fraction
from math import comb

from qdtheory.checks import Case

from .mutation import transition_weights

# Each is on the side that makes its inequality harder to meet.
PI_BELOW, PI_ABOVE = Fraction(3141592653589793, 10**15), Fraction(3141592653589794, 10**15)


def reciprocal_sum(most: int) -> Iterator[Case]:
    """Σ 1/C(ik−1, k) ≤ (1 + 3·Σ 1/i²) / C(2k−1, k), with the second sum from i = 3."""
    for k in range(2, most + 1):
        total, squares = Fraction(1, comb(2 * k - 1, k)), Fraction(0)
        for cells in range(3, most + 1):
            total += Fraction(1, comb(cells * k - 1, k))
            squares += Fraction(1, cells**2)
            yield Case({"k": k, "L": cells}, total, (1 + 3 * squares) / comb(2 * k - 1, k))


def central_binomial(most: int) -> Iterator[Case]:
    """4^k / (2√(π(k + ½))) ≤ C(2k−1, k) ≤ 4^k / (2√(πk)), squared."""
    for k in range(2, most + 1):
        square = 4 * comb(2 * k - 1, k) ** 2
        yield Case({"k": k}, square * PI_ABOVE * k, 16**k)
        yield Case({"k": k}, 16**k, square * PI_BELOW * (k + Fraction(1, 2)))


def landing(most: int) -> Iterator[Case]:
    """A jump from i ≤ n/4 ones to at most 2k−1 lands on exactly 2k−1 at least half of the time."""
    for n in range(16, most + 1, 8):
        for i in range(4, n // 4 + 1):
            weights = transition_weights(n, i, Fraction(1, n))
            for k in range(2, i // 2 + 1):
                yield Case({"n": n, "i": i, "k": k}, sum(weights[: 2 * k]), 2 * weights[2 * k - 1])


def reaching_first_cell(most: int) -> Iterator[Case]:
    """From cell 2 at its top and every later cell at its bottom: at most C(2k−1, k)·p^k·(1 + 2pL) in all."""
    for k in range(2, 9):
        for cells in range(3, most // k + 1):
            n = k * cells - 1
            p = Fraction(1, n)
            parents = (2 * k - 1, *range(2 * k, n, k))
            chance = Fraction(sum(sum(transition_weights(n, ones, p)[:k]) for ones in parents), n**n)
            yield Case({"k": k, "L": cells}, chance, comb(2 * k - 1, k) * p**k * (1 + 2 * p * cells))


def frontier_drift(most: int) -> Iterator[Case]:
    """The fewest ones, s, fall by at most s·p through their own cell, and by 2·s·p through all together."""
    for n in range(8, most + 1, 8):
        p = Fraction(1, n)
        for s in range(1, n // 2):
            drifts = [
                Fraction(sum((s - j) * weight for j, weight in enumerate(transition_weights(n, ones, p)[:s])), n**n)
                for ones in range(s, n + 1)
            ]
            yield Case({"n": n, "s": s}, drifts[0], s * p)
            yield Case({"n": n, "s": s}, sum(drifts), 2 * s * p)
