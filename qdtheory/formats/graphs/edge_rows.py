"""Splits an edge list into rows of fields: comments, the separator, quotes."""

import csv
import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from qdtheory.errors import InputError
from qdtheory.formats.graphs.graph_builder import MAX_RECORDS, check_size
from qdtheory.formats.numerals import is_number
from qdtheory.formats.source import Source

COMMENTS = ("#", "%", "//", "sep=")
_TRAILING_COMMENT = re.compile(r"\s[#%]\s")
_WORD = re.compile(r'"([^"]*)"|(\S+)')


class Row(NamedTuple):
    line: int
    fields: list[str]


def find_separator(source: Source) -> str | None:
    """The character between fields, or None for white space."""
    sample = [re.sub(r'"[^"]*"', "x", line) for line in islice(_content(source), 200)]
    words = [line.split() for line in sample]
    regular = len({len(line) for line in words}) == 1
    if all(is_number(word) for line in words for word in line):
        return None
    for separator in "\t;|,":
        if 2 * sum(separator in line for line in sample) < len(sample):
            continue
        # Tabs that only align columns, and the decimal commas of "a b 1,5", separate nothing.
        aligned = separator == "\t" and not any(" " in line.strip() for line in sample)
        incidental = all(line.count(separator) <= 1 for line in sample) and all(
            len(line) == 3 and separator not in line[0] + line[1] and is_number(line[2].replace(",", "."))
            for line in words[1:] or words
        )
        return None if regular and (aligned or incidental) else separator
    return None


def split(line: str, separator: str | None) -> list[str]:
    if separator is not None:
        return [field.strip().strip('"') for field in line.split(separator)]
    return [quoted or bare for quoted, bare in _WORD.findall(line)] if '"' in line else line.split()


def read_rows(source: Source, separator: str | None) -> list[Row]:
    """The rows that are not empty, without the empty fields at their ends."""
    records: Iterator[list[str]] = (split(line, None) for line in _content(source))
    if separator is not None:
        records = csv.reader(_closing_quotes(source), delimiter=separator, skipinitialspace=True)
    rows = []
    try:
        for record in records:
            fields = [field.strip() for field in record]
            while fields and not fields[-1]:
                fields.pop()
            if fields and not (separator and fields[0].startswith("# ")):
                rows.append(Row(source.line, fields))
            if len(rows) > MAX_RECORDS + 1:
                check_size(records=len(rows))
    except csv.Error as error:
        raise InputError(f"the row cannot be split into fields: {error}") from None
    return rows


def _content(source: Source) -> Iterator[str]:
    for line in source.lines(COMMENTS):
        comment = _TRAILING_COMMENT.search(line)
        quoted = comment and line.count('"', 0, comment.start()) % 2
        yield line[: comment.start()] if comment and not quoted else line


def _closing_quotes(source: Source) -> Iterator[str]:
    """The lines, checked for a quote that is left open, in which csv would swallow the rest of the file."""
    opened = 0
    for line in _content(source):
        if line.count('"') % 2:
            opened = 0 if opened else source.line
        yield line + "\n"
    if opened:
        source.line = opened
        raise InputError("a quote is never closed")
