"""A setting made ready to simulate: validated, completed, with its engine and its seeds.

A run's random numbers depend on the root seed, the setting and the run's index, and on nothing else.
"""

import hashlib
import json
import os
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from qdtheory.algorithms.process import Process, archive_of, mutation_of
from qdtheory.engines.dead_ends import run_unless_stuck
from qdtheory.engines.runs import Runs
from qdtheory.engines.validation import ENGINES, Engine, completed
from qdtheory.errors import InputError
from qdtheory.problems.base import Family
from qdtheory.problems.catalogue import family_of, fixed, named, original
from qdtheory.setting import FIELDS, Named, Setting, fields_with, size

# The order in which the first release hashed these. Later fields follow by name, unless they have their default.
_FIRST_INSTANCE_FIELDS = ("problem", "n", "m", "r", "gap", "levels", "graph", "weights")


@dataclass(frozen=True, eq=False)
class Plan:
    setting: Setting
    family: Family
    seed: int

    @cached_property
    def description(self) -> dict[str, Any]:
        """The fields of the setting that apply, as plain values."""
        values = ((row, getattr(self.setting, name)) for name, row in FIELDS.items())
        return {
            row.name: str(value) if isinstance(value, Named) else value
            for row, value in values
            if value != row.default or "always" in row.roles
        }

    @property
    def bits(self) -> int:
        return self.setting.m or size(self.setting)

    @property
    def cells(self) -> int:
        n = size(self.setting)
        return self.family.cells or (n if self.family.kind == "mst" else -(-(n + 1) // self.setting.k))

    @property
    def has_short_cell(self) -> bool:
        return (self.bits + 1) % self.setting.k > 0

    @property
    def notes(self) -> list[str]:
        n, k = self.bits, self.setting.k
        short = (
            f"k = {k} does not divide n + 1 = {n + 1}, so the last cell is short. "
            "The paper's theorems do not cover such a map."
        )
        return [*self.family.notes, *[short] * self.has_short_cell]

    @property
    def variables(self) -> dict[str, float]:
        """The values of the variables that a bound may use."""
        known = self.description
        return {name: known[name] for name in fields_with("variable") if name in known} | {"L": self.cells}

    @property
    def is_random(self) -> bool:
        """Whether the seed picks the instance."""
        return self.family.random or self.setting.masked

    @cached_property
    def instance_is_drawn(self) -> bool:
        """A random family can have settings that leave nothing to chance, such as a path with unit weights."""
        if not self.is_random or self.family.instance is not None:
            return self.is_random
        self.family.build(self.setting, rng := np.random.default_rng(0))
        return rng.bit_generator.state != np.random.default_rng(0).bit_generator.state

    @cached_property
    def key(self) -> int:
        return self.hashed({k: v for k, v in self.description.items() if k not in fields_with("unseeded")})

    @property
    def versions(self) -> dict[str, int]:
        """Of everything in qdtheory that decides what a run does."""
        return {
            "engine": ENGINES[self.setting.engine].version,
            "archive": archive_of(self.setting).version,
            "mutation": mutation_of(self.setting).version,
            "problem": self.family.version,
        }

    def hashed(self, value: Any) -> int:
        return int(hashlib.sha256(json.dumps([self.seed, value], sort_keys=True).encode()).hexdigest(), 16)

    def instance_key(self, run: int = 0) -> int:
        """The seed of the run's instance, if the family is a random one."""
        number = run // self.setting.runs_per_instance if self.setting.runs_per_instance else 0
        later = sorted({*fields_with("instance")} & {*self.description} - {*_FIRST_INSTANCE_FIELDS})
        first = map(self.description.get, _FIRST_INSTANCE_FIELDS)
        return self.hashed([number, *first, *((name, self.description[name]) for name in later)])

    def process(self, run: int = 0) -> Process:
        return Process(self.family.build(self.setting, np.random.default_rng(self.instance_key(run))), self.setting)

    def engine(self, run: int) -> Engine:
        return ENGINES[self.setting.engine](self.process(run), self.key)

    def simulate(self, first: int, count: int) -> Runs:
        end, share, parts = first + count, self.setting.runs_per_instance, []
        while first < end:
            stop = min(end, (first // share + 1) * share) if share else end
            parts.append(self._run(first, stop - first))
            first = stop
        return Runs.join(parts)

    def _run(self, first: int, count: int) -> Runs:
        if mutation_of(self.setting).is_local and self.setting.budget is None:
            return run_unless_stuck(self.process(first), self.key, first, count)
        return self.engine(first).run(first, count)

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
    if callable(feature):
        feature = named(getattr(feature, "__name__", type(feature).__name__), feature)
    setting = replace(
        setting,
        problem=named(family.name, setting.problem),
        feature=feature,
        cells=tuple(np.atleast_1d(setting.cells).tolist()) if setting.cells else None,
        input=setting.input and os.fspath(setting.input),
    )
    return Plan(setting, family, seed)


def distinct_plans(settings: Iterable[Setting], seed: int) -> list[Plan]:
    """Without repeats, whose identical runs would pass for new evidence."""
    plans: dict[tuple[object, ...], tuple[Plan, Setting]] = {}
    for setting in settings:
        plan = make_plan(setting, seed)
        objects = (
            part if isinstance(part, str) else id(part) for part in map(original, (setting.problem, setting.feature))
        )
        plans[repr(plan.description), *objects] = plan, setting  # the setting keeps those ids in use
    return [plan for plan, _ in plans.values()]
