"""The self-contained HTML report."""

import base64
import io
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import jinja2
from PIL import Image

from qdtheory.plotting.figures import grid_shape, letter
from qdtheory.plotting.markup import for_html
from qdtheory.plotting.panel import Panel
from qdtheory.report.tables import HEADINGS, row_of


def panel_images(png: Path, panels: Sequence[Panel]) -> list[dict[str, Any]]:
    """The figure cut into its panels, which a narrow screen stacks instead of shrinking."""
    rows, columns = grid_shape(len(panels))
    tiles = []
    with Image.open(png) as whole:
        width, height = whole.width // columns, whole.height // rows
        for place, panel in enumerate(panels):
            left, top = place % columns * width, place // columns * height
            tile = whole.crop((left, top, left + width, top + height)).convert("RGB")
            buffer = io.BytesIO()
            tile.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(buffer, "png")
            text = f"({letter(place)}) {panel.title}: {panel.y_label} against {panel.x_label}".replace("$", "")
            data = base64.b64encode(buffer.getvalue()).decode()
            tiles.append({"data": data, "alt": text, "width": width, "height": height})
    return tiles


def render_page(report: dict[str, Any], images: Mapping[str, Any], captions: Mapping[str, str]) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["formulas"] = for_html
    template = environment.get_template("page.html.j2")
    return template.render(report=report, images=images, captions=captions, headings=HEADINGS, row_of=row_of)
