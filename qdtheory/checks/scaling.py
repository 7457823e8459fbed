"""The main check: does the mean time grow like a bound, and unlike its rivals?"""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from qdtheory.checks.base import Check, Finding, Measured, Series, titled
from qdtheory.checks.ceiling import against_proof
from qdtheory.checks.measurement import Measurement, sample_of, span, values_of
from qdtheory.checks.splitting import curves_of
from qdtheory.fitting.bounds import Kind, parse_bound
from qdtheory.fitting.estimate import Estimate
from qdtheory.fitting.outcome import Fit, Verdict, worst
from qdtheory.fitting.regression import regress
from qdtheory.fitting.verdict import judge
from qdtheory.plotting.panel import Curve, Panel
from qdtheory.setting import one_of

TIME_LABEL = "mean evaluations $T$"


class Trend(NamedTuple):
    """The slope of a ratio of times, and its verdict."""

    verdict: Verdict
    sentence: str
    excess: Estimate
    tolerance: float
    log_ratios: list[Estimate]
    ratio_label: str
    quantity: str = "excess exponent"


def trend_of(fit: Fit, points: Sequence[Measurement], over: str, ratio_label: str) -> Trend:
    ratios = [point.log_interval().shifted(-float(fit.bound.log(point.variables))) for point in points]
    tightness = "" if fit.tight is None else ", and tight" if fit.tight else ", and slack"
    sentence = f"{fit.statement} is {fit.verdict}{tightness}. {fit.reason}"
    return Trend(fit.verdict, sentence, fit.excess[over], fit.tolerance[over], ratios, ratio_label)


@dataclass(frozen=True)
class Scaling(Check):
    """Passes if the bound is supported, every rival is refuted, and no mean exceeds the proof's bound.

    Args:
        bound: As in ``fit``, in the variables n, k, c, L, m, r and gap.
        kind: For a bound that is not wrapped in Θ, O or Ω.
        over: The variable that grows.
        rivals: Wrong bounds, tested as the same kind, which the same data have to refute.
        holds: False for a bound that the data have to refute.
        panel: Checks that name the same panel are drawn together.
        figure: Which panels to draw: the times, their ratio to the bound, or both.
    """

    series: Series
    bound: str
    _: KW_ONLY
    kind: Kind = "theta"
    over: str = "n"
    rivals: Sequence[str] = ()
    holds: bool = True
    tolerance: float | None = None
    panel: str = ""
    figure: Literal["both", "times", "ratio"] = "both"

    def __post_init__(self) -> None:
        if isinstance(self.rivals, str):
            object.__setattr__(self, "rivals", [self.rivals])
        for text in (self.bound, *self.rivals):
            parse_bound(text)
        one_of("figure", self.figure, ("both", "times", "ratio"))

    def parts(self) -> Sequence[Check]:
        """A mean over several curves follows the slowest alone, so each is judged by itself."""
        return [replace(self, series=curve) for curve in curves_of(self.series, self.over)]

    def _test(self, points: list[Measurement], text: str) -> Fit:
        bound = parse_bound(text)
        kind = bound.kind or parse_bound(self.bound).kind or self.kind
        return judge(sample_of(points), bound, kind=kind, over=(self.over,), tolerance=self.tolerance)

    def _trend(self, measured: Measured, fit: Fit) -> Trend:
        """What the verdict rests on. Subclasses divide by something other than the bound."""
        label = f"$T\\,/\\,({fit.bound.latex})$" if len(fit.bound.text) < 18 else "$T$ / bound"
        return trend_of(fit, measured[self.series], self.over, label)

    def examine(self, measured: Measured) -> Finding:
        points = measured[self.series]
        fit = self._test(points, self.bound)
        trend = self._trend(measured, fit)
        rivals = [self._test(points, text) for text in self.rivals]
        ceiling = against_proof(self.series.label, points, self.over)
        growth = growth_exponent(points, self.over)

        sentences = [trend.sentence]
        standing = [rival for rival in rivals if rival.verdict != "refuted"]
        sentences += [f"The rival {rival.statement} is not refuted. {rival.reason}" for rival in standing]
        fields = (name for name in ("k", "c", "r", "gap") if name in points[0].variables and name != self.over)
        if changing := [name for name in fields if len(set(values_of(points, name))) > 1]:
            sentences.append(f"As {', '.join(changing)} changes with {self.over}, this holds along that path only.")
        if growth is not None and fit.kind != "theta":
            sentences.append(f"The time itself has the exponent {growth:.2f} in {self.over}.")
        opposite: dict[Verdict, Verdict] = {"supported": "refuted", "refuted": "supported"}
        own = trend.verdict if self.holds else opposite.get(trend.verdict, "inconclusive")
        return Finding(
            label=titled(self.panel, self.series.label) + ("" if self.holds else " (expected to break the bound)"),
            verdict=worst([own, ceiling.verdict, "inconclusive" if standing else None]),
            summary=" ".join([*sentences, ceiling.sentence]).strip(),
            quantity=trend.quantity + ("" if self.holds else " (bound broken)"),
            estimate=trend.excess,
            tested=span(points, self.over),
            ruled_out=[other.statement for other in rivals + [fit] * (not self.holds) if other.verdict == "refuted"],
            panels=self._panels(points, fit, trend, ceiling.curves),
            details={
                "fit": fit.to_dict(),
                "tolerance": trend.tolerance,
                "rivals": [rival.to_dict() for rival in rivals],
                "growth_exponent": growth and growth.to_dict(),
                "share_of_proof_bound": ceiling.largest_share,
            },
        )

    def _panels(self, points: list[Measurement], fit: Fit, trend: Trend, proof: Sequence[Curve]) -> list[Panel]:
        label, x, ratios = self.series.label, values_of(points, self.over), trend.log_ratios
        known = [ratio for ratio, point in zip(ratios, points, strict=True) if not point.mean.is_lower_limit]
        centre = float(np.mean([ratio.value for ratio in known or ratios]))
        is_fitted = fit.kind == "theta" or not proof
        means = [point.log_interval() for point in points]
        times = [Curve.of(label, x, means, "points" if is_fitted else "joined"), *proof]
        if is_fitted:
            fitted = [point.mean.log_mean - ratio.value + centre for point, ratio in zip(points, ratios, strict=True)]
            times.append(Curve(label, "line", x, fitted, role="bound, scaled to fit"))

        # The tolerance is a slope, drawn as the wedge or the line that the trend must not leave.
        fine = np.geomspace(min(x), max(x), 41)
        rise = trend.tolerance * (np.log(fine) - np.mean(np.log(x)))
        if fit.kind == "theta":
            limit = Curve(
                label, "band", list(fine), (), list(centre - abs(rise)), list(centre + abs(rise)), "tolerance"
            )
        else:
            start = ratios[int(np.argmin(x))].value
            line = start + (rise - rise[0]) * (1 if fit.kind == "O" else -1)
            limit = Curve(label, "dotted", list(fine), list(line), role="slope of the tolerance")
        panels = {
            "times": Panel(self.panel, f"${self.over}$", TIME_LABEL, times),
            "ratio": Panel(
                self.panel, f"${self.over}$", trend.ratio_label, [Curve.of(label, x, ratios, "joined"), limit]
            ),
        }
        return [panel for name, panel in panels.items() if self.figure in (name, "both")]


def growth_exponent(points: Sequence[Measurement], over: str) -> Estimate | None:
    if len(set(values_of(points, over))) < 3:
        return None
    sample = sample_of(points)
    return regress(sample, {over: np.log(sample.variables[over])}, np.zeros(len(sample.log_time)))[over]
