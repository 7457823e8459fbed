"""Keeps Ctrl-C working while compiled code runs."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

T = TypeVar("T")
_THREAD_NAME = "qdtheory-work"


def interruptible(work: Callable[[], T], on_interrupt: Callable[[], object] = lambda: None) -> T:
    """Python handles signals in the main thread and between bytecodes only, so wait there instead."""
    if threading.current_thread() is not threading.main_thread():
        return work()
    future: Future[T] = Future()

    def attempt() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    thread = threading.Thread(target=attempt, daemon=True, name=_THREAD_NAME)
    try:
        thread.start()
        while thread.is_alive():
            thread.join(0.1)
    except BaseException:
        on_interrupt()
        raise
    return future.result()


def work_is_abandoned() -> bool:
    return any(thread.name == _THREAD_NAME for thread in threading.enumerate())
