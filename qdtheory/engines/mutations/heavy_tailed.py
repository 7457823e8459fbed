"""The fast mutation of Doerr, Le, Makhmara and Nguyen.

It draws α from 1..⌊n/2⌋ with a probability proportional to α^−β, and flips each bit with the probability α/n.
"""

import math
from decimal import Decimal
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from qdtheory._support.compiled.jit import Array, implements
from qdtheory._support.compiled.pool import Pool, u64
from qdtheory._support.compiled.stream import Stream, exponential, uniform
from qdtheory.algorithms.base import BETA
from qdtheory.engines.mutations.base import Mutation, draw_flips, flip_onwards, independent_chances, log_choices
from qdtheory.engines.process import Process


def _strengths(n: int) -> Array:
    """The values of α. A single bit flips for certain."""
    return np.arange(1, max(1, n // 2) + 1)


def _beta(process: Process) -> float:
    return float(process.setting.beta or BETA)


@lru_cache(maxsize=4)
def _cumulative(n: int, beta: float) -> Array:
    sums = np.cumsum(_strengths(n) ** -beta)
    return np.asarray(sums / sums[-1])


def _mutate_plainly(process: Process, x: Array, rng: np.random.Generator) -> Array:
    alpha = 1 + np.searchsorted(_cumulative(len(x), _beta(process)), rng.random())
    return np.asarray(x ^ (rng.random(len(x)) < alpha / len(x)))


class _PowerLaw(NamedTuple):
    cumulative: Array
    gaps: Array


def _power_law(process: Process) -> _PowerLaw:
    n = process.problem.bits
    with np.errstate(divide="ignore"):
        return _PowerLaw(_cumulative(n, _beta(process)), -1 / np.log1p(-_strengths(n) / n))


@implements(draw_flips, _PowerLaw)
def _flip_at_a_random_rate(law: _PowerLaw, stream: Stream, pool: Pool, state: Any) -> Any:
    draw, at = uniform(stream), 0
    while draw >= law.cumulative[u64(at)]:  # as many steps as there will be flips
        at += 1
    return flip_onwards(stream, pool, int(exponential(stream) * law.gaps[at]), law.gaps[at]), state


def _chances(process: Process) -> list[Decimal]:
    n, strengths = process.problem.bits, _strengths(process.problem.bits).tolist()
    weights = [Decimal(alpha) ** -Decimal(repr(_beta(process))) for alpha in strengths]
    by_distance = zip(*(independent_chances(n, Decimal(alpha) / n) for alpha in strengths), strict=True)
    total = sum(weights, Decimal(0))
    return [sum(w * chance for w, chance in zip(weights, row, strict=True)) / total for row in by_distance]


@lru_cache(maxsize=4)
def _log_flips(n: int, beta: float) -> Array:
    if n == 1:
        return np.array([-np.inf, 0.0])
    alphas = _strengths(n)
    log_odds = np.log(alphas / (n - alphas))
    log_no_flip = n * np.log1p(-alphas / n) - beta * np.log(alphas) - math.log((alphas**-beta).sum())
    logs = log_choices(n)
    for flips in range(n + 1):
        # The terms have one peak in α, and fall below e^−40 of it within this distance.
        peak = min(n * (flips - beta) / (n - beta), len(alphas)) if flips > beta else 0
        reach = 9 * math.sqrt(flips) + 45
        window = slice(max(0, int(peak - reach)), int(peak + reach))
        terms = log_no_flip[window] + flips * log_odds[window]
        logs[flips] += (top := terms.max()) + math.log(np.exp(terms - top).sum())
    return logs


MUTATION = Mutation(
    version=1,
    plain=_mutate_plainly,
    compiled=_power_law,
    exact=_chances,
    log_flips=lambda process: _log_flips(process.problem.bits, _beta(process)),
    options={"beta": BETA},
)
