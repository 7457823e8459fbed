"""JSON and JSON Lines as a table. Nested records are flattened, and inherit the fields around them."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from statistics import mode
from typing import Any

import pandas as pd

from qdtheory.tables.names import KEY
from qdtheory.tables.table import Table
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
        case {"columns": [*names], "data": [*cells]} | [[str(), *_] as names, *cells]:
            value = [dict(zip(names, row, strict=True)) for row in cells]
        case [[_, _], *_]:
            value = [{"n": size, "time": time} for size, time in value]
        case dict() if all(isinstance(column, dict) and "0" in column for column in value.values()):  # as pandas writes
            value = {name: list(column.values()) for name, column in value.items()}
    notes: list[str] = []
    rows = _rows(value, notes, is_outermost=True)
    lists = {path: cell for path, cell in rows[0].items() if isinstance(cell, tuple) and len(rows) == 1}
    if lists:  # one for each column
        count = mode(map(len, lists.values()))
        rows = [rows[0] | {path: cell[i] for path, cell in lists.items() if len(cell) == count} for i in range(count)]
    names = _short_names(list(dict.fromkeys(chain(*rows))))
    frame = pd.DataFrame([{names[path]: cell for path, cell in row.items()} for row in rows], range(1, len(rows) + 1))
    return Table(frame, (place,), notes=tuple(notes[:1]))


def _rows(value: Any, notes: list[str], *, is_outermost: bool = False) -> list[_Row]:
    if isinstance(value, list | tuple) and any(isinstance(entry, dict) for entry in value):
        return [row for entry in value for row in _rows(entry, notes)]
    if not isinstance(value, dict):
        return [{(): _as_tuples(value)}]
    parts = {str(key): _rows(item, notes, is_outermost=is_outermost) for key, item in value.items()}
    tables = {key: rows for key, rows in parts.items() if len(rows) > 1}
    # Keys such as "n=20" and "n=40" are data, and so are those of several like records.
    kinds, are_numbered = set(map(type, value.values())), len({re.sub(r"\d+", "0", key) for key in parts}) == 1
    are_like = kinds == {dict} and is_outermost and _alike(parts)
    if len(parts) > 1 and (all(map(str.isdecimal, parts)) or are_like or (are_numbered and kinds == {list})):
        return _keyed(parts)
    shared = {(key, *path): cell for key in parts if key not in tables for path, cell in parts[key][0].items()}
    if len(tables) > 1 and _alike(tables):
        return [shared | row for row in _keyed(tables)]
    longest = max(tables, key=lambda key: len(tables[key]), default="")
    notes += [f"The records are those under {longest}, and not those under {key}." for key in tables if key != longest]
    return [shared | {(longest, *path): cell for path, cell in row.items()} for row in tables.get(longest, [{}])]


def _as_tuples(value: Any) -> Any:
    return tuple(map(_as_tuples, value)) or None if isinstance(value, list | tuple) else value


def _keyed(parts: dict[str, list[_Row]]) -> list[_Row]:
    column = KEY if all(map(str.isdecimal, parts)) else "name"
    while any((column,) in rows[0] for rows in parts.values()):
        column = f"outer_{column}"
    return [{(column,): key} | row for key, rows in parts.items() for row in rows]


def _alike(parts: dict[str, list[_Row]]) -> bool:
    """They share most of their fields."""
    fields = Counter(path for rows in parts.values() for path in rows[0])
    return 2 * list(fields.values()).count(len(parts)) > len(fields)


def _short_names(paths: list[tuple[str, ...]]) -> dict[tuple[str, ...], str]:
    """Each path's shortest ending that no other has, such as "mean" for benchmarks.stats.mean."""
    endings = Counter(path[start:] for path in paths for start in range(len(path)))
    unique = {path: [path[at:] for at in range(len(path)) if endings[path[at:]] == 1] or [path] for path in paths}
    return {path: ".".join(unique[path][-1]) or "value" for path in paths}
