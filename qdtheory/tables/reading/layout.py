"""Finds a table under a header, among titles, comments and prose, and names its columns."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby, product

import numpy as np
import pandas as pd

from qdtheory.errors import InputError
from qdtheory.tables.names import UNNAMED, WORD
from qdtheory.tables.numerals import are_round, is_figure, is_stop, unscaled
from qdtheory.tables.reading.delimited import BLANKS, HEAD_LINES, MARKS, cells_of, evened, likeliest_separator, split
from qdtheory.tables.table import LONG_TABLE, Table
from qdtheory.tables.text import COMMENTS, excerpt

RULE = re.compile(r"[\s:=+|`,;-]*|```\w+")
_LIST = re.compile(r"\s*\[[-+\d.eE,\s]+\]?\s*")
_CORNER = re.compile(r"(?i)|n|.*size|dim\w*|run|trial|seed|alg\w*|method|name|\w+\s*[\\/]\s*\w+")
_NO_NAME = re.compile(r"(?<![^\s=:,;])[\d.]+(?![^\s:,;])")
"""A number that stands alone belongs to a run or a setting."""
_NUMBERED_NAMES = re.compile(rf"({WORD}) \d+(?: \1 \d+)+")


def under_header(lines: list[str], place: str) -> Table | None:
    """The table below the first header that any separator yields. Empty cells count, so marks come before blanks."""
    likeliest = likeliest_separator(lines[:HEAD_LINES])
    separators = sorted(dict.fromkeys([likeliest, *MARKS, BLANKS]), key=lambda mark: mark not in MARKS)
    lines = [_NUMBERED_NAMES.sub(_as_words, line) for line in lines[:HEAD_LINES]] + lines[HEAD_LINES:]
    for least, separator in product((2, 1), separators):
        head, delimiter = evened(lines[:HEAD_LINES], separator)
        rows = [split(line, delimiter) for line in head]
        if (at := _find_header(rows, least)) is not None:
            body = [re.sub("^[#%] ", "", lines[at]), *lines[at + 1 :]]
            if separator == BLANKS and re.search(r"\d", body[0]):
                body = _with_gaps_filled(body)
            cells = cells_of(*evened(body, separator), at + 1, place)
            return _tidied(Table(cells, (place,), delimiter), rows[at - 1] if at else []) if len(cells) > 1 else None
    return None


def _as_words(names: re.Match[str]) -> str:
    """In "run 1 run 2", a blank before a number separates nothing."""
    return re.sub(r" (?=\d)", "_", names[0])


def _with_gaps_filled(lines: list[str]) -> list[str]:
    """In columns of unequal length that blanks align, a cell belongs to the name above it."""
    centres = np.array([sum(name.span()) for name in re.finditer(r"\S+(?: = \S+)?", lines[0].expandtabs())])

    def filled(line: str) -> str:
        under = {abs(centres - sum(cell.span())).argmin(): cell[0] for cell in re.finditer(r"\S+", line.expandtabs())}
        is_placed = len(under) == len(line.split()) and not line.startswith(COMMENTS)
        return " ".join(under.get(at, '""') for at in np.arange(len(centres))) if is_placed else line

    return [filled(line) if "  " in line and len(line.split()) < len(centres) else line for line in lines]


def _find_header(rows: Sequence[list[str]], least: int) -> int | None:
    """The last row of names, or of sizes, above the first row that has at least that many numbers."""
    header, above, width = None, list[str](), 0
    for index, row in enumerate(rows):
        cells = [cell for cell in row if not RULE.fullmatch(cell) and cell not in COMMENTS]
        numbers = sum(is_figure(cell) or bool(_LIST.fullmatch(cell)) for cell in cells) or is_stop("".join(cells))
        is_comment = "".join(row).startswith(COMMENTS)
        # A comment is the header only where there is no other, as numpy writes it.
        outranked = is_comment and above and not any(map(is_figure, above)) and not above[0].startswith(COMMENTS)
        if sum(bool(name) for name, _ in groupby(above)) < len(cells) - 1 and _lists_sizes(row, rows[index + 1 :][:5]):
            header, above, width = index, row, len(cells)
        elif numbers >= least and above and (not is_comment or len(cells) == width):
            return header if least > 1 or len(cells) == width else None
        elif len(cells) >= least and not numbers and not outranked:
            if least == 1 and any(map(_NO_NAME.search, cells)):
                return None
            if least == 1 and header == index - 1 and len(cells) == width and not above[0].startswith(COMMENTS):
                return header  # of a first run that has a word for its time
            header, above, width = index, row, len(cells)
    return None


def _lists_sizes(row: list[str], below: Sequence[list[str]]) -> bool:
    """A row of numbers is a header if they follow a name that has numbers below it, or are round and in order."""
    cells = unscaled(row)
    places = [at for at, cell in enumerate(cells) if re.fullmatch(r"[\d.,]*\d(e\+?\d\d?)?", cell) and is_figure(cell)]
    if len(places) < 2 or len(list(filter(None, cells[places[0] : places[-1]]))) >= len(places):
        return False
    at, corner = next(((at, cell) for at, cell in enumerate(cells[: places[0]]) if cell), (0, ""))
    has_numbers_below = below and all(len(other) > places[0] and is_figure(other[at]) for other in below[-2:])
    if corner and has_numbers_below and not corner.startswith(COMMENTS):
        return True
    sizes = pd.to_numeric(pd.Series(cells)[places].str.replace(",", ""), "coerce").unique()
    is_named = bool(places[0] and _CORNER.fullmatch(corner))
    is_ordered = abs(np.sign(np.diff(sizes)).sum()) == len(sizes) - 1 >= 2 - is_named
    return is_ordered and (is_named or are_round(sizes))


def _tidied(cells: Table, above: list[str]) -> Table:
    """From text cells whose first row is the header, and the row above that, to a table with named columns."""
    header, body = cells.frame.iloc[0].tolist(), cells.rows(slice(1, None))
    names = _names(header, above)
    if repeated := _repeated(names):
        raise InputError(f"{cells.places[0]} {cells.frame.index[0]}: the column name {repeated[0]!r} appears twice")
    width = max(at for at, name in enumerate(names) if name) + 1
    first = body.frame.iloc[0].tolist()
    if len(first) > width + 1 and all(map(is_figure, first[width - 1 : width + 2])):  # "times" over many columns
        names[width - 1 :] = [f"{names[width - 1]} {at + 1}" for at in range(len(names) - width + 1)]
        width = len(names)
    elif is_figure(names[width - 1]) and first[0].isidentifier() and not any(first[1:]):
        # pandas writes the name of a pivot table's rows below that of its columns.
        names[0], body = f"{first[0]}/{names[0]}".strip("/"), body.rows(slice(1, None))
    body = _without_prose(_without_decoration(body, header, width), width)

    for at in [at for at, name in enumerate(names) if not name]:
        filled = body.frame[at].str.strip().to_numpy() != ""
        if at == width and filled.all() and " ".join(body.frame[0].iloc[:3]) in ("0 1 2", "1 2 3"):
            names = ["", *names[:-1]]  # R and pandas print row numbers without a name
        elif filled.any() and any(names[:at]):
            raise InputError(
                f"{body.where(filled)}: {excerpt(body.frame[at][filled].iloc[0])} is in column {at + 1}, which has no "
                f"name in the header. Name it, or put quotes around cells that hold {body.delimiter!r}. {LONG_TABLE}"
            )
        elif filled.any():
            names[at] = UNNAMED if is_figure(body.frame[at].iloc[0]) else "label"
    frame = body.frame.set_axis(names, axis="columns")[list(filter(None, names))]
    for name in [name for name in frame if any(map(_LIST.fullmatch, frame[name].iloc[:1]))]:
        frame = frame.assign(**{name: frame[name].map(lambda cell: tuple(re.findall(r"[^\s,\[\]]+", cell)))})
    return replace(body, frame=frame)


def _repeated(names: list[str]) -> list[str]:
    return [name for name in names if name and names.count(name) > 1]


def _names(header: list[str], above: list[str]) -> list[str]:
    """Names that repeat get the name above them, such as an algorithm's over its columns mean and std."""
    names = [" ".join(cell.split()) for cell in header]
    names[0] = names[0].lstrip("#% ") or names[0].strip("% ")
    repeated = _repeated(names)
    if len(set(above[1:]) - {""}) == 1:  # one name over several numbers says what they are
        repeated += filter(is_figure, names)
    group = ""
    for at, (name, over) in enumerate(zip(names, above + [""] * len(names), strict=False) if repeated else ()):
        group = over or group
        names[at] = f"{group} {name}".strip() if name in repeated else name or over
    return names


def _without_decoration(body: Table, header: list[str], width: int) -> Table:
    """Blank rows, rules and repeats of the header go. So do comments, but a label may start with # too."""
    labels = set(body.frame[0].unique())
    unusual = body.frame[body.frame[0].isin([label for label in labels if not label[:1].isalnum()] + header[:1])]
    blank, comments = [], []
    holds_numbers = any(map(is_figure, body.frame[0].iloc[:HEAD_LINES]))
    for line, *row in unusual.itertuples():
        if row == header or (RULE.fullmatch("".join(row)) and row[0] != "-"):
            blank.append(line)
        elif re.match(r"\s*(#(?![A-Z/0]+[!?]?$)|%|//)", row[0]):
            is_disabled = row[0].lstrip("#%/ ") in labels or holds_numbers
            if is_disabled or any(row[width:]) or not any(map(is_figure, row[1:])):
                comments.append(line)
    body = body.rows(~body.frame.index.isin(blank))
    return body.without(body.frame.index.isin(comments), "a comment")


def _without_prose(body: Table, width: int) -> Table:
    """Text below the last full row goes. A row with a damaged cell stays, to be reported when it is read."""
    tail = body.frame.iloc[-HEAD_LINES:]
    numeric = [at for at in range(width) if any(map(is_figure, body.frame[at].head(3)))]
    steps, start = np.diff(tail.index, prepend=tail.index[:1]), np.inf
    for (line, *row), step in zip(tail[::-1].itertuples(), steps[::-1], strict=True):
        numbers = sum(is_figure(row[at]) or is_stop(row[at]) for at in numeric)
        if numbers >= min(2, len(numeric)) or (is_figure(row[0]) and not any(row[width:])):
            break
        is_sentence = not numbers and (len(numeric) > 1 or (" " in row[0] and not any(row[1:])))
        if is_sentence or any(row[width:]) or step > max(1, np.median(steps)):
            start = line
    return body.without(body.frame.index >= start, "text below the table")
