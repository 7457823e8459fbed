"""One-bit mutation: exactly one bit flips. With it the (1+1) EA is randomised local search, RLS."""

from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from qdtheory._support.compiled.jit import implements
from qdtheory._support.compiled.pool import Pool
from qdtheory._support.compiled.stream import Stream, below
from qdtheory.engines.mutations.base import Mutation, draw_flips


class _OneBit(NamedTuple):
    bits: int


@implements(draw_flips, _OneBit)
def _flip_one(operator: _OneBit, stream: Stream, pool: Pool, state: Any) -> Any:
    pool.flips[0] = below(stream, operator.bits)
    return 1, state


MUTATION = Mutation(
    version=1,
    plain=lambda process, x, rng: x ^ (np.arange(len(x)) == rng.integers(len(x))),
    compiled=lambda process: _OneBit(process.problem.bits),
    exact=lambda process: [Decimal(0), Decimal(1) / process.problem.bits],
    log_flips=lambda process: np.array([-np.inf, 0.0]),
    is_local=True,
)
