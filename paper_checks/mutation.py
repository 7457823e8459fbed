"""Standard bit mutation in exact integers."""

from fractions import Fraction
from functools import cache
from math import comb


@cache
def transition_weights(n: int, ones: int, p: Fraction) -> list[int]:
    """Entry j, divided by ``p.denominator ** n``, is the chance of a child with j ones."""
    flip, keep = p.numerator, p.denominator - p.numerator
    by_flips = [flip**count * keep ** (n - count) for count in range(n + 1)]
    weights = [0] * (n + 1)
    for lost in range(ones + 1):
        for gained in range(n - ones + 1):
            weights[ones - lost + gained] += comb(ones, lost) * comb(n - ones, gained) * by_flips[lost + gained]
    return weights
