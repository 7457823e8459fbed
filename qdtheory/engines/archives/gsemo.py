"""The paper's Algorithm 2, GSEMO: maximise the score and minimise the feature.

That is OneMinMax on OneMax, (z, zeros) on a set function and (weight, components) on a graph. The
compiled population is an unordered list that knows nothing of cells.
"""

from typing import Any, NamedTuple

import numpy as np

from qdtheory._support.compiled.jit import Array, implements, inline
from qdtheory._support.compiled.pool import REJECTED, Pool, u64
from qdtheory._support.compiled.scores import compare
from qdtheory._support.compiled.stream import Stream, uniform
from qdtheory.engines.archives.base import Archive, Rank, offer, pick
from qdtheory.engines.process import Process


def _removes(process: Process, y: Rank, z: Rank) -> bool:
    mine, theirs = (score if feature <= process.penalty_above else -np.inf for feature, score in (y, z))
    return y[0] <= z[0] and mine >= theirs


class _Members(NamedTuple):
    size: Array
    penalty_above: int
    strict: bool
    slots: Array
    """A permutation of the pool's slots; the first ``size`` hold the population."""


@implements(pick, _Members)
def _pick_member(selection: _Members, stream: Stream) -> Any:
    return selection.slots[int(uniform(stream) * selection.size[0])]


@inline
def _advantages(selection: _Members, pool: Pool, feature: int, slot: int) -> tuple[float, Any]:
    """Of the child over a member, in both objectives. All infeasible strings have the same, lowest, score."""
    child_feasible = feature <= selection.penalty_above
    member_feasible = pool.features[u64(slot)] <= selection.penalty_above
    if child_feasible and member_feasible:
        return compare(pool.child, 0, pool.scores, slot), pool.features[u64(slot)] - feature
    return float(int(child_feasible) - int(member_feasible)), pool.features[u64(slot)] - feature


@implements(offer, _Members)
def _offer_to_front(selection: _Members, pool: Pool, feature: int) -> tuple[Any, bool]:
    slots, size = selection.slots, selection.size[0]
    # One pass suffices: if a member beats the child, the child dominates nobody, or that member would too.
    for member in range(size - 1, -1, -1):
        first, second = _advantages(selection, pool, feature, slots[u64(member)])
        if first * second < 0:  # incomparable
            continue
        if first < 0 or second < 0 or (selection.strict and first == 0 and second == 0):
            return REJECTED, False
        size -= 1
        pool.filled[slots[member]] = False
        slots[member], slots[size] = slots[size], slots[member]
    selection.size[0] = size + 1
    pool.filled[slots[size]] = True
    return slots[size], True


ARCHIVE = Archive(
    compiled=lambda process: _Members(
        np.zeros(1, np.int64), process.penalty_above, process.strict, np.arange(process.problem.features)
    ),
    removes=_removes,
)
