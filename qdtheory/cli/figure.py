"""The command figure."""

from pathlib import Path
from typing import Annotated, Any

import typer

import qdtheory
from qdtheory._support.lazy import LazyModule
from qdtheory.errors import InputError, naming_flags

style = LazyModule("qdtheory.plotting.style")


def figure_command(
    name: Annotated[str, typer.Argument(help="A claim's id, such an id with -checks, or overview.")],
    file: Annotated[Path, typer.Argument(help="The .pdf, .png or .svg file to write.")],
    folder: Annotated[Path, typer.Option(metavar="DIR", help="The folder that reproduce wrote.")] = Path("figures"),
    panels: Annotated[str | None, typer.Option(metavar="LETTERS", help="Draw only these panels, such as b.")] = None,
    width: Annotated[str | None, typer.Option(metavar="column|page|INCHES", help="The figure's width.")] = None,
    label: Annotated[
        list[str] | None, typer.Option(metavar="OLD=>NEW", help="Replace a text in the figure. May be repeated.")
    ] = None,
) -> None:
    """Draw a figure again in another style, without simulating."""
    if malformed := [text for text in label or () if "=>" not in text]:
        raise InputError(f"--label takes OLD=>NEW, not {malformed[0]!r}")
    labels = {old.strip(): new.strip() for old, _, new in (text.partition("=>") for text in label or ())}
    size: Any = float(width) if width and width.replace(".", "", 1).isdecimal() else width
    with naming_flags():
        style.save_figure(qdtheory.figure(name, folder, panels=panels, width=size, labels=labels), file)
    print(f"wrote {file}")
