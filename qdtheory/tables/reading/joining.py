"""Joins the tables of several files or sheets, with the settings and the groups that their names give."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from qdtheory.errors import InputError
from qdtheory.tables.names import GROUP, RUN_WORDS, SETTING_WORDS, WORD, facts_in
from qdtheory.tables.numerals import unscaled
from qdtheory.tables.table import PART_LENGTH, Table

_KNOWN = f"{SETTING_WORDS}|{RUN_WORDS}"
_BEFORE_NUMBER = re.compile(rf"(?i)(?<![^\W_])((?:{_KNOWN})(?=[-_ =]?\d)|{WORD}(?==?\d))")
_ENDS_NAMED = re.compile(rf"(?i)(?<![^\W_])({_KNOWN})[-_ ]\d+$")
_LISTS = ("places", "notes", "layout", "groups")
_PIECE = re.compile(r"\b(part|shard|chunk)(?=[-_]?\d)")


class Part(NamedTuple):
    name: str
    table: Table
    settings: dict[str, str]
    """What the lines above the table state."""


def joined(parts: Sequence[Part], kind: str) -> Table:
    """`kind` is "file" or "sheet". Parts whose names differ in more than settings and runs' numbers are groups."""
    first, tables = parts[0].table, [part.table for part in parts]
    for table in tables:  # with the separator, the decimal mark may change
        if not any(map(first.find, table.frame)) or (table.delimiter == ";") != (first.delimiter == ";"):
            raise InputError(
                f"{table.places[0].rpartition(',')[0]} differs from the first {kind} in its separator or in all its "
                f"columns ({', '.join(table.frame)}). Write them alike, or name only the {kind}s that hold runs"
            )
    frames, table = [], replace(first, places=(), notes=(), layout=(), groups=())
    for own in tables:
        named = own.frame.rename(columns=lambda name: first.find(name) or name)
        frames.append(named.set_axis(named.index + len(table.places) * PART_LENGTH))
        table = replace(table, **{name: getattr(table, name) + getattr(own, name) for name in _LISTS})
    table, made = replace(table, frame=pd.concat(frames)), []
    said = _said(parts, GROUP if kind == "file" else kind)
    for name in said:
        column, cells = table.find(name), said[name].repeat(list(map(len, frames)))
        if not column or cells.groupby(table.labels(column)[0]).nunique().max() > 1:
            made.append(f"{name} of the {kind}" if column else name)
            table = table.with_column(made[-1], cells.to_numpy())
    # Names that differ only in digits and stand for one row each are judged like any other column.
    are_runs = len(table.frame) == len(parts) and len({re.sub(r"\d", "", part.name) for part in parts}) == 1
    how = f"the names of {len(parts):,} {kind}s give {' and '.join(made) or 'nothing new'}"
    return table.laid_out(how, [] if are_runs else made)


def _said(parts: Sequence[Part], rest_name: str) -> pd.DataFrame:
    """What differs between the parts. A word is a variable if a number follows it in every name, unlike "nsga2"."""
    names = [re.sub(r"(?<=\d)(?=[a-df-zA-Z][a-zA-Z]*=?\d)", "_", _PIECE.sub("run", part.name)) for part in parts]
    # A bare 1, 2, 3 at the end gets a column, since it may number the runs or be a setting.
    if {"1", "2", "3"} <= {re.sub(r".*[-_ /]0*", "", name) for name in names} and not _ENDS_NAMED.search(names[0]):
        names = [re.sub(r"(?<![^-_ /])(?=\d+$)", "id", name) for name in names]
    shared = set.intersection(*(set(_BEFORE_NUMBER.findall(name)) for name in names))
    words = "|".join([*sorted(shared), rf"(?:{_KNOWN})(?==)"])
    read = [facts_in(name, words) for name in names]
    rows = (part.settings | facts | {rest_name: rest} for part, (facts, rest) in zip(parts, read, strict=True))
    said = pd.DataFrame(rows, dtype=object).fillna("").apply(unscaled)
    if said.duplicated().any():
        said[rest_name] = [f"{part.name} ({at})" for at, part in enumerate(parts, 1)]
    return said[[name for name in said if said[name].nunique() > 1 or name == "n"]]
