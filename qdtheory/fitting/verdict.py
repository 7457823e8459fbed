"""Tests a bound on a sample. docs/verdicts.md explains the rule."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from qdtheory.errors import InputError
from qdtheory.fitting.bounds import KIND_SYMBOLS, Bound, Kind
from qdtheory.fitting.bounds.conditions import Condition
from qdtheory.fitting.estimate import UNKNOWN, Estimate
from qdtheory.fitting.evidence import Evidence, gather, too_little_data, too_many_variables
from qdtheory.fitting.orders.basis import Law, LawBasis
from qdtheory.fitting.orders.formula import constants_of, expansion_of
from qdtheory.fitting.orders.posterior import Posterior
from qdtheory.fitting.orders.prediction import Predictor
from qdtheory.fitting.orders.prior import PRIOR, Prior
from qdtheory.fitting.orders.takeover import takeovers
from qdtheory.fitting.outcome import EARLY_STOP, Fit, Verdict, worst
from qdtheory.fitting.ranking import Ranking
from qdtheory.fitting.reasons import advice, censoring_advice, grounds, on_assumptions, remaining
from qdtheory.fitting.regression import Line
from qdtheory.fitting.sample import Sample
from qdtheory.fitting.slope_rule import SlopeTest, half_a_logarithm

_TIGHT: dict[Verdict, bool] = {"supported": True, "refuted": False}


def judge(
    sample: Sample,
    bound: Bound,
    *,
    kind: Kind = "theta",
    over: Sequence[str] | None = None,
    tolerance: float | None = None,
    assume: Sequence[Condition] = (),
) -> Fit:
    """Test whether the mean time is Θ, O or Ω of a bound.

    Args:
        sample: The runs.
        bound: A function of the sample's variables.
        kind: "theta", "O" or "omega".
        over: The variables that grow. By default, those of the bound that vary freely.
        tolerance: If given, the slope of time / bound is held against it, and no orders are compared.
        assume: What holds of the variables as they grow.

    Returns:
        The verdict with its evidence.

    Example:
        >>> import numpy as np
        >>> from qdtheory.fitting.sample import Sample
        >>> from qdtheory.fitting.bounds import parse_bound
        >>> n = 2.0 ** np.arange(4, 13)
        >>> sample = Sample({"n": n}, np.log(n**2 + 60 * n), censored=n < 0)
        >>> [judge(sample, parse_bound(text)).verdict for text in ("n^2", "n^2 / log n")]
        ['supported', 'refuted']
    """
    return decide(gather(sample, bound, over, assume), kind, tolerance)


def decide(evidence: Evidence, kind: Kind = "theta", tolerance: float | None = None) -> Fit:
    """Like `judge`, for means that are already gathered."""
    return conclude(evidence, ranking_of(evidence), kind, tolerance)


def ranking_of(evidence: Evidence, prior: Prior = PRIOR) -> Ranking | None:
    """The comparison of laws, which is most of the work. None if the data allow none."""
    if too_little_data(evidence) or too_many_variables(evidence) or evidence.means.is_lower_limit.all():
        return None
    points = evidence.points(prior)
    return Ranking(Posterior(points, LawBasis(points.region, evidence.bound)), evidence.conditions)


def conclude(
    evidence: Evidence,
    ranking: Ranking | None,
    kind: Kind = "theta",
    tolerance: float | None = None,
    *,
    law: Law | None = None,
    with_advice: bool = True,
) -> Fit:
    """The verdict on the bound of the evidence. `law` stands for it, if the ranking was made for another one."""
    if kind not in KIND_SYMBOLS:
        raise InputError(f"kind must be theta, O or omega, not {kind!r}")
    if tolerance is not None and not 0 < tolerance < math.inf:
        raise InputError(f"tolerance must be a positive number, not {tolerance}")
    fit = _concluded(evidence, ranking, kind, tolerance, law, with_advice)
    if fit.verdict != "inconclusive" or evidence.medians is None:
        return fit
    medians = decide(evidence.medians, "omega" if kind == "omega" else "O", tolerance)
    if medians.verdict != ("supported" if kind == "omega" else "refuted"):
        return fit
    reason = f"A mean is at least half of the median, and for the median {medians.statement} is {medians.verdict}."
    return replace(fit, verdict=medians.verdict, reason=f"{reason} {medians.reason}", is_clear=medians.is_clear)


def _concluded(
    evidence: Evidence, ranking: Ranking | None, kind: Kind, tolerance: float | None, law: Law | None, with_advice: bool
) -> Fit:
    means, over = evidence.means, evidence.over
    fit = Fit(
        bound=evidence.bound,
        kind=kind,
        verdict="inconclusive",
        reason="",
        excess=dict.fromkeys(over, UNKNOWN),
        tolerance=dict.fromkeys(over, math.nan),
        constant=UNKNOWN,
        tight=None,
        runs=int(means.runs.sum()),
        censored=int(means.censored.sum()),
        notes=evidence.notes,
        rule="expansions" if tolerance is None else "slope",
        statistic=evidence.statistic,
    )
    if too_little_data(evidence) or means.is_lower_limit.all():
        return replace(fit, reason=_sentences(too_little_data(evidence) or censoring_advice(evidence)))

    line = Line(means)
    slopes = [
        SlopeTest(name, _slope(line, column), tolerance or half_a_logarithm(means, column))
        for column, name in enumerate(over)
    ]
    excess, tolerances = {s.name: s.excess for s in slopes}, {s.name: s.tolerance for s in slopes}
    fit = replace(fit, excess=excess, tolerance=tolerances, constant=_constant(line))
    if ranking is not None:
        law = law or ranking.posterior.basis.claim
        fit = _by_laws(fit, evidence, ranking, law, with_advice and tolerance is None)
        fit = fit if means.is_lower_limit.any() else _with_laws(fit, ranking, law)
    if tolerance is not None:
        return _by_slopes(fit, evidence, slopes, line, with_advice)
    return fit if ranking else replace(fit, reason=_sentences(too_many_variables(evidence)))


def _slope(line: Line, column: int) -> Estimate:
    """Stopped runs may hide rare ones of any length. Those could be at the larger sizes too, unseen."""
    slope = line.slope(column)
    return replace(slope, high=math.inf) if line.means.is_lower_limit.any() else slope


def _by_laws(fit: Fit, evidence: Evidence, ranking: Ranking, law: Law, with_advice: bool) -> Fit:
    verdict, reasons = ranking.verdict(law, fit.kind), []
    if verdict != "inconclusive" or not evidence.means.is_lower_limit.any():
        reasons.append(f"allowing for lower-order terms, {grounds(ranking, law, fit.kind)}")
        reasons.append(on_assumptions(ranking, law, fit.kind))
    if verdict == "inconclusive" and evidence.means.is_lower_limit.any():
        reasons.append(censoring_advice(evidence))
    elif verdict == "inconclusive" and with_advice:
        reasons.append(advice(ranking, law, fit.kind, evidence))
    return replace(
        fit,
        verdict=verdict,
        reason=_sentences(*reasons),
        tight=_TIGHT.get(ranking.verdict(law, "theta")) if verdict == "supported" and fit.kind != "theta" else None,
        is_clear=replace(ranking, thresholds=EARLY_STOP).verdict(law, fit.kind) != "inconclusive",
    )


def _by_slopes(fit: Fit, evidence: Evidence, slopes: list[SlopeTest], line: Line, with_advice: bool) -> Fit:
    """One refuting variable refutes, and support takes all of them."""
    verdict, as_theta = (worst(slope.verdict(kind) for slope in slopes) for kind in (fit.kind, "theta"))
    deciding = [slope for slope in slopes if slope.verdict(fit.kind) == verdict]
    reasons = [", and ".join(slope.grounds(fit.kind) for slope in deciding)]
    if verdict == "inconclusive" and evidence.means.is_lower_limit.any():
        reasons.append(censoring_advice(evidence))
    elif verdict == "inconclusive" and with_advice:
        reasons.append(deciding[0].advice(fit.kind, line))
    tight = _TIGHT.get(as_theta) if verdict == "supported" and fit.kind != "theta" else None
    return replace(fit, verdict=verdict, reason=_sentences(*reasons), tight=tight, is_clear=verdict != "inconclusive")


def _with_laws(fit: Fit, ranking: Ranking, law: Law) -> Fit:
    """The formula is that of the law on trial if it remains, and else that of the likeliest one."""
    posterior = ranking.posterior
    probability, orders = ranking.probability(law, fit.kind), tuple(remaining(ranking))
    fit = replace(fit, probability=probability, orders=orders, predictor=Predictor(posterior))
    if not ranking.remaining or ranking.of_form("regular") < 0.5:
        return fit
    place = ranking.likeliest(law if law in ranking.remaining else next(iter(ranking.remaining)))
    expansion = expansion_of(posterior, place)
    # A claimed sum is worth a word on its terms even if the data lean to leaving one out.
    is_open_sum = len(law) > 1 and fit.verdict == "inconclusive" and ranking.probability(law, "theta") > 0
    place = ranking.likeliest(law) if is_open_sum else place
    terms = posterior.candidates[place].law
    if expansion and not is_open_sum:
        logs = np.log([term.coefficient.value for term in expansion.terms[: len(terms)]])
    else:
        logs = np.array([constant.value for constant in constants_of(posterior, place)])
    return replace(fit, expansion=expansion, takeovers=takeovers(posterior.basis, terms, logs))


def _sentences(*texts: str) -> str:
    return " ".join(f"{text[0].upper()}{text[1:]}." for text in texts if text)


def _constant(line: Line) -> Estimate:
    means = line.means
    size = means.x.sum(axis=1)
    weights = means.weights * (size >= np.sort(size)[-math.ceil(len(size) / 3)])
    log = line.estimate(weights / weights.sum())
    # Single runs estimate the mean of the logarithm; for log-normal noise this restores the mean.
    shift = 0.0 if means.repeated or math.isinf(line.scatter) else min(line.scatter, 2) / 2
    return log.shifted(shift).exp()
