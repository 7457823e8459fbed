"""A setting made ready to simulate: validated, completed, with its engine and its seeds.

A run's random numbers depend on the root seed, the setting and the run's index, and on nothing else.
"""

import hashlib
import json
import math
import threading
import weakref
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qdtheory._support.status import doing
from qdtheory.algorithms.fields import options_of
from qdtheory.engines.chains.engine import ChainEngine
from qdtheory.engines.forms import archive_of, mutation_of
from qdtheory.engines.plans.dead_ends import dead_end_at, infinite_mean, run_unless_stuck
from qdtheory.engines.plans.reachable import (
    refuse_beaten_optimum,
    refuse_small_population,
    refuse_unreachable_goal,
    refuse_unreachable_target,
    run_unless_out_of_reach,
)
from qdtheory.engines.plans.single_flips import SingleFlips, can_get_stuck
from qdtheory.engines.plans.validation import Engine, engine_type, is_usual
from qdtheory.engines.plans.variables import mean_of, mean_variables, numbers_among
from qdtheory.engines.process import Process
from qdtheory.engines.runs import FailedRun, Runs, Stalled
from qdtheory.errors import InputError
from qdtheory.options import Named
from qdtheory.problems.base import BRUTE_FORCE_BITS, Family, size
from qdtheory.problems.catalogue import fixed
from qdtheory.setting import (
    COLUMNS,
    OF_ALGORITHMS,
    OF_INSTANCES,
    UNSEEDED,
    Setting,
    class_of,
    entries,
    is_set,
    own_values,
)
from qdtheory.tables.run_columns import DEAD_END, INSTANCE, VARIABLES

_PAPERS = ("qd", "ea", "gsemo")
_SAMPLED = 10


@dataclass(frozen=True, eq=False)
class Plan:
    setting: Setting
    family: Family
    seed: int
    is_engine_open: bool = field(default=False, kw_only=True)

    @cached_property
    def description(self) -> dict[str, Any]:
        """The options that apply, as plain values. The paper's algorithms show theirs only where they are given."""
        own = ("k", "c") if self._is_papers else options_of(class_of(self.setting.algorithm))
        always = ("problem", "algorithm", "start", "engine", *own)
        return {
            name: str(value) if isinstance(value, Named) else value
            for name, value in entries(self.setting).items()
            if is_set(name, value) or (name in always and value is not None)
        } | self.parameters

    @property
    def _is_papers(self) -> bool:
        return self.setting.algorithm in _PAPERS and not isinstance(self.setting.algorithm, Named)

    @contextmanager
    def located(self, finished: Sequence[Runs] = (), run: int | None = None) -> Iterator[None]:
        """Says of an error in a user's code which function it was, with which parameters and which seed."""
        try:
            yield
        except InputError as error:
            if not self.family.has_users_code or isinstance(error, FailedRun):
                raise
            where = f"seed {self.seed}" + f", run {run}" * (run is not None)
            failure = FailedRun(f"{called(self.family.name, self.setting)} with {where}: {error}")
            failure.finished = Runs.join(finished) if finished else None
            raise failure from error.__cause__ or error

    @property
    def parameters(self) -> dict[str, Any]:
        return dict(self.setting.parameters or {})

    @property
    def columns(self) -> dict[str, Any]:
        """What a table says of each run."""
        return self.description | self.instance_variables | ({DEAD_END: True} if self.has_dead_end else {})

    @property
    def has_dead_end(self) -> bool:
        """Without a budget such a setting is refused, so its runs need no search for one."""
        return self.setting.budget is not None and self.setting.goal != "none" and bool(self.dead_end)

    @property
    def columns_with_instance(self) -> dict[str, Any]:
        """With a label that is equal for plans which draw the same instances. A table adds each run's number to it."""
        return self.columns | ({INSTANCE: f"i{self.instance_key():064x}"[:9]} if self.setting.runs_per_instance else {})

    @cached_property
    def _sampled(self) -> list[tuple[dict[str, float], int]]:
        """The variables and the number of features of a user's first few instances."""
        if not self.family.has_users_code or not (self.family.takes_parameters or self.family.instance):
            return []
        share = self.setting.runs_per_instance
        with self.located():
            problems = (self.process(i * (share or 0)).problem for i in range(_SAMPLED if share else 1))
            return [(dict(problem.variables), problem.features) for problem in problems]

    @property
    def _features(self) -> list[int]:
        return [features for _, features in self._sampled] or [self.cells if self.setting.k == 1 else self.bits + 1]

    @cached_property
    def instance_variables(self) -> dict[str, float]:
        return mean_variables(self.family.name, [variables for variables, _ in self._sampled], self.parameters)

    @property
    def bits(self) -> int:
        return self.family.bits or self.setting.m or size(self.setting)

    @property
    def cells(self) -> int:
        if self.family.shape:
            return math.prod(self.family.shape)
        if self.family.has_front or self.family.solutions != "bits":
            return self._cells_of_instance
        usual = size(self.setting) if self.family.kind == "mst" else -(-(self.bits + 1) // self.setting.k)
        return self.family.cells or usual

    @cached_property
    def _cells_of_instance(self) -> int:
        with self.located():
            return self.process().cells

    @property
    def has_short_cell(self) -> bool:
        return self.setting.k > 1 and any(features % self.setting.k for features in self._features)

    @property
    def notes(self) -> list[str]:
        short = (
            f"k = {self.setting.k} does not divide the number of bits plus one, so the last cell is short. "
            "The paper's theorems do not cover such a map."
        )
        return [*self.family.notes, *[short] * self.has_short_cell, *self._why_not_compiled]

    @property
    def _why_not_compiled(self) -> list[str]:
        setting = self.setting
        is_slow = self.is_engine_open and setting.engine == "reference" and not archive_of(setting).removes
        obstacle = is_slow and class_of(setting.algorithm).compiled and ChainEngine.obstacle(setting, self.family)
        return [f"This ran in plain Python and not compiled, as {obstacle}."] if obstacle else []

    @property
    def variables(self) -> dict[str, float]:
        """The values of the variables that a bound may use."""
        cells = mean_of([-(-features // self.setting.k) for features in self._features])
        known = {name: self.description.get(name) for name in VARIABLES} | {"L": cells}
        further = {name: value for name, value in self.description.items() if name not in COLUMNS}
        return numbers_among(known | further | own_values(self.setting) | self.parameters | self.instance_variables)

    @property
    def is_random(self) -> bool:
        """Whether the seed picks the instance."""
        return self.family.random or self.setting.masked

    def instances(self, runs: NDArray[np.int64]) -> NDArray[np.uint64] | None:
        """A positive code for the random instance of each of these runs, if any is drawn."""
        share = self.setting.runs_per_instance
        return (1 + self.instance_key() % 2**62 + runs // share).astype(np.uint64) if share else None

    @property
    def adds_expected_waits(self) -> bool:
        """Whether its runs have the right mean and nothing else of the distribution."""
        return self.setting.engine == "expected"

    @cached_property
    def key(self) -> int:
        """A later option of the paper's algorithms changes no seed while it has its default."""
        options, later = self.setting.options if self._is_papers else {}, OF_ALGORITHMS.keys() - COLUMNS
        idle = {name for name in options if name in later and OF_ALGORITHMS[name].is_default(options[name])}
        return self.hashed({name: value for name, value in self.description.items() if name not in (*UNSEEDED, *idle)})

    @property
    def versions(self) -> dict[str, int]:
        """Of everything in qdtheory that decides what a run does."""
        return {
            "engine": self._engine_type.version,
            "archive": class_of(self.setting.algorithm).version,
            "mutation": mutation_of(self.setting).version,
            "problem": self.family.version,
        }

    def hashed(self, value: Any) -> int:
        return int(hashlib.sha256(json.dumps([self.seed, value], sort_keys=True).encode()).hexdigest(), 16)

    def instance_key(self, run: int = 0) -> int:
        """The seed of the run's instance, if the family is a random one."""
        number = run // self.setting.runs_per_instance if self.setting.runs_per_instance else 0
        given = (self.description.get(name) if name not in own_values(self.setting) else None for name in OF_INSTANCES)
        return self.hashed([number, *given, *sorted(self.parameters.items())])

    def process(self, run: int = 0) -> Process:
        return Process(self.family.build(self.setting, np.random.default_rng(self.instance_key(run))), self.setting)

    @property
    def _engine_type(self) -> type[Engine]:
        return engine_type(self.setting.engine, self.family)

    def engine(self, run: int) -> Engine:
        return self._engine_for(self.process(run))

    def _engine_for(self, process: Process) -> Engine:
        engine = self._engine_type(process, self.key)
        self.running[threading.get_ident()] = weakref.ref(engine)
        return engine

    @cached_property
    def running(self) -> "dict[int, weakref.ref[Engine]]":
        """The engine that each thread made last, so that another thread can ask it how far it is, or stop it."""
        return {}

    @property
    def given_runs(self) -> Runs | None:
        """Those of a table, which are not simulated."""
        return None

    def simulate(self, first: int, count: int) -> Runs:
        end, share = first + count, self.setting.runs_per_instance
        parts: list[Runs] = []
        while first < end:
            stop = min(end, (first // share + 1) * share) if share else end
            try:
                parts.append(self._run(first, stop - first))
            except InputError as error:
                failed = self._run_up_to_failure(first, stop, parts, error) if self.family.has_users_code else None
                with self.located(parts, failed):
                    raise
            first = stop
        return Runs.join(parts)

    def _run(self, first: int, count: int) -> Runs:
        process = self.process(first)
        setting, family = self.setting, self.family
        is_doubtful = family.kind == "custom" or (setting.target is not None and family.kind != "unitation")
        if setting.budget is None and can_get_stuck(setting) and archive_of(setting).removes and is_usual(family):
            runs = run_unless_stuck(self._engine_for, process, first, count)
        elif setting.budget is None and is_doubtful:
            runs = run_unless_out_of_reach(self._engine_for, process, first, count)
        else:
            runs = self._engine_for(process).run(first, count)
        refuse_beaten_optimum(process, runs)
        return runs

    def _run_up_to_failure(self, first: int, stop: int, parts: list[Runs], error: InputError) -> int:
        """An engine loses its whole block to an error. This makes the runs before it again, and finds its index."""
        if isinstance(error, Stalled):  # it takes too long to provoke again
            parts += [self._run(first, error.run - first)] if error.run > first else []
            return error.run
        while stop - first > 1:
            middle = (first + stop) // 2
            try:
                parts.append(self._run(first, middle - first))
                first = middle
            except InputError:
                stop = middle
        return first

    @cached_property
    def dead_end(self) -> str | None:
        """Names a dead end that runs can get into, if one is found. The mean time is then infinite, whatever they show.

        Functions of unitation and problems of up to 16 bits are searched, and of a family up to 100 instances.
        """
        if self.family.kind == "simulator" or self.family.solutions != "bits" or not can_get_stuck(self.setting):
            return None
        if self.family.kind != "unitation" and self.bits > BRUTE_FORCE_BITS:
            return None
        share, points = self.setting.runs_per_instance, self.bits if self.family.kind == "unitation" else 2**self.bits
        instances = min(100, max(3, 2**BRUTE_FORCE_BITS // points)) if self.setting.keeps == "one" else 3
        with self.located(), doing("looking for dead ends"):
            for instance in range(instances if share else 1):
                if place := SingleFlips(self.process(instance * (share or 0))).dead_end():
                    return dead_end_at(self.setting, place + f" of instance {instance}" * bool(share))
        return None

    def with_optimum(self) -> "Plan":
        """Refuses runs that need not end. An optimum that takes a search, and that all runs share, is found here."""
        _ = self.instance_variables  # a fault in them should not wait for the runs
        is_known = self.family.kind != "custom" and not self.family.takes_parameters
        if self.setting.target is not None and self.setting.budget is None and is_known:
            refuse_unreachable_target(self.process(), is_monotone=self.family.kind == "submodular")
        if self.setting.budget is None and self.family.has_front:
            with self.located():
                refuse_small_population(self.process())
        plan = self
        if self.family.kind in ("submodular", "custom") and not self.setting.runs_per_instance:
            with self.located():
                process = self.process()
                _ = process.goal
            plan = replace(self, family=fixed(self.family, process.problem))
        if self.setting.budget is None and plan.dead_end:
            with self.located():
                refuse_unreachable_goal(plan.process())
            raise infinite_mean(plan.dead_end)
        return plan


def called(name: str, setting: Setting) -> str:
    arguments = {"n": setting.n, **(setting.parameters or {}), **own_values(setting)}
    return f"{name}({', '.join(f'{key}={value!r}' for key, value in arguments.items())})"
