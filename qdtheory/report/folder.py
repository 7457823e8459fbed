"""Writes everything that ``reproduce`` leaves in its output folder, apart from the runs."""

from pathlib import Path

from qdtheory.claims.verdicts import Verdicts
from qdtheory.files import replacing, write_text
from qdtheory.report import tables
from qdtheory.report.figures import claim_figure, merged_panels, plotted_numbers, with_reading_aid
from qdtheory.report.page import panel_images, render_page
from qdtheory.report.style import paper_style, save_figure


def write_report(verdicts: Verdicts, out: Path) -> None:
    report = verdicts.to_dict()
    images, captions = {}, {}
    with paper_style():
        for verdict in verdicts:
            claim, panels = verdict.claim, merged_panels(verdict.findings)
            files = [out / f"{claim.id}.{suffix}" for suffix in ("pdf", "png", "csv")]
            if not panels:
                for path in files:  # an earlier run's figure would pass for this one's
                    path.unlink(missing_ok=True)
                continue
            figure = claim_figure(panels)
            for path in files[:2]:
                with replacing(path) as scratch:
                    save_figure(figure, scratch)
            write_text(files[2], plotted_numbers(panels))
            images[claim.id] = panel_images(files[1], panels)
            captions[claim.id] = with_reading_aid(claim.caption or claim.statement, panels)

        write_text(out / "report.html", render_page(report, images, captions))
        write_text(out / "table.md", tables.markdown_table(report["claims"]))
        write_text(out / "table.tex", tables.latex_table(report["claims"]))
        write_text(out / "captions.md", "\n".join(tables.markdown_figure(*pair) for pair in captions.items()))
        latex = (tables.latex_figure(name, text, len(images[name]) > 1) for name, text in captions.items())
        write_text(out / "captions.tex", "\n".join([r"% Needs \usepackage{graphicx,amsmath,amssymb}.", *latex]))
