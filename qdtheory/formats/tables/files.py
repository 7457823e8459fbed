"""Reads tables of measurements as people and spreadsheets save them."""

import csv
import io
import re
from pathlib import Path

import numpy as np
import pandas as pd

from qdtheory.errors import InputError, option
from qdtheory.formats.tables.cells import Table
from qdtheory.formats.tables.layout import HEAD_LINES, find_header, name_columns
from qdtheory.formats.tables.workbook import read_sheet
from qdtheory.formats.text import read_text

MAX_BYTES = 256 * 2**20
MAX_COLUMNS = 1000
MAX_CELLS = 50_000_000

# Commas also occur in numbers and spaces in names, so they come after the marks that only separate.
_DELIMITERS = ("\t", ";", "|", ",", " ")
_DECIMALS = {None: None, "point": ".", ".": ".", "comma": ",", ",": ","}
_MAX_LINE = 100_000


def read_table(
    path: Path, *, encoding: str | None = None, decimal: str | None = None, sheet: str | None = None
) -> Table:
    """A delimited text file or an xlsx workbook. Cells stay text, indexed by their line."""
    if decimal not in _DECIMALS:
        raise InputError(f"decimal must be point or comma, not {decimal!r}")
    if path.suffix.lower() in (".xls", ".ods", ".numbers"):
        raise InputError(f"{path}: {path.suffix} files cannot be read; save the sheet as xlsx or CSV")
    if path.suffix.lower() in (".xlsx", ".xlsm"):
        cells, delimiter, place = _workbook_cells(path, sheet), "", f"{path}, row"
    elif sheet is not None:
        raise InputError(f"{option('sheet')} applies to xlsx workbooks, and {path} is none")
    else:
        cells, delimiter = _text_cells(path, read_text(path, encoding=encoding, max_bytes=MAX_BYTES))
        place = f"{path}, line"
    return Table(name_columns(cells, place), place, _DECIMALS[decimal], delimiter)


def _no_table(path: Path) -> InputError:
    return InputError(
        f"{path} has no table in its first {HEAD_LINES} lines: expected a row of column names, such as "
        "n,time, above rows that hold a size and a time"
    )


def _workbook_cells(path: Path, sheet: str | None) -> pd.DataFrame:
    rows = read_sheet(path, sheet)
    if (header := find_header(rows[:HEAD_LINES])) is None:
        raise _no_table(path)
    return pd.DataFrame(rows[header:], index=range(header + 1, len(rows) + 1), dtype=object).fillna("")


def _text_cells(path: Path, text: str) -> tuple[pd.DataFrame, str]:
    lines = text.rstrip().split("\n")
    if max(map(len, lines)) > _MAX_LINE:
        raise InputError(f"{path} has a line of more than {_MAX_LINE:,} characters, so it is not a table")
    for delimiter in _DELIMITERS:
        head = [line.strip() if delimiter == " " else line for line in lines[:HEAD_LINES]]
        rows = [next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), []) for line in head]
        if (header := find_header(rows)) is not None:
            break
    else:
        raise _no_table(path)
    lines = lines[header:]
    lines[0] = lines[0].removeprefix("# ")
    # A quote in a comment must not open a cell.
    lines = ["" if line.startswith("# ") else line for line in lines]
    if delimiter == " ":
        lines = [" ".join(line.split()) for line in lines]
    width = max(line.count(delimiter) for line in lines) + 1
    if width > MAX_COLUMNS or width * len(lines) > MAX_CELLS:
        raise InputError(f"{path} is past the limit of {MAX_COLUMNS:,} columns or {MAX_CELLS:,} cells")
    try:
        cells = pd.read_csv(
            io.BytesIO("\n".join([delimiter * (width - 1), *lines]).encode()),
            sep=delimiter,
            names=range(width),
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=delimiter != " ",
        ).iloc[1:]  # the first line only tells pandas the width
    except pd.errors.ParserError as error:
        row = re.search(r"(?:row|line) (\d+)", str(error))
        where = f", near line {header + int(row[1])}" if row else ""
        raise InputError(f"{path}{where}: a quotation mark is not closed") from None
    spans = np.ones(len(cells), dtype=int)
    if len(cells) != len(lines):  # quoted cells hold line breaks
        spans += cells.map(lambda cell: cell.count("\n")).sum(axis="columns").to_numpy()
    return cells.set_axis(header + 1 + np.cumsum(spans) - spans), delimiter
