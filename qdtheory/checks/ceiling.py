"""The proof's explicit bound as a ceiling on measured means. It has no free parameter."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from qdtheory.checks.base import Formula, log_of
from qdtheory.fitting.contrast import contrast
from qdtheory.fitting.outcome import Verdict
from qdtheory.plotting.panel import Curve
from qdtheory.sweeps.outputs.measurement import Measurement, span, values_of

FALSE_ALARM = 1e-4
"""For a whole series, if every mean sat exactly on the bound."""


class Ceiling(NamedTuple):
    verdict: Verdict | None
    sentence: str = ""
    largest_share: float | None = None
    curves: Sequence[Curve] = ()


def against_proof(label: str, points: Sequence[Measurement], over: str, own: Formula | str | None = None) -> Ceiling:
    """Without a bound of the claim's ``own``, that of the paper's proof is taken, where it has one."""
    known = (point.log_proof_bound if own is None else log_of(own, point) for point in points)
    bounds = [bound for bound in known if bound is not None]
    if len(bounds) < len(points):
        return Ceiling(None)
    curves = [Curve(label, "dashed", values_of(points, over), bounds, role="proof's bound")]
    pairs = list(zip(points, bounds, strict=True))
    share = math.exp(min(700, max(point.mean.log_mean - bound for point, bound in pairs)))
    level = 1 - 2 * FALSE_ALARM / len(points)
    # A single instance has no interval for its family, but a proof's bound has to hold on that instance too.
    lows = [contrast([1], [point.mean.given_single_instance], level).low for point in points]
    if above := [point for (point, bound), low in zip(pairs, lows, strict=True) if low > bound]:
        return Ceiling("refuted", f"The mean exceeds the proof's bound at {span(above, over)}.", share, curves)
    if unknown := [point for point in points if point.mean.is_lower_limit]:
        sentence = f"Stopped runs hide whether the proof's bound holds at {span(unknown, over)}."
        return Ceiling("inconclusive", sentence, share, curves)
    return Ceiling("supported", f"Means reach at most {share:.2g} of the proof's bound.", share, curves)
