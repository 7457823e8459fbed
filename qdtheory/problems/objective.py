"""A user's problem, where a plain fitness function does not say enough."""

import math
import numbers
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np

from qdtheory._support.compiled.jit import Array
from qdtheory.errors import InputError
from qdtheory.options import finite_number, one_of, whole_number
from qdtheory.problems.solutions import Solutions

Function = Callable[..., Any]


@dataclass(frozen=True, eq=False)
class Objective:
    """A fitness function with its direction, its constraint, its map and its optimum. It stands for a problem.

    If all its functions are compiled with numba, it runs on the compiled engine.

    Args:
        fitness: From an array of zeros and ones to a number.
        bits: The length of that array, if it is not n.
        data: An array of numbers that each function gets as a second argument. Instances that differ only in
            their data share their compiled code.
        minimise: Whether a smaller fitness is better.
        feasible: A child for which this is false counts as an evaluation and is discarded.
        feature, cells: The function that gives a string's cell, and the size or shape of the map.
        fitness_change, feature_change: Functions ``f(x, i)`` that give by how much the fitness or the cell rises if
            the bit i of x flips. They must not change x. A compiled run then pays only for a child's flips.
        solution_cells: Only the first so many cells hold solutions. The others hold steps on the way to one.
        optimum: The best fitness of a solution, if it is known.
        unreachable: The cells that no solution falls in, as a list or as a test ``f(cell, n)``. No goal waits for them.
        cell_optima: The best fitness in each cell, as a dict or as a function ``f(cell, n)``, for the goal
            optimal-cover. A cell that is missing, or has None, is unreachable.
        variables: Numbers that describe the instance, for a bound to use.
        solutions: "bits", "permutations" of 0..n−1, a number q for strings of the values 0..q−1, or "any".
        objectives: How many values the fitness returns, if it returns several.
        front: The values on the Pareto front. Without it and above 16 bits, runs need another goal than the front.

    Example:
        >>> cheapest = qdtheory.Objective(lambda x: 5 + x.sum(), minimise=True, optimum=5)
        >>> qdtheory.run(cheapest, n=6, runs=3).best
        5
    """

    fitness: Function
    _: KW_ONLY
    bits: int | None = None
    data: Array | None = None
    minimise: bool = False
    feasible: Function | None = None
    feature: Function | None = None
    cells: int | tuple[int, ...] | None = None
    fitness_change: Function | None = None
    feature_change: Function | None = None
    solution_cells: int | None = None
    optimum: float | None = None
    unreachable: Any = None
    cell_optima: Any = None
    variables: Mapping[str, float] = field(default_factory=dict)
    solutions: Solutions | None = None
    objectives: int | None = None
    front: Sequence[Sequence[float]] | None = None

    def __post_init__(self) -> None:
        for name in ("fitness", "feasible", "feature", "fitness_change", "feature_change"):
            value = getattr(self, name)
            if not callable(value) and (value is not None or name == "fitness"):
                raise InputError(f"{name} must be a function of a bit string, not {value!r}")
        if (self.feature is None) != (self.cells is None):
            raise InputError("feature and cells go together: cells is the map's size, such as 10 or (8, 8)")
        if self.fitness_change and (self.solutions not in (None, "bits") or self.objectives or self.front is not None):
            raise InputError("fitness_change is for one fitness on bit strings")
        if self.feature_change and not (self.fitness_change and len(self.shape) == 1):
            raise InputError("feature_change needs fitness_change, and a feature whose map has one dimension")
        for name in ("bits", "solution_cells"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, whole_number(name, getattr(self, name)))
        for name, value in {**self.variables, "optimum": self.optimum or 0}.items():
            if not isinstance(value, numbers.Real) or value != value or value in (math.inf, -math.inf):
                raise InputError(f"{name} must be a finite number, not {value!r}")
        if self.data is not None:
            data = np.array(self.data, order="C", ndmin=1)
            if data.dtype.kind not in "biuf":
                raise InputError("data must be one array of numbers; stack several of them as its rows")
            data.flags.writeable = False  # all runs share it
            object.__setattr__(self, "data", data)
        if self.solutions is not None:
            if isinstance(self.solutions, str):
                one_of("solutions", self.solutions, ("bits", "permutations", "any"))
            else:
                object.__setattr__(self, "solutions", whole_number("solutions", self.solutions, least=2))
        if self.objectives is not None or self.front is not None:
            self._check_objectives()

    def _check_objectives(self) -> None:
        """Checks the front and the number of objectives, and fills in that number from the front."""
        if self.front is not None:
            points = [point if np.ndim(point) == 1 else () for point in self.front] if np.iterable(self.front) else []
            front = tuple(tuple(finite_number("each value of front", part) for part in point) for point in points)
            if not front or {*map(len, front)} != {self.objectives or len(front[0])}:
                raise InputError("front must be a list of points, each with a value for every objective")
            vars(self).update(front=front, objectives=len(front[0]))
        object.__setattr__(self, "objectives", whole_number("objectives", self.objectives, least=2))
        if any(value is not None for value in (self.feature, self.solution_cells, self.optimum)):
            raise InputError("feature, solution_cells and optimum do not go with several objectives")

    @property
    def shape(self) -> tuple[int, ...]:
        """The extents of the map, or none for the usual one."""
        if self.cells is None:
            return ()
        extents = self.cells if isinstance(self.cells, tuple | list) else [self.cells]
        return tuple(whole_number("cells", extent) for extent in extents)
