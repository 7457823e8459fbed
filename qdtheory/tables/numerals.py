"""Reads numbers as files spell them: with decimal commas, digit groups, units, and more digits than a double holds.

The first functions parse the tokens of formats that have one spelling, and do so exactly. The others are for the cells
of tables, where "1,234" may be either of two numbers. The *mark* is the character before the decimals, "." or ",".
"""

import re
from collections.abc import Iterable, Sequence
from decimal import Context, Decimal
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from qdtheory.errors import InputError
from qdtheory.tables.text import excerpt

Exact = int | Decimal | Fraction

MAX_DIGITS = 2000
"""On each side of the point. Twice this stays below the 4300 digits that Python agrees to print."""
PLUS_MINUS = r"(?:±|\+/?[-−]|\\pm)"
SECONDS = {"ns": 1e-9, "us": 1e-6, "µs": 1e-6, "μs": 1e-6, "ms": 1e-3, "s": 1, "sec": 1, "min": 60, "h": 3600}
DURATION = re.compile(
    r"(\d+ days?,? )?\d+:\d\d(:\d\d([.,]\d+)?|[.,]\d+)|(\d+(\.\d+)? ?([nuµμm]?s|sec|min|h|m(?= ?\d)) ?){1,4}"
)
"""As spreadsheets, stopwatches and programs print it: 1:02:03, 2:03.5, 12 ms or 1m3s."""
UNCOMPUTED = "=(a formula without a value)"
"""Stands for a formula in a workbook that no spreadsheet program has computed."""
SCALED = r"\d+(?:\.\d+)?e\+?\d{1,2}(?!\d)|\d{1,2}\^\d{1,2}(?!\d)|\d{1,18}(?:[kKM](?![a-zA-Z]))?"
"""A size as it stands in a name: 1e6, 2^10, 500 or 8k."""

_NUMBER = re.compile(r"[-+−]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eEdD][-+]?[0-9]{1,15})?")
_FOREIGN_SPELLING = str.maketrans("−dD", "-ee")
_GAPS = re.compile(r"""^\s*'?=?"?|"?\s*$(?<=["\s])|(?<=\d)[ \u00a0\u202f\u2009'’_](?=\d{3}(?!\d))""")
# A number under each mark. Nobody groups the digits before an exponent, so the mark in 1.234e5 is decimal.
_STYLES = {
    ".": re.compile(r"[+-]?((\d+(\.\d*)?|\.\d+)([eE][+-]?\d{1,9})?|[1-9]\d{0,2}(,\d{2,3})*,\d{3}(\.\d*)?)"),
    ",": re.compile(r"[+-]?((\d+(,\d*)?|,\d+)([eE][+-]?\d{1,9})?|[1-9]\d{0,2}(\.\d{3})+(,\d*)?)"),
}
_WITH_SPREAD = re.compile(rf"\$?([^±(]+?)\s*(?:{PLUS_MINUS}|\({PLUS_MINUS}?)\s*([^±()$]+)\)?\$?")
_STOP = re.compile(r"(?i)time[d _-]*out|t/?o|dnf|tle|fail(ed|ure)?|unsolved|censored|inf(inity)?|∞|[-–—]{1,3}|x")


def is_number(token: str) -> bool:
    """Whether it is a number as programs write it, Fortran's 1.5D+01 included."""
    return bool(_NUMBER.fullmatch(token))


def is_count(token: str) -> bool:
    """Whether it consists of the digits 0 to 9."""
    return token.isascii() and token.isdigit()


def parse_count(token: str, what: str) -> int:
    """A whole number from 0 on. An error calls it `what`."""
    if not is_count(token) or len(token) > 30:
        raise InputError(f"{what} should be a whole number of at most 30 digits, not {excerpt(token)}")
    return int(token)


def parse_number(token: str, what: str = "the weight") -> int | Decimal:
    """The exact value of a finite number. An error calls it `what`."""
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
    numerator, denominator = (total * unit).as_integer_ratio()
    if denominator == 1:
        return numerator
    return Context(prec=max(28, numerator.bit_length() + denominator.bit_length())).divide(numerator, denominator)


def _tidy(cell: str) -> str:
    """Undo what changes a number's look only: group gaps, typographic minus, a spreadsheet's text marks."""
    return _GAPS.sub("", cell).replace("−", "-") if len(cell) < 5000 else ""


def possible_marks(cell: str) -> str:
    """The decimal marks under which a cell is a number: none, one, or both."""
    cell = _tidy(cell)
    return "".join(mark for mark in _STYLES if _STYLES[mark].fullmatch(cell))


def evident_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark of the first cell that can be read in one way only."""
    marks = (possible_marks(cell) for cell in cells if "," in cell or "." in cell)
    return next((mark for mark in marks if len(mark) == 1), None)


def decimal_mark(cells: Sequence[str], *, points_may_group: bool) -> str | None:
    """The decimal mark of these cells, or None if it is in doubt, as among cells such as 1,234.

    A cell such as 1.234 raises a doubt only if `points_may_group` thousands in this file.
    """
    marked = (cell for cell in cells if "," in cell or (points_may_group and "." in cell))
    return evident_mark(cells) or (None if any(map(possible_marks, marked)) else ".")


def python_spelling(cell: str, mark: str) -> str:
    """The cell as Python spells numbers, or "nan" if it is no number under this decimal mark."""
    cell = _tidy(cell)
    return cell.replace("," if mark == "." else ".", "").replace(",", ".") if _STYLES[mark].fullmatch(cell) else "nan"


def duration_in_seconds(cell: str) -> str:
    """A duration as a number of seconds, or "nan" if the cell is none."""
    if not DURATION.fullmatch(cell):
        return "nan"
    text = re.sub(r"(?:(\d+):)?(\d+):(\d+)[.,]?(\d*)", r"0\1h \2min \3.\4s", cell)
    units = SECONDS | {"m": 60, "day": 86_400}
    return str(sum(float(value) * units[unit] for value, unit in re.findall(r"([\d.]+) ?(day|[^\W\d]+)", text)))


def mean_and_spread(cell: str) -> tuple[str, ...]:
    """The two numbers of "1234 ± 56" or "1234 (56)", or nothing if the cell has another form."""
    match = _WITH_SPREAD.fullmatch(cell.strip()) if len(cell) < 100 else None
    return match.groups() if match and all(map(possible_marks, match.groups())) else ()


def stopping_time(cell: str) -> str:
    """The time at which a run was stopped, from ">1000" or "1000+", or nothing if the cell has another form."""
    time, signs = re.subn(r"^(>=?|≥)\s*|\+$", "", cell.strip(), count=1)
    return time if signs and possible_marks(time) else ""


def is_stop_mark(cell: str) -> bool:
    """Whether a word or a sign, such as "timeout" or "-", stands in place of the time of a run that did not finish."""
    return bool(_STOP.fullmatch(cell.strip()))


def is_quantity(cell: str) -> bool:
    """Whether a cell gives a number in any way that a table may: plainly, with a spread, as a bound or a duration."""
    readers = (possible_marks, mean_and_spread, stopping_time, DURATION.fullmatch)
    return cell == UNCOMPUTED or any(read(cell) for read in readers)


def expand_sizes(cells: Iterable[str]) -> list[str]:
    """The cells with 2^10 and 8k written out. A k stands for 1,024 among powers of two, and otherwise for 1,000."""
    cells = list(cells)
    kilo = 1024 if {int(cell).bit_count() for cell in set(cells) if is_count(cell) and len(cell) < 30} == {1} else 1000
    factors = {"k": kilo, "K": kilo, "M": kilo**2}
    found = filter(None, map(re.compile(r"(\d{1,18})(?:\^(\d\d?)|(?=.))([kKM]?)").fullmatch, set(cells)))
    written = {match[0]: str(int(match[1]) ** int(match[2] or 1) * factors.get(match[3], 1)) for match in found}
    return list(map(written.get, cells, cells))


def are_round(values: NDArray[np.float64]) -> bool:
    """Whether someone chose these distinct numbers, and did not measure them.

    Chosen numbers are evenly spaced, or each is like 0.15, 25, 48, 1023 or 1200: it has few digits, is a multiple of 5
    or 25, or is a power of two, one less than that or three times that.
    """
    values = values[np.isfinite(values)]
    if len(values) > 3 and np.allclose(np.diff(values, 2), 0, atol=1e-12):
        return True
    is_binary = (np.frexp([values, values + 1, values / 3])[0] == 0.5).any(axis=0)
    others = values[~is_binary & (values % np.where(values < 100, 5, 25) != 0)]
    return all(re.fullmatch(r"-?(\d|0\.0*\d\d?|\d\.\d|\d\d0+|\d(\.\d)?e.*)", f"{value:.12g}") for value in others)
