"""Helps a claim to make its *highlight*: a figure that makes its point, and its row in the table of results.

A claim's own function gets the ``Outcomes`` of its checks, and asks them for curves. A claim without such a function
gets ``plain_highlight``.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from qdtheory.checks.base import Check, Finding, Formula, Measured, Measurements
from qdtheory.checks.scaling import Scaling, fitted_log_times, with_statistic
from qdtheory.errors import InputError
from qdtheory.fitting.bounds import GrowthClass
from qdtheory.fitting.statistic import MEAN
from qdtheory.plotting.panel import Curve, Panel, Style, merged
from qdtheory.sweeps.result import bound_for

_RIVALS_REACH = 4.0
"""The curve of a rival ends where it is off by this factor, so that it does not flatten the data."""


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

    @cached_property
    def points(self) -> Measurements:
        """The measurements of the check's first series."""
        return with_statistic(next(iter(self.measured.values())), getattr(self.check, "statistic", MEAN))

    @property
    def name(self) -> str:
        """The label of the check's first series."""
        return next(iter(self.measured)).label

    @property
    def sizes(self) -> list[float]:
        """The values of the variable that grows, or of the first."""
        over = getattr(self.check, "over", "n")
        return self.points.values(over if isinstance(over, str) else over[0])

    @property
    def expansion(self) -> str:
        """The fitted expansion as a formula between dollar signs, or nothing."""
        fit = self.finding.fit
        return f"${fit.expansion.latex}$".replace(r"\log ", r"\ln ") if fit and fit.expansion else ""

    def means(self, per: Formula = 1, *, name: str | None = None, label: str = "", joined: bool = False) -> Curve:
        """The mean times with their intervals."""
        style: Style = "joined" if joined else "points"
        curve = Curve.of(self.name if name is None else name, self.sizes, self.points.log_means(per), style)
        return replace(curve, label=label)

    def fitted(self, per: Formula = 1, *, name: str | None = None, label: str = "") -> Curve:
        """The curve that ``Scaling`` fitted to them."""
        logs = fitted_log_times(self.finding.fit, self.sizes)
        if logs is None:
            raise InputError(f"the check {self.finding.label!r} has fitted no curve")
        return self._curve(self.name if name is None else name, "line", logs, per, label)

    def law(self, formula: Formula, per: Formula = 1, *, label: str = "") -> Curve:
        """A formula for the mean time, with its constants."""
        return self._curve(self.name, "line", self.points.logs_of(formula), per, label)

    def proof(self, per: Formula = 1, *, label: str = "the proof's bound") -> Curve:
        """The explicit bound in the paper's proof."""
        return self._curve("", "dotted", [point.log_proof_bound or math.nan for point in self.points], per, label)

    def rival(self, order: str, per: Formula = 1, *, label: str = "") -> Curve:
        """An order of growth that starts at the first mean. It ends once it is far from the data."""
        points = self.points
        table = [np.log(self.sizes), points.logs_of(order), points.logs_of(per), [p.estimate.log_mean for p in points]]
        x, logs, divisors, means = np.array(table)[:, np.argsort(self.sizes)]
        logs += means[0] - logs[0]
        fine = np.linspace(x[0], x[-1], 60)
        fine = fine[np.maximum.accumulate(abs(np.interp(fine, x, logs - means))) <= math.log(_RIVALS_REACH)]
        label = label or f"${bound_for(order, points[0].plan).latex}$"
        return Curve("", "dashed", list(np.exp(fine)), list(np.interp(fine, x, logs - divisors)), role="", label=label)

    def _curve(self, name: str, style: Style, logs: Any, per: Formula, label: str) -> Curve:
        heights = np.subtract(logs, self.points.logs_of(per)).tolist()
        return Curve(name, style, self.sizes, heights, role="", label=label)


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
    """The highlight of a claim that makes none: its first two panels, and the result of its first check.

    If that check tests a bound in one variable, its rivals are added to the panel of the ratio.
    """
    first = next(iter(outcomes), None)
    if first is None:
        return Highlight([], caption, "", "")
    check, finding, panels, measured = first.check, first.finding, outcomes.panels[:2], first.expansion
    if (
        type(check) is Scaling
        and finding.fit
        and not finding.fit.is_of_class
        and check.figure != "times"
        and len(first.sizes) > 1 == len(check.variables)
    ):
        at = 1 if check.figure == "both" else 0
        bounds = (bound_for(text, first.points[0].plan) for text in check.rivals)
        orders = (bound.text for bound in bounds if not isinstance(bound, GrowthClass))
        rivals = (first.rival(order, finding.fit.bound.text) for order in orders)
        panels[at] = replace(panels[at], curves=[*panels[at].curves, *rivals])
    if not measured and finding.estimate and not math.isnan(finding.estimate.value):
        measured = f"{finding.quantity} {finding.estimate:.3f}"
    return Highlight(panels, caption, measured, finding.tested)
