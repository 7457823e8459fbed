"""Tells an excess that a lower-order term explains from one that a missing factor explains.

Both explanations are families of curves for log(T/g), compared by their smallest χ². A term of relative
size b/xᵖ flattens geometrically; a missing power or logarithm does not.
"""

import numpy as np

from qdtheory.fitting.bounds.expression import Floats
from qdtheory.fitting.regression import Line

# A term of relative size up to 5/x is so common that it needs no evidence, only the lack of evidence against.
MODEST_COEFFICIENT = 5.0
_MODEST_SHARE = 0.75
# Differences of χ²: a one-sided test at 1%, a preference, and three standard deviations.
_VISIBLE, _PREFERRED, _RULED_OUT = 5.4, 4.0, 9.0
_FAST_POWERS, _SLOW_POWERS = (1.0, 1.25, 1.5, 2.0, 3.0), (0.5, 0.75)


def log_factor(log_size: Floats) -> Floats:
    """log log x. Sizes that start below 2 are rescaled to start there, where log x is safely positive."""
    result: Floats = np.log(log_size + max(0.0, np.log(2) - log_size.min()))
    return result


def may_die_out(line: Line, column: int) -> bool:
    """Whether the excess along one variable may come from a lower-order term."""
    known = ~line.means.is_lower_limit
    x = line.means.x[:, column]
    excess = line.slope(column)
    direction = float(np.sign(excess.value))
    share = min(MODEST_COEFFICIENT * np.exp(-x.min()), _MODEST_SHARE)
    modest = line.contrasts[column + 1] @ np.log1p(-direction * share * np.exp(x.min() - x))
    is_modest = bool(excess.low <= modest if direction > 0 else excess.high >= modest)
    if len(np.unique(x[known])) < 3:
        return is_modest

    curves = _Curves(line, column, direction)
    x = x[known]
    power = curves.best(np.zeros((1, len(x))), with_power=True)
    lasting = min(power, curves.best(direction * _logarithms(x), with_power=True))
    fast = curves.best(_terms(x, direction, _FAST_POWERS))
    slow = curves.best(np.vstack([_terms(x, direction, _SLOW_POWERS), _logarithmic_terms(x, direction)]))
    # On precise data no curve is exact; differences then count relative to the best one's misfit.
    unit = max(1.0, min(lasting, fast, slow) / max(1, len(x) - 2))
    if is_modest and min(fast, slow) < lasting + _RULED_OUT * unit:
        return True
    bends = min(fast, slow) < power - _VISIBLE * unit
    return bends and (fast < lasting + _PREFERRED * unit or slow < lasting - _VISIBLE * unit)


class _Curves:
    """χ² of given curves, with a free constant and free exponents of the other variables."""

    def __init__(self, line: Line, column: int, direction: float) -> None:
        known = ~line.means.is_lower_limit
        means = line.means.select(known)
        self._root = 1 / np.sqrt(line.variance[known])
        free = np.column_stack([np.ones(len(means.y)), np.delete(means.x, column, axis=1)])
        self._free = np.linalg.qr(free * self._root[:, None])[0]
        self._y = means.y
        self._power = self._project(direction * means.x[:, column])

    def _project(self, curves: Floats) -> Floats:
        scaled = curves * self._root
        result: Floats = scaled - scaled @ self._free @ self._free.T
        return result

    def best(self, curves: Floats, *, with_power: bool = False) -> float:
        residuals = self._project(self._y - curves)
        if with_power:
            exponents = np.maximum(residuals @ self._power / (self._power @ self._power), 0)
            residuals = residuals - np.outer(exponents, self._power)
        return float((residuals**2).sum(axis=1).min())


def _logarithms(x: Floats) -> Floats:
    """One or two factors log x + b, where b takes away at most half of the smallest logarithm."""
    logs = np.exp(log_factor(x))
    once = np.log(logs + np.linspace(-0.5, 1, 61)[:, None] * logs.min())
    return np.vstack([once, 2 * once])


def _terms(x: Floats, direction: float, powers: tuple[float, ...]) -> Floats:
    """(1 + b/xᵖ)^q over a grid. A rising ratio comes from negative b; q > 1 is a shifted size."""
    heights = np.geomspace(0.01, 12, 300)[:, None]  # of the curve at the smallest size
    return np.vstack(
        [
            q * np.log1p(np.expm1(-direction * heights / q) * np.exp(p * (x.min() - x)))
            for p in powers
            for q in (1, 2, 4, 30)
        ]
    )


def _logarithmic_terms(x: Floats, direction: float) -> Floats:
    """1 + b/log x, as in n log n + b·n."""
    logs = np.exp(log_factor(x))
    heights = np.linspace(0.01, 1.5, 150)[:, None]
    result: Floats = np.log1p(np.expm1(-direction * heights) * logs.min() / logs)
    return result
