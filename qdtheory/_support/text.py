"""Writes numbers of any size, durations and mathematical symbols as text that every terminal can show."""

import codecs
import functools
import math
import sys
import unicodedata
from collections.abc import Callable
from decimal import MAX_EMAX, Context, Decimal
from typing import TypeVar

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


def counted(count: int, noun: str) -> str:
    """A number of things, as in "4,095 states", or as a power of ten if it is huge."""
    return f"{count:,} {noun}{'s' * (count != 1)}" if count < 10**9 else f"10^{math.floor(math.log10(count))} {noun}s"


T = TypeVar("T")
SPELL_OUT = "qdtheory-spell-out"
"""The name of an error handler for codecs."""
_SUPERSCRIPTS = dict(zip("⁰¹²³⁴⁵⁶⁷⁸⁹⁻ⁿᵏᵐ", "0123456789-nkm", strict=True))
_SIGNS = {"−": "-", "–": "-", "≤": "<=", "≥": ">=", "≈": "~", "±": "+-", "·": "*", "×": "x", "…": "...", "√": "sqrt "}
_SIGNS |= {"∞": "inf", "½": "1/2", "→": "->", "↑": "^", "≠": "!="}


def _spelled(error: UnicodeError) -> tuple[str, int]:
    """Spell one character in ASCII, and say where the codec goes on."""
    assert isinstance(error, UnicodeEncodeError)
    text, at = error.object, error.start
    char, name = text[at], unicodedata.name(text[at], "").split()
    if char in _SUPERSCRIPTS:
        caret = "" if text[at - 1 : at] in _SUPERSCRIPTS else "^"
        return caret + _SUPERSCRIPTS[char], at + 1
    if name[:1] == ["GREEK"] and len(name) == 4:
        return name[3].capitalize() if char.isupper() else name[3].lower(), at + 1
    return _SIGNS.get(char) or char.encode("ascii", "backslashreplace").decode(), at + 1


codecs.register_error(SPELL_OUT, _spelled)


def printable(method: Callable[[T], str]) -> Callable[[T], str]:
    """Make a ``__str__`` or ``__repr__`` spell out what stdout cannot encode, so that ``print`` never raises."""

    @functools.wraps(method)
    def for_stdout(self: T) -> str:
        encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
        return method(self).encode(encoding, SPELL_OUT).decode(encoding)

    return for_stdout
