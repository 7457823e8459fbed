"""What a claim shows first: a figure that makes its point, and its row in the table of results."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from qdtheory.checks.base import Check, Finding, Formula, Measured, log_of
from qdtheory.checks.scaling import Scaling
from qdtheory.errors import InputError
from qdtheory.fitting.estimate import number
from qdtheory.fitting.statistic import MEAN
from qdtheory.plotting.panel import Curve, Panel, merged
from qdtheory.sweeps.outputs.measurement import Measurement, bound_for, values_of

Divisor = Formula | str | float
_RIVALS_REACH = 4.0


@dataclass(frozen=True)
class Highlight:
    """One or two panels with their caption, and what was ``measured`` in a few words, over the range ``tested``."""

    panels: Sequence[Panel]
    caption: str
    measured: str
    tested: str


@dataclass(frozen=True)
class Outcome:
    """A check with its finding and its runs. Each method gives curves for a logarithmic axis, divided by ``per``."""

    check: Check
    finding: Finding
    measured: Measured

    @property
    def points(self) -> list[Measurement]:
        """Those of the check's first series."""
        statistic = getattr(self.check, "statistic", MEAN)
        return [replace(point, statistic=statistic) for point in next(iter(self.measured.values()))]

    @property
    def name(self) -> str:
        return next(iter(self.measured)).label

    @property
    def sizes(self) -> list[float]:
        """The values of the variable that grows, or of the first."""
        over = getattr(self.check, "over", "n")
        return values_of(self.points, over if isinstance(over, str) else over[0])

    @property
    def expansion(self) -> str:
        """The fitted expansion as a formula between dollar signs, or nothing."""
        fit = self.finding.fit
        return f"${fit.expansion.latex}$".replace(r"\log ", r"\ln ") if fit and fit.expansion else ""

    def means(self, per: Divisor = 1, *, name: str | None = None, label: str = "", joined: bool = False) -> Curve:
        """The mean times with their intervals."""
        means = [point.log_interval().shifted(-log_of(per, point)) for point in self.points]
        curve = Curve.of(self.name if name is None else name, self.sizes, means, "joined" if joined else "points")
        return replace(curve, label=label)

    def fitted(self, per: Divisor = 1, *, name: str | None = None, label: str = "") -> Curve:
        """The curve that ``Scaling`` fitted to them."""
        if not (self.finding.fit and self.finding.fit.predictor):
            raise InputError(f"the check {self.finding.label!r} has fitted no curve")
        logs = self.finding.fit.predictor.fitted_log_times()[np.argsort(np.argsort(self.sizes))]
        return Curve(
            self.name if name is None else name, "line", self.sizes, self._over(logs, per), role="", label=label
        )

    def law(self, formula: Divisor, per: Divisor = 1, *, label: str = "") -> Curve:
        """A formula for the mean time, with its constants."""
        logs = [log_of(formula, point) for point in self.points]
        return Curve(self.name, "line", self.sizes, self._over(logs, per), role="", label=label)

    def rival(self, order: str, per: Divisor = 1, *, label: str = "") -> Curve:
        """An order of growth that starts at the first mean. It ends once it is far from the data."""
        logs = np.array([log_of(order, point) - point.mean.log_mean for point in self.points])
        order_by_size = np.argsort(self.sizes)
        away = logs - logs[order_by_size[0]]
        heights = self._over(away + [point.mean.log_mean for point in self.points], per)
        x, y, away = (np.array(values)[order_by_size] for values in (np.log(self.sizes), heights, away))
        fine = np.linspace(x[0], x[-1], 60)
        fine = fine[np.maximum.accumulate(abs(np.interp(fine, x, away))) <= math.log(_RIVALS_REACH)]
        label = label or f"${bound_for(order, self.points[0].plan).latex}$"
        return Curve("", "dashed", list(np.exp(fine)), list(np.interp(fine, x, y)), role="", label=label)

    def proof(self, per: Divisor = 1, *, label: str = "the proof's bound") -> Curve:
        """The explicit bound in the paper's proof."""
        logs = [point.log_proof_bound or math.nan for point in self.points]
        return Curve("", "dotted", self.sizes, self._over(logs, per), role="", label=label)

    def _over(self, logs: Sequence[float] | np.ndarray, per: Divisor) -> list[float]:
        return [float(log) - log_of(per, point) for log, point in zip(logs, self.points, strict=True)]


class Outcomes:
    """The outcomes of a claim's checks, without its controls. Index it by the label of a finding."""

    def __init__(self, outcomes: Sequence[Outcome]) -> None:
        self._outcomes = [outcome for outcome in outcomes if not outcome.finding.is_control]

    def __iter__(self) -> Iterator[Outcome]:
        return iter(self._outcomes)

    def __getitem__(self, label: str) -> Outcome:
        return {outcome.finding.label: outcome for outcome in reversed(self._outcomes)}[label]

    def of(self, which: type[Check] | str) -> list[Outcome]:
        """Those of one kind of check, or of the checks that name this panel."""
        if isinstance(which, str):
            return [outcome for outcome in self if getattr(outcome.check, "panel", None) == which]
        return [outcome for outcome in self if isinstance(outcome.check, which)]

    def under(self, start: str) -> list[Outcome]:
        """Those whose label starts so, as it does with the title of their panel."""
        return [outcome for outcome in self if outcome.finding.label.startswith(start)]

    @property
    def panels(self) -> list[Panel]:
        """What the checks draw by themselves."""
        return merged(panel for outcome in self for panel in outcome.finding.panels)


def plain_highlight(outcomes: Outcomes, caption: str) -> Highlight:
    """The first two panels, with the rivals of the first bound, and the first check's result."""
    first = next(iter(outcomes), None)
    if first is None:
        return Highlight([], caption, "", "")
    panels, finding, measured = outcomes.panels[:2], first.finding, ""
    if (
        type(check := first.check) is Scaling
        and finding.fit
        and check.figure != "times"
        and len(first.sizes) > 1 == len(check.variables)
    ):
        at, bound = int(check.figure == "both"), finding.fit.bound.text
        rivals = [first.rival(bound_for(text, first.points[0].plan).text, bound) for text in check.rivals]
        panels[at] = replace(panels[at], curves=[*panels[at].curves, *rivals])
    if first.expansion:
        measured = first.expansion
    elif finding.estimate and not math.isnan((estimate := finding.estimate).value):
        interval = f" ({number(estimate.low)} to {number(estimate.high)})" * (estimate.low != estimate.high)
        measured = f"{finding.quantity} {number(estimate.value)}{interval}"
    return Highlight(panels, caption, measured, finding.tested)
