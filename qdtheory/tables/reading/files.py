"""Sends files of measurements to the reader of their format. The content decides, not the extension."""

import os
import re
from dataclasses import replace
from pathlib import Path

from qdtheory.errors import InputError, option
from qdtheory.options import one_of
from qdtheory.tables.reading import records
from qdtheory.tables.reading.blocks import read_lines
from qdtheory.tables.reading.joining import Part, joined
from qdtheory.tables.reading.totals import without_totals
from qdtheory.tables.reading.workbook import read_sheets
from qdtheory.tables.table import LONG_TABLE, Table
from qdtheory.tables.text import first_bytes, open_source

MAX_BYTES = 256 * 2**20

_DECIMALS = {"point": ".", ".": ".", "comma": ",", ",": ","}
_UNREAD = {
    rb"\xd0\xcf\x11\xe0|PK.{28}mimetype": "a workbook of another kind, or has a password; save it as xlsx or CSV",
    rb"PAR1|ARROW1|\x89HDF|\x93NUMPY|\x80[\x02-\x05]": "a binary table; load it in Python and pass it to qdtheory.fit",
    rb"SQLite format 3": "a database; if it is a store of qdtheory, the command export writes its runs as CSV",
    rb"(\xef\xbb\xbf)?\s*<(?i:\?xml|!doctype|html|table)": "HTML or XML; open it in a spreadsheet and save it as CSV",
}
_EXTENSION = re.compile(r"(?i)(\.(csv|tsv|txt|dat|data|log|out|res|tex|md|jsonl?|xlsx?|gz|bz2|xz|zst))+$")


def read_tables(
    files: dict[Path, Path], *, encoding: str | None = None, decimal: str | None = None, sheet: str | None = None
) -> Table:
    """Text, JSON records or xlsx workbooks, by the names under which the user knows them, as one table."""
    mark = decimal and _DECIMALS[one_of("decimal", decimal, _DECIMALS)]
    folder, parts = os.path.commonpath([name.absolute().parent for name in files]), []
    for name, path in files.items():
        table, settings = _read_file(name, path, encoding, sheet, decimal)
        table = without_totals(replace(table, decimal=mark))
        parts.append(Part(_EXTENSION.sub("", name.absolute().relative_to(folder).as_posix()), table, settings))
    return joined(parts, "file") if len(parts) > 1 else table


def _read_file(
    name: Path, path: Path, encoding: str | None, sheet: str | None, decimal: str | None
) -> tuple[Table, dict[str, str]]:
    start = first_bytes(path)
    for signature, cause in _UNREAD.items():
        if re.match(signature, start, re.DOTALL):
            raise InputError(f"{name} is {cause}")
    if start.startswith(b"PK\x03\x04"):
        return _read_workbook(name, read_sheets(path), sheet), {}
    if sheet is not None:
        raise InputError(f"{option('sheet')} applies to xlsx workbooks, and {name} is none")
    source = open_source(path, encoding, MAX_BYTES)
    if records.recognises(source.text):
        return records.parse(name, source.text), {}
    table, settings = read_lines(source.text, f"{name}, line", decimal)
    if table is None or table.frame.empty:
        raise InputError(f"{name} has no table in a layout that is known here. {LONG_TABLE}")
    return table.noted(*(f"T{note[1:]}." for note in source.notes)), settings


def _read_workbook(name: Path, sheets: dict[str, str], sheet: str | None) -> Table:
    """The table in the named sheet, or in the only one that holds a table. Sheets such as "n=20" are joined."""
    chosen = sheets if sheet in (None, "*") else [one_of("sheet", sheet, sheets)]
    read = {at: read_lines(sheets[at], f"{name}, sheet {at}, row") for at in chosen}
    parts = [Part(at, replace(table, delimiter=""), settings) for at, (table, settings) in read.items() if table]
    if not parts:
        raise InputError(f"{name} has no table in a layout that is known here. {LONG_TABLE}")
    # Sheets of notes hold a number here and there.
    columns = max(parts, key=lambda part: part.table.frame.size).table.columns
    parts = [part for part in parts if len(part.table.frame) > 1 or part.table.columns == columns]
    if len(parts) > 1 and not sheet and not all(re.search(r"=|^[nN].?\d", part.name) for part in parts):
        raise InputError(
            f"{name} has tables in the sheets {', '.join(part.name for part in parts)}; choose one with "
            f"{option('sheet', parts[0].name)}, or read them all with {option('sheet', '*')}"
        )
    return joined(parts, "sheet") if len(parts) > 1 else parts[0].table
