"""Forecasts of processor time. Each rests on a short pilot on this machine, and is NaN where that tells too little."""

import math
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from qdtheory._support.status import doing
from qdtheory.engines.plan import Plan
from qdtheory.engines.planning import make_plan
from qdtheory.setting import size
from qdtheory.sweeps.cost.estimate import LOG_ROUGHNESS, log_effort, log_evaluations, log_rough_evaluations

_PILOT_SECONDS, _ALL_PILOTS_SECONDS = 0.3, 10.0
_LEAST_RUNS, _FIRST_BUDGET = 8, 16


class _Pilot(NamedTuple):
    seconds_a_run: float
    """NaN unless enough runs came to their own end."""
    seconds_an_evaluation: float


def log_seconds(work: Sequence[tuple[Plan, int]]) -> list[float]:
    """For each plan, ln of the seconds that this many runs take. The costliest get a pilot first."""
    efforts = {i: log_effort(plan) + math.log(runs) for i, (plan, runs) in enumerate(work) if _can_time(plan)}
    forecasts, corrections, spent = [math.nan] * len(work), {}, 0.0
    with doing("timing a short pilot"):
        for i in sorted(efforts, key=lambda i: -efforts[i]):
            plan, runs = work[i]
            kind = (plan.family.name, plan.setting.engine, plan.setting.algorithm, plan.setting.goal)
            if spent < _ALL_PILOTS_SECONDS or kind not in corrections:
                forecasts[i] = _log_seconds_a_run(plan) + math.log(runs)
                corrections[kind], spent = forecasts[i] - efforts[i], spent + _PILOT_SECONDS
            elif plan.setting.engine == "events" or not math.isnan(log_evaluations(plan)):
                forecasts[i] = efforts[i] + corrections[kind]
    return forecasts


def _can_time(plan: Plan) -> bool:
    return plan.family.kind != "simulator"  # one of its runs cannot be cut short


def _log_seconds_a_run(plan: Plan) -> float:
    setting, effort, law = plan.setting, log_effort(plan), log_evaluations(plan)
    log_budget = math.log(setting.budget or math.inf)
    is_long = effort > math.log(_PILOT_SECONDS / 2)
    if setting.engine == "events" and plan.family.kind == "unitation":  # a budget does not bound its time
        return effort if is_long else math.log(_whole_runs(plan)[0])
    if plan.family.kind == "mst" and is_long and not log_budget < law - 1 and (smaller := _smaller_graph(plan)):
        return min(math.log(_whole_runs(smaller)[0]) + effort - log_effort(smaller), _log_on_graph(plan, log_budget))
    pilot = _pilot(plan)
    if not math.isnan(pilot.seconds_a_run):
        return math.log(pilot.seconds_a_run)
    if plan.family.kind == "mst" and not log_budget < log_evaluations(_seeking_empty_set(plan)):
        return math.nan  # later evaluations cost far less than those of the pilot
    if math.isnan(law) and log_budget > log_rough_evaluations(plan) - LOG_ROUGHNESS:
        return math.nan
    return float(np.fmin(law, log_budget)) + math.log(pilot.seconds_an_evaluation)


def _log_on_graph(plan: Plan, log_budget: float) -> float:
    return math.inf if math.isinf(log_budget) else log_budget + math.log(_pilot(plan).seconds_an_evaluation)


def _seeking_empty_set(plan: Plan) -> Plan:
    return replace(plan, setting=replace(plan.setting, goal="empty"))


def _smaller_graph(plan: Plan) -> Plan | None:
    """A generated graph of the same kind, on which a whole run is short."""
    if plan.family.supplied or plan.family.has_users_code or plan.setting.goal == "none":
        return None
    while log_effort(plan) > math.log(_PILOT_SECONDS / 2) and (n := size(plan.setting) * 3 // 16 * 4) >= 8:
        m = min(-(-plan.bits * n // size(plan.setting)), n * (n - 1) // 2) if plan.setting.graph == "sparse" else None
        plan = make_plan(replace(plan.setting, n=n, m=m, budget=None), plan.seed)
    return plan if plan.setting.budget is None and log_effort(plan) < 0 else None


def _pilot(plan: Plan) -> _Pilot:
    """Raise a budget until runs end within it, or the time is up."""
    budget, most = _FIRST_BUDGET, plan.setting.budget or math.inf
    _timed(plan, 0, 1, 2)  # compiles
    overhead = _timed(plan, 0, 1, 2)[0]
    while True:
        budget = int(min(budget, most))
        seconds, evaluations, is_cut = _timed(plan, 0, 1, budget)
        rate = max(seconds - overhead, seconds / 10) / evaluations
        if not is_cut or budget == most:
            break
        if seconds - overhead > _PILOT_SECONDS / 2:
            return _Pilot(math.nan, rate)
        budget *= 4
    # Times can be spread widely, so a run that is cut short, even at far more evaluations, leaves the mean open.
    mean, runs, is_cut = _whole_runs(plan, int(min(max(16 * budget, _PILOT_SECONDS / rate), most)))
    return _Pilot(mean if not is_cut and (runs >= _LEAST_RUNS or mean > _PILOT_SECONDS / 4) else math.nan, rate)


def _whole_runs(plan: Plan, budget: int | None = None) -> tuple[float, int, bool]:
    """The mean seconds of as many runs as fit into a pilot, their number, and whether this budget cut one short."""
    budget = budget or plan.setting.budget
    _timed(plan, 0, 1, 2)
    spent, runs, is_cut = 0.0, 0, False
    while not is_cut and (spent < _PILOT_SECONDS or (runs < _LEAST_RUNS and spent < 3 * _PILOT_SECONDS)):
        count = max(1, min(3 * runs, int(_PILOT_SECONDS * runs / max(spent, 1e-6))))
        seconds, _, is_cut = _timed(plan, runs, count, budget)
        spent, runs, is_cut = spent + seconds, runs + count, is_cut and budget != plan.setting.budget
    return spent / runs, runs, is_cut


def _timed(plan: Plan, first: int, count: int, budget: int | None) -> tuple[float, float, bool]:
    """Seconds, evaluations, and whether the budget stopped a run."""
    limited, started = replace(plan, setting=replace(plan.setting, budget=budget)), time.perf_counter()
    runs = limited.simulate(first, count)
    return time.perf_counter() - started, float(np.sum(runs.evaluations)), bool(runs.censored.any())
