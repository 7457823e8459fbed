"""The options that several commands share."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

Seed = Annotated[int, typer.Option(help="Root seed.")]
Jobs = Annotated[int, typer.Option(help="Processes; -1 for all cores. Results do not depend on it.")]
Out = Annotated[Path, typer.Option(metavar="DIR", help="Output folder.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Compute on this Dask scheduler.")]
MaxDays = Annotated[float, typer.Option(help="Refuse work forecast to take more processor days.")]
Ioh = Annotated[Path | None, typer.Option(metavar="DIR", help="Also write the runs in IOHprofiler's format.")]

_SETTING_OPTIONS = {
    "n": ("N", "Bits; nodes for mst."),
    "k": ("K", "Numbers of ones a cell; must divide n+1.  [default: 1]"),
    "L": ("L", "Cells, in place of n = k*L - 1."),
    "c": ("C", "The mutation probability is c / bits.  [default: 1]"),
    "goal": ("NAME", "cover, optimal-cover, optimum, approx, staircase, empty, or none to use up the budget."),
    "algorithm": ("NAME", "qd, gsemo or ea.  [default: qd]"),
    "start": ("NAME", "random or zeros.  [default: random]"),
    "engine": ("NAME", "auto, reference, bits or events.  [default: auto]"),
    "budget": ("B", "Stop a run, as censored, after this many evaluations."),
    "r": ("R", "Cardinality constraint."),
    "ratio": ("A", "Share of the optimum for the goal approx.  [default: 1 - 1/e]"),
    "target": ("V", "Fitness to take for the optimum."),
    "gap": ("G", "Width for jump, cliff and hurdle.  [default: 2]"),
    "levels": ("N", "Levels of hottopic.  [default: 100]"),
    "graph": ("NAME", "complete, sparse, grid, path or triangles."),
    "m": ("M", "Edges of a sparse graph.  [default: 3n]"),
    "weights": ("NAME", "polynomial, exponential, binary, binary-rising, binary-falling or unit."),
    "runs_per_instance": ("R", "Draw a new random instance after this many runs.  [default: never]"),
    "input": ("FILE", "Graph or set system, for mst and coverage."),
    "format": ("NAME", "Format of the input, where it is not detected."),
    "weight": ("NAME", "Column or attribute of the input that holds the weights; none for unit weights."),
    "encoding": ("NAME", "Text encoding of the input."),
    "feature": ("MODULE:FUNCTION", "Your own feature function."),
    "cells": ("N|AxB", "Size of its map."),
}


def with_setting_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the options of a setting. It receives those that were set as the dict ``options``."""
    annotations: dict[str, Any] = {
        name: Annotated[str | None, typer.Option("--" + name.replace("_", "-"), metavar=metavar, help=text)]
        for name, (metavar, text) in _SETTING_OPTIONS.items()
    }
    annotations["masked"] = Annotated[bool | None, typer.Option("--masked", help="XOR inputs with a mask.")]
    annotations["cell_count"] = annotations.pop("L")  # the parser would fold L to lower case

    @functools.wraps(command)
    def wrapper(**arguments: Any) -> None:
        options = {name: value for name in annotations if (value := arguments.pop(name)) not in (None, False)}
        if "cell_count" in options:
            options["L"] = options.pop("cell_count")
        if "cells" in options:
            from qdtheory.sweeps.grids import parse_number

            extents = options["cells"].replace(",", "x").split("x")
            options["cells"] = tuple(parse_number("cells", extent) for extent in extents)
        command(options=options, **arguments)

    keyword = inspect.Parameter.KEYWORD_ONLY
    own = [p.replace(kind=keyword) for p in inspect.signature(command).parameters.values() if p.name != "options"]
    added = [inspect.Parameter(name, keyword, default=None, annotation=kind) for name, kind in annotations.items()]
    wrapper.__signature__ = inspect.Signature([own[0], *added, *own[1:]])  # type: ignore[attr-defined]
    wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in (*own, *added)}
    return wrapper
