"""What the answers have in common."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

from qdtheory import Claim, Series, grid
from qdtheory.checks import Curve, Outcome, Profile

from ..paper import PAPER

answer = partial(Claim, basis="conjectured", group="open questions", needs_paper_profile=True, paper=PAPER)


def series(profile: Profile, label: str, problem: Any, runs: int | tuple[int, int], **options: Any) -> Series:
    """The quick profile only lets a test see that a claim still runs. It makes few runs, and waits for no compiler."""
    return Series(label, grid(problem, engine=profile("reference", "auto"), **options), profile(4, runs))


def control_runs(profile: Profile) -> int:
    """The paper profile's are enough to notice a change of about 10% in the times."""
    return profile(10, 5000)


def ratio(first: Outcome, second: Outcome, label: str) -> Curve:
    """The means of the first over those of the second, at the sizes that both have."""
    divisors = dict(zip(second.sizes, second.points, strict=True))
    ratios = {x: p.log_ratio_to(divisors[x]) for x, p in zip(first.sizes, first.points, strict=True) if x in divisors}
    return replace(Curve.of(label, list(ratios), list(ratios.values()), "joined"), label=label)


def last(curve: Curve) -> float:
    return math.exp(curve.y[-1])


def on_linear_axis(curve: Curve) -> Curve:
    y, low, high = (list(map(math.exp, logs)) for logs in (curve.y, curve.low, curve.high))
    return replace(curve, y=y, low=low, high=high)


def level(ratios: list[Curve]) -> Curve:
    """The line on which two algorithms take equal time."""
    return Curve("", "dotted", ratios[0].x, [0.0] * len(ratios[0].x), role="")
