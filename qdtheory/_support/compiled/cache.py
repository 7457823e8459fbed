"""Finds the folder in which compiled kernels are kept, so that only the first call has to wait for the compiler."""

import getpass
import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path

from platformdirs import user_cache_dir

from qdtheory._support.source_digest import source_digest


@cache
def cache_folder() -> str | None:
    """Returns a writable folder for the kernels, or None if there is none.

    The folder is named after a digest of the kernels' source. numba itself looks only at the file that defines a
    kernel, and would miss an edit to a function that the kernel calls. A cached kernel is code, so a folder that
    belongs to another user is never used.
    """
    chosen = os.getenv("NUMBA_CACHE_DIR") or os.getenv("XDG_CACHE_HOME")
    candidates: list[Callable[[], Path]] = [
        lambda: Path(chosen or user_cache_dir(), "qdtheory").expanduser(),
        lambda: Path(tempfile.gettempdir(), f"qdtheory-{getpass.getuser()}"),
    ]
    for candidate in candidates:
        with suppress(KeyError, OSError, RuntimeError):  # no user name, no right to write, or no home
            root = candidate()
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            if not hasattr(os, "getuid") or root.stat().st_uid == os.getuid():
                folder = root / source_digest()
                folder.mkdir(exist_ok=True)
                tempfile.TemporaryFile(dir=folder).close()
                return str(folder)
    return None


def cached_kernels() -> int:
    """Counts the kernels that are already compiled, which tells whether workers would have to wait for the compiler."""
    folder = cache_folder()
    return len(list(Path(folder).rglob("*.nbc"))) if folder else 0
