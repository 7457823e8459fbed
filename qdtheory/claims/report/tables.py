"""The table of results, and the figures' captions, as LaTeX and Markdown."""

from collections.abc import Sequence
from typing import Any

from qdtheory.checks.base import STEPS
from qdtheory.claims.report.pictures import Picture
from qdtheory.plotting.markup import for_latex, for_markdown, with_stand_ins

HEADINGS = ("Source", "Statement", "What we measured", "What was tested", "Verdict")
SLACK_HEADINGS = ("Step", "Worst state / claim", "Bound / mean time", "Half of the excess arises at")
HEADLINE, BEYOND, FURTHER = "Headline results", "Beyond what is proved", "Further results"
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
"""longtable would do this, but it fails in the two columns of most proceedings."""
_FLOATS_AT_ONCE = 16
"""LaTeX can hold back only so many figures until it finds room for them."""
Row = dict[str, Any]


def parts_of(claims: Sequence[Row]) -> dict[str, list[Row]]:
    """The headline results, then what is new, then the rest. What is proved stays apart from what is not."""
    parts: dict[str, list[Row]] = {HEADLINE: [], BEYOND: []}
    for claim in sorted(claims, key=lambda claim: not claim["group"]):
        usual = HEADLINE if claim["headline"] else FURTHER if is_established(claim) else BEYOND
        parts.setdefault(claim["group"][:1].upper() + claim["group"][1:] or usual, []).append(claim)
    return {name: rows for name, rows in parts.items() if rows}


def is_established(claim: Row) -> bool:
    return claim["basis"] in ("proved", "published")


def row_of(claim: Row) -> list[str]:
    source = (claim["source"] or claim["id"]) + f" ({claim['basis']})" * (not is_established(claim))
    verdict = ", ".join([claim["verdict"], *claim["caveats"]])
    tested = "; ".join(filter(None, [claim["tested"], claim["measured_range"]]))
    return [source, claim["formula"], claim["measured"], tested, verdict]


def slack_rows(claim: Row) -> list[list[str]]:
    """One for each step of a proof that holds, under SLACK_HEADINGS."""
    rows = []
    for finding in claim["findings"]:
        if STEPS in finding["aspects"] and finding["estimate"] and (slack := finding["settings"][-1]["slack"]):
            ratios = (f"{ratio:.3g}" for ratio in (finding["estimate"]["value"], slack["bound_over_time"]))
            rows.append([f"{finding['label']} ({slack['size']})", *ratios, slack["half_at"] or ""])
    return rows


def markdown_table(claims: Sequence[Row]) -> str:
    lines, parts = [list(HEADINGS), ["---"] * len(HEADINGS)], parts_of(claims)
    for name, rows in parts.items():
        lines += [[f"**{for_markdown(name)}**", *[""] * (len(HEADINGS) - 1)]] * (len(parts) > 1)
        for claim in rows:
            source, *others = map(for_markdown, row_of(claim))
            lines.append([f"{source} `{claim['id']}`" if claim["source"] else source, *others])
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def latex_table(claims: Sequence[Row]) -> str:
    rows = []
    for name, part in (parts := parts_of(claims)).items():
        for place, claim in enumerate(part):
            heading = rf"\qdpart{{{for_latex(name)}}}" * (len(parts) > 1 and place == 0)
            rows.append(rf"{heading}\qdcells{_as_arguments(row_of(claim))}")
    lines = [rf"\vbox{{\qdhead{''.join(rows[:1])}\kern2pt}}", *(rf"\qdrow{{{row}}}" for row in rows[1:])]
    frame = _LATEX_TABLE.replace("<HEADINGS>", _as_arguments(HEADINGS))
    return with_stand_ins(frame.replace("<ROWS>", "\n".join(lines)))


def _as_arguments(cells: Sequence[str]) -> str:
    return "".join(f"{{{for_latex(cell)}}}" for cell in cells)


def latex_captions(pictures: Sequence[Picture]) -> str:
    blocks = [r"% Needs \usepackage{amsmath,amssymb,graphicx}."]
    for place, (name, panels, caption, is_main) in enumerate(pictures):
        blocks += ["\\clearpage\n"] * (place > 0 and place % _FLOATS_AT_ONCE == 0)
        environment = "figure*" if len(panels) > 1 else "figure"
        size = r"[width=\linewidth,height=.75\textheight,keepaspectratio]" * (len(panels) > 1)
        blocks.append(
            f"\\begin{{{environment}}}[{'tp' if is_main else 'p'}]\n  \\centering\n"
            f"  \\includegraphics{size}{{{name}.pdf}}\n  \\caption{{{for_latex(caption)}}}\n"
            f"  \\label{{fig:{name}}}\n\\end{{{environment}}}\n"
        )
    return with_stand_ins("\n".join(blocks))


def markdown_captions(pictures: Sequence[Picture]) -> str:
    blocks = ["# Figures\n"]
    for name, _, caption, has_png in pictures:
        link = f"![{name}]({name}.png)" if has_png else f"[{for_markdown(name)}.pdf]({name}.pdf)"
        blocks.append(f"## {for_markdown(name)}\n\n{link}\n\n{for_markdown(caption)}\n")
    return "\n".join(blocks)
