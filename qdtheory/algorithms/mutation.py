"""What a mutation operator is to the engines. It has to treat all positions alike."""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from typing import TYPE_CHECKING, Any

import numpy as np

from qdtheory.compiled.jit import Array, hook
from qdtheory.compiled.pool import Pool
from qdtheory.compiled.stream import Stream

if TYPE_CHECKING:
    from qdtheory.algorithms.process import Process


@dataclass(frozen=True, kw_only=True)
class Mutation:
    """An engine refuses a mutation that has no form for it."""

    version: int
    """Raise it when a seed gives other runs than before."""
    plain: Callable[["Process", Array, np.random.Generator], Array]
    """A child of the string."""
    compiled: Callable[["Process"], Any] | None = None
    """Makes the named tuple that implements ``draw_flips``, and the other two hooks if it draws ahead."""
    exact: Callable[["Process"], list[Decimal]] | None = None
    """Entry d is the chance of one given child that differs from its parent in d bits. Zeros may be left off."""
    flips_independently: bool = False
    """Each bit flips by itself with the probability ``Process.p``, which is what the events engine simulates."""


@hook
def draw_ahead(operator: Any, stream: Stream, pool: Pool) -> Any:
    """A run's first state. States pass by value through the other two hooks, so that they stay in registers."""
    return 0


@hook
def skip_idle(operator: Any, pool: Pool, state: Any) -> tuple[int, Any]:
    """How many children come before the next one that is drawn, all of them certain to change nothing."""
    return 0, state


@hook
def draw_flips(operator: Any, stream: Stream, pool: Pool, state: Any) -> tuple[int, Any]:
    """Write the next child's flips to ``pool.flips``, in rising order, and count them."""
    raise NotImplementedError
