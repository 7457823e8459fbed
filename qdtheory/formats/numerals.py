"""Numbers as files spell them, read without rounding."""

import re
from decimal import Context, Decimal
from fractions import Fraction

from qdtheory.errors import InputError
from qdtheory.formats.source import shown

Exact = int | Decimal | Fraction

# On each side of the point. Twice this stays below the 4300 digits that Python agrees to print.
MAX_DIGITS = 2000

_NUMBER = re.compile(r"[-+−]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eEdD][-+]?([0-9]+))?")
_FOREIGN_SPELLING = str.maketrans("−dD", "-ee")


def is_number(token: str) -> bool:
    return _NUMBER.fullmatch(token) is not None


def is_count(token: str) -> bool:
    return token.isascii() and token.isdigit()


def parse_count(token: str, what: str) -> int:
    if not is_count(token):
        raise InputError(f"{what} should be a whole number, not {shown(token)}")
    if len(token) > 30:
        raise InputError(f"{what} is too large: {shown(token)}")
    return int(token)


def parse_number(token: str, what: str = "the weight") -> int | Decimal:
    if len(token) <= 30 and is_count(token):
        return int(token)
    match = _NUMBER.fullmatch(token)
    if match is None:
        raise InputError(f"{what} {shown(token)} is not a finite number" if token else f"{what} is missing")
    if len(match[1] or "") <= 6:
        value = Decimal(token.translate(_FOREIGN_SPELLING))
        if value.adjusted() < MAX_DIGITS and int(value.as_tuple().exponent) >= -MAX_DIGITS:
            return value
    raise InputError(f"{what} {shown(token)} has more than {MAX_DIGITS} digits before or after the point")


def in_units(total: int, unit: Fraction) -> int | Decimal:
    """``total * unit``: an int if whole, else a Decimal, which is exact if the decimal expansion ends."""
    value = total * unit
    if value.denominator == 1:
        return value.numerator
    digits = max(28, value.numerator.bit_length() + value.denominator.bit_length())
    return Context(prec=digits).divide(Decimal(value.numerator), Decimal(value.denominator))
