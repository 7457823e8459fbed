"""The figures of a report: which there are, their files, and their panels as images for the page."""

import base64
import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from joblib import Parallel, delayed
from PIL import Image

from qdtheory._support.status import Steps, expecting
from qdtheory.claims.verdicts import Verdicts
from qdtheory.plotting.figures import figure_of, grid_shape, with_reading_aid
from qdtheory.plotting.panel import Panel, letter
from qdtheory.plotting.style import save_figure
from qdtheory.sweeps.workers.local import loky_options

OVERVIEW, CHECKS, PAGE = "overview", "-checks", "report.html"
SECONDS_A_PANEL = 0.2
_WORTH_WORKERS = 16
Tile = dict[str, Any]


class Picture(NamedTuple):
    name: str
    panels: Sequence[Panel]
    caption: str
    has_png: bool = True

    def described(self, place: int) -> str:
        """For a reader who cannot see this panel."""
        panel = self.panels[place]
        return f"({letter(place)}) {panel.title}: {panel.y_label} against {panel.x_label}".replace("$", "")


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


def tiles_of(pictures: Sequence[Picture], out: Path, jobs: int | None) -> dict[str, list[Tile]]:
    """Writes the files of all pictures, and gives their panels as images for the page."""
    tiles, due = {}, sorted(pictures, key=lambda one: -len(one.panels))
    # Always in local processes: matplotlib's settings are global, and a cluster may not see this folder.
    workers = jobs or 1 if sum(len(picture.panels) for picture in due) >= _WORTH_WORKERS else 1
    calls = (delayed(draw)(picture, out.resolve()) for picture in due)
    drawing = Steps(SECONDS_A_PANEL * sum(len(picture.panels) for picture in due))
    parallel = Parallel(workers, backend="loky", batch_size=1, return_as="generator", **loky_options())
    with expecting(drawing):
        for picture, own in zip(due, parallel(calls), strict=True):
            tiles[picture.name] = own
            drawing.done(SECONDS_A_PANEL * len(picture.panels))
    return tiles


def draw(picture: Picture, out: Path) -> list[Tile]:
    """Writes the files. Returns the figure cut into its panels, which a narrow screen stacks instead of shrinking."""
    figure, png = figure_of(picture.panels), out / f"{picture.name}.png"
    save_figure(figure, out / f"{picture.name}.pdf")
    if picture.has_png:
        save_figure(figure, png)
    else:
        figure.savefig(pixels := io.BytesIO(), pil_kwargs={"compress_level": 0})
    rows, columns = grid_shape(len(picture.panels))
    tiles = []
    with Image.open(png if picture.has_png else pixels) as whole:
        width, height = whole.width // columns, whole.height // rows
        for place in range(len(picture.panels)):
            left, top = place % columns * width, place // columns * height
            tile = whole.crop((left, top, left + width, top + height)).convert("RGB")
            buffer = io.BytesIO()
            tile.quantize(128, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE).save(buffer, "png")
            data = base64.b64encode(buffer.getvalue()).decode()
            tiles.append({"width": width, "height": height, "data": data})
    return tiles
