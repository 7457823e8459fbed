"""Finds the size of each run: in a column of its own, or inside a name such as "scan/64"."""

import re
from collections.abc import Collection
from itertools import product

import numpy as np
import pandas as pd

from qdtheory.errors import InputError, option
from qdtheory.tables.meaning.columns import counts
from qdtheory.tables.names import NO_HEADER, PLACEHOLDER, SIZES, UNNAMED, column_key
from qdtheory.tables.numerals import SCALED, are_round, unscaled
from qdtheory.tables.table import LONG_TABLE, Table
from qdtheory.tables.text import excerpt

_DRESSING = re.compile(r"^(param(eter)?s?|config|args)[\W_]+|_?[(\[].*[)\]]$|_n$")
_NUMBER = re.compile(f"({SCALED})")
_NAMES_THE_SIZE = re.compile(r"(?i)(\b|_)(n|size|dim|len(gth)?)[\W_]*$")
_LEAST_SIZES = 3


def with_size(table: Table, given: str | None, taken: Collection[str] = ()) -> tuple[Table, str] | None:
    """The table, with a column of sizes added if it has none, and the name of that column."""
    named = [c for name in SIZES for c in table.frame if name in (column_key(c), _DRESSING.sub("", column_key(c)))]
    named = [table.require(given)] if given else [column for column in named if column not in taken]
    # In a bound of several variables n may be constant. Otherwise such a column is R's name for the number of runs.
    named.sort(key=lambda column: (not (taken or table.varies(column)), column != "n"))
    for column in named[:1] or [c for c in table.frame if not table.is_numeric(c)]:
        if not table.is_numeric(column) and (found := _from_names(table, column)):
            return found
    unnamed = (c for c in (UNNAMED, f"{NO_HEADER} 1") if c in table.frame and c not in taken)
    named = named or [
        c for c in unnamed if table.is_numeric(c) and are_round(np.unique(table.numbers(c))) and not counts(table, c)
    ]
    if not named:
        return None
    return table.noted(*[f"The column {named[0]} is taken for n."] * (not given and named[0] not in "nN")), named[0]


def no_size(table: Table) -> InputError:
    return InputError(
        f"there is no column 'n'; the columns are {', '.join(table.frame)}. Write the bound in their names, or say "
        f"with {option('size')} which one is n. {LONG_TABLE}"
    )


def _from_names(table: Table, column: str) -> tuple[Table, str] | None:
    codes, cells = table.labels(column)
    parts = [_NUMBER.split(cell) for cell in cells]
    # Places count from the end, since a program's name at the start may hold a digit or not.
    places = {at: [p[at] if len(p) > -at else "" for p in parts] for at in range(-2, -max(map(len, parts)), -2)}
    # Numbers from 1 on count runs, and those of a date are no sizes either.
    varying = [at for at, found in places.items() if len(set(found) - {""}) >= _LEAST_SIZES]
    named = [at for at in varying if _NAMES_THE_SIZE.search(max(parts, key=len)[at - 1])]
    varying = named or [at for at in varying if not {"2", "3"} <= {number.lstrip("0") for number in places[at]}]
    if not varying or re.search(r"\d:\d\d|\d{4}-\d\d-\d\d", cells[0]):
        return None
    if len(varying) > 1:
        raise InputError(f"{column} holds several numbers that vary, as in {excerpt(cells[0])}; give n a column")
    numbers = np.array(unscaled(places[varying[0]]))[codes]
    table.reject(column, numbers == "", f"the other names hold a size. Leave such rows out with {option('where')}")
    name = "n from the name" if table.find("n") else "n"
    note = f"n is taken from the column {column}: {numbers[0]} in {excerpt(cells[0])}."
    for own in parts:
        own[varying[0]] = PLACEHOLDER
    table = table.with_column(column, np.array(list(map("".join, parts)), dtype=object)[codes])
    return table.with_column(name, numbers.astype(float)).noted(note), name


def without_sizes_in_labels(table: Table, size_columns: Collection[str]) -> Table:
    """ "./sort 200" and "./sort 400" are one program, and "./scan 200" is another. Both become "… {n}"."""
    for column, size in product(table.frame, size_columns):
        probe = set(table.probe(column))
        if len(probe) > 1 and all(map(_NUMBER.search, probe)) and not table.is_numeric(column):
            codes, pairs = pd.factorize(pd.Series(zip(table.frame[column], table.numbers(size), strict=True)))
            # The last number that spells the size goes, since in "sort2 2" the first does so only by chance.
            found = [
                re.subn(rf"(.*)(?<![\d.]){n:.15g}(?!\.?\d)", rf"\1{PLACEHOLDER}", str(label)) for label, n in pairs
            ]
            if all(count for _, count in found):
                table = table.with_column(column, np.array(found)[codes, 0])
    return table
