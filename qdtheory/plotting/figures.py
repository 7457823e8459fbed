"""Lays panels out as a figure."""

import math
import numbers
from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.transforms import Bbox

from qdtheory.errors import InputError
from qdtheory.plotting.drawing import draw_panel
from qdtheory.plotting.labels import overhang, spread_labels
from qdtheory.plotting.markup import for_figure, wrapped
from qdtheory.plotting.panel import Choice, Curve, Panel, Width, chosen, letter, relabelled
from qdtheory.plotting.style import COLUMN_WIDTH, PAGE_WIDTH, PaperFigure, paper_style, share_formulas

# Inches. Equal cells keep axes aligned and let the HTML page cut the figure into its panels.
_CELL_HEIGHT, _LEFT, _RIGHT, _BOTTOM, _TITLE = 2.25, 0.56, 0.12, 0.45, 0.27
_LEAST_PLOT, _LEAST_CELL, _WIDEST = 0.95, 2.4, 20
_LETTERS_AN_INCH = 18.5


def grid_shape(panels: int, inches: float = PAGE_WIDTH) -> tuple[int, int]:
    columns = min(panels, 1 + (inches >= 2 * _LEAST_CELL))
    return math.ceil(panels / columns), columns


def figure_of(
    panels: Sequence[Panel],
    choice: Choice | None = None,
    width: Width | None = None,
    labels: Mapping[str, str] | None = None,
) -> Figure:
    """By default one panel is as wide as an ACM column, and more take the page's width."""
    panels = relabelled(panels, labels or {})
    panels = panels if choice is None else chosen(panels, choice)
    if width is None:
        width = "page" if len(panels) > 1 else "column"
    inches = {"column": COLUMN_WIDTH, "page": PAGE_WIDTH}.get(width) if isinstance(width, str) else width
    if not isinstance(inches, numbers.Real) or not _LEAST_CELL <= float(inches) <= _WIDEST:
        raise InputError(f"width must be column, page, or from {_LEAST_CELL} to {_WIDEST} inches; not {width!r}")
    return _laid_out(panels, float(inches))


@paper_style()
def _laid_out(panels: Sequence[Panel], width: float) -> Figure:
    rows, columns = grid_shape(max(1, len(panels)), width)
    figure, cell_width = PaperFigure(), width / columns
    canvas: Any = FigureCanvasAgg(figure)
    share_formulas(canvas.get_renderer())
    axes = [draw_panel(panel, figure.add_axes((0, 0, 1, 1)), cell_width - _LEFT - 0.1) for panel in panels]
    texts = [f"({letter(place)}) " * (len(panels) > 1) + panel.title for place, panel in enumerate(panels)]
    titles = [
        figure.text(0, 0, for_figure(wrapped(text, round(_LETTERS_AN_INCH * cell_width))), fontsize=8.5)
        for text in texts
    ]
    more_lines = [_height(title) * (1 - 1 / len(title.get_text().split("\n"))) for title in titles]
    headroom = [_TITLE + more + _legend_height(ax) for ax, more in zip(axes, more_lines, strict=True)]
    usual = _CELL_HEIGHT * max(1, cell_width / (PAGE_WIDTH / 2)) ** 0.5
    cell_height = max([usual, *(_BOTTOM + _LEAST_PLOT + room for room in headroom)])
    figure.set_size_inches(width, rows * cell_height)
    share_formulas(canvas.get_renderer())
    to_figure = figure.dpi_scale_trans + figure.transFigure.inverted()
    for place, (ax, title) in enumerate(zip(axes, titles, strict=True)):
        row, column = divmod(place, columns)
        left, bottom = column * cell_width, (rows - 1 - row) * cell_height
        height, margin, right = cell_height - _BOTTOM - headroom[place], _LEFT, _RIGHT
        for _ in range(3):  # narrower axes move the labels, which then need a little more room again
            box = Bbox.from_bounds(left + margin, bottom + _BOTTOM, cell_width - margin - right, height)
            ax.set_position(box.transformed(to_figure))
            needed = max(_LEFT, _y_axis_width(ax) + 0.02), min(max(_RIGHT, overhang(ax) + 0.08), cell_width / 2)
            if needed == (margin, right):
                break
            margin, right = needed
        spread_labels(ax)
        title.set_position(tuple(to_figure.transform((left + 0.06, bottom + cell_height - 0.16 - more_lines[place]))))
    return figure


def _height(text: Text) -> float:
    assert text.figure is not None
    return float(text.get_window_extent().height / text.figure.dpi)


def _y_axis_width(ax: Axes) -> float:
    box = ax.yaxis.get_tightbbox()
    return float((ax.bbox.x0 - box.x0) / ax.figure.dpi) if box else 0.0


def _legend_height(ax: Axes) -> float:
    return float(legend.get_window_extent().height / ax.figure.dpi) if (legend := ax.get_legend()) else 0.0


def _is_open(curve: Curve) -> bool:
    return any(math.isinf(low) != math.isinf(high) for low, high in zip(curve.low, curve.high, strict=True))


def with_reading_aid(caption: str, panels: Sequence[Panel]) -> str:
    bars = [curve for panel in panels for curve in panel.curves if curve.low and curve.y]
    is_shifted = any(panel.side_by_side and len({c.series for c in panel.curves} - {""}) > 1 for panel in panels)
    aid = (
        " Bars are 95% intervals; many are smaller than their markers." * bool(bars)
        + " A number below a point counts its stopped runs." * any(curve.stopped for curve in bars)
        + " An arrow shows on which side a value is only a limit." * any(map(_is_open, bars))
        + " Values at one size are drawn side by side." * is_shifted
    )
    return caption + "." * bool(aid and caption.rstrip()[-1:] not in ".?!") + aid
