"""What a mutation operator is to the engines. It has to treat all positions alike."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

import numpy as np
import scipy

from qdtheory._support.compiled.jit import Array, hook, inline
from qdtheory._support.compiled.pool import Pool, u64
from qdtheory._support.compiled.stream import Stream, exponential
from qdtheory.engines.process import Process


@dataclass(frozen=True, kw_only=True)
class Mutation:
    """Its form for each kind of engine. The forms share no code, so each tests the others."""

    version: int
    """Raise it when a seed gives other runs than before."""
    plain: Callable[[Process, Array, np.random.Generator], Array]
    """A child of the string."""
    compiled: Callable[[Process], Any]
    """Makes the named tuple that implements ``draw_flips``, and the other two hooks if it draws ahead."""
    exact: Callable[[Process], list[Decimal]]
    """Entry d is the chance of one given child that differs from its parent in d bits. Zeros may be left off."""
    log_flips: Callable[[Process], Array]
    """Entry d is ln P(exactly d bits flip). Impossible counts may be left off the end."""
    flips_independently: bool = False
    """Each bit flips by itself with the probability ``Process.p``. The events engine has faster ways for that."""
    options: Mapping[str, float] = field(default_factory=dict)
    """Which of the fields c and beta it reads, with their defaults."""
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


def independent_chances(n: int, p: Decimal) -> list[Decimal]:
    return [p**d * ((1 - p) ** (n - d) if d < n else 1) for d in range(n + 1)]


def log_independent_flips(n: int, p: float) -> Array:
    """Entry d is ln P(exactly d of n bits flip)."""
    flips = np.arange(n + 1)
    if p == 1:
        return np.where(flips == n, 0.0, -np.inf)
    steps = np.log((n - flips[:-1]) / flips[1:] * p / (1 - p))
    return np.asarray(np.cumsum(np.append(n * math.log1p(-p), steps)))


def log_choices(n: int) -> Array:
    """Entry d is ln C(n, d)."""
    log_factorials = scipy.special.gammaln(np.arange(n + 1) + 1.0)
    return np.asarray(log_factorials[n] - log_factorials - log_factorials[::-1])
