"""Splits a text into the cells of a table."""

import io
import re
from collections.abc import Collection
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from qdtheory.errors import InputError
from qdtheory.tables.numerals import PLUS_MINUS
from qdtheory.tables.reading.blocks import read_lines
from qdtheory.tables.reading.headings import WORD
from qdtheory.tables.reading.layout import HEAD_LINES, find_header, tidied
from qdtheory.tables.reading.separators import BLANKS, COMMENTS, GAPS, separators, split
from qdtheory.tables.table import Table

MAX_COLUMNS = 1000
MAX_CELLS = 50_000_000

_MAX_LINE = 100_000
_LATEX_ROW = re.compile(r"&.*\\\\")
_LATEX_MARKUP = re.compile(r"\\(begin|end|caption|label|centering).*|\\(\\|,|\w*rule|hline|text\w\w|math\w\w)|[${}\t]")
_NUMBERED_NAMES = re.compile(rf"({WORD}) \d+(?: \1 \d+)+")


def parse(path: Path, text: str) -> Table | None:
    if _LATEX_ROW.search(text[:20_000]):
        text = _LATEX_MARKUP.sub("", text).replace("&", "\t")
    lines = text.rstrip().split("\n")
    if max(map(len, lines)) > _MAX_LINE:
        raise InputError(f"{path} has a line of more than {_MAX_LINE:,} characters, so it is not a table")
    return read_lines(lines, f"{path}, line", partial(_under_header, path, lines))


def _under_header(path: Path, lines: list[str], skipped: Collection[int]) -> Table | None:
    lines = ["" if number in skipped else line for number, line in enumerate(lines, 1)] if skipped else lines
    # Empty cells count in a table, so any mark that yields a header comes before blanks.
    candidates = sorted(separators(lines[:HEAD_LINES]), key=(BLANKS, GAPS).__contains__)
    for named_sizes, separator in product((False, True), candidates):
        head, delimiter = _evened(lines[:HEAD_LINES], separator)
        rows = [split(line, delimiter) for line in head]
        if (at := find_header(rows, named_sizes=named_sizes)) is not None:
            body = [re.sub("^[#%] ", "", lines[at]), *lines[at + 1 :]]
            if separator == BLANKS and re.search(r"\d", body[0]):
                body = _with_gaps_filled(body)
            cells = Table(_cells(path, *_evened(body, separator), at), f"{path}, line", None, delimiter)
            return tidied(cells, rows[at - 1] if at else ())
    return None


def _evened(lines: list[str], separator: str) -> tuple[list[str], str]:
    """The lines with one character between their cells, and that character. "3 ± 1" and "n = 8" are one cell."""
    if separator not in (BLANKS, GAPS):
        return lines, separator
    text = re.sub(PLUS_MINUS.replace(r"\s", "[ \t]"), "±", "\n".join(lines)).replace(" = ", "=")
    if separator == GAPS:
        return [re.sub(r"\s\s+", "\t", line.strip()) for line in text.split("\n")], "\t"
    lines = [" ".join(line.split()) for line in text.split("\n")]
    head = [_NUMBERED_NAMES.sub(lambda names: re.sub(r" (?=\d)", "_", names[0]), line) for line in lines[:HEAD_LINES]]
    return head + lines[HEAD_LINES:], BLANKS


def _with_gaps_filled(lines: list[str]) -> list[str]:
    """In columns of unequal length that blanks align, a cell belongs to the name above it."""
    centres = np.array([sum(name.span()) for name in re.finditer(r"\S+(?: = \S+)?", lines[0].expandtabs())])

    def filled(line: str) -> str:
        cells = list(re.finditer(r"\S+", line.expandtabs()))
        under = {int(np.argmin(abs(centres - sum(cell.span())))): cell[0] for cell in cells}
        is_placed = 0 < len(under) == len(cells) and "  " in line and not line.startswith(COMMENTS)
        return " ".join(under.get(at, '""') for at in range(len(centres))) if is_placed else line

    return [filled(line) if len(line.split()) < len(centres) else line for line in lines]


def _cells(path: Path, lines: list[str], delimiter: str, skipped: int) -> pd.DataFrame:
    names = len(split(lines[0], delimiter))
    # A quote in a comment must not open a cell, and a long comment must not widen the table.
    lines[1:] = [
        "#" if line.startswith(COMMENTS) and (line.count('"') % 2 or len(split(line, delimiter)) > names + 20) else line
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
