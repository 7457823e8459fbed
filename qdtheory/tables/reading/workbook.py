"""Reads the cells of an xlsx workbook as text."""

import re
import warnings
import zipfile
from collections.abc import Collection
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from qdtheory._support.lazy import LazyModule
from qdtheory.errors import InputError, option
from qdtheory.tables.numerals import UNCOMPUTED, is_figure
from qdtheory.tables.reading.blocks import read_lines
from qdtheory.tables.reading.headings import facts_in
from qdtheory.tables.reading.layout import HEAD_LINES, find_header, tidied
from qdtheory.tables.table import Table

openpyxl = LazyModule("openpyxl")
MAX_UNPACKED_BYTES = 64 * 2**20
_ALL = "*"
_MAX_CELLS = 5_000_000
_MERGED = re.compile(rb"<(?:\w+:)?mergeCell\s[^>]*?ref=[\"'](\w+:\w+)")
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >]")
Rows = list[list[str]]


def parse(path: Path, sheet: str | None) -> Table | None:
    """The table in the named sheet, or in the only one that holds a table. Sheets such as "n=20" are blocks."""
    sheets = _read_sheets(path)
    if sheet not in (None, _ALL, *sheets):
        raise InputError(f"{path} has no sheet {sheet!r}; its sheets are {', '.join(sheets)}")
    tables = {name: _table(rows, f"{path}, row") for name, rows in sheets.items() if sheet in (None, _ALL, name)}
    found = {name: table for name, table in tables.items() if table is not None}
    # Sheets of notes hold a number here and there, but no header with two numbers below it.
    found = {name: found[name] for name in found if find_header(sheets[name][:HEAD_LINES]) is not None} or found
    if len(found) < 2:
        return next(iter(found.values()), None)
    said = pd.DataFrame([dict(facts_in(name)[0]) or {"sheet": name} for name in found], dtype=object).fillna("")
    if "sheet" in said and sheet != _ALL:
        raise InputError(
            f"{path} has tables in the sheets {', '.join(found)}; choose one with {option('sheet')}, "
            f"or read them all with {option('sheet', _ALL)}"
        )
    frame = pd.concat(table.frame.assign(**said.iloc[at]) for at, table in enumerate(found.values()))
    notes = tuple(f"Sheet {name}: {note}" for name, table in found.items() for note in table.notes)
    table = replace(next(iter(found.values())), frame=frame.fillna(""), notes=notes)
    return table.laid_out(f"the names of the sheets give {' and '.join(said)}", list(said))


def _table(rows: Rows, place: str) -> Table | None:
    def under_header(skipped: Collection[int]) -> Table | None:
        width = max(map(len, rows), default=0)
        kept = [[""] * width if at in skipped else row + [""] * (width - len(row)) for at, row in enumerate(rows, 1)]
        for named_sizes in (False, True):
            if (at := find_header(kept[:HEAD_LINES], named_sizes=named_sizes)) is not None:
                frame = pd.DataFrame(kept[at:], index=range(at + 1, len(kept) + 1), dtype=object)
                return tidied(Table(frame, place, None, ""), kept[at - 1] if at else ())
        return None

    # A heading in merged cells stands in each of them.
    lines = ["\t".join(row[:1] if len(set(row)) == 1 and not is_figure(row[0]) else row) for row in rows]
    return read_lines(lines, place, under_header)


def _read_sheets(path: Path) -> dict[str, Rows]:
    try:
        with path.open("rb") as stream, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles, which do not matter here
            archive = zipfile.ZipFile(stream)
            if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise InputError(f"{path} unpacks to more than {MAX_UNPACKED_BYTES:,} bytes; save it as CSV")
            with (
                closing(openpyxl.load_workbook(stream, read_only=True, data_only=True)) as values,
                closing(openpyxl.load_workbook(stream, read_only=True)) as formulas,
            ):
                return {s.title: _rows(s, formulas[s.title], archive, path) for s in values.worksheets}
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise
        raise InputError(f"{path} is not a readable xlsx workbook: {error}") from None


def _rows(sheet: Any, formulas: Any, archive: zipfile.ZipFile, path: Path) -> Rows:
    rows, markup = _texts(sheet, path), archive.read(sheet._worksheet_path)  # read-only sheets hide their merges
    if _FORMULA.search(markup):
        for row, written in zip(rows, _texts(formulas, path), strict=True):
            row[:] = [cell or UNCOMPUTED * text.startswith("=") for cell, text in zip(row, written, strict=True)]
    width = max(map(len, rows), default=0)
    for area in _MERGED.findall(markup):
        left, top, right, bottom = openpyxl.utils.range_boundaries(area.decode())
        covered, right = rows[top - 1 : bottom], min(right, width)
        for row in covered:
            row += [""] * (right - len(row))
            row[left - 1 : right] = covered[0][left - 1 : left] * (right - left + 1)
    return rows


def _texts(sheet: Any, path: Path) -> Rows:
    sheet.reset_dimensions()  # some writers state a wrong size, which would cut rows off
    rows, width = [], 1
    for row in sheet.iter_rows():
        rows.append([_cell_text(cell) for cell in row])
        width = max(width, len(row))
        if len(rows) * width > _MAX_CELLS:
            raise InputError(f"{path} has a sheet of more than {_MAX_CELLS:,} cells; save it as CSV")
    return rows


def _cell_text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, float) and not value.is_integer() and "e" not in repr(value):
        return f"{value!r}e0" if len(repr(value).partition(".")[2]) == 3 else repr(value)  # 1.234 is no group
    if value is None:
        return " " if cell.data_type == "str" else ""  # a formula whose result is the empty text has a value
    return str(value)
