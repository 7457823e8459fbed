"""Describes what a figure shows, as plain numbers and texts. A *panel* is one pair of axes with its curves."""

import re
import string
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any, Literal

import numpy as np

from qdtheory.errors import InputError

Choice = str | int | Sequence[str | int]
"""Some panels of a figure, by their letters or by their positions from 0."""
Width = Literal["column", "page"] | float
Style = Literal["points", "joined", "line", "dashed", "dotted", "band", "steps", "stairs", "bars", "boxes"]
POINTS = ("points", "joined")
"""The styles that mark each measurement."""
_MARKER_HEIGHT = 0.05
"""As a share of the panel's height."""


@dataclass(frozen=True)
class Curve:
    """A curve of a panel. On a logarithmic axis y, low and high are natural logarithms, as they may pass 10^308."""

    series: str
    """Curves of one series share their colour. Those of none are black or grey."""
    style: Style
    """"points" have markers, with bars from low to high, and "joined" connects them. "line", "dashed" and "dotted"
    are plain lines, and a "band" is two of them, at low and high. "steps" change halfway between two x. In "stairs"
    each value holds until the next, and low to high is shaded. "boxes" reach from low to high, and "bars" from x to
    the right edge."""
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
        """Make a curve from estimates, each with a value and the ends low and high of its interval."""
        y, low, high, stopped = zip(
            *((e.value, e.low, e.high, getattr(e, "stopped", 0)) for e in estimates), strict=True
        )
        return Curve(series, style, x, y, low, high, stopped=stopped_counts(stopped))


def stopped_counts(counts: Iterable[float]) -> Sequence[int]:
    """Return the numbers of stopped runs as a curve keeps them."""
    whole = list(map(int, counts))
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
    """Where the y-axis ends, if some curves should leave the panel."""
    side_by_side: bool = False
    """Shifts all series well apart. Otherwise only those move, and slightly, whose bars would cover each other."""
    x_names: Sequence[str] = ()
    """Names for the positions 1, 2, …, in place of numbers."""

    @property
    def shifted_series(self) -> list[str]:
        """The series that are drawn a little to the left or right of their x, in their order.

        A bar that hardly shows beyond its marker moves nothing, since the point would then seem to miss its law.
        """
        names = list(dict.fromkeys(curve.series for curve in self.curves if curve.series))
        heights = [y for curve in self.curves for y in (*curve.y, *curve.low, *curve.high) if np.isfinite(y)]
        if self.side_by_side or not heights:
            return names
        bars, shortest = defaultdict(list), _MARKER_HEIGHT * (min(max(heights), self.top or np.inf) - min(heights))
        for curve in self.curves:
            if curve.style in POINTS:
                for x, *ends in zip(curve.x, curve.y, curve.low, curve.high, strict=False):
                    drawn = [end for end in ends if np.isfinite(end)] or [np.nan]
                    if max(drawn) - min(drawn) > shortest:
                        bars[f"{x:g}"].append((min(drawn), max(drawn), curve.series))
        covered = set()
        for at_one_x in bars.values():
            for (low, high, name), (other_low, other_high, other) in combinations(at_one_x, 2):
                if name != other and low < other_high and other_low < high:
                    covered |= {name, other}
        return [name for name in names if name in covered]

    @property
    def is_one_number(self) -> bool:
        """Whether it shows just a single measured point."""
        return sum(len(curve.x) for curve in self.curves if curve.role == "measured") == 1


def axis_label(variable: str) -> str:
    """The label of a variable's axis: a letter in mathematics, and a longer name as words."""
    return f"${variable}$" if len(variable) == 1 else variable.replace("_", " ")


def merged(panels: Iterable[Panel]) -> list[Panel]:
    """Join the panels that have equal titles and labels. A curve that several of them have is kept once."""
    by_labels: dict[tuple[str, str, str], Panel] = {}
    for panel in panels:
        key = (panel.title, panel.x_label, panel.y_label)
        earlier = by_labels.get(key, panel).curves
        by_labels[key] = replace(panel, curves=[*earlier, *(c for c in panel.curves if c not in earlier)])
    return list(by_labels.values())


def letter(place: int) -> str:
    """Return the letter of the panel at this position from 0. After z come numbers."""
    return string.ascii_lowercase[place] if place < 26 else str(place + 1)


def chosen(panels: Sequence[Panel], wanted: Choice) -> list[Panel]:
    """Pick the panels with these letters, or these positions from 0."""
    count = len(panels)
    names = list(map(letter, range(count)))
    keys, choices = [*names, *range(-count, count)], f"{', '.join(names)}, or 0 to {count - 1}" if names else "none"
    found = []
    for key in re.findall(r"[^\s,()]", wanted) if isinstance(wanted, str) else np.ravel(np.array(wanted, object)):
        if key not in keys or isinstance(key, bool):
            raise InputError(f"there is no panel {key!r}; the panels are {choices}")
        found.append(panels[keys.index(key) % count])
    if not found:
        raise InputError(f"choose at least one of the panels {choices}")
    return found


def relabelled(panels: Sequence[Panel], labels: Mapping[str, str]) -> list[Panel]:
    """Replace each title, axis label and name of a curve that is a key. Its dollar signs need not be typed."""
    if not isinstance(labels, Mapping) or not all(isinstance(text, str) for text in (*labels, *labels.values())):
        raise InputError("labels is a dict from the texts in the figure to the texts that should replace them")
    wanted = {old.replace("$", ""): new for old, new in labels.items()}
    present: dict[str, str] = {}

    def new(text: str) -> str:
        key = text.replace("$", "")
        present[key] = text
        return text and wanted.get(key, text)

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
    if unknown := wanted.keys() - present:
        texts = ", ".join(f"'{text}'" for text in present.values() if text)
        raise InputError(f"the figure has no text {min(unknown)!r}; its texts are {texts}")
    return changed
