"""The main check: does the mean time grow like a bound, and unlike its rivals?"""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from qdtheory.checks.base import Check, Finding, Measured, Series, titled
from qdtheory.checks.ceiling import against_proof
from qdtheory.checks.splitting import curves_of
from qdtheory.fitting.bounds import Kind, parse_bound
from qdtheory.fitting.estimate import Estimate
from qdtheory.fitting.outcome import Fit, Verdict, worst
from qdtheory.fitting.regression import regress
from qdtheory.fitting.verdict import judge
from qdtheory.options import one_of, whole_number
from qdtheory.plotting.panel import Curve, Panel
from qdtheory.sweeps.outputs.measurement import Measurement, bound_for, sample_of, span, values_of

TIME_LABEL = "mean evaluations $T$"
SURELY_REFUTED = 0.001
"""A gate tests dozens of true bounds, so a refutation above this probability is tried on more runs, if any are left."""


class Trend(NamedTuple):
    """A ratio of times, the fit of its growth, and the verdict that follows for the bound."""

    verdict: Verdict
    sentence: str
    fit: Fit
    log_ratios: list[Estimate]
    ratio_label: str
    quantity: str = "excess exponent"
    caveat: str = ""


def trend_of(fit: Fit, points: Sequence[Measurement], ratio_label: str) -> Trend:
    ratios = [point.log_interval().shifted(-float(fit.bound.log(point.variables))) for point in points]
    tightness = "" if fit.tight is None else ", and tight" if fit.tight else ", and slack"
    expansion = f" The fitted expansion is {fit.expansion}." if fit.expansion and fit.rule == "expansions" else ""
    return Trend(
        fit.verdict, f"{fit.statement} is {fit.verdict}{tightness}. {fit.reason}{expansion}", fit, ratios, ratio_label
    )


@dataclass(frozen=True)
class Scaling(Check):
    """Passes if the bound is supported, every rival is refuted, and no mean exceeds the proof's bound.

    Args:
        bound: As in ``fit``, in the variables of the settings, such as n, k, c, L, m and r.
        kind: For a bound that is not wrapped in Θ, O or Ω.
        over: The variable that grows.
        rivals: Wrong bounds, tested as the same kind, which the same data have to refute.
        holds: False for a bound that the data have to refute.
        tolerance: If given, the slope of time / bound is held against it, and no orders are compared.
        doublings: How often the runs may be doubled while the check is inconclusive, or only narrowly refuted.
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
    doublings: int = 0
    panel: str = ""
    figure: Literal["both", "times", "ratio"] = "both"

    def __post_init__(self) -> None:
        if isinstance(self.rivals, str):
            object.__setattr__(self, "rivals", [self.rivals])
        for text in (self.bound, *self.rivals):
            parse_bound(text)
        whole_number("doublings", self.doublings, least=0)
        one_of("figure", self.figure, ("both", "times", "ratio"))

    def parts(self) -> Sequence[Check]:
        """A mean over several curves follows the slowest alone, so each is judged by itself."""
        return [replace(self, series=curve) for curve in curves_of(self.series, self.over)]

    def wants_more_runs(self, finding: Finding, doublings: int) -> bool:
        fit = finding.details["fit"]
        is_narrow = finding.verdict == fit["verdict"] == "refuted" and (fit["probability"] or 0) > SURELY_REFUTED
        is_open = finding.verdict == "inconclusive" or is_narrow
        return is_open and doublings < self.doublings and self.series.runs is not None

    def _test(self, points: list[Measurement], text: str) -> Fit:
        bound = bound_for(text, points[0].plan)
        kind = bound.kind or parse_bound(self.bound).kind or self.kind
        return judge(sample_of(points), bound, kind=kind, over=(self.over,), tolerance=self.tolerance)

    def _trend(self, measured: Measured, fit: Fit) -> Trend:
        """What the verdict rests on. Subclasses divide by something other than the bound."""
        label = f"$T\\,/\\,({fit.bound.latex})$" if len(fit.bound.text) < 18 else "$T$ / bound"
        return trend_of(fit, measured[self.series], label)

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
        names = dict.fromkeys(("k", "c", "r", "gap", "beta", "mask", *points[0].plan.parameters))
        fields = (name for name in names if all(name in point.variables for point in points) and name != self.over)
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
            estimate=trend.fit.excess[self.over],
            tested=span(points, self.over),
            ruled_out=[other.statement for other in rivals + [fit] * (not self.holds) if other.verdict == "refuted"],
            panels=self._panels(points, fit, trend, ceiling.curves),
            caveat=trend.caveat,
            fit=fit,
            details={
                "fit": fit.to_dict(),
                "tolerance": trend.fit.tolerance[self.over],
                "rivals": [rival.to_dict() for rival in rivals],
                "growth_exponent": growth and growth.to_dict(),
                "share_of_proof_bound": ceiling.largest_share,
            },
        )

    def _panels(self, points: list[Measurement], fit: Fit, trend: Trend, proof: Sequence[Curve]) -> list[Panel]:
        label, x, ratios = self.series.label, values_of(points, self.over), trend.log_ratios
        is_fitted = fit.kind == "theta" or not proof
        means = [point.log_interval() for point in points]
        times = [Curve.of(label, x, means, "points" if is_fitted else "joined"), *proof]
        fitted = _fitted(fit, label, x, [0.0] * len(x)) if is_fitted else []
        if trend.fit.rule == "expansions":
            divisors = [float(trend.fit.bound.log(point.variables)) for point in points]
            guide = _fitted(trend.fit, label, x, divisors)
        else:
            guide = [_tolerated(label, x, ratios, trend.fit.tolerance[self.over], fit.kind)]
        panels = {
            "times": Panel(self.panel, f"${self.over}$", TIME_LABEL, times + fitted),
            "ratio": Panel(self.panel, f"${self.over}$", trend.ratio_label, [Curve.of(label, x, ratios), *guide]),
        }
        return [panel for name, panel in panels.items() if self.figure in (name, "both")]


def _fitted(fit: Fit, label: str, x: list[float], log_divisors: list[float]) -> list[Curve]:
    if fit.predictor is None or len(times := fit.predictor.fitted_log_times()) != len(x):
        return []
    return [Curve(label, "line", x, list(times[np.argsort(np.argsort(x))] - log_divisors), role="fitted expansion")]


def _tolerated(label: str, x: list[float], ratios: list[Estimate], tolerance: float, kind: Kind) -> Curve:
    """A tolerance is a slope, drawn as the lines that the trend must not leave."""
    fine = np.geomspace(min(x), max(x), 41)
    rise = tolerance * (np.log(fine) - np.mean(np.log(x)))
    if kind == "theta":
        centre = np.mean([ratio.value for ratio in ratios])
        return Curve(label, "band", list(fine), (), list(centre - abs(rise)), list(centre + abs(rise)), "tolerance")
    line = ratios[int(np.argmin(x))].value + (rise - rise[0]) * (1 if kind == "O" else -1)
    return Curve(label, "dotted", list(fine), list(line), role="slope of the tolerance")


def growth_exponent(points: Sequence[Measurement], over: str) -> Estimate | None:
    if len(set(values_of(points, over))) < 3:
        return None
    sample = sample_of(points)
    return regress(sample, {over: np.log(sample.variables[over])}, np.zeros(len(sample.log_time)))[over]
