"""Times a short stand-in for a plan, from which the model can be scaled to this machine."""

import math
import time
from dataclasses import replace

import numpy as np

from qdtheory.problems.base import size
from qdtheory.problems.mst.graph_families import GraphFamily
from qdtheory.setting import changed
from qdtheory.sweeps.plans.plan import Plan
from qdtheory.sweeps.plans.planning import make_plan

_SECONDS = 0.3
_LEAST_RUNS, _FIRST_BUDGET = 8, 16
Timing = tuple[Plan, float]
"""A plan, with the seconds for one of its runs."""


def timed_stand_in(plan: Plan) -> Timing | None:
    """The plan itself, the same on a smaller graph, or under a smaller budget. None if that would tell too little."""
    log_budget, is_graph = math.log(plan.setting.budget or math.inf), isinstance(plan.family, GraphFamily)
    if plan.engine_type.skips_idle_steps:  # a budget does not bound its time
        return plan, math.exp(min(plan.log_seconds, 700)) if _is_long(plan) else _whole_runs(plan)[0]
    if is_graph and _is_long(plan) and not log_budget < plan.log_evaluations - 1 and (smaller := _smaller_graph(plan)):
        return smaller, _whole_runs(smaller)[0]
    stand_in, seconds = _under_growing_budgets(plan)
    # On a graph, later evaluations cost far less than those before the empty set is found.
    is_typical = not is_graph or log_budget < _with(plan, goal="empty").log_evaluations
    return (stand_in, seconds) if stand_in is plan or (is_typical and plan.is_lawful) else None


def _is_long(plan: Plan) -> bool:
    return plan.log_seconds > math.log(_SECONDS / 2)


def _with(plan: Plan, **changes: object) -> Plan:
    return replace(plan, setting=changed(plan.setting, **changes))


def _smaller_graph(plan: Plan) -> Plan | None:
    """A generated graph of the same kind, on which a whole run is short."""
    if plan.family.supplied or plan.family.has_users_code or plan.setting.goal == "none":
        return None
    while _is_long(plan) and (n := size(plan.setting) * 3 // 16 * 4) >= 8:
        m = min(-(-plan.bits * n // size(plan.setting)), n * (n - 1) // 2) if plan.setting.graph == "sparse" else None
        plan = make_plan(changed(plan.setting, n=n, m=m, budget=None), plan.seed)
    return plan if plan.setting.budget is None and plan.log_seconds < 0 else None


def _under_growing_budgets(plan: Plan) -> Timing:
    """Raise a budget until runs end within it, or the time is up."""
    budget, most = _FIRST_BUDGET, plan.setting.budget or math.inf
    _timed(plan, 0, 1, 2)  # compiles
    overhead = _timed(plan, 0, 1, 2)[0]
    while True:
        budget = int(min(budget, most))
        seconds, evaluations, is_cut = _timed(plan, 0, 1, budget)
        seconds = max(seconds - overhead, seconds / 10)
        if not is_cut or budget == most:
            break
        if seconds > max(_SECONDS / 2, overhead):
            return _with(plan, budget=budget), seconds
        budget *= 4
    # Times can be spread widely, so a run that is cut short, even at far more evaluations, leaves the mean open.
    mean, runs, is_cut = _whole_runs(plan, int(min(max(16 * budget, _SECONDS * evaluations / seconds), most)))
    has_mean = not is_cut and (runs >= _LEAST_RUNS or mean > _SECONDS / 4)
    return (plan, mean) if has_mean else (_with(plan, budget=int(evaluations)), seconds)


def _whole_runs(plan: Plan, budget: int | None = None) -> tuple[float, int, bool]:
    """The mean seconds of as many runs as fit into a pilot, their number, and whether this budget cut one short."""
    budget = budget or plan.setting.budget
    _timed(plan, 0, 1, 2)
    spent, runs, is_cut = 0.0, 0, False
    while not is_cut and (spent < _SECONDS or (runs < _LEAST_RUNS and spent < 3 * _SECONDS)):
        count = max(1, min(3 * runs, int(_SECONDS * runs / max(spent, 1e-6))))
        seconds, _, is_cut = _timed(plan, runs, count, budget)
        spent, runs, is_cut = spent + seconds, runs + count, is_cut and budget != plan.setting.budget
    return spent / runs, runs, is_cut


def _timed(plan: Plan, first: int, count: int, budget: int | None) -> tuple[float, float, bool]:
    """Seconds, evaluations, and whether the budget stopped a run."""
    limited, started = _with(plan, budget=budget), time.perf_counter()
    runs = limited.simulate(first, count)
    return time.perf_counter() - started, float(np.sum(runs.evaluations)), bool(runs.censored.any())
