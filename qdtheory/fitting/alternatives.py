"""Verdicts on other laws than the claimed one, from the same ranking."""

from dataclasses import replace
from itertools import combinations, product

import numpy as np

from qdtheory.fitting.bounds import Bound, Kind
from qdtheory.fitting.bounds.expression import factors_of, multiply, product_of
from qdtheory.fitting.evidence import Evidence
from qdtheory.fitting.orders.basis import law_with, rounded
from qdtheory.fitting.outcome import Fit, Verdict
from qdtheory.fitting.ranking import Ranking
from qdtheory.fitting.reasons import censoring_advice, sentences
from qdtheory.fitting.verdict import conclude, ranking_of


def with_neighbours(evidence: Evidence, kind: Kind, tolerance: float | None) -> Fit:
    """Judge the bound of the evidence, and its neighbours as well."""
    ranking = ranking_of(evidence)
    return replace(conclude(evidence, ranking, kind, tolerance), alternatives=neighbours(ranking) if ranking else {})


def neighbours(ranking: Ranking) -> dict[Bound, Verdict]:
    """Judge Θ of the bound times and over √x and log x for each variable x, and of a sum less each of its terms."""
    basis, laws = ranking.posterior.basis, {}
    for x, (is_log, change) in product(range(basis.count), [(0, -0.5), (1, -1), (1, 1), (0, 0.5)]):
        place = x + is_log * basis.count
        bound = Bound(product_of(multiply(factors_of(basis.bound.tree), {basis.factors[place]: change})))
        laws[bound] = law_with(map(rounded, basis.claim + change * basis.units[place]))
    laws |= {basis.bound_of(rest): rest for rest in [*combinations(basis.claim, len(basis.claim) - 1)][::-1] if rest}
    return {bound: ranking.verdict(law, "theta") for bound, law in laws.items()}


def without_bound(evidence: Evidence) -> Fit:
    """Judge Θ of every law tried, and fit those that are not refuted. The evidence is that for the bound 1.

    In several variables only the laws that remain count, as any sum with a term too small to show is not refuted.
    """
    evidence = replace(evidence, medians=None)
    ranking = ranking_of(evidence)
    fit = conclude(evidence, ranking, with_advice=False)
    fit.is_stated = False
    if ranking is None:
        return fit
    if evidence.has_limits:
        return replace(fit, reason=sentences(censoring_advice(evidence)))
    basis = ranking.posterior.basis
    tried = sorted(candidate.law for candidate in ranking.posterior.candidates if candidate.form == "regular")
    verdicts = {law: ranking.verdict(law, "theta") for law in (tried if basis.count == 1 else ranking.remaining)}
    for law in sorted(verdicts, key=lambda law: -ranking.probability(law, "theta")):
        if verdicts[law] != "refuted":
            against = replace(evidence, bound=basis.bound_of(law), log_bound=np.logaddexp.reduce(law @ basis.measured))
            fit.models += (conclude(against, ranking, law=law, with_advice=not fit.models),)
    if ranking.of_form("exponential") > 0.5:
        fit.notes = ("An exponential fits these means far better than a power; test one, such as 2^n.", *fit.notes)
    fit.alternatives = {basis.bound_of(law): verdict for law, verdict in verdicts.items()}
    return fit
