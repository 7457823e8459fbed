"""The commands run, exact and sweep."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

import qdtheory
from qdtheory._support.defaults import CSV_NAME, OUT, RUNS, SEED
from qdtheory._support.lazy import LazyModule
from qdtheory.cli.options import COMPUTING, SETTING, Json, Options, Out, Seed, command, show
from qdtheory.errors import InputError
from qdtheory.options import whole_number
from qdtheory.sweeps.outputs.iohprofiler import check_export_folder

axes = LazyModule("qdtheory.sweeps.axes")
grids = LazyModule("qdtheory.sweeps.grids")
Problem = Annotated[str, typer.Argument(help="A name from `qdtheory list`, or FILE.py:FUNCTION.")]
Ioh = Annotated[Path | None, typer.Option(metavar="DIR", help="Also write the runs in IOHprofiler's format.")]


def _one_setting(problem: str, options: Options) -> "qdtheory.Setting":
    settings = qdtheory.grid(problem, **options)
    if len(settings) > 1:
        raise InputError(f"these options describe {len(settings)} settings: use the command sweep")
    return settings[0]


def _recording(settings: "list[qdtheory.Setting]", folder: Path | None) -> "list[qdtheory.Setting]":
    if folder is None:
        return settings
    check_export_folder(folder)
    return [replace(setting, record=True) for setting in settings]


def _count(value: Any, name: str = "runs", least: int = 1) -> int:
    return whole_number(name, axes.parse_number(name, value) if isinstance(value, str) else value, least)


@command(options=SETTING, computing=COMPUTING)
def run_command(
    problem: Problem,
    options: Options,
    *,
    runs: Annotated[str, typer.Option(metavar="R", help="The number of runs.")] = str(RUNS),
    seed: Seed = SEED,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Store the runs here.")] = None,
    computing: Options,
    ioh: Ioh = None,
    as_json: Json = False,
) -> None:
    """Simulate one setting and print the mean time."""
    (setting,) = _recording([_one_setting(problem, options)], ioh)
    result = qdtheory.run(setting, runs=_count(runs), seed=seed, out=out, progress=True, **computing)
    if ioh is not None:
        result.to_iohprofiler(ioh)
    show(result.to_dict(), result, as_json)


@command(options=SETTING)
def exact_command(problem: Problem, options: Options, seed: Seed = SEED, as_json: Json = False) -> None:
    """Solve the Markov chain of a small setting for its expected time."""
    result = qdtheory.exact(_one_setting(problem, options), seed=seed)
    show(result.to_dict(), result, as_json)


@command(options=SETTING, computing=COMPUTING)
def sweep_command(
    source: Annotated[str | None, typer.Argument(help="Problems, separated by commas, or a TOML file.")] = None,
    *,
    options: Options,
    problem: Annotated[str | None, typer.Option(metavar="NAMES", help="Problems, as an option.")] = None,
    runs: Annotated[
        str | None, typer.Option(metavar="R", help=f"The number of runs for each setting.  [default: {RUNS}]")
    ] = None,
    seed: Annotated[int | None, typer.Option(help=f"The seed of all random numbers.  [default: {SEED}]")] = None,
    out: Out = Path(OUT),
    computing: Options,
    ioh: Ioh = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Count the runs and forecast the time.")] = False,
    as_json: Json = False,
) -> None:
    """Simulate a grid of settings into DIR/runs.csv.

    Options take lists (0.5,1,2) and geometric ranges: 16..1024 doubles, 10..1e4x10 has the factor 10, and
    100..1e5:7 has seven steps. Options override a TOML file.
    """
    from_file: Options = {}
    if source is not None and source.lower().endswith(".toml"):
        settings, from_file = grids.read_grid_file(Path(source), options | ({"problem": problem} if problem else {}))
    else:
        settings = qdtheory.grid(",".join(filter(None, (source, problem))) or None, **options)
    settings = _recording(settings, ioh)
    count = _count(from_file.get("runs", RUNS) if runs is None else runs)
    root_seed = _count(from_file.get("seed", SEED) if seed is None else seed, "seed", least=0)
    if dry_run:
        forecast = qdtheory.forecast(settings, runs=count, seed=root_seed, out=out)
        show(forecast.to_dict(), forecast, as_json)
        return
    results = qdtheory.sweep(settings, runs=count, seed=root_seed, out=out, progress=True, **computing)
    if ioh is not None:
        results.to_iohprofiler(ioh)
    show({"csv": str(out / CSV_NAME), **results.to_dict()}, f"{results}\nwrote {out / CSV_NAME}", as_json)
