"""Runs whose mutation flips one bit at a time can get stuck. This finds that out, and does not run for ever.

A budget only cuts a run short. So the runs get a budget that grows until they finish, and one that has stopped
improving is searched for any way forward.
"""

import math
from collections.abc import Callable

from qdtheory.engines.plans.reachable import LEAST_BUDGET, with_budget
from qdtheory.engines.plans.single_flips import Population, SingleFlips
from qdtheory.engines.plans.validation import Engine
from qdtheory.engines.process import Process
from qdtheory.engines.runs import Runs
from qdtheory.errors import InputError, option
from qdtheory.setting import Setting

_GROWTH = 16
_PATIENCE = 3000
"""How often, on average, each single flip of each parent may fail before a plateau too large to search is refused."""


def dead_end_at(setting: Setting, place: str) -> str:
    return f"{setting.mutation} mutation cannot reach the goal {setting.goal} from the dead end at {place}"


def infinite_mean(dead_end: str) -> InputError:
    return InputError(f"{dead_end}. A run can get there, so the mean time is infinite. {_advice()}")


def _advice() -> str:
    return f"Use another mutation, or give {option('budget')} to stop such runs"


def run_unless_stuck(engine_for: Callable[[Process], Engine], process: Process, first: int, count: int) -> Runs:
    setting, bits = process.setting, process.problem.bits
    neighbours = bits * (1 if setting.keeps == "one" else process.cells)

    def held(flips: SingleFlips, run: int, budget: int) -> Population:
        (stopped := engine_for(with_budget(process, budget))).run(run, 1)
        return flips.population_of([elite.solution for elite in stopped.final_map().values()])

    def finish(run: int, budget: int) -> Runs:
        flips = SingleFlips(process)
        population, earlier = held(flips, run, budget), held(flips, run, budget // 2)
        if sorted(z.rank for z in population.values()) == sorted(z.rank for z in earlier.values()):
            if (can_improve := flips.can_improve(population)) is False:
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
