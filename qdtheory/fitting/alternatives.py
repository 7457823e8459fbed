"""Verdicts on other laws than the claimed one, from the same ranking."""

from dataclasses import replace
from itertools import product

import numpy as np

from qdtheory.fitting.bounds import Bound
from qdtheory.fitting.bounds.products import times
from qdtheory.fitting.evidence import Evidence
from qdtheory.fitting.orders.basis import Law, law_with
from qdtheory.fitting.outcome import Fit, Verdict
from qdtheory.fitting.ranking import Ranking
from qdtheory.fitting.verdict import conclude

_STEPS = ((-0.5, 0), (0, -1), (0, 1), (0.5, 0))


def neighbours(ranking: Ranking) -> dict[Bound, Verdict]:
    """The verdict on Θ of the bound times and over √x and log x for each variable x, and of a sum less each term."""
    basis = ranking.posterior.basis
    claim, units, laws = basis.claim, np.eye(len(basis.claim[0])), dict[Bound, Law]()
    for (place, name), (power, logs) in product(enumerate(basis.region.names), _STEPS):
        moved = (np.array(claim) + power * units[place] + logs * units[basis.count + place]).round(8)
        laws[times(basis.bound, name, power, logs)] = law_with(map(tuple, moved.tolist()))
    for at in range(len(claim) if len(claim) > 1 else 0):
        rest = claim[:at] + claim[at + 1 :]
        laws[basis.bound_of(rest)] = rest
    return {bound: ranking.verdict(law, "theta") for bound, law in laws.items()}


def models(evidence: Evidence, ranking: Ranking) -> tuple[dict[Bound, Verdict], list[Fit]]:
    """The verdict on Θ of every law tried, and the fits that are not refuted, the likeliest first.

    The evidence is for the bound 1. In several variables only the laws that remain get a fit, as any sum with a term
    too small to show is not refuted either.
    """
    basis = ranking.posterior.basis
    tried = sorted(candidate.law for candidate in ranking.posterior.candidates if candidate.form == "regular")
    verdicts = {law: ranking.verdict(law, "theta") for law in (tried if basis.count == 1 else ranking.remaining)}
    kept = [law for law, verdict in verdicts.items() if verdict != "refuted"]
    kept.sort(key=lambda law: -ranking.probability(law, "theta"))
    fits = [conclude(_against(evidence, ranking, law), ranking, law=law, with_advice=law is kept[0]) for law in kept]
    return {basis.bound_of(law): verdict for law, verdict in verdicts.items()}, fits


def _against(evidence: Evidence, ranking: Ranking, law: Law) -> Evidence:
    """The evidence for this law, without another pass over the runs."""
    basis, means = ranking.posterior.basis, evidence.means
    log_bound = np.logaddexp.reduce(np.array(law) @ basis.measured)
    return replace(
        evidence, bound=basis.bound_of(law), means=replace(means, y=means.y - log_bound, log_bound=log_bound)
    )
