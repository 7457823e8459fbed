"""Stops a simulation when the time is up."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


class TimeIsUp(BaseException):
    """Like Ctrl-C it is no Exception, so that it is not taken for a fault in a user's function."""


@contextmanager
def cut_off_after(seconds: float) -> Iterator[None]:
    """It needs the alarm signal, and so does nothing on Windows, outside the main thread, or beside another alarm."""
    if seconds <= 0:
        raise TimeIsUp
    is_main = threading.current_thread() is threading.main_thread()
    if not (is_main and hasattr(signal, "setitimer")) or signal.getitimer(signal.ITIMER_REAL)[0]:
        yield
        return

    def ring(number: int, frame: object) -> None:
        raise TimeIsUp

    earlier = signal.signal(signal.SIGALRM, ring)
    try:
        try:
            signal.setitimer(signal.ITIMER_REAL, min(seconds, 1e8))
            yield
        finally:
            signal.setitimer(signal.ITIMER_REAL, 0)
    finally:
        signal.signal(signal.SIGALRM, earlier or signal.SIG_DFL)
