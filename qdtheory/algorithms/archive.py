"""What an algorithm is to the engines: a rule for which strings to keep, in the form that each engine needs."""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from qdtheory.compiled.jit import Array, hook
from qdtheory.compiled.pool import Pool
from qdtheory.compiled.stream import Stream
from qdtheory.problems.base import Score

if TYPE_CHECKING:
    from qdtheory.algorithms.process import Process


class Individual(NamedTuple):
    x: Array
    feature: int
    fitness: Score


Population = dict[int, Individual]
"""Keyed by cell."""
Rank = tuple[int, Score]
"""The feature and the fitness of a string."""


@dataclass(frozen=True, kw_only=True)
class Archive:
    """An engine refuses an archive whose form for it is None. The forms share no code, so each tests the others."""

    version: int
    """Raise it when a seed gives other runs than before."""
    keeps: Literal["map", "front", "one"]
    """A string in each cell, the strings that no other dominates, or a single string."""
    plain: Callable[["Process", Population, Individual], Population]
    """The population after a child has been offered to it."""
    compiled: Callable[["Process"], Any] | None = None
    """Makes the named tuple that implements ``pick`` and ``offer``."""
    exact: Callable[["Process", Rank, Rank], bool] | None = None
    """Whether the first string, if it is kept, removes the second. The chain itself applies ``strict``."""
    as_map: Callable[["Process"], Array] | None = None
    """Only if this is the paper's Algorithm 1 on some map: each feature's cell. Engines then skip idle steps."""


def least_advantage(process: "Process") -> float:
    """What a child's score has to gain over its rival's. The kernels test that with one comparison."""
    return sys.float_info.min if process.setting.strict else 0.0


@hook
def pick(selection: Any, stream: Stream) -> int:
    """The slot of the next parent. Every selection has a field ``size``, which a new run sets to 0."""
    raise NotImplementedError


@hook
def offer(selection: Any, pool: Pool, feature: int) -> tuple[int, bool]:
    """The slot for the assessed child, or REJECTED; and whether the child may be progress, not a mere tie."""
    raise NotImplementedError
