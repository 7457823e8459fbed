"""The quality that the map reaches on a set function, against the proof's staircase and greedy."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from operator import ge
from typing import NamedTuple

import numpy as np

from qdtheory.checks.base import QUALITY, Check, Finding, Measured, Series
from qdtheory.fitting.outcome import inside
from qdtheory.plotting.panel import Curve, Panel
from qdtheory.problems.constraint import greedy_values
from qdtheory.problems.goals import GREEDY_RATIO
from qdtheory.sweeps.outputs.measurement import Measurement, proportion, span


class _Course(NamedTuple):
    """One run, with all values as shares of its instance's optimum."""

    elites: list[Fraction]
    greedy: np.ndarray
    times: np.ndarray
    best: np.ndarray


def _courses(point: Measurement) -> list[_Course]:
    courses = []
    for problem, runs in point.by_instance():
        optimum, greedy = int(problem.optimum()), np.array(greedy_values(problem))
        for record in runs.records:
            elites = [Fraction(elite or 0) / optimum for elite in record.elites[: problem.feasible_up_to + 1]]
            times, best = np.array([(0, 0), *record.improvements], float).T
            courses.append(_Course(elites, greedy / optimum, times, best / optimum))
    return courses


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
        courses = [_courses(point) for point in points]
        every = [course for own in courses for course in own]
        r = len(every[0].elites) - 1
        steps = [1 - Fraction(r - 1, r) ** j for j in range(r + 1)]
        above = float(np.mean([all(map(ge, course.elites, steps)) for course in every]))
        # The settings of a random family draw the same instances.
        trials = len(every) if points[0].mean.instances is None else max(point.mean.units for point in points)
        share = proportion(above, above, trials)
        reached = np.array([course.elites for course in every], float).mean(axis=0)
        greedy = np.mean([course.greedy for course in every], axis=0)

        cells = list(range(r + 1))
        by_cell = [
            Curve(label, "points", cells, list(reached)),
            Curve(label, "line", cells, list(greedy), role="greedy"),
            Curve("", "steps", cells, list(map(float, steps)), role="proof's staircase"),
        ]
        over_time = self._over_time(points, courses)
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
                Panel("Ratio over time", "evaluations", "median best / OPT", over_time, True, False),
            ],
        )

    def _over_time(self, points: Sequence[Measurement], courses: list[list[_Course]]) -> list[Curve]:
        times = np.geomspace(1, points[0].plan.setting.budget or math.nan, 80)
        curves = [Curve("", "dotted", list(times[[0, -1]]), [GREEDY_RATIO] * 2, role="$1 - 1/e$")]
        for point, own in zip(points, courses, strict=True):
            ratios = [course.best[np.searchsorted(course.times, times, side="right") - 1] for course in own]
            median = list(np.median(ratios, axis=0))
            if point.plan.setting.start == "zeros":
                curves.append(Curve(self.series.label, "dashed", list(times), median, role="from the empty set"))
            else:
                curves.append(Curve(self.series.label, "line", list(times), median))
        return curves
