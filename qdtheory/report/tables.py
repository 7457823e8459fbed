"""The table of all claims, and the figures' captions, as LaTeX and Markdown."""

import math
from collections.abc import Sequence
from typing import Any

from qdtheory.fitting.estimate import number
from qdtheory.plotting.markup import for_latex, for_markdown

HEADINGS = ("Claim", "Basis", "Verdict", "Quantity", "Estimate", "95% interval", "Range")


def row_of(claim: dict[str, Any]) -> list[str]:
    value = interval = ""
    if (estimate := claim["estimate"]) and not math.isnan(estimate["value"]):
        value = number(estimate["value"])
        is_exact = estimate["low"] == estimate["high"]
        interval = "exact" if is_exact else f"{number(estimate['low'])} to {number(estimate['high'])}"
    return [claim["id"], claim["basis"], claim["verdict"], claim["quantity"], value, interval, claim["range"]]


def markdown_table(claims: Sequence[dict[str, Any]]) -> str:
    lines = [" | ".join(map(for_markdown, row)) for row in (HEADINGS, *map(row_of, claims))]
    lines.insert(1, " | ".join("---:" if heading == "Estimate" else "---" for heading in HEADINGS))
    return "".join(f"| {line} |\n" for line in lines)


def latex_table(claims: Sequence[dict[str, Any]]) -> str:
    head, *body = (" & ".join(map(for_latex, row)) + r" \\" for row in (HEADINGS, *map(row_of, claims)))
    lines = [
        r"% Needs \usepackage{booktabs}.",
        r"{\footnotesize\setlength{\tabcolsep}{2.3pt}",
        r"\begin{tabular}{@{}llllrll@{}}",
    ]
    return "\n".join([*lines, r"\toprule", head, r"\midrule", *body, r"\bottomrule", r"\end{tabular}}", ""])


def latex_figure(name: str, caption: str, is_wide: bool) -> str:
    environment = "figure*" if is_wide else "figure"
    return (
        f"\\begin{{{environment}}}\n  \\centering\n  \\includegraphics{{{name}.pdf}}\n"
        f"  \\caption{{{for_latex(caption)}}}\n  \\label{{fig:{name}}}\n\\end{{{environment}}}\n"
    )


def markdown_figure(name: str, caption: str) -> str:
    return f"## {for_markdown(name)}\n\n![{name}]({name}.png)\n\n{for_markdown(caption)}\n"
