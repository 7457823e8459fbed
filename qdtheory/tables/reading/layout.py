"""Finds a table among titles, comments and prose, and names its columns."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from qdtheory.errors import InputError
from qdtheory.tables.numerals import is_figure, is_stop, unscaled
from qdtheory.tables.reading.separators import COMMENTS
from qdtheory.tables.source import excerpt
from qdtheory.tables.table import Table

HEAD_LINES = 200
UNNAMED = "Unnamed: 0"
"""A first column of numbers that has no name, as pandas calls it."""
_RULE = re.compile(r"[\s:=+|`-]*")
_LIST = re.compile(r"\s*\[[-+\d.eE,\s]+\]\s*")
_CORNER = re.compile(r"(?i)|n|.*size|dim\w*|run|trial|seed|alg\w*|method|name|\w+\s*[\\/]\s*\w+")


def find_header(rows: Sequence[Sequence[str]], *, named_sizes: bool = False) -> int | None:
    """The last row of names, or of sizes, above the first row with two numbers, one of which may be inside a name."""
    header, width = None, 0
    for index, row in enumerate(rows):
        cells = [cell.strip() for cell in row if not _RULE.fullmatch(cell)]
        numbers = sum(is_figure(cell) or bool(_LIST.fullmatch(cell)) for cell in cells)
        has_size = named_sizes and any(re.search(r"\d", cell) and not is_figure(cell) for cell in cells)
        is_comment = bool(cells) and cells[0].startswith(COMMENTS)
        fits_no_header = header is None or sum(bool(name) for name, _ in groupby(rows[header])) < len(cells) - 1
        if fits_no_header and _lists_sizes(row, rows[index + 1 : index + 6]):
            header, width = index, len(cells)
        elif numbers + has_size >= 2 and header is not None and (not is_comment or len(cells) == width):
            return header
        # A comment is the header only where there is no other, as numpy writes it.
        above = [] if header is None or any(map(is_figure, rows[header])) else rows[header]
        outranked = is_comment and above and not "".join(above).lstrip().startswith(COMMENTS)
        names = len(cells) - (is_comment and cells[0] in COMMENTS)
        if names >= 2 and not numbers and not outranked:
            header, width = index, names
    return None


def _lists_sizes(row: Sequence[str], below: Sequence[Sequence[str]]) -> bool:
    """A row of numbers is a header if they follow a name that has numbers below it, or are round and in order."""
    cells = unscaled(cell.strip() for cell in row)
    places = [at for at, cell in enumerate(cells) if re.fullmatch(r"[\d.,]*\d(e\+?\d\d?)?", cell) and is_figure(cell)]
    if len(places) < 2 or len(list(filter(None, cells[places[0] : places[-1]]))) >= len(places):
        return False
    at, corner = next(((at, cell) for at, cell in enumerate(cells[: places[0]]) if cell), (0, ""))
    has_numbers_below = below and all(len(other) > places[0] and is_figure(other[at]) for other in below[-2:])
    if corner and has_numbers_below and not corner.startswith(COMMENTS):
        return True
    sizes = pd.to_numeric(pd.Series(cells)[places].str.replace(",", ""), "coerce").unique().astype(float)
    is_named = bool(places[0] and _CORNER.fullmatch(corner))
    is_ordered = abs(np.sign(np.diff(sizes)).sum()) == len(sizes) - 1 >= 2 - is_named
    return is_ordered and (is_named or are_round(sizes))


def are_round(sizes: NDArray[np.float64]) -> bool:
    """Whether someone chose them: they are evenly spaced, or like 25, 48, 1023 and 1200."""
    digits = np.array([float(f"{size:.{1 + (size >= 100)}g}") for size in sizes])
    is_binary = np.isin(np.frexp([sizes, sizes + 1, sizes / 3])[0], 0.5).any(axis=0)
    is_round = is_binary | (digits == sizes) | (sizes % np.where(sizes < 100, 5, 25) == 0)
    return bool(is_round.all() or (len(sizes) > 3 and np.ptp(np.diff(sizes)) == 0))


def tidied(cells: Table, above: Sequence[str] = ()) -> Table:
    """From text cells whose first row is the header, and the row above that, to a table with named columns."""
    line, header = cells.frame.index[0], cells.frame.iloc[0].to_numpy()
    names = _names(header, above, f"{cells.place} {line}")
    names = _with_further_runs(names, cells.frame.iloc[1:HEAD_LINES])
    width = max(position for position, name in enumerate(names) if name) + 1
    below = cells.frame.iloc[1:2].to_numpy().ravel()
    if is_figure(names[width - 1]) and len(below) and below[0].isidentifier() and not "".join(below[1:]):
        # pandas writes the name of a pivot table's rows below that of its columns.
        names[0], cells = f"{below[0]}/{names[0]}".strip("/"), cells.rows(np.arange(len(cells.frame)) != 1)
    body = _without_decoration(cells.rows(np.arange(1, len(cells.frame))), header, width)
    sample = body.frame.iloc[:HEAD_LINES, :width].to_numpy().T
    numeric = [at for at, column in enumerate(sample) if 2 * sum(map(is_figure, column)) >= max(1, sum(column != ""))]
    body = _without_prose(body, numeric, width)

    filled = {at: body.frame.iloc[:, at].str.strip() != "" for at, name in enumerate(names) if not name}
    unnamed = [at for at, rows in filled.items() if rows.any()]
    if unnamed == [width] and cells.delimiter != "," and _counts_rows(body):  # R gives its row numbers no name
        names, unnamed = ["", *names[:-1]], [0]
    if unnamed and not any(names[: unnamed[0]]):
        names[unnamed[0]] = UNNAMED if unnamed[0] in numeric else "label"
        del unnamed[0]
    if unnamed:
        raise _unnamed_cell(body, unnamed[0], filled[unnamed[0]].to_numpy(), line)
    named = [at for at, name in enumerate(names) if name]
    frame = body.frame.iloc[:, named].set_axis([names[at] for at in named], axis="columns")
    lists = [name for name in frame if len(frame) and _LIST.fullmatch(frame[name].iloc[0])]
    entries = {name: frame[name].map(lambda cell: tuple(re.findall(r"[^\s,\[\]]+", cell))) for name in lists}
    return replace(body, frame=frame.assign(**entries))


def _names(header: Sequence[str] | NDArray[np.object_], above: Sequence[str], place: str) -> list[str]:
    names = [" ".join(cell.split()) for cell in header]
    names[0] = names[0].lstrip("#% ") or names[0].strip("% ")
    repeated = [name for name, count in Counter(names).items() if name and count > 1]
    if len(set(above[1:]) - {""}) == 1:  # one name over several numbers says what they are
        repeated += filter(is_figure, names)
    group = ""
    for at, (name, over) in enumerate(zip(names, [*above, *[""] * len(names)], strict=False) if repeated else ()):
        group = over.strip() or group  # such as an algorithm's name over its columns mean and std
        names[at] = f"{group} {name}".strip() if name in repeated else name or over.strip()
    if any(count > 1 for name, count in Counter(names).items() if name):
        raise InputError(f"{place}: the column name {repeated[0]!r} appears twice")
    return names


def _with_further_runs(names: list[str], rows: pd.DataFrame) -> list[str]:
    """A last name such as "times" may stand over many columns."""
    last = max(position for position, name in enumerate(names) if name)
    further = rows.iloc[:, last + 1 :].to_numpy()
    are_runs = all(not cell or is_figure(cell) or is_stop(cell) for cell in further.ravel())
    if further.shape[1] < 2 or not are_runs or 2 * np.count_nonzero(further[:, 1]) <= len(further):
        return names
    return names[:last] + [f"{names[last]} {at + 1}" for at in range(len(names) - last)]


def _without_decoration(body: Table, header: NDArray[np.object_], width: int) -> Table:
    """Blank rows, rules and repeats of the header go. So do comments, but a label may start with # too."""
    codes, firsts = body.frame.iloc[:, 0].factorize()
    labels = [cell.strip() for cell in firsts]
    plain = {label for label in labels if not label.startswith(COMMENTS) and not _RULE.fullmatch(label)}
    unusual = np.array([label not in plain or label == header[0].strip() for label in labels], dtype=bool)
    suspects = np.flatnonzero(unusual[codes])
    holds_numbers = 2 * sum(map(is_figure, list(plain)[:HEAD_LINES])) > min(len(plain), HEAD_LINES)
    is_empty, is_comment = np.zeros((2, len(codes)), dtype=bool)
    for index, row in zip(suspects, body.frame.iloc[suspects].to_numpy(), strict=True):
        is_empty[index] = bool(_RULE.fullmatch("".join(row))) or (row == header).all()
        if (label := row[0].strip()).startswith(COMMENTS) and not is_empty[index]:
            has_shape = any(map(is_figure, row[1:width])) and not "".join(row[width:]).strip()
            is_disabled = holds_numbers or label.lstrip("#%/ ") in plain
            is_spreadsheet_error = bool(re.fullmatch(r"#[A-Z/0]+[!?]?", label))
            is_comment[index] = not has_shape or (is_disabled and not is_spreadsheet_error)
    return body.rows(~is_empty).without(is_comment[~is_empty], "commented out with #")


def _without_prose(body: Table, numeric: list[int], width: int) -> Table:
    """Text below the last full row goes. A row with a damaged cell stays, to be reported when it is read."""
    tail, start = body.frame.iloc[-HEAD_LINES:], len(body.frame)
    steps = np.diff(tail.index, prepend=tail.index[:1])
    for back, (row, step) in enumerate(zip(tail.to_numpy()[::-1], steps[::-1], strict=True), 1):
        numbers = sum(is_figure(row[at]) for at in numeric)
        if numbers >= min(2, len(numeric)):
            break
        if not numbers or "".join(row[width:]).strip() or step > np.median(steps):
            start = len(body.frame) - back
    words = " ".join(body.frame.iloc[start]) if start < len(body.frame) else ""
    return body.without(np.arange(len(body.frame)) >= start, f"text below the table ({excerpt(words)})")


def _counts_rows(body: Table) -> bool:
    return bool(body.frame.iloc[:, 0].tolist() == [str(row + 1) for row in range(len(body.frame))])


def _unnamed_cell(body: Table, position: int, is_filled: NDArray[np.bool_], header_line: int) -> InputError:
    first, unit = int(np.argmax(is_filled)), body.place.rpartition(" ")[2]
    if is_filled.all() and len(is_filled) > 1 and body.delimiter != ",":
        advice = f"every row is so, which means that {unit} {header_line} is no header: add a row of column names"
    elif body.delimiter == ",":
        advice = "name it or, if a comma is part of a number, quote that or separate with semicolons"
    else:
        advice = "name it" + " or, if a blank is part of a name, put that in quotes" * (body.delimiter == " ")
    return InputError(
        f"{body.place} {body.frame.index[first]}: {excerpt(body.frame.iloc[first, position])} is in column "
        f"{position + 1}, which has no name in {unit} {header_line}; {advice}"
    )
