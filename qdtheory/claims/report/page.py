"""The self-contained HTML report."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import jinja2

from qdtheory.claims.claim import Paper
from qdtheory.claims.report import tables
from qdtheory.claims.report.pictures import Picture, Tile
from qdtheory.plotting.markup import for_html


def render_page(
    report: dict[str, Any], papers: Sequence[Paper], images: Mapping[str, list[Tile]], pictures: Sequence[Picture]
) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["formulas"] = for_html
    template = environment.get_template("page.html.j2")
    named = {picture.name: picture for picture in pictures}
    return template.render(report=report, papers=papers, images=images, pictures=named, tables=tables)
