"""Estimates the number of evaluations of a run before any is made. That serves for planning, and never for results."""

import math
from typing import TYPE_CHECKING

import numpy as np

from qdtheory._support.compiled.jit import can_compile
from qdtheory.engines.events.unitation import MAX_C, EventsEngine, has_ties
from qdtheory.engines.process import Process
from qdtheory.problems.unitation import Unitation
from qdtheory.setting import changed

if TYPE_CHECKING:
    from qdtheory.sweeps.plans.plan import Plan


def log_evaluations(plan: "Plan") -> float:
    """ln of the mean time to the goal, whatever the budget, to a factor of about two. NaN if no law gives it."""
    setting, family = plan.setting, plan.family
    if plan.goal.is_endless:
        return math.inf
    # The (1+1) EA treats zeros and ones alike, so from a random start a mask changes nothing.
    is_mask_idle = not setting.is_masked or (setting.keeps == "one" and setting.start == "random")
    if is_mask_idle and not plan.has_cell_for_each_count and not setting.operator.is_local:
        unmasked = plan.having(masked=False, mask=None, budget=None, record=False, c=min(setting.c, MAX_C))
        if can_compile() and not EventsEngine.obstacle(unmasked.setting, family):
            return _log_time_on_events(unmasked.process(), plan.key)
    if family.shape or setting.target is not None or not family.is_covered_by_paper or setting.c > 20:
        return math.nan
    return family.log_evaluations(plan)


def _log_time_on_events(process: Process, key: int) -> float:
    """ln of the mean of a few runs of the events engine. Ties would slow them, so those are broken the easier way."""
    assert isinstance(process.problem, Unitation)
    table, setting = process.problem.table, process.setting
    if process.goal.aims_at_optimum:
        setting = changed(setting, goal="optimum", ratio=None, target=float((table < process.demands.targets[0]).sum()))
    estimates = []
    for slope in (1, -1) if has_ties(process) else (1,):
        ranks = np.argsort(np.lexsort((slope * np.arange(len(table)), table))).astype(float)
        runs = min(100, max(1, 10**4 // process.problem.bits))
        times = EventsEngine(Process(Unitation(ranks), setting), key).run(0, runs).log_time
        estimates.append(float(np.logaddexp.reduce(times)) - math.log(runs))
    return min(estimates)
