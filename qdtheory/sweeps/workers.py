"""Runs tasks on this machine through joblib, and packs plans for workers in other processes.

The *driver* is the process that the user started. It alone decides what to compute, and it alone writes to the store.
joblib is imported only where it is used, since work for one process should not wait for it.
"""

import atexit
import gc
import math
import os
import pickle
import signal
import sys
import threading
import time
import warnings
import weakref
from collections.abc import Callable, Generator, Sequence
from concurrent.futures.process import BrokenProcessPool
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import lru_cache
from types import ModuleType
from typing import Any

import cloudpickle
import psutil

from qdtheory._support.compiled import numba_internals
from qdtheory._support.compiled.cache import cached_kernels
from qdtheory._support.source_digest import source_digest
from qdtheory._support.status import COMPILING, mention
from qdtheory._support.version import __version__
from qdtheory.errors import WorkerError
from qdtheory.problems.own.callbacks import checking_numba
from qdtheory.problems.own.fingerprint import is_users_module
from qdtheory.setting import changed
from qdtheory.sweeps.plans.plan import Plan
from qdtheory.sweeps.tasks import Done, Task, attempt

Finished = Generator[Done, None, None]
"""The outcomes of tasks, in the order in which they end. Closing it abandons the other tasks."""

_ATTEMPTS = 3
_LEAST_SECONDS_A_CALL, _MOST_SHARE_IN_PYTHON = 0.1, 0.1
_SMALL_BYTES = 2**18
_UNPACKING = threading.Lock()
_THIS_PROCESS = os.urandom(8)
_tickets: weakref.WeakKeyDictionary[Plan, bytes] = weakref.WeakKeyDictionary()
"""Workers outlive a sweep. A ticket keeps them from taking a later plan for one that has read its files already."""
_imported: set[str] = set()
"""The user's modules that tasks have imported in this process."""


def worker_count(jobs: int | None) -> int:
    """The number of workers for the option ``jobs``. None leaves the choice to ``joblib.parallel_config``."""
    if jobs == 1 or (jobs is None and "joblib" not in sys.modules):
        return 1
    import joblib

    return int(joblib.effective_n_jobs(jobs))


def has_much_to_compile(plans: Sequence[Plan]) -> bool:
    """Whether several kernels are missing from the cache. Processes can compile them at once, and threads cannot."""
    return len({plan.kernel for plan in plans if plan.engine_type.is_compiled}) > 1 + cached_kernels()


def run_locally(plans: Sequence[Plan], tasks: list[Task], workers: int, *, may_use_threads: bool = False) -> Finished:
    """Compute the tasks on this many workers. One worker is this process, which also takes what cannot be sent."""
    waiting = dict.fromkeys(tasks)
    if workers > 1:
        backend = _choose_backend(prefers_threads=may_use_threads and _suits_threads(plans, tasks))
        sent: dict[int, Plan | bytes] = {}
        for number in {task.plan for task in tasks}:
            plan = plans[number]
            try:
                sent[number] = plan if _shares_memory(backend) else pack(plan)
            except Exception as error:
                warnings.warn(
                    f"{plan.family.name} cannot be sent to workers ({error}), so it runs in this process", stacklevel=2
                )
        if any(plan.engine_type.is_compiled for plan in plans) and not cached_kernels():
            mention(COMPILING)  # another process cannot say so
        deaths = 0
        while due := [task for task in waiting if task.plan in sent]:
            try:
                for done in _run_on_joblib(sent, due, workers, backend):
                    del waiting[done.task]
                    deaths = 0
                    yield done
            except BrokenProcessPool as error:
                deaths += 1
                if deaths == _ATTEMPTS:
                    raise WorkerError(
                        f"workers died {_ATTEMPTS} times in a row, perhaps for lack of memory or in an initializer. "
                        "Finished runs in the store are safe: start again with fewer jobs"
                    ) from error
    for task in waiting:
        yield attempt(plans[task.plan], task)


def _suits_threads(plans: Sequence[Plan], tasks: list[Task]) -> bool:
    """Whether nearly all the time goes to long calls of kernels, which release Python's global lock.

    Threads then save the second or two that processes need to start.
    """

    def is_in_python(task: Task) -> bool:
        plan = plans[task.plan]
        runs_a_call = 1 if plan.setting.record else plan.setting.runs_per_instance or math.inf
        return not plan.engine_type.is_compiled or runs_a_call * task.seconds / task.runs <= _LEAST_SECONDS_A_CALL

    if any(plan.family.has_users_code for plan in plans) or has_much_to_compile(plans):
        return False
    in_python = sum(task.seconds for task in filter(is_in_python, tasks))
    return in_python < _MOST_SHARE_IN_PYTHON * sum(task.seconds for task in tasks)


def _choose_backend(*, prefers_threads: bool) -> Any:
    """joblib's backend. What the user has set with ``joblib.parallel_config`` counts for more than our preference."""
    import joblib

    with joblib.parallel_config() as config:
        is_open = config["prefer"] != "processes"
    return joblib.parallel.get_active_backend(**{"prefer": "threads"} if prefers_threads and is_open else {})[0]


def _shares_memory(backend: Any) -> bool:
    return getattr(backend, "supports_sharedmem", False)


def _run_on_joblib(sent: dict[int, Plan | bytes], tasks: list[Task], workers: int, backend: Any) -> Finished:
    """Compute the tasks on one pool of workers. joblib raises BrokenProcessPool if one of them dies."""
    import joblib

    ended = threading.Event()
    is_abandoned = ended.is_set if _shares_memory(backend) else None  # processes are killed instead
    calls = [joblib.delayed(execute)(build(), sent[task.plan], task, is_abandoned) for task in tasks]
    if not backend.supports_return_generator:
        with joblib.Parallel(workers, backend, batch_size=1) as parallel:
            for start in range(0, len(calls), 4 * workers):  # in rounds, so that results reach the store
                yield from parallel(calls[start : start + 4 * workers])
        return
    options = loky_options(**backend.backend_kwargs) if isinstance(backend, joblib.parallel.LokyBackend) else {}
    # loky replaces a worker that has grown much. No task is lost by that.
    warnings.filterwarnings("ignore", "A worker stopped while some jobs", module=".*loky")
    results = joblib.Parallel(workers, backend, return_as="generator_unordered", batch_size=1, **options)(calls)
    try:
        for result in results:  # noqa: UP028, because ``yield from`` would close it outside the filter below
            yield result
    finally:
        ended.set()
        with warnings.catch_warnings(action="ignore"):  # joblib remarks on the tasks that an early exit cancels
            results.close()


def loky_options(initializer: Any = None, initargs: Sequence[Any] = (), **others: Any) -> dict[str, Any]:
    """The options for joblib's worker processes, given the user's own. Workers with equal options are used again."""
    return {"initializer": _prepare_worker, "initargs": (os.getpid(), initializer, initargs)}


def _prepare_worker(driver: int, initializer: Any, initargs: Sequence[Any]) -> None:
    """Make this process leave Ctrl-C to the driver, and end with the driver even if that is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.set_threshold(50_000)  # imports, the compiler and figures make many objects and little garbage
    atexit.register(gc.freeze)  # the driver would wait two seconds for their collection
    if loky := sys.modules.get("joblib.externals.loky.process_executor"):
        # loky would take the compiler's 300 MB for a leak and start the worker anew. It has no option for this limit.
        vars(loky)["_MAX_MEMORY_LEAK_SIZE"] = 10**9

    def end_with_driver() -> None:
        with suppress(psutil.NoSuchProcess):  # on Windows the parent's id does not change when it dies
            process = psutil.Process(driver)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=end_with_driver, daemon=True).start()
    if initializer:
        initializer(*initargs)


def build() -> str:
    """Names the code of this process. A worker with another build might give other runs."""
    return f"{__version__} (engines {source_digest()})"


def pack(plan: Plan) -> bytes:
    """Pickle the plan with the user's own modules in it, since a worker may not see their files."""
    with ExitStack() as stack:
        for name, module in list(sys.modules.items()) if plan.family.has_users_code else ():
            # A module that is loaded lazily has another type until it is touched.
            if type(module) is ModuleType and module.__name__ == name != "__main__" and is_users_module(module):
                for pickler in (cloudpickle, numba_internals.pickler):
                    if name not in pickler.list_registry_pickle_by_value():
                        pickler.register_pickle_by_value(module)
                        stack.callback(pickler.unregister_pickle_by_value, module)
        names = changed(plan.setting, problem=plan.family.name, feature=plan.description.get("feature"))
        packed = cloudpickle.dumps(replace(plan, setting=names, family=replace(plan.family, content=str)))
    return pickle.dumps((packed, _THIS_PROCESS, _tickets.setdefault(plan, os.urandom(8))))


def execute(drivers_build: str, sent: Plan | bytes, task: Task, is_abandoned: Callable[[], bool] | None) -> Done:
    """Compute a task on a worker, and note which of the user's modules it imports."""
    if drivers_build != build():
        raise WorkerError(f"a worker has qdtheory {build()}, but the driver has {drivers_build}")
    known = dict(sys.modules)
    try:
        with checking_numba():
            return attempt(unpack(sent) if isinstance(sent, bytes) else sent, task, is_abandoned)
    finally:
        modules = dict(sys.modules).items()
        _imported.update(name for name, module in modules if module is not known.get(name) and is_users_module(module))


def unpack(packed: bytes) -> Plan:
    """The plan that ``pack`` made. Recent ones are kept, so a worker does not compile a function for every task."""
    return (_unpack_small if len(packed) < _SMALL_BYTES else _unpack_large)(packed)


def _unpack_anew(packed: bytes) -> Plan:
    inner, sender, _ = pickle.loads(packed)
    while _imported and sender != _THIS_PROCESS:  # they may have been edited since
        sys.modules.pop(_imported.pop(), None)
    with _UNPACKING:
        numba_internals.forget_pickled()
        try:
            plan: Plan = cloudpickle.loads(inner)
        except Exception as error:
            raise WorkerError(f"a worker cannot load your code: {error!r}") from error
    return plan


_unpack_small, _unpack_large = lru_cache(256)(_unpack_anew), lru_cache(4)(_unpack_anew)
