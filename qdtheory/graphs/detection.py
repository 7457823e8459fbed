"""Tells a file's format: from its content first, since extensions such as .txt and .gr are shared."""

import re
from dataclasses import replace
from itertools import islice

from qdtheory.errors import InputError
from qdtheory.graphs import orlib
from qdtheory.options import one_of
from qdtheory.tables.text import COMMENTS, Source

_EXTENSIONS = {
    "edgelist": "csv|tsv|edges",
    "tsplib": "tsp|atsp|hcp|vrp",
    "dimacs": "gr|clq|col|mis",
    "steinlib": "stp",
    "mtx": "mm",
    "gml": "gml",
    "graphml": "graphml",
    "pajek": "net|paj",
    "orlib": "scp",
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
_DIMACS_COMMENT = re.compile(r"\s*c(\W|$)", re.IGNORECASE)


def find_format(source: Source, format: str | None) -> str:
    if format is not None:
        return _by_name(f".{format}") or one_of("format", format, _EXTENSIONS)
    if re.match(r"(?i)\s*%+\s*MatrixMarket", source.text):
        return "mtx"
    lines = (line.strip()[:1000] for line in source.lines(COMMENTS) if not _DIMACS_COMMENT.match(line))
    start = "\n".join(islice(lines, 200))
    for name, signature in _SIGNATURES.items():
        if re.search(f"(?im){signature}", start):
            return name
    if re.match(r'[{\[]\s*["{\[]|(strict\s+)?(di)?graph\b.*\{', start):
        raise InputError(f"{source.path} looks like JSON or DOT; the formats read are {', '.join(_EXTENSIONS)}")
    return _by_name(source.path.name) or ("orlib" if _is_set_cover(source, start) else "edgelist")


def _by_name(name: str) -> str | None:
    return next((f for f in _EXTENSIONS if re.search(rf"(?i)\.({f}|{_EXTENSIONS[f]})(\.(gz|bz2|xz))?$", name)), None)


def _is_set_cover(source: Source, start: str) -> bool:
    """Set cover files have no signature: they are whole numbers, in lines unlike those of an edge list."""
    if not re.match(r"\d+[ \t]+\d+\n[\d \t]+(\n|$)", start):
        return False
    size, *rows = map(str.split, start.split("\n"))
    if re.match(r"(?i)scp|rail\d", source.path.name) or len(rows[0]) > 4:
        return True
    try:
        return (len(set(map(len, rows))) > 1 or len(rows[0]) == 1) and bool(orlib.parse(replace(source)))
    except InputError:
        return size[1] == str(len(rows[0])) and len(rows[0]) > 3
