"""Runs in blocks under headings, and lines of numbers without a header."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from qdtheory.tables.numerals import is_figure, is_stop, unscaled
from qdtheory.tables.reading.headings import GROUP, SERIES, Headings, find_headings
from qdtheory.tables.reading.layout import UNNAMED
from qdtheory.tables.reading.separators import COMMENTS
from qdtheory.tables.reading.totals import SUMMARY
from qdtheory.tables.table import Table

NO_HEADER = "column"
"""Where there is no header, the columns are called "column 1" and so on."""
_LABEL = re.compile(r"[^:]*:|(?=[^\W\d]).*[^\W\d]\s+(?=\d)|")
_RULE = re.compile(r"[\s:=+|`,;-]*")
_LEAST_COLUMNS = 3
_COUNTING = (["0", "1", "2"], ["1", "2", "3"])


def read_lines(
    lines: Sequence[str], place: str, under_header: Callable[[Collection[int]], Table | None]
) -> Table | None:
    """`under_header` reads the lines as a table with a header, without those whose numbers it is given."""
    headings = find_headings(lines)
    headed = under_header(headings)
    if headed and headings and any(map(is_figure, headed.columns)):
        # Numbers are the header of blocks only if they stand above them all, or come again.
        at = next(at for at, line in enumerate(lines, 1) if at not in headings and re.search(r"\d", line))
        headed = headed if at < min(headings) or lines.count(lines[at - 1]) > 1 else None
    table = headed or _without_header(lines, place, headings)
    if not headings:
        return table
    if table is None:  # lines such as "n=20 time=91" are all headings, and the most frequent name ends a record
        counts = Counter(name for facts in headings.values() for name in facts)
        last = max(reversed(counts), key=counts.__getitem__)
        table = Table(pd.DataFrame(index=[at for at in headings if last in headings[at]]), place)
    said = pd.DataFrame(list(headings.values()), list(headings), dtype=object).ffill()
    said = said.reindex(table.frame.index, method="ffill").fillna("")
    names = [name for name in said if said[name].nunique() > 1 and table.find(name) is None]
    names = [name for name in names if not (table.columns and SUMMARY.fullmatch(name))]
    if headed and lines[max(headings) - 1].startswith(COMMENTS) and set(names) <= {GROUP, SERIES}:
        # Comments such as "# large sizes" name groups only if the table starts anew below them.
        starts = table.frame.iloc[:, : min(2, len(table.columns) - 1)][~said.duplicated().to_numpy()]
        below = [lines[at] for at in headings if at < len(lines) and lines[at].strip()]
        names = names if starts.duplicated().any() or len(set(below)) < len(below) else []
    if not names:
        return table if headed is None else under_header(())
    said = said[names].apply(unscaled).rename(columns={} if GROUP in names else {SERIES: GROUP})
    table = replace(table, frame=pd.concat([said, table.frame], axis="columns"))
    return table.laid_out(f"the headings in the file give {' and '.join(said)}", list(said))


def _without_header(lines: Sequence[str], place: str, headings: Headings) -> Table | None:
    rows = {
        number: _cells(line)
        for number, line in enumerate(lines, 1)
        if number not in headings and not line.lstrip().startswith(COMMENTS)
        if line.strip() == "-" or not _RULE.fullmatch(line)
    }
    starts = [row[1].partition(",")[0] for row in rows.values() if "," in row[1]]
    if starts[:3] in _COUNTING:  # "1,91" is the first run, and no fraction
        rows = {number: [row[0], *row[1].split(","), *row[2:]] for number, row in rows.items()}
    runs = [number for number, row in rows.items() if any(map(is_figure, row[1:])) or is_stop(row[1])]
    width = max((len(rows[number]) for number in runs), default=0)
    if not runs or (not headings and (width <= _LEAST_COLUMNS or 2 * len(runs) <= len(rows))):
        return None
    rows = {number: (row + [""] * width)[:width] for number, row in rows.items() if number >= runs[0]}
    table = Table(pd.DataFrame(list(rows.values()), list(rows), dtype=object), place, None, "\t")
    table = table.without(table.frame.index > runs[-1], "text below the table")
    is_summary = table.frame[0].str.fullmatch(SUMMARY).to_numpy(dtype=bool)
    table = table.without(is_summary & ~np.all(is_summary), "a summary of other rows")

    frame = table.frame.loc[:, (table.frame != "").any()]
    if frame.iloc[:, -1].nunique() == 1 and frame.shape[1] > 1 and frame.iloc[0, -1].isalpha():  # a unit
        frame = frame.iloc[:, :-1]
    first = frame.iloc[:, 0].tolist()
    counts_rows = first[:3] in _COUNTING
    has_labels = frame.shape[1] > 1 and (0 in frame or not headings or counts_rows or not any(map(is_figure, first)))
    names = [f"{NO_HEADER} {at + 1}" for at in range(frame.shape[1] - has_labels)]
    names = [UNNAMED if is_figure(first[0]) else "label"] * has_labels + (names if len(names) > 1 else ["time"])
    return replace(table, frame=frame.set_axis(names, axis="columns"))


def _cells(line: str) -> list[str]:
    """A label such as "run 3:", which may be empty, and the numbers after it. A single comma is a decimal mark."""
    label = _LABEL.findall(line)[0]
    text = line[len(label) :].strip(" \t[]|,;")
    has_only_commas = text.count(",") > 1 and not re.search(r"[\s;|]", text)
    return [label.strip(" \t:"), *re.split("," if has_only_commas else r" *[\t;|] *|,?\s+", text)]
