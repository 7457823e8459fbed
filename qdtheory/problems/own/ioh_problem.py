"""Pseudo-Boolean problems of the ``ioh`` package. Their values, penalties included, are taken as they are."""

import math
import pickle
from dataclasses import replace
from functools import cached_property
from typing import Any

from qdtheory._support.compiled.jit import Array
from qdtheory.errors import InputError
from qdtheory.problems.base import Outcome, Problem, Score
from qdtheory.problems.objective import Objective
from qdtheory.problems.own.custom import Custom
from qdtheory.problems.own.fingerprint import probes

_ROUNDING = 1e-12


def is_ioh(problem: Any) -> bool:
    return any(base.__module__.startswith("ioh.") for base in type(problem).__mro__)


class IohFunction:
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
        """The cases that trying all strings of up to 16 bits shows in ioh 0.4.2."""
        _, instance, bits = self.address
        cases = {"MIS": instance != 1, "NQueens": bits in (4, 9), "ConcatenatedTrap": bits % 5 != 0}
        return cases.get(self.name, False)

    def __call__(self, x: Array) -> float:
        return float(self.problem(x.tolist()))

    def identity(self) -> tuple[Any, ...]:
        return self.name, self.address

    def __reduce__(self) -> tuple[Any, ...]:
        """ioh's problems do not pickle, so a worker makes its own, if that one gives the same values."""
        twin = _create(type(self.problem), self.address)
        if any(twin(x) != self(x) for x in probes(self.bits)):
            raise pickle.PicklingError(f"{self.name} differs from the stock ioh problem")
        return _create, (type(self.problem), self.address)


def _create(kind: Any, address: tuple[int, int, int]) -> IohFunction:
    return IohFunction(kind.create(*address))


class IohProblem(Custom):
    """Evaluations that are no part of a run go to a twin, so that the problem's own count and log stay true."""

    def __init__(self, objective: Objective, function: IohFunction, r: int | None) -> None:
        super().__init__(replace(objective, fitness=function, minimise=function.sign < 0), function.bits, r)
        self._function, self._r = function, r

    @cached_property
    def _twin(self) -> Problem:
        """One that a user wrote can differ from its twin, or have none."""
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
        function = self._function
        stated = function.sign * float(function.problem.optimum.y)
        if not math.isfinite(stated) or function.misstates_optimum or self.feasible_up_to < self.features - 1:
            return super().optimum()
        return stated - _ROUNDING * abs(stated)
