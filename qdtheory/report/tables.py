"""The table of results, and the figures' captions, as LaTeX and Markdown."""

from collections.abc import Sequence
from typing import Any

from qdtheory.checks.base import STEPS
from qdtheory.plotting.markup import for_latex, for_markdown
from qdtheory.report.pictures import Picture

HEADINGS = ("Source", "Statement", "What we measured", "What was tested", "Verdict")
SLACK_HEADINGS = ("Step", "Worst state / claim", "Bound / mean time", "Half of the excess arises at")
HEADLINE, BEYOND, FURTHER = "Headline results", "Beyond what is proved", "Further results"
_SHARES = (0.15, 0.26, 0.25, 0.2, 0.14)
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
    """Rows of paragraphs that fill the line, in a plain tabular, so that it needs no package but booktabs."""
    columns = "".join(rf"p{{\dimexpr {share}\linewidth-5pt\relax}}" for share in _SHARES)
    lines = [r"% Needs \usepackage{booktabs,amsmath}.", r"{\footnotesize\setlength{\tabcolsep}{3pt}"]
    lines += [rf"\begin{{tabular}}{{@{{}}{columns}@{{}}}}", r"\toprule", _latex_row(HEADINGS)]
    for name, rows in (parts := parts_of(claims)).items():
        heading = rf"\multicolumn{{{len(HEADINGS)}}}{{@{{}}l}}{{\textbf{{{for_latex(name)}}}}}\tabularnewline"
        lines += [r"\midrule", *[heading] * (len(parts) > 1), *(_latex_row(row_of(claim)) for claim in rows)]
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}}", ""])


def _latex_row(cells: Sequence[str]) -> str:
    return " & ".join(rf"\raggedright {for_latex(cell)}" for cell in cells) + r"\tabularnewline[1.5pt]"


def latex_captions(pictures: Sequence[Picture]) -> str:
    blocks = [r"% Needs \usepackage{amsmath,amssymb,graphicx}."]
    for name, panels, caption, is_main in pictures:
        environment = "figure*" if len(panels) > 1 else "figure"
        size = r"[width=\linewidth,height=.8\textheight,keepaspectratio]" * (len(panels) > 1)
        blocks.append(
            f"\\begin{{{environment}}}[{'tp' if is_main else 'p'}]\n  \\centering\n"
            f"  \\includegraphics{size}{{{name}.pdf}}\n  \\caption{{{for_latex(caption)}}}\n"
            f"  \\label{{fig:{name}}}\n\\end{{{environment}}}\n"
        )
    return "\n".join(blocks)


def markdown_captions(pictures: Sequence[Picture]) -> str:
    blocks = ["# Figures\n"]
    for name, _, caption, has_png in pictures:
        link = f"![{name}]({name}.png)" if has_png else f"[{for_markdown(name)}.pdf]({name}.pdf)"
        blocks.append(f"## {for_markdown(name)}\n\n{link}\n\n{for_markdown(caption)}\n")
    return "\n".join(blocks)
