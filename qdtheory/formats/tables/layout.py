"""Finds the header of a table below titles and comments, and tidies the rows under it."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from qdtheory.errors import InputError
from qdtheory.formats.tables.numbers import possible_marks

HEAD_LINES = 200
_RULE = re.compile(r"[\s:=+|`-]*")


def find_header(rows: Sequence[Sequence[str]]) -> int | None:
    """The last row of names above the first row with two numbers."""
    header = None
    for index, row in enumerate(rows):
        cells = [cell.strip() for cell in row if not _RULE.fullmatch(cell)]
        numbers = sum(bool(possible_marks(cell)) for cell in cells)
        is_comment = bool(cells) and cells[0].startswith("#")
        if numbers >= 2 and header is not None and not is_comment:
            return header
        # A comment is the header only where there is no other, as numpy writes it.
        outranked = is_comment and header is not None and not "".join(rows[header]).lstrip().startswith("#")
        if len(cells) >= 2 and not numbers and not outranked:
            header = index
    return None


def name_columns(cells: pd.DataFrame, place: str) -> pd.DataFrame:
    """Turn the first row of text cells into names. Blank rows, comments and repeats of the header go."""
    names = [" ".join(cell.split()) for cell in cells.iloc[0]]
    names[0] = names[0].lstrip("# ")
    line, header, body = cells.index[0], cells.iloc[0].to_numpy(), cells.iloc[1:]
    if repeated := [name for name, count in Counter(names).items() if name and count > 1]:
        raise InputError(f"{place} {line}: the column name {repeated[0]!r} appears twice")

    codes, firsts = pd.factorize(body.iloc[:, 0])
    unusual = np.array([bool(_RULE.fullmatch(c)) or c.lstrip()[:1] == "#" or c == header[0] for c in firsts])
    suspects = np.flatnonzero(unusual[codes]) if len(body) else np.array([], dtype=int)
    keep = np.ones(len(body), dtype=bool)
    for index, row in zip(suspects, body.iloc[suspects].to_numpy(), strict=True):
        is_comment = row[0].lstrip().startswith("#") and not re.fullmatch(r"#(\d+|[A-Z/0]+[!?]?)", row[0])
        keep[index] = not (is_comment or _RULE.fullmatch("".join(row)) or (row == header).all())
    body = body if keep.all() else body[keep]

    for position, name in enumerate(names):
        if not name and position > 0:  # an unnamed first column holds row labels
            filled = [cell for cell in body.iloc[:, position].unique() if cell.strip()]
            if filled:
                at = body.index[int(np.argmax(body.iloc[:, position] == filled[0]))]
                raise InputError(
                    f"{place} {at}: {filled[0][:40]!r} is in column {position + 1}, which has no name in "
                    f"line {line}; if a comma is part of a number, quote it or separate with semicolons"
                )
    named = [position for position, name in enumerate(names) if name]
    return body.iloc[:, named].set_axis([names[position] for position in named], axis="columns")
