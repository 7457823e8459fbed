"""Joins the tables of several files or sheets, with a column for each setting or group that their names give."""

import re
from dataclasses import replace

import pandas as pd

from qdtheory.errors import InputError
from qdtheory.tables.names import GROUP, RUN_WORDS, SETTING_WORDS, WORD, parse_label
from qdtheory.tables.numerals import expand_sizes
from qdtheory.tables.table import PART_LENGTH, Table

_KNOWN = f"{SETTING_WORDS}|{RUN_WORDS}"
_BEFORE_NUMBER = rf"(?i)(?<![^\W_])((?:{_KNOWN})(?=[-_ =]?\d)|{WORD}(?==?\d))"
_ENDS_WITH_SETTING = rf"(?i)(?<![^\W_])({_KNOWN})[-_ ]\d+$"


def join_tables(tables: list[Table], names: list[str], kind: str) -> Table:
    """One table of the rows of all. `kind` is "file" or "sheet", and `names` are those of the files or sheets.

    Parts whose names differ in more than settings and the numbers of runs are groups, so they are never pooled unasked.
    """
    first = tables[0]
    if len(tables) == 1:
        return first
    frames, table = [], Table(first.frame, (), first.delimiter, first.decimal)
    for part in tables:  # with the separator, the decimal mark may change
        if not any(map(first.find, part.frame)) or (part.delimiter == ";") != (first.delimiter == ";"):
            raise InputError(
                f"{part.places[0].rpartition(',')[0]} differs from the first {kind} in its separator or in all its "
                f"columns ({', '.join(part.frame)}). Write them alike, or name only the {kind}s that hold runs"
            )
        frame = part.frame.rename(columns=lambda name: first.find(name) or name)
        frames.append(frame.set_axis(frame.index + len(table.places) * PART_LENGTH))
        fields = ("places", "notes", "layout", "groups")
        table = replace(table, **{field: getattr(table, field) + getattr(part, field) for field in fields})
    table, made = replace(table, frame=pd.concat(frames)), []
    stated = _settings_in_names(tables, names, GROUP if kind == "file" else kind)
    for name in stated:
        column, cells = table.find(name), stated[name].repeat(list(map(len, frames)))
        # A name adds nothing if a column says the same. If they disagree, both stay.
        if not column or cells.groupby(table.labels(column)[0]).nunique().max() > 1:
            made.append(f"{name} of the {kind}" if column else name)
            table = table.with_column(made[-1], cells.to_numpy())
    # Names that differ only in digits and stand for one row each are judged like any other column.
    are_runs = len(table.frame) == len(names) and len({re.sub(r"\d", "", name) for name in names}) == 1
    how = f"the names of {len(names):,} {kind}s give {' and '.join(made) or 'nothing new'}"
    return table.laid_out(how, [] if are_runs else made)


def _settings_in_names(tables: list[Table], names: list[str], rest_column: str) -> pd.DataFrame:
    """A row for each part, with the settings in which the names or the preambles differ, and the rest of the name.

    A word is a setting if a number follows it in every name. So "mu4" is one, and "nsga2" beside "ea" is not.
    """
    labels = [re.sub(r"\b(part|shard|chunk)(?=[-_]?\d)", "run", name) for name in names]
    labels = [re.sub(r"(?<=\d)(?=[a-df-zA-Z][a-zA-Z]*=?\d)", "_", label) for label in labels]  # as in n10mu4
    # A bare 1, 2, 3 at the end gets a column, since it may number the runs or be a setting.
    endings = {re.sub(r".*[-_ /]0*", "", label) for label in labels}
    if {"1", "2", "3"} <= endings and not re.search(_ENDS_WITH_SETTING, labels[0]):
        labels = [re.sub(r"(?<![^-_ /])(?=\d+$)", "id", label) for label in labels]
    shared = set.intersection(*(set(re.findall(_BEFORE_NUMBER, label)) for label in labels))
    words, rows = "|".join([*sorted(shared), rf"(?:{_KNOWN})(?==)"]), []
    for table, label in zip(tables, labels, strict=True):
        settings, rest = parse_label(label, words)
        rows.append({**table.preamble, **settings, rest_column: rest})
    stated = pd.DataFrame(rows).fillna("").apply(expand_sizes)
    if stated.duplicated().any():
        stated[rest_column] = [f"{name} ({at})" for at, name in enumerate(names, 1)]
    return stated[[name for name in stated if stated[name].nunique() > 1 or name == "n"]]
