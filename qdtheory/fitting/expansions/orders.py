"""The orders of growth that compete to explain a curve, and how likely each is before the data are seen.

They are the same whichever of several neighbouring bounds is claimed, so a claim never helps itself.
"""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from qdtheory.fitting.bounds.expression import Floats
from qdtheory.fitting.expansions.curve import Curve

_LOG_WEIGHTS = {-1: 0.05, 0: 1.0, 1: 1.0, 2: 0.2, 3: 0.03}
_HALF_POWER_WEIGHT = 0.3
_HALF_POWER_LOG_WEIGHT = 0.15
_FALLING_WEIGHT = 0.2
# For the family of a claimed bound that is not of the usual form, such as n^1.585 or n log log n.
_UNUSUAL_WEIGHT = 0.2
_OTHER_POWER_DENSITY, POWER_WIDTH = 0.04, 2.0
_EXPONENTIAL_WEIGHT = 0.01
# Powers are tried this far on either side of the measured slope, and further if that slope is uncertain.
_REACH, _MAX_REACH = 2.5, 8.0
_BEYOND_ALL_POWERS = 1e9

Rank = tuple[float, float]


@dataclass(frozen=True)
class Order:
    """nᵃ logᵇ n for a = `power` and b = `logs`, times the claimed bound if `of_bound` is set.

    `rank` holds the exponents of order / bound as n → ∞, and so sorts the orders. The bound has (0, 0).
    The `form` "power" adds a fitted amount to the power, and "exponential" also a fitted factor exp(β·n).
    """

    power: float
    logs: float
    of_bound: bool
    rank: Rank
    own_logs: float
    weight: float
    form: Literal["regular", "power", "exponential"] = "regular"

    def log_ratio(self, log_size: Floats, log_bound: Floats) -> Floats:
        """ln(order / bound)."""
        return self.power * log_size + self.logs * np.log(log_size) - (0 if self.of_bound else log_bound)


def candidates(curve: Curve) -> list[Order]:
    """The bound times powers and logarithms, and the plain orders too if those are not the same curves."""
    growth = curve.growth
    is_usual = not growth.is_polynomial or (growth.power % 0.5 == 0 and growth.logs in _LOG_WEIGHTS)
    with_plain = curve.is_alone and not math.isnan(growth.power) and not (is_usual and _is_plain(curve))
    share = _UNUSUAL_WEIGHT if not is_usual else 0.5 if with_plain and growth.is_polynomial else 1.0
    whole = round(growth.logs)
    steps = sorted({b - whole for b in _LOG_WEIGHTS} | ({-1, 0, 1} if whole not in _LOG_WEIGHTS else set()))
    orders = [
        Order(a, b, True, (a, b), growth.logs + b, share * _weight(growth.power + a, whole + b))
        for a in _powers(*curve.slope(curve.y))
        for b in steps
    ]
    if with_plain:
        share = share if is_usual else 1.0
        power = float(np.clip(growth.power, -_BEYOND_ALL_POWERS, _BEYOND_ALL_POWERS))
        orders += [
            Order(a, b, False, (round(a - power, 6), round(b - growth.logs, 6)), b, share * _weight(a, b))
            for a in _powers(*curve.slope(curve.y + curve.log_bound))
            for b in _LOG_WEIGHTS
        ]
    return orders + _irregular(curve)


def _irregular(curve: Curve) -> list[Order]:
    """Any other power, and any exponential. Without them the nearest order would win however badly it fits."""
    growth = curve.growth
    if curve.is_alone and growth.is_polynomial:
        power = curve.slope(curve.y + curve.log_bound)[0]
        base = Order(power, 0, False, (power - growth.power, -growth.logs), 0, 1)
    else:
        power = curve.slope(curve.y)[0]
        base = Order(power, -growth.logs, True, (power, -growth.logs), 0, 1)
    return [
        replace(base, form="power", weight=_OTHER_POWER_DENSITY * math.sqrt(2 * math.pi) * POWER_WIDTH),
        replace(base, form="exponential", weight=_EXPONENTIAL_WEIGHT),
    ]


def _powers(slope: float, error: float) -> list[float]:
    reach = min(_REACH + 3 * error, _MAX_REACH)
    return [half / 2 for half in range(math.ceil(2 * (slope - reach)), math.floor(2 * (slope + reach)) + 1)]


def _weight(power: float, logs: int) -> float:
    weight = _LOG_WEIGHTS.get(logs, min(_LOG_WEIGHTS.values()))
    if math.isfinite(power) and power % 1 == 0.5:
        weight *= _HALF_POWER_WEIGHT * (_HALF_POWER_LOG_WEIGHT if logs else 1)
    return weight * (_FALLING_WEIGHT if math.isfinite(power) and (power, logs) < (0, 0) else 1)


def _is_plain(curve: Curve) -> bool:
    """Whether the bound is a constant times nᵃ logᵇ n at the measured sizes."""
    if not curve.growth.is_polynomial:
        return False
    x = curve.log_size(curve.x)
    return bool(np.ptp(curve.log_bound - curve.growth.power * x - curve.growth.logs * np.log(x)) < 1e-3)
