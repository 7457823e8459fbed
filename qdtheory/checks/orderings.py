"""Checks on where a curve of means is lowest, and where it crosses another."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from qdtheory.checks.base import Check, Finding, Formula, Measured, Series
from qdtheory.checks.splitting import curves_of, split_unless
from qdtheory.errors import InputError
from qdtheory.fitting.estimate import Estimate
from qdtheory.fitting.outcome import inside, worst
from qdtheory.plotting.panel import Curve, Panel
from qdtheory.setting import Setting
from qdtheory.sweeps.outputs.measurement import Measurement, span, values_of


def _relative_to(base: Measurement, point: Measurement) -> Estimate:
    """With the point's own interval, which is open below if the base is only a lower limit."""
    own = point.log_interval().shifted(-base.mean.log_mean)
    return replace(own, low=-math.inf) if base.mean.is_lower_limit else own


@dataclass(frozen=True)
class BestRate(Check):
    """Passes if every other rate c is significantly slower than ``best``. The formula is only drawn."""

    series: Series
    best: float
    formula: Formula
    aspect = "best rate"

    def parts(self) -> Sequence[Check]:
        return [replace(self, series=part) for part in split_unless(self.series, "c")]

    def examine(self, measured: Measured) -> Finding:
        points, label = measured[self.series], self.series.label
        rates = values_of(points, "c")
        if self.best not in rates or len(rates) < 2:
            raise InputError(f"{label!r} needs the rate c = {self.best:g} and another, in otherwise equal settings")
        favourite = points[rates.index(self.best)]
        slowdowns = [p.log_ratio_to(favourite) for p in points if p is not favourite]
        closest = min(slowdowns, key=lambda slowdown: slowdown.value).exp()
        x = [rate / self.best for rate in rates]
        law = [math.log(self.formula(p.plan.setting) / self.formula(favourite.plan.setting)) for p in points]
        curves = [
            Curve.of(label, x, [_relative_to(favourite, point) for point in points]),
            Curve(label, "line", x, law, role="conjectured law"),
        ]
        return Finding(
            label=f"Best mutation rate: {label}",
            verdict=worst(inside(slowdown, 0, math.inf) for slowdown in slowdowns),
            summary=f"Against c = {self.best:g}, the next best rate takes {closest:.3f} times as long.",
            quantity="slowdown of the next best rate",
            estimate=closest,
            tested=span(points, "c", "n"),
            panels=[Panel("Best mutation rate", "$c\\,/\\,k$", "$T$ relative to $c = k$", curves)],
        )


@dataclass(frozen=True)
class Crossover(Check):
    """Passes if the mean is below a bound for small k, and above it past the k at which the formula crosses it."""

    series: Series
    log_bound: Callable[[Setting], float]
    formula: Formula
    bound_name: str
    aspect = "crossover"

    def parts(self) -> Sequence[Check]:
        return [replace(self, series=part) for part in curves_of(self.series, "k")]

    def examine(self, measured: Measured) -> Finding:
        points, label = measured[self.series], self.series.label
        ks, bounds = values_of(points, "k"), [self.log_bound(point.plan.setting) for point in points]
        ratios = [point.log_interval().shifted(-bound) for point, bound in zip(points, bounds, strict=True)]
        law = [math.log(self.formula(point.plan.setting)) - bound for point, bound in zip(points, bounds, strict=True)]
        seen = next((k for k, ratio in zip(ks, ratios, strict=True) if ratio.low > 0), math.inf)
        predicted = next((k for k, log in zip(ks, law, strict=True) if log > 0), math.inf)
        sides = [
            inside(ratio, 0, math.inf) if k > predicted else inside(ratio, -math.inf, 0)
            for k, ratio in zip(ks, ratios, strict=True)
            if k not in (predicted - 1, predicted)  # too close to the bound to call
        ]
        curves = [
            Curve.of(label, ks, ratios),
            Curve(label, "line", ks, law, role="predicted"),
            Curve("", "dashed", ks, [0.0] * len(ks), role=self.bound_name),
        ]
        return Finding(
            label=f"Crossover: {label}",
            verdict=worst([*sides, None if min(ks) < predicted - 1 < max(ks) - 1 else "inconclusive"]),
            summary=f"The mean passes the {self.bound_name} at k = {seen:g}; the prediction is k = {predicted:g}.",
            tested=span(points, "k", "L"),
            panels=[Panel("Crossover", "$k$", f"$T$ / {self.bound_name}", curves, log_x=False)],
            details={"crossover": seen, "predicted_crossover": predicted},
        )
