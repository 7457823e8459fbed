"""Finds the header of an edge list and, in it, the two columns that hold an edge's ends."""

import re
from collections import Counter
from itertools import combinations

from qdtheory.graphs.edge_lists.rows import Row
from qdtheory.graphs.weight_column import IDENTIFIER, looks_numeric
from qdtheory.tables.numerals import is_number
from qdtheory.tables.reading.separators import split
from qdtheory.tables.source import Source

SAMPLE = 10_000  # rows that decide what the columns mean

_PAIRS = (
    ("source", "target"),
    ("source", "destination"),
    ("source", "dest"),
    ("from", "to"),
    ("src", "dst"),
    ("src", "dest"),
    ("src", "tgt"),
    ("origin", "destination"),
    ("origin", "dest"),
    ("tail", "head"),
    ("start", "end"),
    ("parent", "child"),
    ("u", "v"),
    ("i", "j"),
    ("1", "2"),
    ("a", "b"),
)
_NAME_PART = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+")
_FRACTION = re.compile(r"-?\d*[.,]0*[1-9]\d*")
_MEASURES = re.compile(r"(weight|cost|length|dist(ance)?|value|capacity|w|km)([\W_].*)?", re.IGNORECASE)


def take_header(source: Source, rows: list[Row], weight: str | None) -> list[str] | None:
    """Remove the header from the rows, with any title above it and any repetitions below."""
    width = usual_width(rows)

    def is_header(index: int) -> bool:
        names = rows[index].fields
        below = [other for other in rows[index + 1 : index + SAMPLE] if other.fields != names]
        return len(names) >= width and _is_header(names, below, weight)

    def names_the_ends(index: int) -> bool:
        return index < len(rows) and _paired_columns(rows[index].fields) is not None and is_header(index)

    # A header is wider than the rows if its last column is mostly empty, and it may stand below group names.
    headers = []
    for index, row in enumerate(rows[:10]):
        if is_header(index):
            headers.append(index)
            if _paired_columns(row.fields) or (len(row.fields) == width and not names_the_ends(index + 1)):
                break
        elif len(row.fields) == width:
            break
    if not headers:
        return None
    line, names = rows[headers[-1]]
    source.notes.append(f"line {line} is the header" + ", and the text above it is skipped" * bool(headers[-1]))
    rows[:] = [row for row in rows[headers[-1] :] if row.fields != names]
    return names


def commented_header(comments: list[str], separator: str, rows: list[Row], weight: str | None) -> list[str] | None:
    for comment in reversed(comments[-10:]):
        text = comment.lstrip("#%/ ")
        for names in (split(text, separator), text.split()):
            fits = len(names) == usual_width(rows) and not any(map(is_number, names))
            if fits and (_paired_columns(names) or weight in names):
                return names
    return None


def usual_width(rows: list[Row]) -> int:
    widths = Counter(len(row.fields) for row in rows[:SAMPLE])
    return max(widths, key=lambda width: (widths[width], width), default=0)


def _paired_columns(names: list[str]) -> tuple[int, int] | None:
    """Two names that differ just as the ends of an edge do: from and to, FromNodeId and ToNodeId."""
    parts = [[part.lower() for part in _NAME_PART.findall(name)] for name in names[:50]]
    for pair in _PAIRS:
        for i, j in combinations(range(len(parts)), 2):
            if len(parts[i]) == len(parts[j]) and not _MEASURES.fullmatch(" ".join(parts[i])):
                differences = [{a, b} for a, b in zip(parts[i], parts[j], strict=True) if a != b]
                # cost1 and cost2 are such a pair too, so the weak pairs count only at the front.
                if differences == [set(pair)] and (len(pair[0]) > 1 or pair[0] in "ui" or i <= 1):
                    return i, j
    return None


def _is_header(names: list[str], rows: list[Row], weight: str | None) -> bool:
    if len(names) < 2 or any(is_number(name.replace(",", ".")) for name in names):
        return False
    if weight in names:
        return True
    if len(names) > 2 and any(_MEASURES.fullmatch(name) for name in names[2:]):
        return True
    nodes = {field for row in rows for field in row.fields[:2]}
    if nodes & set(names[:2]):
        return False
    if any(not looks_numeric([name]) and looks_numeric(column(rows, i)) for i, name in enumerate(names[:50])):
        return True
    # Among names alone, "a b" and "node1 node2" can as well be the first edge.
    ends = _paired_columns(names)
    if ends is None:
        return False
    first = names[ends[0]].lower()
    if len(first) == 1:
        return all(len(node) > 1 for node in nodes) and bool(nodes)
    return first[-1] not in "1a" or not any(node.lower().startswith(first[:-1]) for node in nodes)


def end_columns(names: list[str], rows: list[Row], weight: str | None) -> tuple[int, int] | None:
    """A pair of names, or else the first two columns that are no weight and no row number."""
    free = [i for i, name in enumerate(names) if name != weight]
    if ends := _paired_columns([names[i] for i in free]):
        return free[ends[0]], free[ends[1]]
    for unlikely in (_MEASURES, IDENTIFIER):
        likely = [i for i in free if not unlikely.fullmatch(names[i])]
        free = likely if len(likely) >= 2 else free
    whole = [i for i in free[:50] if not any(map(_FRACTION.fullmatch, column(rows, i)))]
    free = whole if len(whole) >= 2 else free
    textual = [i for i in free[:3] if not looks_numeric(column(rows, i))]
    free = textual if len(textual) == 2 else free
    return (free[0], free[1]) if len(free) >= 2 else None


def measured_end(names: list[str], rows: list[Row], ends: tuple[int, int]) -> int | None:
    """The one of two supposed ends that is a weight, by its name or because it alone holds fractions."""
    for one, other in (ends, ends[::-1]):
        is_named = len(names[one]) > 1 and _MEASURES.fullmatch(names[one]) and not _MEASURES.fullmatch(names[other])
        fractions = [sum(bool(_FRACTION.fullmatch(cell)) for cell in column(rows, at)) for at in (one, other)]
        if (is_named and looks_numeric(column(rows, one))) or (2 * fractions[0] > len(rows) > 1 and not fractions[1]):
            return one
    return None


def column(rows: list[Row], index: int) -> list[str]:
    return [row.fields[index] if index < len(row.fields) else "" for row in rows]
