"""Describes the random draws of a step, so that their results can be listed.

Chances are kept as natural logarithms, since the chance to flip all of 1,000 bits is far below the least double.
"""

import itertools
import math
from collections.abc import Iterable
from functools import cache, cached_property, lru_cache
from typing import Any

import numpy as np

from qdtheory._support.compiled.jit import Array
from qdtheory.engines.mutations import log_choices, log_independent_flips

_LOG_OF_NOTHING = -5000
"""Rarer numbers of flips occur only on strings whose children are far too many to list."""


class Draw:
    """One random draw. Each *kind* of result has a chance, which some equally likely *options* share.

    Attributes:
        kinds: The name, the ln of the chance and the number of options of each kind. Likelier options come first.
        log_tails: For each place in that list, the ln of the chance of all kinds from there on.
        options: The number of all options.
    """

    def __init__(self, kinds: Iterable[tuple[Any, float, int]]) -> None:
        possible = (kind for kind in kinds if kind[1] > -math.inf)
        self.kinds = sorted(possible, key=lambda kind: math.log(kind[2]) - kind[1])
        self.log_tails = np.logaddexp.accumulate([kind[1] for kind in reversed(self.kinds)])[::-1]
        self.options = sum(kind[2] for kind in self.kinds)

    def random_kind(self, first: int, rng: np.random.Generator) -> Any:
        """The name of a random kind, given that its place is this one or a later one."""
        tail = self.log_tails[first] - rng.exponential()
        return self.kinds[np.count_nonzero(self.log_tails >= tail) - 1][0]


@lru_cache(maxsize=256)
def uniform_draw(options: int) -> Draw:
    """A draw of one kind."""
    return Draw([(0, 0.0, options)])


def weighted_draw(log_chances: Iterable[float]) -> Draw:
    """A draw of one of the numbers 0, 1, 2, …"""
    return Draw((number, log_chance, 1) for number, log_chance in enumerate(log_chances))


@lru_cache(maxsize=32)
def all_masks(n: int, flips: int) -> Array:
    """A matrix with a row for each way to flip so many of n bits."""
    positions = np.array(list(itertools.combinations(range(n), flips)), int)
    masks = np.zeros((len(positions), n), bool)
    np.put_along_axis(masks, positions, True, axis=1)
    return masks


class Flips:
    """A way to flip some of n bits that treats all positions alike. It is given by ln P(exactly d bits flip).

    Attributes:
        log_each: Entry d is the ln of the chance that d given bits flip, and no other.
    """

    def __init__(self, n: int, log_flips: Array) -> None:
        self.n, self._log_flips = n, log_flips[: n + 1]
        self.log_each = np.full(n + 1, -np.inf)
        self.log_each[: len(self._log_flips)] = self._log_flips - log_choices(n)[: len(self._log_flips)]
        self.draw_of_ones = lru_cache(maxsize=8)(self._draw_of_ones)

    @cached_property
    def draw(self) -> Draw:
        """Its kinds are the numbers of flips, and its options the rows of ``all_masks``."""
        logs = enumerate(self._log_flips.tolist())
        return Draw((flips, log, math.comb(self.n, flips)) for flips, log in logs if log > _LOG_OF_NOTHING)

    def _draw_of_ones(self, ones: int) -> Draw:
        """Its kinds are the changes in the number of ones. The kind None flips nothing at all."""
        changes = ((after - ones, log, 1) for after, log in enumerate(self.log_ones_after(ones).tolist()))
        return Draw([(None, self.log_each[0], 1), *changes])

    def log_ones_after(self, ones: int) -> Array:
        """For each number of ones, the ln of the chance that a string with so many ``ones`` changes and gets that."""
        zeros, totals = self.n - ones, np.full(self.n + 1, -np.inf)
        of_ones, of_zeros = log_choices(ones), log_choices(zeros)
        for pairs in range(min(ones, zeros, (len(self._log_flips) - 1) // 2) + 1):  # of a one and a zero that both flip
            change = np.arange(pairs - ones, zeros - pairs + 1)
            lost, gained = pairs - np.minimum(change, 0), pairs + np.maximum(change, 0)
            terms = of_ones[lost] + of_zeros[gained] + self.log_each[lost + gained]
            terms[lost + gained == 0] = -np.inf
            before = totals[ones + change]
            totals[ones + change] = np.logaddexp(before, terms)
            if np.isfinite(terms).any() and np.all(terms <= before - 40):
                break
        return totals

    def ways_to_change(self, ones: int, change: int) -> Iterable[tuple[int, int]]:
        """The numbers of ones and of zeros that can flip to give this change, the fewest first."""
        ways = zip(range(max(-change, 0), ones + 1), range(max(change, 0), self.n - ones + 1), strict=False)
        return (way for way in ways if sum(way) and self.log_each[sum(way)] > -math.inf)


@lru_cache(maxsize=256)
def independent_flips(n: int, p: float) -> Flips:
    """Each bit flips by itself with the probability p, which is positive."""
    return Flips(n, log_independent_flips(n, p))


@cache
def exact_flips(n: int, flips: int) -> Flips:
    """Exactly so many bits flip."""
    return Flips(n, np.append(np.full(flips, -np.inf), 0))
