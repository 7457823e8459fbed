"""Checks of a stated limit on something other than the mean time.

``QualityAtBudget`` limits the fitness at a given time, and ``Inequality`` one side of a formula by the other.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import KW_ONLY, dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from qdtheory.checks.base import Check, Finding, Measured, judge_intervals, titled
from qdtheory.checks.series import Series
from qdtheory.errors import InputError
from qdtheory.fitting.estimate import Estimate
from qdtheory.plotting.panel import Curve, Panel, axis_label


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
