"""Keeps Ctrl-C working while compiled code runs."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

T = TypeVar("T")
_working: set[int] = set()
"""The threads that are in compiled code."""


def interruptible(work: Callable[[], T], on_interrupt: Callable[[], object] = lambda: None) -> T:
    """Python handles signals in the main thread and between bytecodes only, so wait there instead."""
    future: Future[T] = Future()

    def attempt() -> None:
        _working.add(threading.get_ident())
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)
        finally:
            _working.discard(threading.get_ident())

    if threading.current_thread() is not threading.main_thread():
        attempt()
        return future.result()
    thread = threading.Thread(target=attempt, daemon=True)
    try:
        thread.start()
        while thread.is_alive():
            thread.join(0.1)
    except BaseException:
        on_interrupt()
        raise
    return future.result()


def work_is_abandoned() -> bool:
    return bool(_working)
