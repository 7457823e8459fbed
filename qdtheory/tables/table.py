"""A table whose cells are converted on demand, so that an error can name the line and the value."""

import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import MAX_EMAX, Context, Decimal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from qdtheory._support.log_numbers import LN10
from qdtheory.errors import InputError, option
from qdtheory.tables.names import column_key, spelled
from qdtheory.tables.numerals import (
    DURATION,
    UNCOMPUTED,
    decimal_mark,
    evident_mark,
    in_seconds,
    is_figure,
    is_stop,
    standard,
)
from qdtheory.tables.run_columns import LOG10_TIME, TIME
from qdtheory.tables.text import excerpt

PART_LENGTH = 2**32
"""In a table that is joined from files or sheets, the rows of each part are counted from a multiple of this."""
LONG_TABLE = (
    "A long table always works. It has a header such as 'algorithm,n,time' and a row for each run, such as "
    "'EA,100,1234'. Save that as CSV, or pass pandas.DataFrame(rows, columns=['algorithm', 'n', 'time']) in Python"
)
_PROBE = 2000
_SHORT = re.compile(r"-?(\d{1,15}(\.\d*)?|\.\d+)([eE][-+]?\d\d?)?")
# Full-width letters and digits only: Unicode's wider folding would turn 10² into 102.
_NARROW = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}


@dataclass(frozen=True, eq=False)
class Table:
    """`frame` holds text or numbers. Its index is what the `places` of its parts, such as "runs.csv, line", count."""

    frame: pd.DataFrame
    places: tuple[str, ...] = ("row",)
    delimiter: str = ","  # empty for a workbook
    decimal: str | None = None
    notes: tuple[str, ...] = ()
    """Each decision about a row or a column, in a sentence."""
    layout: tuple[str, ...] = ()
    """How the rows were made from a wide table, from blocks or from several files."""
    groups: tuple[str, ...] = ()
    """The columns of names that the layout keeps apart."""

    @property
    def columns(self) -> list[str]:
        return list(self.frame.columns)

    def find(self, name: str) -> str | None:
        if name in self.frame:
            return name
        matches = [column for column in self.frame if spelled(column) == spelled(name)]
        if not matches and "." in name:  # a path in nested records, whose columns have short names
            return self.find(name.partition(".")[2])
        if len(matches) > 1:
            raise InputError(f"{name!r} could be any of the columns {', '.join(matches)}")
        return matches[0] if matches else None

    def require(self, name: str, advice: str = "") -> str:
        if (column := self.find(name)) is None:
            raise InputError(f"there is no column {name!r}; the columns are {', '.join(self.frame)}{advice}")
        return column

    @property
    def own_time(self) -> str | None:
        """The column of times, if this is a table that qdtheory wrote. All its other columns are known."""
        return self.find(LOG10_TIME) and self.find(TIME)

    def laid_out(self, how: str, columns: list[str]) -> "Table":
        groups = [column for column in columns if not self.is_numeric(column) and self.varies(column)]
        return replace(self, layout=(*self.layout, how), groups=(*self.groups, *groups))

    def renamed(self, old: str, new: str) -> "Table":
        if new in self.frame:
            return self
        groups = tuple(new if column == old else column for column in self.groups)
        return replace(self, frame=self.frame.rename(columns={old: new}), groups=groups)

    def noted(self, *notes: str) -> "Table":
        return replace(self, notes=(*self.notes, *notes))

    def with_column(self, name: str, cells: ArrayLike) -> "Table":
        return replace(self, frame=self.frame.assign(**{name: cells}))

    def rows(self, chosen: NDArray[np.bool_] | NDArray[np.intp] | slice) -> "Table":
        return replace(self, frame=self.frame.iloc[chosen])

    def without(self, unwanted: NDArray[np.bool_], reason: str) -> "Table":
        """The other rows, with a note that names these."""
        if not unwanted.any():
            return self
        first = re.sub(r".*[/\\]", "", self.where(unwanted))
        return self.rows(~unwanted).noted(f"Left out as {reason}: {first}{_more(unwanted)}.")

    def where(self, rows: NDArray[np.bool_]) -> str:
        """The place of the first of these rows."""
        row = self.frame.index[rows.argmax()]
        return (
            f"{self.places[row // PART_LENGTH]} {row % PART_LENGTH}" if self.places[1:] else f"{self.places[0]} {row}"
        )

    def reject(self, column: str, bad: NDArray[np.bool_], problem: str) -> None:
        """Raise for the first bad row, if there is one."""
        if bad.any():
            cell = _as_text(self.frame[column].iloc[bad.argmax()])
            if cell == UNCOMPUTED:
                problem = "open the workbook in a spreadsheet program and save it"
            raise InputError(
                f"{self.where(bad)}: {column} is {excerpt(cell) if cell else 'empty'}{_more(bad)}; {problem}"
            )

    def probe(self, column: str) -> list[str]:
        """Some cells from all over the column, as text."""
        return list(map(_as_text, self.frame[column].iloc[:: len(self.frame) // _PROBE + 1].tolist()))

    def is_numeric(self, column: str) -> bool:
        """Whether most filled cells are numbers. A few bad ones are reported when the column is read."""
        cells = [cell for cell in self.unlisted(column).probe(column) if cell and not is_stop(cell)]
        return 2 * sum(map(is_figure, cells)) > len(cells)

    def holds_lists(self, column: str) -> bool:
        return tuple in map(type, self.frame[column].iloc[:_PROBE].tolist())

    def unlisted(self, column: str) -> "Table":
        """A row for each entry of the lists in this column. Lists of the same lengths, as of seeds, go along."""
        if not self.holds_lists(column):
            return self
        lists = self.frame[list(filter(self.holds_lists, self.frame))]
        lengths = lists.map(lambda cell: len(cell) if isinstance(cell, tuple) else 1)
        frame = self.frame.explode([other for other in lists if lengths[other].equals(lengths[column])])
        return replace(self, frame=frame).unlisted(column)

    def varies(self, column: str) -> bool:
        distinct = pd.DataFrame({column: self.frame[column].unique()[:_PROBE]})
        return len(Table(distinct).labels(column)[1]) > 1

    def labels(self, column: str) -> tuple[NDArray[np.intp], list[str]]:
        """A code for each row, and the distinct cells as text in order of appearance. 0.5 and 0.50 are one."""
        codes, cells = pd.factorize(self.frame[column], use_na_sentinel=False)
        texts = pd.Series(map(_as_text, cells.tolist()), dtype=object)
        # Long whole numbers differ beyond a double, and 3.10 is a later version than 3.1.
        keys = texts if "version" in column.lower() else texts.map(lambda t: float(t) if _SHORT.fullmatch(t) else t)
        return pd.factorize(keys)[0][codes], texts[~keys.duplicated()].tolist()

    def matches(self, column: str, pattern: str) -> NDArray[np.bool_]:
        """Whether each cell has this form, whatever its case."""
        codes, cells = self.labels(column)
        return np.array([re.fullmatch(pattern, cell, re.IGNORECASE) is not None for cell in cells], dtype=bool)[codes]

    def numbers(self, column: str) -> NDArray[np.float64]:
        """NaN where a cell is not a number. A duration is in seconds."""
        if self.frame[column].dtype.kind in "iuf":
            return np.array(self.frame[column].to_numpy(dtype=float, na_value=np.nan))
        with suppress(TypeError, ValueError):  # the careful way below finds a cell that is no plain number
            cells, probe = self.frame[column].tolist(), self.probe(column)
            text = "".join(cells)
            mark = self._decimal_mark(probe) or ""
            if not text.encode().translate(None, f"0123456789eE+-{mark * (mark in ''.join(probe))}".encode()):
                return np.array([cell.replace(",", ".") for cell in cells] if "," in text else cells, dtype=float)
        codes, cells = self._standard(column)
        return np.array(cells, dtype=float)[codes]

    def logarithms(self, column: str) -> NDArray[np.float64]:
        """Natural logarithms, also of text such as 3.2e1234. Not finite where a cell is not positive."""
        with np.errstate(all="ignore"):
            logs = np.log(self.numbers(column))
        if np.isinf(logs).any():
            codes, cells = self._standard(column)
            for at in np.flatnonzero(np.isinf(logs)):
                logs[at] = Decimal(cells[codes[at]]).ln(Context(Emax=MAX_EMAX, traps=[]))
        return logs

    def log_times(self, column: str) -> NDArray[np.float64]:
        """As `logarithms`. A time that is too large for a double is taken from the column of its logarithm."""
        if column_key(column) == LOG10_TIME:
            return self.numbers(column) * LN10
        logs = self.logarithms(column)
        if column == self.own_time and not np.isfinite(logs).all():
            return np.where(np.isfinite(logs), logs, self.log_times(self.require(LOG10_TIME)))
        return logs

    def _standard(self, column: str) -> tuple[NDArray[np.intp], list[str]]:
        """The distinct cells as Python spells numbers."""
        codes, distinct = pd.factorize(self.frame[column], use_na_sentinel=False)
        cells = list(map(_as_text, distinct.tolist()))
        if DURATION.fullmatch(next(filter(is_figure, cells), "")):
            return codes, list(map(in_seconds, cells))
        if (mark := self._decimal_mark(cells)) is None:
            choices = f"{option('decimal', 'point')} or {option('decimal', 'comma')}"
            problem = f"its mark may be decimal or group thousands; say which with {choices}"
            self.reject(column, self.matches(column, r".*\d[.,]\d.*"), problem)
        return codes, [standard(cell, mark or ".") for cell in cells]

    def _decimal_mark(self, cells: list[str]) -> str | None:
        # Points are decimal unless the file looks continental or the column otherwise holds whole numbers.
        may_group = self.delimiter in (";", "") or (self.delimiter != "," and any(map(str.isdigit, cells)))
        # A workbook's true numbers say nothing about the convention of those stored as text.
        witnesses = (cell for other in self.frame if self.delimiter for cell in self.probe(other))
        return self.decimal or decimal_mark(cells, points_may_group=may_group) or evident_mark(witnesses)


def _more(rows: NDArray[np.bool_]) -> str:
    return f" (and {rows.sum() - 1:,} more)" if rows.sum() > 1 else ""


def _as_text(cell: object) -> str:
    if isinstance(cell, str):
        return (cell if cell.isascii() else unicodedata.normalize("NFC", cell).translate(_NARROW)).strip()
    if cell is None or cell is pd.NA or cell != cell:
        return ""
    if isinstance(cell, int) and cell.bit_length() > 1000:  # str() refuses very long integers
        return f"{Decimal(cell):.20e}"
    return str(cell).removesuffix(".0")
