"""Blocks of runs, and how they travel to a worker."""

import math
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import cloudpickle
import numba.cloudpickle
import numpy as np

from qdtheory._support.source_digest import source_digest
from qdtheory._support.version import __version__
from qdtheory.engines.plan import Plan
from qdtheory.engines.runs import FailedRun, Runs
from qdtheory.errors import WorkerError
from qdtheory.problems.fingerprint import is_users_module
from qdtheory.sweeps.overdue import watching

_MOST_RUNS = 100_000
_SHORTEST, _LONGEST = 0.05, 1.0
"""Seconds a task: long enough to outweigh its dispatch, short enough that a crash loses little."""


class Task(NamedTuple):
    plan: int
    first: int
    runs: int
    seconds: float


class Done(NamedTuple):
    """After a failure in a user's function, ``runs`` holds those before it, if any."""

    task: Task
    runs: Runs | None
    seconds: float
    failure: FailedRun | None = None


def attempt(plan: Plan, task: Task) -> Done:
    started = time.perf_counter()
    try:
        with watching(plan, task.seconds / task.runs):
            return Done(task, plan.simulate(task.first, task.runs), time.perf_counter() - started)
    except FailedRun as failure:
        return Done(task, failure.finished, time.perf_counter() - started, failure)


def split(missing: list[np.ndarray], seconds_a_run: list[float], workers: int) -> list[Task]:
    """Tasks for the missing run indices of each plan, the longest first."""
    total = sum(len(indices) * each for indices, each in zip(missing, seconds_a_run, strict=True))
    aim = min(max(total / (32 * workers), _SHORTEST), _LONGEST)
    tasks = []
    for plan, (indices, each) in enumerate(zip(missing, seconds_a_run, strict=True)):
        most = min(max(1, int(aim / each)), _MOST_RUNS)
        for stretch in _stretches(indices):
            blocks = np.array_split(stretch, math.ceil(len(stretch) / most))
            tasks += [Task(plan, int(block[0]), len(block), len(block) * each) for block in blocks]
    return sorted(tasks, key=lambda task: -task.seconds)


def _stretches(indices: np.ndarray) -> Iterator[np.ndarray]:
    return (part for part in np.split(indices, np.flatnonzero(np.diff(indices) > 1) + 1) if len(part))


def build() -> str:
    return f"{__version__} (engines {source_digest()})"


def pack(plan: Plan) -> bytes:
    """The plan with the user's own code in it, since a worker may not see their files."""
    modules = [
        module
        for name, module in list(sys.modules.items())
        if plan.family.has_users_code and module is not None and name == getattr(module, "__name__", None)
        if name != "__main__" and is_users_module(module)
    ]
    with ExitStack() as stack:
        for pickler in (cloudpickle, numba.cloudpickle):  # numba sends its functions with a copy of its own
            for module in modules:
                if module.__name__ not in pickler.list_registry_pickle_by_value():
                    pickler.register_pickle_by_value(module)
                    stack.callback(pickler.unregister_pickle_by_value, module)
        names = replace(plan.setting, problem=plan.family.name, feature=plan.description.get("feature"))
        return bytes(cloudpickle.dumps(replace(plan, setting=names, family=replace(plan.family, content=str))))


@lru_cache(maxsize=4)
def _unpack(packed: bytes) -> Plan:
    """Cached, so that a worker compiles a user's function once and not for every task."""
    plan: Plan = cloudpickle.loads(packed)
    return plan


def execute(drivers_build: str, packed: bytes, task: Task) -> Done:
    if drivers_build != build():
        raise WorkerError(f"a worker has qdtheory {build()}, but the driver has {drivers_build}")
    return attempt(_unpack(packed), task)
