"""Tests a bound on a sample. docs/verdicts.md explains the rule."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from qdtheory.errors import InputError
from qdtheory.fitting.bounds import KIND_SYMBOLS, Bound, Kind
from qdtheory.fitting.contest import Contest
from qdtheory.fitting.estimate import UNKNOWN, Estimate
from qdtheory.fitting.evidence import Evidence, gather, too_little_data
from qdtheory.fitting.expansions.curve import Curve
from qdtheory.fitting.expansions.posterior import Posterior
from qdtheory.fitting.expansions.prediction import Predictor
from qdtheory.fitting.outcome import Fit, worst
from qdtheory.fitting.reasons import advice, censoring_advice, grounds
from qdtheory.fitting.regression import Line
from qdtheory.fitting.sample import Sample
from qdtheory.fitting.slope_rule import SlopeTest, half_a_logarithm

__all__ = ["Evidence", "conclude", "contests_of", "decide", "gather", "judge"]


def judge(
    sample: Sample,
    bound: Bound,
    *,
    kind: Kind = "theta",
    over: Sequence[str] | None = None,
    tolerance: float | None = None,
) -> Fit:
    """Test whether the mean time is Θ, O or Ω of a bound.

    Args:
        sample: The runs.
        bound: A function of the sample's variables.
        kind: "theta", "O" or "omega".
        over: The variables that grow. By default, those of the bound that vary freely.
        tolerance: If given, the slope of time / bound is held against it, and no orders are compared.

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
    return decide(gather(sample, bound, over), kind, tolerance)


def decide(evidence: Evidence, kind: Kind = "theta", tolerance: float | None = None) -> Fit:
    """Like `judge`, for means that are already gathered, such as the ratios of two samples."""
    return conclude(evidence, contests_of(evidence), kind, tolerance)


def contests_of(evidence: Evidence) -> list[Contest]:
    """The comparison of orders in each variable, which is most of the work. Empty for too little data."""
    if too_little_data(evidence) or evidence.means.is_lower_limit.all():
        return []
    return [
        Contest(name, evidence.bound, Posterior(Curve.along(evidence.means, column, growth)))
        for column, (name, growth) in enumerate(zip(evidence.over, evidence.growths, strict=True))
    ]


def conclude(
    evidence: Evidence,
    contests: Sequence[Contest],
    kind: Kind = "theta",
    tolerance: float | None = None,
    *,
    with_advice: bool = True,
) -> Fit:
    """The verdict from these contests. One refuting variable refutes; support takes all of them."""
    if kind not in KIND_SYMBOLS:
        raise InputError(f"kind must be theta, O or omega, not {kind!r}")
    if tolerance is not None and not 0 < tolerance < math.inf:
        raise InputError(f"tolerance must be a positive number, not {tolerance}")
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
    )
    if not contests:
        return replace(fit, reason=_sentence(too_little_data(evidence) or censoring_advice(means, over[0], 0)))

    line = Line(means)
    slopes = [
        SlopeTest(name, line.slope(column), tolerance or half_a_logarithm(means, column))
        for column, name in enumerate(over)
    ]
    tests: Sequence[Contest | SlopeTest] = contests if tolerance is None else slopes
    verdict, as_theta = (worst(test.verdict(asked) for test in tests) for asked in (kind, "theta"))
    deciding = [column for column, test in enumerate(tests) if test.verdict(kind) == verdict]
    is_informed, first = all(contest.is_informed for contest in contests), deciding[0]
    reasons = []
    if tolerance is not None:
        reasons.append(", and ".join(slopes[column].grounds(kind) for column in deciding))
    elif is_informed or verdict == "refuted":
        reasons.append("allowing for lower-order terms, " + ", and ".join(grounds(contests[i], kind) for i in deciding))
    if not reasons or (verdict == "inconclusive" and means.is_lower_limit.any()):
        reasons.append(censoring_advice(means, over[first], first))
    elif verdict == "inconclusive" and with_advice:
        reasons.append(advice(contests[first], kind, means) if tolerance is None else slopes[first].advice(kind, line))
    is_one_sided = verdict == "supported" and kind != "theta"
    fit = replace(
        fit,
        verdict=verdict,
        reason=" ".join(map(_sentence, reasons)),
        excess={slope.name: slope.excess for slope in slopes},
        tolerance={slope.name: slope.tolerance for slope in slopes},
        constant=_constant(line),
        tight={"supported": True, "refuted": False}.get(as_theta) if is_one_sided else None,
    )
    return _with_orders(fit, evidence, contests) if is_informed else fit


def _with_orders(fit: Fit, evidence: Evidence, contests: Sequence[Contest]) -> Fit:
    return replace(
        fit,
        probability=min(contest.probability(fit.kind) for contest in contests),
        orders=tuple(order for contest in contests for order in contest.remaining),
        expansion=contests[0].expansion() if len(contests) == 1 else None,
        predictor=Predictor(contests[0].posterior, contests[0].base, evidence.over, evidence.fixed),
    )


def _sentence(text: str) -> str:
    return f"{text[0].upper()}{text[1:]}."


def _constant(line: Line) -> Estimate:
    means = line.means
    size = means.x.sum(axis=1)
    weights = means.weights * (size >= np.sort(size)[-math.ceil(len(size) / 3)])
    log = line.estimate(weights / weights.sum())
    # Single runs estimate the mean of the logarithm; for log-normal noise this restores the mean.
    shift = 0.0 if means.repeated or math.isinf(line.scatter) else min(line.scatter, 2) / 2
    return log.shifted(shift).exp()
