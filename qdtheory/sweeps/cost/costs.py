"""The one estimate of what a run costs: the model of ``estimate``, scaled by the runs that were timed."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from qdtheory._support.status import doing
from qdtheory.sweeps.cost.pilot import timed_stand_in
from qdtheory.sweeps.plans.plan import Plan

_MOST_PILOTS = 30
_LOG_WEIGHT_OF_MODEL = math.log(0.3)
"""It counts as much as timed runs of that many seconds."""


class Costs:
    def __init__(self) -> None:
        self._efforts: dict[Plan, float] = {}
        self._timed: dict[Plan, tuple[float, int]] = {}
        """ln of the seconds for one run, and the number of runs behind that."""
        self._kinds: defaultdict[object, np.ndarray] = defaultdict(lambda: np.full(2, -math.inf))
        """ln of the seconds that the timed runs of a kind took, and of those that the model gave them."""

    def log_seconds(self, plan: Plan) -> float:
        """For one run. Unless ``forecast`` vouches for it, it may be far off."""
        if plan in self._timed:
            return self._timed[plan][0]
        taken, modelled = self._kinds.get(likeness(plan), (0.0, 0.0))
        return self._log_effort(plan) + float(taken - modelled)

    def seconds(self, plan: Plan) -> float:
        return math.exp(min(self.log_seconds(plan), 60))

    def steady_seconds(self, plan: Plan) -> float:
        """For the time left. A few brief runs are mostly overhead, and say little of the longer ones of their kind."""
        if plan in self._timed or not plan.has_fixed_kernel:
            return self.seconds(plan)
        taken, modelled = np.logaddexp(self._kinds.get(likeness(plan), [-math.inf] * 2), _LOG_WEIGHT_OF_MODEL)
        return math.exp(min(self._log_effort(plan) + taken - modelled, 60))

    def is_guess(self, plan: Plan) -> bool:
        """The model knows nothing at all of a simulator."""
        is_scaled = plan.has_strings and likeness(plan) in self._kinds
        is_modelled = plan.has_fixed_kernel and not plan.family.has_users_code
        return not (is_modelled or is_scaled or plan in self._timed)

    def note(self, plan: Plan, seconds_a_run: float, runs: int) -> None:
        log, earlier = self._timed.get(plan, (0.0, 0))
        seconds_a_run = max(seconds_a_run, 1e-9)
        mean = (seconds_a_run * runs + (earlier and earlier * math.exp(log))) / (runs + earlier)
        self._timed[plan] = math.log(mean), runs + earlier
        self._learn(plan, seconds_a_run, runs)

    def assume(self, plan: Plan, seconds_a_run: float) -> None:
        """This holds until the next run is timed."""
        self._timed[plan] = math.log(seconds_a_run), 0

    def forecast(self, work: Sequence[tuple[Plan, int]]) -> list[float]:
        """For each plan, ln of the seconds that this many runs take, or NaN. The costliest get a pilot first."""
        untimed = [(plan, runs) for plan, runs in work if plan not in self._timed and plan.has_strings]
        untimed.sort(key=lambda item: -self._log_effort(item[0]) - math.log(item[1]))
        tried = set[object]()
        with doing("timing a short pilot"):
            for place, (plan, _) in enumerate(untimed):
                if place < _MOST_PILOTS or likeness(plan) not in tried:
                    tried.add(likeness(plan))
                    if pilot := timed_stand_in(plan):
                        correction = self._learn(*pilot, runs=1)
                        self._timed[plan] = self._log_effort(plan) + correction, 0
                elif likeness(plan) in self._kinds and (plan.engine_type.skips_idle_steps or plan.is_lawful):
                    self._timed[plan] = self.log_seconds(plan), 0
        return [self._timed.get(plan, (math.nan,))[0] + math.log(runs) for plan, runs in work]

    def _learn(self, plan: Plan, seconds_a_run: float, runs: int) -> float:
        """Returns ln of the factor by which the model was too low."""
        logs = np.array([math.log(seconds_a_run), self._log_effort(plan)])
        self._kinds[likeness(plan)] = np.logaddexp(self._kinds[likeness(plan)], logs + math.log(runs))
        return float(logs[0] - logs[1])

    def _log_effort(self, plan: Plan) -> float:
        if plan not in self._efforts:
            self._efforts[plan] = plan.log_seconds
        return self._efforts[plan]


def likeness(plan: Plan) -> object:
    """Equal for plans that differ only in numbers, such as their size."""
    return tuple(value for value in plan.description.values() if isinstance(value, str | bool))
