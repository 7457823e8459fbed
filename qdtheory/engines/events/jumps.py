"""The law of a mutation that loses at least a given number of bits of one kind, net.

The hooks are what the chain asks of any mutation. Their bodies here are those of standard bit mutation.
"""

import math
from typing import Any, NamedTuple

import numpy as np
import scipy

from qdtheory._support.compiled.jit import Array, hook, subroutine
from qdtheory._support.compiled.stream import Stream, uniform

_NEGLIGIBLE = 2.0**-60
_MOST_TERMS = 1024  # ample for c up to 100
u64 = np.uint64


class Jumps(NamedTuple):
    odds: float
    log_odds: float
    log_no_flip: float
    cutoff: float
    log_factorials: Array
    at_least: Array
    """Entry j: the chance that j or more surplus bits are lost, relative to that of none."""
    weights: Array
    """Entry j: the summed weight of regaining up to j bits."""


def new_jumps(n: int, p: float) -> Jumps:
    log_no_flip = n * math.log1p(-p)
    # Regained bits multiply a term by at most 1/(1−p)^n, so the cutoff allows for that.
    cutoff = _NEGLIGIBLE * math.exp(log_no_flip)
    at_least, weights = np.zeros((2, _MOST_TERMS + 1))
    odds = p / (1 - p)
    return Jumps(
        odds, math.log(odds), log_no_flip, cutoff, scipy.special.gammaln(np.arange(n + 1) + 1.0), at_least, weights
    )


@hook
def prepare_jump(jumps: Any, own: int, distance: int) -> tuple[float, int]:
    """ln P(a string with ``own`` bits of the kind ends with ``own − distance`` or fewer), and its terms.

    The chance may be too large if ``draw_overshoot`` voids the excess.
    """
    return _sum_terms(jumps, own, distance)


@hook
def has_excess(jumps: Any) -> bool:
    """Whether the chances of ``prepare_jump`` are too large, so that they can add up to more than 1."""
    return False


@hook
def draw_loss(jumps: Any, stream: Stream, own: int) -> int:
    """The net loss of an unconditioned mutation. Only a law with an excess is asked for it."""
    return 0


@subroutine
def _sum_terms(jumps: Jumps, own: int, distance: int) -> tuple[float, int]:
    other = len(jumps.log_factorials) - 1 - own
    terms, mass = 0, 1.0
    while terms < _MOST_TERMS and mass > jumps.cutoff:
        jumps.at_least[u64(terms)] = mass
        mass *= (own - distance - terms) * jumps.odds / (distance + terms + 1)
        terms += 1
    total = jumps.at_least[u64(terms)] = 0.0
    for j in range(terms - 1, -1, -1):
        total += jumps.at_least[u64(j)]
        jumps.at_least[u64(j)] = total
    total, mass = 0.0, 1.0
    for regained in range(terms):
        total += mass * jumps.at_least[regained]
        jumps.weights[regained] = total
        mass *= (other - regained) * jumps.odds / (regained + 1)
    factorials = jumps.log_factorials
    log_choices = factorials[own] - factorials[distance] - factorials[own - distance]
    return log_choices + distance * jumps.log_odds + jumps.log_no_flip + math.log(total), terms


@hook
def draw_overshoot(jumps: Any, stream: Stream, terms: int) -> int:
    """By how much the jump last prepared exceeds its distance. A negative number voids it."""
    draw, regained = uniform(stream) * jumps.weights[terms - 1], 0
    while regained < terms - 1 and draw >= jumps.weights[regained]:
        regained += 1
    draw, surplus = uniform(stream) * jumps.at_least[regained], regained
    while draw < jumps.at_least[surplus + 1]:
        surplus += 1
    return surplus - regained
