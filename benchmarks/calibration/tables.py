"""Scores the verdicts on one data set, and prints the shares over many."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from qdtheory.fitting.bounds import Bound
from qdtheory.fitting.bounds.products import times
from qdtheory.fitting.evidence import gather
from qdtheory.fitting.neighbours import neighbours
from qdtheory.fitting.outcome import Fit
from qdtheory.fitting.sample import Sample
from qdtheory.fitting.verdict import conclude, contests_of

RATES = ["true refuted", "wrong supported", "true supported", "wrong refuted", "inconclusive"]


def score(sample: Sample, order: Bound) -> tuple[Fit, dict[str, float]]:
    """Judge Θ of the true order, and of that order with one factor log n more and one less.

    "Wrong supported" counts a data set if either wrong order is supported. "Wrong refuted" is a share of the two
    wrong orders, and "inconclusive" of all three verdicts.
    """
    evidence = gather(sample, order)
    contests = contests_of(evidence)
    fit, around = conclude(evidence, contests, with_advice=False), neighbours(contests)
    wrong = [around.get(times(order, "n", 0, logs), "inconclusive") for logs in (-1, 1)]
    shares = (
        fit.verdict == "refuted",
        "supported" in wrong,
        fit.verdict == "supported",
        wrong.count("refuted") / 2,
        [fit.verdict, *wrong].count("inconclusive") / 3,
    )
    return fit, dict(zip(RATES, map(float, shares), strict=True))


def print_table(title: str, trials: pd.DataFrame, factors: Sequence[str], columns: Sequence[str]) -> None:
    rows = [("all", trials)]
    for factor in factors:
        prefix = f"{factor}: " * (len(factors) > 1)
        rows += [(f"{prefix}{level}", part) for level, part in trials.groupby(factor, sort=len(factors) > 1)]
    print(f"\n{title}\n\n| Data | Sets | {' | '.join(columns)} |\n|---|{'--:|' * (len(columns) + 1)}")
    for label, part in rows:
        shares = ("–" if np.isnan(share) else f"{100 * share:.1f}" for share in part[list(columns)].mean())
        print(f"| {label} | {len(part):,} | {' | '.join(shares)} |", flush=True)
