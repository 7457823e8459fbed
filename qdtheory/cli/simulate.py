"""The commands run, exact and sweep."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

import qdtheory
from qdtheory.cli.options import Ioh, Jobs, MaxDays, Out, Scheduler, Seed, with_setting_options
from qdtheory.cli.output import JsonFlag, print_json
from qdtheory.defaults import CSV_NAME, MAX_DAYS, OUT, RUNS, SEED
from qdtheory.errors import InputError
from qdtheory.setting import Setting, whole_number

Problem = Annotated[str, typer.Argument(help="A name from `qdtheory list`, or MODULE:FUNCTION.")]


def _one_setting(problem: str, options: dict[str, Any]) -> Setting:
    settings = qdtheory.grid(problem, **options)
    if len(settings) > 1:
        raise InputError(f"these options describe {len(settings)} settings: use the command sweep")
    return settings[0]


def _check_export(folder: Path | None) -> None:
    if folder is not None:
        from qdtheory.formats.iohprofiler import check_export_folder

        check_export_folder(folder)


def _count(value: Any, name: str = "runs", least: int = 1) -> int:
    from qdtheory.sweeps.grids import parse_number

    return whole_number(name, parse_number(name, value) if isinstance(value, str) else value, least)


@with_setting_options
def run_command(
    problem: Problem,
    options: dict[str, Any],
    runs: Annotated[str, typer.Option(metavar="R", help="Number of runs.")] = str(RUNS),
    seed: Seed = SEED,
    jobs: Jobs = -1,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Store the runs here.")] = None,
    scheduler: Scheduler = None,
    max_days: MaxDays = MAX_DAYS,
    ioh: Ioh = None,
    as_json: JsonFlag = False,
) -> None:
    """Simulate one setting and print the mean time."""
    _check_export(ioh)
    result = qdtheory.run(
        replace(_one_setting(problem, options), record=ioh is not None),
        runs=_count(runs),
        seed=seed,
        jobs=jobs,
        out=out,
        scheduler=scheduler,
        progress=True,
        max_days=max_days,
    )
    if ioh is not None:
        result.to_iohprofiler(ioh)
    if as_json:
        print_json(result.to_dict())
    else:
        print(result)


@with_setting_options
def exact_command(problem: Problem, options: dict[str, Any], seed: Seed = SEED, as_json: JsonFlag = False) -> None:
    """Solve the Markov chain of a small setting for its expected time."""
    result = qdtheory.exact(_one_setting(problem, options), seed=seed)
    if as_json:
        print_json(result.to_dict())
    else:
        print(result)


@with_setting_options
def sweep_command(
    source: Annotated[str | None, typer.Argument(help="Problems, separated by commas, or a TOML file.")] = None,
    *,
    options: dict[str, Any],
    problem: Annotated[str | None, typer.Option(metavar="NAMES", help="Problems, as an option.")] = None,
    runs: Annotated[str | None, typer.Option(metavar="R", help=f"Runs a setting.  [default: {RUNS}]")] = None,
    seed: Annotated[int | None, typer.Option(help=f"Root seed.  [default: {SEED}]")] = None,
    jobs: Jobs = -1,
    out: Out = Path(OUT),
    scheduler: Scheduler = None,
    max_days: MaxDays = MAX_DAYS,
    ioh: Ioh = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Count the runs and forecast the time.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Simulate a grid of settings into DIR/runs.csv.

    Options take lists (0.5,1,2) and geometric ranges: 16..1024 doubles, 10..1e4x10 has the factor 10, and
    100..1e5:7 has seven steps. Options override a TOML file.
    """
    from qdtheory.sweeps.grids import read_grid_file

    from_file: dict[str, Any] = {}
    if source is not None and source.lower().endswith(".toml"):
        settings, from_file = read_grid_file(Path(source), options | ({"problem": problem} if problem else {}))
    else:
        settings = qdtheory.grid(",".join(filter(None, (source, problem))) or None, **options)
    _check_export(ioh)
    if ioh is not None:
        settings = [replace(setting, record=True) for setting in settings]
    count = _count(from_file.get("runs", RUNS) if runs is None else runs)
    root_seed = _count(from_file.get("seed", SEED) if seed is None else seed, "seed", least=0)
    if dry_run:
        forecast = qdtheory.forecast(settings, runs=count, seed=root_seed, out=out)
        if as_json:
            print_json(forecast.to_dict())
        else:
            print(forecast)
        return
    results = qdtheory.sweep(
        settings, runs=count, seed=root_seed, jobs=jobs, out=out, scheduler=scheduler, progress=True, max_days=max_days
    )
    if ioh is not None:
        results.to_iohprofiler(ioh)
    if as_json:
        print_json({"csv": str(out / CSV_NAME), **results.to_dict()})
    else:
        print(f"{results}\nwrote {out / CSV_NAME}")
