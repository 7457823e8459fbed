"""Splits a text into the cells of a table."""

import csv
import io
import re
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from qdtheory.errors import InputError
from qdtheory.formats.tables.cells import Table
from qdtheory.formats.tables.layout import HEAD_LINES, find_header, tidied
from qdtheory.formats.tables.numbers import PLUS_MINUS

MAX_COLUMNS = 1000
MAX_CELLS = 50_000_000

# Commas also occur in numbers and spaces in names, so they come after the marks that only separate.
_DELIMITERS = ("\t", ";", "|", ",", " ")
_MAX_LINE = 100_000
_LATEX_ROW = re.compile(r"&.*\\\\")
_LATEX_MARKUP = re.compile(r"\\(begin|end|caption|label|centering).*|\\(\\|,|\w*rule|hline|text\w\w|math\w\w)|[${}\t]")


def parse(path: Path, text: str) -> Table | None:
    if _LATEX_ROW.search(text[:20_000]):
        text = _LATEX_MARKUP.sub("", text).replace("&", "\t")
    lines = text.rstrip().split("\n")
    if max(map(len, lines)) > _MAX_LINE:
        raise InputError(f"{path} has a line of more than {_MAX_LINE:,} characters, so it is not a table")
    for named_sizes, delimiter in product((False, True), _DELIMITERS):
        rows = [_split(line, delimiter) for line in _evened(lines[:HEAD_LINES], delimiter)]
        if (header := find_header(rows, named_sizes=named_sizes)) is not None:
            cells = Table(_cells(path, lines[header:], header, delimiter), f"{path}, line", None, delimiter)
            return tidied(cells, rows[header - 1] if header else ())
    return None


def _split(line: str, delimiter: str) -> list[str]:
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])


def _evened(lines: list[str], delimiter: str) -> list[str]:
    """Where blanks separate, one does, and none stands around ±."""
    if delimiter != " ":
        return lines
    lines = [" ".join(line.split()) for line in lines]
    return re.sub(PLUS_MINUS.replace(r"\s", " "), "±", "\n".join(lines)).split("\n")


def _cells(path: Path, lines: list[str], skipped: int, delimiter: str) -> pd.DataFrame:
    lines = _evened([lines[0].removeprefix("# "), *lines[1:]], delimiter)
    names = len(_split(lines[0], delimiter))
    # A quote in a comment must not open a cell, and a long comment must not widen the table.
    lines[1:] = [
        "#" if line.startswith("#") and (line.count('"') % 2 or len(_split(line, delimiter)) > names + 20) else line
        for line in lines[1:]
    ]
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
        where = f", near line {skipped + int(row[1])}" if row else ""
        raise InputError(f"{path}{where}: a quotation mark is not closed") from None
    spans = np.ones(len(cells), dtype=int)
    if len(cells) != len(lines):  # quoted cells hold line breaks
        spans += cells.map(lambda cell: cell.count("\n")).sum(axis="columns").to_numpy()
    return cells.set_axis(skipped + 1 + np.cumsum(spans) - spans)
