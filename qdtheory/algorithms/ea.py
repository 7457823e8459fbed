"""The (1+1) EA. Less violation of the constraint comes before a higher score."""

import operator
from typing import NamedTuple

import numpy as np

from qdtheory.algorithms.archive import Archive, Individual, Population, Rank, least_advantage, offer, pick
from qdtheory.algorithms.process import Process
from qdtheory.compiled.jit import Array, implements
from qdtheory.compiled.pool import REJECTED, Pool
from qdtheory.compiled.scores import compare
from qdtheory.compiled.stream import Stream


def _offer_plainly(process: Process, population: Population, y: Individual) -> Population:
    def quality(z: Individual) -> Rank:
        return min(0, process.penalty_above - z.feature), z.fitness

    beats = operator.gt if process.setting.strict else operator.ge
    return {y.feature: y} if all(beats(quality(y), quality(z)) for z in population.values()) else population


def _removes(process: Process, y: Rank, z: Rank) -> bool:
    return (-max(y[0], process.penalty_above), y[1]) >= (-max(z[0], process.penalty_above), z[1])


class OnePlusOne(NamedTuple):
    size: Array
    penalty_above: int
    least_advantage: float


@implements(pick, OnePlusOne)
def _pick_incumbent(selection: OnePlusOne, stream: Stream) -> int:
    return 0


@implements(offer, OnePlusOne)
def _offer_to_incumbent(selection: OnePlusOne, pool: Pool, feature: int) -> tuple[int, bool]:
    limit = selection.penalty_above
    less_violation = max(pool.features[0], limit) - max(feature, limit)
    advantage = float(less_violation) if less_violation else compare(pool.child, 0, pool.scores, 0)
    if pool.filled[0] and advantage < selection.least_advantage:
        return REJECTED, False
    pool.filled[0] = True
    return 0, True


ARCHIVE = Archive(
    version=1,
    keeps="one",
    plain=_offer_plainly,
    compiled=lambda process: OnePlusOne(np.zeros(1, np.int64), process.penalty_above, least_advantage(process)),
    exact=_removes,
    as_map=lambda process: np.zeros_like(process.cell_of),  # without a constraint, which events never meets
)
