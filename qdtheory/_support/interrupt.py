"""Keeps Ctrl-C working while compiled code runs."""

import ctypes
import signal
import threading
import weakref
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from typing import TypeVar

T = TypeVar("T")
_working: set[int] = set()
"""The threads that are in compiled code."""
_abandoned: weakref.WeakSet[threading.Thread] = weakref.WeakSet()


def interruptible(
    work: Callable[[], T], on_interrupt: Callable[[], object] = lambda: None, watch: Callable[[], None] | None = None
) -> T:
    """Do the work on another thread, and wait for it here, where Ctrl-C can arrive.

    Python handles signals only in the main thread and between bytecodes, so never within compiled code.
    ``on_interrupt`` should tell that code to stop. ``watch`` is called again and again during the wait, and may
    give up on the work by raising.
    """
    future: Future[T] = Future()

    def attempt() -> None:
        _working.add(threading.get_ident())
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)
        finally:
            _working.discard(threading.get_ident())

    is_main = threading.current_thread() is threading.main_thread()
    if watch is None and (not is_main or signal.getsignal(signal.SIGINT) is signal.SIG_IGN):
        attempt()
        return future.result()
    thread = threading.Thread(target=attempt, daemon=True)
    try:
        thread.start()
        while thread.is_alive():
            thread.join(0.1)
            if watch:
                watch()
    except BaseException:
        on_interrupt()
        _abandoned.add(thread)
        raise
    return future.result()


def raise_if_abandoned() -> None:
    """End the work of ``interruptible`` once nobody waits for it."""
    if _abandoned and threading.current_thread() in _abandoned:
        raise KeyboardInterrupt


@contextmanager
def raising_once(is_due: Callable[[], bool], kind: type[BaseException], every: float) -> Iterator[None]:
    """Raise an exception of this kind in the block once ``is_due`` says so.

    Another thread asks it every so many seconds. The exception arrives when this thread next runs Python.
    """
    thread, ended, lock = threading.get_ident(), threading.Event(), threading.Lock()

    def watch() -> None:
        while not ended.wait(every):
            with lock:
                if not ended.is_set() and is_due():
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread), ctypes.py_object(kind))
                    return

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        with lock:
            ended.set()


def work_is_abandoned() -> bool:
    """Whether a thread is still in compiled code. Python may crash if it shuts down in the usual way then."""
    return bool(_working)
