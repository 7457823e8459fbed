"""Numbers as spreadsheets spell them: decimal commas, digit groups, and exponents past a double."""

import math
import re
from collections.abc import Iterable

_GAPS = re.compile(r"(?<=\d)[ \u00a0\u202f\u2009'’_](?=\d{3}(?!\d))")
_EXPONENT = r"(?:[eE][+-]?\d{1,9})?"
# Nobody groups the digits before an exponent, so the mark in 1.234e5 is decimal.
_STYLES = {
    ".": re.compile(rf"[+-]?(?:(?:\d+(?:\.\d*)?|\.\d+){_EXPONENT}|[1-9]\d{{0,2}}(?:,\d{{2,3}})*,\d{{3}}(?:\.\d*)?)"),
    ",": re.compile(rf"[+-]?(?:(?:\d+(?:,\d*)?|,\d+){_EXPONENT}|[1-9]\d{{0,2}}(?:\.\d{{3}})+(?:,\d*)?)"),
}
_MAX_LENGTH = 5000
PLUS_MINUS = r"\s*(?:±|\+/?[-−]|\\pm)\s*"
_WITH_SPREAD = re.compile(rf"\$?([^±(]+?)(?:{PLUS_MINUS}|\s*\((?:{PLUS_MINUS})?)([^±()$]+)\)?\$?")
UNCOMPUTED = "=(no value)"
"""Stands for a formula in a workbook that no spreadsheet program has computed."""


def tidy(cell: str) -> str:
    """Undo what changes a number's look only: group gaps, typographic minus, a spreadsheet's text marks."""
    cell = cell.strip().removeprefix("'").removeprefix("=").strip('"')
    return _GAPS.sub("", cell).replace("−", "-")


def possible_marks(cell: str) -> str:
    """The decimal marks under which a cell is a number: none, one, or both."""
    cell = tidy(cell)
    if len(cell) > _MAX_LENGTH:
        return ""
    return "".join(mark for mark, style in _STYLES.items() if style.fullmatch(cell))


def with_spread(cell: str) -> tuple[str, str] | None:
    """The two numbers of "1234 ± 56" or "1234 (56)"."""
    match = _WITH_SPREAD.fullmatch(cell.strip()) if len(cell) < 100 else None
    return (match[1], match[2]) if match and possible_marks(match[1]) and possible_marks(match[2]) else None


def is_figure(cell: str) -> bool:
    return bool(possible_marks(cell) or with_spread(cell)) or cell == UNCOMPUTED


def evident_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark of the first cell that can be read in one way only."""
    marks = (possible_marks(cell) for cell in cells if "," in cell or "." in cell)
    return next((mark for mark in marks if len(mark) == 1), None)


def standard(cell: str, mark: str) -> str:
    """The cell as Python spells numbers, or "nan" if it is none."""
    cell = tidy(cell)
    if len(cell) > _MAX_LENGTH or not _STYLES[mark].fullmatch(cell):
        return "nan"
    return cell.replace(",", "") if mark == "." else cell.replace(".", "").replace(",", ".")


def log_of(number: str) -> float:
    """The natural logarithm of a number in standard spelling, of any size; NaN unless it is positive."""
    mantissa, _, exponent = number.lower().removeprefix("+").partition("e")
    whole, _, fraction = mantissa.partition(".")
    digits = (whole + fraction).lstrip("0")
    if not digits.isdigit():
        return math.nan
    power = int(exponent or 0) - len(fraction) + len(digits)
    return math.log(float("0." + digits[:17])) + power * math.log(10)
