"""Times that are kept as natural logarithms, turned back into numbers and text."""

import math
from decimal import MAX_EMAX, Context, Decimal

LN10 = math.log(10)


def from_log(log: float) -> float | None:
    """None past a double's range."""
    return math.exp(log) if log < 709 else None


def scientific(log: float, digits: int = 6) -> str:
    """A time that is given as its logarithm."""
    if log < math.log(1e6):
        return f"{float(f'{math.exp(log):.{digits}g}'):,g}"
    return f"{Decimal(log).exp(Context(Emax=MAX_EMAX)):.{digits - 1}e}".replace("e+", "e")
