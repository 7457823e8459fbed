"""OR-Library set cover. Rows are the elements and columns are the sets."""

from collections.abc import Iterator
from itertools import islice

from qdtheory.errors import InputError
from qdtheory.graphs.graph_builder import MAX_NODES
from qdtheory.instances import SetSystem
from qdtheory.tables.numerals import parse_count, parse_number
from qdtheory.tables.text import COMMENTS, Source

MAX_INCIDENCES = 2**24


def parse(source: Source) -> SetSystem:
    by_column, tokens, entries = _lists_columns(source), _tokens(source), 0
    elements, count = parse_count(next(tokens), "the number of rows"), parse_count(next(tokens), "that of columns")
    if not (1 <= elements <= MAX_NODES and 1 <= count <= MAX_NODES):
        raise InputError(f"{elements:,} rows and {count:,} columns: each must be from 1 to the limit of {MAX_NODES:,}")

    def members(owner: str, largest: int) -> list[int]:
        nonlocal entries
        length = parse_count(next(tokens), f"the length of {owner}")
        if (entries := entries + length) > MAX_INCIDENCES:
            raise InputError(f"{owner} takes the entries past the limit of {MAX_INCIDENCES:,}")
        found = sorted({parse_count(next(tokens), f"an entry of {owner}") - 1 for _ in range(length)})
        if found and not 0 <= found[0] <= found[-1] < largest:
            raise InputError(f"{owner} lists a number outside 1..{largest}")
        return found

    sets = []
    for column in range(count):
        parse_number(next(tokens), "the cost")
        sets.append(members(f"column {column + 1}", elements) if by_column else [])
    for row in range(0 if by_column else elements):
        for column in members(f"row {row + 1}", count):
            sets[column].append(row)
    if 2 + count + (count if by_column else elements) + entries < sum(len(x.split()) for x in source.lines(COMMENTS)):
        raise InputError(f"more numbers follow the {elements:,} rows and {count:,} columns announced")
    note = "columns are the sets and rows the elements; the costs of the columns are ignored"
    return SetSystem(tuple(map(tuple, sets)), (1,) * elements, (*source.notes, note))


def _tokens(source: Source) -> Iterator[str]:
    for line in source.lines(COMMENTS):
        yield from line.split()
    raise InputError("the file is truncated")


def _lists_columns(source: Source) -> bool:
    """The railway instances give each column a line: its cost, its number of rows, and those rows."""
    size, *rows = [line.split() for line in islice(source.lines(COMMENTS), 101)] or [[]]
    return all(row[1:2] == [str(len(row) - 2)] for row in rows) and (len(rows) == 100 or size[1:] == [str(len(rows))])
