"""`qdtheory fit`."""

from pathlib import Path
from typing import Annotated, Any, cast

import typer
from typer import Argument, Option

from qdtheory.cli.output import JsonFlag, print_json
from qdtheory.errors import InputError

_FIGURE_TYPES = (".pdf", ".png", ".svg")


def _column(help_text: str) -> Any:
    return Option(metavar="COLUMN", help=help_text)


def fit_command(
    file: Annotated[Path, Argument(help="A CSV or xlsx table with a row a run, or an IOHprofiler folder.")],
    bound: Annotated[
        str | None, Option(metavar="EXPR", help='Such as "n^2 log n". Without it, list the models that fit.')
    ] = None,
    kind: Annotated[str | None, Option(metavar="theta|O|omega", help="Default: theta.")] = None,
    time: Annotated[list[str] | None, _column("The times. Repeat to judge several columns.")] = None,
    size: Annotated[str | None, _column("The column that stands for n.")] = None,
    by: Annotated[list[str] | None, _column("Judge each value apart. Repeatable.")] = None,
    pool: Annotated[list[str] | None, _column("Average over its values. Repeatable.")] = None,
    where: Annotated[
        list[str] | None, Option(metavar="CONDITION", help='Use only rows with, say, "n>=100". Repeatable.')
    ] = None,
    wide: Annotated[bool, Option("--wide", help="Every other numeric column is an algorithm.")] = False,
    censored: Annotated[str | None, _column("True for runs that were stopped early.")] = None,
    budget: Annotated[str | None, Option(metavar="NUMBER|COLUMN", help="Runs that reach it are censored.")] = None,
    tolerance: Annotated[float | None, Option(help="Largest excess exponent that counts as none.")] = None,
    target: Annotated[float | None, Option(help="IOHprofiler logs: the value that ends a run.")] = None,
    encoding: Annotated[str | None, Option(help="Such as cp1252, if not UTF-8 or UTF-16.")] = None,
    decimal: Annotated[str | None, Option(metavar="point|comma", help="If 1,234 is ambiguous.")] = None,
    sheet: Annotated[str | None, Option(help="The sheet of a workbook.")] = None,
    figure: Annotated[Path | None, Option(help="Write a figure to this .pdf, .png or .svg file.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Test a runtime bound on your own measurements."""
    if figure is not None and figure.suffix.lower() not in _FIGURE_TYPES:
        raise InputError(f"--figure must end in {', '.join(_FIGURE_TYPES)}, but is {figure}")
    from qdtheory.fitting.api import fit

    result = fit(
        file,
        bound,
        kind=cast(Any, kind),  # fit checks both choices, and its messages are one line
        decimal=cast(Any, decimal),
        time=time or (),
        size=size,
        by=by or (),
        pool=pool or (),
        where=where or (),
        wide=wide,
        censored=censored,
        budget=budget,
        tolerance=tolerance,
        target=target,
        encoding=encoding,
        sheet=sheet,
    )
    if figure is not None:
        from qdtheory.report.style import paper_style, save_figure

        figure.parent.mkdir(parents=True, exist_ok=True)
        with paper_style():
            save_figure(result.figure(), figure)
    if as_json:
        print_json(result.to_dict())
    else:
        print(result)
    raise typer.Exit(0 if result.verdict in ("supported", None) else 1)
