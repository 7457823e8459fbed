"""The law of a mutation that loses at least a given number of bits of one kind, net.

The hooks are what ``occupancy`` asks of any mutation. Their bodies are those of standard bit mutation.
"""

import math
from typing import Any, NamedTuple

import numpy as np
import scipy

from qdtheory._support.compiled.jit import Array, hook, implements, inline, subroutine
from qdtheory._support.compiled.pool import u64
from qdtheory._support.compiled.stream import Stream, below, exponential, uniform

_NEGLIGIBLE = 2.0**-60
_MOST_TERMS = 1024  # ample for c up to 100


class Jumps(NamedTuple):
    """The tables for jumps under standard bit mutation, and room for the terms of one jump."""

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
    """Makes the tables for n bits that each flip with the probability p."""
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
    """Adds up the chance of a net loss of ``distance`` or more bits, over the number of bits that are regained."""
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


# Jumps for any mutation that treats all positions alike, from the law of its number of flips.
# Flip the bits one after the other in random order, and follow the net loss of bits of one kind. A child can end with a
# loss of D or more only if that walk passes D. By the hitting time theorem it first does so at flip t with the chance
# (D/t)·P(the loss after t flips is D), and the mutation has to last that long. These chances add up without any
# subtraction. A proposal draws t, makes the remaining flips plainly, and is void if they undo the loss.

_LEAST_TERM, _RESCALE = 2.0**-70, 1e200


class Passages(NamedTuple):
    """The tables for jumps under any mutation with a known law of its number of flips."""

    log_factorials: Array
    log_at_least: Array
    """Entry t is ln P(t or more bits flip)."""
    two_more: Array
    """Entry t is the part of the ratio between the terms for t + 2 and t flips that depends on t alone."""
    prepared: Array
    """The bits of the kind, the distance and the log rate of the jump last prepared."""


def new_passages(n: int, log_flips: Array) -> Passages:
    """Makes the tables from ln P(exactly d bits flip) for each d."""
    tails = np.logaddexp.accumulate(log_flips[::-1])[::-1]
    log_at_least = np.append(tails - tails[0], np.full(n + 3 - len(tails), -np.inf))
    t = np.arange(n + 1.0)
    with np.errstate(all="ignore"):
        two_more = np.exp(log_at_least[2:] - log_at_least[:-2]) * t * (t + 1) / ((n - t) * (n - t - 1))
    return Passages(scipy.special.gammaln(t + 1), log_at_least, np.nan_to_num(two_more, posinf=0.0), np.zeros(3))


@subroutine
def _add_up(law: Passages, own: int, distance: int, log_limit: float) -> tuple[float, int]:
    """ln of the sum over t = distance + 2·regained, stopped once it passes the limit, and the last ``regained``."""
    factorials = law.log_factorials
    n = len(factorials) - 1
    log_scale = factorials[own] - factorials[own - distance] - factorials[n] + factorials[n - distance]
    log_scale += law.log_at_least[distance]
    if log_scale == -np.inf:
        return log_scale, 0
    term, total, regained, limit = 1.0, 1.0, 0, math.exp(log_limit - log_scale)
    while total < limit:
        lost = distance + regained
        ways = float(own - lost) * (n - own - regained) / ((lost + 1.0) * (regained + 1.0))
        term *= ways * law.two_more[u64(lost + regained)]
        if term < _LEAST_TERM * total:  # the terms rise to one peak, and then fall
            break
        total += term
        regained += 1
        if total > _RESCALE:
            log_scale += math.log(total)
            term, total, limit = term / total, 1.0, math.exp(log_limit - log_scale)
    return log_scale + math.log(total), regained


@inline
def _flip_on(law: Passages, stream: Stream, own: int, lost: int, regained: int) -> int:
    """The net loss at the end of a mutation that has made these flips so far."""
    n, flips = len(law.log_factorials) - 1, lost + regained
    limit = law.log_at_least[flips] - exponential(stream)
    while law.log_at_least[u64(flips + 1)] > limit:
        lost += below(stream, n - flips) < own - lost
        flips += 1
    return 2 * lost - flips


@implements(prepare_jump, Passages)
def _prepare_passage(law: Passages, own: int, distance: int) -> Any:
    log_rate, regained = _add_up(law, own, distance, np.inf)
    law.prepared[0], law.prepared[1], law.prepared[2] = own, distance, log_rate
    return log_rate, regained + 1


@implements(draw_overshoot, Passages)
def _draw_passage(law: Passages, stream: Stream, terms: int) -> Any:
    own, distance = int(law.prepared[0]), int(law.prepared[1])
    regained = _add_up(law, own, distance, law.prepared[2] - exponential(stream))[1]
    return _flip_on(law, stream, own, distance + regained, regained) - distance


@implements(has_excess, Passages)
def _passing_is_not_staying(law: Passages) -> bool:
    return True


@implements(draw_loss, Passages)
def _mutate_plainly(law: Passages, stream: Stream, own: int) -> Any:
    return _flip_on(law, stream, own, 0, 0)
