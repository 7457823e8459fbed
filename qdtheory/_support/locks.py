"""Lets processes take turns. filelock is imported only when a lock is needed, as it takes a while to load."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from pathlib import Path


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
