"""The mutation operators, each in a plain form, in a compiled one, and as the law of its number of flips.

An operator has to treat all positions alike. To add one, write its forms, and list it in ``MUTATIONS`` and in
``algorithms.base.MutationName``.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from qdtheory._support.compiled.jit import Array, hook, implements, inline
from qdtheory._support.compiled.pool import Pool, u64
from qdtheory._support.compiled.stream import Stream, below, exponential, uniform
from qdtheory.algorithms.base import BETA
from qdtheory.engines.process import Process


@dataclass(frozen=True, kw_only=True)
class Mutation:
    """One operator in its form for each kind of engine. The forms share no code, so each tests the others."""

    version: int = 1
    """Raise it when a seed gives other runs than before."""
    plain: Callable[[Process, Array, np.random.Generator], Array]
    """A child of the string."""
    compiled: Callable[[Process], Any]
    """Makes the named tuple that implements ``draw_flips``, and the other two hooks if it draws ahead."""
    log_flips: Callable[[Process], Array]
    """Entry d is ln P(exactly d bits flip). Impossible counts may be left off the end."""
    flips_independently: bool = False
    """Each bit flips by itself with the probability ``Process.p``. The events engine has faster ways for that."""
    options: Mapping[str, float] = field(default_factory=dict)
    """Which of the fields c and beta it reads, with their defaults."""
    log_tries: Callable[[float], float] = lambda c: 0.0
    """From c to ln of the mean number of children until one flips a single bit. It serves for planning."""
    is_local: bool = False
    """It flips one bit at a time, so a run can get stuck."""

    def law(self, process: Process) -> Array:
        """Entry d is the chance that exactly d bits flip, up to the last that a double holds."""
        return np.asarray(np.trim_zeros(np.exp(self.log_flips(process)), "b"))


@hook
def draw_ahead(operator: Any, stream: Stream, pool: Pool) -> Any:
    """A run's first state. States pass by value through the other two hooks, so that they stay in registers."""
    return 0


@hook
def skip_idle(operator: Any, pool: Pool, state: Any) -> tuple[int, Any]:
    """How many children come before the next one that is drawn, all of them certain to change nothing."""
    return 0, state


@hook
def draw_flips(operator: Any, stream: Stream, pool: Pool, state: Any) -> tuple[int, Any]:
    """Write the next child's flips to ``pool.flips``, in rising order, and count them."""
    raise NotImplementedError


def mean_gap(p: float) -> float:
    """An exponential variable with this mean, rounded down, counts the bits between two independent flips."""
    return 0.0 if p == 1 else -1 / math.log1p(-p)


@inline
def flip_onwards(stream: Stream, pool: Pool, position: int, gap: float) -> int:
    """Flip this position and, independently, each later one. Returns the number of flips."""
    count = 0
    while position < pool.bits:
        pool.flips[u64(count)] = position
        count += 1
        position += 1 + int(exponential(stream) * gap)
    return count


def log_independent_flips(n: int, p: float) -> Array:
    """Entry d is ln P(exactly d of n bits flip)."""
    flips = np.arange(n + 1)
    if p == 1:
        return np.where(flips == n, 0.0, -np.inf)
    steps = np.log((n - flips[:-1]) / flips[1:] * p / (1 - p))
    return np.asarray(np.cumsum(np.append(n * math.log1p(-p), steps)))


def log_choices(n: int) -> Array:
    """Entry d is ln C(n, d). It is summed up from both ends, which keeps the small ones precise."""
    below = np.arange(n // 2)
    half = np.append(0, np.cumsum(np.log((n - below) / (below + 1))))
    return np.append(half, half[: (n + 1) // 2][::-1])


# Standard bit mutation: each bit flips by itself with the probability p.
# The bits of successive children form one long sequence of independent trials, so the distance from one flip to the
# next is geometric. In the compiled form one draw a flip yields the positions, sorted and distinct, and steps over
# children without a flip, which are counted but cannot change anything.


class _Gaps(NamedTuple):
    """Standard bit mutation in a kernel. Its state is the distance to the next flips."""

    mean: float


@inline
def _state(gap: int, next_gap: int, live: int) -> Any:
    """Each gap is drawn and divided a step ahead of its use, so that the loops' branches resolve early."""
    idle = np.int64(u64(gap) // u64(live))
    return gap, next_gap, live, idle, gap - idle * live


@implements(draw_ahead, _Gaps)
def _first_gaps(gaps: _Gaps, stream: Stream, pool: Pool) -> Any:
    gap = int(exponential(stream) * gaps.mean)
    return _state(gap, int(exponential(stream) * gaps.mean), pool.live[0])


@implements(skip_idle, _Gaps)
def _whole_children_in_gap(gaps: _Gaps, pool: Pool, state: Any) -> Any:
    gap, next_gap, live, _, _ = state
    current = state if pool.live[0] == live else _state(gap, next_gap, pool.live[0])
    return current[3], current


@implements(draw_flips, _Gaps)
def _step_over_gaps(gaps: _Gaps, stream: Stream, pool: Pool, state: Any) -> Any:
    _, next_gap, live, _, position = state
    count = 0
    while position < pool.bits:
        pool.flips[u64(count)] = position
        count += 1
        position += 1 + next_gap
        next_gap = int(exponential(stream) * gaps.mean)
    return count, _state(position - pool.bits, next_gap, live)


def _log_standard_flips(process: Process) -> Array:
    """Entry d is ln P(exactly d bits flip). It does not read ``process.p``, so that the exact chain tests that too."""
    return log_independent_flips(process.problem.bits, process.setting.c / process.problem.bits)


_STANDARD = Mutation(
    plain=lambda process, x, rng: x ^ (rng.random(len(x)) < process.p),
    compiled=lambda process: _Gaps(mean_gap(process.p)),
    log_flips=_log_standard_flips,
    flips_independently=True,
    log_tries=lambda c: c - math.log(c),
    options={"c": 1.0},
)


# One-bit mutation: exactly one bit flips. With it the (1+1) EA is randomised local search, RLS.


class _OneBit(NamedTuple):
    bits: int


@implements(draw_flips, _OneBit)
def _flip_one(operator: _OneBit, stream: Stream, pool: Pool, state: Any) -> Any:
    pool.flips[0] = below(stream, operator.bits)
    return 1, state


_ONE_BIT = Mutation(
    plain=lambda process, x, rng: x ^ (np.arange(len(x)) == rng.integers(len(x))),
    compiled=lambda process: _OneBit(process.problem.bits),
    log_flips=lambda process: np.array([-np.inf, 0.0]),
    is_local=True,
)


# Standard bit mutation, repeated until a bit flips. The repeats cost no evaluation.


def _mutate_until_changed(process: Process, x: Array, rng: np.random.Generator) -> Array:
    while not (flips := rng.random(len(x)) < process.p).any():
        pass
    return np.asarray(x ^ flips)


class _Repeated(NamedTuple):
    """Standard bit mutation with at least one flip, in a kernel."""

    gap: float


@implements(draw_flips, _Repeated)
def _wrap_first_gap(operator: _Repeated, stream: Stream, pool: Pool, state: Any) -> Any:
    first = int(exponential(stream) * operator.gap) % pool.bits  # whole strings without a flip are the repeats
    return flip_onwards(stream, pool, first, operator.gap), state


def _log_flips_of_a_change(process: Process) -> Array:
    """Entry d is ln P(exactly d bits flip), given that one does."""
    logs = _log_standard_flips(process)
    return np.append(-np.inf, logs[1:] - np.logaddexp.reduce(logs[1:]))


_AT_LEAST_ONE = Mutation(
    plain=_mutate_until_changed,
    compiled=lambda process: _Repeated(mean_gap(process.p)),
    log_flips=_log_flips_of_a_change,
    log_tries=lambda c: math.log(math.expm1(min(c, 700)) / c),
    options={"c": 1.0},
)


# The fast mutation of Doerr, Le, Makhmara and Nguyen.
# It draws α from 1..⌊n/2⌋ with a probability proportional to α^−β, and flips each bit with the probability α/n.


def _strengths(n: int) -> Array:
    """The values of α. A single bit flips for certain."""
    return np.arange(1, max(1, n // 2) + 1)


def _beta(process: Process) -> float:
    return float(process.setting.beta or BETA)


@lru_cache(maxsize=4)
def _cumulative(n: int, beta: float) -> Array:
    """The distribution function of α."""
    sums = np.cumsum(_strengths(n) ** -beta)
    return np.asarray(sums / sums[-1])


def _mutate_at_random_rate(process: Process, x: Array, rng: np.random.Generator) -> Array:
    alpha = 1 + np.searchsorted(_cumulative(len(x), _beta(process)), rng.random())
    return np.asarray(x ^ (rng.random(len(x)) < alpha / len(x)))


class _PowerLaw(NamedTuple):
    """Heavy-tailed mutation in a kernel: the distribution function of α, and the mean gap between flips for each α."""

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


@lru_cache(maxsize=4)
def log_heavy_tailed_flips(n: int, beta: float) -> Array:
    """Entry d is ln P(exactly d bits flip), averaged over α."""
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


_HEAVY_TAILED = Mutation(
    plain=_mutate_at_random_rate,
    compiled=_power_law,
    log_flips=lambda process: log_heavy_tailed_flips(process.problem.bits, _beta(process)),
    log_tries=lambda c: 1.6,
    options={"beta": BETA},
)


MUTATIONS = {"standard": _STANDARD, "one-bit": _ONE_BIT, "at-least-one": _AT_LEAST_ONE, "heavy-tailed": _HEAVY_TAILED}
