"""The bounds on the time that follow from a claim about one step, if it holds in every state."""

import bisect
import math
from collections import Counter
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from qdtheory.errors import InputError
from qdtheory.proofs.chain import Chain
from qdtheory.proofs.visits import Visits

_MOST_WHOLE, _GRID = 20_000, 500


class Conclusion(NamedTuple):
    theorem: str
    shares: dict[float, float]
    """The steps that the theorem charges to each potential or level, on average over the starts."""
    condition: str = ""

    @property
    def steps(self) -> float:
        return math.fsum(self.shares.values())


def conclusion(visits: Visits, side: int) -> Conclusion | None:
    """The mean over the instances. None if a claimed progress is not positive, or the last level is unknown."""
    shares: dict[float, float] = {}
    found = [(_drift if visits.argument.is_drift else _levels)(visits, chain, side) for chain in visits.starts]
    for one in found:
        if one is None:
            return None
        for value, steps in one.shares.items():
            shares[value] = shares.get(value, 0) + steps / len(found)
    return found[0] and found[0]._replace(shares=shares)


def costliest(visits: Visits, bound: Conclusion) -> tuple[float, float] | None:
    """The shortest range of values in which the bound gives away half of what it charges beyond the runs' steps."""
    values = sorted(bound.shares)
    surplus = np.array([bound.shares[value] for value in values])
    for course in visits.courses if values else ():
        for value, steps in course.spent.items():
            surplus[min(bisect.bisect_left(values, value), len(values) - 1)] -= steps / len(visits.courses)
    sums = np.cumsum([0, *surplus])
    for length in range(1, len(sums)) if sums[-1] > 0 else ():
        if (within := sums[length:] - sums[:-length]).max() >= sums[-1] / 2:
            return values[first := int(within.argmax())], values[first + length - 1]
    return None


def _claims(chain: Chain, side: int, seen: set[float], between: Any) -> tuple[list[float], Any]:
    """At the values that were seen, and at those between them for which the claim makes sense."""
    claims = {value: chain.claimed(side, value) for value in seen}
    for value in set(between) - seen:
        with suppress(InputError):
            if (claim := chain.claimed(side, value)) > 0:
                claims[value] = claim
    values = sorted(claims)
    return values, np.array([claims[value] for value in values])


def _drift(visits: Visits, chain: Chain, side: int) -> Conclusion | None:
    if not (seen := chain.values - {0}):
        return Conclusion("additive drift", {})
    is_whole = all(isinstance(value, int) for value in seen)
    least, most = 1 if is_whole else min(seen), max(seen)
    is_counted = is_whole and most <= _MOST_WHOLE
    spread = np.geomspace(float(least), float(most), _GRID).tolist()
    between = range(1, int(most)) if is_counted else map(int, spread) if is_whole else spread
    values, h = _claims(chain, side, seen, between)
    x = np.array(values, float)
    if (h.min() if side > 0 else h.max()) <= 0:
        return None
    widths, theorem, condition = np.diff(x, prepend=0), "variable drift", ""
    least_is_seen = f"no positive potential is below {least:.4g}, as none was" * (not is_whole)
    if np.allclose(h, h[0], rtol=1e-9, atol=0) or (side < 0 and chain.has_lost):
        theorem, costs = "additive drift", widths / h.max()
    elif side < 0:
        # A step that passes a value starts at most one longest gain above it, which limits its drift.
        above = np.searchsorted(x, x + float(chain.longest_gain) - is_counted).clip(max=len(x) - 1)
        costs = widths / np.maximum.accumulate(h)[above].clip(min=h[h > 0].min())
        condition = f"no step raises the potential or lowers it by more than {chain.longest_gain:.4g}, as none did"
    elif np.allclose(h / x, h[0] / x[0], rtol=1e-9, atol=0):
        theorem, costs = "multiplicative drift", np.diff(1 + np.log(x / x[0]), prepend=0) * x[0] / h[0]
        condition = least_is_seen
    else:
        rising = np.minimum.accumulate(h[::-1])[::-1]  # the theorem needs a drift that grows with the potential
        costs = widths / (rising if is_counted else np.append(rising[0], rising[:-1]))
        condition = least_is_seen
    passed = (np.array(visits.starts[chain], float)[:, None] >= x).mean(axis=0)
    return Conclusion(theorem, dict(zip(values, (costs * passed).tolist(), strict=True)), condition)


def _levels(visits: Visits, chain: Chain, side: int) -> Conclusion | None:
    courses = [course for course in visits.courses if course.chain is chain]
    if not (ends := [course.end for course in courses if course.end is not None]):
        return None
    visited = Counter(level for course in courses for level in course.spent)
    if side < 0:
        x, chances = _claims(chain, side, set(visited), ())
        weights = np.array([visited[level] for level in sorted(visited)]) / len(courses)
        condition = f"levels are visited as often as in {len(courses)} runs"
    else:
        seen = {level for level in chain.values if level < min(ends)} | set(visited)
        first, last = min(chain.values), max(ends)
        is_counted = all(isinstance(level, int) for level in chain.values) and last - first <= _MOST_WHOLE
        x, chances = _claims(chain, side, seen, range(int(first), int(last)) if is_counted else ())
        starts = sorted(visits.starts[chain])
        weights = np.array([bisect.bisect(starts, level) for level in x]) / len(starts)
        condition = "" if is_counted else "there are no other levels than those that were seen"
    if (chances <= 0).any():
        return None
    shares = dict(zip(x, (weights / chances.clip(max=1)).tolist(), strict=True))
    return Conclusion("fitness level", shares, condition)
