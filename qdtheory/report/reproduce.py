"""Tests claims, and writes their runs, figures, tables and report to a folder."""

from collections import Counter
from pathlib import Path

from joblib import Parallel, delayed

from qdtheory._support.defaults import CSV_NAME, MAX_DAYS, OUT, SEED
from qdtheory._support.files import write_text
from qdtheory._support.ownership import refuse_foreign
from qdtheory._support.seeds import Seed
from qdtheory._support.status import doing, showing
from qdtheory.claims.claim import Claim
from qdtheory.claims.gate import Gate, ProfileName
from qdtheory.claims.registry import Selection
from qdtheory.claims.verdicts import Verdicts
from qdtheory.errors import InputError
from qdtheory.plotting.numbers import as_csv, as_json
from qdtheory.plotting.panel import letter
from qdtheory.plotting.style import paper_style
from qdtheory.report import tables
from qdtheory.report.page import render_page
from qdtheory.report.pictures import CHECKS, OVERVIEW, draw, pictures_of
from qdtheory.report.redrawing import NUMBERS
from qdtheory.sweeps.outputs.runs_csv import write_csv
from qdtheory.sweeps.runner import Runner
from qdtheory.sweeps.storage.identity import Identity

_WORTH_WORKERS = 12


def reproduce(
    claims: Selection = None,
    *,
    profile: ProfileName = "quick",
    seed: Seed = SEED,
    out: str | Path = OUT,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
    max_days: float = MAX_DAYS,
    redraw: bool = False,
) -> Verdicts:
    """Test claims as ``check`` does, but store the runs and write figures, tables and report.html.

    Args:
        claims, profile, seed, jobs, scheduler, progress, max_days: As for ``check``.
        out: The folder for everything. Runs that are stored there are reused.
        redraw: Simulate nothing. A run that is not stored is then an error.

    Returns:
        What ``check`` returns.

    Example:
        >>> qdtheory.reproduce("binomial-lemma", out="report").supported
        True
        >>> Path("report/binomial-lemma.pdf").exists()
        True
    """
    runner = Runner(out, jobs, scheduler, progress, max_days, stored_only=redraw)
    gate = Gate(claims, profile, seed)
    with showing(progress):
        verdicts = gate.judge(runner, out, _file_names(list(gate.checks)))
        with doing("writing the runs"):
            longest = {Identity(p.plan).current: p for p in sorted(gate.points, key=lambda point: len(point.runs))}
            points = sorted(longest.values(), key=lambda point: (point.plan.family.name, point.plan.bits))
            write_csv(Path(out, CSV_NAME), [({**p.plan.columns, "seed": p.plan.seed}, p.runs) for p in points])
        with doing("drawing the figures"), paper_style():
            _write_report(verdicts, Path(out), jobs)
    return verdicts


def _files_of(claim: Claim) -> list[str]:
    return [claim.id + ending for ending in (".pdf", ".png", ".csv", f"{CHECKS}.pdf")]


def _file_names(claims: list[Claim]) -> list[str]:
    names = [CSV_NAME, NUMBERS, "report.html", "table.md", "table.tex", "captions.md", "captions.tex"]
    names += [f"{OVERVIEW}.pdf", f"{OVERVIEW}.png"] * (sum(claim.headline for claim in claims) > 1)
    names += [name for claim in claims for name in _files_of(claim)]
    if twice := [name for name, count in Counter(map(str.lower, names)).items() if count > 1]:
        raise InputError(f"two figures would be written to {twice[0]}: give that claim another id")
    return names


def _write_report(verdicts: Verdicts, out: Path, jobs: int | None) -> None:
    report, pictures = verdicts.to_dict(), pictures_of(verdicts)
    for verdict in verdicts:
        for name in _files_of(verdict.claim):  # an earlier run's figure would pass for this one's
            refuse_foreign([out / name])
            (out / name).unlink(missing_ok=True)
        checks, main = verdict.check_panels, verdict.highlight.panels
        named = [(letter(checks.index(panel)) if panel in checks else "", panel) for panel in verdict.panels]
        if named := named + [(f"main {letter(place)}", panel) for place, panel in enumerate(main)]:
            write_text(out / f"{verdict.claim.id}.csv", as_csv(named))
    write_text(out / NUMBERS, as_json({picture.name: picture.panels for picture in pictures}))
    # Always in local processes: matplotlib's settings are global, and a cluster may not see this folder.
    parallel = Parallel(jobs or 1 if len(pictures) >= _WORTH_WORKERS else 1, backend="loky")
    tiles = parallel(delayed(draw)(picture, out.resolve()) for picture in pictures)
    images = {picture.name: own for picture, own in zip(pictures, tiles, strict=True)}
    papers = list(dict.fromkeys(verdict.claim.paper for verdict in verdicts if verdict.claim.paper))
    write_text(out / "report.html", render_page(report, papers, images, {p.name: p.caption for p in pictures}))
    write_text(out / "table.md", tables.markdown_table(report["claims"]))
    write_text(out / "table.tex", tables.latex_table(report["claims"]))
    write_text(out / "captions.md", tables.markdown_captions(pictures))
    write_text(out / "captions.tex", tables.latex_captions(pictures))
