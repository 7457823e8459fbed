"""Reads the cells of an xlsx workbook as text."""

import warnings
import zipfile
from pathlib import Path
from typing import Any

import openpyxl  # type: ignore[import-untyped,unused-ignore]

from qdtheory.errors import InputError, option
from qdtheory.formats.tables.layout import HEAD_LINES, find_header

MAX_UNPACKED_BYTES = 64 * 2**20
_MAX_CELLS = 5_000_000


def read_sheet(path: Path, sheet: str | None) -> list[list[str]]:
    """The rows of the named sheet, or of the only one that holds a table."""
    sheets = _read_sheets(path)
    if sheet is not None:
        if sheet not in sheets:
            raise InputError(f"{path} has no sheet {sheet!r}; its sheets are {', '.join(sheets)}")
        return sheets[sheet]
    tables = [name for name, rows in sheets.items() if find_header(rows[:HEAD_LINES]) is not None]
    if len(tables) > 1:
        raise InputError(f"{path} has tables in the sheets {', '.join(tables)}; choose one with {option('sheet')}")
    return sheets[tables[0]] if tables else []


def _read_sheets(path: Path) -> dict[str, list[list[str]]]:
    try:
        with path.open("rb") as stream, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles, which do not matter here
            if sum(entry.file_size for entry in zipfile.ZipFile(stream).infolist()) > MAX_UNPACKED_BYTES:
                raise InputError(f"{path} unpacks to more than {MAX_UNPACKED_BYTES:,} bytes; save it as CSV")
            workbook = openpyxl.load_workbook(stream, read_only=True, data_only=True)
            return {sheet.title: _rows(sheet, path) for sheet in workbook.worksheets}
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise
        raise InputError(f"{path} is not a readable xlsx workbook: {error}") from None


def _rows(sheet: Any, path: Path) -> list[list[str]]:
    sheet.reset_dimensions()  # some writers state a wrong size, which would cut rows off
    rows, width = [], 1
    for row in sheet.iter_rows(values_only=True):
        rows.append([_cell_text(cell) for cell in row])
        width = max(width, len(row))
        if len(rows) * width > _MAX_CELLS:
            raise InputError(f"{path} has a sheet of more than {_MAX_CELLS:,} cells; save it as CSV")
    return rows


def _cell_text(cell: object) -> str:
    if isinstance(cell, float) and not cell.is_integer() and "e" not in repr(cell):
        return f"{cell!r}e0" if len(repr(cell).partition(".")[2]) == 3 else repr(cell)  # 1.234 is no group
    return "" if cell is None else str(cell)
