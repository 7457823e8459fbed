"""Sends a file of measurements to the reader of its format. The content decides, not the extension."""

import re
from dataclasses import replace
from pathlib import Path

from qdtheory.errors import InputError, option
from qdtheory.tables.reading import delimited, records, workbook
from qdtheory.tables.reading.layout import HEAD_LINES
from qdtheory.tables.table import Table
from qdtheory.tables.text import first_bytes, read_any_text

MAX_BYTES = 256 * 2**20

_DECIMALS = {None: None, "point": ".", ".": ".", "comma": ",", ",": ","}
_UNREAD = {
    rb"\xd0\xcf\x11\xe0": "a workbook in Excel's old binary format, or one with a password; save it as xlsx or CSV",
    rb"PK.{28}mimetype.*opendocument": "an OpenDocument file; save the sheet as xlsx or CSV",
    rb"PAR1|ARROW1|\x89HDF|\x93NUMPY|\x80[\x02-\x05]": "a binary table; load it in Python and pass it to qdtheory.fit",
    rb"SQLite format 3": "a database; if it is a store of qdtheory, the command export writes its runs as CSV",
    rb"(\xef\xbb\xbf)?\s*<(?i:\?xml|!doctype|html|table)": "HTML or XML; open it in a spreadsheet and save it as CSV",
}


def read_table(
    path: Path, *, encoding: str | None = None, decimal: str | None = None, sheet: str | None = None
) -> Table:
    """Delimited text, JSON records or an xlsx workbook. Each row is indexed by its place in the file."""
    if decimal not in _DECIMALS:
        raise InputError(f"decimal must be point or comma, not {decimal!r}")
    start, notes = first_bytes(path), list[str]()
    if start.startswith(b"PK\x03\x04"):
        table = workbook.parse(path, sheet)
    elif sheet is not None:
        raise InputError(f"{option('sheet')} applies to xlsx workbooks, and {path} is none")
    else:
        text, notes = read_any_text(path, encoding=encoding, max_bytes=MAX_BYTES)
        table = (records if records.recognises(text) else delimited).parse(path, text)
    if table is None:
        raise InputError(
            f"{path} has no table in its first {HEAD_LINES} lines: expected a row of column names, such as "
            "n,time, above rows that hold a size and a time"
        )
    return replace(table, decimal=_DECIMALS[decimal]).noted(*(f"{note[0].upper()}{note[1:]}." for note in notes))


def refuse_unread(path: Path) -> None:
    for signature, cause in _UNREAD.items():
        if re.match(signature, first_bytes(path), re.DOTALL):
            raise InputError(f"{path} is {cause}")
