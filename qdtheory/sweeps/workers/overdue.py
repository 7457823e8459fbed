"""Watches the run that a thread is simulating, and says so when it lasts far longer than expected."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from qdtheory._support.status import say
from qdtheory.engines.runs import Snapshot
from qdtheory.sweeps.plans.plan import Plan

LEAST_SECONDS, _FACTOR, _TICK = 5.0, 10, 0.5
_MOST_CELLS = 5
_announced: dict[int, float] = {}
"""For each setting, the age of the last run that was reported. The next has to be twice as old."""


@contextmanager
def watching(plan: Plan, expected_seconds: float) -> Iterator[None]:
    thread, ended = threading.get_ident(), threading.Event()

    def watch() -> None:
        run, age = None, 0.0
        while not ended.wait(_TICK):
            if (engine := plan.running.get(thread, lambda: None)()) is None:
                continue
            snapshot = engine.snapshot()
            is_same = snapshot.run == run and snapshot.evaluations > 0  # it has none while it is being compiled
            run, age = snapshot.run, age + _TICK if is_same else 0.0
            if age >= max(LEAST_SECONDS, _FACTOR * expected_seconds, 2 * _announced.get(plan.key, 0)):
                _announced[plan.key] = age
                labels = [str(engine.process.problem.cell_label(cell)) for cell in snapshot.empty_cells[:_MOST_CELLS]]
                say(_warning(plan, snapshot, age, labels))

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        ended.set()


def _warning(plan: Plan, snapshot: Snapshot, age: float, labels: list[str]) -> str:
    more = len(snapshot.empty_cells) - len(labels)
    sentences = [
        f"warning: run {snapshot.run} of {plan.name} is far past its forecast: {snapshot.evaluations:.3g} "
        f"evaluations so far, in {age:.0f} s."
    ]
    if labels and plan.setting.goal == "cover":
        sentences.append(f"Cells that are still empty: {', '.join(labels)}{f' and {more:,} more' * (more > 0)}.")
    if plan.setting.budget is None:
        sentences.append("A budget would stop such runs.")
    return " ".join(sentences)
