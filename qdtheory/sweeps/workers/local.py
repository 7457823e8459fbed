"""Runs tasks on this machine, through joblib."""

import atexit
import gc
import math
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

from qdtheory._support.compiled.cache import cached_kernels
from qdtheory._support.lazy import LazyModule
from qdtheory._support.status import COMPILING, mention
from qdtheory.errors import WorkerError
from qdtheory.sweeps.plans.plan import Plan
from qdtheory.sweeps.workers.abandoned import new_batch
from qdtheory.sweeps.workers.tasks import Done, Task, attempt, kernel_kind
from qdtheory.sweeps.workers.transport import build, execute, pack

joblib = LazyModule("joblib")
Finished = Generator[Done, None, None]
_ATTEMPTS = 3
_LEAST_SECONDS_AN_INSTANCE, _MOST_SHARE_IN_PYTHON = 0.1, 0.1


def worker_count(jobs: int | None) -> int:
    """``None`` leaves the choice to ``joblib.parallel_config``."""
    if jobs == 1 or (jobs is None and "joblib" not in sys.modules):
        return 1
    return int(joblib.effective_n_jobs(jobs))


def has_much_to_compile(plans: Sequence[Plan]) -> bool:
    """Processes can compile several kernels at once, and threads cannot."""
    return len({kernel_kind(plan) for plan in plans if _has_kernel(plan)}) > 1 + cached_kernels()


def _has_kernel(plan: Plan) -> bool:
    return plan.has_strings and plan.engine_type.is_compiled


def _suits_threads(plans: Sequence[Plan], tasks: list[Task]) -> bool:
    """Kernels release Python's global lock, and threads save the second or two that processes need to start."""

    def is_in_kernel(task: Task) -> bool:
        setting, seconds_a_run = plans[task.plan].setting, task.seconds / task.runs
        runs_a_call = 1 if setting.record else setting.runs_per_instance or math.inf
        return _has_kernel(plans[task.plan]) and runs_a_call * seconds_a_run > _LEAST_SECONDS_AN_INSTANCE

    if any(plan.family.has_users_code for plan in plans) or has_much_to_compile(plans):
        return False
    in_python = sum(task.seconds for task in tasks if not is_in_kernel(task))
    return in_python < _MOST_SHARE_IN_PYTHON * sum(task.seconds for task in tasks)


def run_locally(plans: Sequence[Plan], tasks: list[Task], workers: int, *, may_use_threads: bool) -> Finished:
    sent: dict[int, Plan | bytes] = {}
    if workers > 1:
        backend = _backend(prefers_threads=may_use_threads and _suits_threads(plans, tasks))
        shares_memory = getattr(backend, "supports_sharedmem", False)
        for number in {task.plan for task in tasks}:
            try:
                sent[number] = plans[number] if shares_memory else pack(plans[number])
            except Exception as error:
                name = plans[number].family.name
                warnings.warn(f"{name} cannot be sent to workers ({error}), so it runs in this process", stacklevel=2)
        if sent and any(map(_has_kernel, plans)) and not cached_kernels():
            mention(COMPILING)  # another process cannot say so
        yield from _in_parallel(sent, [task for task in tasks if task.plan in sent], workers, backend)
    for task in tasks:
        if task.plan not in sent:
            yield attempt(plans[task.plan], task)


def _backend(*, prefers_threads: bool) -> Any:
    """What the user has set with ``joblib.parallel_config`` counts for more."""
    with joblib.parallel_config() as config:
        is_open = config["prefer"] != "processes"
    return joblib.parallel.get_active_backend(**{"prefer": "threads"} if prefers_threads and is_open else {})[0]


def _in_parallel(sent: dict[int, Plan | bytes], tasks: list[Task], workers: int, backend: Any) -> Finished:
    waiting, failures = dict.fromkeys(tasks), 0
    while waiting:
        try:
            for done in _with_joblib(sent, list(waiting), workers, backend):
                del waiting[done.task]
                failures = 0
                yield done
        except BrokenProcessPool as error:
            failures += 1
            if failures == _ATTEMPTS:
                raise WorkerError(
                    f"workers died {_ATTEMPTS} times in a row, perhaps for lack of memory or in an initializer. "
                    "Finished runs in the store are safe: start again with fewer jobs"
                ) from error


def _with_joblib(sent: dict[int, Plan | bytes], tasks: list[Task], workers: int, backend: Any) -> Finished:
    with new_batch() as batch:
        calls = [joblib.delayed(execute)(build(), sent[task.plan], task, batch) for task in tasks]
        if not backend.supports_return_generator:
            with joblib.Parallel(workers, backend, batch_size=1) as parallel:
                for start in range(0, len(calls), 4 * workers):  # in rounds, so that results reach the store
                    yield from parallel(calls[start : start + 4 * workers])
            return
        options: dict[str, Any] = {}
        if isinstance(backend, joblib.parallel.LokyBackend):
            options = loky_options(
                backend.backend_kwargs.get("initializer"), backend.backend_kwargs.get("initargs", ())
            )
            # loky replaces a worker that has grown much. No task is lost by that.
            warnings.filterwarnings("ignore", "A worker stopped while some jobs", module=".*loky")
        results = joblib.Parallel(workers, backend, return_as="generator_unordered", batch_size=1, **options)(calls)
        try:
            for result in results:  # noqa: UP028, because ``yield from`` would close it outside the filter below
                yield result
        finally:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # joblib remarks on the tasks that an early exit cancels
                results.close()


def loky_options(initializer: Any = None, initargs: Sequence[Any] = ()) -> dict[str, Any]:
    """Workers that were started with the same options are used again. The arguments are the user's own options."""
    return {"initializer": _follow_driver, "initargs": (os.getpid(), initializer, initargs)}


def _follow_driver(driver: int, initializer: Any, initargs: Sequence[Any]) -> None:
    """In a worker: leave Ctrl-C to the driver, and do not outlive it even if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.set_threshold(50_000)  # imports, the compiler and figures make many objects and little garbage
    atexit.register(gc.freeze)  # the driver would wait two seconds for their collection
    if loky := sys.modules.get("joblib.externals.loky.process_executor"):
        vars(loky)["_MAX_MEMORY_LEAK_SIZE"] = 10**9  # it would take the compiler's 300 MB for a leak

    def watch() -> None:
        with suppress(psutil.NoSuchProcess):  # on Windows the parent's id does not change when it dies
            process = psutil.Process(driver)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
    if initializer:
        initializer(*initargs)
