"""Stops a run on a thread that no signal reaches, once its driver has given up: in joblib's pool, or on Dask."""

import sys
import threading
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from qdtheory._support.interrupt import raising_once
from qdtheory.engines.kernel_engine import KernelEngine
from qdtheory.sweeps.plans.plan import Plan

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
    stopped = threading.Event()

    def stop_if_due() -> bool:
        if batch in _ended or is_cancelled():
            stopped.set()
            if isinstance(engine := plan.running.get(thread, lambda: None)(), KernelEngine):
                engine.stop.fill(1)
        return stopped.is_set()

    with suppress(Abandoned), raising_once(stop_if_due, Abandoned, _TICK):
        yield
    if stopped.is_set():
        raise InterruptedError("the driver no longer waits for these runs")


def _dask_cancellation() -> Callable[[], bool]:
    """A Dask worker marks a task as cancelled when its client is gone, but lets it run on."""
    if distributed := sys.modules.get("distributed"):
        with suppress(ValueError, AttributeError, KeyError):  # this thread is no worker's
            worker = distributed.get_worker()
            task = worker.state.tasks[worker.get_current_task()]
            return lambda: bool(task.state == "cancelled")
    return lambda: False
