"""Runs the problems on bit strings of the package ioh, the benchmark suite of IOHprofiler.

Their values are taken as they are, penalties included. Such a problem counts and logs its own evaluations. So
evaluations that are no part of a run, such as those of brute force, go to a *twin*: a second problem that ioh makes
from the same number, instance and length.
"""

import math
import pickle
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from qdtheory._support.compiled.jit import Array
from qdtheory.errors import InputError
from qdtheory.problems.base import Outcome, Problem, Score
from qdtheory.problems.objective import Objective
from qdtheory.problems.own.custom import Custom

_ROUNDING = 1e-12


def is_ioh(problem: Any) -> bool:
    """Returns whether this is a problem of ioh, without importing that package."""
    return any(base.__module__.startswith("ioh.") for base in type(problem).__mro__)


class IohFunction:
    """A problem of ioh as a fitness function. Its ``address`` is what ioh needs to make a twin."""

    def __init__(self, problem: Any) -> None:
        bounds = problem.bounds
        if bounds.lb.dtype.kind != "i" or bounds.lb.any() or (bounds.ub != 1).any():
            raise InputError(f"the ioh problem {problem.meta_data.name} is not defined on bit strings")
        self.problem = problem
        meta = problem.meta_data
        self.name, self.bits = str(meta.name), int(meta.n_variables)
        self.address = (int(meta.problem_id), int(meta.instance), self.bits)
        self.sign = 1 if meta.optimization_type.name == "MAX" else -1
        self.is_of_suite = type(problem).__module__.startswith("ioh.") and type(problem).__name__ in ("PBO", self.name)

    @property
    def misstates_optimum(self) -> bool:
        """Whether ioh states a wrong optimum. Trying all strings of up to 16 bits shows these cases in ioh 0.4.2."""
        _, instance, bits = self.address
        cases = {"MIS": instance != 1, "NQueens": bits in (4, 9), "ConcatenatedTrap": bits % 5 != 0}
        return cases.get(self.name, False)

    def __call__(self, x: Array) -> float:
        return float(self.problem(x.tolist()))

    def identity(self) -> tuple[Any, ...]:
        """Returns what stands for the problem in a digest."""
        return self.name, self.address

    def __reduce__(self) -> tuple[Any, ...]:
        """Lets a worker make a twin, as ioh's problems do not pickle. It has to agree on strings of all densities."""
        twin = _create(type(self.problem), self.address)
        strings = np.random.default_rng(0).random((24, self.bits)) < np.linspace(0.02, 0.98, 24)[:, None]
        if any(twin(x) != self(x) for x in strings.astype(int)):
            raise pickle.PicklingError(f"{self.name} differs from the stock ioh problem")
        return _create, (type(self.problem), self.address)


def _create(kind: Any, address: tuple[int, int, int]) -> IohFunction:
    return IohFunction(kind.create(*address))


class IohProblem(Custom):
    """The problem that an ``IohFunction`` defines. It keeps ioh's own count and log of evaluations true."""

    def __init__(self, objective: Objective, function: IohFunction, r: int | None) -> None:
        super().__init__(replace(objective, fitness=function, minimise=function.sign < 0), function.bits, r)
        self._function, self._r = function, r

    @cached_property
    def _twin(self) -> Problem:
        """The twin, or this problem if it has none. One that a user wrote can also differ from its twin."""
        try:
            twin = _create(type(self._function.problem), self._function.address)
        except Exception:
            return self
        return Custom(replace(self.objective, fitness=twin), self.bits, self._r)

    @property
    def unlogged(self) -> Problem:
        return self._twin if self._function.is_of_suite else self

    def _gives(self, x: Array, outcome: Outcome) -> bool:
        return self._twin.outcome(x) == outcome or super()._gives(x, outcome)

    def optimum(self) -> Score:
        """Returns the optimum that ioh states, with room for rounding, or else the one that brute force finds."""
        function = self._function
        stated = function.sign * float(function.problem.optimum.y)
        if not math.isfinite(stated) or function.misstates_optimum or self.feasible_up_to < self.features - 1:
            return super().optimum()
        return stated - _ROUNDING * abs(stated)
