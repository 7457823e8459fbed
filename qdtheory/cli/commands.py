"""The commands, in the order in which --help lists them. The docstring of each function is its help."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

import qdtheory
from qdtheory._support.defaults import CSV_NAME, OUT, RUNS, SEED, SETTLE_SECONDS
from qdtheory._support.files import check_export_folder, refuse_foreign, to_json
from qdtheory._support.lazy import LazyModule
from qdtheory._support.status import clear
from qdtheory.cli.options import COMPUTING, JOBS, Flag, Json, Options, Out, Repeated, Seed, command, setting_flags
from qdtheory.cli.options import app as app
from qdtheory.errors import InputError
from qdtheory.options import one_of, whole_number

axes = LazyModule("qdtheory.sweeps.axes")
catalogue = LazyModule("qdtheory.problems.catalogue")
figures = LazyModule("qdtheory.plotting.figures")
grids = LazyModule("qdtheory.sweeps.grids")
markup = LazyModule("qdtheory.plotting.markup")

_OUT = Path(OUT)
Claims = Annotated[
    list[str] | None,
    typer.Argument(
        help="Claim ids, 'headline', a group such as 'open-questions', or Python files with claims.  "
        "[default: all installed, but no group in the quick profile]"
    ),
]
Problem = Annotated[str, typer.Argument(help="A name from `qdtheory list`, or FILE.py:FUNCTION.")]
Ioh = Annotated[Path | None, typer.Option(metavar="DIR", help="Also write the runs in IOHprofiler's format.")]
Files = Annotated[
    list[Path],
    typer.Argument(help="Tables of runs or of means (CSV, xlsx, JSON), a folder of them, or IOHprofiler logs."),
]
FigureFile = Annotated[Path | None, typer.Option(help="Write a figure to this .pdf, .png or .svg file.")]

_TESTING = [
    Flag("profile", "Few sizes and runs, or enough for a paper.", "quick|paper", default="quick"),
    Flag("seed", "The seed from which all random numbers follow.", kind=int, default=SEED),
    *COMPUTING,
]
_ORDER = [
    Flag("kind", "Test a tight bound (theta, the default), an upper one (O) or a lower one.", "theta|O|omega"),
    Flag("assume", 'What always holds of the variables, such as "m >= n".', "CONDITION", Repeated),
]
_READING = [
    Flag("quantile", "Take this quantile of the time, such as 0.5 for the median, in place of the mean.", "Q", float),
    Flag("ert", "Take the expected time with restarts of stopped runs, in place of the mean.", kind=bool),
    Flag("time", "The column of times, such as steps.", "COLUMN", Repeated),
    Flag("value", "A column of values to take in place of the times, such as the best fitness.", "COLUMN", Repeated),
    Flag("size", "The column that stands for n, or whose names contain it.", "COLUMN"),
    Flag("pool", "Average over the values in this column.", "COLUMN", Repeated),
    Flag("where", 'Use only the rows that meet a condition such as "n>=100".', "CONDITION", Repeated),
    Flag("wide", "Take each remaining numeric column as the times of one algorithm.", kind=bool),
    Flag("across", "What bare numbers in the header stand for: a variable such as n, or run.", "NAME"),
    Flag("std", "In a table of means, the column of standard deviations.", "COLUMN"),
    Flag("stderr", "In a table of means, the column of standard errors.", "COLUMN"),
    Flag("runs", "In a table of means, the number of runs behind each.", "NUMBER|COLUMN"),
    Flag("censored", 'What marks the stopped runs: a column of flags, or a condition like "ok=0".', "CONDITION"),
    Flag("budget", "Runs that reach this time were stopped before their goal.", "NUMBER|COLUMN"),
    Flag("target", "In logs or a history, the value that ends a run: a number, or a formula such as n.", "VALUE"),
    Flag("better", "Which values are better: with --value, or if a log does not show it.", "higher|lower"),
    Flag("copies", "Count rows that seem to repeat others once, or take each for a run.", "drop|keep"),
    Flag("encoding", "The file's encoding, such as cp1251, if it is not detected."),
    Flag("decimal", "The decimal mark, if a number such as 1,234 is ambiguous.", "point|comma"),
    Flag("sheet", "The sheet to read, if a workbook has several tables."),
]


def _show(result: Any, as_json: bool, text: str | None = None, *, passed: bool = True) -> None:
    """Print a result or a dict, as JSON or as text. A verdict that has not ``passed`` gives the exit status 1."""
    clear()
    if as_json:
        text = to_json(result if isinstance(result, dict) else result.to_dict())
    print(text or result)
    if not passed:
        raise typer.Exit(1)


@command()
def list_command(as_json: Json = False) -> None:
    """List the claims, and the built-in problems and algorithms."""
    claims = [claim.to_dict() for claim in qdtheory.list_claims()]
    listed = {"claims": claims}
    lines = ["Claims", *map("  {id:<22}{title} ({source})".format_map, claims)]
    for part, summaries in {
        "problems": {name: family.summary for name, family in catalogue.FAMILIES.items()},
        "algorithms": {name: str(kind.__doc__).splitlines()[0] for name, kind in qdtheory.algorithms.BUILT_IN.items()},
    }.items():
        listed[part] = [{"name": name, "summary": summary} for name, summary in summaries.items()]
        lines += [part.title(), *map("  {name:<22}{summary}".format_map, listed[part])]
    _show(listed, as_json, "\n".join(lines))


@command(options=_TESTING)
def reproduce_command(
    claims: Claims = None,
    *,
    out: Out = _OUT,
    options: Options,
    redraw: Annotated[bool, typer.Option("--redraw", help="Use only the stored runs, and simulate nothing.")] = False,
    csv: Annotated[bool, typer.Option(help="Write the runs to runs.csv, as well as to the store.")] = False,
    as_json: Json = False,
) -> None:
    """Test claims and write their figures, tables and report."""
    verdicts = qdtheory.reproduce(claims, out=out, progress=True, redraw=redraw, csv=csv, **options)
    _show(verdicts, as_json, f"{verdicts}\nwrote {out / 'report.html'}", passed=verdicts.supported)


@command()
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
    labels = {}
    for text in label or ():
        old, arrow, new = map(str.strip, text.partition("=>"))
        if not arrow:
            raise InputError(f"--label takes OLD=>NEW, not {text!r}")
        labels[old] = new
    size: Any = float(width) if width and width.replace(".", "", 1).isdecimal() else width
    figures.save_figure(qdtheory.figure(name, folder, panels=panels, width=size, labels=labels), file)
    print(f"wrote {file}")


@command(options=_TESTING)
def check_command(claims: Claims = None, *, out: Out = _OUT, options: Options, as_json: Json = False) -> None:
    """Simulate afresh, and fail unless every claim is supported."""
    verdicts = qdtheory.check(claims, out=out, progress=True, **options)
    _show(verdicts, as_json, f"{verdicts}\nwrote {out / 'verdicts.json'}", passed=verdicts.supported)


def _one_setting(problem: str, options: Options) -> "qdtheory.Setting":
    """Read the options as ``sweep`` does, but refuse lists and ranges."""
    settings = qdtheory.grid(problem, **options)
    if len(settings) > 1:
        raise InputError(f"these options describe {len(settings)} settings: use the command sweep")
    return settings[0]


def _count(value: Any, name: str = "runs", least: int = 1) -> int:
    """Read a whole number, which may be written as 1e6."""
    return whole_number(name, axes.parse_number(name, value) if isinstance(value, str) else value, least)


@command(options=setting_flags, computing=COMPUTING)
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
    setting = _one_setting(problem, options)
    if ioh:
        check_export_folder(ioh)
        setting = replace(setting, record=True)
    result = qdtheory.run(setting, runs=_count(runs), seed=seed, out=out, progress=True, **computing)
    if ioh:
        result.to_iohprofiler(ioh)
    _show(result, as_json)


@command(options=setting_flags)
def exact_command(
    problem: Problem,
    options: Options,
    cdf: Annotated[float | None, typer.Option(metavar="T", help="Also give the chance to finish within T.")] = None,
    seed: Seed = SEED,
    as_json: Json = False,
) -> None:
    """Solve the Markov chain of a small setting for the mean and the variance of its time."""
    result = qdtheory.exact(_one_setting(problem, options), seed=seed)
    if cdf is None:
        return _show(result, as_json)
    chance = result.cdf(cdf)
    return _show(result.to_dict() | {"cdf": chance}, as_json, f"{result}\nP(T <= {cdf:.12g}) = {chance:.9g}")


@command(options=setting_flags, computing=COMPUTING)
def sweep_command(
    source: Annotated[str | None, typer.Argument(help="Problems, separated by commas, or a TOML file.")] = None,
    *,
    options: Options,
    problem: Annotated[str | None, typer.Option(metavar="NAMES", help="Problems, as an option.")] = None,
    runs: Annotated[
        str | None, typer.Option(metavar="R", help=f"The number of runs for each setting.  [default: {RUNS}]")
    ] = None,
    seed: Annotated[int | None, typer.Option(help=f"The seed of all random numbers.  [default: {SEED}]")] = None,
    out: Out = _OUT,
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
    if source and source.lower().endswith(".toml"):
        settings, from_file = grids.read_grid_file(Path(source), options | {"problem": problem} if problem else options)
    else:
        settings = qdtheory.grid(",".join(filter(None, (source, problem))) or None, **options)
    if ioh:
        check_export_folder(ioh)
        settings = [replace(setting, record=True) for setting in settings]
    count = _count(from_file.get("runs", RUNS) if runs is None else runs)
    seed = _count(from_file.get("seed", SEED) if seed is None else seed, "seed", least=0)
    if dry_run:
        _show(qdtheory.forecast(settings, runs=count, seed=seed, out=out), as_json)
        return
    results = qdtheory.sweep(settings, runs=count, seed=seed, out=out, progress=True, **computing)
    if ioh:
        results.to_iohprofiler(ioh)
    _show({"csv": str(out / CSV_NAME), **results.to_dict()}, as_json, f"{results}\nwrote {out / CSV_NAME}")


@command(
    search=[
        *_ORDER,
        Flag("seconds", "The time to spend.", "S", float, SETTLE_SECONDS),
        Flag("largest", "Try no larger size.", "N", int),
        Flag("vary", "A further variable that may grow, and its first value.", "NAME=VALUE", Repeated),
        Flag("replay", "Judge the stored runs again, and make no others.", kind=bool),
        *JOBS,
    ],
    options=setting_flags,
)
def settle_command(
    problem: Problem,
    bound: Annotated[str, typer.Option(metavar="EXPR", help='Such as "n^2 log n".')],
    search: Options,
    options: Options,
    seed: Seed = SEED,
    out: Out = _OUT,
    as_json: Json = False,
) -> None:
    """Choose sizes and runs until a bound is supported or refuted.

    It starts at the size --n, by default 8. If the time is up first, the same command goes on from there.
    """
    found = qdtheory.settle(problem, bound, seed=seed, out=out, progress=True, **search, **options)
    _show(found, as_json, passed=found.verdict == "supported")


def _check_figure_file(path: Path | None) -> None:
    """Refuse a figure's file before the work, if it could not be written afterwards."""
    if path:
        figures.check_suffix(path)
        refuse_foreign([path])


@command(
    options=[
        Flag("bound", 'The bound to test, such as "n^2 log n". Without it, list the orders that fit.', "EXPR"),
        *_ORDER,
        Flag(
            "tolerance", "Judge only by the slope of time / bound on log-log axes, which may be this large.", kind=float
        ),
        Flag("by", "Give a verdict for each value in this column.", "COLUMN", Repeated),
        *_READING,
    ]
)
def fit_command(files: Files, options: Options, figure: FigureFile = None, as_json: Json = False) -> None:
    """Test a runtime bound on your own measurements."""
    _check_figure_file(figure)
    result = qdtheory.fit(files, **options)
    if figure:
        figures.save_figure(result.figure(), figure)
    _show(result, as_json, passed=result.verdict in ("supported", None))


@command(
    options=[
        Flag("by", "The column whose values are compared.", "COLUMN", Repeated),
        Flag("over", "The size or parameter along which they are compared.  [default: n]", "COLUMN"),
        Flag("baseline", "Compare each group with this one only.", "GROUP"),
        Flag("per", 'In the figure, divide the times by a formula such as "n log n".', "EXPR"),
        Flag("history", "If each row is a step of a run, a column that changes.", "COLUMN", Repeated),
        Flag("accumulate", "In a history, the column of times holds only what each step added.", kind=bool),
        *_READING,
    ],
    drawing=[
        Flag(
            "show",
            "Panels: means, medians, boxes, ratio, difference, success, finished, fitness or a history's column.",
            "PANEL",
            Repeated,
        ),
        Flag("at", "The size for the panels over time. By default it is the largest that all groups have.", "N", float),
    ],
)
def compare_command(
    files: Files,
    options: Options,
    drawing: Options,
    figure: FigureFile = None,
    format: Annotated[str, typer.Option(metavar="text|markdown|latex", help="How to print the tables.")] = "text",
    as_json: Json = False,
) -> None:
    """Compare the times or the results of several algorithms, or of the values of a parameter."""
    one_of("format", format, ("text", "markdown", "latex"))
    if not figure and (drawing or "per" in options):
        raise InputError("--show, --at and --per change the figure, so they need --figure")
    _check_figure_file(figure)
    result = qdtheory.compare(files, **options)
    if figure:
        figures.save_figure(result.figure(**drawing), figure)
    text = None if format == "text" else getattr(result, f"to_{format}")()
    if figure and format == "latex":
        text = f"{text}% A caption for the figure: \\caption{{{markup.for_latex(result.caption(**drawing))}}}"
    _show(result, as_json, text)


@command(
    options=[
        Flag("format", "edgelist, tsplib, dimacs, steinlib, mtx, gml, graphml, pajek or orlib. Default: detect."),
        Flag("weight", "The column of weights; none for unit weights."),
        Flag("encoding", "The text encoding of the file."),
    ]
)
def inspect_command(
    file: Annotated[Path, typer.Argument(help="A graph or an OR-Library set cover file.")],
    options: Options,
    as_json: Json = False,
) -> None:
    """Show how a file is read, without simulating."""
    summary = qdtheory.inspect(file, **options)
    facts = summary.to_dict()
    remarks = [f"note: {note}" for note in facts.pop("notes")]
    remarks += [f"outside the paper's assumptions: {text}" for text in facts.pop("broken_assumptions", [])]
    if "mst_weight" in facts:
        facts["mst_weight"] = facts.pop("mst_weight_exact")
    _show(summary, as_json, "\n".join([*(f"{name:<12}{value}" for name, value in facts.items()), *remarks]))


@command()
def export_command(
    store: Annotated[Path, typer.Argument(help="An output folder, or the store in it.")],
    csv: Annotated[Path, typer.Argument(help="The CSV file to write.")],
    as_json: Json = False,
) -> None:
    """Write every run in a store to a CSV file."""
    runs = qdtheory.export(store, csv)
    _show({"csv": str(csv), "runs": runs}, as_json, f"wrote {runs:,} runs to {csv}")


@command()
def merge_command(
    sources: Annotated[list[Path], typer.Argument(help="Output folders, or the stores in them.")],
    out: Out = _OUT,
    as_json: Json = False,
) -> None:
    """Copy the runs of other stores into the one in DIR."""
    added = qdtheory.merge(sources, out=out)
    _show({"added": added}, as_json, f"added {added:,} runs to {out}")
