"""Draws that stand for many steps of a chain at once. Counts are floats, as they outgrow 64-bit integers."""

import math

import numpy as np
from numpy.typing import NDArray

from ..process import Rng, compiled


@compiled
def wait(chance: float, rng: Rng) -> float:
    """The trials up to and including the first success."""
    return 1.0 if chance >= 1 else 1.0 + float(np.floor(rng.standard_exponential() / -math.log1p(-chance)))


@compiled
def poisson(mean: float, rng: Rng) -> float:
    """Above 10¹², the normal limit, whose distribution function is then off by less than 10⁻⁶."""
    return float(rng.poisson(mean)) if mean < 1e12 else mean + math.sqrt(mean) * rng.standard_normal()


@compiled
def picks_until_all_are_served(needs: NDArray[np.float64], weights: NDArray[np.float64], rng: Rng) -> float:
    """Items are picked in proportion to their weights, until each has been picked as often as it needs.

    In continuous time the items are independent. Each is served after a gamma time, and from then until the last
    is served it gets a Poisson number of further picks.
    """
    served = np.zeros(len(needs))
    for item in range(len(needs)):
        if needs[item] > 0:
            served[item] = rng.standard_gamma(needs[item]) / weights[item]
    return float(needs.sum()) + poisson(((served.max() - served) * weights).sum(), rng)


@compiled
def changes_until_needle(length: int, letters: int, rng: Rng) -> float:
    """One random letter of a random word is changed at a time, until it is a given word. Θ(letters^length).

    The distance is a birth-and-death chain. The moves down from a distance are one for each move up to it, and one
    more if the start is no nearer. Given these, its other moves are negative multinomial.
    """
    start = rng.binomial(length, 1 - 1 / letters)
    changes = up = 0.0
    for distance in range(1, length + 1):
        down = up + (distance <= start)
        if down == 0:
            break
        stay = rng.standard_gamma(down)
        up = poisson(stay * (length - distance) * (letters - 1) / distance, rng)
        changes += down + up + poisson(stay * (letters - 2), rng)
    return changes
