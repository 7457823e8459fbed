"""Estimates how long a run takes. Results never depend on these estimates.

There is one rule: the seconds that a model gives a plan, times the factor by which the model was wrong for the runs
that were timed. Those are the plan's own runs if it has any, and otherwise those of plans like it. The timings come
from finished tasks, or from a *pilot*: a few short runs that are made only to be timed.
"""

import math
import sys
import time
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import psutil

from qdtheory._support.status import doing
from qdtheory._support.text import DAY, duration
from qdtheory.errors import InputError, option
from qdtheory.setting import changed
from qdtheory.sweeps.plans.plan import LOG_ROUGHNESS, Plan
from qdtheory.sweeps.plans.planning import make_plan

_PILOT_SECONDS, _MOST_PILOTS, _LEAST_RUNS, _FIRST_BUDGET = 0.3, 30, 8, 16
_LOG_WEIGHT_OF_MODEL = math.log(0.3)
"""For a built-in kernel the model weighs as much as that many seconds of runs, as brief runs are mostly overhead."""


class Costs:
    """The timings of one command, and the estimates that follow from them."""

    def __init__(self) -> None:
        self._timings: dict[object, np.ndarray] = {}
        """For a plan or a ``likeness``, ln of the seconds that its timed runs took, and of those in the model."""

    def log_seconds(self, plan: Plan) -> float:
        """Estimate ln of the seconds for one run. Unless ``forecast`` vouches for it, it may be far off."""
        taken, modelled = self._timings.get(plan if plan in self._timings else likeness(plan), (0, 0))
        return float(plan.log_seconds + taken - modelled)

    def seconds(self, plan: Plan) -> float:
        """Estimate the seconds for one run, up to a cap that keeps sums finite."""
        return math.exp(min(self.log_seconds(plan), 60))

    def is_guess(self, plan: Plan) -> bool:
        """Whether the estimate rests on nothing. The model knows only built-in code, and cannot scale a simulator."""
        is_scaled = likeness(plan) in self._timings and plan.has_strings
        is_modelled = plan.engine_type.has_fixed_kernel and not plan.family.has_users_code
        return not (is_modelled or is_scaled or plan in self._timings)

    def note(self, plan: Plan, seconds_a_run: float, runs: float, stand_in: Plan | None = None) -> None:
        """Take in the time of some runs of the plan, or of a cheaper plan that stands in for it."""
        logs = np.add([math.log(max(seconds_a_run, 1e-9)), (stand_in or plan).log_seconds], math.log(runs))
        prior = _LOG_WEIGHT_OF_MODEL if plan.engine_type.has_fixed_kernel else -math.inf
        for key, start in ((plan, -math.inf), (likeness(plan), prior)):
            self._timings[key] = np.logaddexp(self._timings.get(key, start), logs)

    def assume(self, plan: Plan, seconds_a_run: float) -> None:
        """Set the plan's estimate, with so little weight that the next timing replaces it."""
        self._timings[plan] = np.array([math.log(seconds_a_run), plan.log_seconds]) - 50

    def forecast(self, work: Sequence[tuple[Plan, int]]) -> list[float]:
        """For each plan, estimate ln of the seconds that this many runs take, or give NaN if nothing tells.

        The costliest plans get a pilot, and so does one of each likeness.
        """
        untimed = {plan: runs for plan, runs in work if plan not in self._timings and plan.has_strings}
        tried = set[object]()
        with doing("timing a short pilot"):
            for rank, plan in enumerate(sorted(untimed, key=lambda p: -p.log_seconds - math.log(untimed[p]))):
                if rank < _MOST_PILOTS or likeness(plan) not in tried:
                    tried.add(likeness(plan))
                    stand_in, seconds = _pilot(plan)
                    if stand_in:
                        self.note(plan, seconds, max(1, _PILOT_SECONDS / seconds), stand_in)
                elif likeness(plan) in self._timings and (plan.setting.engine == "events" or plan.is_lawful):
                    self.assume(plan, self.seconds(plan))
        return [self.log_seconds(plan) + math.log(runs) if plan in self._timings else math.nan for plan, runs in work]


def likeness(plan: Plan) -> object:
    """A key that is equal for plans which differ only in numbers, such as their size."""
    return tuple(value for value in plan.description.values() if isinstance(value, str | bool))


def _pilot(plan: Plan) -> tuple[Plan | None, float]:
    """Time a stand-in for the plan, and return it with the seconds for one of its runs.

    The stand-in is the plan itself, or the same on a smaller instance or under a smaller budget. It is None if its time
    would say too little of the plan's.
    """
    if plan.engine_type.skips_idle_steps:  # a budget does not bound its time
        return plan, math.exp(min(plan.log_seconds, 700)) if _is_long(plan) else _time_whole_runs(plan)[0]
    small = plan
    while _is_long(small) and (sizes := small.family.smaller_sizes(small)):
        small = make_plan(changed(small.setting, **sizes, budget=None), plan.seed)
    if small is not plan and small.log_seconds < 0:
        return small, _time_whole_runs(small)[0]
    stand_in, seconds = _time_under_growing_budgets(plan)
    return stand_in if stand_in is plan or (plan.family.has_even_cost(plan) and plan.is_lawful) else None, seconds


def _is_long(plan: Plan) -> bool:
    return plan.log_seconds > math.log(_PILOT_SECONDS / 2)


def _time_under_growing_budgets(plan: Plan) -> tuple[Plan, float]:
    """Raise a budget until runs end within it or the pilot's time is up. Return what was timed, with its seconds."""
    most = plan.setting.budget or math.inf
    budget = int(min(_FIRST_BUDGET, most))
    _time_runs(plan, 2)  # compiles
    overhead = _time_runs(plan, 2)[0]
    while True:
        seconds, evaluations, is_cut = _time_runs(plan, budget)
        seconds = max(seconds - overhead, seconds / 10)
        if not is_cut:
            break
        if seconds > max(_PILOT_SECONDS / 2, overhead):
            return plan.having(budget=budget), seconds
        budget = int(min(4 * budget, most))
    # Times can be spread widely, so a run that is cut short, even at far more evaluations, leaves the mean open.
    mean, is_sure = _time_whole_runs(plan, int(min(max(16 * budget, _PILOT_SECONDS * evaluations / seconds), most)))
    return (plan, mean) if is_sure else (plan.having(budget=int(evaluations)), seconds)


def _time_whole_runs(plan: Plan, budget: int | None = None) -> tuple[float, bool]:
    """Make as many runs as fit into a pilot. Return their mean seconds, and whether they were whole and enough."""
    _time_runs(plan, 2)  # compiles
    spent, runs, is_cut = 0.0, 0, False
    while not is_cut and spent < _PILOT_SECONDS * (3 if runs < _LEAST_RUNS else 1):
        count = max(1, min(3 * runs, int(_PILOT_SECONDS * runs / max(spent, 1e-6))))
        seconds, _, is_cut = _time_runs(plan, budget or plan.setting.budget, runs, count)
        spent, runs = spent + seconds, runs + count
    return spent / runs, not is_cut


def _time_runs(plan: Plan, budget: int | None, first: int = 0, count: int = 1) -> tuple[float, float, bool]:
    """Return the seconds and evaluations of these runs, and whether the budget cut one shorter than the plan would."""
    limited, started = plan.having(budget=budget), time.perf_counter()
    runs = limited.simulate(first, count)
    is_cut = bool((runs.evaluations[runs.censored] == budget).any()) and budget != plan.setting.budget
    return time.perf_counter() - started, runs.evaluations.sum(), is_cut


# Refuses work that would not fit into memory, or not end in time, with advice that applies to it.

if sys.platform != "win32":
    import resource

_LOG_FAR_BELOW, _LOG_WORTH_TIMING = math.log(300), math.log(60)


def refuse_memory(work: Sequence[tuple[Plan, int]], processes: int) -> None:
    """Raises an ``InputError`` if the runs, on this many processes, or their results would not fit into memory."""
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
    """The bytes that this process may use, under the limits of its machine, its user and its container."""
    limits: list[float] = [psutil.virtual_memory().total]
    if sys.platform != "win32" and (space := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
        limits.append(space)
    group = Path("/sys/fs/cgroup/memory.max")
    if group.is_file() and (text := group.read_text().strip()).isdigit():
        limits.append(int(text))
    return min(limits)


def refuse_time(work: dict[Plan, int], costs: Costs, max_days: float) -> None:
    """Raises an ``InputError`` if the work would take more than ``max_days``. Only long work is worth a pilot."""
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
