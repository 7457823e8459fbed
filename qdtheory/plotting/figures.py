"""A figure of panels, and the table of the numbers in it."""

import csv
import io
import itertools
import math
import string
from collections.abc import Sequence

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from qdtheory._support.files import csv_cell
from qdtheory._support.log_numbers import scientific
from qdtheory.plotting.drawing import draw_panel
from qdtheory.plotting.markup import for_figure, wrapped
from qdtheory.plotting.panel import Panel
from qdtheory.plotting.style import COLUMN_WIDTH, PAGE_WIDTH, paper_style

# Inches. Equal cells keep axes aligned and let the HTML page cut the figure into its panels.
_CELL_HEIGHT, _LEFT, _RIGHT, _BOTTOM, _TITLE = 2.05, 0.58, 0.12, 0.37, 0.25
_LEAST_PLOT = 0.95


def grid_shape(panels: int) -> tuple[int, int]:
    return math.ceil(panels / 2), min(panels, 2)


def letter(place: int) -> str:
    return string.ascii_lowercase[place] if place < 26 else str(place + 1)


@paper_style()
def figure_of(panels: Sequence[Panel]) -> Figure:
    """One panel is as wide as an ACM column; more take the page's width."""
    rows, columns = grid_shape(max(1, len(panels)))
    width = COLUMN_WIDTH if columns == 1 else PAGE_WIDTH
    figure = Figure()
    renderer = FigureCanvasAgg(figure).get_renderer()  # type: ignore[no-untyped-call]
    axes = [draw_panel(panel, figure.add_axes((0, 0, 1, 1))) for panel in panels]
    titles = [
        figure.text(
            0, 0, f"({letter(place)}) " * (len(panels) > 1) + for_figure(wrapped(panel.title, 62)), fontsize=8.5
        )
        for place, panel in enumerate(panels)
    ]
    more_lines = [
        title.get_window_extent(renderer).height / figure.dpi * (1 - 1 / len(title.get_text().split("\n")))
        for title in titles
    ]
    headroom = [
        _TITLE + more + (legend.get_window_extent(renderer).height / figure.dpi if (legend := ax.get_legend()) else 0)
        for ax, more in zip(axes, more_lines, strict=True)
    ]
    cell_width, cell_height = width / columns, max([_CELL_HEIGHT, *(_BOTTOM + _LEAST_PLOT + room for room in headroom)])
    figure.set_size_inches(width, rows * cell_height)
    to_figure = figure.dpi_scale_trans + figure.transFigure.inverted()
    for place, (ax, title) in enumerate(zip(axes, titles, strict=True)):
        row, column = divmod(place, columns)
        left, bottom = column * cell_width, (rows - 1 - row) * cell_height
        height = cell_height - _BOTTOM - max(headroom[row * columns : (row + 1) * columns])
        box = Bbox.from_bounds(left + _LEFT, bottom + _BOTTOM, cell_width - _LEFT - _RIGHT, height)
        ax.set_position(box.transformed(to_figure))
        title.set_position(tuple(to_figure.transform((left + 0.06, bottom + cell_height - 0.16 - more_lines[place]))))
    return figure


def with_reading_aid(caption: str, panels: Sequence[Panel]) -> str:
    bars = [curve for panel in panels for curve in panel.curves if curve.low and curve.y]
    is_shifted = any(panel.side_by_side and len({c.series for c in panel.curves} - {""}) > 1 for panel in panels)
    aid = (
        " Bars are 95% intervals; many are smaller than their markers." * bool(bars)
        + " An arrow marks a lower limit, where too many runs hit the budget." * any(math.inf in c.high for c in bars)
        + " Ratios at one size are drawn side by side." * is_shifted
    )
    return caption + "." * bool(aid and caption.rstrip()[-1:] not in ".?!") + aid


def plotted_numbers(panels: Sequence[Panel]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["panel", "title", "x_axis", "y_axis", "series", "role", "x", "y", "low", "high"])
    for place, panel in enumerate(panels):
        for curve in panel.curves:
            names = map(csv_cell, (letter(place), panel.title, panel.x_label, panel.y_label, curve.series, curve.role))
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
