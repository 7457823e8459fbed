"""The one place where a user's file becomes text. That text knows its current line, so parsers only name causes."""

import io
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from qdtheory._support.lazy import LazyModule
from qdtheory.errors import InputError, option

charset_normalizer, xopen = LazyModule("charset_normalizer"), LazyModule("xopen")
MAX_BYTES = 128 * 2**20
COMMENTS = ("#", "%", "//", "sep=")
# Each digit has a zero byte in the wide encodings. Without that hint, short Western text may pass for Chinese.
_NARROW = "utf_8 cp1252 latin_1"
_WIDE = "utf_16 utf_32 utf_16_le utf_16_be utf_32_le utf_32_be"


@dataclass
class Source:
    """A text file that is being parsed, with notes on how it is read."""

    path: Path
    text: str
    notes: list[str]
    line: int = 0
    """The line that an error raised now is about; 0 for the file as a whole."""

    def lines(self, comments: tuple[str, ...] = ()) -> Iterator[str]:
        """The lines that are neither blank nor comments. Their white space is kept."""
        for number, line in enumerate(io.StringIO(self.text), 1):
            if line.strip() and not line.lstrip().startswith(comments):
                self.line = number
                yield line.rstrip("\n")

    @contextmanager
    def locating_errors(self, format: str) -> Iterator[None]:
        self.line = 0
        try:
            yield
        except InputError as error:
            where = f", line {self.line}" if self.line else ""
            raise InputError(f"{self.path}{where}: {error} (read as {format})") from None


def open_source(path: str | os.PathLike[str], encoding: str | None = None, max_bytes: int = MAX_BYTES) -> Source:
    """The text of a file, with "\\n" as the only line ending. ``max_bytes`` limits the size after unpacking."""
    with reading(path), Path(path).open("rb") as stream:
        data = stream.read(max_bytes + 1)
        if len(data) <= max_bytes:  # xopen gets no name, so that the content decides
            data = xopen.xopen(io.BufferedReader(io.BytesIO(data)), "rb", threads=0).read(max_bytes + 1)
    if len(data) > max_bytes:
        raise InputError(f"{path} is larger than the limit of {max_bytes:,} bytes (unpacked)")
    candidates = encoding or (_WIDE if data.count(0) > len(data) / 8 else _NARROW)
    # Tables look like noise to a judge of prose, so no reading is rejected for its looks.
    match = charset_normalizer.from_bytes(data, cp_isolation=candidates.split(), threshold=100).best()
    if match is None or "\0" in str(match):
        raise InputError(f"{path} is not {encoding or 'plain'} text: it is binary, an archive, or cut off")
    # A byte-order mark also stands where files were joined, and DOS tools end a file with Ctrl-Z.
    text = str(match).replace("\ufeff", "").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if not text.strip():
        raise InputError(f"{path} is empty")
    note = f"the file is not UTF-8 and was read as {match.encoding}; {option('encoding')} names another encoding"
    return Source(Path(path), text.rstrip("\x1a"), [] if encoding or "utf" in match.encoding else [note])


def first_bytes(path: Path, count: int = 512) -> bytes:
    """The start of a file. Nothing is taken from a pipe, which can be read only once."""
    if not path.is_file():
        return b""
    with reading(path), path.open("rb") as stream:
        return stream.read(count)


@contextmanager
def reading(path: object, kind: str = "") -> Iterator[None]:
    """Turns whatever a library raises on a missing or damaged file into an error that names the file."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        cause = " ".join(str(getattr(error, "strerror", None) or error).split())
        cause += " is missing" * isinstance(error, KeyError)
        raise InputError(f"cannot read {path}{kind}: {cause[:200]}") from None


def excerpt(text: object) -> str:
    """A piece of the user's file, cut to fit into a one-line message."""
    text = str(text).strip()
    return repr(text if len(text) <= 40 else text[:37] + "...")
