"""Lays panels out as a figure for print, with ACM's widths and embedded fonts, and saves it.

Each panel gets a cell of the same size, in one or two columns. That keeps the axes aligned, and lets the HTML report
cut a figure into its panels. All lengths are inches.
"""

import math
import numbers
import os
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox
from scipy.optimize import isotonic_regression

from qdtheory._support.files import replacing
from qdtheory.errors import InputError
from qdtheory.plotting.drawing import draw_panel, legend_height
from qdtheory.plotting.markup import for_figure
from qdtheory.plotting.panel import Choice, Panel, Width, chosen, letter, relabelled

_COLUMN, _PAGE, _NARROWEST_CELL = 3.33, 7.0, 2.4
_LEFT, _RIGHT, _BOTTOM = 0.56, 0.12, 0.45
"""The least margins around the axes in a cell."""
_TITLE_LINE = 0.145

_STYLE: Any = {
    "font.family": "STIXGeneral",
    "mathtext.fontset": "stix",
    "font.size": 8,
    "axes.titlesize": 8.5,
    "xtick.labelsize": 7.5,
    "ytick.labelsize": 7.5,
    "legend.fontsize": 7,
    "legend.frameon": False,
    "legend.labelspacing": 0.25,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "lines.markersize": 3.2,
    "pdf.fonttype": 42,
    "ps.fonttype": 42,
    "svg.hashsalt": "qdtheory",
    "savefig.dpi": 250,
}
paper_style = partial(matplotlib.style.context, _STYLE, after_reset=True)
"""Draw and save inside this block. The user's own matplotlib settings return afterwards."""

# Dates and version strings would make two runs of one seed differ.
_METADATA: dict[str, dict[str, Any]] = {
    ".pdf": {"CreationDate": None, "Creator": "qdtheory", "Producer": None},
    ".png": {"Software": "qdtheory"},
    ".svg": {"Date": None, "Creator": "qdtheory"},
}


class PaperFigure(Figure):
    """A figure that keeps the paper's style wherever it is shown or saved, so that its files depend on nothing else."""

    def draw(self, renderer: Any) -> None:
        with matplotlib.rc_context(_STYLE):  # ticks are made only now
            super().draw(renderer)

    def savefig(self, fname: Any, **options: Any) -> None:
        suffix = Path(fname).suffix if isinstance(fname, str | os.PathLike) else ""
        kind = f".{options['format']}" if options.get("format") else suffix or ".png"
        options.setdefault("metadata", _METADATA.get(kind.lower()))
        with paper_style():
            super().savefig(fname, **options)


def check_suffix(path: Path) -> None:
    """Refuse a file whose type ``save_figure`` cannot write."""
    if path.suffix.lower() not in _METADATA:
        raise InputError(f"a figure's file must end in {', '.join(_METADATA)}, but is {path}")


def save_figure(figure: Figure, path: Path) -> None:
    """Write a figure's file whole or not at all, and never over a file that qdtheory did not write."""
    check_suffix(path)
    with replacing(path) as scratch:
        figure.savefig(scratch)


def grid_shape(panels: int, inches: float = _PAGE) -> tuple[int, int]:
    """Return the rows and the columns of a figure with so many panels."""
    columns = 2 if panels > 1 and inches >= 2 * _NARROWEST_CELL else 1
    return math.ceil(panels / columns) or 1, columns


@paper_style()
def figure_of(
    panels: Sequence[Panel],
    choice: Choice | None = None,
    width: Width | None = None,
    labels: Mapping[str, str] | None = None,
) -> Figure:
    """Draw the panels, or the ``choice`` of them, with the texts replaced that are keys of ``labels``.

    By default one panel is as wide as an ACM column, and more take the page's width.
    """
    panels = relabelled(panels, labels or {})
    if choice is not None:
        panels = chosen(panels, choice)
    if width is None:
        width = "page" if len(panels) > 1 else "column"
    inches = {"column": _COLUMN, "page": _PAGE}.get(str(width), width)
    if not isinstance(inches, numbers.Real) or not _NARROWEST_CELL <= float(inches) <= 20:
        raise InputError(f"width must be column, page, or from {_NARROWEST_CELL} to 20 inches; not {width!r}")
    return _lay_out(panels, float(inches))


def _lay_out(panels: Sequence[Panel], width: float) -> Figure:
    """Draw the panels first, since their titles and legends decide how high the cells have to be."""
    rows, columns = grid_shape(len(panels), width)
    figure, cell_width = PaperFigure(), width / columns
    FigureCanvasAgg(figure)  # it keeps one renderer for measuring all texts
    cell_height, cells = 2.25 * max(1, 2 * cell_width / _PAGE) ** 0.5, []
    for place, panel in enumerate(panels):
        ax = draw_panel(panel, figure.add_axes((0, 0, 1, 1)), cell_width - _LEFT - 0.1)
        title = f"({letter(place)}) {panel.title}" if panels[1:] else panel.title
        title = for_figure(title, 18.5 * cell_width)  # so many letters fill a line
        title_depth = 0.16 + _TITLE_LINE * title.count("\n")  # from the top of the cell to the last baseline
        margins = _BOTTOM + legend_height(ax) + 0.11 + title_depth
        cell_height = max(cell_height, margins + 0.95)
        cells.append((ax, title, title_depth, margins))
    figure.set_size_inches(width, rows * cell_height)
    to_figure = figure.dpi_scale_trans + figure.transFigure.inverted()
    for place, (ax, title, title_depth, margins) in enumerate(cells):
        left, top = place % columns * cell_width, (rows - place // columns) * cell_height
        x, y = to_figure.transform((left + 0.06, top - title_depth))
        figure.text(x, y, title, fontsize=8.5, linespacing=1.2)
        before, after = _LEFT, _RIGHT
        for _ in range(3):  # narrower axes move the labels, which then need a little more room again
            bounds = left + before, top - cell_height + _BOTTOM, cell_width - before - after, cell_height - margins
            ax.set_position(Bbox.from_bounds(*bounds).transformed(to_figure))
            parts = (part.get_tightbbox() for part in (ax.yaxis, *ax.texts))
            reach = Bbox.union([ax.bbox, *filter(None, parts)])
            beyond_left, beyond_right = abs(reach.intervalx - ax.bbox.intervalx) / figure.dpi
            needed = max(_LEFT, beyond_left + 0.02), np.clip(beyond_right + 0.08, _RIGHT, cell_width / 2)
            if needed == (before, after):
                break
            before, after = needed
        _spread_labels(ax)
    return figure


def _spread_labels(ax: Axes) -> None:
    """Move the labels at the ends of curves apart, as little as will do. The axes must have their final size.

    Labels that overlap from left to right form a column. Stacked without gaps, each would have a fixed offset from
    the lowest. So they keep apart just if their heights less these offsets never fall: an isotonic regression.
    """
    boxes: dict[Any, Bbox] = {
        text: text.get_window_extent() for text in ax.texts if text.get_verticalalignment() == "center"
    }
    columns: list[list[Any]] = []
    right, dpi = -math.inf, ax.figure.dpi
    for text in sorted(boxes, key=lambda text: boxes[text].x0):
        if boxes[text].x0 > right:
            columns.append([])
        columns[-1].append(text)
        right = max(right, boxes[text].x1)
    for column in columns:
        column.sort(key=lambda text: sum(boxes[text].intervaly))
        bottoms, tops = np.transpose([boxes[text].intervaly for text in column])
        heights = tops - bottoms + dpi / 100
        wanted = bottoms - (heights.cumsum() - heights)
        shifts = np.maximum(isotonic_regression(wanted).x, ax.bbox.y0) - wanted
        for text, shift in zip(column, shifts, strict=True):
            text.set_y(shift * 72 / dpi)
