"""A table whose cells are converted on demand, so that an error can name the line and the value."""

import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from qdtheory._support.log_numbers import LN10
from qdtheory.errors import InputError, option
from qdtheory.tables.numerals import UNCOMPUTED, decimal_mark, evident_mark, is_figure, is_stop, log_of, standard
from qdtheory.tables.run_columns import LOG10_TIME, TIME

_TRUTH = dict.fromkeys(("true", "t", "yes", "y", "1", "1.0", "wahr", "vrai", "verdadero"), True)
_TRUTH |= dict.fromkeys(("false", "f", "no", "n", "0", "0.0", "falsch", "faux", "falso"), False)
_UNUSUAL = re.compile(r"[^0-9.eE+\-\n]")
_PROBE = 2000
# Full-width letters and digits only: Unicode's wider folding would turn 10² into 102.
_NARROW = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_LETTERS = "alpha beta gamma delta epsilon eta theta kappa lambda mu nu xi rho sigma tau phi chi psi"
GREEK = dict(zip("αβγδεηθκλμνξρστφχψ", _LETTERS.split(), strict=True))
_LONG_NAMES = {"lam": "lambda", "lmbda": "lambda", "lambda_": "lambda"}  # Python reserves the word


def column_key(name: str) -> str:
    """Column names match whatever their case, spaces, hyphens and underscores."""
    return re.sub(r"[\s_-]+", "_", name.strip().casefold())


@dataclass(frozen=True, eq=False)
class Table:
    """`frame` holds text or numbers, and its index is what `place` (such as "runs.csv, line") counts."""

    frame: pd.DataFrame
    place: str = "row"
    decimal: str | None = None
    delimiter: str = ","  # empty for a workbook
    notes: tuple[str, ...] = ()
    """Each decision about a row or a column, in a sentence."""
    layout: tuple[str, ...] = ()
    """How the rows were made from a wide table or from blocks."""
    groups: tuple[str, ...] = ()
    """The columns of names that the layout keeps apart."""

    def laid_out(self, how: str, columns: list[str]) -> "Table":
        groups = [column for column in columns if not self.is_numeric(column) and self.varies(column)]
        return replace(self, layout=(*self.layout, how), groups=(*self.groups, *groups))

    def renamed(self, old: str, new: str) -> "Table":
        if new in self.columns:
            return self
        groups = tuple(new if column == old else column for column in self.groups)
        return replace(self, frame=self.frame.rename(columns={old: new}), groups=groups)

    def noted(self, *notes: str) -> "Table":
        return replace(self, notes=(*self.notes, *notes))

    def with_column(self, name: str, cells: ArrayLike) -> "Table":
        frame = self.frame.copy(deep=False)
        frame[name] = cells
        return replace(self, frame=frame)

    def without(self, unwanted: NDArray[np.bool_], reason: str) -> "Table":
        """The other rows, with a note that names these."""
        if not unwanted.any():
            return self
        unit, count = self.place.rpartition(" ")[2], int(unwanted.sum())
        first = f"{unit} {self.frame.index[np.argmax(unwanted)]}"
        which = f"{first.capitalize()} is" if count == 1 else f"{count:,} {unit}s, from {first} on, are"
        return self.rows(~unwanted).noted(f"{which} left out as {reason}.")

    @property
    def own_time(self) -> str | None:
        """The column of times, if this is a table that qdtheory wrote. All its other columns are known."""
        return self.find(TIME) if {TIME, LOG10_TIME} <= set(map(column_key, self.columns)) else None

    def log_times(self, column: str) -> NDArray[np.float64]:
        """As `logarithms`. A time that is too large for a double is taken from the column of its logarithm."""
        if column_key(column) == LOG10_TIME:
            return self.numbers(column) * LN10
        logs = self.logarithms(column)
        if column_key(column) == TIME and np.isposinf(logs).any() and (beside := self.find(LOG10_TIME)):
            return np.where(np.isposinf(logs), self.numbers(beside) * LN10, logs)
        return logs

    @property
    def columns(self) -> list[str]:
        return list(self.frame.columns)

    def find(self, name: str) -> str | None:
        if name in self.frame.columns:
            return name
        matches = [column for column in self.columns if spelled(column) == spelled(name)]
        if not matches and "." in name.strip("."):  # a path in nested records, whose columns have short names
            return self.find(name.partition(".")[2])
        if len(matches) > 1:
            raise InputError(f"{name!r} could be any of the columns {', '.join(matches)}")
        return matches[0] if matches else None

    def require(self, name: str, advice: str = "") -> str:
        if (column := self.find(name)) is None:
            raise InputError(f"there is no column {name!r}; the columns are {', '.join(self.columns)}{advice}")
        return column

    def rows(self, chosen: NDArray[np.bool_] | NDArray[np.intp]) -> "Table":
        return replace(self, frame=self.frame.iloc[chosen])

    def reject(self, column: str, bad: NDArray[np.bool_], problem: str) -> None:
        """Raise for the first bad row, if there is one."""
        if bad.any():
            first = int(np.argmax(bad))
            cell = str(self.frame[column].iloc[first]).strip()[:40]
            others = f" (and in {bad.sum() - 1:,} more)" if bad.sum() > 1 else ""
            value = repr(cell) if cell else "empty"
            if cell == UNCOMPUTED:
                value, problem = "a formula without a value", "open the workbook in a spreadsheet program and save it"
            raise InputError(f"{self.place} {self.frame.index[first]}: {column} is {value}{others}; {problem}")

    def is_numeric(self, column: str) -> bool:
        """Whether most filled cells are numbers. A few bad ones are reported when the column is read."""
        if self._holds_numbers(column):
            return bool(self.frame[column].notna().any())
        if self.holds_lists(column):
            return self.unlisted(column).is_numeric(column)
        cells = [cell for cell in self.probe(column) if cell and not is_stop(cell)]
        return 2 * sum(map(is_figure, cells)) > len(cells)

    def holds_lists(self, column: str) -> bool:
        return any(isinstance(cell, tuple) for cell in self.frame[column].iloc[:_PROBE])

    def unlisted(self, column: str) -> "Table":
        """A row for each entry of the lists in this column. Lists of the same lengths, as of seeds, go along."""
        if not self.holds_lists(column):
            return self
        lists = self.frame[[other for other in self.columns if self.holds_lists(other)]]
        lengths = lists.map(lambda cell: len(cell) if isinstance(cell, tuple) else 1)
        frame = self.frame.explode([other for other in lists if lengths[other].equals(lengths[column])])
        return replace(self, frame=frame).unlisted(column)

    def varies(self, column: str) -> bool:
        return len(set(self.probe(column))) > 1 or len(self.labels(column)[1]) > 1

    def labels(self, column: str) -> tuple[NDArray[np.intp], list[str]]:
        """A code for each row, and the distinct cells as trimmed text in order of appearance."""
        codes, cells = pd.factorize(self.frame[column], use_na_sentinel=False)
        texts = np.array([_as_text(cell) for cell in cells.tolist()], dtype=object)
        merged, distinct = pd.factorize(texts)
        return merged[codes], list(distinct)

    def numbers(self, column: str) -> NDArray[np.float64]:
        """NaN where a cell is not a number."""
        if self._holds_numbers(column):
            return np.array(self.frame[column].to_numpy(dtype=float, na_value=np.nan))
        codes, _, values = self._parse(column)
        return values[codes]

    def values(self, column: str) -> list[float | None] | list[str]:
        """Numbers if the column holds them, and else text."""
        if self.is_numeric(column):
            return [value if np.isfinite(value) else None for value in self.numbers(column).tolist()]
        codes, cells = self.labels(column)
        return [cells[code] for code in codes]

    def logarithms(self, column: str) -> NDArray[np.float64]:
        """Natural logarithms, also of text such as 3.2e1234. Not finite where a cell is not positive."""
        with np.errstate(all="ignore"):
            if self._holds_numbers(column):
                return np.log(self.numbers(column))
            codes, cells, values = self._parse(column)
            logs = np.log(values)
        for index in np.flatnonzero(np.isinf(logs)):
            logs[index] = log_of(cells[index])
        return logs[codes]

    def flags(self, column: str) -> NDArray[np.bool_]:
        codes, cells = self.labels(column)
        known = np.array([cell.casefold() in _TRUTH for cell in cells])
        self.reject(column, ~known[codes], "write true or false, yes or no, or 1 or 0")
        return np.array([_TRUTH[cell.casefold()] for cell in cells], dtype=bool)[codes]

    def _holds_numbers(self, column: str) -> bool:
        return self.frame[column].dtype.kind in "iuf"

    def probe(self, column: str) -> list[str]:
        return [_as_text(cell) for cell in self.frame[column].iloc[:: len(self.frame) // _PROBE + 1].tolist()]

    def _parse(self, column: str) -> tuple[NDArray[np.intp], list[str], NDArray[np.float64]]:
        cells = self.frame[column].tolist()
        with suppress(TypeError, ValueError):  # the careful way below finds a cell that is no plain number
            text = "\n".join(cells)
            points_are_decimal = (self.decimal or (self.delimiter == "," and ".")) == "."
            if (points_are_decimal or "." not in text) and not _UNUSUAL.search(text):
                return np.arange(len(cells)), cells, np.array(cells, dtype=float)
        codes, cells = self.labels(column)
        mark = self.decimal or self._decimal_mark(column, codes, cells)
        if mark == "." and not _UNUSUAL.search("\n".join(cells)):
            with suppress(ValueError):
                return codes, cells, np.array([float(cell or "nan") for cell in cells])
        cells = [standard(cell, mark) for cell in cells]
        return codes, cells, np.array([float(cell) for cell in cells])

    def _decimal_mark(self, column: str, codes: NDArray[np.intp], cells: list[str]) -> str:
        # Points are decimal unless the file looks continental or the column otherwise holds whole numbers.
        is_marked = np.array(["," in cell or "." in cell for cell in cells])
        may_group = self.delimiter in (";", "") or (self.delimiter != "," and not is_marked.all())
        if mark := decimal_mark(cells, points_may_group=may_group):
            return mark
        # A workbook's true numbers say nothing about the convention of those stored as text.
        witnesses = self.columns if self.delimiter else []
        if mark := evident_mark(cell for other in witnesses for cell in self.probe(other)):
            return mark
        choices = f"{option('decimal', 'point')} or {option('decimal', 'comma')}"
        self.reject(column, is_marked[codes], f"its mark may be decimal or group thousands; say which with {choices}")
        raise AssertionError


def spelled(name: str) -> str:
    """μ, mu and LaTeX's mu are one name."""
    key = column_key(name.strip("$\\ ")).translate(str.maketrans(GREEK))
    return _LONG_NAMES.get(key, key)


def _as_text(cell: object) -> str:
    if isinstance(cell, str):
        return (cell if cell.isascii() else unicodedata.normalize("NFC", cell).translate(_NARROW)).strip()
    if cell is None or cell is pd.NA or cell != cell:
        return ""
    if isinstance(cell, int) and cell.bit_length() > 1000:  # str() refuses very long integers
        excess = int(cell.bit_length() * 0.30103) - 20
        return f"{cell // 10**excess}e{excess}"
    return repr(cell).removesuffix(".0") if type(cell) is float else str(cell)
