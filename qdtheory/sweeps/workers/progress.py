"""How far a sweep has come. It advances by expected time, not by runs, so that the time left is meaningful."""

import math
import time

from qdtheory._support.log_numbers import duration
from qdtheory.sweeps.workers.tasks import Task

_LEAST_SHARE = 0.05
"""Before this much is done, the time left would be a guess."""


class Progress:
    def __init__(self, tasks: list[Task]) -> None:
        self._total, self._runs = sum(task.seconds for task in tasks), sum(task.runs for task in tasks)
        self._done, self._started = 0.0, time.monotonic()

    def advance(self, task: Task) -> None:
        self._done += task.seconds

    def __call__(self) -> str:
        share, spent = self._done / self._total, time.monotonic() - self._started
        left = f", about {duration(math.log(max(1, spent / share - spent)))} left" if share > _LEAST_SHARE else ""
        return f"simulating {self._runs:,} run{'s' * (self._runs > 1)}: {share:.0%}{left}"
