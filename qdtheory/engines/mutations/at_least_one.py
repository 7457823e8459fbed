"""Standard bit mutation, repeated until a bit flips. The repeats cost no evaluation."""

from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from qdtheory._support.compiled.jit import Array, implements
from qdtheory._support.compiled.pool import Pool
from qdtheory._support.compiled.stream import Stream, exponential
from qdtheory.engines.mutations.base import (
    Mutation,
    draw_flips,
    flip_onwards,
    independent_chances,
    log_independent_flips,
    mean_gap,
)
from qdtheory.engines.process import Process


def _mutate_plainly(process: Process, x: Array, rng: np.random.Generator) -> Array:
    while not (flips := rng.random(len(x)) < process.p).any():
        pass
    return np.asarray(x ^ flips)


class _Repeated(NamedTuple):
    gap: float


@implements(draw_flips, _Repeated)
def _wrap_first_gap(operator: _Repeated, stream: Stream, pool: Pool, state: Any) -> Any:
    first = int(exponential(stream) * operator.gap) % pool.bits  # whole strings without a flip are the repeats
    return flip_onwards(stream, pool, first, operator.gap), state


def _chances(process: Process) -> list[Decimal]:
    none, *others = independent_chances(process.problem.bits, process.exact_p)
    return [Decimal(0), *(chance / (1 - none) for chance in others)]


def _log_flips(process: Process) -> Array:
    logs = log_independent_flips(process.problem.bits, process.p)
    return np.append(-np.inf, logs[1:] - np.logaddexp.reduce(logs[1:]))


MUTATION = Mutation(
    version=1,
    plain=_mutate_plainly,
    compiled=lambda process: _Repeated(mean_gap(process.p)),
    exact=_chances,
    log_flips=_log_flips,
    options={"c": 1.0},
)
