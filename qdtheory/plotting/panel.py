"""What a figure shows, as plain numbers."""

import re
import string
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from qdtheory.errors import InputError

Choice = str | int | Sequence[str | int]
Width = Literal["column", "page"] | float
Style = Literal["points", "joined", "line", "dashed", "dotted", "band", "steps", "stairs", "bars", "boxes"]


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
    label: str = ""
    """A text beside the curve, which takes the place of its entry in the legend."""
    label_at: Literal["end", "above", "below"] = "end"
    stopped: Sequence[int] = ()
    """For each point, the runs that were stopped. It is empty if none was."""

    @staticmethod
    def of(series: str, x: Sequence[float], estimates: Sequence[Any], style: Style = "points") -> "Curve":
        """From estimates, each with a value and the ends low and high of its interval."""
        y, low, high = zip(*((e.value, e.low, e.high) for e in estimates), strict=True)
        return Curve(
            series, style, x, y, low, high, stopped=stopped_counts(getattr(e, "stopped", 0) for e in estimates)
        )


def stopped_counts(counts: Iterable[float]) -> Sequence[int]:
    whole = [int(count) for count in counts]
    return whole if any(whole) else ()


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
    x_names: Sequence[str] = ()
    """Names for the positions 1, 2, …, in place of numbers."""

    @property
    def is_one_number(self) -> bool:
        return sum(len(curve.x) for curve in self.curves if curve.role == "measured") == 1


def merged(panels: Iterable[Panel]) -> list[Panel]:
    by_labels: dict[tuple[str, str, str], Panel] = {}
    for panel in panels:
        key = (panel.title, panel.x_label, panel.y_label)
        earlier = by_labels[key].curves if key in by_labels else []
        by_labels[key] = replace(panel, curves=[*earlier, *(c for c in panel.curves if c not in earlier)])
    return list(by_labels.values())


def letter(place: int) -> str:
    return string.ascii_lowercase[place] if place < 26 else str(place + 1)


def chosen(panels: Sequence[Panel], wanted: Choice) -> list[Panel]:
    """The panels with these letters, or these positions from 0."""
    names = [letter(place) for place in range(len(panels))]
    found = []
    for one in re.findall(r"[^\s,()]", wanted) if isinstance(wanted, str) else np.ravel(np.array(wanted, object)):
        is_position = isinstance(one, int | np.integer) and not isinstance(one, bool)
        if not (-len(panels) <= one < len(panels) if is_position else one in names):
            choices = f"the panels are {', '.join(names)}, or 0 to {len(names) - 1}" if names else "there are none"
            raise InputError(f"there is no panel {one!r}; {choices}")
        found.append(panels[one if is_position else names.index(one)])
    if not found:
        raise InputError(f"choose at least one of the panels {', '.join(names)}")
    return found


def relabelled(panels: Sequence[Panel], labels: Mapping[str, str]) -> list[Panel]:
    """With each title, axis label and name of a curve replaced that is a key. Dollar signs need not be typed."""
    if not isinstance(labels, Mapping) or not all(isinstance(text, str) for text in (*labels, *labels.values())):
        raise InputError("labels is a dict from the texts in the figure to the texts that should replace them")
    wanted, present = {old.replace("$", ""): new for old, new in labels.items()}, dict[str, None]()

    def new(text: str) -> str:
        present[text] = None
        return wanted.get(text.replace("$", ""), text) if text else text

    def renamed(curve: Curve) -> Curve:
        role = curve.role if curve.role == "measured" or curve.label else new(curve.role)
        return replace(curve, series=new(curve.series), role=role, label=new(curve.label))

    changed = [
        replace(
            panel,
            title=new(panel.title),
            x_label=new(panel.x_label),
            y_label=new(panel.y_label),
            curves=list(map(renamed, panel.curves)),
            x_names=list(map(new, panel.x_names)),
        )
        for panel in panels
    ]
    if unknown := wanted.keys() - {text.replace("$", "") for text in present}:
        texts = ", ".join(f"'{text}'" for text in present if text)
        raise InputError(f"the figure has no text {min(unknown)!r}; its texts are {texts}")
    return changed
