"""Matrix Market, read by scipy as an adjacency matrix once the banner and the size line are mended."""

import io
import re

from qdtheory._support.lazy import LazyModule
from qdtheory.errors import InputError, option
from qdtheory.graphs.graph_builder import NumberedGraphBuilder, check_count, check_size
from qdtheory.instances import Graph
from qdtheory.tables.numerals import parse_count, parse_number
from qdtheory.tables.text import Source, reading

scipy_io, sparse = LazyModule("scipy.io"), LazyModule("scipy.sparse")


def parse(source: Source, weight: str | None) -> Graph:
    banner = "".join(re.findall(r"matrixmarket.*", source.text[:10_000].lower())[:1])
    rows, is_dense = [line.split() for line in source.lines(("%", "#"))] or [[]], "array" in banner
    source.line = 0
    size = [parse_count(token, "a size") for token in (rows.pop(0) if is_dense else _size(source, rows))]
    if len(size) < 2 or size[0] != size[1]:
        raise InputError("the size line should give as many rows as columns, since an adjacency matrix is square")
    builder = NumberedGraphBuilder(size[0], weight)
    builder.directed = "general" in banner
    check_size(records=size[-1] * (size[0] - 1) if is_dense else size[-1] - size[0])
    if "complex" in banner and (builder.wants_weights or is_dense):
        raise InputError(f"complex entries are no weights; {option('weight', 'none')} reads a sparse file's pattern")
    if is_dense:
        layout, rows = "array {} " + banner.split()[-1], [[token] for row in rows for token in row]
    else:
        check_count(len(rows), size[-1], "entries")
        layout, rows = "coordinate {} general", [row if builder.wants_weights else row[:2] for row in rows]
    has_values = is_dense or any(row[2:] for row in rows)
    # scipy reads "1,5" and "1.5D+01" up to the first character that it does not know.
    values = [parse_number(" ".join(row[0 if is_dense else 2 :])) for row in rows] if has_values else []
    field = "pattern" if not has_values else "integer" if all(isinstance(value, int) for value in values) else "real"
    body = "\n".join(map(" ".join, [list(map(str, size)), *rows])).lower().replace("d", "e").replace("−", "-")
    with reading("the matrix"):
        matrix = scipy_io.mmread(io.StringIO(f"%%MatrixMarket matrix {layout.format(field)}\n{body}\n"))
    entries = sparse.coo_array(matrix.T if is_dense else matrix)  # a dense file lists its columns
    for u, v, value in zip(entries.row.tolist(), entries.col.tolist(), entries.data.tolist(), strict=True):
        if builder.directed or not is_dense or u <= v:
            builder.add(u, v, parse_number(str(value)) if has_values and builder.wants_weights else None)
    return builder.finish()


def _size(source: Source, rows: list[list[str]]) -> list[str]:
    """Takes the size line from the rows. Public collections also serve files with it in a comment, or without it."""
    # In a comment, KONECT puts the entries first.
    comments = re.findall(r"(?m)^%\s*(\d+) (\d+) (\d+)\s*$", source.text[:10_000])
    stated = [[a, b, c] if a == b else [b, c, a] for a, b, c in comments]
    if stated and (stated[-1][2] == str(len(rows)) or rows[0][2:] != [str(len(rows) - 1)]):
        return stated[-1]
    if len(rows[0]) == 3 and (rows[0][0] == rows[0][1] or rows[0][2] == str(len(rows) - 1)) and rows[0][2].isdigit():
        return rows.pop(0)
    source.notes.append("the size line is missing, so n is the largest node and a truncated file would go unnoticed")
    n = max((parse_count(token, "a node") for row in rows for token in row[:2]), default=0)
    return [str(n), str(n), str(len(rows))]
