"""The command fit."""

from pathlib import Path
from typing import Annotated

import typer

import qdtheory
from qdtheory.cli.options import Json, Options, command, flag, show
from qdtheory.errors import InputError

_FIGURE_TYPES = (".pdf", ".png", ".svg")
_FITTING = [
    flag("bound", str, 'Such as "n^2 log n". Without it, list the models that fit.', "EXPR"),
    flag("kind", str, "Default: theta.", "theta|O|omega"),
    flag("time", list[str], "The times. Repeat to judge several columns.", "COLUMN"),
    flag("size", str, "The column that stands for n.", "COLUMN"),
    flag("by", list[str], "Judge each value apart. Repeatable.", "COLUMN"),
    flag("pool", list[str], "Average over its values. Repeatable.", "COLUMN"),
    flag("where", list[str], 'Use only rows with, say, "n>=100". Repeatable.', "CONDITION"),
    flag("wide", bool, "Every other numeric column is an algorithm."),
    flag("censored", str, "True for runs that were stopped early.", "COLUMN"),
    flag("budget", str, "Runs that reach it are censored.", "NUMBER|COLUMN"),
    flag("tolerance", float, "Largest excess exponent that counts as none."),
    flag("target", float, "IOHprofiler logs: the value that ends a run."),
    flag("encoding", str, "Such as cp1252, if not UTF-8 or UTF-16."),
    flag("decimal", str, "If 1,234 is ambiguous.", "point|comma"),
    flag("sheet", str, "The sheet of a workbook."),
]


@command(options=_FITTING)
def fit_command(
    file: Annotated[Path, typer.Argument(help="A CSV or xlsx table with a row a run, or an IOHprofiler folder.")],
    options: Options,
    figure: Annotated[Path | None, typer.Option(help="Write a figure to this .pdf, .png or .svg file.")] = None,
    as_json: Json = False,
) -> None:
    """Test a runtime bound on your own measurements."""
    if figure is not None and figure.suffix.lower() not in _FIGURE_TYPES:
        raise InputError(f"--figure must end in {', '.join(_FIGURE_TYPES)}, but is {figure}")
    result = qdtheory.fit(file, **options)
    if figure is not None:
        from qdtheory.plotting.style import save_figure

        save_figure(result.figure(), figure)
    show(result.to_dict(), result, as_json)
    raise typer.Exit(0 if result.verdict in ("supported", None) else 1)
