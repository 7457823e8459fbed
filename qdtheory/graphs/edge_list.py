"""Edge lists as text or CSV, including those of SNAP, KONECT and networkx."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from itertools import dropwhile, islice, takewhile, zip_longest
from operator import not_
from statistics import mode
from string import digits

import pandas as pd

from qdtheory.errors import InputError
from qdtheory.graphs.graph_builder import UNIT_WEIGHTS, GraphBuilder, check_count, check_size
from qdtheory.graphs.weight_column import IDENTIFIER, choose_weight, looks_numeric
from qdtheory.instances import Graph
from qdtheory.tables.numerals import decimal_mark, is_count, is_figure, parse_number, possible_marks, standard
from qdtheory.tables.reading.delimited import BLANKS, HEAD_LINES, cells_of, evened, likeliest_separator, split
from qdtheory.tables.text import COMMENTS, Source, excerpt

Rows = dict[int, list[str]]
"""The cells of each line."""

_ENDS = (
    r"(?i)(\w+_)?(source|from|src|origin|tail|start|parent)([\W_]*(node|vertex|id|name))*|(node|vertex|id)\W?_?[1a]|u|i",
    r"(?i)(\w+_)?(target|to|dst|dest|destination|tgt|head|end|child)([\W_]*(node|vertex|id|name))*"
    r"|(node|vertex|id)\W?_?[2b]|v|j",
)
_MEASURE = re.compile(r"(?i)(weight|cost|length|dist(ance)?|value|capacity|km)([\W_].*)?")
_COMMENT = re.compile(r'(?m)^[ \t]*(#(?![A-Z/0]+[!?,;])|%|//|sep=|```).*|[ \t][#%] [^"\n]*$')
_TUPLE = re.compile(r'"([^"]*)"|(?<![^\s,;|])(\((?:[^(),\n]*+,|\([^()]*+\),?)(?:[^()\n]|\([^()]*+\))*+\))(?![^\s,;|])')
"""A node as networkx writes those of a grid, unless it is quoted already."""
_DICT = re.compile(r"""(?m)[ \t,;|]\{((?:['"].*)?)\}[ \t]*$""")
_ITEM = re.compile(r"""['"]([^'"]+)['"]:\s*(?:np\.\w+\(|Decimal\()?['"]?([^,)'"]*)""")
_FRACTION = re.compile(r"-?\d*[.,]0*[1-9]\d*")


def parse(source: Source, weight: str | None) -> Graph:
    comments = "\n".join(takewhile(lambda line: line.lstrip().startswith(COMMENTS), source.lines()))
    konect, source.line = re.match(r"%\s*(a?sym|bip)\s", comments), 0
    is_bipartite = konect is not None and konect[1] == "bip"
    if hidden := re.search(r"\n[#%]\w.*", source.text):
        source.notes.append(f"lines such as {excerpt(hidden[0])} are comments")
    text = _COMMENT.sub("", source.text)
    rows, delimiter = _rows(_DICT.sub("", text))
    n, m = _stated_size(source, comments, rows, is_bipartite)
    width = mode([len(row) for row in rows.values() if len(row) > 1] or [2])
    names = _take_header(source, rows, [split(line.lstrip("#% "), delimiter) for line in comments.split("\n")], width)
    lone = _take_lone_nodes(source, rows, names, width)
    source.line = 0
    check_count(min(len(rows), m), m, "edges")
    if not rows:
        raise InputError("the file holds no edges")
    if not names and delimiter == BLANKS:
        _refuse_split_names(rows)
    if not names and konect:  # whose fourth column is a time
        weight = weight or ("3" if width > 2 else UNIT_WEIGHTS)
    places = [str(at + 1) for at in range(len(names) or width)]
    if weight in places and weight not in names and names:
        weight = names[int(weight) - 1]
    columns = dict(zip(names or places, zip_longest(*rows.values(), fillvalue=""), strict=False))
    ends = [columns.pop(name) for name in _end_columns(source, columns, weight)]
    columns |= pd.DataFrame(dict(_ITEM.findall(items)) for items in _DICT.findall(text)).fillna("").to_dict("list")
    chosen = choose_weight(columns, weight, source.notes)
    weights = _with_decimal_points(columns[chosen], delimiter) if chosen else [None] * len(rows)
    check_count(len(weights), len(rows), "edges with attributes")

    builder, nodes = GraphBuilder(0), dict[tuple[int, str], int]()
    builder.directed = re.match(r"%\s*asym|# Directed graph", comments) is not None
    for source.line, u, v, cell in zip(rows, *ends, weights, strict=True):
        u, v = (nodes.setdefault(node, len(nodes)) for node in ((0, _name(u)), (is_bipartite, _name(v))))
        builder.add(u, v, None if cell is None else parse_number(cell))
    if len({(side, unicodedata.normalize("NFKC", name).casefold().rstrip(".")) for side, name in nodes}) < len(nodes):
        builder.notes.append("some names differ only in case, width or a full stop, and are different nodes")
    builder.n, source.line = max(n, len(nodes) + len(lone)), 0
    return builder.finish()


def _rows(text: str) -> tuple[Rows, str]:
    """The rows that are not empty, without the empty cells at their ends, and their delimiter."""
    lines = _TUPLE.sub(r'"\1\2"', text).split("\n")
    check_size(records=sum(map(bool, lines)) - 1)
    lines, delimiter = evened(lines, likeliest_separator(lines[:HEAD_LINES]))
    cells = cells_of(lines, delimiter).map(str.strip).astype(object).itertuples(name=None)
    return {
        line: row if row[-1] else list(dropwhile(not_, row[::-1]))[::-1] for line, *row in cells if any(row)
    }, delimiter


def _stated_size(source: Source, comments: str, rows: Rows, is_bipartite: bool) -> tuple[int, int]:
    """The numbers of nodes and edges, from a comment of SNAP or KONECT or from a first row "N", "N M" or "N N M"."""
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
            source.notes.append(f"the row {' '.join(rows.pop(min(rows)))} gives the size of the graph")
        elif counts_edges:
            source.notes.append(f"line {min(rows)} was read as an edge; remove it if it gives the size")
    check_size(nodes=n, records=m)
    return n, m


def _take_header(source: Source, rows: Rows, comments: list[list[str]], width: int) -> list[str]:
    """The names of the columns, if any. They are removed from the rows, with titles above and repetitions below."""
    head = [line for line in islice(rows, 10) if len(rows[line]) >= width]
    for line in sorted(head, key=lambda line: not all(_named_ends(rows[line])))[:1] + head[:1]:
        if any(map(is_figure, names := rows[line])):
            continue
        below = {at: row for at, row in rows.items() if at > line and row != names}
        # "node1 node2" above "node2 node3" is an edge.
        nodes = {name.rstrip(digits) for row in below.values() for name in row[:2]} - {""}
        is_edge = any(name.rstrip(digits) in nodes for name in names[:2])
        has_numbers = any(map(looks_numeric, zip(*islice(below.values(), HEAD_LINES), strict=False)))
        if not is_edge and (has_numbers or all(_named_ends(names))):
            source.notes.append(f"line {line} is the header, and any text above it is skipped")
            if len(set(names)) < len(names):
                raise InputError(f"several columns are named {excerpt(mode(names))}; rename one")
            rows.clear()
            rows |= below
            return names
    return next((names for names in comments if len(names) == width and all(_named_ends(names))), [])


def _named_ends(names: list[str]) -> list[str]:
    return [next((name for name in names if re.fullmatch(end, name)), "") for end in _ENDS]


def _take_lone_nodes(source: Source, rows: Rows, names: list[str], width: int) -> set[str]:
    """A name alone on a line is a node without an edge, unless it looks like prose or the stump of an edge."""
    if set(map(len, rows.values())) == {len(names) or width}:
        return set()
    nodes = {name for row in rows.values() if len(row) > 1 for name in row[:2]}
    kinds, lone = {(is_count(name), name.count(" ")) for name in nodes}, set()
    for source.line, row in list(rows.items()):
        if len(row) == 1 and row[0] not in nodes and (is_count(row[0]), row[0].count(" ")) in kinds:
            lone.update(rows.pop(source.line))
        elif not (1 < len(row) <= len(names) if names else len(row) == width):
            raise InputError(
                f"expected {len(names) or width} fields, found {len(row)}; "
                "if names contain blanks, separate the columns with commas or tabs"
            )
    return lone


def _refuse_split_names(rows: Rows) -> None:
    """In "Ash Ford Elm Gate 5", Ash and Ford are no edge."""
    if words := {word for row in rows.values() for word in row[2:] if word.isalpha()}:
        pairs = {frozenset(row[:2]) for row in rows.values()}
        nodes = frozenset[str]().union(*pairs)
        if words & nodes or 2 * len(pairs) == len(nodes):
            raise InputError("the nodes' names seem to contain blanks; separate the columns with tabs, or add a header")


def _end_columns(source: Source, columns: Mapping[str, Sequence[str]], weight: str | None) -> list[str]:
    """Two columns that are named like from and to, or else the first two that hold no weights and number no rows."""
    free = [name for name in columns if name != weight and not _MEASURE.fullmatch(name)]
    if not all(ends := _named_ends(free)):
        ends = [name for name in free if not all(map(_FRACTION.fullmatch, columns[name][:2]))]
        ends.sort(key=lambda name: IDENTIFIER.fullmatch(name) is not None)
        words = [name for name in ends[:3] if not looks_numeric(columns[name])]
        ends = words if len(words) == 2 else ends[:2]
    if len(ends) < 2:
        raise InputError(f"of the columns {excerpt(', '.join(columns))}, two should hold nodes and no weights")
    source.notes.append(f"nodes are from columns {excerpt(ends[0])} and {excerpt(ends[1])}")
    return ends


def _name(cell: str) -> str:
    """A node in one spelling: pandas writes 7 as 7.0 and numpy as 7.0e+00, and macOS decomposes accented letters."""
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
    return [
        standard(cell, mark) if ("," in cell or mark == ",") and mark in possible_marks(cell) else cell
        for cell in cells
    ]
