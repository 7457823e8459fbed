"""Cuts the runs that are missing into tasks, and computes one task, in whichever process it arrives.

A *task* is a block of consecutive runs of one plan. While it is computed, its time is measured, the files that a user's
code reads are noted, and a second thread watches for a run that lasts far too long or that nobody waits for any more.
"""

import functools
import hashlib
import importlib.util
import math
import os
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numba.core.event import install_timer

from qdtheory._support.interrupt import raising_once
from qdtheory._support.status import say
from qdtheory.engines.base import Engine
from qdtheory.engines.runs import FailedRun, Runs, Snapshot
from qdtheory.problems.own.fingerprint import is_users_file
from qdtheory.sweeps.plans.plan import Plan

Files = dict[str, str]
"""The path of each file, with a digest of its content."""

_MOST_RUNS = 100_000
_SHORTEST, _LONGEST = 0.05, 1.0
"""Seconds a task: long enough to outweigh its dispatch, short enough that a crash loses little."""
_OVERDUE_SECONDS, _OVERDUE_FACTOR, _TICK, _MOST_CELLS = 5.0, 10, 0.4, 5
_announced: dict[int, float] = {}
"""For each setting, the age of the last run that was reported as overdue. The next has to be twice as old."""
_thread = threading.local()


class Task(NamedTuple):
    """Some consecutive runs with their estimated seconds. ``plan`` is a position in a list of plans."""

    plan: int
    first: int
    runs: int
    seconds: float


class Done(NamedTuple):
    """The outcome of a task. After a failure in a user's function, ``runs`` holds those before it, if any."""

    task: Task
    runs: Runs | None
    failure: FailedRun | None
    seconds: float
    seconds_compiling: float
    files: Files

    @property
    def seconds_a_run(self) -> float:
        return max(self.seconds - self.seconds_compiling, 0.0) / self.task.runs


def split(plans: Sequence[Plan], missing: list[np.ndarray], seconds_a_run: list[float], workers: int) -> list[Task]:
    """Make tasks of the missing run indices of each plan, the longest first.

    One short task for each kernel goes ahead, so that two workers seldom wait for the same compilation.
    """
    aim = np.clip(np.dot(list(map(len, missing)), seconds_a_run) / (32 * workers), _SHORTEST, _LONGEST)
    tasks = []
    for plan, each in enumerate(seconds_a_run):
        most = int(np.clip(aim / each, 1, _MOST_RUNS))
        for stretch in np.split(missing[plan], np.flatnonzero(np.diff(missing[plan]) > 1) + 1):
            blocks = np.array_split(stretch, math.ceil(len(stretch) / most))
            tasks += [Task(plan, int(block[0]), len(block), len(block) * each) for block in blocks]
    tasks.sort(key=lambda task: -task.seconds)
    kinds = [plan.kernel for plan in plans]
    ahead = {kinds[task.plan]: task for task in tasks if workers > 1}
    return list(dict.fromkeys(sorted(ahead.values(), key=lambda task: kinds[task.plan][0]) + tasks))


def attempt(plan: Plan, task: Task, is_abandoned: Callable[[], bool] | None = None) -> Done:
    """Compute a task in this thread. Once ``is_abandoned`` says so, this gives up with an InterruptedError."""
    started, compiling, failure = time.perf_counter(), list[float](), None
    with (
        noting_reads() if plan.family.has_users_code else nullcontext(Files()) as files,
        install_timer("numba:compiler_lock", compiling.append),
        _watching(plan, task, is_abandoned),
    ):
        try:
            runs: Runs | None = plan.simulate(task.first, task.runs)
        except FailedRun as error:
            runs, failure = error.finished, error
    return Done(task, runs, failure, time.perf_counter() - started, sum(compiling), files)


class _Abandoned(BaseException):
    """Ends a task. Like KeyboardInterrupt, it passes the handlers in a user's function."""


@contextmanager
def _watching(plan: Plan, task: Task, is_abandoned: Callable[[], bool] | None) -> Iterator[None]:
    """Warn of a run in this thread that is overdue, and stop it once it is abandoned.

    No signal reaches a thread of joblib's pool or of a Dask worker, so Ctrl-C alone would leave its run going.
    """
    thread, run, age, is_stopped = threading.get_ident(), None, 0.0, False
    patience = max(_OVERDUE_SECONDS, _OVERDUE_FACTOR * task.seconds / task.runs)

    def must_stop() -> bool:
        nonlocal run, age, is_stopped
        engine, is_stopped = plan.running.get(thread, lambda: None)(), bool(is_abandoned and is_abandoned())
        if engine and is_stopped:
            engine.abandon()
        elif engine:
            now = engine.snapshot()
            is_same = now.run == run and now.evaluations > 0  # it has none while it is being compiled
            run, age = now.run, age + _TICK if is_same else 0.0
            if age >= max(patience, 2 * _announced.get(plan.key, 0)):
                _announced[plan.key] = age
                say(_describe_overdue(plan, engine, now, age))
        return is_stopped

    with suppress(_Abandoned), raising_once(must_stop, _Abandoned, _TICK):
        yield
    if is_stopped:
        raise InterruptedError("the driver no longer waits for these runs")


def _describe_overdue(plan: Plan, engine: Engine, now: Snapshot, age: float) -> str:
    text = (
        f"warning: run {now.run} of {plan.name} is far past its forecast: {now.evaluations:.3g} evaluations so "
        f"far, in {age:.0f} s."
    )
    if now.empty_cells and plan.setting.goal == "cover":
        labels = ", ".join(str(engine.process.problem.cell_label(cell)) for cell in now.empty_cells[:_MOST_CELLS])
        text += f" Of its cells, {len(now.empty_cells):,} are still empty, beginning with {labels}."
    return text if plan.setting.is_limited else f"{text} A budget would stop such runs."


@contextmanager
def noting_reads() -> Iterator[Files]:
    """Collect a user's files that this thread reads or imports in the block, with their content at that time.

    A file that it also writes is output, and is left out.
    """
    _install_hook()
    _thread.read, _thread.written = files, written = Files(), set[str]()
    try:
        yield files
    finally:
        _thread.read = None
        for path in [path for path in files if path in written or not files[path]]:
            del files[path]


def content_of(path: str) -> str:
    """A digest of the file. It is empty if there is no such file."""
    with suppress(OSError, ValueError):
        if Path(path).is_file():
            with Path(path).open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()[:16]
    return ""


@functools.cache
def _install_hook() -> None:
    """Have Python report each file that is opened. Such a hook cannot be removed, so it is installed only once."""
    sys.addaudithook(_note_opening)


def _note_opening(event: str, arguments: tuple[Any, ...]) -> None:
    if event != "open" or (files := getattr(_thread, "read", None)) is None or isinstance(arguments[0], int):
        return
    path = os.fsdecode(arguments[0])
    with suppress(ValueError):  # an import asks for the bytecode first
        path = importlib.util.source_from_cache(path)
    if arguments[2] & (os.O_WRONLY | os.O_RDWR):
        _thread.written.add(path)
    elif path not in files:
        stack = traceback.walk_stack(sys._getframe(1))
        callers = [str(frame.f_globals.get("__name__")).partition(".")[0] for frame, _ in stack]
        # Source files are also opened to show a warning or to compile, and that is not on a run's behalf.
        if callers[0] != "tokenize" and "numba" not in callers:
            files[path] = ""  # reading it for its digest comes back here
            if is_users_file(path) and not path.startswith(("/proc/", "/sys/", "/dev/")):
                files[path] = content_of(path)
