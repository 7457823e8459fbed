"""Runs tasks on a Dask cluster. Plans travel with their tasks, so no disk is shared.

This uses Dask's own client and not joblib's backend for it. That backend does not report a task that fails on the
scheduler, as one does that has killed several workers. Nor does it cancel tasks when its caller gives up.
"""

import pickle
import queue
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from itertools import islice
from typing import Any

from qdtheory.errors import InputError, WorkerError
from qdtheory.sweeps.plans.plan import Plan
from qdtheory.sweeps.tasks import Task
from qdtheory.sweeps.workers import Finished, build, pack

_CONNECT_SECONDS, _PATIENCE_SECONDS, _IN_FLIGHT = 5, 2, 4096


@contextmanager
def connect(address: str) -> Iterator[Any]:
    """Open a client of the scheduler at this address. Closing it cancels its tasks."""
    try:
        from distributed import Client

        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except ImportError:
        raise InputError("a scheduler needs Dask: install qdtheory with the extra 'dask'") from None
    except (OSError, ValueError) as error:
        raise WorkerError(f"cannot reach a Dask scheduler at {address}: {error}") from error
    try:
        yield client
    finally:
        client.close(timeout=1)


def run_on_cluster(client: Any, plans: Sequence[Plan], tasks: list[Task]) -> Finished:
    """Compute the tasks on the client's workers. If one of them dies, Dask gives its tasks to another."""
    try:
        packed = list(map(pack, plans))
    except Exception as error:
        raise InputError(f"the problem cannot be sent to a cluster: {error}") from error
    waiting, on_worker = enumerate(tasks), _make_remote_function()
    pending: set[Any] = set()
    finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
    while True:
        for rank, task in islice(waiting, _IN_FLIGHT - len(pending)):
            future = client.submit(
                on_worker, build(), pickle.dumps((packed[task.plan], task)), priority=-rank, pure=False
            )
            pending.add(future)
            future.add_done_callback(finished.put)
        if not pending:
            return
        try:
            future = _next_finished(client, finished)
            result = future.result()
        except (OSError, CancelledError) as error:
            raise WorkerError(f"lost the scheduler ({error}); start again to resume") from error
        except Exception as error:
            cause = str(error).strip().rpartition("\n")[2]
            if type(error).__name__ == "KilledWorker":
                cause = f"one task killed several workers, perhaps for lack of memory. {cause}"
            raise WorkerError(f"the cluster failed with {type(error).__name__}: {cause}") from error
        pending.remove(future)
        if isinstance(result, str):
            raise WorkerError(
                f"{result}, but this machine has qdtheory {build()}: install the same version of qdtheory and of numpy "
                "on both"
            )
        if isinstance(outcome := pickle.loads(result), Exception):
            raise outcome
        yield outcome


def _next_finished(client: Any, finished: "queue.SimpleQueue[Any]") -> Any:
    """Wait for a task to end, and say so if there is no worker that could end one."""
    while True:
        try:
            return finished.get(timeout=_PATIENCE_SECONDS)
        except queue.Empty:
            if not client.nthreads():
                warnings.warn("waiting: the scheduler has no workers", stacklevel=1)


def _make_remote_function() -> Callable[[str, bytes], bytes | str]:
    """The function that a worker calls for each task.

    It is nested, so that it is pickled by value, and it takes and gives only bytes and text. It can thus pass a
    scheduler without qdtheory, and report on a worker without it.
    """

    def qdtheory_task(wanted: str, work: bytes) -> bytes | str:
        """Return the pickled outcome or, as text, what this worker has in place of the wanted build."""
        from distributed import get_worker

        worker = get_worker()
        try:
            from qdtheory.errors import QDTheoryError
            from qdtheory.sweeps.workers import build, execute
        except Exception as error:
            return f"the worker {worker.address} has no qdtheory of this version ({error})"
        if build() != wanted:
            return f"the worker {worker.address} has qdtheory {build()}"
        # Dask marks a task as cancelled when its client is gone, but lets it run on.
        key, (plan, task) = worker.get_current_task(), pickle.loads(work)
        try:
            return pickle.dumps(execute(wanted, plan, task, lambda: worker.state.tasks[key].state == "cancelled"))
        except QDTheoryError as error:
            return pickle.dumps(error)

    return qdtheory_task
