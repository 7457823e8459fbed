"""Scores the verdicts on one data set, and prints the shares over many."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from qdtheory.fitting.bounds import parse_bound
from qdtheory.fitting.bounds.conditions import parse_conditions
from qdtheory.fitting.evidence import gather
from qdtheory.fitting.orders.prior import PRIOR, Prior
from qdtheory.fitting.outcome import Verdict
from qdtheory.fitting.ranking import Ranking
from qdtheory.fitting.sample import Sample
from qdtheory.fitting.verdict import ranking_of

RATES = ["true refuted", "wrong supported", "true supported", "wrong refuted", "inconclusive", "true first"]


def near_bounds(order: str) -> tuple[str, str]:
    return f"({order}) log n", f"({order}) / log n"


def score(
    sample: Sample, order: str, wrong: Sequence[str] = (), assume: Sequence[str] = (), prior: Prior = PRIOR
) -> tuple[Ranking | None, dict[str, float]]:
    """Judge Θ of the true order and of wrong ones, by default those with one factor log n more and one less.

    "True first" says that the true order would head the list of a fit without a bound. "Surprise" is −ln of its
    probability, which shows changes that are too small to move a verdict.
    """
    names = tuple(sample.variables)

    def ranked(text: str) -> Ranking | None:
        evidence = gather(sample, parse_bound(text, names), names, parse_conditions(assume, names))
        return ranking_of(replace(evidence, prior=prior))

    def verdict(text: str) -> Verdict:
        """The usual laws share one ranking, which saves fitting them again."""
        if ranking is None:
            return "inconclusive"
        law = ranking.posterior.basis.usual_law_of(parse_bound(text, names))
        own = ranking if law or text == order else ranked(text) or ranking
        return own.verdict(law or own.posterior.basis.claim, "theta")

    ranking = ranked(order)
    found = rates(verdict(order), [verdict(text) for text in wrong or near_bounds(order)])
    if ranking:
        claim, shares = ranking.posterior.basis.claim, ranking.posterior.without_claim
        found["true first"] = float(shares.any() and ranking.agreement(claim, "theta")[np.argmax(shares)])
        found["surprise"] = -math.log(max(ranking.probability(claim, "theta"), 0.001))
    return ranking, found


def rates(true: Verdict, wrong: Sequence[Verdict]) -> dict[str, float]:
    """A data set counts as "wrong supported" if any wrong order is. The last two are shares of its verdicts."""
    shares = (
        true == "refuted",
        "supported" in wrong,
        true == "supported",
        wrong.count("refuted") / len(wrong),
        [true, *wrong].count("inconclusive") / (1 + len(wrong)),
    )
    return dict(zip(RATES, map(float, shares), strict=False))


def print_table(title: str, trials: pd.DataFrame, factors: Sequence[str], columns: Sequence[str]) -> None:
    rows = [("all", trials)]
    for factor in factors:
        prefix = f"{factor}: " * (len(factors) > 1)
        rows += [(f"{prefix}{level}", part) for level, part in trials.groupby(factor, sort=len(factors) > 1)]
    print(f"\n{title}\n\n| Data | Sets | {' | '.join(columns)} |\n|---|{'--:|' * (len(columns) + 1)}")
    for label, part in rows:
        shares = ("–" if np.isnan(share) else f"{100 * share:.1f}" for share in part[list(columns)].mean())
        print(f"| {label} | {len(part):,} | {' | '.join(shares)} |", flush=True)
