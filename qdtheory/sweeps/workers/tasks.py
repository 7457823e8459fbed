"""Blocks of runs."""

import math
import time
from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from typing import NamedTuple

import numpy as np
from numba.core.event import install_timer

from qdtheory.engines.runs import FailedRun, Runs
from qdtheory.sweeps.plans.plan import Plan
from qdtheory.sweeps.workers.overdue import watching
from qdtheory.sweeps.workers.reads import Files, noting_reads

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
    failure: FailedRun | None
    seconds: float
    seconds_compiling: float
    files: Files

    @property
    def seconds_a_run(self) -> float:
        return max(self.seconds - self.seconds_compiling, 0.0) / self.task.runs


def attempt(plan: Plan, task: Task) -> Done:
    started, compiling, failure = time.perf_counter(), list[float](), None
    with (
        noting_reads() if plan.family.has_users_code else nullcontext(Files()) as files,
        install_timer("numba:compiler_lock", compiling.append),
        watching(plan, task.seconds / task.runs),
    ):
        try:
            runs: Runs | None = plan.simulate(task.first, task.runs)
        except FailedRun as error:
            runs, failure = error.finished, error
    return Done(task, runs, failure, time.perf_counter() - started, sum(compiling), files)


def split(plans: Sequence[Plan], missing: list[np.ndarray], seconds_a_run: list[float], workers: int) -> list[Task]:
    """Tasks for the missing run indices of each plan, the longest first.

    One task of each kind goes ahead, so that two workers seldom compile the same kernel at the same time.
    """
    total = sum(len(indices) * each for indices, each in zip(missing, seconds_a_run, strict=True))
    aim = min(max(total / (32 * workers), _SHORTEST), _LONGEST)
    tasks = []
    for plan, (indices, each) in enumerate(zip(missing, seconds_a_run, strict=True)):
        most = min(max(1, int(aim / each)), _MOST_RUNS)
        for stretch in _stretches(indices):
            blocks = np.array_split(stretch, math.ceil(len(stretch) / most))
            tasks += [Task(plan, int(block[0]), len(block), len(block) * each) for block in blocks]
    tasks.sort(key=lambda task: -task.seconds)
    kinds = list(map(kernel_kind, plans))
    pioneers = {kinds[task.plan]: task for task in tasks} if workers > 1 else {}
    slow_first = sorted(pioneers, key=lambda kind: kind[0] != "mst")  # those take three times as long to compile
    return list(dict.fromkeys([*(pioneers[kind] for kind in slow_first), *tasks]))


def kernel_kind(plan: Plan) -> tuple[object, ...]:
    setting, family = plan.setting, plan.family
    problem = "unitation" if family.has_one_optimum else family.name
    engine = ("events", setting.k == 1) if setting.engine in ("events", "expected") else setting.engine
    has_limbs = (setting.weights or "").startswith("binary") and plan.bits > 53
    return problem, engine, setting.algorithm, setting.mutation, has_limbs


def _stretches(indices: np.ndarray) -> Iterator[np.ndarray]:
    return (part for part in np.split(indices, np.flatnonzero(np.diff(indices) > 1) + 1) if len(part))
