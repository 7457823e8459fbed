"""Makes a problem of a user's fitness and feature functions, and checks each value that they return.

The functions may be plain Python or compiled by numba. Every error names the solution on which it happened.
"""

import math
import numbers
import pickle
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from qdtheory._support.compiled.jit import Array
from qdtheory.errors import InputError
from qdtheory.problems.base import Outcome, Problem, Score
from qdtheory.problems.objective import Function, Objective
from qdtheory.problems.own.callbacks import callback_model, change_callback, flat_cell, is_compiled
from qdtheory.problems.own.changes import change_model
from qdtheory.problems.own.fingerprint import users_line
from qdtheory.problems.solutions import spelled

_FLIPS_TRIED = 2000
_INTEGERS = (np.dtype(np.uint8), np.dtype(np.int64))
_PLAIN_NUMBERS: dict[type, type] = {int: int, np.int64: int, float: float, np.float64: float}
"""The usual types of a fitness, which skip the slower ``as_score``."""


def evaluate(function: Function, x: Array, role: str, *data: Array) -> Any:
    """Calls a user's function on a solution. If it fails, the error names its role, the user's line and the input.

    The function gets a fresh array of signed integers, so that it may change it, and 2*x − 1 does not wrap around.
    """
    try:
        return function(x.astype(np.int64) if getattr(x, "dtype", None) in _INTEGERS else x, *data)
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"the {role} raised {error!r}{users_line(error)} on the input {spelled(x)}") from error


def as_score(value: Any, x: Array) -> Any:
    """Turns what a fitness returned on x into one of Python's numbers without rounding, or says why it is none."""
    if isinstance(value, np.generic | np.ndarray) and value.size == 1:
        value = value.item()
    if isinstance(value, Decimal) and value.is_finite():
        value = Fraction(value)
    if not isinstance(value, numbers.Real) or value != value:
        shown = "NaN" if isinstance(value, float) else repr(value)
        is_several = isinstance(value, tuple | list | np.ndarray)
        advice = ". For several objectives, use Objective(objectives=)" if is_several else ""
        raise InputError(f"the fitness returned {shown}, not a number, on the input {spelled(x)}{advice}")
    return int(value) if isinstance(value, bool) else value


class Custom(Problem):
    """The problem that a user's ``Objective`` describes, on solutions of a given length.

    Without a feature function, the feature of a bit string is its number of ones, of which at most r are feasible.
    Other solutions then all lie in one cell.
    """

    is_users = True

    def __init__(self, objective: Objective, bits: int, r: int | None) -> None:
        self.objective, self.shape, self.variables = objective, objective.shape, objective.variables
        last = r if objective.solution_cells is None else objective.solution_cells - 1
        self.solutions = objective.solutions or "bits"
        features = math.prod(self.shape) if self.shape or self.solutions != "bits" else None
        super().__init__(bits, features=features, feasible_up_to=last)
        if self.feasible_up_to >= self.features:
            raise InputError(
                f"the map has only {self.features} cells, so {self.feasible_up_to + 1} cannot hold solutions"
            )
        self.minimises = objective.minimise
        self._changes = objective.fitness_change, objective.feature_change
        self.is_incremental = all(map(is_compiled, filter(None, self._changes))) and any(self._changes)
        self.data = () if objective.data is None else (objective.data,)

    def _stated(self, name: str) -> list[Any]:
        """What the objective's ``unreachable`` or ``cell_optima`` says of each cell."""
        stated, labels = getattr(self.objective, name), list(map(self.cell_label, range(self.features)))
        try:
            if callable(stated):
                return [stated(label, self.bits) for label in labels]
            if unknown := set(stated).difference(labels):
                raise ValueError(f"the map has no cell {unknown.pop()!r}")
            return list(map((stated if name == "cell_optima" else dict.fromkeys(stated, True)).get, labels))
        except Exception as error:
            raise InputError(f"{name} must tell something of each cell, but: {error}{users_line(error)}") from error

    @cached_property
    def unreachable(self) -> Sequence[int]:  # type: ignore[override]
        if self.objective.cell_optima is not None:
            return [cell for cell, score in enumerate(self.feature_optima()) if score is None]
        return [] if self.objective.unreachable is None else np.flatnonzero(self._stated("unreachable")).tolist()

    def feature_optima(self) -> list[Score | None]:
        """Returns the optima that the user stated, or else those that brute force finds."""
        if self.objective.cell_optima is None:
            return super().feature_optima()
        return [None if value is None else self._score_of(value) for value in self._stated("cell_optima")]

    def _score_of(self, value: Any) -> Score:
        """The score of a fitness that the user stated."""
        stated: Score = as_score(value, np.zeros(0))
        return -stated if self.minimises else stated

    def admits(self, x: Array) -> bool:
        feasible = self.objective.feasible
        return feasible is None or bool(evaluate(feasible, x, "test of feasibility", *self.data))

    def fitness(self, x: Array) -> Score:
        value = evaluate(self.objective.fitness, x, "fitness", *self.data)
        plain = _PLAIN_NUMBERS.get(type(value))
        score: Score = plain(value) if plain and value == value else as_score(value, x)
        return -score if self.minimises else score

    def feature(self, x: Array) -> int:
        """Returns the index of the solution's cell. A map with several dimensions is read row by row."""
        if self.objective.feature is None:
            return super().feature(x) if self.solutions == "bits" else 0
        cell = evaluate(self.objective.feature, x, "feature function", *self.data)
        try:
            return int(flat_cell(cell, self.shape))
        except (TypeError, ValueError):  # it holds something other than numbers, or flat_cell gave NaN
            shown, ranges = np.array(cell).tolist(), " × ".join(f"0..{extent - 1}" for extent in self.shape)
            raise InputError(
                f"the feature function returned {shown!r}, which is no cell of {ranges}, on the input {spelled(x)}"
            ) from None

    def origin(self) -> tuple[int, Score]:
        return 0, 0  # the model evaluates whole strings, and the function need not be defined at zero

    def value(self, score: Score) -> Any:
        shown = 0 - score if self.minimises else score
        return float(shown) if isinstance(shown, Fraction) else super().value(shown)

    def optimum(self) -> Score:
        """Returns the optimum that the user stated, or else the one that brute force finds."""
        return super().optimum() if self.objective.optimum is None else self._score_of(self.objective.optimum)

    def cell_label(self, cell: int) -> int | tuple[int, ...]:
        """Returns a cell as the user's feature function gives it."""
        return tuple(map(int, np.unravel_index(cell, self.shape))) if len(self.shape) > 1 else cell

    def callback_model(self, element: Any, slots: int) -> Any:
        """Returns the compiled form of the problem, for solutions whose entries have the type ``element``."""
        model, callbacks = callback_model(self.objective, element, self.bits, slots)
        self._callbacks.update(callbacks)
        return model

    @cached_property
    def _callbacks(self) -> set[Any]:
        """Keeps the callbacks alive, since a model holds only their addresses."""
        return set()

    def model(self, slots: int, is_map: bool) -> Any:
        whole = self.callback_model(np.uint8, slots)
        if not self.is_incremental:
            return whole
        callbacks = [function and change_callback(function, self.objective) for function in self._changes]
        self._callbacks.update(callbacks)
        return change_model(whole, *(callback.address if callback else 0 for callback in callbacks))

    def require_right_changes(self, x: Array) -> None:
        """Raises an error that names a flip of x whose stated change is wrong, or else says that they do not add up."""
        stated = zip(
            ("fitness", "feature"), self._changes, (lambda y: self.value(self.fitness(y)), self.feature), strict=True
        )
        for (role, change, plain), at in product(
            stated, np.random.default_rng(0).permutation(self.bits)[:_FLIPS_TRIED].tolist()
        ):
            y = x ^ (np.arange(self.bits) == at)
            if change and self.admits(y):
                said = evaluate(lambda x, *data: change(x, at, *data), x, f"{role}_change", *self.data)  # noqa: B023
                if not math.isclose(said, true := plain(y) - plain(x), abs_tol=1e-9 * abs(plain(x))):
                    raise InputError(
                        f"{role}_change gives {said} for the bit {at} of {spelled(x)}, but the {role} changes by {true}"
                    )
        raise InputError(
            f"the stated changes do not add up to the fitness or the feature of {spelled(x)}. Either one was wrong for "
            "an earlier string, or they have rounding errors, which whole numbers as weights avoid"
        )

    def whole_model(self) -> Any:
        return self.callback_model(np.int64, 0)


# Runs the problems on bit strings of the package ioh, the benchmark suite of IOHprofiler.
# Their values are taken as they are, penalties included. Such a problem counts and logs its own evaluations. So
# evaluations that are no part of a run, such as those of brute force, go to a *twin*: a second problem that ioh makes
# from the same number, instance and length.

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
