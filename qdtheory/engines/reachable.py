"""Refuses goals that no string meets, where that can be known, and stated optima that are none."""

import numpy as np

from qdtheory.algorithms.process import Process
from qdtheory.compiled.ledger import NEVER
from qdtheory.engines.runs import Runs
from qdtheory.errors import InputError, option
from qdtheory.problems.base import Problem
from qdtheory.problems.custom import Custom

_SEARCHED_BITS = 12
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
    try:
        optima = problem.cell_optima(process.setting.k)
    except InputError:
        return  # a run will report it, if it meets such a string
    met = [cell for cell, best in enumerate(optima) if best is not None and goal.accepts(cell, best)]
    if len(met) >= goal.needed:
        return
    cell = next(cell for cell in range(len(optima)) if goal.demands[cell] != NEVER and cell not in met)
    scores = [best for at, best in enumerate(optima) if best is not None and goal.demands[at] != NEVER]
    is_by_fitness = goal.targets and scores
    cause = (
        f"the best fitness is {problem.value(max(scores))}"
        if is_by_fitness
        else f"no feasible string falls in the cell {problem.cell_label(cell)}"
    )
    raise InputError(f"the goal {process.setting.goal} is out of reach: {cause}. Change it, or give {option('budget')}")


def refuse_beaten_optimum(problem: Problem, runs: Runs) -> None:
    """An optimum that is stated too low ends runs early, and so flatters an upper bound."""
    if not isinstance(problem, Custom) or (stated := problem.objective.optimum) is None:
        return
    sign = -1 if problem.minimises else 1
    for best in set(runs.best) - {None}:
        if sign * (best - stated) * round(1 / _ROUNDING) > abs(stated):
            raise InputError(f"the optimum is stated as {stated}, but a run found {best}")
