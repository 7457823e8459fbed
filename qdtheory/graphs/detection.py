"""Tells a file's format: from its content first, since extensions such as .txt and .gr are shared."""

import re
from dataclasses import replace
from itertools import islice

from qdtheory.errors import InputError
from qdtheory.graphs import orlib
from qdtheory.tables.numerals import is_count
from qdtheory.tables.text import Source

EXTENSIONS = {
    "edgelist": ("csv", "tsv", "edges"),
    "tsplib": ("tsp", "atsp", "hcp", "vrp"),
    "dimacs": ("gr", "clq", "col", "mis"),
    "steinlib": ("stp",),
    "mtx": ("mm",),
    "gml": (),
    "graphml": (),
    "pajek": ("net", "paj"),
    "orlib": ("scp",),
}
# Searched in the start of the file, with comments and blank lines removed.
_SIGNATURES = {
    "graphml": r"\A<(\?xml|!|(\w+:)?graphml)",
    "steinlib": r"\A33D32945|^SECTION\s+(Graph|Comments?)$",
    "pajek": r"^\*(Vertices\s+\d|Network\b)",
    "gml": r"(^|\s)graph\s*\[",
    "tsplib": r"^(DIMENSION\s*:\s*\d|EDGE_WEIGHT_TYPE\b|NODE_COORD_SECTION\b)",
    "dimacs": r"\Ap[ \t]+[a-z]{2,}[ \t]+\d+[ \t]+\d+$",
}
_DIMACS_COMMENT = re.compile(r"c(\W|$)", re.IGNORECASE)


def find_format(source: Source, format: str | None) -> str:
    if format is not None:
        named = _by_name(format.lower().lstrip("."))
        if named is None:
            raise InputError(f"unknown format {format!r}; choose from {', '.join(EXTENSIONS)}")
        return named
    if re.match(r"\s*%+\s*MatrixMarket", source.text, re.IGNORECASE):
        return "mtx"
    lines = (line.strip()[:1000] for line in source.lines(("#", "%")))
    start = "\n".join(islice((line for line in lines if not _DIMACS_COMMENT.match(line)), 40))
    for name, signature in _SIGNATURES.items():
        if re.search(signature, start, re.IGNORECASE | re.MULTILINE):
            return name
    if re.match(r'[{\[]\s*["{\[]|(strict\s+)?(di)?graph\b.*\{', start):
        raise InputError(f"{source.path} looks like JSON or DOT; the formats read are {', '.join(EXTENSIONS)}")
    name = re.sub(r"\.(gz|bz2|xz)$", "", source.path.name.lower())
    by_extension = _by_name(name.rpartition(".")[2]) if "." in name else None
    return by_extension or ("orlib" if _is_set_cover(source, name) else "edgelist")


def _by_name(name: str) -> str | None:
    return next((format for format, others in EXTENSIONS.items() if name in (format, *others)), None)


def _is_set_cover(source: Source, name: str) -> bool:
    """Set cover files have no signature: they are whole numbers, in lines unlike those of an edge list."""
    size, *rows = [line.split() for line in islice(source.lines(orlib.COMMENTS), 200)] or [[]]
    if len(size) != 2 or not rows or not all(is_count(token) for token in size + rows[0]):
        return False
    if re.match(r"scp|rail\d", name) or len(rows[0]) > 4:
        return True
    if len({len(row) for row in rows}) == 1 and len(rows[0]) > 1:
        return False
    try:
        orlib.parse(replace(source))
    except InputError:
        return size[1] == str(len(rows[0])) and len(rows[0]) > 3
    return True
