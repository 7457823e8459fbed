"""Pseudo-Boolean problems of the ``ioh`` package. Their values, penalties included, are taken as they are."""

import math
import pickle
from dataclasses import replace
from typing import Any

from qdtheory.compiled.jit import Array
from qdtheory.errors import InputError
from qdtheory.problems.base import Score
from qdtheory.problems.objective import Objective
from qdtheory.problems.own.custom import Custom
from qdtheory.problems.own.fingerprint import probes
from qdtheory.problems.solutions import spelled

_ROUNDING = 1e-9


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
    def __init__(self, objective: Objective, function: IohFunction, r: int | None) -> None:
        super().__init__(replace(objective, fitness=function, minimise=function.sign < 0), function.bits, r)
        self._stated = function.sign * float(function.problem.optimum.y)
        self._ceiling = math.inf

    def optimum(self) -> Score:
        if not math.isfinite(self._stated) or self.feasible_up_to < self.features - 1:
            return super().optimum()
        slack = _ROUNDING * abs(self._stated)
        self._ceiling = self._stated + slack
        return self._stated - slack

    def fitness(self, x: Array) -> Score:
        score = super().fitness(x)
        if score > self._ceiling:
            raise InputError(
                f"ioh states the optimum {self.value(self._stated)}, but the input {spelled(x)} gives "
                f"{self.value(score)}: give a target"
            )
        return score
