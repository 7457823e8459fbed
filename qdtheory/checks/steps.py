"""Checks of what a proof claims of a single step. ``qdtheory.proofs`` does the work, and this module reports it.

All states of a setting are computed if they are few, and otherwise they are searched for one in which the claim fails.
If there is none, the claim gives a bound on the time, which the runs must not contradict. Two panels show the measured
against the claimed progress, and where the time goes.
"""

import math
import numbers
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from operator import attrgetter
from typing import Any, ClassVar

import numpy as np

from qdtheory._support.text import counted
from qdtheory.checks.base import STEPS, Check, Finding, Formula, Measured, titled, value_of
from qdtheory.checks.series import Series
from qdtheory.errors import InputError
from qdtheory.fitting.estimate import Estimate, number
from qdtheory.fitting.outcome import Verdict
from qdtheory.options import Named, whole_number
from qdtheory.plotting.panel import Curve, Panel
from qdtheory.proofs.enumeration import Effort
from qdtheory.proofs.exhaustive import AllStates
from qdtheory.proofs.jumps import JumpSearch
from qdtheory.proofs.progress import Counterexample, Progress, long_jump
from qdtheory.proofs.search import StateSearch, Visits, false_alarms
from qdtheory.proofs.stepping import SIDES, Argument, Limit, Measure
from qdtheory.proofs.theorems import most_wasteful_range, steps_by_range, time_bound
from qdtheory.setting import changed
from qdtheory.sweeps.plans.plan import Plan
from qdtheory.sweeps.result import Result, span

_STEPS = 60_000
"""The steps for a whole series, unless the check names a number."""
_LEAST_STEPS = 20_000
"""The steps that each of its settings then gets at least."""
_BUDGET_IN_AN_INTERVAL = 5000
"""The runs of a negative drift hardly ever end, and serve only to give the search some states to start from."""
_STATES_FOR_JUMPS = 24
_LONGEST_LINE = 700
_MOST_POINTS = 32


@dataclass(frozen=True, kw_only=True)
class _StepCheck(Check):
    """What ``Drift`` and ``Levels`` have in common. They differ in the name of the field that measures a state."""

    at_most: Limit | None = None
    holds: bool = True
    steps: int | None = None
    panel: str = ""
    aspect = STEPS
    _name: ClassVar[str]

    @property
    def _argument(self) -> Argument:
        limits = {side: getattr(self, name) for side, name in SIDES.items() if getattr(self, name) is not None}
        return Argument(self._name, getattr(self, self._name), limits)

    def _argument_for(self, plan: Plan) -> Argument:
        return self._argument

    def __post_init__(self) -> None:
        kind, argument = type(self).__name__, self._argument
        if not any(series.runs for series in self.needs()):
            raise InputError(f"{kind} makes steps of its own, so it needs a Series of settings, and not a table")
        if self.steps is not None:
            whole_number("steps", self.steps, least=100)
        if not callable(argument.measure):
            raise InputError(f"{self._name} must be a function of the state and the setting")
        limits = argument.limits.values()
        if not limits or not all(callable(limit) or isinstance(limit, numbers.Real) for limit in limits):
            raise InputError(
                f"{kind} needs at_least or at_most: a number, or a function of the {self._name} and the setting"
            )

    def examine(self, measured: Measured) -> Finding:
        (series,) = self.needs()
        points, searches, alarms = measured[series], [], false_alarms()
        if not all(point.plan.has_strings for point in points):
            raise InputError("a simulator shows no states: write it as an Algorithm to test its steps")
        if any(point.setting.is_noisy or isinstance(point.setting.goal, Named) for point in points):
            raise InputError("the steps of a proof are tested without noise and with a built-in goal")
        steps = self.steps or max(_LEAST_STEPS, _STEPS // len(points))
        effort = Effort(15 * steps, (self.steps or _STEPS) / 6, unmerged=steps)
        for point in sorted(points, key=attrgetter("plan.bits")):  # the smallest counterexample reads best
            search = _SettingSearch(point, self._argument_for(point.plan), steps, effort, alarms)
            if search.argument.is_partial and not search.states:
                low, high = search.argument.interval
                raise InputError(
                    f"no state was found with a potential from {low:g} to {high:g} at {search.where}, so there is no "
                    f"step to test. The potentials found go from {min(search.visits.values, default=0):g} to "
                    f"{max(search.visits.values, default=0):g}"
                )
            if search.states:
                searches.append(search)
            if search.refuted:
                break
        if not searches:
            raise InputError(
                f"every run of {series.label!r} starts at the goal or the potential 0, so there is no step to test"
            )

        last, label = searches[-1], titled(self.panel, series.label)
        counterexample = Counterexample(last.refuted) if last.refuted else None
        verdict, summary = _judge(searches, counterexample)
        if not self.holds:  # that a search finds nothing does not show that nothing is there
            verdict = "supported" if counterexample else "inconclusive"
            label += " (expected to fail)"
        return Finding(
            label=label,
            verdict=verdict,
            summary=summary,
            quantity="measured / claimed in the worst state",
            estimate=_worst_ratio(searches),
            tested=span([search.point for search in searches], "n"),
            panels=_Panels(last, series.label, self.panel).all(),
            details={
                "settings": [search.to_dict() for search in searches],
                "counterexample": counterexample and str(counterexample),
            },
            counterexample=counterexample,
        )


@dataclass(frozen=True)
class Drift(_StepCheck):
    """Passes if one step lowers the potential on average by as much as is claimed, in all states or all that are tried.

    Args:
        potential: A function of the algorithm's state and the setting. It is never negative, and 0 at the goal.
        at_least, at_most: The claimed drift: a function of the potential and the setting, or a number. A drift away
            from the goal is negative.
        between: The claim is only for the potentials from the first of these formulas to the second. Settings
            without a budget then get one of 5,000 evaluations.
        jumps: A function of a whole length j and the setting. It bounds the chance that the potential changes by j
            or more, in every state that is not below the interval.
        span: The claims are about this many steps together. It is a whole number or a formula, which is rounded up.
        holds: False for an argument that has to be refuted.
        steps: About how many steps to spend on each setting. By default a series gets 60,000, and each setting 20,000
            or more. Listing all states may take 15 times as many, and a state for every 6 steps of the series.
    """

    series: Series
    potential: Measure
    at_least: Limit | None = None
    _: KW_ONLY
    between: tuple[Formula, Formula] | None = None
    jumps: Limit | None = None
    span: Formula = 1
    _name = "potential"

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.between is not None and not (isinstance(self.between, tuple | list) and len(self.between) == 2):
            raise InputError(f"between is a pair of potentials, such as (1, 'n / 10'), not {self.between!r}")
        if not (self.jumps is None or callable(self.jumps)):
            raise InputError("jumps must be a function of the length and the setting, such as lambda j, s: 2 * 0.5**j")
        if isinstance(self.span, numbers.Real):
            whole_number("span", self.span)
        if self.between:
            list(map(self._argument_for, self.series.plans()))
            limited = [s if s.is_limited else changed(s, budget=_BUDGET_IN_AN_INTERVAL) for s in self.series.settings]
            vars(self).update(series=replace(self.series, settings=limited))

    def _argument_for(self, plan: Plan) -> Argument:
        argument = replace(self._argument, jumps=self.jumps, span=max(1, math.ceil(value_of(self.span, plan))))
        if not self.between:
            return argument
        low, high = (value_of(end, plan) for end in self.between)
        if not low < high:
            raise InputError(f"the interval from {low:g} to {high:g} is empty for {plan.name}")
        return replace(argument, interval=(low, high))


@dataclass(frozen=True)
class Levels(_StepCheck):
    """Passes if the level never falls, and rises with the claimed chance, in all states or all that are tried.

    Args:
        level: A function of the algorithm's state and the setting, which gives a number.
        at_least, at_most: The claimed chance: a function of the level and the setting, or a number.
        holds, steps: As for ``Drift``.
    """

    series: Series
    level: Measure
    at_least: Limit | None = None
    _name = "level"


class _SettingSearch(StateSearch):
    """The finished search in one setting, with what the theorems make of the claim there.

    Attributes:
        exact: The states that were all computed, if that was possible.
        searched: The others.
        bounds: The bound on the time from each side of the claim. There are none if it is refuted.
        covered: The states that count as tested.
        jumps: The search for a jump that is too likely, if the claim bounds those and its drift is not refuted.
        time: The mean number of steps of a run, if it is known.
    """

    def __init__(self, point: Result, argument: Argument, steps: int, effort: Effort, alarms: Iterator[float]) -> None:
        self.point, self.argument, self.where = point, argument, span([point], "n")
        self.visits = Visits(argument, point.plan, len(point.data), steps // 3)
        self.exact = exact = AllStates(self.visits, effort)
        super().__init__(self.visits, 0 if exact.is_complete or exact.refuted else steps // argument.span or 1, alarms)
        self.searched, self.states = self.states, self.states + exact.states
        self.refuted = exact.refuted or self.refuted
        self.jumps = None
        if argument.jumps and self.states and not self.refuted:
            count = 0 if exact.is_complete else _STATES_FOR_JUMPS
            sampled = self.visits.sample(count, also_above=True) + self.visits.sample(count // 2)
            further = exact.states + exact.above + [Progress(at, long_jump(at.stepper, 1)) for at in sampled]
            self.jumps = JumpSearch(self.searched, further, steps // 2 // argument.span, alarms)
            self.refuted = self.jumps.refuted
        bounds = {side: time_bound(self.visits, side) for side in argument.limits if not self.refuted}
        self.bounds = {side: bound for side, bound in bounds.items() if bound}
        self.covered = [state for state in self.states if state.is_covered]
        self.time = self._steps_of_a_run(0.95)

    def _steps_of_a_run(self, level: float) -> Estimate | None:
        """The series has more runs than were followed, but it counts evaluations, and up to the goal.

        Where those cannot be turned into steps, the runs that were followed give the mean, without an interval.
        """
        visits = self.visits
        if len(visits.offsets) == 1 and not visits.ends_early and not self.point.estimate.censored:
            return self.point.log_interval(level).exp().shifted(-min(visits.offsets))
        return Estimate(visits.spent.total() / len(visits.runs), 0, math.inf) if visits.are_finished else None

    def contradicts_runs(self) -> bool:
        """Whether the runs break a bound. The allowance of a tenth is for the starts, of which it has seen a sample."""
        time = self._steps_of_a_run(1 - 1e-4)
        return time is not None and any(
            1.1 * bound.steps < time.low if side > 0 else bound.steps > 1.1 * time.high
            for side, bound in self.bounds.items()
            if not bound.condition
        )

    def describe_exact(self) -> str:
        exact, instances = self.exact, self.exact.instances
        text = (
            f"all {counted(len(exact.states), 'state')}{' of the interval' * self.argument.is_partial} at {self.where}"
        )
        text += f" on {counted(instances, 'random instance')}" * bool(self.point.setting.runs_per_instance)
        return text + " (up to permutations of each string)" * exact.counts_ones

    def describe_bounds(self) -> str:
        if self.argument.is_partial:
            low, high = self.argument.interval
            return f"At {self.where} the claim is for the potentials from {low:.4g} to {high:.4g}."
        if not self.bounds and self.argument.span > 1 and 1 not in self.argument.limits:
            return ""
        if not self.bounds:
            cause = "the claimed progress is not positive" if self.visits.are_finished else "runs were cut short"
            return f"No bound on the time is drawn at {self.where}, as {cause}."
        phrases = []
        for side, bound in self.bounds.items():
            phrase = f"the {bound.theorem} theorem gives at {'most' if side > 0 else 'least'} {bound.steps:,.5g} steps"
            if self.visits.ends_early:
                phrase += " until the potential is 0, which is before the goal"
            phrases.append(f"{phrase} if {bound.condition}" if bound.condition else phrase)
        runs = f" Runs take {self.time.value:,.5g} on average." if self.time else ""
        return f"At {self.where}, {', and '.join(phrases)}.{runs}"

    def to_dict(self) -> dict[str, Any]:
        """The slack says how far the upper bound lies above the time, and where half of the difference arises."""
        steps, upper, slack = self.time and self.time.value, self.bounds.get(1), None
        if upper and steps:
            ends = dict.fromkeys(number(end, ".3g") for end in most_wasteful_range(self.visits, upper))
            half_at = f"{self.argument.name} {' to '.join(ends)}" if ends else None
            slack = {"size": self.where, "bound_over_time": upper.steps / steps, "half_at": half_at}
        return {
            "setting": self.point.label,
            "runs_followed": len(self.visits.runs),
            "states_covered": len(self.covered),
            "all_states": self.exact.is_complete,
            "states_exact": sum(not state.rest for state in self.covered),
            "mean_steps": steps,
            "slack": slack,
            **{SIDES[side]: {"theorem": bound.theorem, "steps": bound.steps} for side, bound in self.bounds.items()},
        }


def _worst_ratio(searches: list[_SettingSearch]) -> Estimate | None:
    """The measured over the claimed progress in the worst state, which is the counterexample if there is one."""
    states = (state for search in searches for state in search.covered if any(state.claims.values()))
    worst = searches[-1].refuted or min(states, key=attrgetter("score"), default=None)
    if not worst or worst.fallen or not worst.claimed:
        return None
    value, *ends = (end / worst.claimed for end in worst.measured.to_dict().values())
    return Estimate(value, *sorted(ends))


def _judge(searches: list[_SettingSearch], counterexample: Counterexample | None) -> tuple[Verdict, str]:
    """The verdict on the claim in all settings, with its reason."""
    last = searches[-1]
    if counterexample:
        lines = (textwrap.shorten(line, _LONGEST_LINE, placeholder="…") for line in str(counterexample).splitlines())
        return "refuted", f"The claim fails at {last.where}. {' '.join(lines)}"
    name = last.argument.name
    for search in searches:
        if doubtful := search.doubtful:
            worst = min(doubtful, key=attrgetter("margin.value"))
            return "inconclusive", (
                f"At {search.where}, the samples leave {len(doubtful)} of {len(search.states)} states undecided. At "
                f"the {name} {worst.value:.6g} the progress is {worst.measured:.3g}, against the claimed "
                f"{worst.claimed:.3g}. Smaller sizes are easier to decide."
            )
        if search.jumps and (jump := search.jumps.doubtful) and jump.event:
            return "inconclusive", (
                f"At {search.where}, the potential {jump.value:.6g} {jump.event.text} with the chance "
                f"{jump.measured:.3g}, against the claimed {jump.claimed:.3g}. That is too close to refute."
            )
        if search.contradicts_runs():
            bounds = search.describe_bounds()
            return "inconclusive", f"No state was found in which the claim fails, but there must be one. {bounds}"

    sentences = []
    if exact := [search.describe_exact() for search in searches if search.exact.instances]:
        sentences.append(f"The claim holds in {', and in '.join(exact)}, by exact calculation.")
    if sampled := [search for search in searches if search.searched]:
        sentences += _describe_sampled(sampled)
    if last.jumps:
        sentences.append(f"No jump is too likely in {len(last.jumps.states):,} states at {last.where}.")
    return "supported", " ".join([*sentences, last.describe_bounds()]).strip()


def _describe_sampled(searches: list[_SettingSearch]) -> Iterator[str]:
    """The sentences on the settings whose states could not all be listed."""
    covered = [state for search in searches for state in search.searched if state.is_covered]
    values, unvisited = [state.value for state in covered], sum(not state.origin for state in covered)
    sizes = span([search.point for search in searches], "n")
    yield f"Not all states could be listed at {sizes}, so they were searched and sampled."
    yield (
        f"No violation in {len(covered):,} states with a {searches[0].argument.name} from {min(values):.4g} to "
        f"{max(values):.4g}: {len(covered) - unvisited:,} that runs visited, and {unvisited:,} near them."
    )
    if exact := sum(not state.rest for state in covered):
        yield f"In {exact:,} the step was computed exactly."
    if (miss := -min(state.margin.low for state in covered)) >= 0.005:
        yield f"The samples leave room for a miss of up to {miss:.0%}."
    if not all(search.visits.are_finished or search.argument.is_partial for search in searches):
        yield "Runs were cut short, so the states before the goal may be missing."
    yield "Other states were not tested."


class _Panels:
    """Draws the search in one setting. Without a ``title`` of the user's, each panel's title states its result."""

    def __init__(self, search: _SettingSearch, label: str, title: str) -> None:
        self.search, self.name, self.title = search, f"{label}, {search.where}", title
        self.is_drift = search.argument.is_drift

    def all(self) -> list[Panel]:
        search = self.search
        jumps = [self._jumps(search.jumps)] if search.jumps and search.jumps.tails else []
        return [self._progress(), *jumps, *([] if search.argument.is_partial else [self._time()])]

    def _jumps(self, search: JumpSearch) -> Panel:
        """The largest chance of a jump of each length or more, beside the claim."""
        lengths = sorted(search.tails)
        chances, states = zip(*map(search.tails.__getitem__, lengths), strict=True)
        claims = [min(1, state.stepper.claimed_jumps(j)) for j, state in zip(lengths, states, strict=True)]
        curves = self._curves(list(lengths), [chances], {-1: claims}, {-1: "claimed at most"}, is_log=True)
        title = self.title or f"{self.name}: the lengths of jumps"
        return Panel(title, "length $j$", "chance of a change by $j$ or more", curves, _is_wide(lengths))

    def _progress(self) -> Panel:
        """The measured and the claimed progress, in the state that does worst in each range of values."""
        search, refuted = self.search, self.search.refuted
        shown = [state for state in search.states if state.origin or state.is_covered or state is refuted]
        ends, worst = self._range_ends([state.value for state in shown]), dict[Any, Progress]()
        for state in sorted(shown, key=lambda state: (state is not refuted, state.score)):
            worst.setdefault(np.searchsorted(ends, float(state.value)), state)
        states = sorted(worst.values(), key=attrgetter("value"))
        x = [float(state.value) for state in states]
        measured = np.transpose([list(state.measured.to_dict().values()) for state in states])
        claims = {side: [state.claims[side] for state in states] for side in search.argument.limits}
        is_log = _is_wide(np.ravel([measured[0], *claims.values()]), bool(self.title))
        curves = self._curves(x, measured, claims, {1: "claimed at least", -1: "claimed at most"}, is_log)
        if refuted in states:
            at = states.index(refuted)
            curves.append(Curve("", "points", [x[at]], [curves[0].y[at]], role="", label="counterexample"))
        ratio = None if refuted and refuted.event else _worst_ratio([search])
        result = f"at worst {number(ratio.value, '.3g')} times the claim" if ratio else "the worst states"
        return self._panel(result, "drift" if self.is_drift else "chance to rise", curves, is_log)

    def _time(self) -> Panel:
        """The steps that runs make at each level, or down to each potential, beside those that the theorem charges."""
        search, visits = self.search, self.search.visits
        ends = self._range_ends(list(visits.spent))
        rows = [steps_by_range(visits.spent, ends) / len(visits.runs)]
        rows += [steps_by_range(bound.charges, ends) for bound in search.bounds.values()]
        steps, y_label = np.array(rows), "steps"
        if self.is_drift:
            steps, y_label = steps[:, ::-1].cumsum(axis=1)[:, ::-1], "steps so far"
        if not visits.are_finished:
            y_label += " in cut runs"
        is_log = _is_wide(steps[steps != 0], bool(self.title))
        bounds = dict(zip(search.bounds, steps[1:], strict=True))
        curves = self._curves(ends, steps[:1], bounds, {1: "upper bound", -1: "lower bound"}, is_log)
        result = f"runs take {search.time.value:,.0f} steps" if search.time else "where the time goes"
        result += "".join(f", bound {bound.steps:,.0f}" for bound in search.bounds.values())
        return self._panel(result, y_label, curves, is_log)

    def _range_ends(self, values: Sequence[float]) -> list[float]:
        """The upper ends of ranges of values. A few values get one each, and many get ranges of equal width."""
        distinct = np.unique(np.array(values, float))
        if len(distinct) > _MOST_POINTS:
            spaced = np.geomspace if self.is_drift and _is_wide(distinct) else np.linspace
            ends = spaced(distinct[0], distinct[-1], _MOST_POINTS // 2)
            distinct = np.unique(distinct[np.searchsorted(distinct[1:], ends, side="right")])  # no range is empty
        return list(distinct)

    def _curves(
        self, x: list[float], measured: Any, limits: Mapping[int, Any], roles: dict[int, str], is_log: bool
    ) -> list[Curve]:
        """The measured points, perhaps with rows for the ends of their intervals, and a line for each side."""

        def heights(values: Sequence[float]) -> Any:
            return [math.log(value) if value > 0 else -math.inf for value in values] if is_log else list(values)

        name = self.name if self.title else "measured"
        lines = (
            Curve(name, "dashed" if side > 0 else "dotted", x, heights(values), role=roles[side])
            for side, values in limits.items()
        )
        return [Curve(name, "points", x, *map(heights, measured)), *lines]

    def _panel(self, result: str, y_label: str, curves: list[Curve], log_y: bool) -> Panel:
        """The labels name the scales, because panels with equal texts are drawn as one."""
        log_x, scale = self.is_drift and _is_wide(curves[0].x, bool(self.title)), {True: " (log scale)", False: ""}
        x_label = self.search.argument.name + scale[log_x]
        return Panel(self.title or f"{self.name}: {result}", x_label, y_label + scale[log_y], curves, log_x, log_y)


def _is_wide(values: Any, is_shared: bool = False) -> bool:
    """Whether values call for a logarithmic axis. To agree, checks that share a panel take one if they can."""
    return bool(min(values) > 0 and (is_shared or max(values) > 12 * min(values)))
