"""The errors that qdtheory raises on purpose. The command line prints them as one line and exits with 2."""

import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_naming_flags = ContextVar("naming_flags", default=False)


class QDTheoryError(Exception):
    """Base class of every error with a cause that the user can act on."""


class InputError(QDTheoryError, ValueError):
    """An argument, a file or a user's function is unusable, or a request is too large."""


class StoreError(QDTheoryError):
    """A store of runs cannot be read or written."""


class WorkerError(QDTheoryError):
    """The processes or the cluster that should compute the runs failed."""


class WrongResultError(QDTheoryError):
    """A run ended with a solution that an independent check rejects."""


def option(name: str, value: object = None) -> str:
    """An option as the caller would write it: ``by='k'`` in Python, and ``--by k`` in a command."""
    if not _naming_flags.get():
        return f"{name}={'' if value is None else repr(value)}"
    return f"--{name.replace('_', '-')}" + ("" if value is None or value is True else f" {shlex.quote(str(value))}")


@contextmanager
def naming_flags() -> Iterator[None]:
    """Makes messages name options as flags, while a command runs."""
    token = _naming_flags.set(True)
    try:
        yield
    finally:
        _naming_flags.reset(token)
