"""Numbers as files spell them: with decimal commas, digit groups, and more digits than a double holds."""

import re
from collections.abc import Iterable, Sequence
from decimal import Context, Decimal
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from qdtheory.errors import InputError
from qdtheory.tables.text import excerpt

Exact = int | Decimal | Fraction

# On each side of the point. Twice this stays below the 4300 digits that Python agrees to print.
MAX_DIGITS = 2000

_NUMBER = re.compile(r"[-+−]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eEdD][-+]?[0-9]{1,15})?")
_FOREIGN_SPELLING = str.maketrans("−dD", "-ee")
_GAPS = re.compile(r"""^\s*'?=?"?|"?\s*$(?<=["\s])|(?<=\d)[ \u00a0\u202f\u2009'’_](?=\d{3}(?!\d))""")
_EXPONENT = r"(?:[eE][+-]?\d{1,9})?"
# Nobody groups the digits before an exponent, so the mark in 1.234e5 is decimal.
_STYLES = {
    ".": re.compile(rf"[+-]?(?:(?:\d+(?:\.\d*)?|\.\d+){_EXPONENT}|[1-9]\d{{0,2}}(?:,\d{{2,3}})*,\d{{3}}(?:\.\d*)?)"),
    ",": re.compile(rf"[+-]?(?:(?:\d+(?:,\d*)?|,\d+){_EXPONENT}|[1-9]\d{{0,2}}(?:\.\d{{3}})+(?:,\d*)?)"),
}
_MAX_LENGTH = 5000
PLUS_MINUS = r"(?:±|\+/?[-−]|\\pm)"
_WITH_SPREAD = re.compile(rf"\$?([^±(]+?)\s*(?:{PLUS_MINUS}|\({PLUS_MINUS}?)\s*([^±()$]+)\)?\$?")
SECONDS = {"ns": 1e-9, "us": 1e-6, "µs": 1e-6, "μs": 1e-6, "ms": 1e-3, "s": 1, "sec": 1, "min": 60, "h": 3600}
DURATION = re.compile(
    r"(\d+ days?,? )?\d+:\d\d(:\d\d([.,]\d+)?|[.,]\d+)|(\d+(\.\d+)? ?([nuµμm]?s|sec|min|h|m(?= ?\d)) ?){1,4}"
)
"""As spreadsheets, stopwatches and programs print it: 1:02:03, 2:03.5, 12 ms or 1m3s."""
UNCOMPUTED = "=(a formula without a value)"
"""Stands for a formula in a workbook that no spreadsheet program has computed."""
SCALED = r"\d+(?:\.\d+)?e\+?\d{1,2}(?!\d)|\d{1,2}\^\d{1,2}(?!\d)|\d{1,18}(?:[kKM](?![a-zA-Z]))?"
"""A size as it stands in a name: 1e6, 2^10, 500 or 8k."""
_STOP = re.compile(r"(?i)time[d _-]*out|t/?o|dnf|tle|fail(ed|ure)?|unsolved|censored|inf(inity)?|∞|[-–—]{1,3}|x")
_AT_LEAST = re.compile(r"(?:>=?|≥)\s*(.+)|(.+)\+")


def is_number(token: str) -> bool:
    return _NUMBER.fullmatch(token) is not None


def is_count(token: str) -> bool:
    return token.isascii() and token.isdigit()


def parse_count(token: str, what: str) -> int:
    if not is_count(token) or len(token) > 30:
        raise InputError(f"{what} should be a whole number of at most 30 digits, not {excerpt(token)}")
    return int(token)


def parse_number(token: str, what: str = "the weight") -> int | Decimal:
    if len(token) <= 30 and is_count(token):
        return int(token)
    if not is_number(token):
        raise InputError(f"{what} {excerpt(token)} is not a finite number" if token else f"{what} is missing")
    value = Decimal(token.translate(_FOREIGN_SPELLING))
    if max(value.adjusted() + 1, -int(value.as_tuple().exponent)) > MAX_DIGITS:
        raise InputError(f"{what} {excerpt(token)} has more than {MAX_DIGITS} digits before or after the point")
    return value


def in_units(total: int, unit: Fraction) -> int | Decimal:
    """``total * unit``: an int if whole, else a Decimal, which is exact if the decimal expansion ends."""
    value = total * unit
    if value.denominator == 1:
        return value.numerator
    digits = max(28, value.numerator.bit_length() + value.denominator.bit_length())
    return Context(prec=digits).divide(Decimal(value.numerator), Decimal(value.denominator))


def _tidy(cell: str) -> str:
    """Undo what changes a number's look only: group gaps, typographic minus, a spreadsheet's text marks."""
    return _GAPS.sub("", cell).replace("−", "-") if len(cell) < _MAX_LENGTH else ""


def possible_marks(cell: str) -> str:
    """The decimal marks under which a cell is a number: none, one, or both."""
    cell = _tidy(cell)
    return "".join(mark for mark in _STYLES if _STYLES[mark].fullmatch(cell))


def with_spread(cell: str) -> tuple[str, str] | None:
    """The two numbers of "1234 ± 56" or "1234 (56)"."""
    match = _WITH_SPREAD.fullmatch(cell.strip()) if len(cell) < 100 else None
    return (match[1], match[2]) if match and possible_marks(match[1]) and possible_marks(match[2]) else None


def is_figure(cell: str) -> bool:
    return cell == UNCOMPUTED or any(read(cell) for read in (possible_marks, with_spread, at_least, DURATION.fullmatch))


def at_least(cell: str) -> str | None:
    """The time at which a run was stopped, from ">1000" or "1000+"."""
    match = _AT_LEAST.fullmatch(cell.strip())
    return match[1] or match[2] if match and possible_marks(match[1] or match[2]) else None


def is_stop(cell: str) -> bool:
    """Whether a word or a sign stands in place of the time of a run that did not finish."""
    return _STOP.fullmatch(cell.strip()) is not None


def evident_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark of the first cell that can be read in one way only."""
    marks = (possible_marks(cell) for cell in cells if "," in cell or "." in cell)
    return next((mark for mark in marks if len(mark) == 1), None)


def decimal_mark(cells: Sequence[str], *, points_may_group: bool) -> str | None:
    """None if it is in doubt, as among cells such as 1,234."""
    if mark := evident_mark(cells):
        return mark
    marked = (cell for cell in cells if "," in cell or (points_may_group and "." in cell))
    return None if any(map(possible_marks, marked)) else "."


def standard(cell: str, mark: str) -> str:
    """The cell as Python spells numbers, or "nan" if it is none."""
    cell = _tidy(cell)
    return cell.replace("," if mark == "." else ".", "").replace(",", ".") if _STYLES[mark].fullmatch(cell) else "nan"


def in_seconds(cell: str) -> str:
    """A duration as a number of seconds, or "nan" if the cell is none."""
    if not DURATION.fullmatch(cell):
        return "nan"
    text = re.sub(r"(?:(\d+):)?(\d+):(\d+)[.,]?(\d*)", r"0\1h \2min \3.\4s", cell)
    units = SECONDS | {"m": 60, "day": 86_400}
    return str(sum(float(value) * units[unit] for value, unit in re.findall(r"([\d.]+) ?(day|[^\W\d]+)", text)))


def unscaled(cells: Iterable[str]) -> list[str]:
    """With 2^10 and 8k written out. A k stands for 1,024 among powers of two."""
    cells = list(cells)
    kilo = 1024 if {int(cell).bit_count() for cell in set(cells) if is_count(cell) and len(cell) < 30} == {1} else 1000
    powers = {"": 1, "k": kilo, "K": kilo, "M": kilo**2}
    found = filter(None, map(re.compile(r"(\d{1,18})(?:\^(\d\d?)|(?=.))([kKM]?)").fullmatch, set(cells)))
    written = {match[0]: str(int(match[1]) ** int(match[2] or 1) * powers[match[3]]) for match in found}
    return list(map(written.get, cells, cells))


def are_round(values: NDArray[np.float64]) -> bool:
    """Whether someone chose these distinct numbers: they are evenly spaced, or like 0.15, 25, 48, 1023 and 1200."""
    values = values[np.isfinite(values)]
    if len(values) > 3 and np.allclose(np.diff(values, 2), 0, atol=1e-12):
        return True
    is_binary = np.isin(np.frexp([values, values + 1, values / 3])[0], 0.5).any(axis=0)
    others = values[~is_binary & (values % np.where(values < 100, 5, 25) != 0)]
    return all(re.fullmatch(r"-?(\d|0\.0*\d\d?|\d\.\d|\d\d0+|\d(\.\d)?e.*)", f"{value:.12g}") for value in others)
