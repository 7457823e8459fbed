"""The sizes measured so far, what their runs cost, and which size can come next."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import pairwise

from qdtheory.engines.plan import Plan
from qdtheory.engines.planning import make_plan
from qdtheory.errors import InputError
from qdtheory.setting import Setting
from qdtheory.sweeps.cost import limits
from qdtheory.sweeps.outputs.measurement import Measurement
from qdtheory.sweeps.runner import Session

LEAST_RUNS = 20
_WORST_ERROR = 0.1
_UNTIMED_SECONDS = 1e-4
_LARGEST = 2**30
# Sums of numpy's integers overflow at 2^63, and single runs can be far above the mean.
_LOG_SAFE_MEAN = 56 * math.log(2)
_STEPS = (2.0, 1.5, 1.25, 1.125, 1.0625)


class Ladder:
    def __init__(self, setting_at: Callable[[int], Setting], seed: int, largest: int | None, session: Session) -> None:
        self.setting_at, self._seed, self._session = setting_at, seed, session
        self._plans: dict[int, Plan] = {}
        self.largest, self._is_limited = largest or _LARGEST, largest is not None
        self.points: dict[int, Measurement] = {}
        self.seconds: dict[int, float] = {}
        """For one run."""

    @property
    def runs(self) -> dict[int, int]:
        return {size: len(point.runs) for size, point in self.points.items()}

    def plan(self, size: int) -> Plan:
        """One random instance cannot speak for its family, so by default each run draws its own."""
        if size not in self._plans:
            plan = make_plan(setting := self.setting_at(size), self._seed)
            if plan.setting.runs_per_instance is None and plan.instance_is_drawn:
                plan = make_plan(replace(setting, runs_per_instance=1), self._seed)
            self._plans[size] = plan
        return self._plans[size]

    def extend(self, wanted: Mapping[int, int]) -> None:
        """Bring these sizes up to these numbers of runs. If it is interrupted, none of the new runs counts."""
        work = [(self.plan(size), runs) for size, runs in wanted.items()]
        plans = {size: job.plan for size, (job, _) in zip(wanted, self._session.jobs_for(work), strict=True)}
        costs = self._session.costs
        for size, plan in plans.items():
            costs.assume(plan, self.cost(size) if self.seconds else _UNTIMED_SECONDS)
        done = self._session.run(work)
        new = {size: Measurement(*pair) for size, pair in zip(wanted, done, strict=True)}
        self.points = dict(sorted((self.points | new).items()))
        self.seconds = dict(sorted((self.seconds | {size: costs.seconds(plans[size]) for size in plans}).items()))

    def cost(self, size: int) -> float:
        """The seconds for one run, extrapolated as a power where the size is new."""
        if size in self.seconds:
            return self.seconds[size]
        (low, cheap), *_, (high, dear) = [*self.seconds.items()][-3:] * 2
        power = max(0.5, math.log(dear / cheap) / math.log(high / low)) if high > low else 2.0
        return dear * math.exp(min(power * math.log(size / high), 300))

    def enough_runs(self, size: int) -> int:
        """To give its mean a standard error of 10%. The sizes below count too, as few runs can miss all long ones."""
        near = [point.mean for known, point in self.points.items() if known <= size][-3:]
        spreads = [mean.relative_stderr**2 * mean.runs for mean in near if mean.runs > 1]
        return max([LEAST_RUNS, *(math.ceil(spread / _WORST_ERROR**2) for spread in spreads)])

    def next_size(self, for_all: float, for_one: float) -> int | None:
        """Up to twice the largest, such that enough runs take at most ``for_all`` seconds.

        And should the time grow exponentially from here on, one run still takes at most ``for_one`` seconds.
        """
        *below, top = self.points
        if self.points[top].mean.is_lower_limit:
            return None
        log_mean, rate, growth = self.points[top].mean.log_mean, 0.0, 0.0
        may_overflow = self.plan(top).family.kind == "simulator" and not self._is_limited and log_mean < _LOG_SAFE_MEAN
        if below:
            slower = math.log(self.seconds[top] / self.seconds[below[-1]])
            growth = (log_mean - self.points[below[-1]].mean.log_mean) / (top - below[-1])
            rate = max(slower / (top - below[-1]), growth, 0.0)
        unit = math.gcd(*self.points, 4)  # some problems need even sizes
        for size in (min(max(int(top * step) // unit * unit, top + unit), self.largest) for step in _STEPS):
            is_safe = math.log(self.seconds[top]) + rate * (size - top) <= math.log(max(for_one, 1e-9))
            is_safe &= not may_overflow or log_mean + growth * (size - top) < _LOG_SAFE_MEAN - 1
            if size > top and is_safe and self.cost(size) * self.enough_runs(size) <= for_all and self._fits(size):
                return size
        return None

    def size_between(self, for_all: float) -> int | None:
        """The middle of the widest gap that is affordable, for when no larger size is."""
        unit = math.gcd(*self.points, 4)
        for low, high in sorted(pairwise(self.points), key=lambda gap: gap[0] / gap[1]):
            size = round(math.sqrt(low * high) / unit) * unit
            if low < size < high and self.cost(size) * self.enough_runs(size) <= for_all and self._fits(size):
                return size
        return None

    def _fits(self, size: int) -> bool:
        """Whether the problem has this size, and the machine the memory for it."""
        try:
            plan = self.plan(size)
        except InputError:
            if len(self.points) < 2 or self.plan(max(self.points)).family.has_users_code:
                raise
            return False
        try:
            limits.refuse_memory([(plan, LEAST_RUNS)], 4)
        except InputError:
            return False
        return True
