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

    @property
    def _numbers(self) -> tuple[float, float, float]:
        return self.value, self.low, self.high

    def shifted(self, by: float) -> "Estimate":
        return Estimate(self.value + by, self.low + by, self.high + by, stopped=self.stopped)

    def exp(self) -> "Estimate":
        with np.errstate(over="ignore"):
            return Estimate(*np.exp(self._numbers).tolist(), stopped=self.stopped)

    def __format__(self, style: str) -> str:
        """With a style such as .2f, it reads 1.02 (0.98 to 1.06)."""
        if not style:
            return repr(self)
        value, low, high = (number(end, style) for end in self._numbers)
        return value if self.low == self.high else f"{value} ({low} to {high})"

    def to_dict(self) -> dict[str, float]:
        return {"value": self.value, "low": self.low, "high": self.high}


UNKNOWN = Estimate(math.nan, -math.inf, math.inf)


def number(value: float, style: str = ".3f") -> str:
    return format(value, "z" + style).replace("-", "−").replace("inf", "∞")
