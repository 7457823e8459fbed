"""Runs that were measured elsewhere, as the settings of a series."""

import warnings
from dataclasses import dataclass
from typing import Any, Literal, TypedDict, Unpack

import numpy as np

from qdtheory.engines.runs import Runs, objects
from qdtheory.errors import InputError
from qdtheory.formats.tables.sources import Data
from qdtheory.measurements.groups import read_groups
from qdtheory.options import one_of, original
from qdtheory.plans.plan import called
from qdtheory.plans.simulator import Simulator, SimulatorPlan
from qdtheory.problems.own.fingerprint import digest
from qdtheory.setting import Setting


class Reading(TypedDict, total=False):
    time: str
    size: str
    censored: str
    budget: float | str
    target: float | str
    encoding: str
    decimal: Literal["point", "comma"]
    sheet: str


class TableOfRuns(Simulator):
    """It stands in for a simulator, and hands out its rows. Each column that names a setting is a parameter."""

    def __init__(self, label: str, data: Data, **reading: Unpack[Reading]) -> None:
        for name in reading:
            one_of("option", name, Reading.__annotations__)
        try:
            _, (group,) = read_groups(data, "n", keep_settings=True, **reading)
        except InputError as error:  # a series has no option wide
            raise InputError(str(error).partition(", or pass wide")[0]) from None
        for note in group.notes:
            warnings.warn(f"{label}: {note}", stacklevel=3)
        sample, others = group.sample, group.settings
        members: dict[tuple[Any, ...], list[int]] = {}
        for row, key in enumerate(zip(sample.variables["n"].tolist(), *others.values(), strict=True)):
            members.setdefault(key, []).append(row)

        super().__init__(lambda n, rng: None)
        self.name, self.defaults, self.runs, self.settings = label, dict.fromkeys(others), {}, []
        for (n, *values), rows in sorted(members.items(), key=lambda item: item[0][0]):
            setting = self.completed(self.given(Setting(self, n=n), dict(zip(others, values, strict=True))))
            if len(rows) < 2:
                raise InputError(f"the table has a single run of {called(label, setting)}, and a series needs two")
            logs, nothing = sample.log_time[rows], objects([None] * len(rows))
            with np.errstate(over="ignore"):
                plain = np.array([float(f"{value:.14g}") for value in np.exp(logs)])
            self.runs[_key(setting)] = Runs(np.arange(len(rows)), plain, logs, sample.censored[rows], nothing, nothing)
            self.settings.append(setting)

    def content(self) -> str:
        return digest([(key, runs.log_time, runs.censored) for key, runs in self.runs.items()])

    def plan(self, setting: Setting, seed: int) -> SimulatorPlan:
        plan = super().plan(setting, seed)
        return _TablePlan(plan.setting, plan.family, seed, self, self.runs[_key(plan.setting)])


@dataclass(frozen=True, eq=False)
class _TablePlan(SimulatorPlan):
    runs: Runs

    @property
    def given_runs(self) -> Runs:
        return self.runs


def rows_for(setting: Setting) -> int | None:
    """How many runs a table has of this setting, if it comes from one."""
    table = original(setting.problem)
    return len(table.runs[_key(setting)]) if isinstance(table, TableOfRuns) else None


def _key(setting: Setting) -> tuple[Any, ...]:
    return setting.n, *(setting.parameters or {}).values()
