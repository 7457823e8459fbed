"""The measured runs of one setting, as engines return them and the store keeps them."""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from qdtheory.errors import InputError


class Record(NamedTuple):
    """The course of one run, kept when its setting says ``record=True``. None stands for never."""

    covered_at: list[float | None]
    """For each cell, the first evaluation of a solution that the cell took."""
    reached_at: list[float | None]
    """For each cell, the evaluation at which it met the goal's demand."""
    elites: list[int | float | Decimal | None]
    """For each cell, the fitness held at the end. All are None if the algorithm does not say what it holds."""
    improvements: list[tuple[float, int | float | Decimal]]
    """(evaluation, fitness) for each new best feasible solution."""


class Gain(NamedTuple):
    """A cell got its first string, or the best one that it has held."""

    time: float
    cell: int
    score: int | float


class Snapshot(NamedTuple):
    """Where a run is while it is under way."""

    run: int
    evaluations: float
    empty_cells: list[int]


class Elite(NamedTuple):
    """The solution that a cell holds, with its fitness."""

    fitness: int | float | Decimal
    solution: NDArray[np.uint8]


@dataclass(frozen=True)
class Runs:
    """The runs of one setting, as columns with one entry for each run."""

    index: NDArray[np.int64]
    evaluations: NDArray[np.float64]
    """Exact up to 2^53, and infinite past a double's range. For a censored run, the budget."""
    log_time: NDArray[np.float64]
    censored: NDArray[np.bool_]
    best: NDArray[np.object_]
    records: NDArray[np.object_]
    readings: NDArray[Any] = field(default_factory=lambda: np.zeros(0, []))
    """What was read from each run's last state, with a field for ``steps``, ``final`` and each measure.

    It has no fields if the engine does not see the state.
    """

    def __post_init__(self) -> None:
        if not self.names:
            vars(self).update(readings=np.zeros(len(self), []))

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the readings."""
        return self.readings.dtype.names or ()

    def __len__(self) -> int:
        return len(self.index)

    def columns(self) -> list[NDArray[Any]]:
        return [getattr(self, column.name) for column in fields(self)]

    def take(self, which: Any) -> "Runs":
        return Runs(*(column[which] for column in self.columns()))

    @staticmethod
    def join(parts: Sequence["Runs"]) -> "Runs":
        """All runs of the parts, ordered by index."""
        joined = Runs(*map(np.concatenate, zip(*(part.columns() for part in parts), strict=True)))
        return joined.take(np.argsort(joined.index, kind="stable"))


class FailedRun(InputError):
    """A user's function failed. The runs of its block that had finished travel with the error, to be kept."""

    finished: Runs | None = None


class Stalled(InputError):
    """An algorithm computes on and on without an evaluation."""

    SECONDS = 20.0
    run = 0

    def __str__(self) -> str:
        return super().__str__() or f"it evaluated nothing for {self.SECONDS:g} s, and did not return"


def stall_test(progress: Callable[[], object]) -> Callable[[], bool]:
    """Makes a test of whether a run has stalled, because ``progress`` has given the same value for too long.

    ``progress`` is None during an evaluation. Processor time counts, so a wait in a debugger is no stall.
    """
    seen, since = None, 0.0

    def has_stalled() -> bool:
        nonlocal seen, since
        if (now := progress()) is None or now != seen:
            seen, since = now, time.process_time()
        return time.process_time() - since > Stalled.SECONDS

    return has_stalled


def as_readings(columns: Mapping[str, Any]) -> NDArray[Any]:
    """The readings of some runs from a column for each. ``final`` holds objects, since a fitness has to stay exact."""
    rows = len(next(iter(columns.values()), ()))
    readings = np.zeros(rows, [(name, object if name == "final" else float) for name in columns])
    for name, column in columns.items():
        readings[name] = column
    return readings


def objects(items: Sequence[Any]) -> NDArray[np.object_]:
    """A flat array of the items, also where they are tuples or integers of any size."""
    return np.fromiter(items, object, len(items))
