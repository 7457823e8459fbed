"""Selection of the (1+1) EA. Less violation of the constraint comes before a higher score."""

from typing import NamedTuple

import numpy as np

from qdtheory.compiled.jit import Array, implements
from qdtheory.compiled.pool import REJECTED, Pool
from qdtheory.compiled.scores import compare
from qdtheory.compiled.stream import Stream
from qdtheory.engines.process import Process
from qdtheory.engines.selection import offer, pick


class OnePlusOne(NamedTuple):
    size: Array
    penalty_above: int


def one_plus_one(process: Process) -> OnePlusOne:
    return OnePlusOne(np.zeros(1, np.int64), process.penalty_above)


@implements(pick, OnePlusOne)
def _pick_incumbent(selection: OnePlusOne, stream: Stream) -> int:
    return 0


@implements(offer, OnePlusOne)
def _offer_to_incumbent(selection: OnePlusOne, pool: Pool, feature: int) -> tuple[int, bool]:
    limit = selection.penalty_above
    less_violation = max(pool.features[0], limit) - max(feature, limit)
    advantage = float(less_violation) if less_violation else compare(pool.child, 0, pool.scores, 0)
    if pool.filled[0] and advantage < 0:
        return REJECTED, False
    pool.filled[0] = True
    return 0, True
