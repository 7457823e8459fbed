"""The figures of a report: which there are, their files, and their panels as images for the page."""

import base64
import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from PIL import Image

from qdtheory.claims.verdicts import Verdicts
from qdtheory.plotting.figures import figure_of, grid_shape, with_reading_aid
from qdtheory.plotting.panel import Panel, letter
from qdtheory.plotting.style import save_figure

OVERVIEW, CHECKS = "overview", "-checks"
Tile = dict[str, Any]


class Picture(NamedTuple):
    name: str
    panels: Sequence[Panel]
    caption: str
    has_png: bool = True


def pictures_of(verdicts: Verdicts) -> list[Picture]:
    pictures = []
    if len(verdicts.overview) > 1:
        claims = [verdict.claim for verdict in verdicts if verdict.claim.headline and verdict.highlight.panels]
        parts = (f"({letter(i)}) {claim.source or claim.id}: {claim.statement}" for i, claim in enumerate(claims))
        pictures.append(Picture(OVERVIEW, verdicts.overview, " ".join(parts)))
    for verdict in verdicts:
        claim = verdict.claim
        pictures.append(Picture(claim.id, verdict.highlight.panels, verdict.highlight.caption))
        pictures.append(Picture(claim.id + CHECKS, verdict.check_panels, claim.caption or claim.statement, False))
    return [one._replace(caption=with_reading_aid(one.caption, one.panels)) for one in pictures if one.panels]


def draw(picture: Picture, out: Path) -> list[Tile]:
    """Writes the files. Returns the figure cut into its panels, which a narrow screen stacks instead of shrinking."""
    figure, png = figure_of(picture.panels), out / f"{picture.name}.png"
    save_figure(figure, out / f"{picture.name}.pdf")
    if picture.has_png:
        save_figure(figure, png)
    else:
        figure.savefig(pixels := io.BytesIO())
    rows, columns = grid_shape(len(picture.panels))
    tiles = []
    with Image.open(png if picture.has_png else pixels) as whole:
        width, height = whole.width // columns, whole.height // rows
        for place, panel in enumerate(picture.panels):
            left, top = place % columns * width, place // columns * height
            tile = whole.crop((left, top, left + width, top + height)).convert("RGB")
            buffer = io.BytesIO()
            tile.quantize(128, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE).save(buffer, "png")
            text = f"({letter(place)}) {panel.title}: {panel.y_label} against {panel.x_label}".replace("$", "")
            data = base64.b64encode(buffer.getvalue()).decode()
            tiles.append({"data": data, "alt": text, "width": width, "height": height})
    return tiles
