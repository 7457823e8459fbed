"""Splits lines into cells, and finds a table under its header among titles, comments and prose.

A *separator* is what stands between the cells in a file: a mark such as a comma, or white space. White space is first
reduced to a single character, the *delimiter*, so that the CSV parsers can do the rest. Edge lists share that step.
"""

import csv
import io
import re
from dataclasses import replace
from itertools import chain, groupby, product, repeat

import numpy as np
import pandas as pd

from qdtheory.errors import InputError
from qdtheory.tables.names import UNNAMED, WORD
from qdtheory.tables.numerals import PLUS_MINUS, are_round, expand_sizes, is_quantity, is_stop_mark
from qdtheory.tables.table import LONG_TABLE, Table
from qdtheory.tables.text import COMMENTS, excerpt

MAX_COLUMNS = 1000
MAX_CELLS = 50_000_000
HEAD_LINES = 200
"""The data start within this many lines."""
BLANKS, GAPS = " ", "  "
"""Any white space separates, or only two blanks and more, so that a name may hold single ones."""
MARKS = ("\t", ";", "|", ",")
"""Commas also occur in numbers, so they come after the marks that only separate."""
RULE = re.compile(r"[\s:=+|`,;-]*|```\w+")
"""A line or a cell that is empty or only draws a rule."""
_QUOTED = r'"[^"]*"'
_LIST = re.compile(r"\s*\[[-+\d.eE,\s]+\]?\s*")
_CORNER = r"(?i)|n|.*size|dim\w*|run|trial|seed|alg\w*|method|name|\w+\s*[\\/]\s*\w+"
"""What may stand before the numbers of a header."""
_LONE_NUMBER = re.compile(r"(?<![^\s=:,;])[\d.]+(?![^\s:,;])")
"""A number that stands alone belongs to a run or a setting, and so to no name."""


def likeliest_separator(lines: list[str]) -> str:
    """The first mark that at least half of the first lines have, or else a kind of white space."""
    head = (line for line in lines[:HEAD_LINES] if line.strip() and not line.startswith(COMMENTS))
    sample = [re.sub(_QUOTED, "x", line).strip() for line in head]
    is_regular = len({len(line.split()) for line in sample}) == 1
    for mark in MARKS:
        if 2 * sum(mark in line for line in sample) >= len(sample):
            # The decimal commas of "a b 1,5", a tab among blanks, and tabs that only align columns separate nothing.
            incidental = r"[^,;|\s]+ +[^,;|\s]+\s+[-\d.,]+|\S+(\t+\S+)+"
            are_blanks = is_regular and all(re.fullmatch(incidental, line) for line in sample[1:] or sample)
            return BLANKS if are_blanks and not re.search("[;|]", sample[0]) else mark
    rows = [re.split(r"\s\s+", line) for line in sample]
    is_aligned = len(set(map(len, rows))) == 1 and len(rows[0]) >= 2 + is_regular
    return GAPS if is_aligned and not re.search(r" [-\d.,]+$", rows[-1][-1]) else BLANKS


def with_one_delimiter(lines: list[str], separator: str) -> tuple[list[str], str]:
    """The lines with one character between their cells, and that character. "3 ± 1" and "n = 8" are one cell."""
    if separator in MARKS:
        return lines, separator
    text = "±".join(part.strip(" \t") for part in re.split(PLUS_MINUS, "\n".join(lines))).replace(" = ", "=")
    lines = re.sub(r"""['“„](?<!\S.)([^'"“”\n]*)['“”](?!\S)""", r'"\1"', text).split("\n")  # one kind of quotes
    if separator == GAPS:
        return [re.sub(r"\s\s+", "\t", line.strip()) for line in lines], "\t"
    return [" ".join(line.split()) for line in lines], BLANKS


def split_line(line: str, delimiter: str) -> list[str]:
    """The cells of a single line."""
    return [cell.strip() for cell in next(csv.reader([line[:100_000]], delimiter=delimiter, skipinitialspace=True))]


def split_lines(lines: list[str], delimiter: str, first: int = 1, place: str = "line") -> pd.DataFrame:
    """The cells as text, in columns that are numbered from 0 and rows that have the numbers of their lines."""
    text, unquoted = "\n".join(lines), lines
    if '"' in text:
        text = re.sub(r"(?m)^(#|%|//).*", lambda comment: comment[0].replace('"', ""), text)  # it must not open a cell
        unquoted = re.sub(_QUOTED, "", text).split("\n")
    width = max(map(str.count, unquoted, repeat(delimiter))) + 1
    if width > MAX_COLUMNS or width * len(lines) > MAX_CELLS:
        raise InputError(
            f"{place} {first}: the table is past the limit of {MAX_COLUMNS:,} columns or {MAX_CELLS:,} cells"
        )
    try:
        cells = pd.read_csv(
            io.BytesIO(f"{delimiter * (width - 1)}\n{text}\n".encode()),
            sep=delimiter,
            names=range(width),
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=delimiter != BLANKS,
        ).iloc[1:]  # the first line only tells pandas the width
    except pd.errors.ParserError:
        line = next((at for at, line in enumerate(lines, first) if line.count('"') % 2), first)
        raise InputError(f"{place} {line}: a quotation mark is not closed") from None
    spans = np.ones(len(cells), dtype=int)
    if len(cells) != len(lines):  # quoted cells hold line breaks
        spans += cells.map(lambda cell: cell.count("\n")).sum(axis="columns").to_numpy()
    return cells.set_axis(first + np.cumsum(spans) - spans)


def read_under_header(lines: list[str], place: str) -> Table | None:
    """The table below the first header that any separator yields, or None if there is none.

    Tables of several columns are looked for before those of one. Empty cells count, so marks come before blanks.
    """
    separators = sorted(dict.fromkeys([likeliest_separator(lines), *MARKS, BLANKS]), key=lambda mark: mark not in MARKS)
    # In "run 1 run 2", a blank before a number separates nothing.
    numbered = rf"({WORD}) \d+(?: \1 \d+)+"
    head = [re.sub(numbered, lambda names: re.sub(r" (?=\d)", "_", names[0]), line) for line in lines[:HEAD_LINES]]
    for least, separator in product((2, 1), separators):
        delimited, delimiter = with_one_delimiter(head, separator)
        rows = [split_line(line, delimiter) for line in delimited]
        at = _find_header(rows, least)
        if at is not None:
            body = [re.sub("^[#%] ", "", head[at]), *head[at + 1 :], *lines[HEAD_LINES:]]
            if separator == BLANKS and re.search(r"\d", body[0]):
                body = _with_gaps_filled(body)
            cells = Table(split_lines(*with_one_delimiter(body, separator), at + 1, place), (place,), delimiter)
            return _name_columns(cells, rows[at - 1] if at else []) if len(cells.frame) > 1 else None
    return None


def _with_gaps_filled(lines: list[str]) -> list[str]:
    """The lines with an empty cell in each gap, for columns of unequal length that blanks align.

    A cell belongs to the name in the first line whose centre is nearest to its own.
    """
    centres = np.array([sum(name.span()) for name in re.finditer(r"\S+(?: = \S+)?", lines[0].expandtabs())])

    def fill(line: str) -> str:
        under = {abs(centres - sum(cell.span())).argmin(): cell[0] for cell in re.finditer(r"\S+", line.expandtabs())}
        is_placed = len(under) == len(line.split()) and not line.startswith(COMMENTS)
        return " ".join(under.get(at, '""') for at in np.arange(len(centres))) if is_placed else line

    return [fill(line) if "  " in line and len(line.split()) < len(centres) else line for line in lines]


def _find_header(rows: list[list[str]], least: int) -> int | None:
    """The position of the last row of names, or of sizes, above the first row that has at `least` so many numbers."""
    header, names, width = None, list[str](), 0  # the best candidate so far
    for at, row in enumerate(rows):
        cells = [cell for cell in row if not RULE.fullmatch(cell) and cell not in COMMENTS]
        numbers = sum(is_quantity(c) or bool(_LIST.fullmatch(c)) for c in cells) or is_stop_mark("".join(cells))
        is_comment, is_as_wide = "".join(row).startswith(COMMENTS), len(cells) == width
        has_plain_header = names and not names[0].startswith(COMMENTS)
        # A comment is the header only where there is no other, as numpy writes it.
        is_outranked = is_comment and has_plain_header and not any(map(is_quantity, names))
        # A row of sizes may stand under a few titles, but not under a name for each of its cells.
        if sum(bool(name) for name, _ in groupby(names)) < len(cells) - 1 and _lists_sizes(row, rows[at + 1 :][:5]):
            pass
        elif numbers >= least and names and (not is_comment or is_as_wide):
            return header if least > 1 or is_as_wide else None
        elif len(cells) < least or numbers or is_outranked:
            continue
        elif least == 1 and any(map(_LONE_NUMBER.search, cells)):
            return None
        elif least == 1 and header == at - 1 and is_as_wide and has_plain_header:
            return header  # of a first run that has a word for its time
        header, names, width = at, row, len(cells)
    return None


def _lists_sizes(row: list[str], below: list[list[str]]) -> bool:
    """Whether a row of numbers is a header: they follow a name that has numbers below it, or are round and in order."""
    cells = expand_sizes(row)
    places = [at for at, cell in enumerate(cells) if re.fullmatch(r"[\d.,]*\d(e\+?\d\d?)?", cell) and is_quantity(cell)]
    if len(places) < 2 or sum(map(bool, cells[places[0] : places[-1]])) >= len(places):  # words stand between them
        return False
    start = places[0]
    at, corner = next(((at, cell) for at, cell in enumerate(cells[:start]) if cell), (0, ""))
    has_numbers_below = below and all(len(other) > start and is_quantity(other[at]) for other in below[-2:])
    if corner and has_numbers_below and not corner.startswith(COMMENTS):
        return True
    sizes = pd.to_numeric(pd.Series(cells)[places].str.replace(",", ""), "coerce").unique()
    has_corner = bool(start and re.fullmatch(_CORNER, corner))
    is_ordered = abs(np.sign(np.diff(sizes)).sum()) == len(sizes) - 1 >= 2 - has_corner
    return is_ordered and (has_corner or are_round(sizes))


def _name_columns(cells: Table, above: list[str]) -> Table:
    """The table with named columns, from cells whose first row is the header, and the row `above` that."""
    header, body = cells.frame.iloc[0].tolist(), cells.rows(slice(1, None))
    names = _header_names(header, above)
    if repeated := _repeated(names):
        raise InputError(f"{cells.places[0]} {cells.frame.index[0]}: the column name {repeated[0]!r} appears twice")
    last = max(at for at, name in enumerate(names) if name)
    first = body.frame.iloc[0].tolist()
    if len(first) > last + 2 and all(map(is_quantity, first[last : last + 3])):  # "times" over many columns
        names[last:] = [f"{names[last]} {at + 1}" for at in range(len(names) - last)]
        last = len(names) - 1
    elif is_quantity(names[last]) and first[0].isidentifier() and not any(first[1:]):
        # pandas writes the name of a pivot table's rows below that of its columns.
        names[0], body = f"{first[0]}/{names[0]}".strip("/"), body.rows(slice(1, None))
    width = last + 1
    body = _without_prose(_without_decoration(body, header, width), width)

    # A column without a name may be empty, or label the rows. Elsewhere it means that a separator was in a cell.
    for at in [at for at, name in enumerate(names) if not name]:
        column = body.frame[at]
        filled = column.str.strip().to_numpy() != ""
        if at == width and filled.all() and " ".join(body.frame[0].iloc[:3]) in ("0 1 2", "1 2 3"):
            names = ["", *names[:-1]]  # R and pandas print row numbers without a name
        elif filled.any() and any(names[:at]):
            raise InputError(
                f"{body.where(filled)}: {excerpt(column[filled].iloc[0])} is in column {at + 1}, which has no "
                f"name in the header. Name it, or put quotes around cells that hold {body.delimiter!r}. {LONG_TABLE}"
            )
        elif filled.any():
            names[at] = UNNAMED if is_quantity(column.iloc[0]) else "label"
    frame = body.frame.set_axis(names, axis="columns").drop(columns="", errors="ignore")
    for name, column in frame.items():
        if any(map(_LIST.fullmatch, column.iloc[:1])):
            frame[name] = column.str.findall(r"[^\s,\[\]]+").map(tuple)
    return replace(body, frame=frame)


def _repeated(names: list[str]) -> list[str]:
    return [name for name in names if name and names.count(name) > 1]


def _header_names(header: list[str], above: list[str]) -> list[str]:
    """The names in a header. Those that repeat get the name above them, such as an algorithm's over mean and std."""
    names = [" ".join(cell.split()) for cell in header]
    names[0] = names[0].lstrip("#% ") or names[0].strip("% ")
    repeated = _repeated(names)
    if len(set(above[1:]) - {""}) == 1:  # one name over several numbers says what they are
        repeated += filter(is_quantity, names)
    if repeated:
        group = ""
        for at, (name, over) in enumerate(zip(names, chain(above, repeat("")), strict=False)):
            group = over or group
            names[at] = f"{group} {name}".strip() if name in repeated else name or over
    return names


def _without_decoration(body: Table, header: list[str], width: int) -> Table:
    """The rows without blank ones, rules, repeats of the header and comments. A label may start with #, too."""
    firsts = body.frame[0]
    labels = set(firsts.unique())
    unusual = body.frame[firsts.isin([label for label in labels if not label[:1].isalnum()] + header[:1])]
    holds_numbers = any(map(is_quantity, firsts.iloc[:HEAD_LINES]))
    blank, comments = [], []
    for line, *row in unusual.itertuples():
        if row == header or (RULE.fullmatch("".join(row)) and row[0] != "-"):
            blank.append(line)
        elif re.match(r"\s*(#(?![A-Z/0]+[!?]?$)|%|//)", row[0]):  # unlike a spreadsheet's #N/A
            is_disabled_run = row[0].lstrip("#%/ ") in labels or holds_numbers
            if is_disabled_run or any(row[width:]) or not any(map(is_quantity, row[1:])):
                comments.append(line)
    body = body.rows(~body.frame.index.isin(blank))
    return body.without(body.frame.index.isin(comments), "a comment")


def _without_prose(body: Table, width: int) -> Table:
    """The rows without the text below the last full one. A row with a damaged cell stays, to be reported when read."""
    tail = body.frame.iloc[-HEAD_LINES:]
    numeric = [at for at in range(width) if any(map(is_quantity, body.frame[at].head(3)))]
    steps, start = np.diff(tail.index, prepend=tail.index[:1]), np.inf
    for (line, *row), step in zip(tail[::-1].itertuples(), steps[::-1], strict=True):
        numbers = sum(is_quantity(row[at]) or is_stop_mark(row[at]) for at in numeric)
        is_too_wide = any(row[width:])
        if numbers >= min(2, len(numeric)) or (is_quantity(row[0]) and not is_too_wide):
            break
        is_sentence = not numbers and (len(numeric) > 1 or (" " in row[0] and not any(row[1:])))
        if is_sentence or is_too_wide or step > max(1, np.median(steps)):  # or it follows a blank line
            start = line
    return body.without(body.frame.index >= start, "text below the table")
