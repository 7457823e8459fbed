"""Runs tasks on a Dask cluster. Plans travel with their tasks, so no disk is shared."""

import pickle
import queue
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from itertools import islice
from typing import Any

from qdtheory._support.lazy import LazyModule
from qdtheory.errors import InputError, WorkerError
from qdtheory.sweeps.plans.plan import Plan
from qdtheory.sweeps.workers.local import Finished
from qdtheory.sweeps.workers.tasks import Task
from qdtheory.sweeps.workers.transport import build, pack

distributed = LazyModule("distributed")
_CONNECT_SECONDS = 5
_IN_FLIGHT = 4096
_PATIENCE_SECONDS = 2


@contextmanager
def connect(address: str) -> Iterator[Any]:
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except ImportError:
        raise InputError("a scheduler needs Dask: install qdtheory with the extra 'dask'") from None
    except (OSError, ValueError) as error:
        raise WorkerError(f"cannot reach a Dask scheduler at {address}: {error}") from error
    try:
        for worker, outcome in client.run(_sent_by_value(), build(), on_error="return").items():
            _refuse_worker(f"the worker {worker}", outcome)
        yield client
    finally:
        client.close(timeout=1)


def _sent_by_value() -> Callable[..., bytes | str]:
    """A nested function that takes and gives only bytes and text, so that it passes machines without qdtheory."""

    def qdtheory_task(wanted: str, work: bytes = b"") -> bytes | str:
        """The pickled outcome or, as text, what this worker has in place of the wanted build."""
        try:
            from qdtheory.errors import QDTheoryError
            from qdtheory.sweeps.workers.transport import build, execute
        except Exception as error:
            return f"no qdtheory of this version ({error})"
        if build() != wanted:
            return f"qdtheory {build()}"
        try:
            return work and pickle.dumps(execute(wanted, *pickle.loads(work)))
        except QDTheoryError as error:
            return pickle.dumps(error)

    return qdtheory_task


def _refuse_worker(name: str, outcome: object) -> None:
    if isinstance(outcome, str):
        raise WorkerError(
            f"{name} has {outcome}, but this machine has qdtheory {build()}: install the same version of qdtheory "
            "and of numpy on both"
        )


def thread_count(client: Any) -> int:
    return max(1, sum(client.nthreads().values()))


def run_on_cluster(client: Any, plans: Sequence[Plan], tasks: list[Task]) -> Finished:
    try:
        packed = {number: pack(plans[number]) for number in {task.plan for task in tasks}}
    except Exception as error:
        raise InputError(f"the problem cannot be sent to a cluster: {error}") from error
    waiting, on_worker = enumerate(tasks), _sent_by_value()
    pending: set[Any] = set()
    finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
    while True:
        for rank, task in islice(waiting, _IN_FLIGHT - len(pending)):
            work = pickle.dumps((packed[task.plan], task))
            future = client.submit(on_worker, build(), work, priority=-rank, pure=False)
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
        except distributed.KilledWorker as error:
            raise WorkerError(f"one task killed several workers, perhaps for lack of memory: {error}") from error
        except (OSError, CancelledError) as error:
            raise WorkerError(f"lost the scheduler ({error}); start again to resume") from error
        except Exception as error:
            cause = str(error).strip().rpartition("\n")[2]
            raise WorkerError(f"the cluster failed with {type(error).__name__}: {cause}") from error
        _refuse_worker("a worker that joined late", result)
        if isinstance(outcome := pickle.loads(result), Exception):
            raise outcome
        yield outcome
