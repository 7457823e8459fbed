"""A setting made ready to simulate: validated, completed, with its engine and its seeds.

A run's random numbers depend on the root seed, the setting and the run's index, and on nothing else.
"""

import hashlib
import json
import os
from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from qdtheory.behaviour import behaviour
from qdtheory.engines.bits import BitsEngine
from qdtheory.engines.events import EventsEngine
from qdtheory.engines.process import Process
from qdtheory.engines.reference import ReferenceEngine
from qdtheory.engines.validation import completed
from qdtheory.errors import InputError
from qdtheory.problems.base import Family, size
from qdtheory.problems.catalogue import family_of, fixed
from qdtheory.problems.coverage import Coverage
from qdtheory.runs import Runs
from qdtheory.setting import Setting, whole_number

Engine = BitsEngine | EventsEngine | ReferenceEngine
_ENGINES: dict[str, type[Engine]] = {"bits": BitsEngine, "events": EventsEngine, "reference": ReferenceEngine}
_LEADING = ("problem", "algorithm", "goal", "start", "engine", "n", "k", "c")
# A budget only cuts a run short and a record only watches it. A file counts by its content, not its name.
_NOT_IN_SEEDS = ("budget", "record", "input", "format", "weight", "encoding")
# Algorithms, goals and engines are compared on the same instances.
_IN_INSTANCE_SEEDS = ("problem", "n", "m", "r", "gap", "levels", "graph", "weights")


@dataclass(frozen=True, eq=False)
class Plan:
    setting: Setting
    family: Family
    seed: int

    @cached_property
    def description(self) -> dict[str, Any]:
        """The fields of the setting that apply, as plain values."""
        names = [*_LEADING, *(f.name for f in fields(Setting) if f.name not in _LEADING)]
        values = {name: getattr(self.setting, name) for name in names}
        return {name: value for name, value in values.items() if value is not None and value is not False}

    @property
    def bits(self) -> int:
        return self.setting.m or size(self.setting)

    @property
    def cells(self) -> int:
        n = size(self.setting)
        return self.family.cells or (n if self.family.kind == "mst" else (n + 1) // self.setting.k)

    @cached_property
    def key(self) -> int:
        return self._hash({k: v for k, v in self.description.items() if k not in _NOT_IN_SEEDS})

    @cached_property
    def behaviour(self) -> str:
        """Changes with the engines' code, and with the content of a user's file, table or function."""
        content = self.family.content()
        return behaviour() + (f"-{hashlib.sha256(content.encode()).hexdigest()[:16]}" if content else "")

    @cached_property
    def identity(self) -> str:
        """Equal for two plans only if their runs are interchangeable."""
        # A solver with a time limit may prove the optimum on one day and only bound it on another.
        instance = self.family.instance
        targets = list(map(hex, map(int, self.process().goal.targets[:2]))) if isinstance(instance, Coverage) else []
        return f"{self._hash([self.key, self.setting.budget, self.setting.record, self.behaviour, targets]):064x}"

    def _hash(self, value: Any) -> int:
        return int(hashlib.sha256(json.dumps([self.seed, value], sort_keys=True).encode()).hexdigest(), 16)

    def process(self, run: int = 0) -> Process:
        number = run // self.setting.runs_per_instance if self.setting.runs_per_instance else 0
        key = self._hash([number, *(self.description.get(name) for name in _IN_INSTANCE_SEEDS)])
        return Process(self.family.build(self.setting, np.random.default_rng(key)), self.setting)

    def engine(self, run: int) -> Engine:
        return _ENGINES[self.setting.engine](self.process(run), self.key)

    def simulate(self, first: int, count: int) -> Runs:
        end, share, parts = first + count, self.setting.runs_per_instance, []
        while first < end:
            stop = min(end, (first // share + 1) * share) if share else end
            parts.append(self.engine(first).run(first, stop - first))
            first = stop
        return Runs.join(parts)

    def _refuse_unreachable_target(self) -> None:
        process = self.process()
        try:
            is_monotone = self.family.kind == "submodular"
            most = process.problem.fitness(np.ones(self.bits, np.uint8)) if is_monotone else process.problem.optimum()
        except InputError:
            return  # the optimum is unknown, which is what a target is for
        if max(process.goal.targets) > most:
            raise InputError(f"the target {self.setting.target} is out of reach: no string scores above {most}")

    def with_optimum(self) -> "Plan":
        """Where all runs share an instance whose optimum takes a search, search once and here."""
        if self.setting.target is not None and self.setting.budget is None and self.family.kind != "custom":
            self._refuse_unreachable_target()
        if self.family.kind not in ("submodular", "custom") or self.setting.runs_per_instance:
            return self
        process = self.process()
        _ = process.goal
        return replace(self, family=fixed(self.family, process.problem))


def make_plan(setting: Setting, seed: int) -> Plan:
    family = family_of(setting)
    setting = completed(setting, family)
    feature = setting.feature
    setting = replace(
        setting,
        problem=family.name,
        feature=getattr(feature, "__name__", type(feature).__name__) if callable(feature) else feature,
        cells=tuple(np.atleast_1d(setting.cells).tolist()) if setting.cells else None,
        input=setting.input and os.fspath(setting.input),
    )
    return Plan(setting, family, whole_number("seed", seed, least=0))


def distinct_plans(settings: Iterable[Setting], seed: int) -> list[Plan]:
    """Without repeats, whose identical runs would pass for new evidence."""
    plans: dict[tuple[object, ...], tuple[Plan, Setting]] = {}
    for setting in settings:
        plan = make_plan(setting, seed)
        objects = (part if isinstance(part, str) else id(part) for part in (setting.problem, setting.feature))
        plans[repr(plan.description), *objects] = plan, setting  # the setting keeps those ids in use
    return [plan for plan, _ in plans.values()]
