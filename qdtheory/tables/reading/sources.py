"""Loads everything that `fit` accepts as data as one table. A file's content decides its format, not its extension."""

import datetime
import os
import re
import warnings
import zipfile
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from qdtheory._support.lazy import LazyModule
from qdtheory.errors import InputError, option
from qdtheory.options import one_of
from qdtheory.tables.iohprofiler import Target, is_index, read_hitting_times
from qdtheory.tables.names import SIZE_WORDS, STATISTIC_WORDS, SUMMARY, TOTAL_WORDS
from qdtheory.tables.numerals import UNCOMPUTED, is_quantity
from qdtheory.tables.reading.blocks import read_text
from qdtheory.tables.reading.joining import join_tables
from qdtheory.tables.reading.records import JSON_START, HasColumns, HasRuns, from_json, from_python
from qdtheory.tables.table import LONG_TABLE, Table
from qdtheory.tables.text import check_bytes, files_in, first_bytes, open_source, reading

openpyxl = LazyModule("openpyxl")
Arrays: TypeAlias = Mapping[str, ArrayLike] | tuple[ArrayLike, ...] | Sequence[Mapping[str, Any]]
File: TypeAlias = str | os.PathLike[str]
Data: TypeAlias = File | Sequence[File] | pd.DataFrame | HasColumns | Arrays | HasRuns

MAX_BYTES = 256 * 2**20
MAX_WORKBOOK_BYTES = 64 * 2**20
MAX_SHEET_CELLS = 5_000_000
_DECIMALS = {"point": ".", ".": ".", "comma": ",", ",": ","}
_NO_TABLE = r"(?i)(readme|licen[cs]e|makefile).*|.*\.(pyc?|ipynb|sh|r|jl|png|jpe?g|pdf|svg|eps|toml|ya?ml|sqlite.*)"
"""The names of the files in a folder that are skipped."""
_EXTENSION = r"(?i)(\.(csv|tsv|txt|dat|data|log|out|res|tex|md|jsonl?|xlsx?|gz|bz2|xz|zst))+$"
_UNREAD = {
    rb"\xd0\xcf\x11\xe0|PK.{28}mimetype": "a workbook of another kind, or has a password; save it as xlsx or CSV",
    rb"PAR1|ARROW1|\x89HDF|\x93NUMPY|\x80[\x02-\x05]": "a binary table; load it in Python and pass it to qdtheory.fit",
    rb"SQLite format 3": "a database; if it is a store of qdtheory, the command export writes its runs as CSV",
    rb"(\xef\xbb\xbf)?\s*<(?i:\?xml|!doctype|html|table)": "HTML or XML; open it in a spreadsheet and save it as CSV",
}
"""The first bytes of formats that are not read, and what to say of each."""
_TOTAL = rf"\W*(?:{TOTAL_WORDS})\W*|.{{0,60}} (?:total|ergebnis)\W*"


def load(
    data: Data | Table,
    target: Target | None = None,
    better: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Table:
    """The data as one table. The options are those of `fit`, and a `target` asks for the logs of IOHprofiler."""
    if isinstance(data, Table):
        return data
    paths = paths_in(data)
    if target is not None:
        if not paths:
            raise InputError(f"{option('target')} applies only to IOHprofiler logs")
        frame = read_hitting_times(paths, target, better)
        return Table(frame, notes=tuple(frame.attrs.pop("notes")))
    if not paths:
        return _without_totals(from_python(data))

    mark = decimal and _DECIMALS[one_of("decimal", decimal, _DECIMALS)]
    with ExitStack() as stack:
        files = {name: file for path in paths for name, file in stack.enter_context(files_in(path)).items()}
        if any(map(is_index, files.values())):
            raise InputError(f"these are IOHprofiler logs; give the value to reach, as in {option('target', 'n')}")
        skipped = [name for name in files if name not in paths and re.fullmatch(_NO_TABLE, name.name)]
        names = [name for name in files if name not in skipped]
        if not names:
            raise InputError(f"{paths[0]} holds no file that could be a table")
        tables = [_read_file(name, files[name], encoding, mark, sheet) for name in names]
    folder = os.path.commonpath([name.absolute().parent for name in names])
    labels = [re.sub(_EXTENSION, "", name.absolute().relative_to(folder).as_posix()) for name in names]
    table = join_tables([_without_totals(replace(table, decimal=mark)) for table in tables], labels, "file")
    return table.noted(f"These files are not read: {', '.join(name.name for name in skipped)}.") if skipped else table


def paths_in(data: Any) -> list[Path]:
    """The data as a list of paths, which is empty unless they are a path or several."""
    items = data if isinstance(data, list | tuple) else [data]
    return list(map(Path, items)) if all(isinstance(item, str | os.PathLike) for item in items) else []


def _read_file(name: Path, path: Path, encoding: str | None, decimal: str | None, sheet: str | None) -> Table:
    """The table in the file at `path`, which the user knows by this `name`."""
    start = first_bytes(path)
    for signature, cause in _UNREAD.items():
        if re.match(signature, start, re.DOTALL):
            raise InputError(f"{name} is {cause}")
    if start.startswith(b"PK\x03\x04"):
        table = _read_workbook(name, _sheets_as_text(path), sheet)
    elif sheet is not None:
        raise InputError(f"{option('sheet')} applies to xlsx workbooks, and {name} is none")
    else:
        source = open_source(path, encoding, MAX_BYTES)
        if re.match(JSON_START, source.text):
            return from_json(name, source.text)
        table = read_text(source.text, f"{name}, line", decimal)
        table = table and table.noted(*(f"T{note[1:]}." for note in source.notes))
    if table is None or table.frame.empty:
        raise InputError(f"{name} has no table in a layout that is known here. {LONG_TABLE}")
    return table


def _read_workbook(name: Path, sheets: dict[str, str], sheet: str | None) -> Table | None:
    """The table in the named sheet, or in the only one that holds a table. Sheets such as "n=20" are joined."""
    chosen = sheets if sheet in (None, "*") else [one_of("sheet", sheet, sheets)]
    read = {title: read_text(sheets[title], f"{name}, sheet {title}, row") for title in chosen}
    tables = {title: replace(table, delimiter="") for title, table in read.items() if table}
    if not tables:
        return None
    # Sheets of notes hold a number here and there.
    columns = max(tables.values(), key=lambda table: table.frame.size).columns
    titles = [title for title, table in tables.items() if len(table.frame) > 1 or table.columns == columns]
    if len(titles) > 1 and not sheet and not all(re.search(r"=|^[nN].?\d", title) for title in titles):
        raise InputError(
            f"{name} has tables in the sheets {', '.join(titles)}; choose one with "
            f"{option('sheet', titles[0])}, or read them all with {option('sheet', '*')}"
        )
    return replace(join_tables([tables[title] for title in titles], titles, "sheet"), preamble={})


def _sheets_as_text(path: Path) -> dict[str, str]:
    """Each sheet of an xlsx workbook, by its title, as lines with tabs between the cells."""
    # The warnings are about styles, which do not matter here.
    with (
        reading(path, " as an xlsx workbook or a zip file"),
        path.open("rb") as stream,
        warnings.catch_warnings(action="ignore"),
    ):
        archive = zipfile.ZipFile(stream)
        check_bytes(path, sum(entry.file_size for entry in archive.filelist), MAX_WORKBOOK_BYTES, "; save it as CSV")
        # openpyxl gives either a formula or its value. Only both show that a formula was never computed.
        formulas = values = openpyxl.load_workbook(stream, data_only=True)
        if any(re.search(rb"<(\w+:)?f[ >]", archive.read(entry)) for entry in archive.filelist):
            formulas = openpyxl.load_workbook(stream)
        if any(sheet.max_row * sheet.max_column > MAX_SHEET_CELLS for sheet in values.worksheets):
            raise InputError(f"{path} has a sheet of more than {MAX_SHEET_CELLS:,} cells; save it as CSV")
        return {sheet.title: _sheet_text(sheet, formulas[sheet.title]) for sheet in values.worksheets}


def _sheet_text(sheet: Any, formulas: Any) -> str:
    """A sheet as text. A merged cell is repeated in all that it covers, unless it is a heading over a whole row."""
    rows = [list(map(_cell_text, *pair)) for pair in zip(sheet.rows, formulas.rows, strict=True)]
    for area in sheet.merged_cells.ranges:
        for row, column in area.cells:
            rows[row - 1][column - 1] = rows[area.min_row - 1][area.min_col - 1]
    return "\n".join("\t".join(row[:1] if len(set(row)) == 1 and not is_quantity(row[0]) else row) for row in rows)


def _cell_text(cell: Any, written: Any) -> str:
    """The value of a workbook's cell as text. `written` is the same cell with its formula."""
    value = cell.value
    if value is None:  # a formula whose result is the empty text has a value
        return UNCOMPUTED if written.data_type == "f" and cell.data_type != "str" else ""
    # Excel keeps a duration as a time of day, or as a date early in 1900.
    if isinstance(value, datetime.time | datetime.timedelta) or getattr(value, "year", 1901) <= 1900:
        value = round(openpyxl.utils.datetime.to_excel(value) * 86_400, 6)
    if isinstance(value, float):
        return re.sub(r"\.\d{3}$", r"\g<0>e0", repr(value).removesuffix(".0"))  # 1.234 is no group of thousands
    return " ".join(str(value).replace('"', "'").split())


def _without_totals(table: Table) -> Table:
    """The table without the rows whose label says that they sum up other rows.

    In place of a size or a run's number, "mean" marks a summary. Elsewhere it may be an algorithm or a setting, so
    there the row also has to lack its size or number, or to be the only one called a total.
    """
    keys = [column for column in table.frame if re.fullmatch(rf"(?i){SIZE_WORDS}|run|trial|rep\w*", column)]
    for column in () if table.own_time else table.columns:
        if column in table.groups or not _mentions_statistic(table.frame[column]):
            continue
        found, codes = table.matches(column, f"{SUMMARY}|{_TOTAL}"), table.labels(column)[0]
        if column not in (*keys, table.columns[0]) or not table.rows(~found).is_numeric(column):
            has_gap = table.frame[keys].isin(["", np.nan]).any(axis="columns").to_numpy()
            found &= has_gap | (table.matches(column, _TOTAL) & (np.bincount(codes)[codes] == 1))
        table = table.without(found & ~found.all(), f"a summary of other rows, by the label under {column}")
    return table


def _mentions_statistic(cells: "pd.Series[Any]") -> bool:
    with suppress(TypeError):  # this spares hashing a long column of numbers
        if not "".join(cells.tolist()).encode().translate(None, b"0123456789.,e+-"):
            return False
    word = re.compile(rf"(?i)\b(?:{STATISTIC_WORDS})\b")
    return cells.dtype.kind == "O" and any(word.search(cell) for cell in cells.unique() if isinstance(cell, str))
