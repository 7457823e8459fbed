"""A number with its confidence interval."""

import math
from dataclasses import dataclass, field

import numpy as np


@dataclass(frozen=True)
class Estimate:
    """A value with the ends of its 95% confidence interval."""

    value: float
    low: float
    high: float
    stopped: int = field(default=0, kw_only=True, compare=False, repr=False)
    """How many of the runs behind it were stopped. A figure shows that beside its point."""

    def shifted(self, by: float) -> "Estimate":
        """Add a constant to the value and to both ends."""
        return Estimate(self.value + by, self.low + by, self.high + by, stopped=self.stopped)

    @np.errstate(over="ignore")
    def exp(self) -> "Estimate":
        """Turn the estimate of a logarithm into that of the number itself."""
        return Estimate(*np.exp([self.value, self.low, self.high]).tolist(), stopped=self.stopped)

    def __format__(self, style: str) -> str:
        """Write the value and its interval. With the style .2f, it reads 1.02 (0.98 to 1.06)."""
        if not style:
            return repr(self)
        value, low, high = (number(end, style) for end in self.to_dict().values())
        return value if self.low == self.high else f"{value} ({low} to {high})"

    def to_dict(self) -> dict[str, float]:
        return {"value": self.value, "low": self.low, "high": self.high}


UNKNOWN = Estimate(math.nan, -math.inf, math.inf)


def number(value: float, style: str = ".3f") -> str:
    """Format a number for reading, with a real minus sign and ∞."""
    return format(value, "z" + style).replace("-", "−").replace("inf", "∞")
