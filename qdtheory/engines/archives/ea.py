"""The (1+1) EA. Less violation of the constraint comes before a higher score."""

from typing import NamedTuple

import numpy as np

from qdtheory._support.compiled.jit import Array, implements
from qdtheory._support.compiled.pool import REJECTED, Pool
from qdtheory._support.compiled.scores import compare
from qdtheory._support.compiled.stream import Stream
from qdtheory.engines.archives.base import Archive, Rank, least_advantage, offer, pick
from qdtheory.engines.process import Process


def _removes(process: Process, y: Rank, z: Rank) -> bool:
    return (-max(y[0], process.penalty_above), y[1]) >= (-max(z[0], process.penalty_above), z[1])


class _Incumbent(NamedTuple):
    size: Array
    penalty_above: int
    least_advantage: float


@implements(pick, _Incumbent)
def _pick_incumbent(selection: _Incumbent, stream: Stream) -> int:
    return 0


@implements(offer, _Incumbent)
def _offer_to_incumbent(selection: _Incumbent, pool: Pool, feature: int) -> tuple[int, bool]:
    limit = selection.penalty_above
    less_violation = max(pool.features[0], limit) - max(feature, limit)
    advantage = float(less_violation) if less_violation else compare(pool.child, 0, pool.scores, 0)
    if pool.filled[0] and advantage < selection.least_advantage:
        return REJECTED, False
    pool.filled[0] = True
    return 0, True


ARCHIVE = Archive(
    compiled=lambda process: _Incumbent(np.zeros(1, np.int64), process.penalty_above, least_advantage(process)),
    removes=_removes,
    as_map=lambda process: np.zeros_like(process.cell_of),  # without a constraint, which events never meets
)
