"""Refuses work that would not fit into memory, or not end in time, with advice that applies to it."""

import math
import sys
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import psutil

from qdtheory._support.log_numbers import DAY, duration
from qdtheory.errors import InputError, option
from qdtheory.sweeps.cost.costs import Costs
from qdtheory.sweeps.plans.plan import LOG_ROUGHNESS, Plan

if sys.platform != "win32":
    import resource

_LOG_FAR_BELOW, _LOG_WORTH_TIMING = math.log(300), math.log(60)


def refuse_memory(work: Sequence[tuple[Plan, int]], processes: int) -> None:
    available = available_memory()
    largest = max((plan for plan, _ in work), key=lambda plan: plan.memory)
    needed = largest.memory
    if needed * processes > available:
        advice = f"at most {int(available // needed)} jobs"
        if needed >= available:
            advice = largest.family.advice_on_size(largest, available / needed)
        if largest.could_use_events and largest.family.counts_only_ones(largest.setting):
            advice += ", or the engine events"
        raise InputError(
            f"{largest.name} needs about {needed / 1e9:,.1f} GB of memory a process, and this machine has "
            f"{available / 1e9:.0f} GB: use {advice}"
        )
    table = sum(runs * (250 + (150 * plan.cells if plan.setting.record else 0)) for plan, runs in work)
    if table > available:
        raise InputError(
            f"the results would need about {table / 1e9:,.0f} GB of memory, and this machine has "
            f"{available / 1e9:.0f} GB: ask for fewer runs"
        )


def available_memory() -> float:
    limits: list[float] = [psutil.virtual_memory().total]
    if sys.platform != "win32" and (space := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
        limits.append(space)
    group = Path("/sys/fs/cgroup/memory.max")
    if group.is_file() and (text := group.read_text().strip()).isdigit():
        limits.append(int(text))
    return min(limits)


def refuse_time(work: dict[Plan, int], costs: Costs, max_days: float) -> None:
    """Only long work is worth a pilot."""
    limit = math.log(max_days * DAY)
    rough = {plan: costs.log_seconds(plan) + math.log(runs) for plan, runs in work.items()}
    is_near = np.logaddexp.reduce(list(rough.values())) > limit - _LOG_FAR_BELOW
    doubtful = [plan for plan in work if is_near or (plan.family.has_users_code and rough[plan] > _LOG_WORTH_TIMING)]
    forecasts = rough | dict(zip(doubtful, costs.forecast([(plan, work[plan]) for plan in doubtful]), strict=True))
    known = {plan: cost for plan, cost in forecasts.items() if not math.isnan(cost)}
    total = float(np.logaddexp.reduce([-math.inf, *known.values()]))
    hopeless = [plan for plan in work if plan not in known and rough[plan] > limit + LOG_ROUGHNESS]
    if total > limit:
        worst = max(known, key=known.__getitem__)
        cause = f"this would take about {duration(total)} of processor time, mostly for {worst.name}"
    elif hopeless:
        worst = hopeless[0]
        cause = f"the processor time for {worst.name} is unknown, but its order is far beyond the limit"
    else:
        return
    options = ["the engine events"] if worst.could_use_events else []
    options += [worst.family.advice_on_size(worst), "fewer runs"]
    budget = "a smaller budget" if worst.setting.budget else "a budget"
    raise InputError(
        f"{cause}. Use {', '.join(options)} or {budget}; or raise the limit of {max_days:g} days with "
        f"{option('max_days')}"
    )
