"""The kinds of check that only single statements of the paper need.

They use nothing but public names, so they also show how to write a kind of your own. A test holds them to that. The
imports name the modules of these names only because ``qdtheory.checks`` imports this one.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from operator import ge
from typing import Any

import numpy as np
from scipy import stats

from qdtheory.checks.base import Check, Finding, Measured, Measurements, judge_intervals
from qdtheory.checks.chances import Chance
from qdtheory.checks.series import Series
from qdtheory.errors import InputError
from qdtheory.fitting.estimate import Estimate
from qdtheory.plotting.panel import Curve, Panel
from qdtheory.setting import Setting
from qdtheory.sweeps.result import Result


@dataclass(frozen=True)
class BestRate(Check):
    """Passes if every other rate c is significantly slower than ``best``. The formula is only drawn."""

    series: Series
    best: float
    formula: Callable[[Setting], float]
    aspect = "best rate"

    def parts(self) -> Sequence[Check]:
        return [replace(self, series=part) for part in self.series.split("c")]

    def examine(self, measured: Measured) -> Finding:
        points, label = measured[self.series], self.series.label
        rates = points.values("c")
        if self.best not in rates or len(rates) < 2:
            raise InputError(f"{label!r} needs the rate c = {self.best:g} and another, in otherwise equal settings")
        at = rates.index(self.best)
        slowdowns = [point.log_ratio_to(points[at]) for point in points if point is not points[at]]
        closest = min(slowdowns, key=lambda slowdown: slowdown.value).exp()

        means, law = points.log_means(), points.logs_of(self.formula)
        relative = [mean.shifted(-means[at].value) for mean in means]
        if points[at].result.log10_mean is None:  # stopped runs leave the divisor open above
            relative = [replace(mean, low=-math.inf) for mean in relative]
        x = [rate / self.best for rate in rates]
        curves = [
            Curve.of(label, x, relative),
            Curve(label, "line", x, [log - law[at] for log in law], role="conjectured law"),
        ]
        return Finding(
            label=f"Best mutation rate: {label}",
            verdict=judge_intervals(slowdowns, low=0),
            summary=f"Against c = {self.best:g}, the next best rate takes {closest:.3f} times as long.",
            quantity="slowdown of the next best rate",
            estimate=closest,
            tested=points.span("c", "n"),
            panels=[Panel("Best mutation rate", "$c\\,/\\,k$", "$T$ relative to $c = k$", curves)],
        )


@dataclass(frozen=True)
class Crossover(Check):
    """Passes if the mean is below a bound for small k, and above it past the k at which the formula crosses it.

    The two values of k around the crossing are too close to the bound to call, and are left out.

    Args:
        log_bound: From a setting to the ln of the bound.
        formula: From a setting to the predicted mean.
    """

    series: Series
    log_bound: Callable[[Setting], float]
    formula: Callable[[Setting], float]
    bound_name: str
    aspect = "crossover"

    def parts(self) -> Sequence[Check]:
        return [replace(self, series=part) for part in self.series.curves("k")]

    def examine(self, measured: Measured) -> Finding:
        points, label, name = measured[self.series], self.series.label, self.bound_name
        ks, bounds = points.values("k"), [self.log_bound(point.setting) for point in points]
        ratios = [mean.shifted(-bound) for mean, bound in zip(points.log_means(), bounds, strict=True)]
        law = np.subtract(points.logs_of(self.formula), bounds).tolist()
        seen = next((k for k, ratio in zip(ks, ratios, strict=True) if ratio.low > 0), math.inf)
        predicted = next((k for k, log in zip(ks, law, strict=True) if log > 0), math.inf)
        is_below, is_above = np.less(ks, predicted - 1), np.greater(ks, predicted)
        verdict = judge_intervals(ratios, np.where(is_above, 0, -math.inf), np.where(is_below, 0, math.inf))
        if verdict == "supported" and not (is_below.any() and is_above.any()):
            verdict = "inconclusive"
        curves = [
            Curve.of(label, ks, ratios),
            Curve(label, "line", ks, law, role="predicted"),
            Curve("", "dashed", ks, [0.0] * len(ks), role=name),
        ]
        return Finding(
            label=f"Crossover: {label}",
            verdict=verdict,
            summary=f"The mean passes the {name} at k = {seen:g}; the prediction is k = {predicted:g}.",
            tested=points.span("k", "L"),
            panels=[Panel("Crossover", "$k$", f"$T$ / {name}", curves, log_x=False)],
            details={"crossover": seen, "predicted_crossover": predicted},
        )


@dataclass(frozen=True)
class GumbelLimit(Check):
    """Passes if the distribution function is within a margin of the Gumbel law, and not of the normal law.

    Mean and scale come from formulas, not from the data. The interval is the 95% band of Dvoretzky, Kiefer
    and Wolfowitz. The series' last setting is tested.
    """

    series: Series
    mean: Callable[[Setting], float]
    scale: Callable[[Setting], float]
    within: float
    aspect = "distribution"

    def __post_init__(self) -> None:
        self.series.require_single_times()

    def examine(self, measured: Measured) -> Finding:
        last, label, gumbel = Measurements(measured[self.series][-1:]), self.series.label, stats.gumbel_r()
        result = last[0].result
        z = (result.evaluations - self.mean(result.setting)) / self.scale(result.setting) + gumbel.mean()
        stopped = result.to_frame()["censored"].to_numpy()
        band = math.sqrt(math.log(2 / 0.05) / (2 * last.trials))
        never = np.where(stopped, math.inf, z)

        def distance(law: Any) -> Estimate:
            """Kolmogorov's distance to a law. A stopped run could have ended at once, later or never."""

            def gap(times: Any, side: str) -> float:
                return float(stats.kstest(times, law.cdf, alternative=side).statistic)

            least, most = max(gap(never, "greater"), gap(z, "less")), max(gap(z, "greater"), gap(never, "less"))
            return Estimate(least, max(0.0, least - band), most + band)

        to_gumbel = distance(gumbel)
        verdict = judge_intervals([to_gumbel], high=self.within)
        is_normal_refuted = distance(stats.norm(gumbel.mean(), gumbel.std())).low > self.within
        summary = (
            f"The distribution function is within {to_gumbel:.3f} of Gumbel's, against a margin of {self.within:g}."
        )
        if not result.censored:
            summary += (
                f" The standard deviation is {z.std():.3f} (Gumbel: {gumbel.std():.3f}) and the "
                f"skewness {stats.skew(z):.2f} ({gumbel.stats('s'):.2f})."
            )
        expected = np.linspace(-1.8, 6, 27)
        expected = expected[gumbel.cdf(expected) < np.mean(z < z[stopped].min(initial=math.inf))]
        curves = [
            Curve(label, "points", list(expected), list(np.quantile(z, gumbel.cdf(expected)))),
            Curve("", "line", [-2, 6.2], [-2, 6.2], role="Gumbel law"),
        ]
        return Finding(
            label=f"Gumbel limit: {label}",
            verdict=verdict if is_normal_refuted or verdict == "refuted" else "inconclusive",
            summary=summary,
            quantity="Kolmogorov distance",
            estimate=to_gumbel,
            tested=last.span("n"),
            ruled_out=["a normal law"] if is_normal_refuted else [],
            panels=[Panel("Q-Q plot", "Gumbel quantile", "quantile of standardised $T$", curves, False, False)],
        )


def _covered_at(point: Result) -> Any:
    """The time at which each run covered each cell. It is infinite if the run ended before."""
    return np.array([[time or math.inf for time in record.covered_at] for record in point.records], float)


@dataclass(frozen=True)
class MapFilling(Check):
    """Draws the first run and the mean wait for each new cell. It has no verdict."""

    series: Series

    def examine(self, measured: Measured) -> Finding:
        points, label = measured[self.series], f"The map filling: {self.series.label}"
        (times,) = map(_covered_at, points)
        if np.isinf(times).any():
            return Finding(label, None, "Some runs ended before they had covered the map, so its waits are unknown.")
        cells = times.shape[1]
        waits, last = np.diff(np.sort(times)).mean(axis=0), math.ceil(cells / 10)
        bars = Curve("cell is covered", "bars", list(times[0] / 1000), list(range(cells)))
        wait_curve = Curve(self.series.label, "joined", list(range(2, cells + 1)), list(np.log(waits)))
        return Finding(
            label=label,
            verdict=None,
            summary=(
                f"The last {last} of {cells} cells take {waits[-last:].sum() / waits.sum():.0%} of the time. To get "
                "from one 1-bit to none, one parent among n must be picked and one bit among n must flip."
            ),
            tested=points.span("n"),
            panels=[
                Panel("The map in one run", "thousands of evaluations", "cell (number of ones)", [bars], False, False),
                Panel("The last cells cost most", "cells covered", "mean wait for this cell", [wait_curve], False),
            ],
        )


class PartialCover(Chance):
    """Tests the chance that εL cells are covered before any of the lowest εL.

    Passes if its 95% interval is above ``least`` at every size, and below ``most`` at the last. A chance that
    vanishes need only have done so there.
    """

    quantity = "probability"

    def __init__(self, series: Series, epsilon: float, name: str, least: float = 0.0, most: float = 1.0) -> None:
        def at_most(setting: Setting) -> float:
            return most if setting.n == series.settings[-1].n else 1

        limits: Any = {"at_least": least or None, "at_most": at_most if most < 1 else None}
        super().__init__(replace(series, label=name), **limits, panel=series.label)
        self.epsilon = epsilon

    def event(self, point: Result) -> tuple[Any, Any]:
        times = _covered_at(point)
        count = math.ceil(self.epsilon * times.shape[1])
        enough, lowest = np.sort(times)[:, count - 1], times[:, :count].min(axis=1)
        return enough < lowest, np.isinf(enough) & np.isinf(lowest)  # a run may end before either


@dataclass(frozen=True)
class Staircase(Check):
    """Holds each cell of the map on a set function against the proof's staircase and against the greedy algorithm.

    The runs have a fixed length, and start at random or from the empty set. At twice the proof's bound, Markov's
    inequality leaves at least half of them with every cell j ≤ r at (1 − (1 − 1/r)^j)·OPT or above. Passes if the 95%
    interval of that share lies above one half.
    """

    series: Series
    aspect = "quality at a fixed budget"

    def examine(self, measured: Measured) -> Finding:
        points, label = measured[self.series], self.series.label
        times = np.geomspace(1, points[0].result.setting.budget or math.nan, 80).tolist()
        over_time = [Curve("", "dotted", [times[0], times[-1]], [1 - 1 / math.e] * 2, role="$1 - 1/e$")]
        elites, greedy = [], []  # for each run and cell, as shares of the optimum
        for point, instances in zip(points, points.instances(), strict=True):
            courses = []
            for record, facts in zip(point.records, instances, strict=True):
                greedy.append(facts.greedy)
                elites.append(list(map(facts.share, record.elites[: len(facts.greedy)])))
                found_at, best = zip((0, 0), *record.improvements, strict=True)
                courses.append([facts.share(best[at]) for at in np.searchsorted(found_at[1:], times, side="right")])
            median = Curve(label, "line", times, list(np.median(np.array(courses, float), axis=0)))
            if point.setting.start == "zeros":
                median = replace(median, style="dashed", role="from the empty set")
            over_time.append(median)

        cells = list(range(len(elites[0])))
        stairs = [1 - (1 - Fraction(1, cells[-1])) ** j for j in cells]
        share = points.chance([all(map(ge, own, stairs)) for own in elites])
        reached, by_greedy = np.array([elites, greedy], float).mean(axis=1).tolist()
        by_cell = [
            Curve(label, "points", cells, reached),
            Curve(label, "line", cells, by_greedy, role="greedy"),
            Curve("", "steps", cells, list(map(float, stairs)), role="proof's staircase"),
        ]
        return Finding(
            label=f"Each cell against the staircase: {label}",
            verdict=judge_intervals([share], low=0.5),
            summary=(
                f"At twice the proof's bound, a share {share:.2f} of the runs has every cell on or above the "
                f"staircase. Cell r averages {reached[-1]:.3f} of the optimum; greedy gets {by_greedy[-1]:.3f}."
            ),
            quantity="share of runs",
            estimate=share,
            tested=points.span("n", "r"),
            panels=[
                Panel("Each cell, at twice the proof's bound", "cell $j$", "fitness / OPT", by_cell, False, False),
                Panel("Ratio over time", "evaluations", "median best / OPT", over_time, log_y=False),
            ],
        )
