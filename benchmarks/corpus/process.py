"""A random process whose order of growth is a theorem."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar, cast

import numpy as np
from numba import njit

Rng = np.random.Generator
Simulator = Callable[[int, Rng], float]
_Function = TypeVar("_Function")


def compiled(function: _Function) -> _Function:
    """numba's compiler, under the function's own type."""
    return cast(_Function, njit(cache=True)(function))


@dataclass(frozen=True)
class Process:
    """`simulate(n, rng)` returns one time, whose mean is Θ(`order`). Its docstring says why."""

    simulate: Simulator
    order: str

    @property
    def name(self) -> str:
        return self.simulate.__name__.replace("_", " ")
