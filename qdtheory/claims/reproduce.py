"""`qdtheory.reproduce`: tests claims, and writes their runs, figures, tables and HTML page to a folder.

Each claim has a main figure, which makes its point, and a figure of all its checks. The page is the template
page.html.j2. It embeds every figure, so that it needs no other file and no network.
"""

import base64
import io
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
from joblib import Parallel, delayed
from PIL import Image

from qdtheory._support.defaults import CSV_NAME, MAX_DAYS, OUT, SEED
from qdtheory._support.files import refuse_foreign, write_text
from qdtheory._support.seeds import Seed
from qdtheory._support.status import Steps, doing, expecting, showing
from qdtheory.claims import tables
from qdtheory.claims.claim import Claim, Selection
from qdtheory.claims.gate import Gate, ProfileName
from qdtheory.claims.redrawing import NUMBERS, figures_as_json
from qdtheory.claims.tables import Picture
from qdtheory.claims.verdicts import Verdicts
from qdtheory.errors import InputError
from qdtheory.plotting.captions import with_reading_aid
from qdtheory.plotting.figures import figure_of, grid_shape, paper_style, save_figure
from qdtheory.plotting.markup import for_html
from qdtheory.plotting.panel import Panel, letter
from qdtheory.sweeps.result import Result
from qdtheory.sweeps.reuse import Job
from qdtheory.sweeps.runner import Runner
from qdtheory.sweeps.runs_csv import write_csv
from qdtheory.sweeps.workers import loky_options

_SECONDS_A_PANEL = 0.2
_PANELS_A_CLAIM = 5
Tile = dict[str, Any]
"""The image of one panel on the page: its width, its height, and its PNG file in base 64."""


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
    csv: bool = False,
) -> Verdicts:
    """Test claims as ``check`` does, but store the runs and write figures, tables and report.html.

    Args:
        claims, profile, seed, jobs, scheduler, progress, max_days: As for ``check``.
        out: The folder for everything. Runs that are stored there are reused.
        redraw: Simulate nothing. A run that is not stored is then an error.
        csv: Write the runs to runs.csv too, except those of controls. It is far larger than the store, from which
            ``export`` can write all runs at any time.

    Returns:
        What ``check`` returns.

    Example:
        >>> qdtheory.reproduce("binomial-lemma", out="report").supported
        True
        >>> Path("report/binomial-lemma.pdf").exists()
        True
    """
    runner, folder = Runner(out, jobs, scheduler, progress, max_days, stored_only=redraw), Path(out)
    gate = Gate(claims, profile, seed)
    with showing(progress):
        with expecting(lambda: _SECONDS_A_PANEL * _PANELS_A_CLAIM * len(gate.checks)):
            verdicts = gate.judge(runner, out, [CSV_NAME] * csv + _file_names(list(gate.checks)))
            if csv:
                with doing("writing the runs"):
                    _write_runs(gate.points, folder / CSV_NAME)
        with doing("drawing the figures"), paper_style():
            _write_report(verdicts, folder, jobs)
    return verdicts


def _write_runs(points: list[Result], path: Path) -> None:
    """Write runs.csv. Checks that share a setting share its first runs, so only the one with most runs is written."""
    longest = {Job(p.plan).key: p for p in sorted(points, key=lambda point: len(point.data))}
    points = sorted(longest.values(), key=lambda point: (point.plan.family.name, point.plan.bits))
    write_csv(path, [({**p.plan.columns_with_instance, "seed": p.plan.seed}, p.data) for p in points])


def _remove(path: Path) -> None:
    """Remove a file that this command does not write, since an earlier command's would pass for this one's."""
    refuse_foreign([path])
    path.unlink(missing_ok=True)


def _files_of(claim: Claim) -> list[str]:
    return [claim.id + ending for ending in (".pdf", ".png", ".csv", "-checks.pdf")]


def _file_names(claims: list[Claim]) -> list[str]:
    """List the files that may be written, so that a clash shows before any run is made."""
    names = [NUMBERS, "report.html", "table.md", "table.tex", "captions.md", "captions.tex"]
    if sum(claim.headline for claim in claims) > 1:
        names += ["overview.pdf", "overview.png"]
    names += [name for claim in claims for name in _files_of(claim)]
    twice, count = Counter(map(str.lower, names)).most_common()[0]
    if count > 1:
        raise InputError(f"two figures would be written to {twice}: give that claim another id")
    return names


def _write_report(verdicts: Verdicts, out: Path, jobs: int | None) -> None:
    """Write everything but the runs and the verdicts."""
    pictures: dict[str, Picture] = {}
    saved: dict[str, Sequence[Panel]] = {}

    def add(name: str, panels: Sequence[Panel], caption: str, main: Sequence[Panel] | None = None) -> None:
        """Add a figure. One of checks that would only repeat the ``main`` one is left out, but can be redrawn."""
        if panels:
            saved[name] = panels
            if main is None or _numbers_in(panels) - _numbers_in(main):
                pictures[name] = Picture(panels, with_reading_aid(caption, panels), main is None)

    if len(verdicts.overview) > 1:
        claims = [verdict.claim for verdict in verdicts if verdict.claim.headline and verdict.highlight.panels]
        parts = (f"({letter(i)}) {claim.source or claim.id}: {claim.statement}" for i, claim in enumerate(claims))
        add("overview", verdicts.overview, " ".join(parts))
    for verdict in verdicts:
        claim, checks, main = verdict.claim, verdict.check_panels, verdict.highlight.panels
        add(claim.id, main, verdict.highlight.caption)
        add(f"{claim.id}-checks", checks, verdict.checks_caption, main)
        for name in _files_of(claim):
            if Path(name).stem not in pictures:
                _remove(out / name)
        named = [(letter(checks.index(panel)) if panel in checks else "", panel) for panel in verdict.panels]
        named += [(f"main {letter(place)}", panel) for place, panel in enumerate(main)]
        if named:
            write_text(out / f"{claim.id}.csv", tables.panels_as_csv(named))
    write_text(out / NUMBERS, figures_as_json(saved))

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["formulas"] = for_html
    report, images = verdicts.to_dict(), _draw_all(pictures, out.resolve(), jobs)
    papers = list(dict.fromkeys(verdict.claim.paper for verdict in verdicts if verdict.claim.paper))
    page = environment.get_template("page.html.j2")
    write_text(
        out / "report.html", page.render(report=report, papers=papers, images=images, pictures=pictures, tables=tables)
    )
    write_text(out / "table.md", tables.markdown_table(report["claims"]))
    write_text(out / "table.tex", tables.latex_table(report["claims"]))
    write_text(out / "captions.md", tables.markdown_captions(pictures.items()))
    write_text(out / "captions.tex", tables.latex_captions(pictures.items()))


def _numbers_in(panels: Sequence[Panel]) -> set[bytes]:
    """Return the numbers of each curve, without its names and its style. As bytes, NaN equals itself."""
    return {np.array([*c.x, *c.y, *c.low, *c.high], float).tobytes() for panel in panels for c in panel.curves}


def _draw_all(pictures: dict[str, Picture], out: Path, jobs: int | None) -> dict[str, list[Tile]]:
    """Draw the figures, with the largest first so that the workers end together, and return their tiles."""
    tiles, names = {}, sorted(pictures, key=lambda name: -len(pictures[name].panels))
    panels = sum(len(picture.panels) for picture in pictures.values())
    # Always in local processes: matplotlib's settings are global, and a cluster may not see this folder.
    workers = jobs if jobs and panels >= 16 else 1
    parallel = Parallel(workers, backend="loky", batch_size=1, return_as="generator", **loky_options())
    forecast = Steps(_SECONDS_A_PANEL * panels)
    with expecting(forecast):
        drawn = parallel(delayed(_draw)(name, pictures[name], out) for name in names)
        for name, own in zip(names, drawn, strict=True):
            tiles[name] = own
            forecast.done(_SECONDS_A_PANEL * len(own))
    return tiles


def _draw(name: str, picture: Picture, out: Path) -> list[Tile]:
    """Write a figure's files, and return it cut into its panels, which a narrow screen stacks instead of shrinking."""
    figure = figure_of(picture.panels)
    save_figure(figure, out / f"{name}.pdf")
    png: Any = out / f"{name}.png"
    if picture.is_main:
        save_figure(figure, png)
    else:
        png = io.BytesIO()
        figure.savefig(png, pil_kwargs={"compress_level": 0})
    rows, columns = grid_shape(len(picture.panels))
    whole, tiles = Image.open(png).convert("RGB"), []
    width, height = whole.width // columns, whole.height // rows
    for place in range(len(picture.panels)):
        left, top, file = place % columns * width, place // columns * height, io.BytesIO()
        tile = whole.crop((left, top, left + width, top + height))
        tile.quantize(128, Image.Quantize.FASTOCTREE).save(file, "png")
        tiles.append({"width": width, "height": height, "data": base64.b64encode(file.getvalue()).decode()})
    return tiles
