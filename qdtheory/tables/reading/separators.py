"""How lines of text are split into cells, for tables and edge lists alike."""

import csv
import re
from collections.abc import Sequence

from qdtheory.tables.numerals import is_figure, is_number

COMMENTS = ("#", "%", "//", "sep=")
BLANKS, GAPS = " ", "  "
"""Any white space separates, or only two blanks and more, so that a name may hold single ones."""

# Commas also occur in numbers and blanks in names, so they come after the marks that only separate.
_MARKS = ("\t", ";", "|", ",")
_QUOTED = r""""([^"]*)"|[“„]([^“”]*)[“”]|'([^']*)'(?!\S)"""
_CELL = {BLANKS: re.compile(rf"{_QUOTED}|(\S+)"), GAPS: re.compile(rf"{_QUOTED}|(\S+(?: \S+)*)")}


def separators(lines: Sequence[str]) -> list[str]:
    """All that could separate the cells of these lines, the likeliest first."""
    sample = [re.sub(r'"[^"]*"', "x", line) for line in lines if line.strip() and not line.startswith(COMMENTS)]
    return list(dict.fromkeys([_likeliest(sample), *_MARKS, BLANKS]))


def _likeliest(sample: list[str]) -> str:
    words = [line.split() for line in sample]
    is_regular, has_blanks = len(set(map(len, words))) == 1, any(" " in line.strip() for line in sample)
    if has_blanks and all(is_number(word) for line in words for word in line):
        return BLANKS
    for mark in _MARKS:
        if 2 * sum(mark in line for line in sample) < len(sample):
            continue
        # Tabs that only align columns, and the decimal commas of "a b 1,5", separate nothing.
        is_incidental = all(line.count(mark) <= 1 for line in sample) and all(
            len(line) == 3 and mark not in line[0] + line[1] and is_figure(line[2]) for line in words[1:] or words
        )
        return BLANKS if is_regular and (is_incidental or (mark == "\t" and not has_blanks)) else mark
    rows = [split(line, GAPS) for line in sample]
    is_aligned = len(set(map(len, rows))) == 1 and len(rows[0]) >= 2 + is_regular
    joins_numbers = any(" " in row[-1] and is_figure(row[-1].split()[-1]) for row in rows[1:] or rows)
    return GAPS if is_aligned and not joins_numbers and rows != words else BLANKS


def split(line: str, separator: str) -> list[str]:
    if separator in _CELL:
        return ["".join(parts) for parts in _CELL[separator].findall(line)]
    return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])]
