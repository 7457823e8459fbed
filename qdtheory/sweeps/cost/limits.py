"""Refuses work that would not fit into memory, or not end in time, with advice that applies to it."""

import math
import sys
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import psutil

from qdtheory._support.log_numbers import DAY, duration
from qdtheory.engines.plans.plan import Plan, called
from qdtheory.engines.plans.validation import able_engines
from qdtheory.errors import InputError, option
from qdtheory.problems.base import size
from qdtheory.sweeps.cost.costs import Costs
from qdtheory.sweeps.cost.estimate import LOG_ROUGHNESS

if sys.platform != "win32":
    import resource

_LOG_FAR_BELOW, _LOG_WORTH_TIMING = math.log(300), math.log(60)


def memory(plan: Plan) -> float:
    """Bytes that one process needs once its map is full."""
    setting, bits, n = plan.setting, plan.bits, size(plan.setting)
    if plan.family.kind == "simulator":
        return 0.0
    if setting.is_on_events and plan.family.kind == "unitation":
        return 80.0 * bits
    keeps, options = setting.keeps, setting.options
    slots = plan.cells * options.get("per_cell", 1) if keeps in ("map", "front") else 1
    slots += 2 * options.get("mu", 0) * (setting.algorithm != "cga") + options.get("lam", 0)
    huge_weights = plan.family.name == "binval" or (setting.weights or "").startswith(("binary", "exp"))
    weights = bits * (bits if setting.weights != "exponential" else n) / 2 if huge_weights else 0
    lists = min(bits, 20 * n) * (setting.engine == "events")
    by_kind = {"mst": 4 * n + lists, "submodular": 4 * bits, "custom": bits}
    as_arrays = dict.fromkeys(("reference", "python", "compiled"), 8 * bits + 200)
    a_slot = as_arrays.get(setting.engine, bits / 8 + by_kind.get(plan.family.kind, 0))
    return float(100 * (bits + plan.cells) + slots * (a_slot + 2 * (setting.levels or 0)) + weights)


def refuse_memory(work: Sequence[tuple[Plan, int]], processes: int) -> None:
    available = available_memory()
    largest = max((plan for plan, _ in work), key=memory)
    needed = memory(largest)
    if needed * processes > available:
        advice = f"at most {int(available // needed)} jobs" if needed < available else _smaller(largest)
        if largest.family.kind == "mst" and needed >= available:
            nodes = size(largest.setting) * math.sqrt(available / needed)
            advice += f" (the limit here is about {float(f'{nodes:.2g}'):,.0f} nodes)"
            advice += f", or {option('algorithm', 'ea')}, which keeps one string and no map"
        elif largest.family.kind == "unitation" and _could_use_events(largest):
            advice += ", or the engine events"
        raise InputError(
            f"{name_of(largest)} needs about {needed / 1e9:,.1f} GB of memory a process, and this machine has "
            f"{available / 1e9:.0f} GB: use {advice}"
        )
    table = sum(runs * (250 + 150 * plan.cells * plan.setting.record) for plan, runs in work)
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
        cause = f"this would take about {duration(total)} of processor time, mostly for {name_of(worst)}"
    elif hopeless:
        worst = hopeless[0]
        cause = f"the processor time for {name_of(worst)} is unknown, but its order is far beyond the limit"
    else:
        return
    options = ["the engine events"] * _could_use_events(worst) + [_smaller(worst), "fewer runs"]
    raise InputError(
        f"{cause}. Use {', '.join(options)} or a {'smaller ' * bool(worst.setting.budget)}budget; or raise the limit "
        f"of {max_days:g} days with {option('max_days')}"
    )


def _could_use_events(plan: Plan) -> bool:
    is_simulator = plan.family.kind == "simulator"
    return not is_simulator and not plan.setting.is_on_events and "events" in able_engines(plan.setting, plan.family)


def _smaller(plan: Plan) -> str:
    if plan.family.supplied and plan.family.kind != "simulator":
        return "a smaller graph" if plan.family.kind == "mst" else "fewer sets"
    return "a smaller n" + " or k" * (plan.setting.k > 1) + " or population" * ("mu" in plan.setting.options)


def name_of(plan: Plan) -> str:
    setting = plan.setting
    if plan.family.kind == "simulator":
        return called(plan.family.name, setting)
    return f"{setting.problem} with n = {setting.n}{f', k = {setting.k}' * (setting.k > 1)} on {setting.engine}"
