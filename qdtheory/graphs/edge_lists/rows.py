"""Splits an edge list into rows of fields: without comments, and with quotes and tuples kept whole."""

import csv
import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from qdtheory.errors import InputError
from qdtheory.graphs.graph_builder import MAX_RECORDS, check_size
from qdtheory.tables.numerals import is_number
from qdtheory.tables.reading.separators import BLANKS, COMMENTS, GAPS, separators, split
from qdtheory.tables.source import Source, excerpt

_TRAILING_COMMENT = re.compile(r"\s[#%]\s")
_TUPLE = r"\((?:[^(),]*+,|\([^()]*+\),?)(?:[^()]|\([^()]*+\))*+\)"
"""A node as networkx writes those of a grid."""
_BARE_TUPLE = re.compile(rf"(?<![^\s,;|])({_TUPLE})(?![^\s,;|])")


class Row(NamedTuple):
    line: int
    fields: list[str]


def read_rows(source: Source) -> tuple[list[Row], str]:
    """The rows that are not empty, without the empty fields at their ends, and their separator."""
    separator = separators(list(islice(_content(source), 200)))[0]
    records: Iterator[list[str]] = (split(line, separator) for line in _content(source))
    if separator not in (BLANKS, GAPS):
        records = csv.reader(_closing_quotes(source), delimiter=separator, skipinitialspace=True)
    rows = []
    try:
        for record in records:
            fields = [field.strip() for field in record]
            while fields and not fields[-1]:
                fields.pop()
            if fields and not (separator != BLANKS and fields[0].startswith("# ")):
                rows.append(Row(source.line, fields))
            if len(rows) > MAX_RECORDS + 1:
                check_size(records=len(rows))
    except csv.Error as error:
        raise InputError(f"the row cannot be split into fields: {error}") from None
    return rows, separator


def take_lone_nodes(source: Source, rows: list[Row]) -> list[str]:
    """Remove the rows that hold one name, and return the nodes among them. A first one is a flag or a count."""
    lone = [row for row in rows if len(row.fields) == 1]
    nodes = {name for row in rows if len(row.fields) > 1 for name in row.fields[:2]} if lone else set()
    are_numbers, names = all(map(is_number, nodes)), []
    most_words = max((len(name.split()) for name in nodes), default=0)
    for row in lone if nodes else ():
        name = row.fields[0]
        is_cut_off = row is rows[-1] and name in nodes
        is_prose = row is rows[0] or len(name.split()) > most_words or not re.fullmatch(r"[\w(][^:]*", name)
        if row is rows[0] and is_number(name) and len(rows[1].fields) > 1:
            source.notes.append(f"line {row.line} holds only {excerpt(name)}, and is skipped as a flag or a count")
        elif is_cut_off or is_prose or is_number(name) != are_numbers:
            return []
        else:
            names.append(name)
    if names:
        source.notes.append(f"lines with one name, such as {excerpt(names[0])}, are nodes without an edge")
    rows[:] = [row for row in rows if len(row.fields) > 1 or not nodes]
    return names


def _content(source: Source) -> Iterator[str]:
    for line in source.lines(COMMENTS):
        comment = _TRAILING_COMMENT.search(line)
        quoted = comment and line.count('"', 0, comment.start()) % 2
        yield quoted_tuples(line[: comment.start()] if comment and not quoted else line)


def quoted_tuples(line: str) -> str:
    return _BARE_TUPLE.sub(r'"\1"', line) if "(" in line and '"' not in line else line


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
