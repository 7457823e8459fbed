"""Parses edge lists as text or CSV, including those of SNAP, KONECT and networkx.

An edge list has a line for each edge, with the names of its two nodes and perhaps further columns. There is no
standard, so the parser has to find out whether the first line is an edge, a header or the size of the graph, and which
columns hold the nodes. It notes each such decision, and refuses a file in which a wrong one would go unnoticed.
"""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from itertools import islice, takewhile, zip_longest
from statistics import mode
from string import digits

import pandas as pd

from qdtheory.errors import InputError
from qdtheory.graphs.builder import IDENTIFIER, UNIT_WEIGHTS, GraphBuilder, check_count, check_size, looks_numeric
from qdtheory.tables.numerals import decimal_mark, is_count, is_quantity, parse_number, possible_marks, python_spelling
from qdtheory.tables.reading.layout import (
    BLANKS,
    HEAD_LINES,
    likeliest_separator,
    split_line,
    split_lines,
    with_one_delimiter,
)
from qdtheory.tables.text import COMMENTS, Source, excerpt

Rows = dict[int, list[str]]
"""The cells of each line, by its number."""

_ENDS = (
    r"(?i)(\w+_)?(source|from|src|origin|tail|start|parent)([\W_]*(node|vertex|id|name))*|(node|vertex|id)\W?_?[1a]|u|i",
    r"(?i)(\w+_)?(target|to|dst|dest|destination|tgt|head|end|child)([\W_]*(node|vertex|id|name))*"
    r"|(node|vertex|id)\W?_?[2b]|v|j",
)
_MEASURE = r"(?i)(weight|cost|length|dist(ance)?|value|capacity|km)([\W_].*)?"
_COMMENT = r'(?m)^[ \t]*(#(?![A-Z/0]+[!?,;])|%|//|sep=|```).*|[ \t][#%] [^"\n]*$'
_TUPLE = r'"([^"]*)"|(?<![^\s,;|])(\((?:[^(),\n]*+,|\([^()]*+\),?)(?:[^()\n]|\([^()]*+\))*+\))(?![^\s,;|])'
"""A node as networkx writes those of a grid, such as (0, 1), unless it is quoted already."""
_DICT = r"""(?m)[ \t,;|]\{((?:['"].*)?)\}[ \t]*$"""
"""The attributes of an edge as networkx writes them, such as {'weight': 5}."""
_ITEM = r"""['"]([^'"]+)['"]:\s*(?:np\.\w+\(|Decimal\()?['"]?([^,)'"]*)"""
_FRACTION = r"-?\d*[.,]0*[1-9]\d*"


def parse_edge_list(source: Source, builder: GraphBuilder) -> None:
    """Read an edge list. Its nodes are numbered in the order in which they appear."""
    # The comments at the top are where SNAP and KONECT describe the graph.
    comments = "\n".join(takewhile(lambda line: line.lstrip().startswith(COMMENTS), source.lines()))
    source.line = 0
    is_bipartite = bool(re.match(r"%\s*bip\s", comments))
    builder.directed = bool(re.match(r"%\s*asym|# Directed graph", comments))
    if hidden := re.search(r"\n[#%]\w.*", source.text):
        source.notes.append(f"lines such as {excerpt(hidden[0])} are comments")
    text = re.sub(_COMMENT, "", source.text)

    # Take from the rows all that is no edge.
    rows, delimiter = _split_rows(re.sub(_DICT, "", text))
    n, m = _take_size(source, comments, rows, is_bipartite)
    width = mode([len(row) for row in rows.values() if len(row) > 1] or [2])
    commented = [split_line(line.lstrip("#% "), delimiter) for line in comments.split("\n")]
    names = _take_header(source, rows, commented, width)
    lone = _take_lone_nodes(source, rows, names, width)
    check_count(min(len(rows), m), m)
    if not rows:
        raise InputError("the file holds no edges")

    # Choose the columns. Without a header they are called 1, 2, 3, and the user may always call them so.
    places = [str(at + 1) for at in range(len(names) or width)]
    if not names:
        names = places
        if delimiter == BLANKS:
            _refuse_split_names(rows)
        if re.match(r"%\s*(a?sym|bip)\s", comments):  # KONECT's fourth column is a time
            builder.weight = builder.weight or ("3" if width > 2 else UNIT_WEIGHTS)
    elif builder.weight in places and builder.weight not in names:
        builder.weight = names[int(builder.weight) - 1]
    columns = dict(zip(names, zip_longest(*rows.values(), fillvalue=""), strict=False))
    ends = [columns.pop(name) for name in _end_columns(source, columns, builder.weight)]
    attributes = pd.DataFrame(dict(re.findall(_ITEM, items)) for items in re.findall(_DICT, text))
    columns |= attributes.fillna("").to_dict("list")
    chosen = builder.choose_weight(columns)
    weights = _with_decimal_points(columns[chosen], delimiter) if chosen else [None] * len(rows)
    check_count(len(weights), len(rows), "edges with attributes")

    # The two sides of a bipartite graph number their nodes apart.
    nodes: dict[tuple[int, str], int] = {}
    for source.line, u, v, cell in zip(rows, *ends, weights, strict=True):
        u, v = (nodes.setdefault(node, len(nodes)) for node in ((0, _node_name(u)), (is_bipartite, _node_name(v))))
        builder.add(u, v, None if cell is None else parse_number(cell))
    if len({(side, unicodedata.normalize("NFKC", name).casefold().rstrip(".")) for side, name in nodes}) < len(nodes):
        source.notes.append("some names differ only in case, width or a full stop, and are different nodes")
    builder.n, source.line = max(n, len(nodes) + len(lone)), 0


def _split_rows(text: str) -> tuple[Rows, str]:
    """The rows that are not empty, without the empty cells at their ends, and their delimiter."""
    lines = re.sub(_TUPLE, r'"\1\2"', text).split("\n")
    check_size(records=sum(map(bool, lines)) - 1)
    lines, delimiter = with_one_delimiter(lines, likeliest_separator(lines))
    cells = split_lines(lines, delimiter).map(str.strip).astype(object)
    rows = {line: row for line, *row in cells.itertuples(name=None) if any(row)}
    for row in rows.values():
        while not row[-1]:
            row.pop()
    return rows, delimiter


def _take_size(source: Source, comments: str, rows: Rows, is_bipartite: bool) -> tuple[int, int]:
    """The numbers of nodes and edges that the file states, or zeros.

    They stand in a comment of SNAP or KONECT, or in a first row "N", "N M" or "N N M", which is then removed.
    """
    n = m = 0
    first, second, *_ = *islice(rows.values(), 2), [""], [""]
    if konect := re.match(r"%\s*(?:a?sym|bip) .*\n%\s*(\d{1,30}) (\d{1,30}) (\d{1,30})", comments):
        m, *sides = map(int, konect.groups())
        n = sum(sides) if is_bipartite else max(sides)
    elif snap := re.search(r"#\s*Nodes:\s*(\d{1,30})\s+Edges:\s*(\d{1,30})", comments):
        n, m = map(int, snap.groups())
    elif size := re.fullmatch(r"(\d{1,30})(?:( \1)? (\d{1,30}))?", " ".join(first)):
        # A row as long as the edges is one of them, unless it has the form "N N M" and counts them.
        counts_edges = size[3] == str(len(rows) - 1)
        if len(first) < len(second) or (size[2] and counts_edges):
            n, m = int(size[1]), int(size[3] or 0)
            source.notes.append(f"the row {size[0]} gives the size of the graph")
            del rows[min(rows)]
        elif counts_edges:
            source.notes.append(f"line {min(rows)} was read as an edge; remove it if it gives the size")
    check_size(nodes=n, records=m)
    return n, m


def _take_header(source: Source, rows: Rows, comments: list[list[str]], width: int) -> list[str]:
    """The names of the columns, if any. They are removed from the rows, with titles above and repetitions below.

    A row of words is a header if they are no nodes, and either are like "from" and "to" or stand above numbers.
    """
    head = [line for line in islice(rows, 10) if len(rows[line]) >= width]
    for line in [line for line in head if _named_ends(rows[line])][:1] + head[:1]:
        names = rows[line]
        if any(map(is_quantity, names)):
            continue
        below = {at: row for at, row in rows.items() if at > line and row != names}
        # "node1 node2" above "node2 node3" is an edge.
        nodes = {name.rstrip(digits) for row in below.values() for name in row[:2]} - {""}
        is_edge = any(name.rstrip(digits) in nodes for name in names[:2])
        has_numbers = any(map(looks_numeric, zip(*islice(below.values(), HEAD_LINES), strict=False)))
        if not is_edge and (has_numbers or _named_ends(names)):
            source.notes.append(f"line {line} is the header, and any text above it is skipped")
            if len(set(names)) < len(names):
                raise InputError(f"several columns are named {excerpt(mode(names))}; rename one")
            rows.clear()
            rows |= below
            return names
    return next((names for names in comments if len(names) == width and _named_ends(names)), [])


def _named_ends(names: list[str]) -> list[str]:
    """The first name like "from" and the first like "to", or nothing unless there are both."""
    ends = [next((name for name in names if re.fullmatch(end, name)), "") for end in _ENDS]
    return ends if all(ends) else []


def _take_lone_nodes(source: Source, rows: Rows, names: list[str], width: int) -> set[str]:
    """The nodes without an edge, which are removed from the rows. Any other row of the wrong length is an error.

    Such a node is a name alone on a line, unless it looks like prose or like the stump of an edge.
    """
    expected, lone = len(names) or width, set[str]()
    odd = [line for line, row in rows.items() if len(row) != expected]
    nodes = {name for row in rows.values() if len(row) > 1 for name in row[:2]} if odd else ()
    kinds = {(is_count(name), name.count(" ")) for name in nodes}
    for source.line in odd:
        name, *rest = rows[source.line]
        if not rest and name not in nodes and (is_count(name), name.count(" ")) in kinds:
            lone.update(rows.pop(source.line))
        elif not 0 < len(rest) < len(names):  # under a header, the last cells may be empty
            raise InputError(
                f"expected {expected} fields, found {len(rest) + 1}; "
                "if names contain blanks, separate the columns with commas or tabs"
            )
    source.line = 0
    return lone


def _refuse_split_names(rows: Rows) -> None:
    """Refuse rows whose blanks may be parts of names. In "Ash Ford Elm Gate 5", Ash and Ford are no edge."""
    if words := {word for row in rows.values() for word in row[2:] if word.isalpha()}:
        pairs = {frozenset(row[:2]) for row in rows.values()}
        nodes = {node for pair in pairs for node in pair}
        if words & nodes or 2 * len(pairs) == len(nodes):
            raise InputError("the nodes' names seem to contain blanks; separate the columns with tabs, or add a header")


def _end_columns(source: Source, columns: Mapping[str, Sequence[str]], weight: str | None) -> list[str]:
    """Two columns that are named like from and to, or else the first two that hold no weights and number no rows."""
    free = [name for name in columns if name != weight and not re.fullmatch(_MEASURE, name)]
    ends = _named_ends(free)
    if not ends:
        ends = [name for name in free if not all(re.fullmatch(_FRACTION, cell) for cell in columns[name][:2])]
        ends.sort(key=lambda name: bool(IDENTIFIER.fullmatch(name)))
        words = [name for name in ends[:3] if not looks_numeric(columns[name])]
        ends = words if len(words) == 2 else ends[:2]
    if len(ends) < 2:
        raise InputError(f"of the columns {excerpt(', '.join(columns))}, two should hold nodes and no weights")
    source.notes.append(f"nodes are from columns {' and '.join(map(excerpt, ends))}")
    return ends


def _node_name(cell: str) -> str:
    """A node's name in one spelling: pandas writes 7 as 7.0 and numpy as 7.0e+00, and macOS decomposes accents."""
    if is_count(cell):
        return cell
    if re.fullmatch(r"|#[A-Z/0]+[!?]?", cell):
        raise InputError("a node's name is missing, or is a spreadsheet error")
    if re.fullmatch(r"[0-9]+\.0+|[0-9](\.[0-9]+)?[eE]\+[0-9]{1,2}", cell) and float(cell).is_integer():
        return str(int(parse_number(cell)))
    return " ".join(unicodedata.normalize("NFC", cell).split())


def _with_decimal_points(cells: Sequence[str], delimiter: str) -> list[str]:
    """The weights as Python spells them. A mark that may or may not group thousands is refused."""
    marked = [cell for cell in cells if "," in cell or "." in cell]
    # Semicolons come from locales that write 1500 as 1.500, and then leave smaller numbers without a point.
    mark = decimal_mark(marked, points_may_group=delimiter == ";" and len(marked) < len(cells))
    if mark is None or {re.sub(r"[^.,]", "", cell) for cell in marked} == {".", ","}:
        raise InputError(
            f"the mark in {excerpt(marked[0])} could group thousands or start the decimals; "
            "write weights without grouping, as in 1500, or with a fourth decimal, as in 1.5000"
        )
    return [python_spelling(c, mark) if ("," in c or mark == ",") and mark in possible_marks(c) else c for c in cells]
