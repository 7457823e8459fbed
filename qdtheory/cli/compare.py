"""The command compare."""

from pathlib import Path
from typing import Annotated

import typer

import qdtheory
from qdtheory._support.lazy import LazyModule
from qdtheory._support.ownership import refuse_foreign
from qdtheory.cli.fit import FITTING, Files
from qdtheory.cli.options import Json, Options, command, flag, show
from qdtheory.errors import InputError
from qdtheory.options import one_of

style = LazyModule("qdtheory.plotting.style")

_COMPARING = [
    flag("by", list[str], "The column whose values are compared. May be repeated.", "COLUMN"),
    flag("over", str, "The size or parameter along which they are compared.  [default: n]", "COLUMN"),
    flag("baseline", str, "Compare each group with this one only.", "GROUP"),
    flag("per", str, 'In the figure, divide the times by a formula such as "n log n".', "EXPR"),
    flag("history", list[str], "If each row is a step of a run, a column that changes. May be repeated.", "COLUMN"),
    flag("accumulate", bool, "In a history, the column of times holds only what each step added."),
    flag("target", str, "In logs or a history, the value that ends a run: a number or a formula of n.", "VALUE"),
    *(option for option in FITTING if option.name not in ("by", "bound", "kind", "assume", "tolerance", "target")),
]
_DRAWING = [
    flag("show", list[str], "Panels: means, medians, boxes, ratio, finished, fitness or a history's column.", "PANEL"),
    flag("at", float, "The size for the panels over time. By default it is the largest that all groups have.", "N"),
]


@command(options=_COMPARING, drawing=_DRAWING)
def compare_command(
    files: Files,
    options: Options,
    drawing: Options,
    figure: Annotated[Path | None, typer.Option(help="Write a figure to this .pdf, .png or .svg file.")] = None,
    format: Annotated[str, typer.Option(metavar="text|markdown|latex", help="How to print the tables.")] = "text",
    as_json: Json = False,
) -> None:
    """Compare the times of several algorithms, or of the values of a parameter."""
    one_of("format", format, ("text", "markdown", "latex"))
    if figure is None and (drawing or "per" in options):
        raise InputError("--show, --at and --per change the figure, so they need --figure")
    refuse_foreign([] if figure is None else [figure])
    result = qdtheory.compare(files, **options)
    if figure is not None:
        style.save_figure(result.figure(**drawing), figure)
    show(result.to_dict(), result if format == "text" else getattr(result, f"to_{format}")(), as_json)
