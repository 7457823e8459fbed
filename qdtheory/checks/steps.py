"""Checks of one step of a proof. The work is done in ``qdtheory.proofs``."""

import math
import numbers
from abc import abstractmethod
from dataclasses import KW_ONLY, dataclass
from typing import Any

from qdtheory.checks.base import STEPS, Check, Finding, Measured, Series, titled
from qdtheory.errors import InputError
from qdtheory.fitting.estimate import Estimate, number
from qdtheory.fitting.outcome import Verdict
from qdtheory.options import whole_number
from qdtheory.plotting.panel import Panel
from qdtheory.proofs.chain import SIDES, Argument, Limit, Measure
from qdtheory.proofs.counterexample import Counterexample
from qdtheory.proofs.panels import progress_panel, time_panel
from qdtheory.proofs.search import StateSearch, false_alarms
from qdtheory.proofs.theorems import conclusion, costliest
from qdtheory.proofs.visits import Visits
from qdtheory.sweeps.outputs.measurement import Measurement, span

_STEPS, _LEAST_STEPS = 60_000, 20_000
"""For a whole series, and for each of its settings."""
_LONGEST_LINE = 700


class _Examined:
    """One setting: the search, and what the theorems make of the claim."""

    def __init__(self, point: Measurement, search: StateSearch) -> None:
        self.point, self.search, self.visits = point, search, search.visits
        found = {side: conclusion(self.visits, side) for side in self.visits.argument.limits if not search.refuted}
        self.conclusions = {side: one for side, one in found.items() if one}
        self.covered = list(filter(search.is_covered, search.margins))
        self.time = self._time(0.95)

    @property
    def where(self) -> str:
        return span([self.point], "n") if "n" in self.point.variables else self.point.label

    def _time(self, level: float) -> Estimate | None:
        """In steps. The series has more runs than were followed, but it counts evaluations, and up to the goal."""
        visits = self.visits
        if visits.first_evaluations is not None and not visits.ends_early and not self.point.mean.censored:
            return self.point.log_interval(level).exp().shifted(-visits.first_evaluations)
        mean = sum(course.spent.total() for course in visits.courses) / len(visits.courses)
        return Estimate(mean, 0, math.inf) if visits.are_finished else None

    @property
    def contradicts_runs(self) -> bool:
        """The allowance of a tenth is for the starts, of which the bound has seen only a sample."""
        time = self._time(1 - 1e-4)
        bounds = ((side, one.steps) for side, one in self.conclusions.items() if not one.condition)
        return time is not None and any(1.1 * b < time.low if side > 0 else b > 1.1 * time.high for side, b in bounds)

    @property
    def theorems(self) -> str:
        if not self.conclusions:
            cause = "the claimed progress is not positive" if self.visits.are_finished else "runs were cut short"
            return f"No bound on the time is drawn at {self.where}, as {cause}."
        end = " until the potential is 0, which is before the goal" * self.visits.ends_early
        bounds = (
            f"the {one.theorem} theorem gives at {'most' if side > 0 else 'least'} {one.steps:,.5g} steps{end}"
            + f" if {one.condition}" * bool(one.condition)
            for side, one in self.conclusions.items()
        )
        runs = f" Runs take {self.time.value:,.5g} on average." if self.time else ""
        return f"At {self.where}, {', and '.join(bounds)}.{runs}"

    @property
    def slack(self) -> dict[str, Any] | None:
        """How far the upper bound lies above the time, and where half of the difference arises."""
        if not (bound := self.conclusions.get(1)) or not self.time or not self.time.value:
            return None
        ends = costliest(self.visits, bound)
        where = ends and f"{self.visits.argument.name} {' to '.join(dict.fromkeys(number(end, '.3g') for end in ends))}"
        return {"size": self.where, "bound_over_time": bound.steps / self.time.value, "half_at": where}

    def panels(self, label: str, title: str) -> list[Panel]:
        """Without a title of the user's, each states its result."""
        name, ratio = f"{label}, {self.where}", _worst_ratio([self])
        worst = f"at worst {number(ratio.value, '.3g')} times the claim" if ratio else "the worst states"
        time = f"runs take {self.time.value:,.0f} steps" if self.time else "where the time goes"
        time += "".join(f", bound {one.steps:,.0f}" for one in self.conclusions.values())
        series = name if title else "measured"
        return [
            progress_panel(self.search, series, title or f"{name}: {worst}", bool(title)),
            time_panel(self.visits, self.conclusions, series, title or f"{name}: {time}", bool(title)),
        ]

    def to_dict(self) -> dict[str, Any]:
        return {
            "setting": self.point.label,
            "runs_followed": len(self.visits.courses),
            "states_covered": len(self.covered),
            "states_exact": sum(not progress.rest for progress in self.covered),
            "mean_steps": self.time and self.time.value,
            "slack": self.slack,
            **{SIDES[side]: {"theorem": one.theorem, "steps": one.steps} for side, one in self.conclusions.items()},
        }


def _worst_ratio(examined: list[_Examined]) -> Estimate | None:
    """Of the measured to the claimed progress, in the counterexample if there is one."""
    states = {p: one.search.badness(p) for one in examined for p in one.covered if any(p.claims.values())}
    worst = examined[-1].search.refuted or min(states, key=states.__getitem__, default=None)
    if not worst or worst.fallen or (claim := worst.claims[worst.margin()[0]] * worst.unit) <= 0:
        return None
    return Estimate(*(end / claim for end in worst.measured.to_dict().values()))


def _coverage(examined: list[_Examined]) -> str:
    covered = [(p, one.search.margins[p]) for one in examined for p in one.covered]
    visited, exact = sum(bool(p.spot.origin) for p, _ in covered), sum(not p.rest for p, _ in covered)
    values = [p.spot.value for p, _ in covered]
    miss = -min(margin.low for _, margin in covered)
    return (
        f"No violation in {len(covered):,} states with a {examined[0].visits.argument.name} from {min(values):.4g} to "
        f"{max(values):.4g}: {visited:,} that runs visited, and {len(covered) - visited:,} near them. "
        + f"In {exact:,} the step was computed exactly. " * bool(exact)
        + f"The samples leave room for a miss of up to {miss:.0%}. " * (miss >= 0.005)
        + "Runs were cut short, so the states before the goal may be missing. "
        * any(not one.visits.are_finished for one in examined)
        + "Other states were not tested."
    )


class _Steps(Check):
    series: Series
    at_least: Limit | None
    at_most: Limit | None
    holds: bool
    steps: int | None
    panel: str
    aspect = STEPS

    @property
    @abstractmethod
    def _measure(self) -> tuple[str, Measure]: ...

    @property
    def _argument(self) -> Argument:
        given = {side: getattr(self, name) for side, name in SIDES.items()}
        return Argument(*self._measure, {side: limit for side, limit in given.items() if limit is not None})

    def __post_init__(self) -> None:
        kind, argument = type(self).__name__, self._argument
        if not isinstance(self.series, Series) or self.series.runs is None:
            raise InputError(f"{kind} makes steps of its own, so it needs a Series of settings, and not a table")
        if self.steps is not None:
            whole_number("steps", self.steps, least=100)
        if not callable(argument.measure):
            raise InputError(f"{argument.name} must be a function of the state and the setting")
        if not argument.limits or not all(callable(f) or isinstance(f, numbers.Real) for f in argument.limits.values()):
            raise InputError(
                f"{kind} needs at_least or at_most: a number, or a function of the {argument.name} and the setting"
            )

    def examine(self, measured: Measured) -> Finding:
        points, examined, alarms = measured[self.series], list[_Examined](), false_alarms()
        if not any(point.plan.has_strings for point in points):
            raise InputError(f"a simulator shows no states: write it as an Algorithm to use {type(self).__name__}")
        steps = self.steps or max(_LEAST_STEPS, _STEPS // len(points))
        for point in sorted(points, key=lambda point: point.plan.bits):  # the smallest counterexample reads best
            search = StateSearch(Visits(self._argument, point.plan, len(point.runs), steps // 3), steps, alarms)
            if search.margins:
                examined.append(_Examined(point, search))
            if search.refuted:
                break
        if not examined:
            cause = "with the potential 0" if self._argument.is_drift else "at the goal"
            raise InputError(f"every run of {self.series.label!r} starts {cause}, so there is no step to test")
        return self._finding(examined)

    def _finding(self, examined: list[_Examined]) -> Finding:
        last, label = examined[-1], self.series.label
        counterexample = Counterexample(last.search.refuted) if last.search.refuted else None
        verdict, summary = _judged(examined, counterexample)
        if not self.holds:  # that a search finds nothing does not show that nothing is there
            verdict = "supported" if counterexample else "inconclusive"
        ratio = _worst_ratio([last] if counterexample else examined)
        sized = [one.point for one in examined if "n" in one.point.variables]
        return Finding(
            label=titled(self.panel, label) + " (expected to fail)" * (not self.holds),
            verdict=verdict,
            summary=summary,
            quantity="measured / claimed in the worst state",
            estimate=ratio,
            tested=span(sized, "n") if sized else "",
            panels=last.panels(label, self.panel),
            details={
                "settings": [one.to_dict() for one in examined],
                "counterexample": counterexample and str(counterexample),
            },
            counterexample=counterexample,
        )


def _judged(examined: list[_Examined], counterexample: Counterexample | None) -> tuple[Verdict, str]:
    if counterexample:
        lines = (line[:_LONGEST_LINE] + "…" * (len(line) > _LONGEST_LINE) for line in str(counterexample).splitlines())
        return "refuted", f"The claim fails at {examined[-1].where}. {' '.join(lines)}"
    for one in examined:
        if doubtful := one.search.doubtful:
            worst = min(doubtful, key=lambda progress: one.search.margins[progress].value)
            return "inconclusive", (
                f"At {one.where}, the samples leave {len(doubtful)} of {len(one.search.margins)} states undecided. At "
                f"the {one.visits.argument.name} {worst.spot.value:.6g} the progress is {worst.measured:.3g}, against "
                f"the claimed {worst.claims[worst.margin()[0]] * worst.unit:.3g}. Smaller sizes are easier to decide."
            )
        if one.contradicts_runs:
            return "inconclusive", f"No state was found in which the claim fails, but there must be one. {one.theorems}"
    return "supported", f"{_coverage(examined)} {examined[-1].theorems}"


@dataclass(frozen=True)
class Drift(_Steps):
    """Passes if one step lowers the potential on average by as much as is claimed, in every state that is tried.

    Args:
        potential: A function of the algorithm's state and the setting. It is never negative, and 0 at the goal.
        at_least, at_most: The claimed drift: a function of the potential and the setting, or a number.
        holds: False for an argument that has to be refuted.
        steps: About how many steps to spend on each setting. By default a series gets 60,000, and each setting 20,000
            or more.
    """

    series: Series
    potential: Measure
    at_least: Limit | None = None
    _: KW_ONLY
    at_most: Limit | None = None
    holds: bool = True
    steps: int | None = None
    panel: str = ""

    @property
    def _measure(self) -> tuple[str, Measure]:
        return "potential", self.potential


@dataclass(frozen=True)
class Levels(_Steps):
    """Passes if the level never falls, and rises with the claimed chance, in every state that is tried.

    Args:
        level: A function of the algorithm's state and the setting, which gives a number.
        at_least, at_most: The claimed chance: a function of the level and the setting, or a number.
        holds, steps: As for ``Drift``.
    """

    series: Series
    level: Measure
    at_least: Limit | None = None
    _: KW_ONLY
    at_most: Limit | None = None
    holds: bool = True
    steps: int | None = None
    panel: str = ""

    @property
    def _measure(self) -> tuple[str, Measure]:
        return "level", self.level
