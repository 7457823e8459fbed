"""The quality that the map reaches on a set function, against the proof's staircase and greedy."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from qdtheory.checks.base import QUALITY, Check, Finding, Measured, Series
from qdtheory.engines.process import GREEDY_RATIO
from qdtheory.fitting.outcome import inside
from qdtheory.plotting.panel import Curve, Panel
from qdtheory.problems.constraint import greedy_values
from qdtheory.sweeps.outputs.measurement import Measurement, proportion, span


@dataclass(frozen=True)
class Staircase(Check):
    """Runs of a fixed length, from a random start and from the empty set.

    At twice the proof's bound, Markov's inequality leaves at least half of the runs with every cell j ≤ r at
    (1 − (1 − 1/r)^j)·OPT or above. Passes if the 95% interval of that share lies above one half.
    """

    series: Series
    aspect = QUALITY

    def examine(self, measured: Measured) -> Finding:
        points, label = measured[self.series], self.series.label
        instances = [(problem, runs) for point in points for problem, runs in point.by_instance()]
        r = instances[0][0].feasible_up_to
        steps = [1 - Fraction(r - 1, r) ** j for j in range(r + 1)]
        optima = [int(problem.optimum()) for problem, _ in instances]
        elites = [
            [Fraction(elite or 0) / optimum for elite in record.elites[: r + 1]]
            for (_, runs), optimum in zip(instances, optima, strict=True)
            for record in runs.records
        ]
        above = float(np.mean([all(e >= step for e, step in zip(row, steps, strict=True)) for row in elites]))
        # The settings of a random family draw the same instances.
        trials = max(p.mean.units for p in points) if points[0].mean.instances is not None else len(elites)
        share, reached = proportion(above, above, trials), np.array(elites, float).mean(axis=0)
        greedy = list(np.mean([np.array(greedy_values(p)) / o for (p, _), o in zip(instances, optima, strict=True)], 0))

        cells = list(range(r + 1))
        by_cell = [
            Curve(label, "points", cells, list(reached)),
            Curve(label, "line", cells, greedy, role="greedy"),
            Curve("", "steps", cells, list(map(float, steps)), role="proof's staircase"),
        ]
        return Finding(
            label=f"Each cell against the staircase: {label}",
            verdict=inside(share, 0.5, 1),
            summary=(
                f"At twice the proof's bound, a share {share:.2f} of the runs has every cell on or "
                f"above the staircase. Cell r averages {reached[-1]:.3f} of the optimum; greedy gets {greedy[-1]:.3f}."
            ),
            quantity="share of runs",
            estimate=share,
            tested=span(points, "n", "r"),
            panels=[
                Panel("Each cell, at twice the proof's bound", "cell $j$", "fitness / OPT", by_cell, False, False),
                Panel("Ratio over time", "evaluations", "median best / OPT", self._over_time(points), True, False),
            ],
        )

    def _over_time(self, points: Sequence[Measurement]) -> list[Curve]:
        times = np.geomspace(1, points[0].plan.setting.budget or math.nan, 80)
        curves = [Curve("", "dotted", list(times[[0, -1]]), [GREEDY_RATIO] * 2, role="$1 - 1/e$")]
        for point in points:
            ratios = []
            for problem, runs in point.by_instance():
                optimum = int(problem.optimum())
                for record in runs.records:
                    at, values = np.array([(0, 0), *record.improvements], float).T
                    ratios.append(values[np.searchsorted(at, times, side="right") - 1] / optimum)
            median = list(np.median(ratios, axis=0))
            if point.plan.setting.start == "zeros":
                curves.append(Curve(self.series.label, "dashed", list(times), median, role="from the empty set"))
            else:
                curves.append(Curve(self.series.label, "line", list(times), median))
        return curves
