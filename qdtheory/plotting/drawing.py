"""Draws one panel."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.markers import MarkerStyle
from matplotlib.transforms import Affine2D, ScaledTranslation

from qdtheory._support.lazy import LazyModule
from qdtheory._support.log_numbers import LN10
from qdtheory.plotting.labels import add_label, add_legend
from qdtheory.plotting.markup import for_figure, wrapped
from qdtheory.plotting.panel import Curve, Panel
from qdtheory.plotting.style import COLOURS, MARKERS
from qdtheory.plotting.ticks import scale_axes

plt = LazyModule("matplotlib.pyplot")

_DASHES = {"dashed": (0, (4, 2)), "dotted": (0, (1, 1.5)), "band": (0, (1, 1.5))}
_SIDE_BY_SIDE_INCHES = 0.065
_NARROWEST_PANEL_INCHES = 2.2
_MOST_MARKERS = 20
_UP, _DOWN = (  # clear of the point
    MarkerStyle(arrow, transform=Affine2D().translate(0, shift))
    for arrow, shift in ((r"$\uparrow$", 0.6), (r"$\downarrow$", -0.6))
)
_WIDEST_LOG_AXIS = 60 * LN10


def axes_or_new(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    new: Axes = plt.subplots(layout="constrained")[1]
    return new


def draw_titled(panel: Panel, ax: Axes | None) -> Axes:
    """A panel by itself, with its title above the legend."""
    ax = draw_panel(panel, ax)
    legend = ax.get_legend()
    points = legend.get_window_extent().height * 72 / ax.figure.dpi if legend else 0
    ax.set_title(for_figure(panel.title), loc="left", pad=points + 12)
    return ax


def draw_panel(panel: Panel, ax: Axes | None, legend_inches: float = 2.8) -> Axes:
    ax = axes_or_new(ax)
    panel = replace(panel, curves=[_from_left_to_right(curve) for curve in panel.curves])
    # Past 10^60 the exponent itself is plotted: a logarithmic axis ends at 10^308.
    top = panel.top or math.inf
    logs = [abs(y) for curve in panel.curves for y in curve.y if math.isfinite(y) and y < top]
    exponents = panel.log_y and max(logs, default=0) > _WIDEST_LOG_AXIS

    def heights(values: Sequence[float]) -> Any:
        array = np.array(values, float)
        if not panel.log_y:
            return array
        return array / LN10 if exponents else np.exp(np.minimum(array, min(top + 50, 600)))

    names = list(dict.fromkeys(curve.series for curve in panel.curves if curve.series))
    series_keys: dict[str, Any] = {}
    role_keys: dict[str, Any] = {}
    labelled = {curve.series for curve in panel.curves if curve.label}
    for curve in panel.curves:
        # A bound that several series share belongs to none of them.
        twins = sum(replace(other, series=curve.series) == curve for other in panel.curves)
        is_shared = curve.role != "measured" and twins > 1
        place = names.index(curve.series) if curve.series and not is_shared else None
        if curve.role in role_keys and _is_level(curve):
            continue
        drawn = set(ax.get_children())
        key = _draw_curve(ax, curve, place, heights)
        if panel.side_by_side and place is not None:
            _shift(ax, set(ax.get_children()) - drawn, (place - (len(names) - 1) / 2) * min(1, 5 / len(names)))
        if place is not None and len(names) > 1 and not labelled and _strays_from_series(curve, panel):
            _mark_owner(ax, curve, place, heights)
        keys, name = (series_keys, curve.series) if curve.role == "measured" else (role_keys, curve.role)
        if curve.label:
            add_label(ax, curve.label, curve.x, heights(curve.y or curve.high), curve.label_at, _look(place)[0])
        elif name and name not in keys and not (keys is series_keys and name in labelled):
            key.set_label(for_figure(name))  # for a legend of the user's own
            keys[name] = key if keys is series_keys else Line2D([], [], color="0.3", **_stroke(curve))

    _count_stopped_runs(ax, panel.curves, names, heights)
    lowest = min((y for curve in panel.curves for y in curve.y), default=0.0)
    ax.set(xlabel=for_figure(panel.x_label), ylabel=for_figure(wrapped(panel.y_label, 32)))
    scale_axes(
        ax, panel, exponents, None if panel.top is None else heights([lowest - 0.04 * (panel.top - lowest), panel.top])
    )
    if panel.side_by_side:
        _make_room(ax, len(names))
    add_legend(ax, series_keys | role_keys, legend_inches)
    return ax


def _from_left_to_right(curve: Curve) -> Curve:
    order = np.argsort(curve.x, kind="stable")
    columns = {name: getattr(curve, name) for name in ("x", "y", "low", "high", "stopped")}
    ordered: dict[str, Any] = {
        name: [values[i] for i in order] if len(values) else () for name, values in columns.items()
    }
    return replace(curve, **ordered)


def _shift(ax: Axes, artists: set[Artist], steps: float) -> None:
    for artist in artists:
        artist.set_transform(
            ax.transData + ScaledTranslation(_SIDE_BY_SIDE_INCHES * steps, 0, ax.figure.dpi_scale_trans)
        )


def _make_room(ax: Axes, series: int) -> None:
    """Widens the x-axis by as much as the outer series are shifted, and by half a box."""
    scale, inches = ax.xaxis.get_transform(), _SIDE_BY_SIDE_INCHES * (min(series, 5) + 1) / 2
    low, high = scale.transform(np.array(ax.get_xlim()))
    room = (high - low) * inches / _NARROWEST_PANEL_INCHES
    ax.set_xlim(*scale.inverted().transform(np.array([low - room, high + room])))


def _is_level(curve: Curve) -> bool:
    """A constant that belongs to no series is drawn once, across the panel."""
    return not curve.series and curve.style in _DASHES and len(set(curve.y)) == 1 and not curve.label


def _strays_from_series(curve: Curve, panel: Panel) -> bool:
    """Whether a broken line ends so far from its series' last point that only its colour connects them."""
    if curve.style not in ("dashed", "dotted") or curve.role == "measured":
        return False
    ends = [other.y[-1] for other in panel.curves if other.series == curve.series and other.role == "measured"]
    heights = [y for other in panel.curves for y in other.y if math.isfinite(y)]
    return all(abs(curve.y[-1] - end) > 0.04 * (max(heights) - min(heights)) for end in ends)


def _look(place: int | None) -> tuple[str, str]:
    return "0.25" if place is None else COLOURS[place % len(COLOURS)], MARKERS[(place or 0) % len(MARKERS)]


def _mark_owner(ax: Axes, curve: Curve, place: int, heights: Any) -> None:
    """A small solid marker at its end ties a line to its series in grey print."""
    colour, marker = _look(place)
    ax.plot(curve.x[-1:], heights(curve.y[-1:]), marker=marker, color=colour, markersize=2.8, markeredgewidth=0)


def _stroke(curve: Curve) -> dict[str, Any]:
    return {"linestyle": _DASHES.get(curve.style, "-"), "linewidth": 1.3 if curve.style == "steps" else 0.7}


def _draw_intervals(ax: Axes, curve: Curve, colour: str, heights: Any) -> None:
    """An end that stopped runs leave open is an arrow."""
    x, y = np.array(curve.x, float), heights(curve.y)
    has_low, has_high = np.isfinite(curve.low), np.isfinite(curve.high)
    ends = np.where(has_low, heights(curve.low), y), np.where(has_high, heights(curve.high), y)
    ax.vlines(x, *ends, color=colour, linewidth=0.8)
    has_stops = np.array(curve.stopped or [0] * len(x)) > 0
    arrow: dict[str, Any] = {"color": colour, "markeredgewidth": 0, "clip_on": False, "markersize": 9, "linestyle": ""}
    up, down = ~has_high & (has_low | has_stops), ~has_low & has_high
    ax.plot(x[up], y[up], marker=_UP, **arrow)
    if down.any():
        ax.plot(x[down], y[down], marker=_DOWN, **arrow)


def _count_stopped_runs(ax: Axes, curves: Sequence[Curve], names: list[str], heights: Any) -> None:
    """Below the points at each x stand their numbers of stopped runs, in the colours of their series."""
    counts, bottoms = defaultdict(list), dict[float, float]()
    for curve in (curve for curve in curves if curve.style in ("points", "joined")):
        colour = _look(names.index(curve.series) if curve.series else None)[0]
        for x, y, low, stopped in zip_longest(curve.x, curve.y, curve.low, curve.stopped):
            bottoms[x] = min(bottoms.get(x, math.inf), low if low is not None and math.isfinite(low) else y)
            if stopped:
                counts[x].append((f"{stopped:,}", colour))
    if not counts:
        return
    counts[max(counts)].append(("stopped", "0.25"))
    ax.margins(y=0.1 + 0.05 * min(4, max(map(len, counts.values()))))
    for x, own in counts.items():
        for row, (text, colour) in enumerate(own):
            look: dict[str, Any] = {"ha": "center", "va": "top", "fontsize": 6, "color": colour}
            ax.annotate(text, (x, heights([bottoms[x]])[0]), (0, -4 - 6 * row), textcoords="offset points", **look)


def _draw_curve(ax: Axes, curve: Curve, place: int | None, heights: Any) -> Any:
    colour, marker = _look(place)
    x, y = np.array(curve.x, float), heights(curve.y)
    if _is_level(curve):
        return ax.axhline(y[0], color=colour, **_stroke(curve))
    if curve.style == "band":
        ax.plot(x, heights(curve.low), color=colour, **_stroke(curve))
        return ax.plot(x, heights(curve.high), color=colour, **_stroke(curve))[0]
    if curve.style == "bars":
        ax.margins(0)
        return ax.barh(y, x.max() * 1.03 - x, left=x, height=1, color=colour, linewidth=0.2, edgecolor=colour)
    if curve.style == "boxes":
        top = np.where(np.isfinite(curve.high), heights(curve.high), y)
        return ax.vlines(x, heights(curve.low), top, color=colour, linewidth=4.2 if len(x) > 1 else 14, alpha=0.35)
    if curve.style == "stairs":  # each value holds until the next, and a band shows the spread
        if len(curve.low):
            ax.fill_between(x, heights(curve.low), heights(curve.high), step="post", color=colour, alpha=0.2, lw=0)
        sparse: dict[str, Any] = {"marker": marker, "markevery": max(1, len(x) // 6), "markeredgewidth": 0}
        return ax.step(x, y, where="post", color=colour, linewidth=0.9, **sparse)[0]
    if curve.style in ("points", "joined"):
        line: dict[str, Any] = {"linestyle": "-" if curve.style == "joined" else "none", "linewidth": 0.6}
        if len(curve.low):
            _draw_intervals(ax, curve, colour, heights)
        # Hollow markers keep series visible that coincide.
        look: dict[str, Any] = {"marker": marker, "markersize": 3.8, "markerfacecolor": "none", "markeredgewidth": 0.7}
        # On a dense curve they keep a distance, as a share of the panel's diagonal.
        spacing = 0.03 if curve.style == "joined" and len(x) > _MOST_MARKERS else None
        return ax.plot(x, y, markevery=spacing, color=colour, zorder=3, **look, **line)[0]
    marks: dict[str, Any] = {}
    if curve.role == "measured":  # a dense curve, with sparse markers for print in grey
        marks = {"marker": marker, "markevery": (2 * (place or 0), 9), "markeredgewidth": 0}
    drawstyle = "steps-mid" if curve.style == "steps" else "default"
    return ax.plot(x, y, color=colour, drawstyle=drawstyle, **_stroke(curve), **marks)[0]
