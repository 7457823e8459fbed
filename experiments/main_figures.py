"""What the claims' main figures have in common."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from qdtheory import Setting
from qdtheory.checks import Curve, Outcome, Panel

TIME = "mean time $T$"


def extent(outcomes: Iterable[Outcome], name: str = "n") -> str:
    """The range of a variable over all these checks, for the table of results."""
    values = [point.variables[name] for outcome in outcomes for point in outcome.points]
    least = f"{min(values):,.0f}".replace(",", "{,}")
    return f"${name} = {least}$ to {max(values):,.0f}"


def course(means: Curve) -> str:
    """The first and the last value of a curve, for a ratio that has not settled."""
    return f"from {math.exp(means.y[0]):.2f} to {math.exp(means.y[-1]):.2f}"


def with_end_labels(panel: Panel, title: str, y_label: str) -> Panel:
    """A check's own panel under a title that states its result, with its series named at their ends."""
    curves = [
        replace(curve, label=curve.series)
        if curve.role == "measured"
        else replace(curve, role="", label="" if curve.series else curve.role)
        for curve in panel.curves
    ]
    return replace(panel, title=title, y_label=y_label, curves=curves, side_by_side=False)


def smooth_law(outcome: Outcome, name: str, formula: Callable[[Setting], float]) -> Curve:
    """A formula between the smallest and the largest value of one field of the settings."""
    settings = [point.setting for point in outcome.points]
    ends = [getattr(setting, name) for setting in settings]
    values = np.geomspace(min(ends), max(ends), 40).tolist()
    logs = [math.log(formula(replace(settings[0], **{name: value}))) for value in values]
    return Curve(outcome.name, "line", values, logs, role="")
