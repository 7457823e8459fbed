"""Saves the numbers behind the figures of a report, and draws a figure again from them.

This module imports nothing that simulates, so that redrawing starts quickly.
"""

import json
import math
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qdtheory._support.lazy import LazyModule
from qdtheory.errors import InputError
from qdtheory.options import one_of
from qdtheory.plotting.panel import Choice, Curve, Panel, Width
from qdtheory.tables.text import open_source

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from qdtheory.plotting import figures
else:
    figures = LazyModule("qdtheory.plotting.figures")

NUMBERS = "figures.json"
_FORMAT = "qdtheory figures 2"
_ARRAYS = ("x", "y", "low", "high")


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
    stored = read_figures(Path(folder, NUMBERS))
    return figures.figure_of(stored[one_of("figure", name, stored)], panels, width, labels)


def figures_as_json(panels: Mapping[str, Sequence[Panel]]) -> str:
    """Write the panels of each figure on a line of their own. JSON has no infinity and no NaN, so those are text."""

    def fields(part: Panel | Curve) -> dict[str, Any]:
        return {
            name: [float(v) if math.isfinite(v) else str(v) for v in value] if name in _ARRAYS else value
            for name, value in vars(part).items()
        }

    lines = ",\n".join(f"{json.dumps(name)}: {json.dumps(own, default=fields)}" for name, own in panels.items())
    return f'{{"format": "{_FORMAT}", "figures": {{\n{lines}\n}}}}\n'


def read_figures(path: Path) -> dict[str, list[Panel]]:
    """Read the panels of each figure. The first format differs only in having no counts of stopped runs."""

    def curve(fields: Any) -> Curve:
        return Curve(**fields | {name: list(map(float, fields[name])) for name in _ARRAYS})

    if not path.is_file():
        raise InputError(f"there is no {path}: name a folder that reproduce has written")
    try:
        content = json.loads(open_source(path).text)
        if content["format"] in ("qdtheory figures 1", _FORMAT):
            return {
                name: [Panel(**panel | {"curves": list(map(curve, panel["curves"]))}) for panel in panels]
                for name, panels in content["figures"].items()
            }
    except (ValueError, TypeError, KeyError, AttributeError) as error:
        raise InputError(f"{path} is damaged, or qdtheory did not write it: {error!r}") from None
    raise InputError(f"{path} has the format {content['format']!r}; a later qdtheory may read it")
