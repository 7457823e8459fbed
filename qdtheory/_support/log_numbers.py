"""Times that are kept as natural logarithms, turned back into numbers and text."""

import math
from decimal import MAX_EMAX, Context, Decimal

LN10 = math.log(10)
DAY = 86400


def from_log(log: float) -> float | None:
    """The number with this logarithm, or None past a double's range."""
    return math.exp(log) if log < 709 else None


def duration(log_seconds: float) -> str:
    """Word a time in the largest unit of which it has at least two, as in "3 hours"."""
    if log_seconds > math.log(1e4 * 365 * DAY):
        return f"10^{(log_seconds - math.log(365 * DAY)) / LN10:.0f} years"
    seconds = math.exp(log_seconds)
    for unit, length in (("years", 365 * DAY), ("days", DAY), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:,.0f} {unit}"
    return f"{seconds:.2g} seconds" if seconds < 10 else f"{seconds:.0f} seconds"


def scientific(log: float, digits: int = 6) -> str:
    """Format the number with this logarithm, with an exponent from a million on."""
    if log < math.log(1e6):
        return f"{float(f'{math.exp(log):.{digits}g}'):,g}"
    return f"{Decimal(log).exp(Context(Emax=MAX_EMAX)):.{digits - 1}e}".replace("e+", "e")
