"""What a figure shows, as plain numbers."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

Style = Literal["points", "joined", "line", "dashed", "dotted", "band", "steps", "bars"]


@dataclass(frozen=True)
class Curve:
    """A curve of a panel. On a logarithmic axis y, low and high are natural logarithms, as they may pass 10^308."""

    series: str
    """Curves of one series share their colour. Those of none are black or grey."""
    style: Style
    x: Sequence[float]
    y: Sequence[float] = ()
    low: Sequence[float] = ()
    high: Sequence[float] = ()
    role: str = "measured"
    """Anything but "measured" appears once in the legend, under this name."""

    @staticmethod
    def of(series: str, x: Sequence[float], estimates: Sequence[Any], style: Style = "points") -> "Curve":
        """From estimates, each with a value and the ends low and high of its interval."""
        y, low, high = zip(*((e.value, e.low, e.high) for e in estimates), strict=True)
        return Curve(series, style, x, y, low, high)


@dataclass(frozen=True)
class Panel:
    """A plot of some curves. Panels of one claim with equal titles and labels are drawn as one."""

    title: str
    x_label: str
    y_label: str
    curves: Sequence[Curve]
    log_x: bool = True
    log_y: bool = True
    top: float | None = None
    side_by_side: bool = False
    """Shifts the series slightly apart, so that their intervals at one size do not hide each other."""


def merged(panels: Iterable[Panel]) -> list[Panel]:
    by_labels: dict[tuple[str, str, str], Panel] = {}
    for panel in panels:
        key = (panel.title, panel.x_label, panel.y_label)
        earlier = by_labels[key].curves if key in by_labels else []
        by_labels[key] = replace(panel, curves=[*earlier, *(c for c in panel.curves if c not in earlier)])
    return list(by_labels.values())
