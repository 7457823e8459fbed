"""The progress bar, on stderr. It advances by forecast time, not by runs, so the time left is meaningful."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from qdtheory.sweeps.tasks import Task

_LOG_EVERY_SECONDS = 15


@contextmanager
def progress_bar(tasks: list[Task], shown: bool) -> Iterator[Callable[[Task], None]]:
    if not shown or not tasks:
        yield lambda task: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeRemainingColumn

    console = Console(stderr=True)
    total, label = sum(task.seconds for task in tasks), f"{sum(task.runs for task in tasks):,} runs"
    if not (console.is_terminal or console.is_jupyter):
        yield _log_lines(label, total)
        return
    columns = (label, BarColumn(), TaskProgressColumn(), TimeRemainingColumn(), "left")
    with Progress(*columns, console=console, transient=True, speed_estimate_period=300) as bar:
        handle = bar.add_task("", total=total)
        yield lambda task: bar.advance(handle, task.seconds)


def _log_lines(label: str, total: float) -> Callable[[Task], None]:
    """For log files, where a bar cannot redraw itself."""
    started = printed = time.monotonic()
    done = 0.0

    def advance(task: Task) -> None:
        nonlocal printed, done
        done, now = done + task.seconds, time.monotonic()
        if now - printed >= _LOG_EVERY_SECONDS:
            printed, left = now, max(0.0, (now - started) * (total / done - 1))
            print(f"{label}: {done / total:.0%}, about {left:.0f} s left", file=sys.stderr, flush=True)

    return advance
