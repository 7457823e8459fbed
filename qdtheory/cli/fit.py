"""The command fit."""

from pathlib import Path
from typing import Annotated

import typer

import qdtheory
from qdtheory._support.lazy import LazyModule
from qdtheory._support.ownership import refuse_foreign
from qdtheory.cli.options import Json, Options, command, flag, show
from qdtheory.errors import InputError

style = LazyModule("qdtheory.plotting.style")
_FIGURE_TYPES = (".pdf", ".png", ".svg")
Files = Annotated[
    list[Path],
    typer.Argument(help="Tables of runs or of means (CSV, xlsx, JSON), a folder of them, or IOHprofiler logs."),
]
FITTING = [
    flag("bound", str, 'The bound to test, such as "n^2 log n". Without it, list the orders that fit.', "EXPR"),
    flag("kind", str, "Test a tight bound (theta, the default), an upper one (O) or a lower one.", "theta|O|omega"),
    flag("assume", list[str], 'What always holds of the variables, such as "m >= n". May be repeated.', "CONDITION"),
    flag("quantile", float, "Take this quantile of the time, such as 0.5 for the median, in place of the mean.", "Q"),
    flag("ert", bool, "Take the expected time with restarts of stopped runs, in place of the mean."),
    flag("time", list[str], "The column of times. Repeat the option to judge several columns.", "COLUMN"),
    flag("size", str, "The column that stands for n, or whose names contain it.", "COLUMN"),
    flag("by", list[str], "Give a verdict for each value in this column. May be repeated.", "COLUMN"),
    flag("pool", list[str], "Average over the values in this column. May be repeated.", "COLUMN"),
    flag("where", list[str], 'Use only the rows that meet a condition such as "n>=100". May be repeated.', "CONDITION"),
    flag("wide", bool, "Take each remaining numeric column as the times of one algorithm."),
    flag("across", str, "What bare numbers in the header stand for: a variable such as n, or run.", "NAME"),
    flag("std", str, "In a table of means, the column of standard deviations.", "COLUMN"),
    flag("stderr", str, "In a table of means, the column of standard errors.", "COLUMN"),
    flag("runs", str, "In a table of means, the number of runs behind each.", "NUMBER|COLUMN"),
    flag("censored", str, 'What marks the stopped runs: a column of flags, or a condition like "ok=0".', "CONDITION"),
    flag("budget", str, "Runs that reach this time were stopped before their goal.", "NUMBER|COLUMN"),
    flag("tolerance", float, "Judge only by the slope of time / bound on log-log axes, which may be this large."),
    flag("target", str, "In IOHprofiler logs, the value that ends a run: a number, or a formula such as n.", "VALUE"),
    flag("better", str, "Which values are better, if a log or a history does not show it.", "higher|lower"),
    flag("copies", str, "Count rows that seem to repeat others once, or take each for a run.", "drop|keep"),
    flag("encoding", str, "The file's encoding, such as cp1251, if it is not detected."),
    flag("decimal", str, "The decimal mark, if a number such as 1,234 is ambiguous.", "point|comma"),
    flag("sheet", str, "The sheet to read, if a workbook has several tables."),
]


@command(options=FITTING)
def fit_command(
    files: Files,
    options: Options,
    figure: Annotated[Path | None, typer.Option(help="Write a figure to this .pdf, .png or .svg file.")] = None,
    as_json: Json = False,
) -> None:
    """Test a runtime bound on your own measurements."""
    if figure is not None and figure.suffix.lower() not in _FIGURE_TYPES:
        raise InputError(f"--figure must end in {', '.join(_FIGURE_TYPES)}, but is {figure}")
    refuse_foreign([] if figure is None else [figure])
    result = qdtheory.fit(files, **options)
    if figure is not None:
        style.save_figure(result.figure(), figure)
    show(result.to_dict(), result, as_json)
    raise typer.Exit(0 if result.verdict in ("supported", None) else 1)
