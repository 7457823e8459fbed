"""Checks that compare means: with a formula, with another algorithm, or only for the record."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace

from scipy.stats import rankdata

from qdtheory._support.log_numbers import scientific
from qdtheory.checks.base import EXPLICIT_BOUND, Check, Finding, Formula, Measured, Series, log_of, titled
from qdtheory.checks.ceiling import against_proof
from qdtheory.checks.scaling import TIME_LABEL, growth_exponent
from qdtheory.checks.splitting import curves_of, independent_of, refuse_unlike_default_goals
from qdtheory.errors import InputError
from qdtheory.fitting.estimate import Estimate
from qdtheory.fitting.outcome import Verdict, inside, worst
from qdtheory.plotting.panel import Curve, Panel
from qdtheory.sweeps.outputs.measurement import Measurement, span, values_of

_WIDENING = 2.576 / 1.96


def _require_margin(within: float) -> None:
    if not 0 < within < 1:
        raise InputError(f"within is a relative margin between 0 and 1, such as 0.02; not {within}")


def _equal_within(ratios: Sequence[Estimate], within: float) -> tuple[Verdict, Estimate, str]:
    """Every 95% interval has to lie inside the margin, so a larger gap passes in at most 2.5% of samples."""
    verdicts = [inside(ratio, 1 - within, 1 + within) for ratio in ratios]
    verdict = worst(verdicts)
    deciding = (ratio for ratio, own in zip(ratios, verdicts, strict=True) if own == verdict)
    farthest = max(deciding, key=lambda ratio: max(1 - ratio.low, ratio.high - 1))
    outcome = {
        "supported": "Every interval lies within",
        "refuted": "An interval lies wholly outside",
        "inconclusive": "More runs, or a larger budget, are needed: an interval reaches beyond",
    }[verdict]
    sentence = f"{outcome} ±{100 * within:g}%; the farthest from 1 is {farthest:.4f}."
    return verdict, farthest, sentence


def _is_clear(ratios: Sequence[Estimate], within: float) -> bool:
    """Whether the 99% intervals decide too. Stopping early on those adds at most 0.5% of wrong support a look."""
    return _equal_within(list(map(_widened, ratios)), within)[0] != "inconclusive"


def _widened(ratio: Estimate) -> Estimate:
    low, high = (ratio.value * (end / ratio.value) ** _WIDENING for end in (ratio.low, ratio.high))
    return Estimate(ratio.value, low, high)


def _ratio_panel(title: str, y_label: str, over: str, curve: Curve, within: float) -> Panel:
    room = max(1.15, (max(curve.x) / min(curve.x)) ** 0.06)
    ends = [min(curve.x) / room, max(curve.x) * room]
    band = Curve("", "band", ends, (), [1 - within] * 2, [1 + within] * 2, f"±{100 * within:g}%")
    return Panel(title, f"${over}$", y_label, [curve, band], log_y=False, side_by_side=True)


@dataclass(frozen=True)
class Prediction(Check):
    """Passes if, in every setting, the 95% interval of mean / formula lies within 1 ± ``within``.

    Args:
        formula: From a setting to its mean number of evaluations, or text such as "e n log n".
        rivals: Named formulas that have to miss the margin somewhere.
        uncertainty: The formula's own relative standard error, if it is a measurement.
        doublings: How often the runs may be doubled until the 99% intervals decide as well.
    """

    series: Series
    formula: Formula | str
    _: KW_ONLY
    within: float
    over: str = "n"
    rivals: Mapping[str, Formula | str] = field(default_factory=dict)
    uncertainty: float = 0.0
    doublings: int = 0
    panel: str = ""
    aspect = "formula for the mean"

    def __post_init__(self) -> None:
        _require_margin(self.within)

    def _ratios(self, points: Sequence[Measurement], formula: Formula | str) -> list[Estimate]:
        logs = [log_of(formula, point) for point in points]
        means = (point.log_interval(extra_error=self.uncertainty) for point in points)
        return [mean.shifted(-log).exp() for mean, log in zip(means, logs, strict=True)]

    def examine(self, measured: Measured) -> Finding:
        points, label = measured[self.series], self.series.label
        ratios = self._ratios(points, self.formula)
        verdict, farthest, sentence = _equal_within(ratios, self.within)
        rivals = {name: _equal_within(self._ratios(points, f), self.within)[0] for name, f in self.rivals.items()}
        standing = [name for name, outcome in rivals.items() if outcome != "refuted"]
        curve = Curve.of(label, values_of(points, self.over), ratios, "joined")
        return Finding(
            label=titled(self.panel, label),
            verdict=worst([verdict, "inconclusive" if standing else None]),
            summary=" ".join([f"Mean over prediction. {sentence}", *(f"Not ruled out: {r}." for r in standing)]),
            quantity="mean / prediction",
            estimate=farthest,
            tested=span(points, self.over),
            ruled_out=[name for name in rivals if name not in standing],
            panels=[_ratio_panel(self.panel, "$T$ / prediction", self.over, curve, self.within)],
            details={"ratios": [ratio.to_dict() for ratio in ratios], "clear": _is_clear(ratios, self.within)},
        )


@dataclass(frozen=True)
class Equivalence(Check):
    """Passes if, setting by setting, the 95% interval of the ratio of two means lies within 1 ± ``within``."""

    first: Series
    second: Series
    _: KW_ONLY
    within: float
    over: str = "n"
    doublings: int = 0
    panel: str = ""
    aspect = "ratio of two means"

    def __post_init__(self) -> None:
        _require_margin(self.within)
        if len(self.first.settings) != len(self.second.settings):
            raise InputError(f"{self.first.label} and {self.second.label} need equally many settings")

    def parts(self) -> Sequence[Check]:
        refuse_unlike_default_goals(self.first, self.second)
        return [replace(self, second=independent_of(self.first, self.second))]

    def _sizes(self, points: Sequence[Measurement]) -> list[float]:
        return [point.variables.get(self.over, 0) for point in points]

    def _paired(self, measured: Measured) -> tuple[list[Measurement], list[Measurement]]:
        points, others = measured[self.first], measured[self.second]
        if sorted(self._sizes(points)) != sorted(self._sizes(others)):
            return points, others
        by_size = sorted(others, key=lambda point: point.variables.get(self.over, 0))
        return points, [by_size[rank] for rank in rankdata(self._sizes(points), "ordinal").astype(int) - 1]

    def examine(self, measured: Measured) -> Finding:
        points, others = self._paired(measured)
        ratios = [ratio.exp() for ratio in _log_ratios(points, others)]
        verdict, farthest, sentence = _equal_within(ratios, self.within)
        label = f"{self.first.label} / {self.second.label}"
        if self._sizes(points) != self._sizes(others):
            sentence += f" The two series differ in {self.over}, and are paired in their order."
        curve = Curve.of(label, values_of(points, self.over), ratios, "joined")
        return Finding(
            label=titled(self.panel, label),
            verdict=verdict,
            summary=f"Ratio of the means. {sentence}",
            quantity="ratio of means",
            estimate=farthest,
            tested=span(points, self.over),
            panels=[_ratio_panel(self.panel, "ratio of mean evaluations", self.over, curve, self.within)],
            details={"ratios": [ratio.to_dict() for ratio in ratios], "clear": _is_clear(ratios, self.within)},
        )


@dataclass(frozen=True, kw_only=True)
class Slowdown(Equivalence):
    """Passes if, setting by setting, the first mean is significantly more than ``factor`` times the second.

    With ``within``, the 95% interval of the ratio over the factor has to lie within 1 ± ``within`` instead.
    """

    factor: Formula | str | float
    within: float = math.inf

    def __post_init__(self) -> None:
        Equivalence(self.first, self.second, within=0.5 if self.within == math.inf else self.within)

    def examine(self, measured: Measured) -> Finding:
        points, others = self._paired(measured)
        logs, factors = _log_ratios(points, others), [log_of(self.factor, point) for point in points]
        shares = [ratio.shifted(-factor).exp() for ratio, factor in zip(logs, factors, strict=True)]
        if self.within < math.inf:
            verdict, shown, sentence = _equal_within(shares, self.within)
            is_clear = _is_clear(shares, self.within)
        else:
            verdict, shown = worst(inside(share, 1, math.inf) for share in shares), min(shares, key=lambda s: s.low)
            sentence = f"It has to be above 1, and the lowest is {shown:.3g}."
            is_clear = worst(inside(_widened(share), 1, math.inf) for share in shares) != "inconclusive"
        label, x = f"{self.first.label} over {self.second.label}", values_of(points, self.over)
        role = "prediction" if self.within < math.inf else "least ratio claimed"
        curves = [Curve.of(label, x, logs), Curve(label, "dashed", x, factors, role=role)]
        return Finding(
            label=titled(self.panel, label),
            verdict=verdict,
            summary=f"Ratio of the means over the claimed factor. {sentence}",
            quantity="ratio / claimed factor",
            estimate=shown,
            tested=span(points, self.over),
            panels=[Panel(self.panel, f"${self.over}$", "ratio of mean evaluations", curves)],
            details={"ratios": [ratio.exp().to_dict() for ratio in logs], "clear": is_clear},
        )


def _log_ratios(points: Sequence[Measurement], others: Sequence[Measurement]) -> list[Estimate]:
    return [a.log_ratio_to(b) for a, b in zip(points, others, strict=True)]


@dataclass(frozen=True)
class MeanTimes(Check):
    """Draws mean times. It has a verdict only where the paper proves a bound, and passes if no mean exceeds that.

    Args:
        top: The panel is cut off at this time.
    """

    series: Series
    _: KW_ONLY
    over: str = "n"
    panel: str = ""
    top: float | None = None
    aspect = EXPLICIT_BOUND

    def parts(self) -> Sequence[Check]:
        return [replace(self, series=part) for part in curves_of(self.series, self.over)]

    def examine(self, measured: Measured) -> Finding:
        points, label = measured[self.series], self.series.label
        x, ceiling = values_of(points, self.over), against_proof(label, points, self.over)
        growth, last = growth_exponent(points, self.over), points[-1]
        at_least = "at least " if last.mean.is_lower_limit else ""
        sentences = [f"The mean is {at_least}{scientific(last.mean.log_mean, 3)} at {span([last], self.over)}."]
        if growth is not None:
            sentences.append(f"Its exponent in {self.over} is {growth:.2f}.")
        curves = [Curve.of(label, x, [point.log_interval() for point in points], "joined"), *ceiling.curves]
        top = None if self.top is None else math.log(self.top)
        return Finding(
            label=titled(self.panel, label),
            verdict=ceiling.verdict,
            summary=" ".join([*sentences, ceiling.sentence]).strip(),
            quantity=f"exponent in {self.over}",
            estimate=growth,
            tested=span(points, self.over),
            panels=[Panel(self.panel, f"${self.over}$", TIME_LABEL, curves, log_x=min(x) > 0, top=top)],
            details={"share_of_proof_bound": ceiling.largest_share},
        )
