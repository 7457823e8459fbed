"""An algorithm on one instance, seen through a proof's potential or levels."""

import math
import numbers
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np

from qdtheory._support.copies import copier
from qdtheory.engines.process import Process
from qdtheory.engines.reference import naming_faults
from qdtheory.errors import InputError
from qdtheory.instances import Graph
from qdtheory.problems.base import Problem, Score
from qdtheory.problems.solutions import shortened
from qdtheory.proofs.draws import Dice, Probe, Script
from qdtheory.proofs.states import shallow_copier, written
from qdtheory.setting import Setting
from qdtheory.sweeps.plans.plan import Plan

Measure = Callable[[Any, Any], Any]
"""Of a state and the setting."""
Limit = Callable[[Any, Any], Any] | float
"""Of a potential or a level, and the setting."""
SIDES = {1: "at_least", -1: "at_most"}


@dataclass(frozen=True)
class Argument:
    """What a proof says of one step."""

    name: str
    """Either "potential" or "level"."""
    measure: Measure
    limits: dict[int, Limit]
    """By side: 1 for the least progress, and −1 for the most."""

    @property
    def is_drift(self) -> bool:
        return self.name == "potential"


class Facts:
    """What a potential may know of the instance."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.graph: Graph | None = getattr(problem, "graph", None)

    @cached_property
    def optimum(self) -> Score:
        return self._problem.optimum()


class InstanceSetting(Setting):
    """The ``setting`` of a user's functions. It equals only itself, so that their caches keep instances apart."""

    instance: Facts
    __eq__ = object.__eq__
    __hash__ = object.__hash__


class Chain:
    """Makes single steps, and notes the values that it comes across, which the theorems need."""

    def __init__(self, argument: Argument, plan: Plan, run: int, dice: Dice) -> None:
        self.argument, self.dice = argument, dice
        self.process: Process = plan.process(run)
        self.probe = Probe(self.process, dice)
        self.setting = object.__new__(InstanceSetting)
        known = {**plan.variables, **self.process.problem.variables, "L": self.process.cells}
        missing = {name: value for name, value in known.items() if getattr(plan.setting, name, None) is None}
        vars(self.setting).update(vars(plan.setting), **missing, instance=Facts(self.process.problem))
        self.values: set[float] = set()
        self.longest_gain: float = 0
        self.has_lost = False

    def written(self, state: Any, longest: int | None = None) -> str:
        text = written(state, self.process.problem)
        return text if longest is None or len(text) <= longest else f"{text[:longest]}…"

    def value(self, state: Any) -> float:
        try:
            value = _number(self.argument.measure(state, self.setting))
            if value < 0 and self.argument.is_drift:
                raise InputError(f"is {value}, and must not be negative")
        except Exception as error:
            fields = getattr(state, "_fields", ())
            kind = type(state).__name__ + f"({', '.join(fields)})" * bool(fields)
            where = f"the state is the {kind} {self.written(state, 200)}"
            raise InputError(f"the {self.argument.name} {_cause(error)}; {where}") from error
        self.values.add(value)
        return value

    def claimed(self, side: int, value: float) -> float:
        limit = self.argument.limits[side]
        try:
            return float(_number(limit(value, self.setting) if callable(limit) else limit))
        except Exception as error:
            raise InputError(f"{SIDES[side]} {_cause(error)}, at the {self.argument.name} {value}") from error

    def gain(self, before: float, after: float) -> float:
        gain = before - after if self.argument.is_drift else after - before
        self.longest_gain, self.has_lost = max(self.longest_gain, gain), self.has_lost or gain < 0
        return gain

    def start(self, problem: Any = None, rng: Any = None) -> Any:
        self.algorithm, self._given = self.process.new_algorithm(), (problem or self.probe, rng or self.dice)
        with naming_faults(self.process, "start"):
            return self.algorithm.start(*self._given)

    def copier(self, state: Any) -> Callable[[], Any]:
        """Makes copies of the state as it is now. Each also puts back what the algorithm now holds on itself."""
        shallow = shallow_copier(state, self.process)
        if shallow and not self.process.setting.has_own_algorithm:
            return shallow
        instead = {id(self.probe): self.probe, id(self._given[0]): self.probe, id(self._given[1]): self.dice}
        both = copier((self.algorithm, None if shallow else state), instead)

        def copy() -> Any:
            self.algorithm, copied = both()
            return shallow() if shallow else copied

        return copy

    def step(self, state: Any, script: Script = (), *, is_listing: bool = False) -> Any:
        self.dice.script, self.dice.is_listing = list(script[::-1]), is_listing
        try:
            return self.algorithm.step(state, self.probe, self.dice)
        except Exception:
            with naming_faults(self.process, "step"):
                raise
        finally:
            self.dice.script, self.dice.is_listing = [], False


def _number(value: Any) -> float:
    """Integers stay exact, as a small change of a large weight would be lost in a float."""
    if type(value) is not int:
        if not isinstance(value, numbers.Real | Decimal | np.bool_):
            raise InputError(f"is {shortened(value)}, and not a number")
        value = int(value) if isinstance(value, numbers.Integral | np.bool_) else float(value)
    if not abs(value) < 1e300:
        raise InputError("is NaN" if isinstance(value, float) and math.isnan(value) else "is infinite or beyond 1e300")
    return int(value) if value == int(value) and abs(value) < 2**53 else value


def _cause(error: Exception) -> str:
    is_ours = isinstance(error, InputError) and str(error).startswith("is ")
    return str(error) if is_ours else f"raised {type(error).__name__}: {error}"
