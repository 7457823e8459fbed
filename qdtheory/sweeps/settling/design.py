"""The design of the experiment: the settings measured so far, what their runs cost, and which settings can come next.

A setting is known by its *place*: the size, and then the value of each further variable that may grow. Each of these is
an *axis*. A *line* is a set of places that differ on one axis only.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from itertools import pairwise

from qdtheory.errors import InputError
from qdtheory.fitting.bounds.conditions import Condition
from qdtheory.setting import Setting
from qdtheory.sweeps.costs import refuse_memory
from qdtheory.sweeps.plans.planning import make_plan
from qdtheory.sweeps.result import Result
from qdtheory.sweeps.runner import Runner

Place = tuple[float, ...]

LARGEST = 2**30
_LEAST_RUNS, _WORST_ERROR = 20, 0.1
_UNTIMED_SECONDS = 1e-4
# Sums of numpy's integers overflow at 2^63, and single runs can be far above the mean.
_LOG_SAFE_MEAN = 56 * math.log(2)
_STEPS = (2.0, 1.5, 1.25, 1.125, 1.0625)


class Design:
    """The places of one question. ``points`` holds the runs of those that have been measured, in rising order."""

    def __init__(
        self, setting_at: Callable[[Place], Setting], seed: int, largest: int | None, runner: Runner, outcome: str
    ) -> None:
        self.runner, self.largest, self.outcome = runner, largest, outcome
        self.plan = cache(lambda place: make_plan(setting_at(place), seed))
        self._is_possible = cache(self._check)
        self.conditions: Sequence[Condition] = ()
        self.points: dict[Place, Result] = {}
        self.may_be_exponential = False
        """If so, sizes may lie closer together, and all runs of a new one have to be affordable under such growth."""

    @property
    def runs(self) -> dict[Place, int]:
        return {place: len(point.data) for place, point in self.points.items()}

    def values(self, axis: int) -> list[float]:
        """The values on an axis that have been measured, in rising order."""
        return sorted({place[axis] for place in self.points})

    def measure(self, wanted: Mapping[Place, int]) -> None:
        """Bring these places up to these numbers of runs. If it is interrupted, none of the new runs counts."""
        work = [(self.plan(place), runs) for place, runs in wanted.items()]
        self.runner.look_up(work)
        self.assume_costs({place: self.cost(place) if self.points else _UNTIMED_SECONDS for place in wanted})
        new = {
            place: Result(*pair).with_outcome(self.outcome)
            for place, pair in zip(wanted, self.runner.run(work), strict=True)
        }
        self.points = dict(sorted((self.points | new).items()))

    def assume_costs(self, seconds: Mapping[Place, float]) -> None:
        """Tell the runner the seconds for one run at these places, which hold until it has timed more."""
        for place, each in seconds.items():
            self.runner.costs.assume(self.runner.job_of[self.plan(place)].plan, each)

    def cost(self, place: Place) -> float:
        """The seconds for one run, as the runner timed them. Towards a new place they grow as a power."""
        if place in self.points:
            return self.runner.costs.seconds(self.points[place].plan)
        guesses = []
        for axis, line in self._lines_to(place):
            low, high = line[-3:][0], line[-1]
            power = math.log(self.cost(high) / self.cost(low), high[axis] / low[axis])
            guesses.append(self.cost(high) * (place[axis] / high[axis]) ** min(max(0.5, power), 40))
        nearest = self.below(place)[0]
        return max(guesses, default=self.cost(nearest) * (math.prod(place) / math.prod(nearest)) ** 2)

    def below(self, place: Place) -> list[Place]:
        """The measured places that are no larger on any axis, the nearest first."""
        below = [known for known in self.points if all(a <= b for a, b in zip(known, place, strict=True))]
        return sorted(below or self.points, key=math.prod, reverse=True)

    def enough_runs(self, place: Place) -> int:
        """The runs that give a standard error of 10%. The places below count too, as few runs can miss long ones."""
        near = (self.points[known].estimate for known in self.below(place)[:3])
        needs = (math.ceil(mean.relative_stderr**2 * mean.runs / _WORST_ERROR**2) for mean in near if mean.units > 1)
        return max([_LEAST_RUNS, *needs])

    def cost_of_enough(self, place: Place) -> float:
        return self.cost(place) * self.enough_runs(place)

    def frontier(self, for_all: float, for_one: float, steps: Sequence[float] = _STEPS) -> list[Place]:
        """The places that go on from the end of a line by the longest affordable of these factors, the cheapest first.

        Enough runs there take at most ``for_all`` seconds. And should the time grow exponentially on the way, one run
        still takes at most ``for_one`` seconds.
        """
        found = set()
        for axis in range(len(min(self.points))):
            for end in {moved(place, axis, 0): place for place in self.points}.values():
                if self.points[end].censored > len(self.points[end].data) / 2:
                    continue
                for value in self._next_values(end[axis], axis, steps):
                    place = moved(end, axis, value)
                    if self._is_safe(place, for_one) and self._is_affordable(place, for_all):
                        found.add(place)
                        break
        return sorted(sorted(found), key=self.cost_of_enough)

    def between(self, axis: int, for_all: float) -> list[Place]:
        """The affordable middles of the gaps on an axis, the widest first, for when no larger value is within reach."""
        values, first, unit = self.values(axis), min(self.points), self._unit(axis)
        middles = (math.sqrt(low * high) for low, high in sorted(pairwise(values), key=lambda gap: gap[0] / gap[1]))
        places = (moved(first, axis, round(x / unit) * unit if isinstance(first[axis], int) else x) for x in middles)
        return [place for place in places if place[axis] not in values and self._is_affordable(place, for_all)]

    def _unit(self, axis: int) -> int:
        """What new values on the axis are multiples of. Some problems need even sizes."""
        return math.gcd(*map(int, self.values(0)), 2 if self.may_be_exponential else 4) if axis == 0 else 1

    def _next_values(self, top: float, axis: int, steps: Sequence[float]) -> list[float]:
        """The values that may follow this one. One that other lines have comes first, so that places form a grid."""
        unit, values = self._unit(axis), [top * step for step in steps]
        if isinstance(top, int):
            values = [max(int(value) // unit * unit, top + unit) for value in values]
        limit = self.largest if self.largest and axis == 0 else LARGEST
        return [value for value in self.values(axis) if value > top][:1] or [
            min(v, limit) for v in values if top < limit
        ]

    def _lines_to(self, place: Place) -> Iterator[tuple[int, list[Place]]]:
        """Each axis on which at least two measured places lead up to this one, with those places."""
        for axis, value in enumerate(place):
            line = [known for known in self.points if known[axis] < value and moved(known, axis, value) == place]
            if len(line) > 1:
                yield axis, line

    def _is_safe(self, place: Place, for_one: float) -> bool:
        """Whether exponential growth would keep one run within these seconds, and a simulator within 64 bits."""
        lines = list(self._lines_to(place))
        for_one /= _LEAST_RUNS if self.may_be_exponential else 1
        for axis, (*_, below, top) in lines:
            further, log_mean = (
                (place[axis] - top[axis]) / (top[axis] - below[axis]),
                self.points[top].estimate.log_mean,
            )
            growth = log_mean - self.points[below].estimate.log_mean
            costs_its_time = not self.plan(top).engine_type.skips_idle_steps
            rate = max(math.log(self.cost(top) / self.cost(below)), growth * costs_its_time, 0.0)
            if rate * further > math.log(max(for_one, 1e-9) / self.cost(top)):
                return False
            if (
                not self.plan(top).has_strings
                and not self.largest
                and log_mean < _LOG_SAFE_MEAN <= log_mean + growth * further + 1
            ):
                return False
        # With no line to judge by, only the first steps from the first place are taken on trust.
        return bool(lines) or all(
            sum(known < value for known in self.values(axis)) < 2 for axis, value in enumerate(place)
        )

    def _is_affordable(self, place: Place, for_all: float) -> bool:
        return self.cost_of_enough(place) <= for_all and self._is_possible(place)

    def _check(self, place: Place) -> bool:
        """Whether the problem has this setting, the assumptions hold there, and the machine has the memory for it."""
        try:
            plan = self.plan(place)
        except InputError:
            if len(self.points) < 2 or self.plan(max(self.points)).family.has_users_code:
                raise  # it is a fault, and not a limit of the problem
            return False
        try:
            refuse_memory([(plan, _LEAST_RUNS)], 4)
        except InputError:
            return False
        return all(condition.holds(plan.variables) for condition in self.conditions)


def moved(place: Place, axis: int, value: float) -> Place:
    """The place that has this value on this axis, and is otherwise the same."""
    return (*place[:axis], value, *place[axis + 1 :])
