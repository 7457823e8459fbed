"""Runs tasks on this machine, through joblib."""

import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Generator, Sequence
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from typing import Any

import psutil

from qdtheory.engines.plan import Plan
from qdtheory.errors import WorkerError
from qdtheory.sweeps.workers.abandoned import new_batch
from qdtheory.sweeps.workers.tasks import Done, Task, attempt
from qdtheory.sweeps.workers.transport import build, execute, pack

Finished = Generator[Done, None, None]
_ATTEMPTS = 3


def worker_count(jobs: int | None) -> int:
    """``None`` leaves the choice to ``joblib.parallel_config``."""
    if jobs == 1 or (jobs is None and "joblib" not in sys.modules):
        return 1
    import joblib  # only when it is needed: it takes a tenth of a second

    return int(joblib.effective_n_jobs(jobs))


def run_locally(plans: Sequence[Plan], tasks: list[Task], workers: int) -> Finished:
    packed = {}
    for number in {task.plan for task in tasks} if workers > 1 else ():
        try:
            packed[number] = pack(plans[number])
        except Exception as error:
            name = plans[number].family.name
            warnings.warn(f"{name} cannot be sent to workers ({error}), so it runs in this process", stacklevel=2)
    yield from _in_parallel(packed, [task for task in tasks if task.plan in packed], workers)
    for task in tasks:
        if task.plan not in packed:
            yield attempt(plans[task.plan], task)


def _in_parallel(packed: dict[int, bytes], tasks: list[Task], workers: int) -> Finished:
    waiting, failures = dict.fromkeys(tasks), 0
    while waiting:
        try:
            for done in _with_joblib(packed, list(waiting), workers):
                del waiting[done.task]
                failures = 0
                yield done
        except BrokenProcessPool as error:
            failures += 1
            if failures == _ATTEMPTS:
                raise WorkerError(
                    f"workers died {_ATTEMPTS} times in a row, perhaps for lack of memory. Finished runs in the "
                    "store are safe: start again with fewer jobs"
                ) from error


def _with_joblib(packed: dict[int, bytes], tasks: list[Task], workers: int) -> Finished:
    import joblib
    from joblib.parallel import LokyBackend, get_active_backend

    backend = get_active_backend()[0]
    with new_batch() as batch:
        calls = [joblib.delayed(execute)(build(), packed[task.plan], task, batch) for task in tasks]
        if not backend.supports_return_generator:
            with joblib.Parallel(workers, batch_size=1) as parallel:
                for start in range(0, len(calls), 4 * workers):  # in rounds, so that results reach the store
                    yield from parallel(calls[start : start + 4 * workers])
            return
        options: dict[str, Any] = {}
        if isinstance(backend, LokyBackend):
            options = {"initializer": _follow_driver, "initargs": (os.getpid(),)}
            # loky replaces a worker that has grown by 300 MB, as compiling can make it. No task is lost by that.
            warnings.filterwarnings("ignore", "A worker stopped while some jobs", module=".*loky")
        results = joblib.Parallel(workers, return_as="generator_unordered", batch_size=1, **options)(calls)
        try:
            for result in results:  # noqa: UP028, because ``yield from`` would close it outside the filter below
                yield result
        finally:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # joblib remarks on the tasks that an early exit cancels
                results.close()


def _follow_driver(driver: int) -> None:
    """In a worker: leave Ctrl-C to the driver, and do not outlive it even if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        with suppress(psutil.NoSuchProcess):  # on Windows the parent's id does not change when it dies
            process = psutil.Process(driver)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
