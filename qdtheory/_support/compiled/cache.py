"""Finds the folder in which compiled kernels are kept, so that only the first call has to wait for the compiler."""

import getpass
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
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


# Lets processes take turns. filelock is imported only when a lock is needed, as it takes a while to load.


def in_turn(path: Path) -> AbstractContextManager[None]:
    """Lock work that does no harm if it is done twice. The lock ends with its process, and is skipped if it fails."""
    from filelock import FileLock

    return _holding_if_possible(FileLock(path, timeout=600))


def folder_lock(path: Path, *, patience: float) -> AbstractContextManager[None]:
    """Lock by creating a file, which works on every file system. One that outlasts ``patience`` seconds is passed."""
    from filelock import SoftFileLock

    return _holding_if_possible(SoftFileLock(path, timeout=patience))


@contextmanager
def _holding_if_possible(lock: AbstractContextManager[object]) -> Iterator[None]:
    with ExitStack() as stack:
        with suppress(OSError, NotImplementedError):  # a timeout is an OSError too
            stack.enter_context(lock)
        yield
