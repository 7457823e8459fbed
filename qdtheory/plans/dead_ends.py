"""Runs whose mutation flips one bit at a time can get stuck. This finds that out, and does not run for ever.

A budget only cuts a run short. So the runs get a budget that grows until they finish, and one that has stopped
improving is searched for any way forward.
"""

import math
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from qdtheory.algorithms.base import Individual
from qdtheory.compiled.jit import Array
from qdtheory.engines.archives.base import ByCell, offered
from qdtheory.engines.forms import archive_of
from qdtheory.engines.process import Process
from qdtheory.engines.runs import Runs
from qdtheory.errors import InputError, option
from qdtheory.plans.validation import Engine
from qdtheory.problems.unitation import Unitation

_LEAST_BUDGET, _GROWTH = 2000, 16
_MOST_TIED_CHILDREN = 100_000
_PATIENCE = 3000
"""How often, on average, each single flip of each parent may fail before a plateau too large to search is refused."""


def run_unless_stuck(engine_for: Callable[[Process], Engine], process: Process, first: int, count: int) -> Runs:
    bits = process.problem.bits
    neighbours = bits * (1 if process.setting.keeps == "one" else process.cells)

    def engine(budget: int) -> Engine:
        limited = replace(process, setting=replace(process.setting, budget=budget))
        return engine_for(limited)

    def held(run: int, budget: int) -> ByCell:
        (stopped := engine(budget)).run(run, 1)
        strings = {cell: np.array(elite.solution) for cell, elite in stopped.final_map().items()}
        return {cell: _individual(process, x) for cell, x in strings.items()}

    def finish(run: int, budget: int) -> Runs:
        population = held(run, budget)
        if _scores(population) == _scores(held(run, budget // 2)):
            can_improve = _can_improve(process, population)
            if can_improve is False or (can_improve is None and budget > 2 * _PATIENCE * neighbours):
                raise InputError(_refusal(process, run, is_proven=can_improve is False))
        longer = engine(_GROWTH * budget).run(run, 1)
        return finish(run, _GROWTH * budget) if longer.censored[0] else longer

    budget = max(_LEAST_BUDGET, int(8 * neighbours * (1 + math.log(bits))))
    usual, parts, end, block = engine(budget), [], first + count, 1
    while first < end:  # in growing blocks, so that a hopeless setting is refused after one run
        runs = usual.run(first, min(block, end - first))
        parts += [runs.take(~runs.censored), *(finish(run, budget) for run in runs.index[runs.censored].tolist())]
        first, block = first + len(runs), _GROWTH * block
    return Runs.join(parts)


def _can_improve(process: Process, population: ByCell) -> bool | None:
    """Whether single flips, with any number of ties between them, lead to a gain. None if there are too many ties."""
    removes, goal, k = archive_of(process.setting).removes, process.goal, process.k
    by_ones = isinstance(process.problem, Unitation)
    done = {cell for cell, z in population.items() if goal.accepts(cell, z.fitness)}
    parents, scores = deque(population.values()), _scores(population)
    seen = {z.feature if by_ones else z.x.tobytes() for z in parents}
    most = len(process.cell_of) if by_ones else len(parents) + _MOST_TIED_CHILDREN // process.problem.bits
    for _ in range(most):
        if not parents:
            break
        for x in filter(process.problem.admits, _children(parents.popleft().x, by_ones)):
            y = _individual(process, x)
            after, cell = dict(population), y.feature // k
            if not offered(process, removes, after, y):
                continue
            if _scores(after) != scores or (cell not in done and goal.accepts(cell, y.fitness)):
                return True
            if (name := y.feature if by_ones else x.tobytes()) not in seen:
                seen.add(name)
                parents.append(y)
    return None if parents else False


def _children(x: Array, by_ones: bool) -> Iterator[Array]:
    for position in {int(x.argmin()), int(x.argmax())} if by_ones else range(len(x)):
        child = x.copy()
        child[position] ^= 1
        yield child


def _individual(process: Process, x: Array) -> Individual:
    return Individual(x, process.problem.feature(x), process.problem.fitness(x))


def _scores(population: ByCell) -> list[float]:
    return sorted(z.fitness for z in population.values())


def _refusal(process: Process, run: int, *, is_proven: bool) -> str:
    setting = process.setting
    finding = (
        f"cannot reach the goal {setting.goal}: run {run} is stuck where no single flip leads on"
        if is_proven
        else f"may never reach the goal {setting.goal}: run {run} makes no progress on a plateau too large to search"
    )
    return (
        f"{setting.mutation} mutation {finding}. Use another mutation, or give {option('budget')} to censor such runs"
    )
