"""Writing output: valid JSON, and files that a crash or a full disk never leaves half written."""

import json
import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from pathlib import Path
from typing import Any

from qdtheory._support.ownership import refuse_foreign, sealed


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
