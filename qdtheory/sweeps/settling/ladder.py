"""The settings measured so far, what their runs cost, and which settings can come next.

A setting is known by its place: the size, and then the value of each further variable that may grow.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import pairwise

from qdtheory.errors import InputError
from qdtheory.fitting.bounds.conditions import Condition
from qdtheory.setting import Setting
from qdtheory.sweeps.cost import limits
from qdtheory.sweeps.outputs.measurement import Measurement
from qdtheory.sweeps.plans.plan import Plan
from qdtheory.sweeps.plans.planning import make_plan
from qdtheory.sweeps.runner import Session

Place = tuple[float, ...]

LEAST_RUNS = 20
_WORST_ERROR = 0.1
_UNTIMED_SECONDS = 1e-4
_LARGEST = 2**30
# Sums of numpy's integers overflow at 2^63, and single runs can be far above the mean.
_LOG_SAFE_MEAN = 56 * math.log(2)
_STEPS = (2.0, 1.5, 1.25, 1.125, 1.0625)


class Ladder:
    def __init__(
        self, setting_at: Callable[[Place], Setting], seed: int, largest: int | None, session: Session
    ) -> None:
        self.setting_at, self._seed, self._session = setting_at, seed, session
        self._plans: dict[Place, Plan] = {}
        self._is_valid: dict[Place, bool] = {}
        self.largest, self._is_limited = largest or _LARGEST, largest is not None
        self.conditions: Sequence[Condition] = ()
        self.points: dict[Place, Measurement] = {}
        self.seconds: dict[Place, float] = {}
        """For one run."""

    @property
    def runs(self) -> dict[Place, int]:
        return {place: len(point.runs) for place, point in self.points.items()}

    def values(self, axis: int) -> list[float]:
        return sorted({place[axis] for place in self.points})

    def plan(self, place: Place) -> Plan:
        if place not in self._plans:
            self._plans[place] = make_plan(self.setting_at(place), self._seed)
        return self._plans[place]

    def extend(self, wanted: Mapping[Place, int]) -> None:
        """Bring these places up to these numbers of runs. If it is interrupted, none of the new runs counts."""
        work = [(self.plan(place), runs) for place, runs in wanted.items()]
        plans = {place: job.plan for place, (job, _) in zip(wanted, self._session.jobs_for(work), strict=True)}
        costs = self._session.costs
        for place, plan in plans.items():
            costs.assume(plan, self.cost(place) if self.seconds else _UNTIMED_SECONDS)
        done = self._session.run(work)
        new = {place: Measurement(*pair) for place, pair in zip(wanted, done, strict=True)}
        self.points = dict(sorted((self.points | new).items()))
        self.seconds = dict(sorted((self.seconds | {place: costs.seconds(plans[place]) for place in plans}).items()))

    def cost(self, place: Place) -> float:
        """The seconds for one run. At a new place they are extrapolated as a power along each line to it."""
        if place in self.seconds:
            return self.seconds[place]
        guesses = []
        for axis, line in self._lines(place):
            low, high = line[-3:][0], line[-1]
            power = math.log(self.seconds[high] / self.seconds[low]) / math.log(high[axis] / low[axis])
            guesses.append(self.seconds[high] * (place[axis] / high[axis]) ** min(max(0.5, power), 40))
        nearest = self.nearest(place)[0]
        return max(guesses, default=self.seconds[nearest] * (math.prod(place) / math.prod(nearest)) ** 2)

    def nearest(self, place: Place) -> list[Place]:
        """The measured places that are no larger, the nearest first."""
        below = [known for known in self.points if all(a <= b for a, b in zip(known, place, strict=True))]
        return sorted(below or self.points, key=math.prod, reverse=True)

    def enough_runs(self, place: Place) -> int:
        """To give its mean a standard error of 10%. The places below count too, as few runs can miss all long ones."""
        near = [self.points[known].mean for known in self.nearest(place)[:3]]
        spreads = [mean.relative_stderr**2 * mean.runs for mean in near if mean.units > 1]
        return max([LEAST_RUNS, *(math.ceil(spread / _WORST_ERROR**2) for spread in spreads)])

    def cost_of_enough(self, place: Place) -> float:
        return self.cost(place) * self.enough_runs(place)

    def frontier(self, for_all: float, for_one: float, *, whole_steps: bool = False) -> list[Place]:
        """The places at which one variable is up to twice what it is at the end of a line, the cheapest first.

        Enough runs there take at most ``for_all`` seconds. And should the time grow exponentially on the way, one run
        still takes at most ``for_one`` seconds.
        """
        found = set()
        for axis in range(len(next(iter(self.points)))):
            values = self.values(axis)
            for end in {(*place[:axis], *place[axis + 1 :]): place for place in self.points}.values():
                if self.points[end].mean.censored > len(self.points[end].runs) / 2:
                    continue
                steps = (_with(end, axis, value) for value in self._steps(end[axis], values, axis, whole_steps))
                for place in steps:
                    if self._is_safe(place, for_one) and self.cost_of_enough(place) <= for_all and self._fits(place):
                        found.add(place)
                        break
        return sorted(sorted(found), key=self.cost_of_enough)

    def between(self, axis: int, for_all: float) -> list[Place]:
        """The affordable middles of the gaps on an axis, the widest first, for when no larger value is within reach."""
        values, first = self.values(axis), next(iter(self.points))
        unit, gaps = self._unit(axis), sorted(pairwise(values), key=lambda gap: gap[0] / gap[1])
        middles = (math.sqrt(low * high) for low, high in gaps)
        places = (_with(first, axis, round(x / unit) * unit if isinstance(first[axis], int) else x) for x in middles)
        return [p for p in places if p[axis] not in values and self.cost_of_enough(p) <= for_all and self._fits(p)]

    def _unit(self, axis: int) -> int:
        """Some problems need even sizes."""
        return math.gcd(*map(int, self.values(0)), 4) if axis == 0 else 1

    def _steps(self, top: float, values: list[float], axis: int, whole: bool) -> list[float]:
        """A value that other lines have comes first, so that the settings form a grid."""
        unit = self._unit(axis)
        steps = [top * step for step in _STEPS[: 1 if whole else None]]
        if isinstance(top, int):
            steps = [max(int(step) // unit * unit, top + unit) for step in steps]
        steps = [min(step, self.largest if axis == 0 else _LARGEST) for step in steps]
        return [value for value in values if value > top][:1] or [step for step in steps if step > top]

    def _lines(self, place: Place) -> Iterator[tuple[int, list[Place]]]:
        """For each axis, the measured places that differ only on that, if at least two of them lie below."""
        for axis, value in enumerate(place):
            line = [known for known in self.seconds if known[axis] < value and _with(known, axis, value) == place]
            if len(line) > 1:
                yield axis, line

    def _is_safe(self, place: Place, for_one: float) -> bool:
        lines = list(self._lines(place))
        for axis, (*_, below, top) in lines:
            further, log_mean = (place[axis] - top[axis]) / (top[axis] - below[axis]), self.points[top].mean.log_mean
            growth = log_mean - self.points[below].mean.log_mean
            rate = max(math.log(self.seconds[top] / self.seconds[below]), growth, 0.0)
            may_overflow = not self.plan(top).has_strings and not self._is_limited
            if math.log(self.seconds[top]) + rate * further > math.log(max(for_one, 1e-9)) or (
                may_overflow and log_mean < _LOG_SAFE_MEAN <= log_mean + growth * further + 1
            ):
                return False
        # With no line to judge by, only the first steps from the first place are taken on trust.
        return bool(lines) or all(
            sum(known < value for known in self.values(axis)) < 2 for axis, value in enumerate(place)
        )

    def _fits(self, place: Place) -> bool:
        """Whether the problem has this setting, the assumptions hold there, and the machine has the memory for it."""
        if place not in self._is_valid:
            self._is_valid[place] = self._check(place)
        return self._is_valid[place]

    def _check(self, place: Place) -> bool:
        try:
            plan = self.plan(place)
        except InputError:
            if len(self.points) < 2 or self.plan(max(self.points)).family.has_users_code:
                raise
            return False
        try:
            limits.refuse_memory([(plan, LEAST_RUNS)], 4)
        except InputError:
            return False
        return all(condition.holds(plan.variables) for condition in self.conditions)


def _with(place: Place, axis: int, value: float) -> Place:
    return (*place[:axis], value, *place[axis + 1 :])
