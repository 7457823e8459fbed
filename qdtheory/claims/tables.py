"""Writes the texts of a report: the table of results, the captions, and the numbers of the figures as CSV.

A claim comes here as the dict that verdicts.json holds for it. The HTML page takes its rows from here too.
"""

import csv
import io
import math
from collections.abc import Iterable, Sequence
from itertools import zip_longest
from typing import Any, NamedTuple

from markupsafe import Markup

from qdtheory._support.files import csv_cell
from qdtheory._support.text import scientific
from qdtheory.checks.base import STEPS
from qdtheory.plotting.markup import for_latex, for_markdown, with_stand_ins, write_table
from qdtheory.plotting.panel import Panel, letter

HEADINGS = ("Source", "Statement", "What we measured", "What was tested", "Verdict")
SLACK_HEADINGS = ("Step", "Worst state / claim", "Bound / mean time", "Half of the excess arises at")
HEADLINE, BEYOND, FURTHER = "Headline results", "Beyond what is proved", "Further results"
_PROVED = ("proved", "published")
_LATEX_TABLE = r"""% Needs \usepackage{amsmath,amssymb}. It breaks across pages, so put it in no table environment.
{\par\bigskip\footnotesize\offinterlineskip
\def\qdcell#1#2{\parbox[t]{\dimexpr#1\linewidth-6pt}{\raggedright\strut#2\strut}}
\def\qdcells#1#2#3#4#5{\hbox to\linewidth{%
  \qdcell{.16}{#1}\hfil\qdcell{.24}{#2}\hfil\qdcell{.27}{#3}\hfil\qdcell{.19}{#4}\hfil\qdcell{.14}{#5}}}
\def\qdrule#1{\kern2pt\hrule height#1 width\linewidth\kern2pt}
\def\qdhead{\qdrule{.8pt}\qdcells<HEADINGS>\qdrule{.5pt}}
\def\qdpart#1{\kern4pt\hbox{\qdcell{1}{\textbf{#1}}}\kern2pt}
% A row that does not fit starts a new page, under the headings.
\def\qdrow#1{\setbox0\vbox{\kern2pt#1\kern2pt}\penalty0
  \ifinner\else\ifdim\dimexpr\pagetotal+\ht0+8pt>\pagegoal\qdrule{.5pt}\newpage\vbox{\qdhead}\fi\fi\box0 }
<ROWS>
\nobreak\qdrule{.8pt}\bigskip}
"""
"""A table that breaks across pages. longtable would do that, but it fails in the two columns of most proceedings."""
ClaimDict = dict[str, Any]


class Picture(NamedTuple):
    """A figure of the report. A main one is also written as PNG, and the others show all checks of a claim."""

    panels: Sequence[Panel]
    caption: str
    is_main: bool = True

    def describe(self, place: int) -> str:
        """Describe one of its panels for a reader who cannot see it."""
        panel = self.panels[place]
        return f"({letter(place)}) {panel.title}: {panel.y_label} against {panel.x_label}".replace("$", "")


def parts_of(claims: Sequence[ClaimDict]) -> dict[str, list[ClaimDict]]:
    """Sort the claims under headings: the headline results, then what is new, then each group and the rest.

    What is proved stays apart from what is not.
    """
    parts: dict[str, list[ClaimDict]] = {HEADLINE: [], BEYOND: []}
    for claim in sorted(claims, key=lambda claim: not claim["group"]):
        group = claim["group"]
        usual = HEADLINE if claim["headline"] else FURTHER if claim["basis"] in _PROVED else BEYOND
        parts.setdefault(group[:1].upper() + group[1:] or usual, []).append(claim)
    return {name: rows for name, rows in parts.items() if rows}


def row_of(claim: ClaimDict) -> list[str]:
    """Return the cells of a claim, under HEADINGS."""
    source = claim["source"] or claim["id"]
    if claim["basis"] not in _PROVED:
        source += f" ({claim['basis']})"
    tested = "; ".join(filter(None, [claim["tested"], claim["measured_range"]]))
    return [source, claim["formula"], claim["measured"], tested, ", ".join([claim["verdict"], *claim["caveats"]])]


def slack_rows(claim: ClaimDict) -> list[list[str]]:
    """Return a row under SLACK_HEADINGS for each step of a proof that holds. It tells how far that is from tight."""
    rows = []
    for finding in claim["findings"]:
        if STEPS in finding["aspects"] and finding["estimate"] and (slack := finding["settings"][-1]["slack"]):
            ratios = (f"{ratio:.3g}" for ratio in (finding["estimate"]["value"], slack["bound_over_time"]))
            rows.append([f"{finding['label']} ({slack['size']})", *ratios, slack["half_at"] or ""])
    return rows


def markdown_table(claims: Sequence[ClaimDict]) -> str:
    """Write table.md. If there are several parts, each starts with its heading in a row of its own."""
    rows: list[Sequence[str]] = [HEADINGS]
    parts = parts_of(claims)
    for name, part in parts.items():
        if len(parts) > 1:
            rows.append([Markup(f"**{for_markdown(name)}**"), "", "", "", ""])
        for claim in part:
            source, *others = row_of(claim)
            rows.append([Markup(f"{for_markdown(source)} `{claim['id']}`") if claim["source"] else source, *others])
    return write_table(rows, "markdown") + "\n"


def latex_table(claims: Sequence[ClaimDict]) -> str:
    """Write table.tex. A heading shares a box with the row below it, so that no page ends between them."""

    def cells(texts: Sequence[str]) -> str:
        return "".join(f"{{{for_latex(text)}}}" for text in texts)

    lines: list[str] = []
    parts = parts_of(claims)
    for name, part in parts.items():
        for claim in part:
            row = rf"\qdcells{cells(row_of(claim))}"
            if len(parts) > 1 and claim is part[0]:
                row = rf"\qdpart{cells([name])}{row}"
            lines.append(rf"\qdrow{{{row}}}" if lines else rf"\vbox{{\qdhead{row}\kern2pt}}")
    return with_stand_ins(_LATEX_TABLE.replace("<HEADINGS>", cells(HEADINGS)).replace("<ROWS>", "\n".join(lines)))


def latex_captions(pictures: Iterable[tuple[str, Picture]]) -> str:
    """Write captions.tex, with a float for each named figure. One with several panels spans both columns."""
    blocks = [r"% Needs \usepackage{amsmath,amssymb,graphicx}."]
    for place, (name, (panels, caption, is_main)) in enumerate(pictures):
        if place and place % 16 == 0:  # LaTeX can hold back only so many figures until it finds room for them
            blocks.append("\\clearpage\n")
        kind, size = "figure", ""
        if len(panels) > 1:
            kind, size = "figure*", r"[width=\linewidth,height=.75\textheight,keepaspectratio]"
        blocks.append(
            f"\\begin{{{kind}}}[{'tp' if is_main else 'p'}]\n  \\centering\n"
            f"  \\includegraphics{size}{{{name}.pdf}}\n  \\caption{{{for_latex(caption)}}}\n"
            f"  \\label{{fig:{name}}}\n\\end{{{kind}}}\n"
        )
    return with_stand_ins("\n".join(blocks))


def markdown_captions(pictures: Iterable[tuple[str, Picture]]) -> str:
    """Write captions.md, which shows the main figures and links to the others."""
    text = "# Figures\n"
    for name, (_, caption, is_main) in pictures:
        link = f"![{name}]({name}.png)" if is_main else f"[{for_markdown(name)}.pdf]({name}.pdf)"
        text += f"\n## {for_markdown(name)}\n\n{link}\n\n{for_markdown(caption)}\n"
    return text


def panels_as_csv(panels: Iterable[tuple[str, Panel]]) -> str:
    """Write a row for each point of these named panels, with the numbers that a reader sees on the axes."""
    text = io.StringIO()
    text.write("panel,title,x_axis,y_axis,series,role,x,y,low,high,stopped\n")
    writer = csv.writer(text, lineterminator="\n")
    for name, panel in panels:
        for curve in panel.curves:
            texts = name, panel.title, panel.x_label, panel.y_label, curve.series, curve.role or curve.label
            for x, *heights, stopped in zip_longest(curve.x, curve.y, curve.low, curve.high, curve.stopped):
                writer.writerow(
                    [*map(csv_cell, texts), f"{x:.8g}", *(_height(y, panel.log_y) for y in heights), stopped]
                )
    return text.getvalue()


def _height(value: float | None, is_log: bool) -> str:
    """Write a value on the y-axis, which may be the logarithm of a number beyond a double. An open end is empty."""
    if value is None or not math.isfinite(value):
        return ""
    if is_log and value > 700:
        return scientific(value, 8)
    return f"{math.exp(value) if is_log else value:.8g}"
