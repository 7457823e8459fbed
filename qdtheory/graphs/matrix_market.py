"""Matrix Market, read as an adjacency matrix.

scipy's reader rounds decimals and rejects the damaged banners and size lines that public collections serve.
"""

from collections.abc import Iterator
from itertools import takewhile

from qdtheory.errors import InputError, option
from qdtheory.graphs.graph_builder import NumberedGraphBuilder, check_count, check_size
from qdtheory.instances import Graph
from qdtheory.tables.numerals import is_count, parse_count, parse_number
from qdtheory.tables.source import Source

_COMMENTS = ("%", "#")


def parse(source: Source, weight: str | None) -> Graph:
    comments = [line.lower() for line in takewhile(lambda x: x.lstrip().startswith("%"), source.lines())]
    banner = next((line.split() for line in comments if "matrixmarket" in line), [])
    size = None if "array" in banner else _commented_size(source, comments)
    rows = (line.split() for line in source.lines(_COMMENTS))
    notes = ["the size line is in a comment"] if size else []
    if not size and "array" not in banner and (size := _size_if_missing(source, banner)):
        notes = ["the size line is missing, so n is the largest node and a truncated file would go unnoticed"]
    size = size or next(rows, [])
    if len(size) != (2 if "array" in banner else 3):
        raise InputError("expected the size line 'ROWS COLUMNS ENTRIES' (an array has no ENTRIES)")
    n, columns, *entries = (parse_count(token, "a size") for token in size)
    builder = NumberedGraphBuilder(n, weight)
    if n != columns:
        raise InputError(f"a {n} × {columns} matrix is not square, so it is no adjacency matrix")
    if "complex" in banner and (builder.wants_weights or "array" in banner):
        raise InputError(f"complex entries are no weights; {option('weight', 'none')} reads a sparse file's pattern")
    builder.notes += notes if banner else ["there is no Matrix Market banner", *notes]
    builder.directed = "general" in banner
    if "array" in banner:
        _read_array(builder, rows, skew="skew-symmetric" in banner)
        return builder.finish()
    check_size(records=entries[0] - n)
    for fields in rows:
        if "pattern" in banner and len(fields) == 3 and builder.wants_weights and not builder.records:
            builder.notes.append("weights are from column 3, although the banner says 'pattern'")
        builder.add_fields(fields if builder.wants_weights else fields[:2])
    check_count(builder.records, entries[0], "entries")
    return builder.finish()


def _commented_size(source: Source, comments: list[str]) -> list[str] | None:
    size = comments[-1].strip("% \t").split() if comments else []
    if len(size) != 3 or not all(map(is_count, size)):
        return None
    first = next(source.lines(_COMMENTS), "").split()
    if size[0] != size[1]:
        size = [*size[1:], size[0]]  # KONECT's order, which puts the entries first
    could_be_size = len(first) == 3 and first[0] == first[1]
    if could_be_size and str(sum(1 for _ in source.lines(_COMMENTS))) != size[2]:
        return None
    return size


def _size_if_missing(source: Source, banner: list[str]) -> list[str] | None:
    """The size of the entries, if the first line is one of them."""
    lines = (line.split() for line in source.lines(_COMMENTS))
    first, count, largest, widths = next(lines, []), 0, 0, set()
    if len(first) < 2 or not all(is_count(token) and len(token) < 30 for token in first[:2]):
        return None
    for fields in lines:
        count += 1
        widths.add(len(fields))
        largest = max([largest, *(int(token) for token in fields[:2] if is_count(token) and len(token) < 30)])
    rows, columns = map(int, first[:2])
    if len(first) == 3 and is_count(first[2]):
        is_impossible = largest > max(rows, columns) or (rows != columns and "symmetric" in banner)
        if not is_impossible or (first[2] == str(count) and (rows == columns or largest <= max(rows, columns))):
            return None
    size = str(max(rows, columns, largest))
    return [size, size, str(count + 1)] if widths == {len(first)} and (rows != columns or largest > rows) else None


def _read_array(builder: NumberedGraphBuilder, rows: Iterator[list[str]], *, skew: bool) -> None:
    n = builder.n
    check_size(records=n * (n - 1))
    cells = [(i, j) for j in range(n) for i in range(0 if builder.directed else j + skew, n)]
    found = 0
    for found, token in enumerate((token for fields in rows for token in fields), 1):
        if (value := parse_number(token)) and found <= len(cells):
            builder.add(*cells[found - 1], value if builder.wants_weights else None)
    check_count(found, len(cells), "entries")
    builder.notes.append("a zero in the dense matrix means no edge")
