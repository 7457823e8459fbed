"""A number with its confidence interval."""

import math
from dataclasses import asdict, astuple, dataclass

import numpy as np


@dataclass(frozen=True)
class Estimate:
    """A value with the ends of its 95% confidence interval."""

    value: float
    low: float
    high: float

    def shifted(self, by: float) -> "Estimate":
        return Estimate(self.value + by, self.low + by, self.high + by)

    def exp(self) -> "Estimate":
        with np.errstate(over="ignore"):
            return Estimate(*np.exp(astuple(self)).tolist())

    def __format__(self, style: str) -> str:
        """With a style such as .2f, it reads 1.02 (0.98 to 1.06)."""
        if not style:
            return repr(self)
        value, low, high = (number(end, style) for end in astuple(self))
        return value if self.low == self.high else f"{value} ({low} to {high})"

    def to_dict(self) -> dict[str, float]:
        return asdict(self)


UNKNOWN = Estimate(math.nan, -math.inf, math.inf)


def number(value: float, style: str = ".3f") -> str:
    return format(value, "z" + style).replace("-", "−").replace("inf", "∞")
