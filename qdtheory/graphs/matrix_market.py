"""Matrix Market, read by scipy as an adjacency matrix once the banner and the size line are mended."""

import io
import re

from qdtheory._support.lazy import LazyModule
from qdtheory.errors import InputError, option
from qdtheory.graphs.graph_builder import NumberedGraphBuilder, check_count, check_size
from qdtheory.instances import Graph
from qdtheory.tables.numerals import parse_count, parse_number
from qdtheory.tables.text import COMMENTS, Source, excerpt, reading

scipy_io, sparse = LazyModule("scipy.io"), LazyModule("scipy.sparse")


def parse(source: Source, weight: str | None) -> Graph:
    banner = "".join(re.findall(r"matrixmarket.*", source.text[:10_000].lower())[:1])
    lines, is_dense = list(source.lines(COMMENTS)) or [""], "array" in banner
    source.line = 0
    size = [parse_count(token, "a size") for token in (lines.pop(0) if is_dense else _size(source, lines)).split()]
    if len(size) < 2 or size[0] != size[1]:
        raise InputError("the size line should give as many rows as columns, since an adjacency matrix is square")
    builder = NumberedGraphBuilder(size[0], weight)
    builder.directed = "general" in banner
    check_size(records=size[-1] * (size[0] - 1) if is_dense else size[-1] - size[0])
    if "complex" in banner and (builder.wants_weights or is_dense):
        raise InputError(f"complex entries are no weights; {option('weight', 'none')} reads a sparse file's pattern")
    body = "\n".join(lines).lower().replace("d", "e")
    if stray := re.search(r"\S{0,20}[^-+\d.e\s]\S*", body):  # scipy would read "1,5" as 1
        raise InputError(f"{excerpt(stray[0])} is not a number")
    field = "real" if re.search("[.e]", body) else "integer"
    if is_dense:
        layout, body = f"array {field} {banner.split()[-1]}", "\n".join(body.split())
    else:
        check_count(len(lines), size[-1], "entries")
        has_values = re.search(r"\d[ \t]+\d+[ \t]+\S", body)
        layout = f"coordinate {field if has_values else 'pattern'} general"
    with reading("the matrix"):
        matrix = scipy_io.mmread(io.StringIO(f"%%MatrixMarket matrix {layout}\n{' '.join(map(str, size))}\n{body}\n"))
    entries = sparse.coo_array(matrix.T if is_dense else matrix)  # a dense file lists its columns
    for u, v, value in zip(entries.row.tolist(), entries.col.tolist(), entries.data, strict=True):
        if builder.directed or not is_dense or u <= v:
            builder.add(u, v, None if "pattern" in layout else parse_number(str(value)))
    return builder.finish()


def _size(source: Source, lines: list[str]) -> str:
    """Takes the size line from the lines. Public collections also serve files with it in a comment, or without it."""
    stated = re.findall(r"(?m)^%\s*(?:(\d+) \1 (\d+)|(\d+) (\d+) \4)\s*$", source.text[:10_000])  # or as KONECT does
    first = re.fullmatch(r"\s*(\d+)\s+(\d+)\s+(\d+)\s*", lines[0])
    counts_entries = first and first[3] == str(len(lines) - 1)
    for n, entries, entries_first, n_last in stated[-1:]:
        if entries + entries_first == str(len(lines)) or not counts_entries:
            return f"{n or n_last} {n or n_last} {entries or entries_first}"
    if counts_entries or (first and first[1] == first[2]):
        return lines.pop(0)
    source.notes.append("the size line is missing, so n is the largest node and a truncated file would go unnoticed")
    largest = max((parse_count(token, "a node") for line in lines for token in line.split()[:2]), default=0)
    return f"{largest} {largest} {len(lines)}"
