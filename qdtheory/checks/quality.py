"""The share of the optimum that runs hold when their budget ends, beside greedy's."""

from dataclasses import KW_ONLY, dataclass

import numpy as np

from qdtheory.checks.base import QUALITY, Check, Finding, Measured, Series, titled
from qdtheory.errors import InputError
from qdtheory.fitting.outcome import inside, worst
from qdtheory.plotting.panel import Curve, Panel
from qdtheory.problems.constraint import greedy_values
from qdtheory.sweeps.outputs.measurement import Measurement, span, values_of


@dataclass(frozen=True)
class QualityAtBudget(Check):
    """Passes if, in every setting, significantly more than half of the runs end with ``share`` of the optimum or more.

    The settings are set functions with a constraint r, the goal "none" and a budget. The optimum has to be proven.
    """

    series: Series
    share: float
    _: KW_ONLY
    over: str = "r"
    panel: str = ""
    aspect = QUALITY

    def __post_init__(self) -> None:
        if any(setting.goal != "none" or setting.r is None for setting in self.series.settings):
            raise InputError(f"the settings of {self.series.label!r} need r, and the goal none with a budget")

    def examine(self, measured: Measured) -> Finding:
        points, label = measured[self.series], self.series.label
        shares = [_shares(point) for point in points]
        passing = [point.chance(own >= self.share) for point, (own, _) in zip(points, shares, strict=True)]
        own, greedy = np.hstack(shares)
        values = np.array(values_of(points, self.over))
        x = np.unique(values).tolist()
        least = np.array([side.min(axis=1) for side in shares])
        lowest = np.array([least[values == value].min(axis=0) for value in x]).T.tolist()
        curves = [
            Curve(label, "joined", x, lowest[0]),
            Curve(label, "dashed", x, lowest[1], role="greedy"),
            Curve("", "dotted", [x[0], x[-1]], [self.share] * 2, role="claimed"),
        ]
        fewest = min(passing, key=lambda chance: chance.low)
        return Finding(
            label=titled(self.panel, label),
            verdict=worst(inside(chance, 0.5, 1) for chance in passing),
            summary=(
                f"When the budget ends, the worst of {len(own):,} runs holds "
                f"{own.min():.3f} of the optimum and the median run {np.median(own):.3f}. Greedy gets "
                f"{greedy.min():.3f} and {np.median(greedy):.3f}. In the worst setting, a share {fewest:.2f} of the "
                f"runs reaches {self.share:.3f}."
            ),
            quantity="share of runs",
            estimate=fewest,
            tested=span(points, "n", "r"),
            panels=[Panel(self.panel, f"${self.over}$", "worst fitness / optimum", curves, log_y=False)],
            details={"shares": own.round(4).tolist(), "greedys_shares": greedy.round(4).tolist()},
        )


def _shares(point: Measurement) -> np.ndarray:
    """Each run's share of its instance's optimum, and in a second row greedy's."""
    rows = []
    for problem, runs in point.by_instance():
        optimum, greedy = (float(problem.value(score)) for score in (problem.optimum(), greedy_values(problem)[-1]))
        if optimum <= 0:
            raise InputError(f"a share of the optimum needs a positive one, and {point.label} has {optimum}")
        rows += [(float(best or 0) / optimum, greedy / optimum) for best in runs.best]
    return np.array(rows, float).T
