"""Refuses goals that no string meets, where that can be known, and stated optima that are none."""

import time
from collections.abc import Iterator

import numpy as np

from qdtheory._support.status import doing
from qdtheory.compiled.jit import Array
from qdtheory.compiled.ledger import NEVER
from qdtheory.engines.process import Process
from qdtheory.engines.runs import Runs
from qdtheory.errors import InputError, option
from qdtheory.problems.base import Problem, Score
from qdtheory.problems.own.custom import Custom

_SEARCHED_BITS, _SEARCH_SECONDS = 18, 5.0
_ROUNDING = 1e-9


def refuse_unreachable_target(process: Process, *, is_monotone: bool) -> None:
    problem = process.problem
    try:
        most = problem.fitness(np.ones(problem.bits, np.uint8)) if is_monotone else problem.optimum()
    except InputError:
        return  # the optimum is unknown, which is what a target is for
    if max(process.goal.targets) > most:
        raise InputError(f"the target {process.setting.target} is out of reach: no string scores above {most}")


def refuse_unreachable_goal(process: Process) -> None:
    """For a user's small problem, by trying every string."""
    problem, goal = process.problem, process.goal
    if problem.bits > _SEARCHED_BITS:
        return
    optima: list[Score | None] = [None] * process.cells
    met, deadline = set(), time.monotonic() + _SEARCH_SECONDS
    try:
        with doing("checking that the goal can be reached"):
            for x in filter(problem.admits, _from_the_extremes(problem.bits)):
                cell, score = problem.feature(x) // process.setting.k, problem.fitness(x)
                optima[cell] = score if (known := optima[cell]) is None else max(known, score)
                met |= {cell} if goal.accepts(cell, score) else set()
                if len(met) >= goal.needed or time.monotonic() > deadline:
                    return
    except InputError:
        return  # a run will report it, if it meets such a string
    cell = next(cell for cell in range(len(optima)) if goal.demands[cell] != NEVER and cell not in met)
    scores = [best for at, best in enumerate(optima) if best is not None and goal.demands[at] != NEVER]
    is_by_fitness = goal.targets and scores
    cause = (
        f"the best fitness is {problem.value(max(scores))}"
        if is_by_fitness
        else f"no feasible string falls in the cell {problem.cell_label(cell)}"
    )
    raise InputError(f"the goal {process.setting.goal} is out of reach: {cause}. Change it, or give {option('budget')}")


def _from_the_extremes(bits: int) -> Iterator[Array]:
    """One string for each number of ones, and then all strings in a random order, to meet most goals early."""
    for ones in range(bits + 1):
        yield (np.arange(bits) < ones).astype(np.uint8)
    for number in np.random.default_rng(0).permutation(2**bits):
        yield (number >> np.arange(bits) & 1).astype(np.uint8)


def refuse_beaten_optimum(problem: Problem, runs: Runs) -> None:
    """An optimum that is stated too low ends runs early, and so flatters an upper bound."""
    if not isinstance(problem, Custom) or (stated := problem.objective.optimum) is None:
        return
    sign = -1 if problem.minimises else 1
    for best in set(runs.best) - {None}:
        if sign * (best - stated) * round(1 / _ROUNDING) > abs(stated):
            raise InputError(f"the optimum is stated as {stated}, but a run found {best}")
