"""Finds the *variables*, which are the columns that the time is a function of.

They are those of the bound or, without one, the size and the numeric settings that vary freely. The size n may have a
column of its own under one of several names, or stand inside a name such as "scan/64".
"""

import re
from collections.abc import Collection, Mapping
from itertools import product

import numpy as np
import pandas as pd

from qdtheory.errors import InputError, option
from qdtheory.fitting.bounds import Bound, parse_bound
from qdtheory.tables.meaning.columns import PARAMETER, is_counter
from qdtheory.tables.names import GREEK, NO_HEADER, PLACEHOLDER, SETTINGS, SIZES, UNNAMED, column_key, is_named
from qdtheory.tables.numerals import SCALED, are_round, expand_sizes
from qdtheory.tables.table import LONG_TABLE, Table
from qdtheory.tables.text import excerpt

_AFFIXES = r"^(param(eter)?s?|config|args)[\W_]+|_?[(\[].*[)\]]$|_n$"
"""What may stand around the name of the size, as in "Param: size" or "size (bits)"."""
_NUMBER = re.compile(f"({SCALED})")
_IDENTIFIER = (
    r"(.*[\W_])?([fi]?id|idx|index|no|nr|seed|run|trial|attempt|iter(ation)?|round|fold|job|machine|host|version"
    r"|inst(ance)?|input|file|graph|problem|func(tion)?|alg(o|orithm)?|variant|config|experiment|group|type)(_?number)?"
)
"""A name whose last word says that its numbers are only names."""
_GREEK_NAMES = (*GREEK, *GREEK.values(), "lam")
_LEAST_VALUES = 3
"""With fewer values than this, no growth can be seen."""


def bound_for(table: Table, text: str, size: str | None) -> Bound:
    """The bound, read in the names of the table's columns. Those decide, for one, whether `nm` is a product."""
    names = [*table.frame, *filter(table.find, _GREEK_NAMES)]
    return parse_bound(text, [*names, "n"] if size or not table.named("n") else names)


def needed_variables(table: Table, bound: str | None, size: str | None, along: str | None) -> list[str]:
    """The variables to look for in a wide table, where they may still stand inside the names of its columns."""
    words = re.findall(r"[^\W\d]+", " ".join(table.frame))
    parsed = parse_bound(bound, [*table.frame, *words, *_GREEK_NAMES, *"nkmrd"]) if bound else None
    return [size if size and name == "n" else name for name in _variable_names(parsed, along)]


def _variable_names(bound: Bound | None, along: str | None) -> list[str]:
    return list(dict.fromkeys(filter(None, [along, *(bound.variables if bound else ())]))) or ["n"]


def with_variables(
    table: Table, bound: Bound | None, size: str | None, along: str | None, values: Collection[str]
) -> tuple[Table, dict[str, str]]:
    """The table with a column for each variable of the bound, or else for the size, and those columns by variable.

    Without a bound, a table may lack a size. A comparison `along` it then gets a constant variable called "".
    The columns of `values` are never taken for the size, even if one is called "length".
    """
    variables = _variable_names(bound, along)
    if bound and size and "n" not in variables:
        raise InputError(f"{option('size')} names the column for n, but the bound {bound.text} has no n")
    advice = f". Write the bound in their names, or say with {option('size')} which one is n"
    columns = {name: table.require(name, "" if name == along else advice) for name in variables if name != "n"}
    if "n" in variables:
        if found := with_size(table, size, [*columns.values(), *values]):
            table, columns["n"] = found
        elif bound:
            raise no_size_error(table)
        elif along:
            return table.with_column("", 1.0), {"": ""}
    return _without_sizes_in_labels(table, columns.values()), {v: columns[v] for v in variables if v in columns}


def with_size(table: Table, given: str | None, taken: Collection[str] = ()) -> tuple[Table, str] | None:
    """The table, with a column of sizes added if it has none, and the name of that column. None if nothing gives sizes.

    They are in the column that the user has `given`, or else in one named like a size, or else inside names, or else
    in a first column of round numbers that has no name. The columns that are `taken` have another use.
    """
    free = [column for column in table.frame if column not in taken]
    named = [c for name in SIZES for c in free if name == re.sub(_AFFIXES, "", column_key(c))]
    # In a bound of several variables n may be constant. Otherwise such a column is R's name for the number of runs.
    named.sort(key=lambda column: (not (taken or table.varies(column)), column != "n"))
    named = [table.require(given)] if given else named[:1]
    for column in named or table.columns:
        if not table.is_numeric(column) and (found := _size_from_names(table, column)):
            return found
    unnamed = (c for c in free if c in (UNNAMED, f"{NO_HEADER} 1") and table.is_numeric(c))
    named = named or [c for c in unnamed if are_round(np.unique(table.numbers(c))) and not is_counter(table, c)]
    if not named:
        return None
    size = named[0]
    return (table if given or size in "nN" else table.noted(f"The column {size} is taken for n.")), size


def no_size_error(table: Table) -> InputError:
    """The error for a table in which nothing gives the sizes."""
    return InputError(
        f"there is no column 'n'; the columns are {', '.join(table.frame)}. Write the bound in their names, or say "
        f"with {option('size')} which one is n. {LONG_TABLE}"
    )


def _size_from_names(table: Table, column: str) -> tuple[Table, str] | None:
    """As `with_size`, from the one number that varies in names such as "scan/64". Those become "scan/{n}"."""
    codes, cells = table.labels(column)
    parts = list(map(_NUMBER.split, cells))  # text and numbers in turn
    longest = max(parts, key=len)
    # Places count from the end, since a program's name at the start may hold a digit or not.
    places = {at: [p[at] if len(p) > -at else "" for p in parts] for at in range(-2, -len(longest), -2)}
    varying = [at for at in places if len(set(places[at]) - {""}) >= _LEAST_VALUES]
    named = [at for at in varying if re.search(r"(?i)(\b|_)(n|size|dim|len(gth)?)[\W_]*$", longest[at - 1])]
    # Numbers from 1 on count runs, and those of a date are no sizes either.
    varying = named or [at for at in varying if not {"2", "3"} <= {number.lstrip("0") for number in places[at]}]
    if not varying or re.search(r"\d:\d\d|\d{4}-\d\d-\d\d", cells[0]):
        return None
    at, *others = varying
    if others:
        raise InputError(f"{column} holds several numbers that vary, as in {excerpt(cells[0])}; give n a column")
    numbers = np.array(expand_sizes(places[at]))[codes]
    table.reject(column, numbers == "", f"the other names hold a size. Leave such rows out with {option('where')}")
    for own in parts:
        own[at] = PLACEHOLDER
    table = table.with_column(column, np.array(list(map("".join, parts)), dtype=object)[codes])
    table = table.noted(f"n is taken from the column {column}: {numbers[0]} in {excerpt(cells[0])}.")
    name = "n from the name" if table.find("n") else "n"
    return table.with_column(name, numbers.astype(float)), name


def _without_sizes_in_labels(table: Table, sizes: Collection[str]) -> Table:
    """The table with a placeholder for the size in each column of labels that all repeat the size of their row.

    So "./sort 200" and "./sort 400" become one program, "./sort {n}", and "./scan 200" stays another.
    """
    for column, size in product(table.frame, sizes):
        probe = set(table.probe(column))
        if len(probe) > 1 and all(map(_NUMBER.search, probe)) and not table.is_numeric(column):
            codes, pairs = pd.factorize(pd.Series(zip(table.frame[column], table.numbers(size), strict=True)))
            # The last number that spells the size goes, since in "sort2 2" the first does so only by chance.
            found = [re.subn(rf"(.*)(?<![\d.]){n:.15g}(?!\.?\d)", rf"\1{PLACEHOLDER}", str(text)) for text, n in pairs]
            if all(count for _, count in found):
                table = table.with_column(column, np.array(found)[codes, 0])
    return table


def with_free_settings(table: Table, size: Mapping[str, str], settings: Collection[str]) -> dict[str, str]:
    """The variables where no bound names them: the size, and the settings that vary freely of it and of each other."""
    candidates, free = [column for column in settings if _is_designed(table, column)], list(size.values())
    for column in sorted(candidates, key=table.frame[candidates].nunique().get):  # of k and m = nk, k has fewer values
        # What a sweep says of its instances follows these too.
        others = ["seed", "problem", "graph", "weights", "input"] if table.own_time and column not in SETTINGS else []
        keys = free + [other for other in others if other in table.frame]
        if not keys or table.frame.groupby(keys, dropna=False)[column].nunique().max() > 1:
            free.append(column)
    if not size and len(free) not in (2, 3):
        raise no_size_error(table)
    return {**size, **{re.sub(r"\W+", "_", c).strip("_"): c for c in candidates if c in free}}


def _is_designed(table: Table, column: str) -> bool:
    """Whether a column holds positive numbers that the experimenter varied on purpose.

    A measured count, such as that of restarts, splits the runs unevenly, and 1, 2, 3 may number them.
    """
    runs = table.frame[column].value_counts()
    if is_named(column, _IDENTIFIER) or len(runs) < _LEAST_VALUES or not (table.numbers(column) > 0).all():
        return False
    is_even = runs.max() < 1.2 * runs.min()
    return bool(table.own_time) or is_named(column, PARAMETER) or (is_even and not is_counter(table, column))
