"""A setting made ready to simulate: validated, completed, with its engine and its seeds.

A run's random numbers depend on the root seed, the setting and the run's index, and on nothing else.
"""

import hashlib
import json
import math
import threading
import weakref
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from qdtheory._support.status import doing
from qdtheory.algorithms import Gsemo, MapElites, OnePlusOne
from qdtheory.algorithms.fields import options_of
from qdtheory.engines import engine_named
from qdtheory.engines.base import Engine
from qdtheory.engines.compiled.engine import CompiledEngine
from qdtheory.engines.process import Process
from qdtheory.engines.runs import FailedRun, Runs, Stalled
from qdtheory.engines.selection import selection_of
from qdtheory.errors import InputError
from qdtheory.options import Named
from qdtheory.problems.base import BRUTE_FORCE_BITS, size
from qdtheory.problems.family import Family
from qdtheory.problems.goals import Goal
from qdtheory.setting import (
    COLUMNS,
    OF_INSTANCES,
    UNSEEDED,
    Setting,
    changed,
    entries,
    is_set,
    own_values,
)
from qdtheory.sweeps.plans import length
from qdtheory.sweeps.plans.reachable import (
    dead_end_at,
    infinite_mean,
    refuse_beaten_optimum,
    refuse_small_population,
    refuse_unreachable_goal,
    refuse_unreachable_target,
    run_unless_out_of_reach,
    run_unless_stuck,
)
from qdtheory.sweeps.plans.single_flips import SingleFlips, can_get_stuck
from qdtheory.tables.names import DEAD_END, INSTANCE, MEASURES, VARIABLES

PAPERS_ALGORITHMS = (MapElites, OnePlusOne, Gsemo)
LOG_ROUGHNESS = math.log(1000)
"""By how much a time that rests on no law may be off."""
_SAMPLED = 10
_TINY = 2e8
"""The budget times the bits."""


@dataclass(frozen=True, eq=False)
class Plan:
    """A completed setting with its family of instances and its root seed. It makes the runs, and knows their cost."""

    setting: Setting
    family: Family
    seed: int
    is_engine_open: bool = field(default=False, kw_only=True)
    """Whether the user left the choice of the engine to qdtheory."""

    has_strings: ClassVar[bool] = True
    """Whether an algorithm runs on a problem. Otherwise there are only times, and no map or engine."""

    def having(self, **changes: Any) -> "Plan":
        """The same plan with some other values, which have to need no new validation."""
        return replace(self, setting=changed(self.setting, **changes))

    @property
    def goal(self) -> Goal:
        return self.setting.goal_type

    @cached_property
    def description(self) -> dict[str, Any]:
        """The options that apply, as plain values. The paper's algorithms show theirs only where they are given."""
        kind = self.setting.algorithm_class
        own = ("k", "c") if kind in PAPERS_ALGORITHMS else options_of(kind)
        always = ("problem", "algorithm", "start", "engine", *own)
        return {
            name: str(value) if isinstance(value, Named) else value
            for name, value in entries(self.setting).items()
            if is_set(name, value) or (name in always and value is not None)
        } | self.parameters

    @contextmanager
    def located(self, finished: Sequence[Runs] = (), run: int | None = None) -> Iterator[None]:
        """Says of an error in a user's code which function it was, with which parameters and which seed."""
        try:
            yield
        except InputError as error:
            if not self.family.has_users_code or isinstance(error, FailedRun):
                raise
            where = f"seed {self.seed}" if run is None else f"seed {self.seed}, run {run}"
            failure = FailedRun(f"{as_call(self.family.name, self.setting)} with {where}: {error}")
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
        """Whether runs can get stuck. Without a budget such a setting is refused, so its runs need no search for a dead
        end.
        """
        return self.setting.is_limited and not self.goal.is_endless and bool(self.dead_end)

    @property
    def columns_with_instance(self) -> dict[str, Any]:
        """The columns, with a label that is equal for plans which draw the same instances. A table adds each run's
        number to it.
        """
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
        """The number of cells on the map."""
        if self.family.shape:
            return math.prod(self.family.shape)
        return -(-self.family.features(self) // self.setting.k) if self.family.is_usual else self._cells_of_instance

    @cached_property
    def _cells_of_instance(self) -> int:
        with self.located():
            return self.process().cells

    @property
    def has_short_cell(self) -> bool:
        return self.setting.k > 1 and any(features % self.setting.k for features in self._features)

    @property
    def notes(self) -> list[str]:
        """What a user should know about the input, the map or the engine."""
        setting, notes = self.setting, list(self.family.notes)
        if self.has_short_cell:
            notes.append(
                f"k = {setting.k} does not divide the number of bits plus one, so the last cell is short. "
                "The paper's theorems do not cover such a map."
            )
        is_slow = self.is_engine_open and not self.engine_type.is_compiled
        is_slow &= setting.needs_state or not selection_of(setting)
        if is_slow and setting.algorithm_class.compiled and (obstacle := CompiledEngine.obstacle(setting, self.family)):
            notes.append(f"This ran in plain Python and not compiled, as {obstacle}.")
        return notes

    @property
    def variables(self) -> dict[str, float]:
        """The values of the variables that a bound may use."""
        cells = mean_of([-(-features // self.setting.k) for features in self._features])
        known = {name: self.description.get(name) for name in (*VARIABLES, "budget", "target")} | {"L": cells}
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
        return self.engine_type.adds_expected_waits

    @cached_property
    def key(self) -> int:
        """The seed of this setting's runs."""
        return self.hashed({name: value for name, value in self.description.items() if name not in UNSEEDED})

    @property
    def versions(self) -> dict[str, int]:
        """The version of each part of qdtheory that decides what a run does."""
        return {
            "engine": self.engine_type.version,
            "archive": self.setting.algorithm_class.version,
            "mutation": self.setting.operator.version,
            "problem": self.family.version,
        }

    def hashed(self, value: Any) -> int:
        """A large number that follows from the root seed and a plain value."""
        return int(hashlib.sha256(json.dumps([self.seed, value], sort_keys=True).encode()).hexdigest(), 16)

    def instance_key(self, run: int = 0) -> int:
        """The seed of the run's instance, if the family is a random one."""
        number = run // self.setting.runs_per_instance if self.setting.runs_per_instance else 0
        given = (self.description.get(name) if name not in own_values(self.setting) else None for name in OF_INSTANCES)
        return self.hashed([number, *given, *sorted(self.parameters.items())])

    def process(self, run: int = 0) -> Process:
        """The process of a run: its instance under this setting."""
        return Process(self.family.build(self.setting, np.random.default_rng(self.instance_key(run))), self.setting)

    @property
    def engine_type(self) -> type[Engine]:
        return engine_named(self.setting.engine, self.family)

    def engine(self, run: int) -> Engine:
        """A new engine for the instance of this run."""
        return self._engine_for(self.process(run))

    def _engine_for(self, process: Process) -> Engine:
        engine = self.engine_type(process, self.key)
        self.running[threading.get_ident()] = weakref.ref(engine)
        return engine

    @cached_property
    def running(self) -> "dict[int, weakref.ref[Engine]]":
        """The engine that each thread made last, so that another thread can ask it how far it is, or stop it."""
        return {}

    @property
    def given_runs(self) -> Runs | None:
        """The runs that come from a user's table and are not simulated, if there are such."""
        return None

    def simulate(self, first: int, count: int) -> Runs:
        """Makes the runs with the indices from ``first`` on. If a user's code fails, the runs before that travel with
        the error.
        """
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
        """Makes runs that share an instance, with a guard where they might never end."""
        process = self.process(first)
        setting, family = self.setting, self.family
        if not setting.is_limited and can_get_stuck(setting) and selection_of(setting) and family.is_usual:
            runs = run_unless_stuck(self._engine_for, process, first, count)
        elif not setting.is_limited and family.may_miss_goal(setting) and not isinstance(setting.goal, Named):
            runs = run_unless_out_of_reach(self._engine_for, process, first, count)
        else:
            runs = self._engine_for(process).run(first, count)
        refuse_beaten_optimum(process, runs)
        return runs

    def _run_up_to_failure(self, first: int, stop: int, parts: list[Runs], error: InputError) -> int:
        """Finds the index of the run that failed, and makes the runs before it again. An engine loses its whole block
        to an error.
        """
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
        share, points = self.setting.runs_per_instance, self.family.points_to_search(self.bits)
        if not (self.has_strings and points and self.family.solutions == "bits" and can_get_stuck(self.setting)):
            return None
        instances = min(100, max(3, 2**BRUTE_FORCE_BITS // points)) if self.setting.keeps == "one" else 3
        with self.located(), doing("looking for dead ends"):
            for instance in range(instances if share else 1):
                if place := SingleFlips(self.process(instance * (share or 0))).dead_end():
                    return dead_end_at(self.setting, f"{place} of instance {instance}" if share else place)
        return None

    def with_optimum(self) -> "Plan":
        """The plan with its optimum, if that takes a search and all runs share it.

        It refuses runs that need not end.
        """
        _ = self.instance_variables  # a fault in them should not wait for the runs
        setting, family, plan = self.setting, self.family, self
        with self.located():
            if not setting.is_limited and setting.target is not None and not family.takes_parameters:
                refuse_unreachable_target(self.process(), family)
            if not setting.is_limited and setting.goal == "front":
                refuse_small_population(self.process())
            if family.has_costly_optimum and not setting.runs_per_instance:
                process = self.process()
                _ = process.demands
                plan = replace(self, family=family.fixed_to(process.problem))
        if not setting.is_limited and plan.dead_end:
            with self.located():
                refuse_unreachable_goal(plan.process())
            raise infinite_mean(plan.dead_end)
        return plan

    # What follows estimates the cost of a run. It serves for planning, and no result depends on it.

    @property
    def log_budget(self) -> float:
        """ln of about the most evaluations that a run can make."""
        options = self.setting.options
        in_steps = options.get("max_steps", math.inf) * options.get("lam", options.get("mu", 1))
        return math.log(min(self.setting.budget or math.inf, in_steps))

    @property
    def is_tiny(self) -> bool:
        """Whether the cost is not worth trial runs, for which this process would have to compile. Controls are tiny."""
        return self.log_budget <= math.log(_TINY / self.bits)

    @property
    def parents(self) -> int:
        """About how many strings the algorithm chooses its parents from."""
        return 1 if self.setting.keeps == "one" else self.cells

    @property
    def has_cell_for_each_count(self) -> bool:
        return self.setting.k == 1 and self.setting.keeps == "map" and not self.family.shape

    @property
    def log_wait_for_flip(self) -> float:
        """ln of the wait until a given parent has a child that flips a given bit alone."""
        return math.log(self.parents * self.bits) + self.setting.operator.log_tries(self.setting.c)

    @property
    def log_climb(self) -> float:
        """ln of the time for single flips to set every bit, as a coupon collector would."""
        return self.log_wait_for_flip + math.log(math.log(self.bits + 2))

    @cached_property
    def log_evaluations(self) -> float:
        """ln of the mean time to the goal, to a factor of about two, or NaN if no law gives it."""
        return length.log_evaluations(self)

    @property
    def log_rough_evaluations(self) -> float:
        """The same, with a guess in place of NaN."""
        if self.is_tiny or math.isnan(self.log_evaluations):
            return self.family.log_rough_evaluations(self)
        return self.log_evaluations

    @property
    def is_lawful(self) -> bool:
        """Whether a law, or a budget that is sure to bind, gives the length of a run."""
        return not math.isnan(self.log_evaluations) or self.log_budget <= self.log_rough_evaluations - LOG_ROUGHNESS

    @cached_property
    def log_seconds(self) -> float:
        """ln of the rough processor seconds for one run, with its share of building the instance."""
        building = (1e-3 + self.bits * 3e-6) / (self.setting.runs_per_instance or math.inf)
        return float(np.logaddexp(self.engine_type.log_seconds(self), math.log(building + 2e-6)))

    @property
    def memory(self) -> float:
        """The bytes that one process needs once its map is full."""
        setting, options = self.setting, self.setting.options
        strings = self.cells * options.get("per_cell", 1) if setting.keeps in ("map", "front") else 1
        strings += options.get("lam", 0) + (0 if setting.algorithm == "cga" else 2 * options.get("mu", 0))
        each = self.engine_type.bytes_a_string(self) + 2 * (setting.levels or 0)
        return float(
            self.engine_type.bytes_a_bit * (self.bits + self.cells)
            + strings * each
            + self.family.bytes_of_weights(self)
        )

    @property
    def kernel(self) -> tuple[Any, ...]:
        """A key that is equal for plans which need the same kernel. It begins with False if that is slow to compile."""
        setting, engine = self.setting, self.engine_type
        variant = setting.k == 1 if engine.skips_idle_steps else engine
        return *self.family.model_kind(self), variant, setting.algorithm, setting.mutation

    @property
    def could_use_events(self) -> bool:
        """Whether the events engine could run this, and does not."""
        if not self.has_strings or self.setting.needs_state or self.setting.engine in ("events", "expected"):
            return False
        return not engine_named("events", self.family).obstacle(self.setting, self.family)

    @property
    def name(self) -> str:
        """A short name for messages."""
        setting = self.setting
        sizes = f"n = {setting.n}, k = {setting.k}" if setting.k > 1 else f"n = {setting.n}"
        return f"{setting.problem} with {sizes} on {setting.engine}"


def as_call(name: str, setting: Setting) -> str:
    """A user's function with the arguments that a setting gives it, for messages."""
    arguments = {"n": setting.n, **(setting.parameters or {}), **own_values(setting)}
    return f"{name}({', '.join(f'{key}={value!r}' for key, value in arguments.items())})"


# The numbers that a bound may use, where a user's instances supply them.

_TAKEN = {*COLUMNS, "parameters", "L", "seed", *MEASURES} - {*OF_INSTANCES} | {"n", "problem"}


def mean_variables(name: str, found: Sequence[Mapping[str, float]], parameters: Mapping[str, Any]) -> dict[str, float]:
    """What some instances of the family of this name say of themselves, on average."""
    if not found:
        return {}
    if any(one.keys() != found[0].keys() for one in found):
        raise InputError(f"the instances of {name} do not all have the same variables")
    if clash := _TAKEN & {*found[0]}:
        raise InputError(f"qdtheory uses the name {min(clash)} itself, so an instance's variable needs another")
    means = {variable: mean_of([one[variable] for one in found]) for variable in found[0]}
    for variable, value in parameters.items():
        if means.get(variable, value) != value:
            raise InputError(f"{name} has the parameter {variable} = {value}, but instances with {means[variable]}")
    return means


def mean_of(values: Sequence[float]) -> float:
    """The mean, as an integer if it is whole."""
    mean = math.fsum(values) / len(values)
    return int(mean) if mean.is_integer() else mean


def numbers_among(values: dict[str, Any]) -> dict[str, float]:
    """The entries that are numbers."""
    return {name: value for name, value in values.items() if isinstance(value, int | float)}
