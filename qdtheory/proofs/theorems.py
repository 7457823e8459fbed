"""Derives the bound on the time that follows from a claim about one step, if the claim holds in every state.

A least progress gives an upper bound, and a largest progress a lower one. For a potential the bound comes from the
additive, multiplicative or variable drift theorem, and for levels from the fitness level theorem. Each of them is a sum
that charges some steps to every value between the start and the goal. We keep the terms of that sum, to show where a
proof is wasteful.
"""

import bisect
import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from qdtheory.errors import InputError
from qdtheory.proofs.search import Visits
from qdtheory.proofs.stepping import Stepper

_MOST_WHOLE = 20_000
"""A sum runs over all whole values if they are no more than this."""
_GRID = 500
"""Otherwise so many values stand for those that were not seen."""


class TimeBound(NamedTuple):
    """A bound on the expected number of steps, with the theorem that gives it."""

    theorem: str
    charges: dict[float, float]
    """The steps that the theorem charges to each potential or level, on average over the starts."""
    condition: str = ""
    """What the theorem needs beyond the claim, and what was only observed."""

    @property
    def steps(self) -> float:
        return math.fsum(self.charges.values())


def time_bound(visits: Visits, side: int) -> TimeBound | None:
    """The bound from one side of the claim, averaged over the instances.

    It is None if a claimed progress is not positive, or if the last level is unknown. A claim about several steps
    bounds the number of such spans, the last of which may be short. So it gives no lower bound.
    """
    if visits.argument.is_partial or (side < 0 and visits.argument.span > 1):
        return None
    apply_theorem = _by_drift if visits.argument.is_drift else _by_levels
    charges: dict[float, float] = defaultdict(float)
    bounds = []
    for stepper in visits.starts:
        bound = apply_theorem(visits, stepper, side)
        if bound is None:
            return None
        bounds.append(bound)
        for value, steps in bound.charges.items():
            charges[value] += steps * visits.argument.span / len(visits.starts)
    return bounds[0]._replace(charges=charges)


def steps_by_range(steps: dict[float, Any], ends: list[float]) -> Any:
    """Adds up the steps at the values of each range. The ranges have these upper ends, and the last one is open."""
    places = [bisect.bisect_left(ends, value, hi=len(ends) - 1) for value in steps]
    return np.bincount(places, list(steps.values()), len(ends))


def most_wasteful_range(visits: Visits, bound: TimeBound) -> list[float]:
    """The ends of the shortest range of values that holds half of the steps by which the bound exceeds the runs."""
    values = sorted(bound.charges)
    if values:
        excess = steps_by_range(bound.charges, values) - steps_by_range(visits.spent, values) / len(visits.runs)
        sums = np.cumsum([0, *excess])
        for length in range(1, len(sums)):
            within = sums[length:] - sums[:-length]
            if within.max() >= sums[-1] / 2 > 0:
                first = within.argmax()
                return [values[first], values[first + length - 1]]
    return []


def _claims(stepper: Stepper, side: int, seen: set[float], between: Iterable[float] = ()) -> tuple[list[float], Any]:
    """The values in rising order, and the claimed progress at each.

    Of the values between those that were seen, it leaves out the ones at which the claim makes no sense.
    """
    claims = {value: stepper.claimed(side, value) for value in seen}
    for value in set(between) - seen:
        with suppress(InputError):
            if (claim := stepper.claimed(side, value)) > 0:
                claims[value] = claim
    values = sorted(claims)
    return values, np.array([claims[value] for value in values])


def _is_constant(values: Any) -> bool:
    return np.allclose(values, values[0], rtol=1e-9, atol=0)


def _by_drift(visits: Visits, stepper: Stepper, side: int) -> TimeBound | None:
    """Applies the drift theorem that fits the form of the claimed drift h(x), on one instance."""
    seen = stepper.values - {0}
    if not seen:
        return TimeBound("additive drift", {})
    is_whole = all(isinstance(value, int) for value in seen)
    least, most = 1 if is_whole else min(seen), max(seen)
    is_counted = is_whole and most <= _MOST_WHOLE
    spread = np.geomspace(float(least), float(most), _GRID).tolist()
    between = range(1, int(most)) if is_counted else map(int, spread) if is_whole else spread
    values, h = _claims(stepper, side, seen, between)
    if (h.min() if side > 0 else h.max()) <= 0:
        return None
    x = np.array(values, float)
    widths, theorem = np.diff(x, prepend=0), "variable drift"
    condition = "" if is_whole else f"no positive potential is below {least:.4g}, as none was"
    if _is_constant(h) or (side < 0 and stepper.has_lost):
        theorem, costs, condition = "additive drift", widths / h.max(), ""
    elif side < 0:
        # A step that passes a value starts at most one longest gain above it, which limits its drift.
        above = np.searchsorted(x[:-1], x + float(stepper.longest_gain) - is_counted)
        costs = widths / np.maximum.accumulate(h)[above].clip(min=h[h > 0].min())
        condition = f"no step raises the potential or lowers it by more than {stepper.longest_gain:.4g}, as none did"
    elif _is_constant(h / x):
        theorem, costs = "multiplicative drift", np.diff(1 + np.log(x / x[0]), prepend=0) * x[0] / h[0]
    else:
        rising = np.minimum.accumulate(h[::-1])[::-1]  # the theorem needs a drift that grows with the potential
        costs = widths / (rising if is_counted else np.append(rising[0], rising[:-1]))
    passed = np.less_equal.outer(x, np.array(visits.starts[stepper], float)).mean(axis=1)
    return TimeBound(theorem, dict(zip(values, costs * passed, strict=True)), condition)


def _by_levels(visits: Visits, stepper: Stepper, side: int) -> TimeBound | None:
    """Applies the fitness level theorem on one instance: each level costs one over the chance to leave it.

    An upper bound charges that to every level from the start on. A lower bound weights it with the share of the runs
    that visit the level.
    """
    runs = [run for run in visits.runs if run.stepper is stepper]
    ends = [run.end for run in runs if run.end is not None]
    if not ends:
        return None
    visited = Counter(level for run in runs for level in run.values)
    if side < 0:
        levels, chances = _claims(stepper, side, set(visited))
        weights = [visited[level] / len(runs) for level in levels]
        condition = f"levels are visited as often as in {len(runs)} runs"
    else:
        seen = {level for level in stepper.values if level < min(ends)}.union(visited)
        first, last = min(stepper.values), max(ends)
        is_counted = all(isinstance(level, int) for level in stepper.values) and last - first <= _MOST_WHOLE
        levels, chances = _claims(stepper, side, seen, range(int(first), int(last)) if is_counted else ())
        starts = sorted(visits.starts[stepper])
        weights = [bisect.bisect(starts, level) / len(starts) for level in levels]
        condition = "" if is_counted else "there are no other levels than those that were seen"
    if (chances <= 0).any():
        return None
    return TimeBound("fitness level", dict(zip(levels, weights / chances.clip(max=1), strict=True)), condition)
