"""A user's function that simulates a whole run by itself."""

import math
import numbers
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NoReturn

import numpy as np

from qdtheory.engines.base import Engine
from qdtheory.engines.runs import Runs, objects
from qdtheory.errors import InputError
from qdtheory.problems.catalogue import named
from qdtheory.problems.family import Family
from qdtheory.problems.goals import GOALS, Goal
from qdtheory.problems.own.fingerprint import digest
from qdtheory.setting import Setting, entries, is_set
from qdtheory.sweeps.plans.parametric import Parametric, is_untouched
from qdtheory.sweeps.plans.plan import Plan, as_call, numbers_among

LARGEST_INT64 = 2**63 - 1
Outcome = tuple[float, float, bool]
"""A run's time, the logarithm of that, and whether it is censored."""


class Simulator(Parametric):
    """What the decorator ``simulator`` returns. Calling it calls the function."""

    def plan(self, setting: Setting, seed: int) -> "SimulatorPlan":
        """The plan of a setting. Options that only an algorithm could read are refused."""
        for name, value in entries(setting).items():
            is_read = name in ("problem", "n", "budget", "parameters") or self.takes(name)
            if not is_read and is_set(name, value):
                raise InputError(f"{name} does not apply to a simulator, and {self.name} has no such parameter")
        family = Family(
            self.name,
            "a user's simulator",
            _no_strings,
            supplied=True,  # nothing is known of what its runs share
            has_users_code=True,
            is_covered_by_paper=False,
            content=self.content,
        )
        return SimulatorPlan(replace(self.completed(setting), problem=named(self.name, self)), family, seed, self)

    def content(self) -> str:
        return digest(self.function)

    def outcome(
        self, setting: Setting, rng: np.random.Generator, same_rng: Callable[[], np.random.Generator]
    ) -> Outcome:
        """Makes one run, and checks that it gave a time. ``same_rng`` makes the run's generator again."""
        budget = setting.budget
        told = {"budget": budget} if budget and "budget" in self.defaults else {}
        returned = self.call(setting, rng, **told)
        if budget and told and isinstance(returned, numbers.Real) and returned == budget:
            # Only a longer run shows whether this one was stopped.
            longer = self.call(setting, same_rng(), budget=budget + 1 + budget // 1000)
            returned = budget, bool(isinstance(longer, tuple) or longer != budget)
        time, censored = returned if isinstance(returned, tuple) and len(returned) == 2 else (returned, False)
        time = time.item() if isinstance(time, np.generic | np.ndarray) and time.size == 1 else time
        if not isinstance(censored, bool | np.bool_):
            raise InputError(f"it returned {returned!r}, but a pair must be (time, True or False for censored)")
        is_number = isinstance(time, numbers.Real) and not isinstance(time, bool)
        if is_number and budget and time > budget:
            time, censored = budget, True
        if is_number and time == LARGEST_INT64:
            raise InputError("it returned 2^63 − 1, where numpy's integers overflow: use floats, or smaller sizes")
        if not is_number or not 0 < time < math.inf:
            message = f"it returned {'NaN' if time != time else repr(time)}, and not a positive time"
            if time is None or time == math.inf:
                message += "; for a run that was stopped, return (time so far, True)"
            elif is_number and time < -(2**31):
                message += "; its integers may have overflowed"
            raise InputError(message)
        return float(time) if time < 1e308 else math.inf, math.log(time), bool(censored)


def _no_strings(setting: Setting, rng: object = None) -> NoReturn:
    raise InputError(f"{setting.problem} gives only times, so it has no map, no strings and no chain to solve")


def simulator(function: Callable[..., Any]) -> Simulator:
    """Make a problem of a function ``f(n, rng, **parameters)`` that simulates one run and returns its time.

    Args:
        function: Plain, or compiled by numba. It draws all its random numbers from numpy's generator ``rng``. For
            a run that it stopped early it returns the pair (time so far, True). Its parameters become options of
            ``run`` and ``grid``, and variables of bounds.

    Returns:
        The problem, for ``run``, ``grid``, ``settle`` and claims.

    Example:
        >>> @qdtheory.simulator
        ... def coupons(n, rng, sets=1):
        ...     return sum(rng.geometric(np.arange(1, n + 1) / n).sum() for _ in range(sets))
        >>> qdtheory.run(coupons, n=1, sets=3).mean
        3.0
    """
    return Simulator(function)


@dataclass(frozen=True, eq=False)
class SimulatorPlan(Plan):
    """The plan of a simulator. It has parameters and a seed, but no strings, no map and no model of its cost."""

    simulator: Simulator

    has_strings = False
    has_short_cell = False
    log_seconds = 0.0
    memory = 0.0

    @property
    def name(self) -> str:
        return as_call(self.family.name, self.setting)

    @property
    def engine_type(self) -> type[Engine]:
        """None runs it. The base class has the cautious answer to every question."""
        return Engine

    @property
    def goal(self) -> Goal:
        return GOALS["optimum"]

    @cached_property
    def description(self) -> dict[str, Any]:
        budget = {"budget": self.setting.budget} if self.setting.budget else {}
        return {"problem": self.family.name, "n": self.setting.n, **self.parameters, **budget}

    @cached_property
    def key(self) -> int:
        return self.hashed([self.family.name, self.setting.n, self.parameters])

    @property
    def variables(self) -> dict[str, float]:
        return numbers_among({"n": self.setting.n, **self.parameters})

    @property
    def versions(self) -> dict[str, int]:
        return {"simulator": self.family.version}

    def engine(self, run: int) -> NoReturn:
        _no_strings(self.setting)

    def with_optimum(self) -> Plan:
        return self

    def simulate(self, first: int, count: int) -> Runs:
        outcomes: list[Outcome] = []
        for run in range(first, first + count):
            rng = self._generator(run)
            try:
                outcomes.append(self.simulator.outcome(self.setting, rng, partial(self._generator, run)))
            except InputError:
                with self.located([as_runs(first, outcomes)] if outcomes else [], run):
                    raise
        if len(set(outcomes)) > 1 and is_untouched(rng, self._generator(run)):
            name = self.family.name
            warnings.warn(f"{name} varies without drawing from its rng, so no seed repeats its runs", stacklevel=1)
        return as_runs(first, outcomes)

    def _generator(self, run: int) -> np.random.Generator:
        return np.random.default_rng([self.key, run])


def as_runs(first: int, outcomes: list[Outcome]) -> Runs:
    """The runs with these outcomes, from the index ``first`` on."""
    times, logs, censored = map(np.array, zip(*outcomes, strict=True))
    nothing = objects([None] * len(times))
    return Runs(np.arange(first, first + len(times)), times, logs, censored, nothing, nothing)
