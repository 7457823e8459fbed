"""Estimates how long a run takes. Results never depend on these estimates.

There is one rule: the seconds that a model gives a plan, times the factor by which the model was wrong for the runs
that were timed. Those are the plan's own runs if it has any, and otherwise those of plans like it. The timings come
from finished tasks, or from a *pilot*: a few short runs that are made only to be timed.
"""

import math
import time
from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from qdtheory._support.status import doing
from qdtheory.sweeps import interim
from qdtheory.sweeps.plans.plan import Plan

_PILOT_SECONDS, _MOST_PILOTS, _LEAST_RUNS, _FIRST_BUDGET = 0.3, 30, 8, 16
_LOG_WEIGHT_OF_MODEL = math.log(0.3)
"""For a built-in kernel the model weighs as much as that many seconds of runs, as brief runs are mostly overhead."""


class Costs:
    """The timings of one command, and the estimates that follow from them."""

    def __init__(self) -> None:
        self._log_effort = cache(log_effort)
        self._timings: dict[object, np.ndarray] = {}
        """For a plan or a ``likeness``, ln of the seconds that its timed runs took, and of those in the model."""

    def log_seconds(self, plan: Plan) -> float:
        """Estimate ln of the seconds for one run. Unless ``forecast`` vouches for it, it may be far off."""
        taken, modelled = self._timings.get(plan if plan in self._timings else likeness(plan), (0, 0))
        return float(self._log_effort(plan) + taken - modelled)

    def seconds(self, plan: Plan) -> float:
        """Estimate the seconds for one run, up to a cap that keeps sums finite."""
        return math.exp(min(self.log_seconds(plan), 60))

    def is_guess(self, plan: Plan) -> bool:
        """Whether the estimate rests on nothing. The model knows only built-in code, and cannot scale a simulator."""
        is_scaled = likeness(plan) in self._timings and not interim.is_simulator(plan)
        return not (interim.has_modelled_cost(plan) or is_scaled or plan in self._timings)

    def note(self, plan: Plan, seconds_a_run: float, runs: float, stand_in: Plan | None = None) -> None:
        """Take in the time of some runs of the plan, or of a cheaper plan that stands in for it."""
        logs = np.add([math.log(max(seconds_a_run, 1e-9)), self._log_effort(stand_in or plan)], math.log(runs))
        prior = _LOG_WEIGHT_OF_MODEL if interim.is_on_built_in_kernel(plan) else -math.inf
        for key, start in ((plan, -math.inf), (likeness(plan), prior)):
            self._timings[key] = np.logaddexp(self._timings.get(key, start), logs)

    def assume(self, plan: Plan, seconds_a_run: float) -> None:
        """Set the plan's estimate, with so little weight that the next timing replaces it."""
        self._timings[plan] = np.array([math.log(seconds_a_run), self._log_effort(plan)]) - 50

    def forecast(self, work: Sequence[tuple[Plan, int]]) -> list[float]:
        """For each plan, estimate ln of the seconds that this many runs take, or give NaN if nothing tells.

        The costliest plans get a pilot, and so does one of each likeness.
        """
        untimed = {plan: runs for plan, runs in work if plan not in self._timings and not interim.is_simulator(plan)}
        tried = set[object]()
        with doing("timing a short pilot"):
            for rank, plan in enumerate(sorted(untimed, key=lambda p: -self._log_effort(p) - math.log(untimed[p]))):
                if rank < _MOST_PILOTS or likeness(plan) not in tried:
                    tried.add(likeness(plan))
                    stand_in, seconds = _pilot(plan)
                    if stand_in:
                        self.note(plan, seconds, max(1, _PILOT_SECONDS / seconds), stand_in)
                elif likeness(plan) in self._timings and (interim.skips_idle_steps(plan) or plan.is_lawful):
                    self.assume(plan, self.seconds(plan))
        return [self.log_seconds(plan) + math.log(runs) if plan in self._timings else math.nan for plan, runs in work]


def likeness(plan: Plan) -> object:
    """A key that is equal for plans which differ only in numbers, such as their size."""
    return tuple(value for value in plan.description.values() if isinstance(value, str | bool))


def with_budget(plan: Plan, budget: int | None) -> Plan:
    """The same plan, with its runs stopped after this many evaluations."""
    return replace(plan, setting=replace(plan.setting, budget=budget))


def _pilot(plan: Plan) -> tuple[Plan | None, float]:
    """Time a stand-in for the plan, and return it with the seconds for one of its runs.

    The stand-in is the plan itself, or the same on a smaller instance or under a smaller budget. It is None if its time
    would say too little of the plan's.
    """
    if interim.skips_idle_steps(plan) and interim.is_by_ones(plan):  # a budget does not bound its time
        return plan, math.exp(min(plan.log_seconds, 700)) if _is_long(plan) else _time_whole_runs(plan)[0]
    small = plan
    while _is_long(small) and (smaller := interim.smaller_instance(small)):
        small = smaller
    if small is not plan and small.log_seconds < 0:
        return small, _time_whole_runs(small)[0]
    stand_in, seconds = _time_under_growing_budgets(plan)
    return stand_in if stand_in is plan or (interim.has_even_cost(plan) and plan.is_lawful) else None, seconds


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
            return with_budget(plan, budget), seconds
        budget = int(min(4 * budget, most))
    # Times can be spread widely, so a run that is cut short, even at far more evaluations, leaves the mean open.
    mean, is_sure = _time_whole_runs(plan, int(min(max(16 * budget, _PILOT_SECONDS * evaluations / seconds), most)))
    return (plan, mean) if is_sure else (with_budget(plan, int(evaluations)), seconds)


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
    limited, started = with_budget(plan, budget), time.perf_counter()
    runs = limited.simulate(first, count)
    is_cut = bool(runs.censored.any()) and budget != plan.setting.budget
    return time.perf_counter() - started, runs.evaluations.sum(), is_cut
