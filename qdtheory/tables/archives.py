"""Lists the files that a path stands for: itself, those of a folder, or those of a zip or tar archive."""

import re
import tarfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from qdtheory.errors import InputError
from qdtheory.tables.text import reading

MAX_UNPACKED_BYTES = 8 * 2**30


def is_archive(path: Path) -> bool:
    """Whether it is a zip or tar file. A workbook is a zip file too, but no archive."""
    with reading(path):
        if path.is_file() and zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                return {"[Content_Types].xml", "mimetype"}.isdisjoint(archive.namelist())
        return path.is_file() and tarfile.is_tarfile(path)


@contextmanager
def files_in(path: Path) -> Iterator[dict[Path, Path]]:
    """Each file that is not hidden, in natural order, by the name under which the user knows it."""
    if not is_archive(path):
        yield _listed(path, path) if path.is_dir() else {path: path}
        return
    with TemporaryDirectory() as folder:
        with reading(path, ", which may be truncated or have a password"):
            _unpack(path, folder)
        try:
            yield _listed(Path(folder), path)
        except InputError as error:
            raise InputError(str(error).replace(folder, str(path))) from None


def _listed(folder: Path, name: Path) -> dict[Path, Path]:
    files = sorted(folder.rglob("*"), key=lambda file: re.sub(r"\d+", lambda digits: digits[0].zfill(12), str(file)))
    inside = (file.relative_to(folder) for file in files if file.is_file())
    return {name / file: folder / file for file in inside if "/." not in "/" + file.as_posix()}


def _unpack(path: Path, folder: str) -> None:
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as zipped:
            _check_size(path, sum(entry.file_size for entry in zipped.filelist))
            for entry in zipped.filelist:
                entry.filename = entry.filename.replace("\\", "/")  # as PowerShell writes them
                zipped.extract(entry, folder)
    else:
        with tarfile.open(path) as tarred:
            for member in tarred:
                _check_size(path, member.offset + member.size)
                tarred.extract(member, folder, filter="data")


def _check_size(path: Path, size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise InputError(f"{path} unpacks to more than {MAX_UNPACKED_BYTES:,} bytes; unpack it yourself")
