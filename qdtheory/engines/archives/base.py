"""What an algorithm is to the fast engines: a rule for which strings to keep."""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from qdtheory._support.compiled.jit import Array, hook
from qdtheory._support.compiled.pool import Pool
from qdtheory._support.compiled.stream import Stream
from qdtheory.algorithms.base import Individual
from qdtheory.engines.process import Process
from qdtheory.problems.base import Score

ByCell = dict[int, Individual]
Rank = tuple[int, Score]
"""The feature and the fitness of a string."""
Removes = Callable[[Process, Rank, Rank], bool]


@dataclass(frozen=True, kw_only=True)
class Archive:
    """An engine refuses an archive whose form for it is None. The forms share no code, so each tests the others."""

    compiled: Callable[[Process], Any] | None = None
    """Makes the named tuple that implements ``pick`` and ``offer``."""
    removes: Removes | None = None
    """Whether the first string, if it is kept, removes the second. ``strict`` is applied on top of it."""
    as_map: Callable[[Process], Array] | None = None
    """Only if this is the paper's Algorithm 1 on some map: each feature's cell. Engines then skip idle steps."""


def offered(process: Process, removes: Removes | None, population: ByCell, y: Individual) -> bool:
    """Whether y enters the population, which is changed in place. Without a rule, each cell keeps its best."""
    cell, rank = y.feature // process.k, y[1:]
    if removes is None or process.algorithm.keeps == "map":
        rival = population.get(cell)
        if rival is not None and (y.fitness < rival.fitness or (process.strict and y.fitness == rival.fitness)):
            return False
    else:
        beaten = [place for place, z in population.items() if removes(process, rank, z[1:])]
        rivals = (z for place, z in population.items() if process.strict or place not in beaten)
        if any(removes(process, z[1:], rank) for z in rivals):
            return False
        for place in beaten:
            del population[place]
    population[cell] = y
    return True


def least_advantage(process: Process) -> float:
    """What a child's score has to gain over its rival's. The kernels test that with one comparison."""
    return sys.float_info.min if process.strict else 0.0


@hook
def pick(selection: Any, stream: Stream) -> int:
    """The slot of the next parent. Every selection has a field ``size``, which a new run sets to 0."""
    raise NotImplementedError


@hook
def offer(selection: Any, pool: Pool, feature: int) -> tuple[int, bool]:
    """The slot for the assessed child, or REJECTED; and whether the child may be progress, not a mere tie."""
    raise NotImplementedError
