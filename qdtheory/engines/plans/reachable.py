"""Refuses goals that no solution meets, where that can be known, and optima that a run shows to be none."""

import itertools
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from qdtheory._support.compiled.ledger import NEVER
from qdtheory._support.status import doing
from qdtheory.algorithms import Nsga2, SmsEmoa
from qdtheory.engines.plans.validation import Engine
from qdtheory.engines.process import Process
from qdtheory.engines.runs import Runs
from qdtheory.errors import InputError, option
from qdtheory.problems.base import Score
from qdtheory.problems.own.custom import Custom
from qdtheory.problems.solutions import all_solutions, has_at_most

LEAST_BUDGET = 2000
_MOST_SEARCHED = 2**20
_COMPILED_GAIN = 50
"""About how many evaluations a compiled engine makes in the time of one in Python."""
_ROUNDING = 1e-9


def with_budget(process: Process, budget: int) -> Process:
    return replace(process, setting=replace(process.setting, budget=budget))


def refuse_unreachable_target(process: Process, *, is_monotone: bool) -> None:
    problem = process.problem
    try:
        most = problem.fitness(np.ones(problem.bits, np.uint8)) if is_monotone else problem.optimum()
    except InputError:
        return  # the optimum is unknown, which is what a target is for
    if max(process.goal.targets) > most:
        raise InputError(f"the target {process.setting.target} is out of reach: no string scores above {most}")


def refuse_small_population(process: Process) -> None:
    algorithm, points = process.algorithm, len(process.problem.front)
    if type(algorithm) in (Nsga2, SmsEmoa) and (mu := process.setting.mu) < points:
        raise _out_of_reach(process, f"a population of mu = {mu} cannot hold its {points} points")


def run_unless_out_of_reach(engine_for: Callable[[Process], Engine], process: Process, first: int, count: int) -> Runs:
    """A run that ends shows that the goal can be met. If the first takes as long as trying all solutions, try them."""
    if not (solutions := has_at_most(_MOST_SEARCHED, process.problem.solutions, process.problem.bits)):
        return engine_for(process).run(first, count)
    speed = 1 if process.setting.engine in ("python", "reference") else _COMPILED_GAIN
    trial = engine_for(with_budget(process, speed * max(LEAST_BUDGET, 2 * solutions))).run(first, 1)
    if trial.censored[0]:
        refuse_unreachable_goal(process)
        return engine_for(process).run(first, count)
    return Runs.join([trial, engine_for(process).run(first + 1, count - 1)]) if count > 1 else trial


def refuse_unreachable_goal(process: Process) -> None:
    """On a small problem, by trying every solution."""
    problem, goal = process.problem.unlogged, process.goal
    if not has_at_most(_MOST_SEARCHED, problem.solutions, problem.bits):
        return
    met: set[int] = set()
    best: Score | None = None
    with doing("checking that the goal can be reached"):
        for outcome in filter(None, map(problem.outcome, all_solutions(problem.solutions, problem.bits))):
            cell, score = (problem.front.get(outcome), 0) if problem.front else (outcome[0] // process.k, outcome[1])
            if cell is not None and goal.demands[cell] != NEVER:
                best = score if best is None else max(best, score)
                met.update([cell] * goal.accepts(cell, score))
                if len(met) >= goal.needed:
                    return
    cell = next(cell for cell in itertools.count() if goal.demands[cell] != NEVER and cell not in met)
    if goal.targets and best is not None:
        raise _out_of_reach(process, f"the best fitness is {problem.value(best)}")
    place = "has the values" if problem.front else "falls in the cell"
    raise _out_of_reach(process, f"no feasible solution {place} {problem.cell_label(cell)}")


def _out_of_reach(process: Process, cause: str) -> InputError:
    return InputError(
        f"the goal {process.setting.goal} is out of reach: {cause}. Change it, or give {option('budget')}"
    )


def refuse_beaten_optimum(process: Process, runs: Runs) -> None:
    """An optimum that is too low ends runs early, and so flatters an upper bound."""
    problem, setting = process.problem, process.setting
    is_aimed_at = setting.goal in ("optimum", "approx", "staircase") and setting.target is None
    is_stated = isinstance(problem, Custom) and problem.objective.optimum is not None
    if not (is_aimed_at or is_stated) or not (found := set(runs.best) - {None}):
        return
    optimum, best = problem.value(problem.optimum_bound()), min(found) if problem.minimises else max(found)
    excess = optimum - best if problem.minimises else best - optimum
    is_rounded = problem.is_users and (isinstance(best, float) or isinstance(optimum, float))
    if excess > (_ROUNDING * abs(float(optimum)) if is_rounded else 0):
        raise problem.beaten(f"the optimum {optimum}", best)
