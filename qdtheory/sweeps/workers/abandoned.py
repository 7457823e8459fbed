"""Stops a run on a thread that no signal reaches, once its driver has given up: in joblib's pool, or on Dask."""

import ctypes
import sys
import threading
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from qdtheory.engines.compiled_engine import CompiledEngine
from qdtheory.engines.plan import Plan

_TICK = 0.2
_ended: set[str] = set()


class Abandoned(BaseException):
    """Like KeyboardInterrupt, it passes the handlers in a user's function."""


@contextmanager
def new_batch() -> Iterator[str]:
    """Names tasks that are of no use after this block."""
    try:
        yield (batch := uuid.uuid4().hex)
    finally:
        _ended.add(batch)


@contextmanager
def until_abandoned(plan: Plan, batch: str) -> Iterator[None]:
    thread, is_cancelled = threading.get_ident(), _dask_cancellation()
    ended, stopped, lock = threading.Event(), threading.Event(), threading.Lock()

    def watch() -> None:
        while not ended.wait(_TICK):
            with lock:
                if not ended.is_set() and (batch in _ended or is_cancelled()):
                    stopped.set()
                    _raise_in(thread, ctypes.py_object(Abandoned))
                    if isinstance(engine := plan.running.get(thread, lambda: None)(), CompiledEngine):
                        engine.stop.fill(1)
                    return

    threading.Thread(target=watch, daemon=True).start()
    try:
        try:
            yield
        finally:
            with lock:
                ended.set()
    except Abandoned:
        pass
    if stopped.is_set():
        raise InterruptedError("the driver no longer waits for these runs")


def _raise_in(thread: int, kind: object) -> None:
    ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread), kind)


def _dask_cancellation() -> Callable[[], bool]:
    """A Dask worker marks a task as cancelled when its client is gone, but lets it run on."""
    if distributed := sys.modules.get("distributed"):
        with suppress(ValueError, AttributeError, KeyError):  # this thread is no worker's
            worker = distributed.get_worker()
            task = worker.state.tasks[worker.get_current_task()]
            return lambda: bool(task.state == "cancelled")
    return lambda: False
