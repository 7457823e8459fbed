"""Names for curves: beside them where they have a label, and otherwise in a legend."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.text import Annotation
from scipy.optimize import isotonic_regression

from qdtheory.plotting.markup import for_figure, wrapped

_LEGEND_LETTERS = 55
_GAP_POINTS = 4.5


def add_legend(ax: Axes, keys: dict[str, Any], inches: float) -> None:
    """Above the axes, where it cannot hide data."""
    labels = [for_figure(wrapped(name, _LEGEND_LETTERS)) for name in keys]
    for rows in range(1, len(keys) + 1):
        legend = ax.legend(
            list(keys.values()),
            labels,
            loc="lower left",
            bbox_to_anchor=(0, 1.02),
            ncols=math.ceil(len(keys) / rows),
            borderaxespad=0,
            borderpad=0,
            handlelength=1.4,
            handletextpad=0.35,
            columnspacing=0.7,
        )
        if legend.get_window_extent().width <= inches * ax.figure.dpi:
            return


def add_label(ax: Axes, text: str, x: Sequence[float], y: Sequence[float], side: str, colour: Any) -> None:
    """At a curve's end, or above or below its start."""
    at, offset = {"end": (-1, (_GAP_POINTS, 0.0)), "above": (0, (2.0, 2.5)), "below": (0, (2.0, -2.5))}[side]
    ax.annotate(
        for_figure(text),
        (x[at], y[at]),
        offset,
        textcoords="offset points",
        va={"end": "center", "above": "bottom", "below": "top"}[side],
        color=tuple(0.8 * part for part in to_rgb(colour)),  # text needs more contrast than a line
        fontsize=7.5,
        linespacing=1.0,
        annotation_clip=False,
    )


def overhang(ax: Axes) -> float:
    """By how many inches labels reach past the right edge of the axes."""
    ends = [text.get_window_extent().x1 for text in ax.texts]
    return float(max([ax.bbox.x1, *ends]) - ax.bbox.x1) / ax.figure.dpi


def spread_labels(ax: Axes) -> None:
    """Moves the labels at the ends of curves apart, as little as will do. The axes must have their final size."""
    ends = [text for text in ax.texts if isinstance(text, Annotation) and text.get_verticalalignment() == "center"]
    boxes = {text: text.get_window_extent() for text in ends}
    columns: list[list[Annotation]] = []
    for text in sorted(ends, key=lambda text: boxes[text].x0):
        if not columns or boxes[text].x0 > max(boxes[other].x1 for other in columns[-1]):
            columns.append([])
        columns[-1].append(text)
    for column in columns:
        column.sort(key=lambda text: boxes[text].y0 + boxes[text].y1)
        heights = np.array([boxes[text].height + ax.figure.dpi / 100 for text in column])
        centres = np.array([(boxes[text].y0 + boxes[text].y1) / 2 for text in column])
        stacked = np.cumsum(heights) - heights / 2
        moved = np.maximum(isotonic_regression(centres - stacked).x, ax.bbox.y0) + stacked
        for text, shift in zip(column, moved - centres, strict=True):
            text.xyann = (_GAP_POINTS, shift * 72 / ax.figure.dpi)
