"""Draws a figure of a report again, from the numbers that were saved with it."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from qdtheory._support.lazy import LazyModule
from qdtheory.errors import InputError
from qdtheory.options import one_of
from qdtheory.plotting.numbers import from_json
from qdtheory.plotting.panel import Choice, Width
from qdtheory.tables.text import open_source

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from qdtheory.plotting import figures
else:
    figures = LazyModule("qdtheory.plotting.figures")

NUMBERS = "figures.json"


def figure(
    name: str,
    folder: str | os.PathLike[str] = "figures",
    *,
    panels: Choice | None = None,
    width: Width | None = None,
    labels: Mapping[str, str] | None = None,
) -> "Figure":
    """Draw a figure that ``reproduce`` wrote, in a style of your choice. Nothing is simulated.

    Args:
        name: The figure's file without its ending: a claim's id, such an id with "-checks", or "overview".
        folder: Where ``reproduce`` wrote it.
        panels: The letters of the panels to draw, such as "b" or "ac". By default, all.
        width: "column" (3.33 inches), "page" (7 inches) or a number of inches.
        labels: New texts for titles, axes and curves, by their old texts. An empty text removes one.

    Returns:
        A matplotlib figure. Its ``savefig`` embeds the fonts, and writes the same bytes as the command does.

    Example:
        >>> _ = qdtheory.reproduce("binomial-lemma", out="report")
        >>> drawn = qdtheory.figure("binomial-lemma", "report", width=4, labels={"i": "cell $i$"})
        >>> drawn.axes[0].get_xlabel(), float(drawn.get_figwidth())
        ('cell $i$', 4.0)
    """
    if not (path := Path(folder, NUMBERS)).is_file():
        raise InputError(f"there is no {path}: name a folder that reproduce has written")
    stored = from_json(open_source(path).text, str(path))
    return figures.figure_of(stored[one_of("figure", name, stored)], panels, width, labels)
