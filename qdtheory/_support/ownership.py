"""Tells the files that qdtheory wrote from a user's own, by their content. Only its own are ever replaced."""

import hashlib
import re
import shutil
from collections.abc import Iterable
from pathlib import Path

from qdtheory.errors import InputError

_COMMENTS = {".tex": "% {}\n", ".md": "\n<!-- {} -->\n", ".html": "<!-- {} -->\n"}
_SEAL = "Written by qdtheory, which replaces this file unless you edit it. Checksum "
_SEALED = re.compile(rb"(.*\n)[%<!\- ]+" + re.escape(_SEAL.encode()) + rb"(\w+)(?: -->)?\s*", re.DOTALL)
_SIGNATURES = (
    rb"\A(problem,.*,)?run,evaluations,log10_evaluations,censored,best\n(\Z|(?s:.*?),(true|false),[^,\n]*\n)",
    rb"\Apanel,title,x_axis,y_axis,series,role,x,y,low,high(,stopped)?\n",
    rb'\A\{\n "supported": (true|false),\n "profile": "\w+",\n "seed": \d+,\n "command": "qdtheory ',
    rb'\A\{\s*"(format": "qdtheory |version": \d+,\n "question")',
    rb"\A%PDF(?s:.*)/Creator \(qdtheory\)|\A\x89PNG(?s:.{0,200})Software\0qdtheory|<dc:title>qdtheory</dc:title>",
)
_MOST_READ = 32 * 2**20


def sealed(text: str, suffix: str) -> str:
    """Add a checksum to a text, as a comment at its end, so that an edit by hand will show."""
    if suffix not in _COMMENTS:
        return text
    return text.removesuffix("\n") + "\n" + _COMMENTS[suffix].format(_SEAL + _checksum(text.encode()))


def is_foreign(path: Path) -> bool:
    """Whether something is at this path that qdtheory did not write, or that was edited since."""
    if not path.is_file():
        return path.exists()
    if known := _recorded(path):
        return _checksum_of_table(path) not in known
    with path.open("rb") as stream:
        content = stream.read(_MOST_READ).replace(b"\r\n", b"\n")  # git may have changed the line endings
    if _SEAL.encode() in content:
        match = _SEALED.fullmatch(content)
        return match is None or match[2].decode() != _checksum(match[1])
    return bool(content) and not any(re.search(signature, content) for signature in _SIGNATURES)


def record_table(path: Path, scratch: Path) -> None:
    """Record the checksum of a table, just before ``scratch`` takes the place of ``path``.

    A table has no room for a checksum, so that goes into a hidden file beside it. The earlier ones stay there, since
    several commands may write at once. Without any, nothing shows whether the old table was edited, so it is kept.
    """
    checksum, known = _checksum_of_table(scratch), _recorded(path)
    checksums = [] if checksum in known else [checksum]
    if not known and path.is_file() and path.stat().st_size and (old := _checksum_of_table(path)) != checksum:
        shutil.copy2(path, path.with_name(f"{path.name}.{old}.bak"))
        checksums.append(old)
    with _record_of(path).open("a", encoding="ascii") as record:
        record.writelines(f"{line}\n" for line in checksums)


def _record_of(path: Path) -> Path:
    return path.with_name(f".{path.name}.checksums")


def _recorded(path: Path) -> list[str]:
    return _record_of(path).read_text("latin-1").split() if _record_of(path).is_file() else []


def _checksum_of_table(path: Path) -> str:
    checksum = hashlib.sha256()
    with path.open(encoding="latin-1") as table:  # as text, since git may have changed the line endings
        while part := table.read(_MOST_READ):
            checksum.update(part.encode("latin-1"))
    return checksum.hexdigest()[:12]


def refuse_foreign(paths: Iterable[Path]) -> None:
    """Refuse to go on if one of these files is a user's. Call this before the work, so that none of it is lost."""
    if foreign := [str(path) for path in paths if is_foreign(path)]:
        raise InputError(
            f"qdtheory did not write {', '.join(foreign)}, or it was edited since, so it is not replaced. "
            "Move it away, or write to another place"
        )


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content.rstrip()).hexdigest()[:12]
