"""Lets a table of runs that were measured elsewhere stand in for the settings of a series.

The table poses as a user's simulator whose runs are all known already. So the gate and the checks treat it like any
other problem.
"""

import warnings
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, TypedDict, Unpack

import numpy as np
from numpy.typing import NDArray

from qdtheory.engines.runs import Runs, objects
from qdtheory.errors import InputError, option
from qdtheory.fitting.sample import Sample
from qdtheory.options import one_of, original
from qdtheory.problems.own.fingerprint import digest
from qdtheory.setting import Setting
from qdtheory.sweeps.plans.plan import as_call
from qdtheory.sweeps.plans.simulator import Simulator, SimulatorPlan
from qdtheory.tables.meaning.groups import read_groups
from qdtheory.tables.reading.sources import Data
from qdtheory.tables.table import Table


class Reading(TypedDict, total=False):
    """The options that say how to read a table. They are those of ``fit``."""

    time: str
    size: str
    pool: str | list[str]
    censored: str
    budget: float | str
    target: float | str
    encoding: str
    decimal: Literal["point", "comma"]
    sheet: str
    copies: Literal["drop", "keep"]
    better: Literal["higher", "lower"]


class TableOfRuns(Simulator):
    """A simulator that hands out the rows of a table. Each column that names a setting becomes a parameter.

    Attributes:
        settings: One for each combination of the size and the parameters, the smallest size first.
        samples: The runs of each of these combinations.
    """

    def __init__(self, label: str, data: Data, **reading: Unpack[Reading]) -> None:
        for name in reading:
            one_of("option", name, Reading.__annotations__)
        try:
            _, (group,) = read_groups(data, "n", keep_settings=True, **reading)
        except InputError as error:  # a series has no option wide
            raise InputError(str(error).partition(", or pass wide")[0]) from None
        for note in group.notes:
            warnings.warn(f"{label}: {note}", stacklevel=3)
        table = group.table
        columns = {
            name: _values(table, name) for name in group.settings if table.is_numeric(name) or table.varies(name)
        }
        rows_by_key = defaultdict(list)
        for row, key in enumerate(zip(group.sample.variables["n"].tolist(), *columns.values(), strict=True)):
            rows_by_key[key].append(row)

        super().__init__(lambda n, rng: None)
        self.name, self.defaults, self.settings = label, dict.fromkeys(columns), []
        self.samples: dict[tuple[Any, ...], Sample] = {}
        for (n, *values), rows in sorted(rows_by_key.items(), key=lambda item: item[0][0]):
            setting = self.completed(self.given(Setting(self, n=n), dict(zip(columns, values, strict=True))))
            if len(rows) < 2:
                advice = f". If a column is a measurement and no setting, name it in {option('pool')}" if values else ""
                raise InputError(
                    f"the table has a single run of {as_call(label, setting)}, and a series needs two{advice}"
                )
            self.samples[_key(setting)] = group.sample.rows(np.array(rows))
            self.settings.append(setting)

    def content(self) -> str:
        """A digest of the runs, which keeps two tables of the same name apart."""
        return digest([(key, sample.log_time, sample.censored) for key, sample in self.samples.items()])

    def plan(self, setting: Setting, seed: int) -> SimulatorPlan:
        plan = super().plan(setting, seed)
        return _TablePlan(plan.setting, plan.family, seed, self, self.samples[_key(plan.setting)])


@dataclass(frozen=True, eq=False)
class _TablePlan(SimulatorPlan):
    """The plan of one setting of a table. What other plans work out about their runs, it reads from the rows."""

    sample: Sample

    @cached_property
    def given_runs(self) -> Runs:
        """The rows as runs. Rounding undoes the error that the logarithm has brought into whole times."""
        logs = self.sample.log_time
        with np.errstate(over="ignore"):
            plain = np.array([float(f"{value:.14g}") for value in np.exp(logs)])
        nothing = objects([None] * len(logs))
        return Runs(np.arange(len(logs)), plain, logs, self.sample.censored, nothing, nothing)

    def instances(self, runs: NDArray[np.int64]) -> NDArray[np.uint64] | None:
        return None if self.sample.instances is None else self.sample.instances[runs]

    @property
    def has_dead_end(self) -> bool:
        return self.sample.has_dead_end is not None and bool(self.sample.has_dead_end.any())

    @property
    def adds_expected_waits(self) -> bool:
        return self.sample.is_expectation is not None and bool(self.sample.is_expectation.any())


def rows_for(setting: Setting) -> int | None:
    """How many runs a table has of this setting, if it comes from one."""
    table = original(setting.problem)
    return len(table.samples[_key(setting)].log_time) if isinstance(table, TableOfRuns) else None


def _values(table: Table, column: str) -> list[float | None] | list[str]:
    """The cells of a column: numbers if it holds them, and else text."""
    if table.is_numeric(column):
        return [value if np.isfinite(value) else None for value in table.numbers(column).tolist()]
    codes, cells = table.labels(column)
    return [cells[code] for code in codes]


def _key(setting: Setting) -> tuple[Any, ...]:
    return setting.n, *(setting.parameters or {}).values()
