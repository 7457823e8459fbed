"""The law of a mutation that loses at least a given number of bits of one kind, net."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from qdtheory.compiled.jit import Array, inline, subroutine
from qdtheory.compiled.stream import Stream, uniform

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
    return Jumps(odds, math.log(odds), log_no_flip, cutoff, gammaln(np.arange(n + 1) + 1.0), at_least, weights)


@subroutine
def prepare_jump(jumps: Jumps, own: int, distance: int) -> tuple[float, int]:
    """ln P(a string with ``own`` bits of the kind ends with ``own − distance`` or fewer), and its terms."""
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


@inline
def draw_overshoot(jumps: Jumps, stream: Stream, terms: int) -> int:
    """By how much the jump last prepared exceeds its distance."""
    draw, regained = uniform(stream) * jumps.weights[terms - 1], 0
    while regained < terms - 1 and draw >= jumps.weights[regained]:
        regained += 1
    draw, surplus = uniform(stream) * jumps.at_least[regained], regained
    while draw < jumps.at_least[surplus + 1]:
        surplus += 1
    return surplus - regained
