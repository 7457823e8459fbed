"""Parses the formats of benchmark collections: DIMACS, SteinLib, Pajek, Matrix Market, TSPLIB and OR-Library.

All of them number their nodes from 1 and state how many there are. Each graph parser reads a `Source` and adds its
edges to a `GraphBuilder`. An error only names its cause, since the source knows the file and the current line.
"""

import io
import re
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qdtheory._support.lazy import LazyModule
from qdtheory.errors import InputError, option
from qdtheory.graphs.builder import MAX_EDGES, MAX_NODES, UNIT_WEIGHTS, GraphBuilder, check_count, check_size
from qdtheory.instances import SetSystem
from qdtheory.tables.numerals import parse_count, parse_number
from qdtheory.tables.text import COMMENTS, Source, excerpt, reading

scipy_io, sparse = LazyModule("scipy.io"), LazyModule("scipy.sparse")
MAX_INCIDENCES = 2**24
_PAJEK_DRAWING = r'(?i)\[.*|".*|[wcpsal]|ap|l[prc]|lphi|la|fos|font|[hak][12]'
"""What may follow an edge's ends in place of a weight: a drawing parameter or a time interval."""
_DISTANCES = ("EUC_2D", "EUC_3D", "CEIL_2D", "ATT", "MAN_2D", "MAN_3D", "MAX_2D", "MAX_3D", "GEO")


def parse_dimacs(source: Source, builder: GraphBuilder) -> None:
    """Read a line "p TYPE NODES EDGES", and then edges such as "e 1 2" or arcs such as "a 1 2 5".

    In the dialect of the PACE challenges, the line of an edge has no letter.
    """
    lines = source.lines(("c", "C", "%", "#"))
    header = re.fullmatch(r"(?i)\s*p\s+(?!w?cnf|hs\b)\S+\s+(\S+)\s+(\S+)\s*", next(lines, ""))
    if header is None:
        raise InputError("this is no graph that starts with the problem line 'p TYPE NODES EDGES'")
    builder.number_nodes(header[1])
    announced = parse_count(header[2], "the number of edges")
    check_size(records=announced)
    note = "lines with node weights or other node data are ignored"
    for line in lines:
        kind, *fields = line.lower().split()
        builder.directed |= kind == "a"
        if kind not in ("n", "v", "d", "x"):
            builder.add_fields(fields if kind in ("e", "a") else [kind, *fields])
        elif note not in source.notes:
            source.notes.append(note)
    # Some colouring benchmarks list each edge in both directions and count it once.
    if builder.records != 2 * announced or len(builder.lightest) > announced:
        check_count(builder.records, announced)


def parse_steinlib(source: Source, builder: GraphBuilder) -> None:
    """Read the section Graph of SteinLib's STP format, in which each line starts with a keyword."""
    lines = (line.partition("#")[0].lower().split() for line in source.lines(("#",)))
    if ["section", "graph"] not in lines:  # which skips the lines up to there
        raise InputError("the file ends without a 'SECTION Graph'")
    announced = 0
    for keyword, *fields in lines:
        if keyword == "nodes":
            builder.number_nodes(" ".join(fields))
        elif keyword in ("edges", "arcs"):
            announced += parse_count(" ".join(fields), "the number of edges")
            check_size(records=announced)
        elif keyword in ("e", "a"):
            builder.directed |= keyword == "a"
            builder.add_fields(fields)
        elif keyword == "end":
            check_count(builder.records, announced or builder.records)
            if ["section", "terminals"] in lines:
                source.notes.append("terminals are ignored: the whole graph is used")
            return
    raise InputError("the file is truncated: the Graph section has no END")


def parse_pajek(source: Source, builder: GraphBuilder) -> None:
    """Read the first network of a Pajek file. An edge without a value weighs 1.

    Below "*Vertices N" stand the labels of the nodes, and then sections of edges, of lists of neighbours, or a matrix.
    networkx has a reader too, but it takes the nodes in an *Edgeslist for weights, and merges nodes that share a label.
    """
    rows = (re.findall(r'"[^"]*"|\S+', line) for line in source.lines(("%", "#", "/*")))
    count, *modes = next((row[1:] for row in rows if row[0].lower() == "*vertices"), None) or [""]
    builder.number_nodes(count)
    first_mode = parse_count(modes[0], "the number of nodes") if modes else 0
    labels: dict[str, str] = {}
    matrix, section = [], ""
    for first, *rest in rows:
        if re.match(r"(?i)\*(network|partition|vector|permutation|cluster|hierarchy)", first):
            break
        if first.startswith("*"):
            section = first.lower()
            builder.directed |= section.startswith("*arcs")
        elif not section:
            labels |= {label.strip('"'): first for label in rest[:1] if not label.strip('"').isdigit()}
        elif section == "*matrix":
            matrix += [first, *rest]
        else:
            node, *others = (labels.get(end.strip('"'), end) for end in (first, *rest))
            if section in ("*edgeslist", "*arcslist"):
                for other in others:
                    builder.add_fields([node, other, "1"])
            elif section in ("*edges", "*arcs") and rest:
                has_value = rest[1:] and not re.fullmatch(_PAJEK_DRAWING, rest[1])
                builder.add_fields([node, others[0], rest[1] if has_value else "1"])
            else:
                raise InputError(f"expected an edge under *Edges or *Arcs, not {excerpt(first)} in {excerpt(section)}")
    if not section:
        raise InputError("the file is truncated: no *Edges, *Arcs or *Matrix section follows the vertices")
    # In a network of two modes, the matrix has a row for each node of the first and a column for each of the second.
    width = builder.n - first_mode
    if matrix:
        check_count(len(matrix), (first_mode or width) * width, "matrix entries")
    for at, value in enumerate(map(parse_number, matrix)):
        if value:
            builder.add(at // width, first_mode + at % width, value)


def parse_matrix_market(source: Source, builder: GraphBuilder) -> None:
    """Read a Matrix Market file as an adjacency matrix.

    scipy reads the entries. It is strict about the banner and the size line, which public collections often get
    wrong, so it gets new ones that describe what the file really holds.
    """
    banner = "".join(re.findall(r"matrixmarket.*", source.text[:10_000].lower())[:1])
    lines, is_dense = list(source.lines(COMMENTS)) or [""], "array" in banner
    source.line = 0
    size = (lines.pop(0) if is_dense else _take_size_line(source, lines)).split()
    if len(size) < 2 or size[0] != size[1]:
        raise InputError("the size line should give as many rows as columns, since an adjacency matrix is square")
    builder.number_nodes(size[0])
    builder.directed = "general" in banner
    if "complex" in banner and (builder.weight != UNIT_WEIGHTS or is_dense):
        raise InputError(f"complex entries are no weights; {option('weight', 'none')} reads a sparse file's pattern")
    body = "\n".join(lines).lower().replace("d", "e")
    if stray := re.search(r"\S{0,20}[^-+\d.e\s]\S*", body):  # scipy would read "1,5" as 1
        raise InputError(f"{excerpt(stray[0])} is not a number")
    field = "real" if re.search("[.e]", body) else "integer"
    if is_dense:
        check_size(records=builder.n * (builder.n - 1))
        layout, body = f"array {field} {banner.split()[-1]}", "\n".join(body.split())
    else:
        check_size(records=len(lines) - builder.n)
        check_count(len(lines), parse_count(size[-1], "a size"), "entries")
        has_values = re.search(r"\d[ \t]+\d+[ \t]+\S", body)
        layout = f"coordinate {field if has_values else 'pattern'} general"
    with reading("the matrix"):
        matrix = scipy_io.mmread(io.StringIO(f"%%MatrixMarket matrix {layout}\n{' '.join(size)}\n{body}\n"))
    entries = sparse.coo_array(matrix.T if is_dense else matrix)  # a dense file lists its columns
    for u, v, value in zip(entries.row.tolist(), entries.col.tolist(), entries.data, strict=True):
        if builder.directed or not is_dense or u <= v:
            builder.add(u, v, None if "pattern" in layout else parse_number(str(value)))


def _take_size_line(source: Source, lines: list[str]) -> str:
    """The line "N N ENTRIES" of a sparse matrix, which is removed from the lines if it is the first of them.

    Public collections also serve files that have it in a comment, in that order or in KONECT's, or lack it.
    """
    first = re.fullmatch(r"\s*(\d+)\s+(\d+)\s+(\d+)\s*", lines[0])
    counts_entries = first and first[3] == str(len(lines) - 1)
    for numbers in re.findall(r"(?m)^%\s*(?:(\d+) \1 (\d+)|(\d+) (\d+) \4)\s*$", source.text[:10_000])[-1:]:
        n, entries = numbers[0] or numbers[3], numbers[1] or numbers[2]
        if entries == str(len(lines)) or not counts_entries:
            return f"{n} {n} {entries}"
    if counts_entries or (first and first[1] == first[2]):
        return lines.pop(0)
    source.notes.append("the size line is missing, so n is the largest node and a truncated file would go unnoticed")
    largest = max((parse_count(token, "a node") for line in lines for token in line.split()[:2]), default=0)
    return f"{largest} {largest} {len(lines)}"


def parse_tsplib(source: Source, builder: GraphBuilder) -> None:
    """Read a TSPLIB file. Its graph is complete unless an EDGE_DATA_SECTION lists the edges.

    The weights come from a matrix or from the coordinates of the nodes. With neither, listed edges weigh 1.
    """
    builder.number_nodes(_keyword_value(source, "DIMENSION"), "DIMENSION")
    n, kind = builder.n, _keyword_value(source, "EDGE_WEIGHT_TYPE")
    sections = re.findall(r"\b(\w+)_SECTION", source.text.upper())
    listed = list(_listed_edges(source, builder)) if "EDGE_DATA" in sections else []
    if (not listed or "EDGE_WEIGHT" in sections) and n * (n - 1) // 2 > MAX_EDGES:
        raise InputError(f"the complete graph on {n:,} nodes has more than the limit of {MAX_EDGES:,} edges")
    if listed and {"NODE_COORD", "EDGE_WEIGHT"}.isdisjoint(sections):
        for u, v in listed:
            builder.add(u, v, None)
    elif kind == "EXPLICIT":
        _add_matrix(source, builder, set(listed))
    elif kind in _DISTANCES:
        points = _read_points(source, n, 3 if "3D" in kind else 2)
        source.notes.append(f"weights are {kind} distances, rounded as TSPLIB defines")
        edges = np.array(listed or np.argwhere(~np.tri(n, dtype=bool)))
        for (u, v), distance in zip(edges.tolist(), _distances(kind, *points[edges.T]), strict=True):
            builder.add(u, v, int(distance))
    else:
        raise InputError(f"EDGE_WEIGHT_TYPE {excerpt(kind)} is none of EXPLICIT, {', '.join(_DISTANCES)}")


def _keyword_value(source: Source, keyword: str) -> str:
    """What stands after a keyword of TSPLIB's header, or nothing."""
    return "".join(re.findall(rf"(?im)^[ \t]*{keyword}[ \t:]+(\S+)", source.text)[:1]).upper()


def _section_rows(source: Source, section: str) -> Iterator[list[str]]:
    """The fields in each line of a section of TSPLIB, up to the next keyword."""
    rows = (line.replace(":", " ").upper().split() for line in source.lines(("#",)))
    first = next((row for row in rows if section in row[:1]), None)
    if first is None:
        raise InputError(f"the file ends without a {section}")
    last = source.line
    for row in filter(None, chain([first[1:]], rows)):
        if re.fullmatch(r"EOF|[A-Z]+_\w+|[A-Z]{4,}", row[0]):
            break
        last = source.line
        yield row
    source.line = last  # an error about the whole section names its last line


def _read_points(source: Source, n: int, axes: int) -> NDArray[np.float64]:
    """The coordinates of the nodes, with a row for each in the order of their numbers."""
    points = {}
    for name, *fields in _section_rows(source, "NODE_COORD_SECTION"):
        node, point = parse_count(name, "a node"), [float(parse_number(token, "the coordinate")) for token in fields]
        # Beyond that, TSPLIB's rounding loses its meaning.
        if len(point) != axes or max(map(abs, point)) > 1e15:
            raise InputError(f"node {excerpt(name)} should have {axes} coordinates within ±10^15")
        if node in points:
            raise InputError(f"node {name} is listed twice")
        points[node] = point
    check_count(len(points), n, "nodes")
    return np.reshape([points[node] for node in sorted(points)], (n, axes))


def _distances(kind: str, p: NDArray[np.float64], q: NDArray[np.float64]) -> Any:
    """TSPLIB's distance between each row of `p` and that of `q`, before its fraction is cut off.

    The standard defines each kind in double precision, rounding included, so the order of the operations matters.
    """
    if kind == "GEO":
        # Coordinates are degrees.minutes. The published optima were computed with truncation and this short π.
        minutes, degrees = np.modf([p, q])
        p, q = 3.141592 * (degrees + 5 * minutes / 3) / 180
        (apart, across), together = np.cos(p - q).T, np.cos(p + q)[:, 0]
        return 6378.388 * np.arccos(np.clip(((1 + across) * apart - (1 - across) * together) / 2, -1, 1)) + 1
    if kind in ("CEIL_2D", "ATT"):
        return np.ceil(np.sqrt(np.square(p - q).sum(axis=1) / (10 if kind == "ATT" else 1)))
    return np.linalg.norm(p - q, {"EUC": 2, "MAN": 1, "MAX": np.inf}[kind[:3]], axis=1) + 0.5


def _add_matrix(source: Source, builder: GraphBuilder, listed: set[tuple[int, int]]) -> None:
    """Add the edges of TSPLIB's full or triangular matrix of weights. If some are `listed`, add only those."""
    layout = _keyword_value(source, "EDGE_WEIGHT_FORMAT")
    if not re.fullmatch(r"FULL_MATRIX|(UPPER|LOWER)(_DIAG)?_(ROW|COL)", layout):
        raise InputError(f"EDGE_WEIGHT_FORMAT {excerpt(layout)} is neither FULL_MATRIX nor a triangle like UPPER_ROW")
    lower = np.tri(builder.n, k=0 if "DIAG" in layout else -1, dtype=bool) | ("FULL" in layout)
    # A triangle listed by columns is the opposite triangle listed by rows.
    cells = np.argwhere(lower if ("LOWER" in layout) == ("ROW" in layout) else lower.T).tolist()
    values = [parse_number(token) for row in _section_rows(source, "EDGE_WEIGHT_SECTION") for token in row]
    check_count(len(values), len(cells), "matrix entries")
    builder.directed = _keyword_value(source, "TYPE") == "ATSP"
    source.notes.append(f"weights are explicit ({layout}); the diagonal is ignored")
    for (i, j), value in zip(cells, values, strict=True):
        if i != j and (not listed or {(i, j), (j, i)} & listed):
            builder.add(i, j, value)


def _listed_edges(source: Source, builder: GraphBuilder) -> Iterator[tuple[int, int]]:
    """The edges of an EDGE_DATA_SECTION: pairs of nodes, or lists of a node and its neighbours. A list ends with -1."""
    *lists, rest = " ".join(chain(*_section_rows(source, "EDGE_DATA_SECTION"))).split("-1")
    are_pairs = _keyword_value(source, "EDGE_DATA_FORMAT") != "ADJ_LIST"
    for text in lists or [rest]:
        nodes = list(map(builder.node, text.split()))
        if rest or (are_pairs and len(nodes) % 2):
            raise InputError("the file is truncated: EDGE_DATA_SECTION does not end with a whole edge and -1")
        yield from zip(nodes[::2], nodes[1::2], strict=True) if are_pairs else ((nodes[0], v) for v in nodes[1:])


def parse_orlib(source: Source) -> SetSystem:
    """Read a set cover file of the OR-Library, whose rows are the elements and whose columns are the sets.

    It is a stream of numbers: the numbers of rows and of columns, the cost of each column, and then for each row a
    list of the columns that cover it. A list starts with its length. The railway instances instead give each column a
    line, with its cost and a list of its rows.
    """
    size, *head = [line.split() for line in islice(source.lines(COMMENTS), 101)] or [[]]
    are_lists = all(line[1:2] == [str(len(line) - 2)] for line in head)
    by_column = are_lists and (len(head) == 100 or size[1:] == [str(len(head))])
    tokens, entries = (token for line in source.lines(COMMENTS) for token in line.split()), 0

    def take() -> str:
        token = next(tokens, None)
        if token is None:
            raise InputError("the file is truncated")
        return token

    def take_list(owner: str, largest: int) -> list[int]:
        nonlocal entries
        length = parse_count(take(), f"the length of {owner}")
        entries += length
        if entries > MAX_INCIDENCES:
            raise InputError(f"{owner} takes the entries past the limit of {MAX_INCIDENCES:,}")
        found = sorted({parse_count(take(), f"an entry of {owner}") - 1 for _ in range(length)})
        if found and (found[0] < 0 or found[-1] >= largest):
            raise InputError(f"{owner} lists a number outside 1..{largest}")
        return found

    rows, columns = parse_count(take(), "the number of rows"), parse_count(take(), "that of columns")
    if not (1 <= rows <= MAX_NODES and 1 <= columns <= MAX_NODES):
        raise InputError(f"{rows:,} rows and {columns:,} columns: each must be from 1 to the limit of {MAX_NODES:,}")
    sets = []
    for column in range(columns):
        parse_number(take(), "the cost")
        sets.append(take_list(f"column {column + 1}", rows) if by_column else [])
    for row in range(0 if by_column else rows):
        for column in take_list(f"row {row + 1}", columns):
            sets[column].append(row)
    if any(tokens):
        raise InputError(f"more numbers follow the {rows:,} rows and {columns:,} columns announced")
    note = "columns are the sets and rows the elements; the costs of the columns are ignored"
    return SetSystem(tuple(map(tuple, sets)), (1,) * rows, (*source.notes, note))
