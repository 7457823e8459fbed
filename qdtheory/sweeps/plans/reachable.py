"""Sees to it that a run without a budget ends: it refuses goals that no solution meets, and dead ends that a run gets
into.

It also refuses an optimum that a run shows to be none.
"""

import itertools
import math
from collections.abc import Callable
from dataclasses import replace

from qdtheory._support.compiled.run_log import ANY_SCORE, TARGET_SCORE
from qdtheory._support.status import doing
from qdtheory.algorithms import Nsga2, SmsEmoa
from qdtheory.engines.base import Engine
from qdtheory.engines.process import Process
from qdtheory.engines.runs import Runs
from qdtheory.errors import InputError, option
from qdtheory.problems.base import Score
from qdtheory.problems.family import Family
from qdtheory.problems.own.custom import Custom
from qdtheory.problems.solutions import all_solutions, has_at_most
from qdtheory.setting import Setting
from qdtheory.sweeps.plans.single_flips import Population, SingleFlips

LEAST_BUDGET = 2000
_MOST_SEARCHED = 2**20
_COMPILED_GAIN = 50
"""About how many evaluations a compiled engine makes in the time of one in Python."""
_ROUNDING = 1e-9
_WANTED = (ANY_SCORE, TARGET_SCORE)


def with_budget(process: Process, budget: int) -> Process:
    """The same process under another budget."""
    return replace(process, setting=replace(process.setting, budget=budget))


def refuse_unreachable_target(process: Process, family: Family) -> None:
    """Raises an ``InputError`` if the target lies above the highest score that the family knows."""
    try:
        most = family.highest_score(process.problem)
    except InputError:
        return  # the optimum is unknown, which is what a target is for
    if max(process.demands.targets) > most:
        raise InputError(f"the target {process.setting.target} is out of reach: no string scores above {most}")


def refuse_small_population(process: Process) -> None:
    """Raises an ``InputError`` if the population has fewer members than the front has points."""
    algorithm, points = process.algorithm, len(process.problem.front)
    if type(algorithm) in (Nsga2, SmsEmoa) and process.setting.mu < points:
        raise _out_of_reach(process, f"a population of mu = {process.setting.mu} cannot hold its {points} points")


def run_unless_out_of_reach(engine_for: Callable[[Process], Engine], process: Process, first: int, count: int) -> Runs:
    """Makes runs for a goal that may be out of reach. If the first takes as long as trying all solutions would, it
    tries them.
    """
    solutions = has_at_most(_MOST_SEARCHED, process.problem.solutions, process.problem.bits)
    engine = engine_for(process)
    if not solutions:
        return engine.run(first, count)
    speed = _COMPILED_GAIN if engine.is_compiled else 1
    trial = engine_for(with_budget(process, speed * max(LEAST_BUDGET, 2 * solutions))).run(first, 1)
    if trial.censored[0]:
        refuse_unreachable_goal(process)
        return engine_for(process).run(first, count)
    return Runs.join([trial, engine_for(process).run(first + 1, count - 1)]) if count > 1 else trial


def refuse_unreachable_goal(process: Process) -> None:
    """Raises an ``InputError`` if trying every solution of a small problem does not meet the goal."""
    problem, goal = process.problem.unlogged, process.demands
    if not has_at_most(_MOST_SEARCHED, problem.solutions, problem.bits):
        return
    met: set[int] = set()
    best: Score | None = None
    with doing("checking that the goal can be reached"):
        for outcome in filter(None, map(problem.outcome, all_solutions(problem.solutions, problem.bits))):
            cell, score = (problem.front.get(outcome), 0) if problem.front else (outcome[0] // process.k, outcome[1])
            if cell is not None and goal.by_cell[cell] in _WANTED:
                best = score if best is None else max(best, score)
                if goal.accepts(cell, score):
                    met.add(cell)
                if len(met) >= goal.needed:
                    return
    cell = next(cell for cell in itertools.count() if goal.by_cell[cell] in _WANTED and cell not in met)
    if goal.targets and best is not None:
        raise _out_of_reach(process, f"the best fitness is {problem.value(best)}")
    if problem.front:
        raise _out_of_reach(process, f"no feasible solution has the values {problem.cell_label(cell)}")
    cause = f"no feasible solution falls in the cell {problem.cell_label(cell)}"
    raise _out_of_reach(process, f"{cause}, and it is not among those that {option('unreachable')} names")


def _out_of_reach(process: Process, cause: str) -> InputError:
    return InputError(
        f"the goal {process.setting.goal} is out of reach: {cause}. Change it, or give {option('budget')}"
    )


def refuse_beaten_optimum(process: Process, runs: Runs) -> None:
    """Raises an error if a run beat the optimum.

    One that is too low ends runs early, and so flatters an upper bound.
    """
    problem, setting = process.problem, process.setting
    is_aimed_at = process.goal.aims_at_optimum and setting.target is None
    is_stated = isinstance(problem, Custom) and problem.objective.optimum is not None
    if not (is_aimed_at or is_stated):
        return
    found = set(runs.best) - {None}
    if not found:
        return
    optimum, best = problem.value(problem.optimum_bound()), min(found) if problem.minimises else max(found)
    excess = optimum - best if problem.minimises else best - optimum
    is_rounded = problem.is_users and (isinstance(best, float) or isinstance(optimum, float))
    if excess > (_ROUNDING * abs(float(optimum)) if is_rounded else 0):
        raise problem.beaten(f"the optimum {optimum}", best)


# Runs whose mutation flips one bit at a time can get stuck. This finds that out, and does not run for ever.
# A budget only cuts a run short. So the runs get a budget that grows until they finish, and one that has stopped
# improving is searched for any way forward.

_GROWTH = 16
_PATIENCE = 3000
"""How often, on average, each single flip of each parent may fail before a plateau too large to search is refused."""


def dead_end_at(setting: Setting, place: str) -> str:
    """The sentence that names a dead end."""
    return f"{setting.mutation} mutation cannot reach the goal {setting.goal} from the dead end at {place}"


def infinite_mean(dead_end: str) -> InputError:
    """The error for a setting without a budget whose runs can get into a dead end."""
    return InputError(f"{dead_end}. A run can get there, so the mean time is infinite. {_advice()}")


def _advice() -> str:
    return f"Use another mutation, or give {option('budget')} to stop such runs"


def run_unless_stuck(engine_for: Callable[[Process], Engine], process: Process, first: int, count: int) -> Runs:
    """Makes runs whose mutation flips single bits, and raises an ``InputError`` if one of them gets stuck."""
    setting, bits = process.setting, process.problem.bits
    neighbours = bits * (1 if setting.keeps == "one" else process.cells)

    def population_at(flips: SingleFlips, run: int, budget: int) -> Population:
        stopped = engine_for(with_budget(process, budget))
        stopped.run(run, 1)
        return flips.population_of([elite.solution for elite in stopped.final_map().values()])

    def finish(run: int, budget: int) -> Runs:
        flips = SingleFlips(process)
        population, earlier = population_at(flips, run, budget), population_at(flips, run, budget // 2)
        if sorted(z.rank for z in population.values()) == sorted(z.rank for z in earlier.values()):
            can_improve = flips.can_improve(population)
            if can_improve is False:
                raise infinite_mean(dead_end_at(setting, flips.described(population)))
            if can_improve is None and budget > 2 * _PATIENCE * neighbours:
                raise InputError(
                    f"{setting.mutation} mutation may never reach the goal {setting.goal}: run {run} makes no "
                    f"progress on a plateau too large to search. {_advice()}"
                )
        longer = engine_for(with_budget(process, _GROWTH * budget)).run(run, 1)
        return finish(run, _GROWTH * budget) if longer.censored[0] else longer

    budget = max(LEAST_BUDGET, int(8 * neighbours * (1 + math.log(bits))))
    usual, parts, end, block = engine_for(with_budget(process, budget)), [], first + count, 1
    while first < end:  # in growing blocks, so that a hopeless setting is refused after one run
        runs = usual.run(first, min(block, end - first))
        parts += [runs.take(~runs.censored), *(finish(run, budget) for run in runs.index[runs.censored].tolist())]
        first, block = first + len(runs), _GROWTH * block
    return Runs.join(parts)
