"""Tests claims, and writes their runs, figures, tables and report to a folder."""

from pathlib import Path

from qdtheory._support.defaults import CSV_NAME, MAX_DAYS, OUT, SEED
from qdtheory._support.files import write_text
from qdtheory._support.seeds import Seed
from qdtheory.claims.gate import ProfileName, evaluate
from qdtheory.claims.registry import Selection
from qdtheory.claims.verdicts import Verdicts
from qdtheory.plotting.figures import figure_of, plotted_numbers, with_reading_aid
from qdtheory.plotting.style import paper_style, save_figure
from qdtheory.report import tables
from qdtheory.report.page import panel_images, render_page
from qdtheory.sweeps.identity import Identity
from qdtheory.sweeps.runner import Runner
from qdtheory.sweeps.runs_csv import write_csv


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
    verdicts, points = evaluate(claims, profile, seed, runner, out)
    longest = {Identity(point.plan).current: point for point in sorted(points, key=lambda point: len(point.runs))}
    points = sorted(longest.values(), key=lambda point: (point.plan.family.name, point.plan.bits))
    write_csv(Path(out, CSV_NAME), [({**p.plan.columns, "seed": p.plan.seed}, p.runs) for p in points])
    _write_report(verdicts, Path(out))
    return verdicts


def _write_report(verdicts: Verdicts, out: Path) -> None:
    report = verdicts.to_dict()
    images, captions = {}, {}
    with paper_style():
        for verdict in verdicts:
            claim, panels = verdict.claim, verdict.panels
            files = [out / f"{claim.id}.{suffix}" for suffix in ("pdf", "png", "csv")]
            if not panels:
                for path in files:  # an earlier run's figure would pass for this one's
                    path.unlink(missing_ok=True)
                continue
            figure = figure_of(panels)
            for path in files[:2]:
                save_figure(figure, path)
            write_text(files[2], plotted_numbers(panels))
            images[claim.id] = panel_images(files[1], panels)
            captions[claim.id] = with_reading_aid(claim.caption or claim.statement, panels)

        write_text(out / "report.html", render_page(report, images, captions))
        write_text(out / "table.md", tables.markdown_table(report["claims"]))
        write_text(out / "table.tex", tables.latex_table(report["claims"]))
        write_text(out / "captions.md", "\n".join(tables.markdown_figure(*pair) for pair in captions.items()))
        latex = (tables.latex_figure(name, text, len(images[name]) > 1) for name, text in captions.items())
        write_text(out / "captions.tex", "\n".join([r"% Needs \usepackage{graphicx,amsmath,amssymb}.", *latex]))
