"""OR-Library set cover. Rows are the elements and columns are the sets."""

from collections.abc import Iterator

from qdtheory.errors import InputError
from qdtheory.graphs.graph_builder import MAX_NODES
from qdtheory.instances import SetSystem
from qdtheory.tables.numerals import parse_count, parse_number
from qdtheory.tables.text import Source

MAX_INCIDENCES = 2**24
COMMENTS = ("#", "%")


def parse(source: Source) -> SetSystem:
    by_column = _lists_columns(source)
    numbers = _Numbers(source)
    elements, count = numbers.count("the number of rows"), numbers.count("the number of columns")
    if not (1 <= elements <= MAX_NODES and 1 <= count <= MAX_NODES):
        raise InputError(f"{elements:,} rows and {count:,} columns: each must be from 1 to the limit of {MAX_NODES:,}")
    sets: list[list[int]] = []
    for column in range(1, count + 1):
        parse_number(numbers.token(f"the cost of column {column}"), "the cost")
        sets.append(numbers.members(f"column {column}", elements) if by_column else [])
    for row in range(0 if by_column else elements):
        for column in numbers.members(f"row {row + 1}", count):
            sets[column].append(row)
    if next(numbers.tokens, None) is not None:
        raise InputError(f"more numbers follow the {elements:,} rows and {count:,} columns announced")
    note = "columns are the sets and rows the elements; the costs of the columns are ignored"
    return SetSystem(tuple(map(tuple, sets)), (1,) * elements, (note,))


def _lists_columns(source: Source) -> bool:
    """The railway instances give each column a line: its cost, its number of rows, and those rows."""
    lines = (line.split() for line in source.lines(COMMENTS))
    size, found = next(lines, []), 0
    for fields in lines:
        if len(fields) < 2 or fields[1] != str(len(fields) - 2):
            return found >= 100  # So many such lines are no chance, and this one is damaged.
        found += 1
    return found >= 100 or size[1:] == [str(found)]


class _Numbers:
    def __init__(self, source: Source) -> None:
        self.tokens: Iterator[str] = (token for line in source.lines(COMMENTS) for token in line.split())
        self._incidences = 0

    def token(self, what: str) -> str:
        token = next(self.tokens, None)
        if token is None:
            raise InputError(f"the file is truncated: it ends before {what}")
        return token

    def count(self, what: str) -> int:
        return parse_count(self.token(what), what)

    def members(self, owner: str, largest: int) -> list[int]:
        length = self.count(f"the length of {owner}")
        self._incidences += length
        if self._incidences > MAX_INCIDENCES:
            raise InputError(f"{owner} takes the entries past the limit of {MAX_INCIDENCES:,}")
        members, what = set(), f"an entry of {owner}"
        for _ in range(length):
            member = self.count(what)
            if not 1 <= member <= largest:
                raise InputError(f"{owner} lists {member}, which is outside 1..{largest}")
            members.add(member - 1)
        return sorted(members)
