"""A claim's figure, and the table of the numbers in it."""

import csv
import io
import itertools
import math
import string
from collections.abc import Sequence
from dataclasses import replace

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from qdtheory.claims.finding import Finding, Panel
from qdtheory.formats.runs_csv import as_text
from qdtheory.log_numbers import scientific
from qdtheory.report.markup import for_figure
from qdtheory.report.panels import draw_panel
from qdtheory.report.style import COLUMN_WIDTH, PAGE_WIDTH

# Inches. Fixed cells keep axes aligned and let the HTML page cut the figure into its panels.
_CELL_HEIGHT, _LEFT, _RIGHT, _BOTTOM, _TITLE = 2.05, 0.58, 0.12, 0.37, 0.25


def merged_panels(findings: Sequence[Finding]) -> list[Panel]:
    merged: dict[tuple[str, str, str], Panel] = {}
    for panel in (panel for finding in findings for panel in finding.panels):
        key = (panel.title, panel.x_label, panel.y_label)
        earlier = merged[key].curves if key in merged else []
        merged[key] = replace(panel, curves=[*earlier, *(c for c in panel.curves if c not in earlier)])
    return list(merged.values())


def grid_shape(panels: int) -> tuple[int, int]:
    return math.ceil(panels / 2), min(panels, 2)


def letter(place: int) -> str:
    return string.ascii_lowercase[place] if place < 26 else str(place + 1)


def claim_figure(panels: Sequence[Panel]) -> Figure:
    """One panel is as wide as an ACM column; more take the page's width."""
    rows, columns = grid_shape(max(1, len(panels)))
    width = COLUMN_WIDTH if columns == 1 else PAGE_WIDTH
    figure = Figure(figsize=(width, rows * _CELL_HEIGHT))
    renderer = FigureCanvasAgg(figure).get_renderer()  # type: ignore[no-untyped-call]
    to_figure = figure.dpi_scale_trans + figure.transFigure.inverted()
    cell = width / columns
    for row in range(rows):
        bottom = (rows - 1 - row) * _CELL_HEIGHT
        places = range(row * columns, min((row + 1) * columns, len(panels)))
        axes = [draw_panel(panels[place], figure.add_axes((0, 0, 1, 1))) for place in places]
        legends = [legend.get_window_extent(renderer).height for ax in axes if (legend := ax.get_legend())]
        height = _CELL_HEIGHT - _BOTTOM - _TITLE - max(legends, default=0) / figure.dpi
        for place, ax in zip(places, axes, strict=True):
            left = place % columns * cell
            box = Bbox.from_bounds(left + _LEFT, bottom + _BOTTOM, cell - _LEFT - _RIGHT, height)
            ax.set_position(box.transformed(to_figure))
            title = f"({letter(place)}) " * (len(panels) > 1) + for_figure(panels[place].title)
            corner = to_figure.transform((left + 0.06, bottom + _CELL_HEIGHT - 0.16))
            figure.text(corner[0], corner[1], title, fontsize=8.5)
    return figure


def reading_aid(panels: Sequence[Panel]) -> str:
    """The sentences that end a caption."""
    has_intervals = any(curve.low and curve.y for panel in panels for curve in panel.curves)
    is_shifted = any(panel.side_by_side and len({c.series for c in panel.curves} - {""}) > 1 for panel in panels)
    return (
        " Bars are 95% intervals; many are smaller than their markers." * has_intervals
        + " Ratios at one size are drawn side by side." * is_shifted
    )


def plotted_numbers(panels: Sequence[Panel]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["panel", "title", "x_axis", "y_axis", "series", "role", "x", "y", "low", "high"])
    for place, panel in enumerate(panels):
        for curve in panel.curves:
            names = map(as_text, (letter(place), panel.title, panel.x_label, panel.y_label, curve.series, curve.role))
            shared = list(names)
            for x, *heights in itertools.zip_longest(curve.x, curve.y, curve.low, curve.high):
                writer.writerow([*shared, f"{x:.8g}", *(_height(y, panel.log_y) for y in heights)])
    return text.getvalue()


def _height(value: float | None, is_log: bool) -> str:
    if value is None or math.isnan(value) or value == math.inf:
        return ""
    if is_log and value > 700:
        return scientific(value, 8)
    return f"{math.exp(value) if is_log else value:.8g}"
