"""Jumps for any mutation that treats all positions alike, from the law of its number of flips.

Flip the bits one after the other in random order, and follow the net loss of bits of one kind. A child can end
with a loss of D or more only if that walk passes D. By the hitting time theorem it first does so at flip t with
the chance (D/t)·P(the loss after t flips is D), and the mutation has to last that long. These chances add up without
any subtraction. A proposal draws t, makes the remaining flips plainly, and is void if they undo the loss.
"""

import math
from typing import Any, NamedTuple

import numpy as np
import scipy

from qdtheory._support.compiled.jit import Array, implements, inline, subroutine
from qdtheory._support.compiled.stream import Stream, below, exponential
from qdtheory.engines.events.jumps import draw_loss, draw_overshoot, has_excess, prepare_jump

_NEGLIGIBLE, _RESCALE = 2.0**-70, 1e200
u64 = np.uint64


class Passages(NamedTuple):
    log_factorials: Array
    log_at_least: Array
    """Entry t is ln P(t or more bits flip)."""
    two_more: Array
    """Entry t is the part of the ratio between the terms for t + 2 and t flips that depends on t alone."""
    prepared: Array
    """The bits of the kind, the distance and the log rate of the jump last prepared."""


def new_passages(n: int, log_flips: Array) -> Passages:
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
        if term < _NEGLIGIBLE * total:  # the terms rise to one peak, and then fall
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
