"""Runs tasks on a Dask cluster. Plans travel with their tasks, so no disk is shared."""

import queue
import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from itertools import islice
from typing import Any

from qdtheory.engines.plan import Plan
from qdtheory.errors import InputError, WorkerError
from qdtheory.sweeps.local import Finished
from qdtheory.sweeps.tasks import Task, build, execute, pack

_CONNECT_SECONDS = 5
_IN_FLIGHT = 4096
_PATIENCE_SECONDS = 30


@contextmanager
def connect(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a scheduler needs Dask: install qdtheory with the extra 'dask'") from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise WorkerError(f"cannot reach a Dask scheduler at {address}: {error}") from error
    try:
        _check_builds(client)
        yield client
    finally:
        client.close(timeout=1)


def _check_builds(client: Any) -> None:
    def installed_build() -> str:  # nested, so that it is sent by value and runs without qdtheory
        try:
            from qdtheory.sweeps.tasks import build

            return f"qdtheory {build()}"
        except ImportError:
            return "no usable qdtheory"

    for worker, found in client.run(installed_build, on_error="return").items():
        if isinstance(found, str) and found != f"qdtheory {build()}":
            raise WorkerError(
                f"the worker {worker} has {found}, but this machine has qdtheory {build()}: install the same "
                "version of qdtheory and of numpy on both"
            )


def thread_count(client: Any) -> int:
    return max(1, sum(client.nthreads().values()))


def run_on_cluster(client: Any, plans: Sequence[Plan], tasks: list[Task]) -> Finished:
    from distributed import KilledWorker

    try:
        packed = {number: pack(plans[number]) for number in {task.plan for task in tasks}}
    except Exception as error:
        raise InputError(f"the problem cannot be sent to a cluster: {error}") from error
    waiting = enumerate(tasks)
    pending: set[Any] = set()
    finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
    while True:
        for rank, task in islice(waiting, _IN_FLIGHT - len(pending)):
            future = client.submit(execute, build(), packed[task.plan], task, priority=-rank, pure=False)
            pending.add(future)
            future.add_done_callback(finished.put)
        if not pending:
            return
        try:
            try:
                future = finished.get(timeout=_PATIENCE_SECONDS)
            except queue.Empty:
                if not client.nthreads():
                    warnings.warn("waiting: the scheduler has no workers", stacklevel=1)
                continue
            pending.remove(future)
            result = future.result()
        except KilledWorker as error:
            raise WorkerError(f"one task killed several workers, perhaps for lack of memory: {error}") from error
        except (OSError, CancelledError) as error:
            raise WorkerError(f"lost the scheduler ({error}); start again to resume") from error
        yield result
