"""Checks of a ratio: of the mean time to a formula, or to the mean time of another series.

That a test finds no difference does not show that there is none. So these checks ask for more: the whole interval of
the ratio has to lie within a margin around 1. A larger gap then passes in at most 2.5% of all samples.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace

from qdtheory.checks.base import Check, Finding, Formula, Measured, Measurements, judge_intervals, titled
from qdtheory.checks.series import Series, made_independent
from qdtheory.errors import InputError
from qdtheory.fitting.estimate import Estimate
from qdtheory.fitting.outcome import Verdict, worst
from qdtheory.plotting.panel import Curve, Panel, axis_label
from qdtheory.setting import comparable
from qdtheory.sweeps.plans.planning import make_plan

_WIDENING = 2.576 / 1.96
"""A 99% interval is this much wider than one of 95%."""
_OUTCOMES = {
    "supported": "Every interval lies within",
    "refuted": "An interval lies wholly outside",
    "inconclusive": "More runs, or a larger budget, are needed: an interval reaches beyond",
}


@dataclass(frozen=True, kw_only=True)
class _RatioCheck(Check):
    """A check that one ratio for each setting lies within 1 ± ``within``."""

    within: float
    over: str = "n"
    doublings: int = 0
    panel: str = ""

    def __post_init__(self) -> None:
        if not (0 < self.within < 1 or self._is_one_sided):
            raise InputError(f"within is a relative margin between 0 and 1, such as 0.02; not {self.within}")

    @property
    def _is_one_sided(self) -> bool:
        """Whether the ratios only have to exceed 1."""
        return False

    def _judge(self, ratios: Sequence[Estimate]) -> Verdict:
        return judge_intervals(ratios, 1 if self._is_one_sided else 1 - self.within, 1 + self.within)

    def _finding(
        self, label: str, points: Measurements, logs: Sequence[Estimate], lead: str, quantity: str, y_label: str
    ) -> Finding:
        """The finding for the ratios with these logarithms. Its summary opens with ``lead``.

        It is clear if the 99% intervals decide too. To stop early on those adds at most 0.5% of wrong support for
        each doubling of the runs.
        """
        ratios, margin = [log.exp() for log in logs], f"±{100 * self.within:g}%"
        verdict = self._judge(ratios)
        if self._is_one_sided:
            shown = min(ratios, key=lambda ratio: ratio.low)
            sentence = f"It has to be above 1, and the lowest is {shown:.3g}."
        else:
            deciding = (ratio for ratio in ratios if self._judge([ratio]) == verdict)
            shown = max(deciding, key=lambda ratio: max(1 - ratio.low, ratio.high - 1))
            sentence = f"{_OUTCOMES[verdict]} {margin}; the farthest from 1 is {shown:.4f}."
        x = points.values(self.over)
        room = max(1.15, (max(x) / min(x)) ** 0.06)
        band = Curve(
            "", "band", [min(x) / room, max(x) * room], (), [1 - self.within] * 2, [1 + self.within] * 2, margin
        )
        curves = [Curve.of(label, x, ratios, "joined"), band]
        return Finding(
            label=titled(self.panel, label),
            verdict=verdict,
            summary=f"{lead} {sentence}",
            quantity=quantity,
            estimate=shown,
            tested=points.span(self.over),
            panels=[Panel(self.panel, axis_label(self.over), y_label, curves, log_y=False, side_by_side=True)],
            details={
                "ratios": [ratio.to_dict() for ratio in ratios],
                "clear": self._judge([_widened(log).exp() for log in logs]) != "inconclusive",
            },
        )


def _widened(log: Estimate) -> Estimate:
    return Estimate(log.value, *(log.value + _WIDENING * (end - log.value) for end in (log.low, log.high)))


@dataclass(frozen=True)
class Prediction(_RatioCheck):
    """Passes if, in every setting, the 95% interval of mean / formula lies within 1 ± ``within``.

    Args:
        formula: From a setting to its mean number of evaluations, or text such as "e n log n".
        rivals: Named formulas that have to miss the margin somewhere.
        uncertainty: The formula's own relative standard error, if it is a measurement.
        time, value: "steps" if the formula counts those, or the value that it predicts, such as "final" or a measure.
        doublings: How often the runs may be doubled until the 99% intervals decide as well.
    """

    series: Series
    formula: Formula
    _: KW_ONLY
    rivals: Mapping[str, Formula] = field(default_factory=dict)
    uncertainty: float = 0.0
    time: str | None = None
    value: str | None = None
    aspect = "formula for the mean"

    def __post_init__(self) -> None:
        super().__post_init__()
        vars(self).update(series=self.series.judged_by(self.time, self.value))

    def examine(self, measured: Measured) -> Finding:
        points = measured[self.series]
        logs = points.log_means(self.formula, self.uncertainty)
        finding = self._finding(
            self.series.label, points, logs, "Mean over prediction.", "mean / prediction", "$T$ / prediction"
        )
        for name, rival in self.rivals.items():
            if self._judge([log.exp() for log in points.log_means(rival, self.uncertainty)]) == "refuted":
                finding = replace(finding, ruled_out=[*finding.ruled_out, name])
            else:
                verdict = worst([finding.verdict, "inconclusive"])
                finding = replace(finding, verdict=verdict, summary=f"{finding.summary} Not ruled out: {name}.")
        return finding


@dataclass(frozen=True)
class Equivalence(_RatioCheck):
    """Passes if, setting by setting, the 95% interval of the ratio of two means lies within 1 ± ``within``.

    If both series have the same sizes, equal ones are compared. Otherwise the settings are paired in their order.
    """

    first: Series
    second: Series
    aspect = "ratio of two means"

    def __post_init__(self) -> None:
        super().__post_init__()
        if len(self.first.settings) != len(self.second.settings):
            raise InputError(f"{self.first.label} and {self.second.label} need equally many settings")

    def parts(self) -> Sequence[Check]:
        """This check, on independent runs. Two goals may be compared on purpose, but not through two defaults."""
        first, second = self.first, self.second
        for one, other in zip(first.settings, second.settings, strict=True):
            if not (one.goal or other.goal) and comparable(one, "problem") == comparable(other, "problem"):
                goal, other_goal = (make_plan(setting, 0).setting.goal for setting in (one, other))
                if goal != other_goal:
                    raise InputError(
                        f"{first.label!r} would run to the goal {goal} and {second.label!r} to the goal {other_goal}. "
                        "Give both a goal: the same one, or two if that difference is what you compare"
                    )
        return [replace(self, second=made_independent(second, first))]

    def _log_ratios(self, measured: Measured) -> tuple[list[Estimate], bool]:
        """The ln of the ratio for each setting of the first series, and whether its partner has the same size."""
        points, others = measured[self.first], list(measured[self.second])
        sizes, other_sizes = points.values(self.over), [other.variables.get(self.over, 0) for other in others]
        have_same_sizes = sorted(sizes) == sorted(other_sizes)
        logs = []
        for point, size in zip(points, sizes, strict=True):
            at = other_sizes.index(size) if have_same_sizes else 0
            logs.append(point.log_ratio_to(others[at]))
            del others[at], other_sizes[at]
        return logs, have_same_sizes

    def examine(self, measured: Measured) -> Finding:
        logs, have_same_sizes = self._log_ratios(measured)
        label, lead = f"{self.first.label} / {self.second.label}", "Ratio of the means."
        if not have_same_sizes:
            lead += f" The two series differ in {self.over}, and are paired in their order."
        return self._finding(label, measured[self.first], logs, lead, "ratio of means", "ratio of mean evaluations")


@dataclass(frozen=True, kw_only=True)
class Slowdown(Equivalence):
    """Passes if, setting by setting, the first mean is significantly more than ``factor`` times the second.

    With ``within``, the 95% interval of the ratio over the factor has to lie within 1 ± ``within`` instead.
    """

    factor: Formula
    within: float = math.inf

    @property
    def _is_one_sided(self) -> bool:
        return self.within == math.inf

    def examine(self, measured: Measured) -> Finding:
        """Judges the ratios over the factor, but draws and lists the ratios themselves."""
        points, label = measured[self.first], f"{self.first.label} over {self.second.label}"
        (logs, _), factors, x = self._log_ratios(measured), points.logs_of(self.factor), points.values(self.over)
        shares = [log.shifted(-factor) for log, factor in zip(logs, factors, strict=True)]
        lead = "Ratio of the means over the claimed factor."
        finding = self._finding(label, points, shares, lead, "ratio / claimed factor", "")
        role = "least ratio claimed" if self._is_one_sided else "prediction"
        curves = [Curve.of(label, x, logs), Curve(label, "dashed", x, factors, role=role)]
        return replace(
            finding,
            panels=[Panel(self.panel, axis_label(self.over), "ratio of mean evaluations", curves)],
            details=finding.details | {"ratios": [log.exp().to_dict() for log in logs]},
        )
