"""Opens a user's files: lists those of a folder or an archive, and turns the bytes of each into text.

The text is a `Source`, which knows its current line, so that a parser only has to name the cause of an error.
"""

import io
import os
import re
import tarfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from qdtheory._support.lazy import LazyModule
from qdtheory.errors import InputError, option

charset_normalizer, xopen = LazyModule("charset_normalizer"), LazyModule("xopen")
MAX_BYTES = 128 * 2**20
MAX_ARCHIVE_BYTES = 8 * 2**30
COMMENTS = ("#", "%", "//", "sep=")
"""What starts a line that holds no data. The last is Excel's hint at the separator."""
_UNPACK = "; unpack it yourself"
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
        """The lines that are neither blank nor start like one of the `comments`. Their white space is kept."""
        for number, line in enumerate(io.StringIO(self.text), 1):
            if line.strip() and not line.lstrip().startswith(comments):
                self.line = number
                yield line.rstrip("\n")

    @contextmanager
    def locating_errors(self, format: str) -> Iterator[None]:
        """Add the file, the current line and the format to each error that is raised inside."""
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
    check_bytes(path, len(data), max_bytes)
    # Each digit has a zero byte in the wide encodings. Without that hint, short Western text may pass for Chinese.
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


def check_bytes(path: object, size: int, limit: int, advice: str = "") -> None:
    """Refuse a file whose size after unpacking is past a limit."""
    if size > limit:
        raise InputError(f"{path} is larger than the limit of {limit:,} bytes (unpacked){advice}")


def first_bytes(path: Path, count: int = 512) -> bytes:
    """The start of a file. Nothing is taken from a pipe, which can be read only once."""
    if not path.is_file():
        return b""
    with reading(path), path.open("rb") as stream:
        return stream.read(count)


def is_archive(path: Path) -> bool:
    """Whether it is a zip or tar file. A workbook is a zip file too, but no archive."""
    with reading(path):
        if path.is_file() and zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                return {"[Content_Types].xml", "mimetype"}.isdisjoint(archive.namelist())
        return path.is_file() and tarfile.is_tarfile(path)


@contextmanager
def files_in(path: Path) -> Iterator[dict[Path, Path]]:
    """The files that a path stands for: itself, those of a folder, or those of an archive.

    Each is given by the name under which the user knows it, such as runs.zip/n10.csv, with the place where it can be
    opened. An archive is unpacked into a folder that lasts as long as the context.
    """
    if not is_archive(path):
        yield _list_folder(path, path) if path.is_dir() else {path: path}
        return
    with TemporaryDirectory() as folder:
        with reading(path, ", which may be truncated or have a password"):
            _unpack(path, folder)
        try:
            yield _list_folder(Path(folder), path)
        except InputError as error:
            raise InputError(str(error).replace(folder, str(path))) from None


def _list_folder(folder: Path, name: Path) -> dict[Path, Path]:
    """The files in a folder and its subfolders that are not hidden, with n9 before n10."""
    files = sorted(folder.rglob("*"), key=lambda file: re.sub(r"\d+", lambda digits: digits[0].zfill(12), str(file)))
    inside = (file.relative_to(folder) for file in files if file.is_file())
    return {name / file: folder / file for file in inside if "/." not in "/" + file.as_posix()}


def _unpack(path: Path, folder: str) -> None:
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as zipped:
            check_bytes(path, sum(entry.file_size for entry in zipped.filelist), MAX_ARCHIVE_BYTES, _UNPACK)
            for entry in zipped.filelist:
                entry.filename = entry.filename.replace("\\", "/")  # as PowerShell writes them
                zipped.extract(entry, folder)
    else:
        with tarfile.open(path) as tarred:
            for member in tarred:
                check_bytes(path, member.offset + member.size, MAX_ARCHIVE_BYTES, _UNPACK)
                tarred.extract(member, folder, filter="data")


@contextmanager
def reading(path: object, kind: str = "") -> Iterator[None]:
    """Turn whatever a library raises on a missing or damaged file into an error that names the file."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else getattr(error, "strerror", None) or error
        raise InputError(f"cannot read {path}{kind}: {' '.join(str(cause).split())[:200]}") from None


def excerpt(text: object) -> str:
    """A piece of the user's file, quoted and cut to fit into a one-line message."""
    text = str(text).strip()
    return repr(text if len(text) <= 40 else text[:37] + "...")
