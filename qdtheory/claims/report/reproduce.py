"""Tests claims, and writes their runs, figures, tables and report to a folder."""

from collections import Counter
from pathlib import Path

from qdtheory._support.defaults import CSV_NAME, MAX_DAYS, OUT, SEED
from qdtheory._support.files import write_text
from qdtheory._support.ownership import refuse_foreign
from qdtheory._support.seeds import Seed
from qdtheory._support.status import doing, expecting, showing
from qdtheory.claims.claim import Claim
from qdtheory.claims.gate import Gate, ProfileName
from qdtheory.claims.registry import Selection
from qdtheory.claims.report import tables
from qdtheory.claims.report.page import render_page
from qdtheory.claims.report.pictures import CHECKS, OVERVIEW, PAGE, SECONDS_A_PANEL, pictures_of, tiles_of
from qdtheory.claims.report.redrawing import NUMBERS
from qdtheory.claims.verdicts import Verdicts
from qdtheory.errors import InputError
from qdtheory.plotting.numbers import as_csv, as_json
from qdtheory.plotting.panel import letter
from qdtheory.plotting.style import paper_style
from qdtheory.sweeps.outputs.measurement import Measurement
from qdtheory.sweeps.outputs.runs_csv import write_csv
from qdtheory.sweeps.runner import Runner
from qdtheory.sweeps.storage.identity import Identity

_PANELS_A_CLAIM = 5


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
    csv: bool = True,
) -> Verdicts:
    """Test claims as ``check`` does, but store the runs and write figures, tables and report.html.

    Args:
        claims, profile, seed, jobs, scheduler, progress, max_days: As for ``check``.
        out: The folder for everything. Runs that are stored there are reused.
        redraw: Simulate nothing. A run that is not stored is then an error.
        csv: Write the runs to runs.csv too, except those of controls. It is far larger than the store, from which
            ``export`` can write all runs.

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
    to_draw = _PANELS_A_CLAIM * len(gate.checks)
    with showing(progress):
        with expecting(lambda: SECONDS_A_PANEL * to_draw):
            verdicts = gate.judge(runner, out, _file_names(list(gate.checks)))
            with doing("writing the runs"):
                if csv:
                    _write_runs(gate.points, Path(out, CSV_NAME))
                else:
                    _remove(Path(out, CSV_NAME))
        with doing("drawing the figures"), paper_style():
            _write_report(verdicts, Path(out), jobs)
    return verdicts


def _write_runs(points: list[Measurement], path: Path) -> None:
    longest = {Identity(p.plan).current: p for p in sorted(points, key=lambda point: len(point.runs))}
    points = sorted(longest.values(), key=lambda point: (point.plan.family.name, point.plan.bits))
    write_csv(path, [({**p.plan.columns_with_instance, "seed": p.plan.seed}, p.runs) for p in points])


def _remove(path: Path) -> None:
    """An earlier command's file would pass for this one's."""
    refuse_foreign([path])
    path.unlink(missing_ok=True)


def _files_of(claim: Claim) -> list[str]:
    return [claim.id + ending for ending in (".pdf", ".png", ".csv", f"{CHECKS}.pdf")]


def _file_names(claims: list[Claim]) -> list[str]:
    names = [CSV_NAME, NUMBERS, PAGE, "table.md", "table.tex", "captions.md", "captions.tex"]
    names += [f"{OVERVIEW}.pdf", f"{OVERVIEW}.png"] * (sum(claim.headline for claim in claims) > 1)
    names += [name for claim in claims for name in _files_of(claim)]
    if twice := [name for name, count in Counter(map(str.lower, names)).items() if count > 1]:
        raise InputError(f"two figures would be written to {twice[0]}: give that claim another id")
    return names


def _write_report(verdicts: Verdicts, out: Path, jobs: int | None) -> None:
    report, pictures = verdicts.to_dict(), pictures_of(verdicts)
    for verdict in verdicts:
        for name in _files_of(verdict.claim):
            if name.endswith(".csv") or Path(name).stem not in [picture.name for picture in pictures]:
                _remove(out / name)
        checks, main = verdict.check_panels, verdict.highlight.panels
        named = [(letter(checks.index(panel)) if panel in checks else "", panel) for panel in verdict.panels]
        if named := named + [(f"main {letter(place)}", panel) for place, panel in enumerate(main)]:
            write_text(out / f"{verdict.claim.id}.csv", as_csv(named))
    write_text(out / NUMBERS, as_json({picture.name: picture.panels for picture in pictures}))
    images = tiles_of(pictures, out, jobs)
    papers = list(dict.fromkeys(verdict.claim.paper for verdict in verdicts if verdict.claim.paper))
    write_text(out / PAGE, render_page(report, papers, images, pictures))
    write_text(out / "table.md", tables.markdown_table(report["claims"]))
    write_text(out / "table.tex", tables.latex_table(report["claims"]))
    write_text(out / "captions.md", tables.markdown_captions(pictures))
    write_text(out / "captions.tex", tables.latex_captions(pictures))
