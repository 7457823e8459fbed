"""Checks of a stated limit on something other than the mean time.

``Tail`` limits the probability of a long run, ``QualityAtBudget`` the fitness at a given time, and ``Inequality`` one
side of a formula by the other.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from qdtheory.checks.base import Check, Finding, Formula, Measured, judge_intervals, titled
from qdtheory.checks.series import Series
from qdtheory.errors import InputError
from qdtheory.fitting.estimate import Estimate
from qdtheory.fitting.outcome import inside, worst
from qdtheory.plotting.panel import Curve, Panel, axis_label
from qdtheory.sweeps.result import span

FALSE_ALARM = 0.01
"""The chance that ``Tail`` refutes a series, if every probability sat exactly on its limit."""


@dataclass(frozen=True)
class Tail(Check):
    """Passes if, in every setting, a run takes longer than ``time`` with significantly less than ``probability``.

    Args:
        time: A formula, as text such as "n log n + 2n" or as a function of the setting. Its constants count.
        probability: A number, or another such formula.
    """

    series: Series
    time: Formula
    probability: Formula
    _: KW_ONLY
    over: str = "n"
    panel: str = ""
    aspect = "probability"

    def __post_init__(self) -> None:
        self.series.require_single_times()

    def parts(self) -> Sequence[Check]:
        return [replace(self, series=curve) for curve in self.series.curves(self.over)]

    def examine(self, measured: Measured) -> Finding:
        points, label, over = measured[self.series], self.series.label, self.over
        limits = list(map(math.exp, points.logs_of(self.probability)))
        if min(limits) >= 1:
            raise InputError(f"the probability for {label!r} is 1 or more in every setting, so nothing is tested")
        chances, verdicts = [], []
        for point, log_time, limit in zip(points, points.logs_of(self.time), limits, strict=True):
            # A run that was stopped at the time is late. One that was stopped before it may or may not have been.
            excess, stopped = point.data.log_time - log_time, point.data.censored
            is_late = excess > np.where(stopped, -1e-13, 1e-13)
            chance = point.chance(is_late, stopped)
            # Any one setting can refute, so the lower end has to allow for their number.
            least = point.chance(is_late, stopped, 1 - 2 * FALSE_ALARM / len(points)).low
            chances.append(chance)
            verdicts.append(inside(replace(chance, low=least), 0, limit))
        verdict = worst(verdicts)
        at = max(range(len(points)), key=lambda i: (verdicts[i] == verdict, chances[i].high / max(limits[i], 1e-300)))
        summary = (
            f"At {span([points[at]], over)}, a run takes longer with the probability {chances[at]:.3g}, against "
            f"the limit {limits[at]:.3g}."
        )
        if verdict == "inconclusive":
            summary += _advice(chances[at], limits[at])
        x, quantity = points.values(over), "probability of a late run"
        curves = [Curve.of(label, x, chances), Curve(label, "dashed", x, np.minimum(limits, 1).tolist(), role="limit")]
        return Finding(
            label=titled(self.panel, label),
            verdict=verdict,
            summary=summary,
            quantity=quantity,
            estimate=chances[at],
            tested=points.span(over),
            panels=[Panel(self.panel, axis_label(over), quantity, curves, log_y=False)],
            details={"probabilities": [chance.to_dict() for chance in chances], "limits": limits},
        )


def _advice(chance: Estimate, limit: float) -> str:
    """What it would take to decide whether a probability is below its limit."""
    if limit < 1e-12:
        return " No number of runs can support so small a limit; test a larger one."
    if chance.value >= limit or chance.stopped:
        return " More runs, none of them stopped before that time, would show on which side it is."
    needed = max(4 / limit, 8 * limit * (1 - limit) / (limit - chance.value) ** 2)  # 2.8 standard errors below it
    return f" If that share stays, support takes about {needed:,.0f} runs."


@dataclass(frozen=True)
class QualityAtBudget(Check):
    """Passes if, in every setting, significantly more than half of the runs end with ``share`` of the optimum or more.

    The settings are set functions with a constraint r, the goal "none" and a budget. The optimum has to be proven.
    The panel shows the worst run, beside the worst that the greedy algorithm gets on the same instances.
    """

    series: Series
    share: float
    _: KW_ONLY
    over: str = "r"
    panel: str = ""
    aspect = "quality at a fixed budget"

    def __post_init__(self) -> None:
        if any(setting.goal != "none" or setting.r is None for setting in self.series.settings):
            raise InputError(f"the settings of {self.series.label!r} need r, and the goal none with a budget")

    def examine(self, measured: Measured) -> Finding:
        points, label = measured[self.series], self.series.label
        rows, passing = [], []
        for point, size, instances in zip(points, points.values(self.over), points.instances(), strict=True):
            shares = [float(facts.share(best)) for facts, best in zip(instances, point.data.best, strict=True)]
            passing.append(point.chance(np.greater_equal(shares, self.share)))
            rows += [(size, share, facts.greedy[-1]) for share, facts in zip(shares, instances, strict=True)]
        sizes, own, greedy = np.transpose(rows)
        x = np.unique(sizes).tolist()
        curves = [
            Curve(label, "joined", x, [own[sizes == size].min() for size in x]),
            Curve(label, "dashed", x, [greedy[sizes == size].min() for size in x], role="greedy"),
            Curve("", "dotted", [x[0], x[-1]], [self.share] * 2, role="claimed"),
        ]
        fewest = min(passing, key=lambda chance: chance.low)
        return Finding(
            label=titled(self.panel, label),
            verdict=judge_intervals(passing, low=0.5),
            summary=(
                f"When the budget ends, the worst of {len(own):,} runs holds "
                f"{own.min():.3f} of the optimum and the median run {np.median(own):.3f}. Greedy gets "
                f"{greedy.min():.3f} and {np.median(greedy):.3f}. In the worst setting, a share {fewest:.2f} of the "
                f"runs reaches {self.share:.3f}."
            ),
            quantity="share of runs",
            estimate=fewest,
            tested=points.span("n", "r"),
            panels=[Panel(self.panel, axis_label(self.over), "worst fitness / optimum", curves, log_y=False)],
            details={"shares": own.round(4).tolist(), "greedys_shares": greedy.round(4).tolist()},
        )


class Case(NamedTuple):
    """Holds if ``smaller`` ≤ ``larger``. The first parameter is the figure's horizontal axis."""

    parameters: dict[str, int | Fraction]
    smaller: int | Fraction
    larger: int | Fraction


@dataclass(frozen=True)
class Inequality(Check):
    """Passes if every case holds, in exact arithmetic. ``tested`` says in words which cases these are."""

    label: str
    tested: str
    cases: Callable[[], Iterable[Case]]
    panel: str = ""
    """It shows the least ratio of the two sides for each value of the first parameter. Without one, none is drawn."""
    aspect = "exact cases"

    def examine(self, measured: Measured) -> Finding:
        tightest: dict[int | Fraction, tuple[Fraction, dict[str, int | Fraction]]] = {}
        count = failures = 0
        for parameters, smaller, larger in self.cases():
            count += 1
            failures += smaller > larger
            if smaller > 0:
                (first, *_), ratio = parameters.values(), Fraction(larger) / smaller
                if first not in tightest or ratio < tightest[first][0]:
                    tightest[first] = ratio, parameters
        if not tightest:
            return Finding(self.label, "inconclusive", "No case has a positive smaller side.")
        ratio, parameters = min(tightest.values(), key=lambda pair: pair[0])
        where = ", ".join(f"{name} = {value}" for name, value in parameters.items())
        shown = str(ratio) if ratio.denominator < 10_000 else f"{float(ratio):.6f}"
        outcome = f"Fails in {failures:,} of" if failures else "Holds in all"
        x = sorted(map(float, tightest))
        ratios = (tightest[first][0] for first in sorted(tightest))  # they may be too large for a float
        logs = [math.log(r.numerator) - math.log(r.denominator) if r > 0 else -math.inf for r in ratios]
        curves = [Curve(self.label, "joined", x, logs), Curve("", "dashed", [x[0], x[-1]], [0.0, 0.0], role="equality")]
        return Finding(
            label=self.label,
            verdict="refuted" if failures else "supported",
            summary=f"{outcome} {count:,} cases, in exact arithmetic. The tightest is {where}, with the ratio {shown}.",
            quantity="tightest ratio",
            estimate=Estimate(*[float(ratio)] * 3),
            tested=self.tested,
            panels=[Panel(self.panel, f"${next(iter(parameters))}$", "least ratio", curves)] if self.panel else [],
            details={"cases": count, "failures": failures, "tightest": where, "ratio": shown},
        )
