"""Standard bit mutation: each bit flips by itself with the probability p.

The bits of successive children form one long sequence of independent trials, so the distance from one flip
to the next is geometric. In the compiled form one draw a flip yields the positions, sorted and distinct, and
steps over children without a flip, which are counted but cannot change anything.
"""

from typing import Any, NamedTuple

import numpy as np

from qdtheory._support.compiled.jit import implements, inline
from qdtheory._support.compiled.pool import Pool, u64
from qdtheory._support.compiled.stream import Stream, exponential
from qdtheory.engines.mutations.base import (
    Mutation,
    draw_ahead,
    draw_flips,
    independent_chances,
    log_independent_flips,
    mean_gap,
    skip_idle,
)


class _Gaps(NamedTuple):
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


MUTATION = Mutation(
    version=1,
    plain=lambda process, x, rng: x ^ (rng.random(len(x)) < process.p),
    compiled=lambda process: _Gaps(mean_gap(process.p)),
    exact=lambda process: independent_chances(process.problem.bits, process.exact_p),
    log_flips=lambda process: log_independent_flips(process.problem.bits, process.p),
    flips_independently=True,
    options={"c": 1.0},
)
