"""Splits lines of text into cells, for tables of runs and edge lists alike."""

import csv
import io
import re
from collections.abc import Sequence
from itertools import repeat

import numpy as np
import pandas as pd

from qdtheory.errors import InputError
from qdtheory.tables.numerals import PLUS_MINUS
from qdtheory.tables.text import COMMENTS

MAX_COLUMNS = 1000
MAX_CELLS = 50_000_000
HEAD_LINES = 200
"""The data start within this many lines."""
BLANKS, GAPS = " ", "  "
"""Any white space separates, or only two blanks and more, so that a name may hold single ones."""
MARKS = ("\t", ";", "|", ",")
"""Commas also occur in numbers, so they come after the marks that only separate."""
_QUOTED = re.compile(r'"[^"]*"')


def likeliest_separator(lines: Sequence[str]) -> str:
    sample = [_QUOTED.sub("x", line).strip() for line in lines if line.strip() and not line.startswith(COMMENTS)]
    words = [line.split() for line in sample]
    is_regular = len(set(map(len, words))) == 1
    for mark in MARKS:
        if 2 * sum(mark in line for line in sample) >= len(sample):
            # The decimal commas of "a b 1,5", a tab among blanks, and tabs that only align columns separate nothing.
            incidental = r"[^,;|\s]+ +[^,;|\s]+\s+[-\d.,]+|\S+(\t+\S+)+"
            are_blanks = is_regular and all(re.fullmatch(incidental, line) for line in sample[1:] or sample)
            return BLANKS if are_blanks and not re.search("[;|]", sample[0]) else mark
    rows = [re.split(r"\s\s+", line) for line in sample]
    is_aligned = len(set(map(len, rows))) == 1 and len(rows[0]) >= 2 + is_regular
    return GAPS if is_aligned and not re.search(r" [-\d.,]+$", rows[-1][-1]) else BLANKS


def evened(lines: list[str], separator: str) -> tuple[list[str], str]:
    """The lines with one character between their cells, and that character. "3 ± 1" and "n = 8" are one cell."""
    if separator in MARKS:
        return lines, separator
    text = "±".join(part.strip(" \t") for part in re.split(PLUS_MINUS, "\n".join(lines))).replace(" = ", "=")
    text = re.sub(r"""['“„](?<!\S.)([^'"“”\n]*)['“”](?!\S)""", r'"\1"', text)
    if separator == GAPS:
        return [re.sub(r"\s\s+", "\t", line.strip()) for line in text.split("\n")], "\t"
    return [" ".join(line.split()) for line in text.split("\n")], BLANKS


def split(line: str, delimiter: str) -> list[str]:
    return [cell.strip() for cell in next(csv.reader([line[:100_000]], delimiter=delimiter, skipinitialspace=True))]


def cells_of(lines: list[str], delimiter: str, first: int = 1, place: str = "line") -> pd.DataFrame:
    """The cells as text, in columns that are numbered from 0 and rows that have the numbers of their lines."""
    text, bare = "\n".join(lines), lines
    if '"' in text:
        text = re.sub(r"(?m)^(#|%|//).*", lambda comment: comment[0].replace('"', ""), text)  # it must not open a cell
        bare = _QUOTED.sub("", text).split("\n")
    width = max(map(str.count, bare, repeat(delimiter))) + 1
    if width > MAX_COLUMNS or width * len(lines) > MAX_CELLS:
        raise InputError(
            f"{place} {first}: the table is past the limit of {MAX_COLUMNS:,} columns or {MAX_CELLS:,} cells"
        )
    try:
        cells = pd.read_csv(
            io.BytesIO(f"{delimiter * (width - 1)}\n{text}\n".encode()),
            sep=delimiter,
            names=range(width),
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=delimiter != BLANKS,
        ).iloc[1:]  # the first line only tells pandas the width
    except pd.errors.ParserError:
        line = next((at for at, line in enumerate(lines, first) if line.count('"') % 2), first)
        raise InputError(f"{place} {line}: a quotation mark is not closed") from None
    spans = np.ones(len(cells), dtype=int)
    if len(cells) != len(lines):  # quoted cells hold line breaks
        spans += cells.map(lambda cell: cell.count("\n")).sum(axis="columns").to_numpy()
    return cells.set_axis(first + np.cumsum(spans) - spans)
