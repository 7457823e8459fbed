"""The paper's Algorithm 1, MAP-Elites: one string for each cell of the map."""

from typing import Any, NamedTuple

import numpy as np

from qdtheory._support.compiled.jit import Array, implements
from qdtheory._support.compiled.pool import REJECTED, Pool, u64
from qdtheory._support.compiled.scores import compare
from qdtheory._support.compiled.stream import Stream, below
from qdtheory.engines.archives.base import Archive, Rank, least_advantage, offer, pick
from qdtheory.engines.process import Process


def _removes(process: Process, y: Rank, z: Rank) -> bool:
    return y[0] // process.k == z[0] // process.k and y[1] >= z[1]


class _Cells(NamedTuple):
    size: Array
    cell_of: Array
    covered: Array
    least_advantage: float


@implements(pick, _Cells)
def _pick_cell(selection: _Cells, stream: Stream) -> Any:
    return selection.covered[u64(below(stream, selection.size[0]))]


@implements(offer, _Cells)
def _offer_to_cell(selection: _Cells, pool: Pool, feature: int) -> tuple[Any, bool]:
    cell = np.int64(selection.cell_of[u64(feature)])
    if not pool.filled[u64(cell)]:
        pool.filled[cell] = True
        selection.covered[selection.size[0]] = cell
        selection.size[0] += 1
        return cell, True
    advantage = compare(pool.child, 0, pool.scores, int(cell))
    return (cell if advantage >= selection.least_advantage else REJECTED), advantage > 0


ARCHIVE = Archive(
    compiled=lambda process: _Cells(
        np.zeros(1, np.int64), process.cell_of, np.zeros(process.cells, np.int64), least_advantage(process)
    ),
    removes=_removes,
    as_map=lambda process: process.cell_of,
)
