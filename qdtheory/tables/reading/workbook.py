"""Reads the sheets of an xlsx workbook as text with tabs between the cells."""

import datetime
import re
import warnings
import zipfile
from pathlib import Path
from typing import Any

from qdtheory._support.lazy import LazyModule
from qdtheory.errors import InputError
from qdtheory.tables.numerals import UNCOMPUTED, is_figure
from qdtheory.tables.text import reading

openpyxl = LazyModule("openpyxl")
MAX_UNPACKED_BYTES = 64 * 2**20
_MAX_CELLS = 5_000_000


def read_sheets(path: Path) -> dict[str, str]:
    # The warnings are about styles, which do not matter here.
    with (
        reading(path, " as an xlsx workbook or a zip file"),
        path.open("rb") as stream,
        warnings.catch_warnings(action="ignore"),
    ):
        archive = zipfile.ZipFile(stream)
        if sum(entry.file_size for entry in archive.filelist) > MAX_UNPACKED_BYTES:
            raise InputError(f"{path} unpacks to more than {MAX_UNPACKED_BYTES:,} bytes; save it as CSV")
        formulas = values = openpyxl.load_workbook(stream, data_only=True)
        if any(re.search(rb"<(\w+:)?f[ >]", archive.read(entry)) for entry in archive.filelist):
            formulas = openpyxl.load_workbook(stream)
        if any(sheet.max_row * sheet.max_column > _MAX_CELLS for sheet in values.worksheets):
            raise InputError(f"{path} has a sheet of more than {_MAX_CELLS:,} cells; save it as CSV")
        return {sheet.title: _text(sheet, formulas[sheet.title]) for sheet in values.worksheets}


def _text(sheet: Any, formulas: Any) -> str:
    rows = [list(map(_cell_text, *pair)) for pair in zip(sheet.rows, formulas.rows, strict=True)]
    for area in sheet.merged_cells.ranges:
        for row, column in area.cells:
            rows[row - 1][column - 1] = rows[area.min_row - 1][area.min_col - 1]
    # A heading in merged cells now stands in each of them.
    return "\n".join("\t".join(row[:1] if len(set(row)) == 1 and not is_figure(row[0]) else row) for row in rows)


def _cell_text(cell: Any, written: Any) -> str:
    value = cell.value
    if value is None:  # a formula whose result is the empty text has a value
        return UNCOMPUTED if written.data_type == "f" and cell.data_type != "str" else ""
    # Excel keeps a duration as a time of day, or as a date early in 1900.
    if isinstance(value, datetime.time | datetime.timedelta) or getattr(value, "year", 1901) <= 1900:
        value = round(openpyxl.utils.datetime.to_excel(value) * 86_400, 6)
    if isinstance(value, float):
        return re.sub(r"\.\d{3}$", r"\g<0>e0", repr(value).removesuffix(".0"))  # 1.234 is no group of thousands
    return " ".join(str(value).replace('"', "'").split())
