"""A lock that works on every file system, also on those of clusters that have no file locks."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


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
