"""A random process whose order of growth is a theorem."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TypeVar, cast

import numpy as np
from numba import njit

Rng = np.random.Generator
Simulator = Callable[..., float]
Grid = Mapping[str, tuple[int, ...]]
_Function = TypeVar("_Function")


def compiled(function: _Function) -> _Function:
    """numba's compiler, under the function's own type."""
    return cast(_Function, njit(cache=True)(function))


@dataclass(frozen=True)
class Process:
    """`simulate(n, rng, **others)` returns one time, whose mean is Θ(`order`). Its docstring says why.

    The other fields serve processes in several variables. `wrong` has near bounds that are not Θ of the order.
    `grids` has a small and a wider design, whose values are crossed in full. `assume` has the side conditions
    under which the order is claimed.
    """

    simulate: Simulator
    order: str
    wrong: tuple[str, ...] = ()
    grids: tuple[Grid, ...] = field(default=(), hash=False)
    assume: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return self.simulate.__name__.replace("_", " ")

    @property
    def variables(self) -> tuple[str, ...]:
        return tuple(self.grids[0]) if self.grids else ("n",)


def doubling(first: int, last: int) -> tuple[int, ...]:
    return tuple(first << power for power in range((last // first).bit_length()))
