"""Checks on the order in which the map fills. They need recorded runs."""

import math
from dataclasses import dataclass

import numpy as np

from qdtheory.checks.base import Check, Finding, Measured, Series
from qdtheory.fitting.estimate import Estimate
from qdtheory.fitting.outcome import inside, worst
from qdtheory.plotting.panel import Curve, Panel
from qdtheory.sweeps.outputs.measurement import Measurement, span, values_of


def _covered_at(point: Measurement) -> np.ndarray:
    """For each run and cell. It is infinite for a cell that the run had not covered when it ended."""
    return np.array([[time or math.inf for time in record.covered_at] for record in point.runs.records], float)


@dataclass(frozen=True)
class MapFilling(Check):
    """Draws the first run and the mean wait for each new cell. It has no verdict."""

    series: Series

    def examine(self, measured: Measured) -> Finding:
        (point,) = measured[self.series]
        times, label = _covered_at(point), f"The map filling: {self.series.label}"
        if not np.isfinite(times).all():
            return Finding(label, None, "Some runs ended before they had covered the map, so its waits are unknown.")
        cells = times.shape[1]
        waits = np.diff(np.sort(times), axis=1).mean(axis=0)
        last = math.ceil(cells / 10)
        bars = Curve("cell is covered", "bars", list(times[0] / 1000), list(range(cells)))
        wait_curve = Curve(self.series.label, "joined", list(range(2, cells + 1)), list(np.log(waits)))
        return Finding(
            label=label,
            verdict=None,
            summary=(
                f"The last {last} of {cells} cells take {waits[-last:].sum() / waits.sum():.0%} of the time. To get "
                "from one 1-bit to none, one parent among n must be picked and one bit among n must flip."
            ),
            tested=span([point], "n"),
            panels=[
                Panel("The map in one run", "thousands of evaluations", "cell (number of ones)", [bars], False, False),
                Panel("The last cells cost most", "cells covered", "mean wait for this cell", [wait_curve], False),
            ],
        )


@dataclass(frozen=True)
class PartialCover(Check):
    """Tests the chance that εL cells are covered before any of the lowest εL.

    Passes if its 95% interval is above ``least`` at every size, and below ``most`` at the last.
    """

    series: Series
    epsilon: float
    name: str
    least: float = 0.0
    most: float = 1.0
    aspect = "probability"

    def _chance(self, point: Measurement) -> Estimate:
        times = _covered_at(point)
        count = math.ceil(self.epsilon * times.shape[1])
        enough, lowest = np.sort(times)[:, count - 1], times[:, :count].min(axis=1)
        return point.chance(enough < lowest, np.isinf(enough) & np.isinf(lowest))  # a run may end before either

    def examine(self, measured: Measured) -> Finding:
        points = measured[self.series]
        chances = [self._chance(point) for point in points]
        # A floor must hold at every size. A chance that vanishes need only have done so at the largest.
        verdicts = [inside(chance, self.least, 1) for chance in chances] + [inside(chances[-1], 0, self.most)]
        shown = min(chances, key=lambda chance: chance.value) if self.least else chances[-1]
        demand = f"at least {self.least:g} at every size" if self.least else f"below {self.most:g} at the largest size"
        curve = Curve.of(self.name, values_of(points, "n"), chances, "joined")
        return Finding(
            label=f"{self.series.label}, {self.name}",
            verdict=worst(verdicts),
            summary=f"The probability has to be {demand}, and is {shown:.3f}.",
            quantity="least probability" if self.least else "probability",
            estimate=shown,
            tested=span(points, "n"),
            panels=[Panel(self.series.label, "$n$", "probability", [curve], log_y=False)],
        )
