"""Finds the size of each run: in a column of its own, or inside a name such as "scan/64"."""

import re
from collections.abc import Collection

import numpy as np

from qdtheory.errors import InputError, option
from qdtheory.tables.numerals import SCALED, unscaled
from qdtheory.tables.reading.records import KEY
from qdtheory.tables.text import excerpt
from qdtheory.tables.table import Table, column_key

SIZES = ("n", "size", "dimension", "dim", "problem_size", "input_size", "length", "sizes", KEY)
_DRESSING = re.compile(r"^param(eter)?s?[\W_]+|_?[(\[].*[)\]]$|_n$")
_NUMBER = re.compile(f"({SCALED})")
_NAMES_THE_SIZE = re.compile(r"(?i)(\b|_)(n|size|dim|len(gth)?)[\W_]*$")
_LEAST_SIZES = 3
PLACEHOLDER = "{n}"


def with_size(table: Table, given: str | None, taken: Collection[str] = ()) -> tuple[Table, str] | None:
    """The table, with a column of sizes added if it has none, and the name of that column."""
    if given is not None:
        column = table.require(given)
        return (table, column) if table.is_numeric(column) else _from_names(table, [column]) or (table, column)
    named = [c for name in SIZES for c in table.columns if name in (column_key(c), _DRESSING.sub("", column_key(c)))]
    named = [column for column in named if column not in taken]
    # In a bound of several variables n may be constant. Otherwise such a column is R's name for the number of runs.
    named.sort(key=lambda column: (not (taken or table.varies(column)), column != "n"))
    if named and table.is_numeric(named[0]):
        return table.noted(*[f"The column {named[0]} is taken for n."] * (column_key(named[0]) != "n")), named[0]
    if found := _from_names(table, named[:1] or [c for c in table.columns if not table.is_numeric(c)]):
        return found
    return (table, named[0]) if named else None


def no_size(table: Table) -> InputError:
    return InputError(
        f"there is no column 'n'; the columns are {', '.join(table.columns)}. Write the bound in their names, or say "
        f"with {option('size')} which one is n"
    )


def _from_names(table: Table, columns: list[str]) -> tuple[Table, str] | None:
    for column in columns:
        codes, cells = table.labels(column)
        parts = [_NUMBER.split(cell) for cell in cells]
        # Places count from the end, since a program's name at the start may hold a digit or not.
        places = {at: [p[at] if len(p) > -at else "" for p in parts] for at in range(-2, -max(map(len, parts)), -2)}
        varying = [at for at, numbers in places.items() if len(set(numbers) - {""}) >= _LEAST_SIZES]
        varying = [at for at in varying if _NAMES_THE_SIZE.search(max(parts, key=len)[at - 1])] or varying
        if not varying or re.search(r"\d:\d\d|\d{4}-\d\d-\d\d", cells[0]):
            continue
        if len(varying) > 1:
            raise InputError(f"{column} holds several numbers that vary, as in {excerpt(cells[0])}; give n a column")
        numbers = places[varying[0]]
        is_missing = np.array([not number for number in numbers])[codes]
        table.reject(column, is_missing, f"the other names hold a size. Leave such rows out with {option('where')}")
        sizes, name = list(map(float, unscaled(numbers))), "n" if table.find("n") is None else "n from the name"
        note = f"n is taken from the column {column}: {sizes[-1]:,.0f} in {excerpt(cells[-1])}."
        return table.with_column(name, np.array(sizes)[codes]).noted(note), name
    return None


def without_sizes_in_labels(table: Table, size_columns: Collection[str]) -> Table:
    """ "./sort 200" and "./sort 400" are one program, and "./scan 200" is another. Both become "… {n}"."""
    for column in table.columns:
        labels = [] if table.is_numeric(column) else table.probe(column)
        if labels and all(_NUMBER.search(label) for label in labels) and table.varies(column):
            for size in size_columns:
                table = _generalised(table, column, size)
    return table


def _generalised(table: Table, column: str, size: str) -> Table:
    codes, cells = table.labels(column)
    sizes = table.numbers(size)
    firsts = sizes[np.unique(codes, return_index=True)[1]]
    if not np.array_equal(firsts[codes], sizes):
        return table
    parts = [_NUMBER.split(cell) for cell in cells]
    places = [
        {at for at in range(-2, -len(pieces), -2) if _spells(pieces[at], value)}
        for pieces, value in zip(parts, firsts, strict=True)
    ]
    if not all(places):
        return table
    usual = set.intersection(*places)  # in "sort2 2", the first number equals the size only by chance
    texts = [
        "".join(PLACEHOLDER if at in (usual or {max(own)}) else piece for at, piece in enumerate(pieces, -len(pieces)))
        for pieces, own in zip(parts, places, strict=True)
    ]
    return table.with_column(column, np.array(texts, dtype=object)[codes])


def _spells(number: str, size: float) -> bool:
    return size in (
        float(unscaled([number])[0]),
        float(unscaled([number, "1"])[0]),
    )  # a k stands for 1,000 or for 1,024
