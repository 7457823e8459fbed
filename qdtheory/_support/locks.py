"""Locking on every file system, also on those of clusters that have no file locks."""

import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

if sys.platform != "win32":
    import fcntl


@contextmanager
def folder_lock(path: Path, *, patience: float) -> Iterator[None]:
    """Making a folder is atomic. One that has stood for ``patience`` seconds was left by a process that died."""
    since, holder = time.monotonic(), None
    while True:
        with suppress(FileExistsError):
            path.mkdir()
            break
        with suppress(FileNotFoundError):
            if (made := path.stat().st_mtime_ns) != holder:
                since, holder = time.monotonic(), made
            elif time.monotonic() - since > patience:
                path.rmdir()
        time.sleep(0.02)
    try:
        yield
    finally:
        with suppress(FileNotFoundError):
            path.rmdir()


@contextmanager
def in_turn(path: Path) -> Iterator[None]:
    """For work that does no harm if it is done twice. The lock ends with its process, and is skipped if it fails."""
    with ExitStack() as stack:
        if sys.platform != "win32":
            with suppress(OSError):
                fcntl.flock(stack.enter_context(path.open("w")), fcntl.LOCK_EX)
        yield


def has_file_locks(folder: Path) -> bool:
    """Where that cannot be tried, it is assumed."""
    if sys.platform != "win32":
        with suppress(OSError), tempfile.TemporaryFile(dir=folder) as file:
            try:
                fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except OSError:
                return False
    return True
