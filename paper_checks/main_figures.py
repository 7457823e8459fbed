"""The main figure of a lemma that is one inequality."""

import re
from collections.abc import Callable
from dataclasses import replace

from qdtheory.checks import Highlight, Outcomes


def tightest_cases(title: str, caption: str) -> Callable[[Outcomes], Highlight]:
    def highlight(outcomes: Outcomes) -> Highlight:
        (finding,), (panel,) = (outcome.finding for outcome in outcomes), outcomes.panels
        ratios, equality = panel.curves
        curves = [replace(ratios, series=""), replace(equality, label="equality")]
        return Highlight(
            [replace(panel, title=title, y_label="larger side / smaller side", curves=curves)],
            caption,
            measured=f"it holds in all {finding.details['cases']:,} cases, in exact arithmetic",
            tested=re.sub(r"(\w = \d+)…", r"$\1$ to ", finding.tested),
        )

    return highlight
