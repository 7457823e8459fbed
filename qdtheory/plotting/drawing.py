"""Draws one panel on matplotlib's axes: its curves, their names, and ticks that a reader can use.

The axes may be the user's own, so nothing here sets a font or a size of the figure. `figures` does that for print.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import to_rgb
from matplotlib.lines import Line2D
from matplotlib.markers import MarkerStyle
from matplotlib.transforms import Affine2D, ScaledTranslation

from qdtheory._support.lazy import LazyModule
from qdtheory._support.text import LN10
from qdtheory.plotting.markup import for_figure
from qdtheory.plotting.panel import POINTS, Curve, Panel

plt = LazyModule("matplotlib.pyplot")

# Okabe and Ito's palette. Markers vary with the colour, so that series can be told apart in grey print.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#000000", "#CC79A7", "#E69F00", "#56B4E9", "#777777", "#882255")
_MARKERS = "os^DvPX<>*"
_GREY = "0.25"
_DASHES = {"dashed": (0, (4, 2)), **dict.fromkeys(("dotted", "band"), (0, (1, 1.5)))}


def axes_or_new(ax: Axes | None) -> Axes:
    """Return the user's axes, or else those of a new figure."""
    return ax or plt.subplots(layout="constrained")[1]


def draw_titled(panel: Panel, ax: Axes | None) -> Axes:
    """Draw a panel by itself, with its title above the legend."""
    ax = draw_panel(panel, ax)
    ax.set_title(for_figure(panel.title), loc="left", pad=72 * legend_height(ax) + 12)
    return ax


def legend_height(ax: Axes) -> float:
    """Measure the legend above the axes, in inches."""
    legend = ax.get_legend()
    return legend.get_window_extent().height / ax.figure.dpi if legend else 0


def draw_panel(panel: Panel, ax: Axes | None, legend_inches: float = 2.8) -> Axes:
    """Draw a panel without its title. Its legend gets as many rows as it needs to be at most this wide."""
    ax, top = axes_or_new(ax), panel.top or math.inf
    values = [y for curve in panel.curves for y in curve.y if math.isfinite(y)]
    # A logarithmic axis ends at 10^308, so past 10^60 the exponent itself is plotted.
    has_exponents = panel.log_y and any(abs(y) > 60 * LN10 for y in values if y < top)

    def heights(logs: Any) -> Any:
        """Turn the numbers of a curve into those of the y-axis. The open end of an interval becomes NaN."""
        logs = np.where(np.isinf(logs), np.nan, logs)
        if has_exponents:
            return logs / LN10
        return np.exp(np.minimum(logs, min(top + 50, 600))) if panel.log_y else logs

    names = list(dict.fromkeys(curve.series for curve in panel.curves if curve.series))
    labelled = {curve.series for curve in panel.curves if curve.label}
    shifted = panel.shifted_series
    spacing = (0.065 if panel.side_by_side else 0.035) * min(len(shifted), 5)  # inches for all of them together
    series_keys: dict[str, Any] = {}
    role_keys: dict[str, Any] = {}
    points = []
    for curve in _with_shared_curves_once(panel.curves):
        place = names.index(curve.series) if curve.series else 0
        colour, marker = _COLOURS[place % len(_COLOURS)] if curve.series else _GREY, _MARKERS[place % len(_MARKERS)]
        rows = sorted(zip_longest(curve.x, curve.y, curve.low, curve.high, curve.stopped), key=lambda row: row[0])
        x, *columns, stopped = np.array(rows, float).reshape(-1, 5).T  # what a curve lacks is NaN
        y, low, high = heights(columns)

        drawn = set(ax.get_children())
        key = _draw_curve(ax, curve, x, y, low, high, stopped > 0, colour, marker)
        if curve.style in POINTS:
            points += [(*point, colour) for point in zip(x, np.fmin(y, low), stopped, strict=True)]
        if curve.series in shifted:
            inches = spacing * ((shifted.index(curve.series) + 0.5) / len(shifted) - 0.5)
            shift = ScaledTranslation(inches, 0, ax.figure.dpi_scale_trans)
            for artist in set(ax.get_children()) - drawn:
                artist.set_transform(ax.transData + shift)
        if curve.series and names[1:] and not labelled and _is_far_from_series(curve, panel, np.ptp(values)):
            ax.plot(x[-1], y[-1], marker=marker, color=colour, markersize=2.8, markeredgewidth=0)

        is_measured = curve.role == "measured"
        name, keys = (curve.series, series_keys) if is_measured else (curve.role, role_keys)
        if curve.label:
            _add_label(ax, curve, x, y if len(curve.y) else high, colour, spacing / 2)
        elif name and name not in keys and not (is_measured and name in labelled):
            key.set_label(for_figure(name))  # for a legend of the user's own
            keys[name] = key if is_measured else Line2D([], [], color="0.3", **_stroke(curve))

    _count_stopped_runs(ax, points)
    if shifted or panel.side_by_side:
        ax.margins(x=0.065 + spacing / 4)
    ax.set(xlabel=for_figure(panel.x_label), ylabel=for_figure(panel.y_label, 32))
    _scale_x_axis(ax, panel, sorted({point[0] for point in points}))
    ax.set_yscale("log" if panel.log_y and not has_exponents else "linear")
    if panel.top is not None:
        lowest = min(values, default=0)
        ax.set_ylim(heights([lowest - 0.04 * (panel.top - lowest), panel.top]))
    if has_exponents:
        ax.yaxis.set(major_locator=_round_ticks(6), major_formatter=lambda y, _: f"$10^{{{y:.0f}}}$")
    elif panel.log_y:
        _set_log_ticks(ax.yaxis)
    _add_legend(ax, series_keys | role_keys, legend_inches)
    return ax


def _with_shared_curves_once(curves: Sequence[Curve]) -> list[Curve]:
    """Take a curve that several series have in common, such as a bound, out of these series, and keep it once."""
    plain, kept = [replace(curve, series="") for curve in curves], []
    for curve, without_series in zip(curves, plain, strict=True):
        if curve.role == "measured" or plain.count(without_series) == 1:
            kept.append(curve)
        elif without_series not in kept:
            kept.append(without_series)
    return kept


def _is_far_from_series(curve: Curve, panel: Panel, height: float) -> bool:
    """Whether a broken line ends so far from its series that only a marker at its end ties them in grey print."""
    ends = (other.y[-1] for other in panel.curves if other.series == curve.series and other.role == "measured")
    return curve.style in ("dashed", "dotted") and all(abs(curve.y[-1] - end) > 0.04 * height for end in ends)


def _stroke(curve: Curve) -> dict[str, Any]:
    return {"linestyle": _DASHES.get(curve.style, "-"), "linewidth": 1.3 if curve.style == "steps" else 0.7}


def _draw_curve(
    ax: Axes, curve: Curve, x: Any, y: Any, low: Any, high: Any, has_stops: Any, colour: str, marker: str
) -> Any:
    """Draw a curve from its numbers on the axes, and return the artist that stands for it in a legend."""
    style, stroke = curve.style, _stroke(curve)
    if style in _DASHES and len(set(curve.y)) == 1 and not (curve.series or curve.label):
        return ax.axhline(y[0], color=colour, **stroke)  # a constant holds across the whole panel
    if style == "bars":
        ax.margins(0)
        return ax.barh(y, x.max() * 1.03 - x, left=x, height=1, color=colour, linewidth=0.2, edgecolor=colour)
    if style == "boxes":
        return ax.vlines(x, low, np.fmax(y, high), color=colour, linewidth=4.2 if len(x) > 1 else 14, alpha=0.35)

    if style == "band":
        y = np.transpose([low, high])
    elif style in POINTS:
        if len(curve.low):
            _draw_intervals(ax, x, y, low, high, has_stops, colour)
        # Hollow markers keep series visible that coincide.
        stroke.update(
            marker=marker, markersize=3.8, markerfacecolor="none", markeredgewidth=0.7, linewidth=0.6, zorder=3
        )
        if style == "points":
            stroke["linestyle"] = "none"
        elif len(x) > 20:
            stroke["markevery"] = 0.03  # their distance, as a share of the panel's diagonal
    elif curve.role == "measured":  # a dense line, which needs a few markers for print in grey
        stroke.update(marker=marker, markevery=(0.03 * _MARKERS.index(marker), 0.17), markeredgewidth=0)
    if style == "stairs":
        ax.fill_between(x, low, high, step="post", color=colour, alpha=0.2, linewidth=0)
        stroke.update(drawstyle="steps-post", linewidth=0.9)
    elif style == "steps":
        stroke["drawstyle"] = "steps-mid"
    return ax.plot(x, y, color=colour, **stroke)[0]


def _draw_intervals(ax: Axes, x: Any, y: Any, low: Any, high: Any, has_stops: Any, colour: str) -> None:
    """Draw the bars of some points. An end that stopped runs leave open is an arrow, set clear of its point."""

    def arrows(rows: Any, symbol: str, shift: float) -> None:
        marker = MarkerStyle(symbol, transform=Affine2D().translate(0, shift))
        ax.plot(x[rows], y[rows], linestyle="", marker=marker, color=colour, mew=0.3, markersize=9, clip_on=False)

    has_low, has_high = np.isfinite([low, high])
    ax.vlines(x, np.fmin(y, low), np.fmax(y, high), color=colour, linewidth=0.8)
    arrows(~has_high & (has_low | has_stops), r"$\uparrow$", 0.6)
    if any(down := has_high & ~has_low):
        arrows(down, r"$\downarrow$", -0.6)


def _count_stopped_runs(ax: Axes, points: list[Any]) -> None:
    """Write below the points at each x their numbers of stopped runs, in the colours of their series.

    Each point comes as its x, the bottom of its bar, its stopped runs and its colour.
    """
    counts = defaultdict(list)
    for x, _, stopped, colour in points:
        if stopped > 0:
            counts[x].append((f"{stopped:,.0f}", colour))
    if not counts:
        return
    counts[max(counts)].append(("stopped", _GREY))
    ax.margins(y=0.1 + 0.05 * min(4, max(map(len, counts.values()))))
    for x, texts in counts.items():
        at = x, np.fmin.reduce([point[1] for point in points if point[0] == x])
        for row, (text, colour) in enumerate(texts):
            ax.annotate(
                text, at, (0, -4 - 6 * row), textcoords="offset points", ha="center", va="top", size=6, c=colour
            )


def _add_label(ax: Axes, curve: Curve, x: Any, y: Any, colour: str, shift: float) -> None:
    """Write a curve's label at its end, or above or below its start. A series may reach ``shift`` inches further."""
    places = {"end": (-1, 4.5 + 72 * shift, 0, "center"), "above": (0, 2, 2.5, "bottom"), "below": (0, 2, -2.5, "top")}
    at, right, up, alignment = places[curve.label_at]
    ax.annotate(
        for_figure(curve.label),
        (x[at], y[at]),
        (right, up),
        textcoords="offset points",
        va=alignment,
        color=np.multiply(0.8, to_rgb(colour)),  # text needs more contrast than a line
        fontsize=7.5,
        linespacing=1.0,
        annotation_clip=False,
    )


def _add_legend(ax: Axes, keys: dict[str, Any], inches: float) -> None:
    """Put a legend above the axes, where it cannot hide data, in the fewest rows that keep it within the width."""
    for rows in range(1, len(keys) + 1):
        legend = ax.legend(
            keys.values(),
            [for_figure(name, 55) for name in keys],
            loc=(0, 1.02),
            ncols=math.ceil(len(keys) / rows),
            borderpad=0,
            handlelength=1.4,
            handletextpad=0.35,
            columnspacing=0.7,
        )
        if legend.get_window_extent().width <= inches * ax.figure.dpi:
            return


def _scale_x_axis(ax: Axes, panel: Panel, sizes: list[float]) -> None:
    """Set the scale and the ticks of the x-axis. ``sizes`` are the places of the measured points."""
    if names := panel.x_names:
        ax.set_xticks(range(1, len(names) + 1), [for_figure(name, 10) for name in names])
        if all(len(curve.x) == 1 for curve in panel.curves):
            ax.set_xlim(0.5, len(names) + 0.5)
    elif panel.log_x:
        ax.set_xscale("log")
        _set_log_ticks(ax.xaxis)
        # Sizes are their own ticks if they are powers of two, or a few small whole numbers.
        are_few = len(sizes) <= 7
        if (
            sizes[1:]
            and sizes[-1] < 1e4
            and (not any(np.log2(sizes) % 1) or (are_few and set(sizes) <= set(range(13))))
        ):
            ax.set_xticks(sizes if are_few else sizes[::2])
            ax.xaxis.set(major_formatter="{x:g}", minor_locator=ticker.NullLocator())
    elif not any(x % 1 for curve in panel.curves if curve.style != "band" for x in curve.x):
        ax.xaxis.set_major_locator(_round_ticks(8))


def _round_ticks(most: int, integer: bool = True) -> ticker.MaxNLocator:
    """Make ticks for at most so many intervals, whose length is 1, 2 or 5 times a power of ten."""
    return ticker.MaxNLocator(most, integer=integer, steps=[1, 2, 5, 10])


def _set_log_ticks(axis: Axis) -> None:
    """Choose the ticks of a logarithmic axis by its span.

    matplotlib marks the powers of ten, of which a short axis has one or none. That gets round numbers between them.
    """
    low, high = axis.get_view_interval()
    span = high / low
    axis.set_minor_formatter(ticker.NullFormatter())
    if span > 3e5:
        axis.set(major_locator=ticker.LogLocator(numticks=8), minor_locator=ticker.NullLocator())
    elif span < 5:
        axis.set(major_locator=_round_ticks(5 if span < 3 else 7, integer=False), minor_locator=ticker.NullLocator())
    elif span <= 400:
        multiples = (1, 2, 3, 5) if span < 12 else (1, 2, 5) if span < 150 else (1, 3)
        axis.set_major_locator(ticker.LogLocator(subs=multiples, numticks=20))
    if span <= 400:  # each tick gets a label, and all in one notation
        with_powers = ticker.LogFormatterSciNotation(minor_thresholds=(math.inf, math.inf))
        axis.set_major_formatter("{x:g}" if low > 3e-4 and high < 1e5 else with_powers)
