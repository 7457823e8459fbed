"""A table whose cells are converted on demand, so that an error can name the line and the value.

A file may hold columns of any kind beside its times. Only a column that is used has to be readable, and so the cells
stay as they were found until someone asks for numbers or labels.
"""

import operator
import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from decimal import MAX_EMAX, Context, Decimal
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from qdtheory._support.text import LN10
from qdtheory.errors import InputError, option
from qdtheory.tables.names import LOG10_TIME, TIME, is_named, spell_out
from qdtheory.tables.numerals import (
    DURATION,
    UNCOMPUTED,
    decimal_mark,
    duration_in_seconds,
    evident_mark,
    is_quantity,
    is_stop_mark,
    python_spelling,
)
from qdtheory.tables.text import excerpt

PART_LENGTH = 2**32
"""In a table that is joined from files or sheets, the rows of each part are counted from a multiple of this."""
LONG_TABLE = (
    "A long table always works. It has a header such as 'algorithm,n,time' and a row for each run, such as "
    "'EA,100,1234'. Save that as CSV, or pass pandas.DataFrame(rows, columns=['algorithm', 'n', 'time']) in Python"
)
"""The advice at the end of an error about a layout."""
_PROBE = 2000
"""So many cells are enough to tell what kind of column they are from."""
_SHORT_NUMBER = re.compile(r"-?(\d{1,15}(\.\d*)?|\.\d+)([eE][-+]?\d\d?)?")
# Full-width letters and digits only: Unicode's wider folding would turn 10² into 102.
_NARROW = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}


@dataclass(frozen=True, eq=False)
class Table:
    """Named columns of text or numbers, with where they came from and the decisions taken on them so far."""

    frame: pd.DataFrame
    """The cells. The index holds the number of each row's line, and a list of values in one cell is a tuple."""
    places: tuple[str, ...] = ("row",)
    """What the index counts in each part of the table, such as "runs.csv, line"."""
    delimiter: str = ","
    """What separated the cells, which hints at the decimal mark. It is empty for a workbook."""
    decimal: str | None = None
    """The decimal mark, if the user has named it."""
    notes: tuple[str, ...] = ()
    """Each decision about a row or a column, in a sentence."""
    layout: tuple[str, ...] = ()
    """How the rows were made from a wide table, from blocks or from several files."""
    groups: tuple[str, ...] = ()
    """The columns of names that the layout keeps apart. Their values are judged apart, too."""
    preamble: Mapping[str, str] = field(default_factory=dict)
    """The settings that lines above the table state for all of its runs. They matter where tables are joined."""

    @property
    def columns(self) -> list[str]:
        return list(self.frame)

    def find(self, name: str) -> str | None:
        """The column that a user means by this name, whatever its case and the spelling of its Greek letters."""
        if name in self.frame:
            return name
        matches = [column for column in self.frame if spell_out(column) == spell_out(name)]
        if not matches and "." in name:  # a path in nested records, whose columns have short names
            return self.find(name.partition(".")[2])
        if len(matches) > 1:
            raise InputError(f"{name!r} could be any of the columns {', '.join(matches)}")
        return matches[0] if matches else None

    def require(self, name: str, advice: str = "") -> str:
        """As `find`, but a missing column is an error that ends with the `advice`."""
        column = self.find(name)
        if column is None:
            raise InputError(f"there is no column {name!r}; the columns are {', '.join(self.frame)}{advice}")
        return column

    def named(self, pattern: str) -> list[str]:
        """The columns whose names match this pattern."""
        return [column for column in self.frame if is_named(column, pattern)]

    @property
    def own_time(self) -> str | None:
        """The column of times, if this is a table that qdtheory wrote. All its other columns are known."""
        return self.find(LOG10_TIME) and self.find(TIME)

    def noted(self, *notes: str) -> "Table":
        """The table with further notes."""
        return replace(self, notes=self.notes + notes)

    def laid_out(self, how: str, columns: list[str]) -> "Table":
        """The table with a record of how its layout gave these columns. Those that hold several names are groups."""
        groups = [column for column in columns if not self.is_numeric(column) and self.varies(column)]
        return replace(self, layout=(*self.layout, how), groups=(*self.groups, *groups))

    def renamed(self, old: str, new: str) -> "Table":
        """The table with another name for a column, unless that name is taken."""
        if new in self.frame:
            return self
        groups = tuple(new if column == old else column for column in self.groups)
        return replace(self, frame=self.frame.rename(columns={old: new}), groups=groups)

    def with_column(self, name: str, cells: ArrayLike) -> "Table":
        """The table with a column added or replaced."""
        return replace(self, frame=self.frame.assign(**{name: cells}))

    def without_columns(self, *names: str) -> "Table":
        """The table without those of these columns that it has."""
        return replace(self, frame=self.frame.drop(columns=list(names), errors="ignore"))

    def rows(self, chosen: NDArray[np.bool_] | NDArray[np.intp] | slice) -> "Table":
        """The chosen rows, which keep the numbers of their lines."""
        return replace(self, frame=self.frame.iloc[chosen])

    def without(self, unwanted: NDArray[np.bool_], reason: str) -> "Table":
        """The other rows, with a note that names these."""
        if not unwanted.any():
            return self
        first = re.sub(r".*[/\\]", "", self.where(unwanted))
        return self.rows(~unwanted).noted(f"Left out as {reason}: {first}{_and_more(unwanted)}.")

    def where(self, rows: NDArray[np.bool_]) -> str:
        """The place of the first of these rows, such as "runs.csv, line 7"."""
        row = self.frame.index[rows.argmax()]
        part, row = divmod(row, PART_LENGTH) if self.places[1:] else (0, row)
        return f"{self.places[part]} {row}"

    def reject(self, column: str, bad: NDArray[np.bool_], problem: str) -> None:
        """Raise an error that shows the first bad cell of a column, if there is one."""
        if bad.any():
            cell = _as_text(self.frame[column].iloc[bad.argmax()])
            if cell == UNCOMPUTED:
                problem = "open the workbook in a spreadsheet program and save it"
            shown = excerpt(cell) if cell else "empty"
            raise InputError(f"{self.where(bad)}: {column} is {shown}{_and_more(bad)}; {problem}")

    def probe(self, column: str) -> list[str]:
        """Some cells from all over the column, as text."""
        return list(map(_as_text, self.frame[column].iloc[:: len(self.frame) // _PROBE + 1].tolist()))

    def is_numeric(self, column: str) -> bool:
        """Whether most filled cells are numbers. A few bad ones are reported when the column is read."""
        cells = [cell for cell in self.unlisted(column).probe(column) if cell and not is_stop_mark(cell)]
        return 2 * sum(map(is_quantity, cells)) > len(cells)

    def holds_lists(self, column: str) -> bool:
        """Whether cells of the column hold lists of values."""
        return tuple in map(type, self.frame[column].iloc[:_PROBE].tolist())

    def unlisted(self, column: str) -> "Table":
        """The table with a row for each entry of a column's lists. Lists of the same lengths, as of seeds, go along."""
        if not self.holds_lists(column):
            return self
        lists = self.frame[list(filter(self.holds_lists, self.frame))]
        lengths = lists.map(lambda cell: len(cell) if isinstance(cell, tuple) else 1)
        frame = self.frame.explode([other for other in lists if lengths[other].equals(lengths[column])])
        return replace(self, frame=frame).unlisted(column)

    def varies(self, column: str) -> bool:
        """Whether the column has several labels."""
        return len({_label_key(column, _as_text(cell)) for cell in self.frame[column].unique()[:_PROBE].tolist()}) > 1

    def labels(self, column: str) -> tuple[NDArray[np.intp], list[str]]:
        """A code for each row, and the distinct cells as text in order of appearance. 0.5 and 0.50 are one."""
        codes, cells = self._distinct(column)
        merged = pd.factorize(np.array([_label_key(column, cell) for cell in cells], dtype=object))[0]
        return merged[codes], [cells[at] for at in np.unique(merged, return_index=True)[1]]

    def mapped(self, column: str, function: Callable[[str], Any], dtype: type = object) -> NDArray[Any]:
        """For each row, a function of its label. It is called once for each distinct label."""
        codes, cells = self.labels(column)
        return np.array(list(map(function, cells)), dtype)[codes]

    def matches(self, column: str, pattern: str) -> NDArray[np.bool_]:
        """Whether each cell has this form, whatever its case."""
        return self.mapped(column, re.compile(pattern, re.IGNORECASE).fullmatch, bool)

    def numbers(self, column: str) -> NDArray[np.float64]:
        """The cells as numbers, with NaN where a cell is none. A duration is in seconds."""
        if self.frame[column].dtype.kind in "iuf":
            return np.array(self.frame[column].to_numpy(float, na_value=np.nan))
        # A long column of plain digits and decimal marks is read much faster without a look at each cell.
        with suppress(TypeError, ValueError):
            cells, probe = self.frame[column].tolist(), self.probe(column)
            text, mark = "".join(cells), self._decimal_mark(probe)
            allowed = f"0123456789eE+-{mark if mark and mark in ''.join(probe) else ''}"
            if not text.encode().translate(None, allowed.encode()):
                return np.array([cell.replace(",", ".") for cell in cells] if "," in text else cells, dtype=float)
        codes, cells = self._python_spellings(column)
        return np.array(cells, dtype=float)[codes]

    def logarithms(self, column: str) -> NDArray[np.float64]:
        """Natural logarithms, also of text such as 3.2e1234. They are not finite where a cell is not positive."""
        with np.errstate(all="ignore"):
            logs = np.log(self.numbers(column))
        if np.isinf(logs).any():
            codes, cells = self._python_spellings(column)
            for at in np.flatnonzero(np.isinf(logs)):
                logs[at] = Decimal(cells[codes[at]]).ln(Context(Emax=MAX_EMAX, traps=[]))
        return logs

    def log_times(self, column: str) -> NDArray[np.float64]:
        """As `logarithms`. In qdtheory's own tables, a time too large for a double comes from LOG10_TIME."""
        if is_named(column, LOG10_TIME):
            return self.numbers(column) * LN10
        logs = self.logarithms(column)
        if column == self.own_time and not np.isfinite(logs).all():
            return np.where(np.isfinite(logs), logs, self.log_times(self.require(LOG10_TIME)))
        return logs

    def _distinct(self, column: str) -> tuple[NDArray[np.intp], list[str]]:
        codes, cells = pd.factorize(self.frame[column], use_na_sentinel=False)
        return codes, list(map(_as_text, cells.tolist()))

    def _python_spellings(self, column: str) -> tuple[NDArray[np.intp], list[str]]:
        """A code for each row, and the distinct cells as Python spells numbers. A doubtful mark is an error."""
        codes, cells = self._distinct(column)
        if DURATION.fullmatch(next(filter(is_quantity, cells), "")):
            return codes, list(map(duration_in_seconds, cells))
        mark = self._decimal_mark(cells)
        if mark is None:
            self.reject(
                column,
                self.matches(column, r".*\d[.,]\d.*"),
                f"its mark may be decimal or group thousands; say which with {option('decimal', 'point')} or "
                f"{option('decimal', 'comma')}",
            )
        return codes, [python_spelling(cell, mark or ".") for cell in cells]

    def _decimal_mark(self, cells: list[str]) -> str | None:
        """The mark that the user names, or else that of these cells, or else that of the other columns."""
        # Points are decimal unless the file looks continental or the column otherwise holds whole numbers.
        may_group = self.delimiter in (";", "") or (self.delimiter != "," and any(map(str.isdigit, cells)))
        # A workbook's true numbers say nothing about the convention of those stored as text.
        others = (cell for other in self.frame if self.delimiter for cell in self.probe(other))
        return self.decimal or decimal_mark(cells, points_may_group=may_group) or evident_mark(others)


def _label_key(column: str, cell: str) -> str | float:
    """What two spellings of one label share. Long numbers differ beyond a double, and version 3.10 is not 3.1."""
    return float(cell) if _SHORT_NUMBER.fullmatch(cell) and "version" not in column.lower() else cell


def _and_more(rows: NDArray[np.bool_]) -> str:
    return f" (and {rows.sum() - 1:,} more)" if rows.sum() > 1 else ""


def _as_text(cell: object) -> str:
    """A cell of any type in one spelling. A missing value is empty."""
    if isinstance(cell, str):
        return (cell if cell.isascii() else unicodedata.normalize("NFC", cell).translate(_NARROW)).strip()
    if cell is None or cell is pd.NA or cell != cell:
        return ""
    if isinstance(cell, int) and cell.bit_length() > 1000:  # str() refuses very long integers
        return f"{Decimal(cell):.20e}"
    return str(cell).removesuffix(".0")


# Selects the rows of a table by conditions such as `n>=500` and `problem=onemax`, and splits them into groups.

MAX_GROUPS = 200
CONDITION = re.compile(r"([^<>=!]+)(<=|>=|==|!=|<|>|=)(.*)", re.DOTALL)
_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


def select_rows(table: Table, conditions: Sequence[str]) -> Table:
    """The rows that meet all conditions, with a note on how many each leaves out."""
    for condition in conditions:
        kept = meets(table, condition)
        if not kept.any():
            raise InputError(f"no row meets the condition {condition}")
        effect = "no row" if kept.all() else f"{np.sum(~kept):,} of {len(kept):,} rows"
        table = table.rows(kept).noted(f"The condition {condition} leaves out {effect}.")
    return table


def meets(table: Table, condition: str) -> NDArray[np.bool_]:
    """Whether each row meets a condition. Numbers are compared as numbers, and in text a * stands for anything."""
    match = CONDITION.fullmatch(condition)
    name, sign, wanted = map(str.strip, match.groups()) if match else ("", "<", "")
    number = pd.to_numeric(wanted, errors="coerce")
    if sign in _ORDERS and np.isnan(number):
        raise InputError(f"cannot read the condition {condition!r}; write it like n>=100 or algorithm=qd")
    column = table.require(name)
    if sign in _ORDERS:
        values = table.numbers(column)
        table.reject(column, np.isnan(values), f"the condition {condition} needs a number")
        return np.asarray(_ORDERS[sign](values, number))
    if not np.isnan(number) and table.is_numeric(column) and "version" not in column.lower():
        is_equal = table.numbers(column) == number
    else:
        parts = [wanted] if wanted in table.labels(column)[1] else re.split(r"\*+", wanted, maxsplit=3)
        is_equal = table.matches(column, f"(?-i:{'.*'.join(map(re.escape, parts))})")
    return np.asarray(~is_equal if sign == "!=" else is_equal)


def split_by(table: Table, by: Sequence[str]) -> list[tuple[dict[str, str], Table]]:
    """The labels and the rows of each combination of values in these columns, in order of appearance."""
    if not by:
        return [({}, table)]
    labels = pd.DataFrame()
    for column in by:
        codes, cells = table.labels(column)
        labels[column] = pd.Categorical.from_codes(codes, cells)
        # `QD` beside `qd.` is more likely a slip than a second algorithm, and would split its runs.
        seen: dict[str, str] = {}
        for cell in cells:
            other = seen.setdefault(" ".join(cell.casefold().split()).rstrip("."), cell)
            if other != cell:
                raise InputError(f"{column} holds both {other!r} and {cell!r}; spell them alike, or further apart")
        # A label that stands only in the first of its rows is not filled in, since that would complete the data.
        is_empty = np.asarray(labels[column] == "")
        if cells[0] and not table.own_time and np.sum(~is_empty) == len(cells) - 1:
            table.reject(column, is_empty, "each label stands only once. Repeat it in all of its rows")
    members = sorted(labels.groupby(list(labels), observed=True).indices.values(), key=lambda rows: rows[0])
    if len(members) > MAX_GROUPS:
        raise InputError(f"grouping by {', '.join(by)} makes {len(members):,} groups; the limit is {MAX_GROUPS}")
    return [(dict(labels.iloc[rows[0]]), table.rows(rows)) for rows in members]
