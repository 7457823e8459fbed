"""The paper's Algorithm 1, MAP-Elites: one string for each cell of the map."""

import operator
from typing import Any, NamedTuple

import numpy as np

from qdtheory.algorithms.archive import Archive, Individual, Population, Rank, least_advantage, offer, pick
from qdtheory.algorithms.process import Process
from qdtheory.compiled.jit import Array, implements
from qdtheory.compiled.pool import REJECTED, Pool, u64
from qdtheory.compiled.scores import compare
from qdtheory.compiled.stream import Stream, below


def _offer_plainly(process: Process, population: Population, y: Individual) -> Population:
    cell = y.feature // process.setting.k
    beats = operator.gt if process.setting.strict else operator.ge
    if cell not in population or beats(y.fitness, population[cell].fitness):
        population[cell] = y
    return population


def _removes(process: Process, y: Rank, z: Rank) -> bool:
    return y[0] // process.setting.k == z[0] // process.setting.k and y[1] >= z[1]


class MapElites(NamedTuple):
    size: Array
    cell_of: Array
    covered: Array
    least_advantage: float


@implements(pick, MapElites)
def _pick_cell(selection: MapElites, stream: Stream) -> Any:
    return selection.covered[u64(below(stream, selection.size[0]))]


@implements(offer, MapElites)
def _offer_to_cell(selection: MapElites, pool: Pool, feature: int) -> tuple[Any, bool]:
    cell = np.int64(selection.cell_of[u64(feature)])
    if not pool.filled[u64(cell)]:
        pool.filled[cell] = True
        selection.covered[selection.size[0]] = cell
        selection.size[0] += 1
        return cell, True
    advantage = compare(pool.child, 0, pool.scores, int(cell))
    return (cell if advantage >= selection.least_advantage else REJECTED), advantage > 0


ARCHIVE = Archive(
    version=1,
    keeps="map",
    plain=_offer_plainly,
    compiled=lambda process: MapElites(
        np.zeros(1, np.int64), process.cell_of, np.zeros(process.cells, np.int64), least_advantage(process)
    ),
    exact=_removes,
    as_map=lambda process: process.cell_of,
)
