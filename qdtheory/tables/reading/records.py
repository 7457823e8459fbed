"""JSON and JSON Lines as a table. Nested records are flattened, and inherit the fields around them."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from qdtheory.errors import InputError
from qdtheory.tables.names import KEY
from qdtheory.tables.table import LONG_TABLE, Table
from qdtheory.tables.text import reading

_Row = dict[tuple[str, ...], Any]
"""Values by their path."""
_BLANKS = re.compile(r"[\s,]*")


def recognises(text: str) -> bool:
    """Also below a comment or a code fence, so that the error names the right format."""
    return re.match(r"""\s*(?:(?://|```).*\s+)?(\{\s*["'}]|\[\s*[\[{\]]|\[[-+\d.eE,\s]+\]\s*\Z)""", text) is not None


def parse(path: Path, text: str) -> Table:
    with reading(path, " as JSON"):
        values = list(_values(text))
        return from_records(values if len(values) > 1 else values[0], f"{path}, record")


def _values(text: str) -> Iterator[Any]:
    decoder, at = json.JSONDecoder(strict=False), 0
    while (blanks := _BLANKS.match(text, at)) and blanks.end() < len(text):
        value, at = decoder.raw_decode(text, blanks.end())
        yield value


def from_records(value: Any, place: str = "record") -> Table:
    match value:
        case {"columns": [*names], "data": [*cells]} | [[str(), *_] as names, *cells] if _are_rows(cells, len(names)):
            value = [dict(zip(map(str, names), row, strict=True)) for row in cells]
        case [*cells] if _are_rows(cells, 2):
            value = [{"n": size, "time": time} for size, time in cells]
    notes: list[str] = []
    rows = _rows(value, notes, is_outermost=True)
    if len(rows) == 1 and (lists := {path: v for path, v in rows[0].items() if isinstance(v, tuple)}):
        count = Counter(map(len, lists.values())).most_common(1)[0][0]  # a list for each column
        rows = [rows[0] | {path: v[i] for path, v in lists.items() if len(v) == count} for i in range(count)]
    paths = list(dict.fromkeys(path for row in rows for path in row))
    if not rows or not paths:
        raise InputError(f"{place.rpartition(',')[0] or 'the list'} holds no records of runs. {LONG_TABLE}")
    names = _short_names(paths)
    frame = pd.DataFrame([{names[path]: v for path, v in row.items()} for row in rows], range(1, len(rows) + 1))
    return Table(frame, (place,), notes=tuple(dict.fromkeys(notes)))


def _are_rows(cells: list[Any], width: int) -> bool:
    return all(isinstance(row, list | tuple) and len(row) == width for row in cells)


def _rows(value: Any, notes: list[str], *, is_outermost: bool = False) -> list[_Row]:
    if isinstance(value, list | tuple):
        entries = tuple(_flat(value))
        if any(isinstance(entry, dict) for entry in entries):
            return [row for entry in entries for row in _rows(entry, notes)]
        return [{(): tuple(tuple(_flat(v)) if isinstance(v, list | tuple) else v for v in value) or None}]
    if not isinstance(value, dict):
        return [{(): value}]
    parts = {str(key): _rows(item, notes, is_outermost=is_outermost) for key, item in value.items()}
    are_sizes = len(parts) > 1 and all(key.isdecimal() for key in parts)
    if len(parts) > 1 and len({re.sub(r"\d+", "0", key) for key in parts}) == 1:  # such as "n=20" and "n=40"
        are_sizes |= all(isinstance(item, list | tuple) for item in value.values())
    are_alike = len(parts) > 2 and is_outermost and _alike(list(parts.values())) and () not in _first(parts)[0]
    if are_sizes or (are_alike and len(_first(parts)) == 1):
        return _keyed(parts)
    tables = {key: rows for key, rows in parts.items() if len(rows) > 1}
    shared = {(key, *path): v for key in parts if key not in tables for path, v in parts[key][0].items()}
    return [shared | row for row in _joined(tables, notes)]


def _joined(tables: dict[str, list[_Row]], notes: list[str]) -> list[_Row]:
    """The several lists of one object as one: side by side if they are columns, else one below the other."""
    if not tables:
        return [{}]
    keys = {tuple(row.get((KEY,)) for row in rows) for rows in tables.values()}
    if len(keys) == 1 and all(set(rows[0]) == {(KEY,), ()} for rows in tables.values()):
        (labels,) = keys
        label = ("index",) if "0" in labels else (KEY,)  # pandas numbers its rows from 0
        return [{label: key} | {(name,): tables[name][i][()] for name in tables} for i, key in enumerate(labels)]
    if len(tables) > 1 and _alike(list(tables.values())):
        return _keyed(tables)
    longest = max(tables, key=lambda name: len(tables[name]))
    notes += [f"The records are those under {longest}; those under {n} are not used." for n in tables if n != longest]
    return [{(longest, *path): v for path, v in row.items()} for row in tables[longest]]


def _keyed(parts: dict[str, list[_Row]]) -> list[_Row]:
    column = KEY if all(key.isdecimal() for key in parts) else "name"
    while any((column,) in rows[0] for rows in parts.values()):
        column = f"outer_{column}"
    return [{(column,): key} | row for key, rows in parts.items() for row in rows]


def _first(parts: dict[str, list[_Row]]) -> list[_Row]:
    return next(iter(parts.values()))


def _alike(tables: list[list[_Row]]) -> bool:
    """They share most of their fields."""
    fields = [set(rows[0]) for rows in tables]
    return 2 * len(set.intersection(*fields)) > len(set.union(*fields))


def _flat(values: list[Any] | tuple[Any, ...]) -> Iterator[Any]:
    for value in values:
        yield from _flat(value) if isinstance(value, list | tuple) else [value]


def _short_names(paths: list[tuple[str, ...]]) -> dict[tuple[str, ...], str]:
    """Each path's shortest ending that no other has, such as "mean" for benchmarks.stats.mean."""
    endings = Counter(path[start:] for path in paths for start in range(len(path)))
    unique = {path: [path[at:] for at in range(len(path)) if endings[path[at:]] == 1] or [path] for path in paths}
    return {path: ".".join(unique[path][-1]) or "value" for path in paths}
