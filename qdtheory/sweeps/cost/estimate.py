"""A model of a run's length and cost, before any is made.

``log_evaluations`` rests on laws, and is NaN where there is none. ``log_effort`` always gives a number.
"""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from qdtheory.engines.events.engine import EventsEngine
from qdtheory.engines.forms import mutation_of
from qdtheory.engines.plans.plan import Plan
from qdtheory.engines.plans.validation import able_engines
from qdtheory.engines.process import Process
from qdtheory.problems.base import size
from qdtheory.problems.unitation import Unitation
from qdtheory.setting import changed, is_masked

LOG_ROUGHNESS = math.log(1000)
"""By how much a time that rests on no law may be off."""
_EVENT_SECONDS = 3e-7
_TINY = 2e8
"""The budget times the bits."""


def log_effort(plan: Plan) -> float:
    """ln of the rough processor seconds for one run."""
    if plan.family.kind == "simulator":
        return 0.0
    setting, bits = plan.setting, plan.bits
    if setting.is_on_events and plan.family.kind == "unitation":
        return _log_events_seconds(plan)
    in_python = {"reference": 10_000 + 20 * bits, "python": 3000 + bits}
    each = in_python.get(setting.engine, plan.family.nanoseconds + bits / 300)
    each += (200 + bits) * (setting.engine == "compiled")
    if setting.beta:
        each += 5 * bits ** max(0.0, min(1.0, 2 - setting.beta))  # about the mean number of flips
    if setting.keeps == "front":
        each += min(plan.cells, setting.r or bits) * (1000 if setting.engine in in_python else 2)
    log_budget = math.log(setting.budget or math.inf)
    log_time = _log_lawless(plan) if _is_tiny(plan) else _log_rough_evaluations(plan)
    log_seconds = min(log_time, log_budget) + math.log(each * 1e-9)
    if setting.engine == "events" and setting.goal != "none":
        log_seconds = min(_log_graph_events_seconds(plan), log_budget + math.log(2e-6))
    building = (1e-3 + bits * 3e-6) / (setting.runs_per_instance or math.inf)
    return float(np.logaddexp(log_seconds, math.log(building + 2e-6)))


def _is_tiny(plan: Plan) -> bool:
    """Controls are. Their cost is not worth trial runs, for which this process would first have to compile."""
    return (plan.setting.budget or math.inf) <= _TINY / plan.bits


def _log_graph_events_seconds(plan: Plan) -> float:
    """The powers are measured: a run changes the map about n² times, and each change copies a string."""
    n, weights = size(plan.setting), plan.setting.weights or ""
    if plan.bits < n:
        return math.log(3e-7 * n**2.1)
    limbs = plan.bits / 40 if weights.startswith("binary") else n / 40 if weights == "exponential" else 0
    return math.log(4e-7 * n**2 * (1 + n / 100 + plan.bits / 2500) * (1 + limbs / 6))


def _population(plan: Plan) -> int:
    return 1 if plan.setting.keeps == "one" else plan.cells


def _cell_for_each_count(plan: Plan) -> bool:
    return plan.setting.k == 1 and plan.setting.keeps == "map" and not plan.family.shape


def _log_one_flip(plan: Plan) -> float:
    """The wait until a given parent has a child that flips a given bit alone."""
    c = plan.setting.c
    alone = {"standard": c - math.log(c), "at-least-one": math.log(math.expm1(min(c, 700)) / c), "heavy-tailed": 1.6}
    return math.log(_population(plan) * plan.bits) + alone.get(plan.setting.mutation, 0.0)


def _log_climb(plan: Plan) -> float:
    return _log_one_flip(plan) + math.log(math.log(plan.bits + 2))


def is_lawful(plan: Plan) -> bool:
    """Whether a law, or a budget that is sure to bind, gives the length of a run."""
    log_budget = math.log(plan.setting.budget or math.inf)
    return not math.isnan(log_evaluations(plan)) or log_budget <= _log_rough_evaluations(plan) - LOG_ROUGHNESS


def _log_rough_evaluations(plan: Plan) -> float:
    return _log_lawless(plan) if math.isnan(law := log_evaluations(plan)) else law


def _log_lawless(plan: Plan) -> float:
    setting, rough = plan.setting, plan.family.log_rough_time
    if plan.family.kind == "submodular" and (setting.goal, setting.start) == ("approx", "zeros"):
        return math.log(plan.bits * (setting.r or 1))  # few cells fill before the goal is met
    is_search = setting.goal in ("optimum", "optimal-cover") and setting.target is None and not setting.beta
    return max(_log_climb(plan), rough(setting) if rough and is_search else 0)


@lru_cache(maxsize=64)
def log_evaluations(plan: Plan) -> float:
    """ln of the mean time to the goal, whatever the budget, to a factor of about two."""
    setting, family, keeps = plan.setting, plan.family, plan.setting.keeps
    if setting.goal == "none":
        return math.inf
    if family.kind == "unitation" and not (_cell_for_each_count(plan) and not is_masked(setting)):
        # The (1+1) EA treats zeros and ones alike, so from a random start a mask changes nothing.
        is_plain = not is_masked(setting) or (keeps == "one" and setting.start == "random")
        can_skip = "events" in able_engines(replace(_unmasked(plan).setting, c=min(setting.c, 100)), family)
        if is_plain and can_skip and not mutation_of(setting).is_local:
            return _log_time_on_events(plan)
    if family.shape or setting.target is not None or not family.is_covered_by_paper or setting.c > 20:
        return math.nan
    if family.kind == "mst":
        if setting.goal in ("cover", "empty") or plan.bits < size(setting):
            return _log_climb(plan)
        if setting.goal == "approx" or setting.weights in (None, "unit", "tied"):
            return math.nan
        return _log_one_flip(plan) + math.log((plan.bits if keeps == "one" else plan.cells) / 5 + 1)
    has_every_count = _cell_for_each_count(plan) or (keeps == "front" and setting.goal == "cover")
    is_by_covering = setting.goal in ("cover", "empty") or (
        (family.monotone and setting.goal == "optimum") or (family.kind == "unitation" and not is_masked(setting))
    )
    descends = family.kind == "submodular" and setting.goal == "approx" and setting.start == "random"
    if has_every_count and (is_by_covering or (descends and 8 * (setting.r or 0) < plan.bits)):
        return _log_one_flip(plan) + math.log(math.log(plan.bits / (setting.r or 1) + 2))
    return math.nan


def _log_time_on_events(plan: Plan) -> float:
    """The mean of a few runs of the events engine, with ties broken the easier way."""
    table, goal = _table(plan), _unmasked(plan).process().goal
    setting = replace(plan.setting, budget=None, record=False, c=min(plan.setting.c, 100, 0.9 * plan.bits), ratio=None)
    estimates = []
    for slope in (1, -1) if _has_ties(plan) else (1,):
        ranks = np.argsort(np.lexsort((slope * np.arange(len(table)), table))).astype(float)
        if setting.goal in ("optimum", "approx"):
            setting = replace(setting, goal="optimum", target=float((table < goal.targets[0]).sum()))
        times = EventsEngine(Process(Unitation(ranks), setting), plan.key).run(0, _few_runs(plan)).log_time
        estimates.append(float(np.logaddexp.reduce(times)) - math.log(len(times)))
    return min(estimates)


def _few_runs(plan: Plan) -> int:
    return min(100, max(1, 10**4 // plan.bits))


def _unmasked(plan: Plan) -> Plan:
    return replace(plan, setting=changed(plan.setting, masked=False, mask=None))


def _table(plan: Plan) -> np.ndarray:
    problem = _unmasked(plan).process().problem
    assert isinstance(problem, Unitation)
    return problem.table


def _has_ties(plan: Plan) -> bool:
    table = _table(plan)
    cell = np.arange(len(table)) // (plan.setting.k if plan.setting.keeps == "map" else len(table))
    order = np.lexsort((table, cell))
    is_tied = (table[order][1:] == table[order][:-1]) & (np.diff(cell[order]) == 0)
    return bool(is_tied.any()) and not plan.setting.strict


def _log_events_seconds(plan: Plan) -> float:
    n, on_frontier = plan.bits, _cell_for_each_count(plan)
    usual = math.log(2e-6 + n * _EVENT_SECONDS * (0.25 if on_frontier else 1.5) * max(1, plan.setting.c))
    if plan.setting.beta:  # the rate of a long jump is a sum over all numbers of flips
        usual = math.log(n * 3e-6 + n * _population(plan) * 2e-9)
    if on_frontier or _is_tiny(plan) or not _has_ties(plan):
        return usual
    # Tied strings displace each other for as long as the run lasts, and each exchange is an event.
    trial = EventsEngine(plan.process(), plan.key, most_steps=20 * n + 50_000).run(0, 1 if n > 10**4 else 8)
    if not trial.censored.any():
        return usual
    log_time = min(log_evaluations(plan), math.log(plan.setting.budget or math.inf))
    return usual if math.isnan(log_time) else max(usual, log_time + math.log(_EVENT_SECONDS / plan.cells))
