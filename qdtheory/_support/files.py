"""Writing output: valid JSON, and files that a crash or a full disk never leaves half written."""

import hashlib
import json
import math
import os
import re
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from decimal import Decimal
from pathlib import Path
from typing import Any

from qdtheory.errors import InputError


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path that takes the place of ``path`` once the block has succeeded."""
    refuse_foreign([path])
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".{path.stem}.{os.getpid()}{path.suffix}")
    try:
        yield scratch
        scratch.replace(path)
    except OSError as error:
        raise OSError(error.errno, f"cannot write {path}: {error.strerror}") from error
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    """Write a text file in one piece, with a checksum at its end if its format has comments."""
    with replacing(path) as scratch:
        scratch.write_text(sealed(text, path.suffix), encoding="utf-8", newline="\n")


def csv_cell(value: Any) -> str:
    """Format a value as a cell that a spreadsheet will not take for a formula."""
    if isinstance(value, str):
        return "'" + value if value.startswith(("=", "+", "-", "@", "\t", "\r")) else value
    if isinstance(value, bool):
        return "true" if value else "false"
    return "" if value is None else format(Decimal(value), "f") if isinstance(value, int | Decimal) else str(value)


def to_json(payload: dict[str, Any], indent: int | None = None) -> str:
    """Format a result as JSON that any reader accepts."""
    return json.dumps(_without_infinities(payload), allow_nan=False, indent=indent)


def _without_infinities(value: Any) -> Any:
    """Replace NaN and infinity, which JSON lacks, by None, at any depth."""
    if isinstance(value, dict):
        return {key: _without_infinities(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_without_infinities(item) for item in value]
    if isinstance(value, Decimal):
        return _without_infinities(float(value))
    if isinstance(value, int) and value.bit_length() > 14_000:  # JSON readers refuse over 4,300 digits
        return format(Decimal(value), "f")
    return None if isinstance(value, float) and not math.isfinite(value) else value


def check_export_folder(folder: str | Path) -> None:
    """Refuse a folder that holds anything. Call this before computing runs that are to be exported."""
    path = Path(folder)
    if path.exists() and (not path.is_dir() or any(path.iterdir())):
        raise InputError(f"{folder} exists and is not an empty folder; export to a new one")


# Tells the files that qdtheory wrote from a user's own, by their content. Only its own are ever replaced.

_COMMENTS = {".tex": "% {}\n", ".md": "\n<!-- {} -->\n", ".html": "<!-- {} -->\n"}
_SEAL = "Written by qdtheory, which replaces this file unless you edit it. Checksum "
_SEALED = re.compile(rb"(.*\n)[%<!\- ]+" + re.escape(_SEAL.encode()) + rb"(\w+)(?: -->)?\s*", re.DOTALL)
_SIGNATURES = (
    rb"\A(problem,.*,)?run,evaluations,log10_evaluations,censored,best(,\w+)*\n(\Z|(?s:.*?),(true|false),.*\n)",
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
