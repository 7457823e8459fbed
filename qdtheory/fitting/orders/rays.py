"""Compares growth in the limit. One function is O of another if it outgrows it on no way to infinity."""

import math
from collections.abc import Sequence
from itertools import product

import numpy as np
from numpy.typing import NDArray

from qdtheory.fitting.bounds.conditions import Condition
from qdtheory.fitting.bounds.expression import Floats, Node, log_value
from qdtheory.fitting.orders.region import Region

# On a ray each variable grows like exp(speed · t) · t^logs. So it may stay, or be a power or a logarithm of another.
# Only with the root of t does k grow while 2^k stays below n.
_SPEEDS, _LOGS = range(4), (0, 0.5, 1, 2)
# Growth is the rise of the logarithm between two values of t. An exponential overflows at the first pair, and is
# far beyond all powers even at the second.
_ENDS = ((1e4, 1e6), (60.0, 180.0))
# Between what constants and lower-order terms add to that rise, and what log log n does.
NO_GROWTH = 0.15
_ANY_FACTOR, _ROUNDING = 1000, 1e-12

Flags = NDArray[np.bool_]


class Rays:
    """The ways to infinity from the middle of a region. `axes` indexes those on which one variable grows alone."""

    def __init__(self, region: Region) -> None:
        count = len(region.names)
        speeds = [speed for speed in product(_SPEEDS, repeat=count) if math.gcd(*speed) <= 1]
        rays = [(speed, logs) for speed in speeds for logs in product(_LOGS, repeat=count) if any(speed + logs)]
        self.axes = [rays.index((tuple(unit), (0,) * count)) for unit in np.eye(count, dtype=int).tolist()]
        speed, logs = np.array(rays).transpose(1, 2, 0)
        self._ends = [[region.far_from(region.centre, speed * t + logs * math.log(t)) for t in ends] for ends in _ENDS]
        self.count = len(rays)

    def growth(self, node: Node) -> Floats:
        """On each ray. It is NaN where the formula is undefined, as log(n / k) is once k outgrows n."""
        (start, end), moves = self._ends[0], np.zeros(self.count, dtype=bool)
        for name in node.variables():
            moves |= end[name].log != start[name].log
        with np.errstate(invalid="ignore"):
            far, near = (log_value(node, end) - log_value(node, start) for start, end in self._ends)
        return np.where(moves, np.where(np.isfinite(far), far, np.where(np.isfinite(near), near, np.nan)), 0.0)

    def meeting(self, conditions: Sequence[Condition]) -> Flags:
        """The rays that keep these conditions, up to constant factors."""
        kept = np.ones(self.count, dtype=bool)
        for condition in conditions:
            # In 2^k ≤ n a constant factor of k becomes a power, and no ray is meant to fix that factor.
            room = _ANY_FACTOR if _is_exponential(condition.smaller.tree) else 1
            kept &= self.growth(condition.smaller.tree) <= room * self.growth(condition.larger.tree) + NO_GROWTH
        return kept


def _is_exponential(node: Node) -> bool:
    return (node.operator == "^" and bool(node.operands[1].variables())) or any(map(_is_exponential, node.operands))


def sides(laws: Floats, other: Floats, growth: Floats, slack: float = NO_GROWTH) -> tuple[Flags, Flags]:
    """Whether each law is O of the other one, and whether it is Ω of it.

    Args:
        laws: Exponents by law, term and factor.
        other: Exponents by term and factor.
        growth: That of each factor on each ray.
    """
    # Exponents are subtracted first, so that a shared exponential does not swallow a power in rounding.
    differences = laws[:, :, None] - other
    excess = differences @ growth
    excess[abs(excess) < _ROUNDING * (abs(differences) @ abs(growth))] = 0  # as between binom(n, k) and n^k / k!
    at_most = (excess.min(axis=2) <= slack).all(axis=(1, 2))
    at_least = (excess.max(axis=1) >= -slack).all(axis=(1, 2))
    return at_most, at_least
