"""Rough forecasts of time and memory, to order tasks and to refuse hopeless requests.

Results never depend on them. They are good to a small factor where the paper gives the order of growth.
"""

import math
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.special import logsumexp

from qdtheory._support.log_numbers import LN10
from qdtheory.algorithms.process import Process, archive_of, mutation_of
from qdtheory.engines.blame import called
from qdtheory.engines.events.engine import EventsEngine
from qdtheory.engines.plan import Plan
from qdtheory.errors import InputError, option
from qdtheory.problems.unitation import Unitation
from qdtheory.setting import is_masked, size
from qdtheory.theory.bounds import log_cover_bound

_DAY = 86400
_EVENT_SECONDS = 3e-7


def log_seconds(plan: Plan) -> float:
    """ln of the processor time for one run. It is NaN for a simulator, which has to be timed."""
    setting, bits = plan.setting, plan.bits
    if plan.family.kind == "simulator":
        return math.nan
    if setting.engine == "events":
        return _log_events_seconds(plan)
    each = 6000 + 20 * bits if setting.engine == "reference" else plan.family.nanoseconds + bits / 300
    if setting.beta:
        each += 5 * bits ** max(0.0, min(1.0, 2 - setting.beta))  # about the mean number of flips
    if archive_of(setting).keeps == "front":
        each += min(plan.cells, setting.r or bits) * (1000 if setting.engine == "reference" else 2)
    building = (1e-3 + bits * 1e-5) / (setting.runs_per_instance or math.inf)
    return float(np.logaddexp(_log_evaluations(plan) + math.log(each * 1e-9), math.log(building + 2e-6)))


def _population(plan: Plan) -> int:
    return 1 if archive_of(plan.setting).keeps == "one" else plan.cells


def _cell_for_each_count(plan: Plan) -> bool:
    return plan.setting.k == 1 and archive_of(plan.setting).keeps == "map"


def _log_evaluations(plan: Plan) -> float:
    return min(_log_time_to_goal(plan), math.log(plan.setting.budget or math.inf))


def _log_time_to_goal(plan: Plan) -> float:
    setting, family, cells = plan.setting, plan.family, plan.cells
    n, bits, c = size(setting), plan.bits, setting.c
    population = _population(plan)
    log_one_flip = math.log(population * bits / c) + min(c, 700)  # a given bit of a given parent, alone
    if setting.goal == "none" or (setting.target is not None and setting.budget is not None):
        return math.inf
    log_climb = log_one_flip + math.log(math.log(bits + 2))
    if mutation_of(setting).is_local and family.kind != "mst":  # it cannot jump, so it climbs or is stuck
        return log_climb
    if family.kind == "mst":
        builds_tree = setting.goal in ("optimum", "optimal-cover") and bits >= n
        return log_one_flip + math.log((bits if population == 1 else cells) / 5 + 1) if builds_tree else log_climb
    if setting.goal in ("cover", "empty"):
        return log_climb if setting.k == 1 else log_cover_bound(n, setting.k, c) - math.log(2)
    if family.kind == "unitation" and not is_masked(setting):
        return log_climb if _cell_for_each_count(plan) else _pilot(plan)
    if setting.goal in ("approx", "staircase"):
        return log_climb if setting.start == "random" else math.log(10 * population * (setting.r or n))
    log_search = family.log_optimum_time(setting) if family.log_optimum_time else log_climb
    if setting.goal == "optimal-cover":
        return max(log_search, log_climb + math.log(n), log_cover_bound(n, setting.k, c))
    return log_search


def _pilot(plan: Plan) -> float:
    """ln of the mean time in a few runs of the events engine, with ties broken the easier way."""
    table, goal = _table(plan), plan.process().goal
    setting = replace(plan.setting, budget=None, record=False, c=min(plan.setting.c, 100, 0.9 * plan.bits), ratio=None)
    keeps = archive_of(setting).keeps
    if keeps == "front" and goal.accepts(0, table[0]):  # its second objective leads there
        return 2 * math.log(len(table))
    setting = replace(setting, algorithm="qd" if keeps == "map" else "ea")
    estimates = []
    for slope in (1, -1) if _has_ties(plan) else (1,):
        ranks = np.argsort(np.lexsort((slope * np.arange(len(table)), table))).astype(float)
        if setting.goal != "optimal-cover":
            setting = replace(setting, goal="optimum", target=float((table < goal.targets[0]).sum()))
        process = Process(Unitation(ranks), setting)
        times = EventsEngine(process, plan.key).run(0, 1 if len(table) > 10**4 else 8).log_time
        estimates.append(float(logsumexp(times)) - math.log(len(times)))
    return min(estimates)


def _table(plan: Plan) -> np.ndarray:
    problem = plan.process().problem
    assert isinstance(problem, Unitation)
    return problem.table


def _has_ties(plan: Plan) -> bool:
    table = _table(plan)
    cell = np.arange(len(table)) // (plan.setting.k if archive_of(plan.setting).keeps == "map" else len(table))
    order = np.lexsort((table, cell))
    is_tied = (table[order][1:] == table[order][:-1]) & (np.diff(cell[order]) == 0)
    return bool(is_tied.any()) and not plan.setting.strict


def _log_events_seconds(plan: Plan) -> float:
    n, on_frontier = plan.bits, _cell_for_each_count(plan)
    usual = math.log(2e-6 + n * _EVENT_SECONDS * (0.25 if on_frontier else 1.5) * max(1, plan.setting.c))
    if plan.setting.beta:  # the rate of a long jump is a sum over all numbers of flips
        usual = math.log(n * 3e-6 + n * _population(plan) * 2e-9)
    if on_frontier or not _has_ties(plan):
        return usual
    # Tied strings displace each other for as long as the run lasts, and each exchange is an event.
    trial = EventsEngine(plan.process(), plan.key, most_steps=20 * n + 50_000).run(0, 1 if n > 10**4 else 8)
    if not trial.censored.any():
        return usual
    return max(usual, _log_evaluations(plan) + math.log(_EVENT_SECONDS / plan.cells))


def memory(plan: Plan) -> float:
    """Bytes that one process needs."""
    setting, bits, n = plan.setting, plan.bits, size(plan.setting)
    if plan.family.kind == "simulator":
        return 0.0
    if setting.engine == "events":
        return 80.0 * bits
    slots = _population(plan)
    huge_weights = plan.family.name == "binval" or (setting.weights or "").startswith(("binary", "exp"))
    weights = bits * (bits if setting.weights != "exponential" else n) / 2 if huge_weights else 0
    by_kind = {"mst": 12 * n + bits / 8, "submodular": 4 * bits, "custom": bits}
    a_slot = bits + 200 if setting.engine == "reference" else bits / 8 + by_kind.get(plan.family.kind, 0)
    return 100.0 * (bits + plan.cells) + slots * (a_slot + 2 * (setting.levels or 0)) + weights


def refuse_memory(work: Sequence[tuple[Plan, int]], processes: int) -> None:
    available = _available_memory()
    largest = max((plan for plan, _ in work), key=memory)
    needed = memory(largest)
    if needed * processes > available:
        events = ", or the engine events" if largest.family.kind == "unitation" else ""
        advice = f"at most {int(available // needed)} jobs" if needed < available else "a smaller n"
        raise InputError(
            f"{_name(largest)} needs about {needed / 1e9:,.1f} GB of memory a process, and this machine has "
            f"{available / 1e9:.0f} GB: use {advice}{events if largest.setting.engine != 'events' else ''}"
        )
    table = sum(runs * (250 + 150 * plan.cells * plan.setting.record) for plan, runs in work)
    if table > available:
        raise InputError(
            f"the results would need about {table / 1e9:,.0f} GB of memory, and this machine has "
            f"{available / 1e9:.0f} GB: ask for fewer runs"
        )


def _available_memory() -> float:
    limits = [math.inf]
    if hasattr(os, "sysconf"):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    group = Path("/sys/fs/cgroup/memory.max")
    if group.is_file() and (text := group.read_text().strip()).isdigit():
        limits.append(int(text))
    return min(limits)


def refuse_time(costs: Sequence[tuple[Plan, float]], max_days: float) -> None:
    """``costs`` holds each plan with the ln of the seconds that its missing runs take."""
    total = float(logsumexp([cost for _, cost in costs]))
    if total <= math.log(max_days * _DAY):
        return
    worst = max(costs, key=lambda pair: pair[1])[0]
    has_events = worst.setting.engine != "events" and not EventsEngine.obstacle(worst.setting, worst.family)
    advice = "the engine events, " if has_events else ""
    raise InputError(
        f"this would take about {duration(total)} of processor time, mostly for {_name(worst)}. Use {advice}"
        f"a smaller n or k, fewer runs or a budget; or raise the limit of {max_days:g} days with {option('max_days')}"
    )


def duration(log_time: float) -> str:
    if log_time > math.log(1e4 * 365 * _DAY):
        return f"10^{(log_time - math.log(365 * _DAY)) / LN10:.0f} years"
    seconds = math.exp(log_time)
    for unit, length in (("years", 365 * _DAY), ("days", _DAY), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:,.0f} {unit}"
    return f"{seconds:.2g} seconds" if seconds < 10 else f"{seconds:.0f} seconds"


def _name(plan: Plan) -> str:
    setting = plan.setting
    if plan.family.kind == "simulator":
        return called(plan.family.name, setting)
    return f"{setting.problem} with n = {setting.n}{f', k = {setting.k}' * (setting.k > 1)} on {setting.engine}"
