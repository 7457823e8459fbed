"""Opens a zip or tar archive as the folder that it holds."""

import lzma
import re
import shutil
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO

from qdtheory.errors import InputError
from qdtheory.tables.text import first_bytes

MAX_UNPACKED_BYTES = 8 * 2**30
_DAMAGE = (zipfile.BadZipFile, tarfile.TarError, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError)


def is_archive(path: Path) -> bool:
    """A workbook is a zip file too, but no archive."""
    if not first_bytes(path).startswith(b"PK\x03\x04"):
        try:
            return path.is_file() and tarfile.is_tarfile(path)
        except _DAMAGE:
            return False
    try:
        with zipfile.ZipFile(path) as archive:
            return "[Content_Types].xml" not in archive.namelist()
    except zipfile.BadZipFile:
        return path.suffix.lower() not in (".xlsx", ".xlsm")


@contextmanager
def unpacked(path: Path) -> Iterator[Path]:
    """A temporary folder for an archive, and any other path itself. Errors name the archive."""
    if not is_archive(path):
        yield path
        return
    with TemporaryDirectory() as folder:
        try:
            _unpack(path, Path(folder))
        except _DAMAGE as error:
            raise InputError(f"cannot unpack {path}, which may be truncated or have a password: {error}") from None
        try:
            yield Path(folder)
        except InputError as error:
            raise InputError(str(error).replace(folder, str(path))) from None


def files_in(folder: Path) -> list[Path]:
    """In natural order, without the hidden files that macOS adds to archives."""
    files = (file for file in folder.rglob("*") if file.is_file() and not file.name.startswith("."))
    return sorted(files, key=lambda file: re.sub(r"\d+", lambda digits: digits[0].zfill(12), file.as_posix()))


def _unpack(path: Path, folder: Path) -> None:
    total = 0
    for name, size, stream in _members(path):
        if (total := total + size) > MAX_UNPACKED_BYTES:
            raise InputError(f"{path} unpacks to more than {MAX_UNPACKED_BYTES:,} bytes; unpack it yourself")
        # No name may lead out of the folder.
        target = folder.joinpath(*(part for part in re.split(r"[/\\:]", name) if part.strip(". ")))
        target.parent.mkdir(parents=True, exist_ok=True)
        with stream, target.open("wb") as copy:
            shutil.copyfileobj(stream, copy)


def _members(path: Path) -> Iterator[tuple[str, int, IO[bytes]]]:
    if first_bytes(path).startswith(b"PK"):
        with zipfile.ZipFile(path) as zipped:
            entries = (entry for entry in zipped.infolist() if not entry.filename.endswith(("/", "\\")))
            yield from ((entry.filename, entry.file_size, zipped.open(entry)) for entry in entries)
        return
    with tarfile.open(path) as tarred:
        for member in tarred:
            if member.isfile() and (stream := tarred.extractfile(member)):
                yield member.name, member.size, stream
