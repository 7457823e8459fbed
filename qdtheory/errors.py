"""The errors that qdtheory raises on purpose. The command line prints them as one line and exits with 2."""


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
