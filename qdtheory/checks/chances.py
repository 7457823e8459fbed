"""Checks of the chance of an event in a run, such as that it finishes within a given time.

A stopped run shows as well as any other that the time was longer, so these checks need no run to finish.
"""

import copy
import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Literal

import numpy as np

from qdtheory.checks.base import Check, Finding, Formula, Measured, Measurements, log_of, titled, value_of
from qdtheory.checks.series import Series
from qdtheory.errors import InputError
from qdtheory.fitting.bounds.expression import Flags
from qdtheory.fitting.estimate import Estimate
from qdtheory.fitting.evidence import MIN_SIZES
from qdtheory.fitting.outcome import EARLY_STOP, STANDARD, Thresholds, Verdict, inside, worst
from qdtheory.fitting.reasons import percent
from qdtheory.fitting.vanishing import probability_of_vanishing
from qdtheory.options import one_of, whole_number
from qdtheory.plotting.panel import Curve, Panel, axis_label
from qdtheory.setting import changed
from qdtheory.sweeps.result import Result, span
from qdtheory.tables.names import STEPS, TIME

FALSE_ALARM = 0.01
"""The chance that a series is refuted, if every probability sat exactly on its limit."""
_ROUNDING, _LOG_LONGEST = 1e-13, math.log(1e299)
_LOG_MANY = math.log(1000)
"""Beyond this time, less than one further unit hardly matters even if the times are no counts."""


@dataclass(frozen=True)
class Chance(Check):
    """Passes if the chance that a run finishes ``within`` a time is as claimed.

    For ``at_most`` and ``at_least``, the exact 95% interval has to lie on that side in every setting. For ``tends_to``,
    curves with that limit need a probability of 85% against those with another.

    Args:
        within: A formula, as text such as "100 * 1.25^n" or as a function of the setting. Runs without a budget are
            stopped there. If it is left out, it is the budget.
        at_most, at_least: A probability, as a number or as such a formula.
        tends_to: 0 or 1, for a claim on the limit as the size grows.
        doublings: How often the runs may be doubled while the verdict is open.
    """

    series: Series
    within: Formula | None = None
    _: KW_ONLY
    at_most: Formula | None = None
    at_least: Formula | None = None
    tends_to: Literal[0, 1] | None = None
    over: str = "n"
    doublings: int = 0
    panel: str = ""
    aspect = "probability"
    quantity = "chance to finish in time"
    """What the figure and the summary call the chance."""

    def __post_init__(self) -> None:
        if (self.tends_to is None) == (self.at_most is None and self.at_least is None):
            raise InputError("Chance needs at_most or at_least, or else tends_to")
        if self.tends_to not in (None, 0, 1):
            raise InputError(f"tends_to is 0 or 1, not {self.tends_to!r}; at_most and at_least bound any other limit")
        whole_number("doublings", self.doublings, least=0)
        self.series.require_single_times()
        if type(self).event is Chance.event and self.series.runs:
            vars(self).update(series=self._stopped_in_time())

    def _stopped_in_time(self) -> Series:
        """The series with a budget for each setting. One that would stop a run before its time is refused."""
        clock = one_of("outcome", self.series.outcome, (TIME, STEPS))
        name, settings = "budget" if clock == TIME else "max_steps", []
        for setting, plan in zip(self.series.settings, self.series.plans(), strict=True):
            given = getattr(setting, name, None)
            if plan.goal.is_endless:
                raise InputError(f"no run of {plan.name} can finish, as its goal is none")
            if self.within is None:
                if plan.has_strings and not setting.is_limited:
                    raise InputError(f"Chance needs the time within, as {plan.name} has no budget")
            elif (log_time := log_of(self.within, plan)) > _LOG_LONGEST:
                raise InputError(f"the time within is above 10^299 for {plan.name}")
            elif given is None:
                setting = changed(setting, **{name: _whole(log_time) + 1})
            elif given < (time := _whole(log_time)):
                raise InputError(
                    f"{plan.name} has {name} = {given:,}, which is below the time {time:,}. A run that is stopped "
                    f"there might still finish in time, so raise {name} or leave it out"
                )
            settings.append(setting)
        return replace(self.series, settings=settings)

    def event(self, point: Result) -> tuple[Flags, Flags]:
        """In which runs the event has surely happened, and in which it may have. A subclass can test another event."""
        stopped = point.data.censored
        if self.within is None:
            return ~stopped, ~stopped
        log_time = log_of(self.within, point.plan)
        is_in_time = point.data.log_time <= log_time + _ROUNDING
        # Times that are counted leave no room between the last whole number and the time itself.
        are_whole = log_time < 36 and not np.any(np.minimum(point.data.evaluations, 2**53) % 1)
        is_counted = are_whole and (point.plan.has_strings or not stopped.all() or log_time > _LOG_MANY)
        last = math.log(max(1, _whole(log_time))) if is_counted else log_time
        return is_in_time & ~stopped, stopped & (point.data.log_time < last - _ROUNDING)

    def parts(self) -> Sequence[Check]:
        parts = []
        for curve in self.series.curves(self.over):
            parts.append(copy.copy(self))  # a subclass may have other arguments, so replace() would fail
            vars(parts[-1]).update(series=curve)
        return parts

    def examine(self, measured: Measured) -> Finding:
        points, label = measured[self.series], self.series.label
        events, x = list(map(self.event, points)), points.values(self.over)
        chances = [point.chance(*event) for point, event in zip(points, events, strict=True)]
        judge = self._against_limits if self.tends_to is None else self._in_the_limit
        finding = judge(points, events, chances)
        # The figure counts only the stopped runs that leave the event open.
        shown = [
            replace(one, stopped=int(np.sum(perhaps & ~surely)))
            for one, (surely, perhaps) in zip(chances, events, strict=True)
        ]
        curves = [Curve.of(label, x, shown, "joined"), *(c for panel in finding.panels for c in panel.curves)]
        return replace(
            finding,
            label=titled(self.panel, label),
            quantity=self.quantity,
            tested=points.span(self.over),
            panels=[Panel(self.panel, axis_label(self.over), self.quantity, curves, min(x) > 0, log_y=False)],
            details={"probabilities": [chance.to_dict() for chance in chances]} | finding.details,
        )

    def _against_limits(
        self, points: Measurements, events: list[tuple[Flags, Flags]], chances: list[Estimate]
    ) -> Finding:
        """The verdict on ``at_least`` and ``at_most``, with a panel of these limits."""
        label, x = self.series.label, points.values(self.over)
        claims = {"at least": self.at_least, "at most": self.at_most}
        limits = {side: np.array([value_of(f, p.plan) for p in points]) for side, f in claims.items() if f is not None}
        if any(limits.get("at least", np.zeros(1)) > 1):
            raise InputError(f"at_least is above 1 for {label!r}, and has to be a probability such as 0.6")
        limits = {side: ends.clip(0, 1) for side, ends in limits.items()}
        lows, highs = limits.get("at least", np.zeros(len(x))), limits.get("at most", np.ones(len(x)))
        if not lows.any() and highs.min() == 1:
            raise InputError(f"the probability for {label!r} may be anything in every setting, so nothing is tested")
        if any(lows > highs):
            raise InputError(f"at_least is above at_most for {label!r}, so no probability meets the claim")
        verdicts: list[Verdict] = []
        for point, event, chance, *ends in zip(points, events, chances, lows, highs, strict=True):
            # Any one setting can refute, so that interval has to allow for their number.
            wide = point.chance(*event, 1 - 2 * FALSE_ALARM / len(points) / len(limits))
            verdicts.append("supported" if inside(chance, *ends) == "supported" else inside(wide, *ends))
        verdict = worst(verdicts)

        def room(at: int, side: str) -> float:
            """The share of the limit, or of its complement, that the interval takes up."""
            chance, limit = chances[at], limits[side][at]
            return float(
                chance.high / max(limit, 1e-300) if side == "at most" else (1 - chance.low) / max(1 - limit, 1e-300)
            )

        deciding = [(at, side) for at in range(len(x)) if verdicts[at] == verdict for side in limits]
        at, side = max(deciding, key=lambda pair: room(*pair))
        chance, limit, place = chances[at], float(limits[side][at]), span([points[at]], self.over)
        summary = f"At {place}, the {self.quantity} is {chance:.3g}, and has to be {side} {limit:.3g}."
        needed = _runs_needed(chance.value, limit) if side == "at most" else _runs_needed(1 - chance.value, 1 - limit)
        if verdict == "inconclusive":
            surely, perhaps = events[at]
            if any(perhaps & ~surely):
                summary += " Some runs were stopped too early to tell."
            elif needed > 1e12:
                summary += " More runs might refute that, but none that can be made would support it."
            else:
                summary += f" If that share stays, support takes about {needed:,.0f} runs."
        curves = [
            Curve(label, "dashed", list(np.compress(ends < 1, x)), list(ends[ends < 1]), role=f"claimed {side}")
            for side, ends in limits.items()
            if any(ends < 1)
        ]
        details = {
            "limits": limits[side].tolist(),
            "runs_needed": needed if needed < math.inf else None,
        }
        return Finding("", verdict, summary, estimate=chance, panels=[Panel("", "", "", curves)], details=details)

    def _in_the_limit(
        self, points: Measurements, events: list[tuple[Flags, Flags]], chances: list[Estimate]
    ) -> Finding:
        """The verdict on ``tends_to``. It has to hold whatever became of the runs that were stopped too early."""
        x, trials = np.array(points.values(self.over), float), np.array([point.estimate.units for point in points])
        if len(set(x)) < MIN_SIZES or not 0 < 2 * x.min() <= x.max():
            lack = (
                f"A limit takes {MIN_SIZES} positive values of {self.over} that span a factor of 2, and 5 are better."
            )
            return Finding("", "inconclusive", lack)
        counted = {tuple(np.mean(surely | (perhaps & does)) for surely, perhaps in events) for does in (False, True)}
        shares = [probability_of_vanishing(x, abs(np.subtract(one, self.tends_to or 0)), trials) for one in counted]

        def verdict(thresholds: Thresholds) -> Verdict:
            return (
                "supported"
                if min(shares) >= thresholds.support
                else "refuted"
                if max(shares) < thresholds.refute
                else "inconclusive"
            )

        first, last = x.argmin(), x.argmax()
        summary = (
            f"The {self.quantity} goes from {chances[first]:.3g} at {span([points[first]], self.over)} to "
            f"{chances[last]:.3g} at {span([points[last]], self.over)}. That it tends to {self.tends_to} has "
            f"probability {' to '.join(dict.fromkeys(map(percent, sorted(shares))))}."
        )
        if verdict(STANDARD) == "inconclusive":
            summary += " Larger sizes tell more about that than further runs."
        details = {"probability": min(shares), "clear": verdict(EARLY_STOP) != "inconclusive"}
        return Finding("", verdict(STANDARD), summary, estimate=chances[last], details=details)


def _whole(log_time: float) -> int:
    """The largest whole time that does not exceed the one with this logarithm."""
    return math.floor(math.exp(min(log_time, 700)) * (1 + _ROUNDING))


def _runs_needed(share: float, limit: float) -> float:
    """How many runs it takes for the interval of this share to lie below the limit."""
    if share >= limit or limit < 1e-100:
        return math.inf
    if not share:
        return math.ceil(math.log(0.025) / math.log1p(-min(limit, 0.975)))
    return math.ceil(8 * limit * (1 - limit) / (limit - share) ** 2)  # it is then 2.8 standard errors below


class Tail(Chance):
    """Passes if, in every setting, a run takes longer than ``time`` with significantly less than ``probability``.

    It is a ``Chance`` of the opposite event, and leaves the budgets as they are.
    """

    quantity = "probability of a late run"

    def __init__(
        self, series: Series, time: Formula, probability: Formula, *, over: str = "n", panel: str = ""
    ) -> None:
        super().__init__(series, time, at_most=probability, over=over, panel=panel)

    def event(self, point: Result) -> tuple[Flags, Flags]:
        surely, perhaps = super().event(point)
        return ~surely & ~perhaps, perhaps
