"""Chooses the columns that the time is a function of: those of the bound or, without one, the settings that vary."""

import re
from collections.abc import Collection, Mapping

from qdtheory.errors import InputError, option
from qdtheory.fitting.bounds import Bound, parse_bound
from qdtheory.tables.meaning.columns import counts, is_parameter
from qdtheory.tables.meaning.sizes import no_size, with_size
from qdtheory.tables.names import GREEK, column_key
from qdtheory.tables.run_columns import SETTINGS
from qdtheory.tables.table import Table

# Numbers that are only names, by the last word of their column.
_IDENTIFIER = re.compile(
    r"(.*[\W_])?([fi]?id|idx|index|no|nr|seed|run|trial|attempt|iter(ation)?|round|fold|job|machine|host|version"
    r"|inst(ance)?|input|file|graph|problem|func(tion)?|alg(o|orithm)?|variant|config|experiment|group|type)(_?number)?"
)
_GREEK_NAMES = (*GREEK, *GREEK.values(), "lam")
_LEAST_VALUES = 3


def bound_for(table: Table, text: str, size: str | None) -> Bound:
    """The columns decide whether `nm` is a product. A Greek letter may be spelled out on either side."""
    names = [*table.frame, *["n"] * (bool(size) or "n" not in map(column_key, table.frame))]
    return parse_bound(text, [*names, *filter(table.find, _GREEK_NAMES)])


def needed_variables(table: Table, bound: str | None, size: str | None, along: str | None) -> list[str]:
    """Before a wide table is made long, its variables may stand inside the names of its columns."""
    words = re.findall(r"[^\W\d]+", " ".join(table.frame))
    parsed = parse_bound(bound, [*table.frame, *words, *_GREEK_NAMES, *"nkmrd"]) if bound else None
    return [size or name if name == "n" else name for name in _variables(parsed, along)]


def _variables(bound: Bound | None, along: str | None) -> list[str]:
    return list(dict.fromkeys([*filter(None, [along]), *(bound.variables if bound else ())])) or ["n"]


def with_variables(
    table: Table, bound: Bound | None, size: str | None, along: str | None
) -> tuple[Table, dict[str, str]]:
    """The column of each variable of the bound, or else of the size. Without a bound, a table may lack that."""
    variables = _variables(bound, along)
    if bound and size and "n" not in variables:
        raise InputError(f"{option('size')} names the column for n, but the bound {bound.text} has no n")
    advice = f". Write the bound in their names, or say with {option('size')} which one is n"
    columns = {name: table.require(name, advice * (name != along)) for name in variables if name != "n"}
    if "n" in variables:
        if found := with_size(table, size, columns.values()):
            table, columns["n"] = found
        elif bound:
            raise no_size(table)
        elif along:
            return table.with_column("", 1.0), {"": ""}
    return table, {name: columns[name] for name in variables if name in columns}


def with_free_settings(table: Table, size: Mapping[str, str], settings: Collection[str]) -> dict[str, str]:
    """The size, and the numeric settings that vary freely of it and of each other."""
    candidates, free = [column for column in settings if _is_designed(table, column)], list(size.values())
    for column in sorted(candidates, key=table.frame[candidates].nunique().get):  # of k and m = nk, k has fewer values
        # What a sweep says of its instances follows these too.
        others = ["seed", "problem", "graph", "weights", "input"] if table.own_time and column not in SETTINGS else []
        keys = free + [other for other in others if other in table.frame]
        if not keys or table.frame.groupby(keys, dropna=False)[column].nunique().max() > 1:
            free.append(column)
    if not size and len(free) not in (2, 3):
        raise no_size(table)
    return {**size, **{re.sub(r"\W+", "_", c).strip("_"): c for c in candidates if c in free}}


def _is_designed(table: Table, column: str) -> bool:
    """A measured count, such as that of restarts, splits the runs unevenly, and 1, 2, 3 may number them."""
    runs = table.frame[column].value_counts()
    if _IDENTIFIER.fullmatch(column_key(column)) or len(runs) < _LEAST_VALUES or not (table.numbers(column) > 0).all():
        return False
    return bool(table.own_time) or is_parameter(column) or (runs.max() < 1.2 * runs.min() and not counts(table, column))
