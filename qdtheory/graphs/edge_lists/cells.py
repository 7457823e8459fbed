"""How people and spreadsheets spell the node names and weights of an edge list."""

import re
import unicodedata
from collections.abc import Collection
from decimal import Decimal

from qdtheory.errors import InputError
from qdtheory.graphs.edge_lists.rows import Row
from qdtheory.graphs.weight_column import looks_numeric
from qdtheory.tables.numerals import decimal_mark, is_count, possible_marks, standard
from qdtheory.tables.source import Source, excerpt

_WHOLE_FLOAT = re.compile(r"[0-9]+\.0+|[0-9](\.[0-9]+)?[eE]\+[0-9]{1,2}")
_SPREADSHEET_ERROR = re.compile(r"^#(N/A|DIV/0!|REF!|VALUE!|NAME\?|NUM!)", re.MULTILINE)
BLANKS_ADVICE = "if names contain blanks, separate the columns with commas or tabs"


def node_name(field: str) -> str:
    """pandas writes node 7 as 7.0 and numpy as 7.0e+00; macOS decomposes accented letters."""
    if is_count(field):
        return field
    if _WHOLE_FLOAT.fullmatch(field) and (value := Decimal(field)) == value.to_integral_value():
        return f"{value.to_integral_value():f}"
    return " ".join(unicodedata.normalize("NFC", field).split())


def note_doubtful_names(source: Source, names: Collection[str]) -> None:
    """Names are taken as they stand, but a likely slip is pointed out."""
    words = [name for name in names if not is_count(name)]
    if 0 < 2 * len(words) < len(names):
        source.notes.append(f"most nodes are numbers, but {excerpt(words[0])} is a node too")
    seen: dict[str, str] = {}
    for name in words:
        other = seen.setdefault(unicodedata.normalize("NFKC", name).casefold().rstrip("."), name)
        if other != name:
            source.notes.append(f"{excerpt(other)} and {excerpt(name)} look alike but are different nodes")
            return


def refuse_split_names(source: Source, rows: list[Row]) -> None:
    """For rows without a header that were split at blanks. In "Ash Ford Elm Gate 5", Ash and Ford are no edge."""
    pairs = {frozenset(row.fields[:2]) for row in rows}
    nodes = {name for pair in pairs for name in pair}
    further = {word for row in rows for word in row.fields[2:] if not looks_numeric([word])}
    most_rows = 2 * sum(not further.isdisjoint(row.fields[2:]) for row in rows) > len(rows)
    is_matching = len(rows) > 1 and sum(map(len, pairs)) == len(nodes)
    if most_rows and (2 * len(further & nodes) >= len(further) or is_matching):
        source.line = rows[0].line
        raise InputError(
            f"the names of the nodes seem to contain blanks, as in {excerpt(' '.join(rows[0].fields))}; put them in "
            "double quotes, or separate the columns with commas or tabs. If they do not, add a header"
        )


def check_comments(source: Source, first_row: int) -> None:
    """A row whose first node starts with # or % would otherwise vanish as a comment."""
    if error := _SPREADSHEET_ERROR.search(source.text):
        source.line = source.text.count("\n", 0, error.start()) + 1
        raise InputError(f"a node is the spreadsheet error {error[0]}")
    for line in source.lines():
        if line[0] in "#%" and line[1:2].isalnum() and source.line > first_row:
            source.notes.append(f"line {source.line} and others that start with # or % are comments")
            return


def with_decimal_points(source: Source, rows: list[Row], tokens: list[str], separator: str) -> list[str]:
    """The weights as Python spells them. A mark that may or may not group thousands is refused."""
    points, commas = ([token for token in tokens if mark in token] for mark in ".,")
    # Semicolons come from locales that write 1500 as 1.500, and then leave smaller numbers without a point.
    mark = decimal_mark(commas + points, points_may_group=separator == ";" and len(points) < len(tokens))
    if mark is None or (commas and points and max(len(re.findall("[.,]", token)) for token in tokens) < 2):
        culprit = max(commas + points, key=lambda token: len(possible_marks(token)))
        source.line = rows[tokens.index(culprit)].line
        raise InputError(
            f"the mark in {excerpt(culprit)} could group thousands or start the decimals; "
            "write weights without grouping, as in 1500, or with a fourth decimal, as in 1.5000"
        )
    if mark == "." and not commas:
        return tokens
    source.notes.append(f"the decimal mark of the weights is {mark!r}, and any other groups their thousands")
    return [standard(token, mark) if mark in possible_marks(token) else token for token in tokens]
