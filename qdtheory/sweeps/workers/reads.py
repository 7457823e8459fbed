"""Notes which of a user's files are read while their code runs."""

import functools
import hashlib
import importlib.util
import os
import sys
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from types import FrameType
from typing import Any

from qdtheory.problems.own.fingerprint import is_users_file

Files = dict[str, str]
"""The path of each file, with a digest of its content."""
# These open source files to show a warning or to compile, and not on a run's behalf.
_BYSTANDERS = ("tokenize", "numba")
_SYSTEM = ("/proc/", "/sys/", "/dev/")
_thread = threading.local()


@contextmanager
def noting_reads() -> Iterator[Files]:
    """The files that this thread reads or imports in the block, as they were then. Those that it writes are output."""
    _listen()
    _thread.read, _thread.written = files, written = Files(), set[str]()
    try:
        yield files
    finally:
        _thread.read = None
        for path in [path for path, content in files.items() if path in written or not content]:
            del files[path]


def content_of(path: str) -> str:
    """Empty if there is no such file."""
    with suppress(OSError, ValueError):
        if Path(path).is_file():
            with Path(path).open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()[:16]
    return ""


def portable(path: str) -> str:
    """Relative to the current folder if it lies in there, so that a project can be moved."""
    return Path(path).relative_to(Path.cwd()).as_posix() if Path(path).is_relative_to(Path.cwd()) else path


@functools.cache
def _listen() -> None:
    sys.addaudithook(_note)


def _note(event: str, arguments: tuple[Any, ...]) -> None:
    if event != "open" or (files := getattr(_thread, "read", None)) is None or isinstance(arguments[0], int):
        return
    path = os.fsdecode(arguments[0])
    with suppress(ValueError):  # an import asks for the bytecode first
        path = importlib.util.source_from_cache(path)
    if arguments[2] & (os.O_WRONLY | os.O_RDWR):
        _thread.written.add(path)
    elif path not in files and not _is_bystander(sys._getframe(1)):
        files[path] = ""  # reading it for its digest comes back here
        if is_users_file(path) and not path.startswith(_SYSTEM):
            files[path] = content_of(path)


def _is_bystander(opener: FrameType) -> bool:
    """numba also imports the module of a function that it compiles, with the whole package around it."""
    packages = [str(frame.f_globals.get("__name__")).partition(".")[0] for frame, _ in traceback.walk_stack(opener)]
    return packages[0] in _BYSTANDERS or "numba" in packages
