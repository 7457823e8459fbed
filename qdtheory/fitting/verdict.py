"""Tests a bound on a sample, and gathers the verdict, its reason and its estimates in a `Fit`.

By default laws compete to explain the means. An explicit tolerance asks for a simpler test: does the slope of
log(time / bound), the *excess exponent*, stay within it? docs/verdicts.md explains both.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np

from qdtheory.errors import InputError, option
from qdtheory.fitting.bounds import Bound, GrowthClass, Kind, parse_kind
from qdtheory.fitting.classes import ClassRanking
from qdtheory.fitting.estimate import UNKNOWN
from qdtheory.fitting.evidence import MOST_VARIABLES, Evidence, gather
from qdtheory.fitting.orders.basis import Law, LawBasis
from qdtheory.fitting.orders.exponents import ExponentBasis
from qdtheory.fitting.orders.formula import expansion_of, log_constants, takeover_of
from qdtheory.fitting.orders.posterior import Posterior
from qdtheory.fitting.outcome import EARLY_STOP, Fit, Verdict, inside, worst
from qdtheory.fitting.ranking import Ranking
from qdtheory.fitting.reasons import (
    censoring_advice,
    experiment_text,
    grounds,
    interval_text,
    joined,
    next_experiment,
    on_assumptions,
    remaining,
    sentences,
)
from qdtheory.fitting.regression import Line
from qdtheory.fitting.sample import Sample


def judge(sample: Sample, bound: Bound, kind: Kind = "theta", tolerance: float | None = None) -> Fit:
    """Test whether the mean time is Θ, O or Ω of a bound. This is `gather`, `ranking_of` and `conclude` in one call.

    Example:
        >>> import numpy as np
        >>> from qdtheory.fitting.sample import Sample
        >>> from qdtheory.fitting.bounds import parse_bound
        >>> n = 2.0 ** np.arange(4, 13)
        >>> sample = Sample({"n": n}, np.log(n**2 + 60 * n), censored=n < 0)
        >>> [judge(sample, parse_bound(text)).verdict for text in ("n^2", "n^2 / log n")]
        ['supported', 'refuted']
    """
    evidence = gather(sample, bound)
    return conclude(evidence, ranking_of(evidence), kind, tolerance)


def ranking_of(evidence: Evidence) -> Ranking | None:
    """Let the laws compete, which is most of the work. Return None if the data allow no comparison."""
    if evidence.lack or len(evidence.region.names) > MOST_VARIABLES or evidence.means.is_lower_limit.all():
        return None
    if isinstance(evidence.bound, GrowthClass):
        basis = ExponentBasis(evidence, evidence.bound)
        return ClassRanking(Posterior(evidence, basis, basis.candidates), evidence.conditions)
    return Ranking(Posterior(evidence, LawBasis(evidence.region, evidence.bound)), evidence.conditions)


def conclude(
    evidence: Evidence,
    ranking: Ranking | None,
    kind: Kind = "theta",
    tolerance: float | None = None,
    *,
    law: Law | None = None,
    with_advice: bool = True,
) -> Fit:
    """Judge the bound of the evidence.

    Args:
        evidence: The means and the bound.
        ranking: What `ranking_of` gives for these means.
        kind: "theta", "O" or "omega".
        tolerance: If given, the excess exponents are held against it, and the ranking does not decide.
        law: The law of the bound, if the ranking was made for another bound.
        with_advice: Whether an inconclusive verdict names an experiment that would settle it, which takes time.
    """
    if tolerance is not None and not 0 < tolerance < math.inf:
        raise InputError(f"tolerance must be a positive number, not {tolerance}")
    if tolerance and isinstance(evidence.bound, GrowthClass):
        raise InputError(f"{evidence.bound.text} hides a constant in its exponent, so it has no slope for a tolerance")
    kind, names = parse_kind(kind), evidence.region.names
    rule: Literal["slope", "expansions"] = "slope" if tolerance else "expansions"
    fit = Fit(evidence, kind, rule, dict.fromkeys(names, UNKNOWN), dict.fromkeys(names, math.nan), evidence.notes)
    if evidence.lack or evidence.means.is_lower_limit.all():
        fit.reason = sentences(evidence.lack or censoring_advice(evidence))
    else:
        line = Line(evidence.ratios)
        _add_slopes(fit, line, tolerance)
        if ranking:
            law = law or ranking.posterior.basis.claim
            _add_laws(fit, ranking, law)
        if tolerance:
            _judge_slopes(fit, line, tolerance)
        elif ranking and law:
            _judge_law(fit, ranking, law, with_advice)
        else:
            fit.reason = (
                f"The variables {', '.join(names)} all vary freely, and laws in more than {MOST_VARIABLES} are too "
                f"many to compare; hold {names[-1]} or another one fixed with {option('where')} or {option('by')}."
            )
    if fit.verdict == "inconclusive" and evidence.medians:
        side: Kind = "omega" if kind == "omega" else "O"
        medians = conclude(evidence.medians, ranking_of(evidence.medians), side, tolerance, with_advice=False)
        if medians.verdict == ("supported" if kind == "omega" else "refuted"):
            fit.verdict, fit.is_clear = medians.verdict, medians.is_clear
            fit.reason = (
                f"A mean is at least half of the median, and for the median {medians.statement} is {medians.verdict}. "
                f"{medians.reason}"
            )
    return fit


def _add_slopes(fit: Fit, line: Line, tolerance: float | None) -> None:
    """Fill in the excess exponents with their tolerances, and the constant."""
    means = line.means
    for column, name in enumerate(fit.excess):
        slope, x = line.slope(column), means.x[:, column]
        # Stopped runs may hide rare ones of any length. Those could be at the larger sizes too, unseen.
        fit.excess[name] = replace(slope, high=math.inf) if fit.evidence.has_limits else slope
        one_log = np.polyfit(x, np.log(x + max(0, math.log(2) - x.min())), 1, w=np.sqrt(means.weights)).item(0)
        fit.tolerance[name] = tolerance or one_log / 2
    if fit.is_of_class:
        return
    size = means.x.sum(axis=1)
    weights = means.weights * (size >= np.sort(size)[-math.ceil(len(size) / 3)])
    # Single runs estimate the mean of the logarithm. For log-normal noise, this shift restores the mean.
    shift = 0 if means.repeated or math.isinf(line.scatter) else min(line.scatter, 2) / 2
    fit.constant = line.estimate(weights / weights.sum()).shifted(shift).exp()


def _add_laws(fit: Fit, ranking: Ranking, law: Law) -> None:
    """Fill in the probabilities and the fitted formula, unless some means are only lower limits."""
    if fit.evidence.has_limits:
        return
    posterior = fit.posterior = ranking.posterior
    fit.probability, fit.orders = ranking.probability(law, fit.kind), remaining(ranking)
    if isinstance(ranking, ClassRanking):
        fit.rate = ranking.rate()
        return
    if not ranking.remaining or ranking.of_form("regular") < 0.5:
        return
    place = ranking.likeliest(law if law in ranking.remaining else next(iter(ranking.remaining)))
    fit.expansion = shown = expansion_of(posterior, place)
    # A claimed sum is worth a word on its terms even if the data lean to leaving one out.
    if len(law) > 1 and ranking.verdict(law, fit.kind) == "inconclusive" and ranking.probability(law, "theta"):
        place, shown = ranking.likeliest(law), None
    terms = posterior.candidates[place].law
    if len(terms) > 1:
        if shown:
            logs = np.log([term.coefficient.value for term in shown.terms[: len(terms)]])
        else:
            logs = np.array([constant.value for constant in log_constants(posterior, place)])
        fit.takeovers = tuple(takeover_of(posterior.basis, terms, logs, at) for at in range(len(terms)))


def _decide(fit: Fit, verdict_on: Callable[[Kind], Verdict]) -> None:
    """Fill in the verdict, and whether a supported O or Ω is tight."""
    fit.verdict = verdict_on(fit.kind)
    if fit.verdict == "supported" and fit.kind != "theta" and not getattr(fit.bound, "is_strict", False):
        fit.tight = {"supported": True, "refuted": False}.get(verdict_on("theta"))


def _judge_law(fit: Fit, ranking: Ranking, law: Law, with_advice: bool) -> None:
    """Fill in the verdict and its reason from the probabilities of the laws."""
    _decide(fit, partial(ranking.verdict, law))
    fit.is_clear = replace(ranking, thresholds=EARLY_STOP).verdict(law, fit.kind) != "inconclusive"
    evidence, is_open = fit.evidence, fit.verdict == "inconclusive"
    if is_open and evidence.has_limits:
        fit.reason = sentences(censoring_advice(evidence))
        return
    advice = ""
    if is_open and with_advice:
        if pair := evidence.region.uncrossed:
            advice = (
                f"as {joined(pair)} vary only one at a time, a sum looks like a product; measure where both are large"
            )
        else:
            advice = experiment_text(*next_experiment(ranking, law, fit.kind), evidence)
    reason = f"allowing for lower-order terms, {grounds(ranking, law, fit.kind)}"
    fit.reason = sentences(reason, on_assumptions(ranking, law, fit.kind), advice)


def _judge_slopes(fit: Fit, line: Line, tolerance: float) -> None:
    """Fill in the verdict and its reason from the excess exponents. One variable can refute, and support takes all."""
    limits = {"theta": (-tolerance, tolerance), "O": (-math.inf, tolerance), "omega": (-tolerance, math.inf)}
    _decide(fit, lambda kind: worst(inside(excess, *limits[kind]) for excess in fit.excess.values()))
    fit.is_clear = fit.verdict != "inconclusive"
    outcome = {
        "supported": {"theta": "stays within ±", "O": "stays below ", "omega": "stays above −"}[fit.kind],
        "refuted": "lies beyond the tolerance of ",
        "inconclusive": "is neither clearly within nor clearly beyond the tolerance of ",
    }[fit.verdict]
    deciding = [(name, e) for name, e in fit.excess.items() if inside(e, *limits[fit.kind]) == fit.verdict]
    reason = ", and ".join(
        f"the excess exponent in {name}, {interval_text(excess, '.3f').replace('-', '−')}, {outcome}{tolerance:.2g}"
        for name, excess in deciding
    )
    means, (name, excess) = line.means, deciding[0]
    if fit.is_clear:
        advice = ""
    elif fit.evidence.has_limits:
        advice = censoring_advice(fit.evidence)
    elif not means.repeated:
        advice = "repeat the runs at each size, or measure more sizes over a wider range"
    elif line.scatter > means.variance.mean():
        advice = "the sizes scatter more than their runs explain, so measure more sizes or instances"
    else:
        margin = min(abs(excess.value - limit) for limit in limits[fit.kind])
        # Twice the runs at which the interval would just clear the tolerance give about 80% power.
        factor = ((excess.high - excess.low) / max(margin, 1e-9)) ** 2 / 2
        budget = " and a larger budget" if fit.censored else ""
        if factor > 100:
            advice = f"it would take a wider range of {name}{budget} to settle it"
        else:
            advice = f"about {math.ceil(factor)} times the runs{budget}, or a wider range, should settle it"
    fit.reason = sentences(reason, advice)
