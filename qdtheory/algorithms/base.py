"""What an algorithm is, and what it may ask of a problem."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal, NamedTuple, Protocol

from numpy.random import Generator
from numpy.typing import NDArray

from qdtheory.errors import InputError
from qdtheory.options import finite_number, positive_number

Solution = NDArray[Any]
Values = tuple[float, ...]
Keeps = Literal["map", "front", "one", "any"]
MutationName = Literal["standard", "one-bit", "at-least-one", "heavy-tailed"]
BETA = 1.5
MU = "The size of the population. Its default depends on the algorithm."
LAM = "The number of children in a generation. Its default depends on the algorithm."
MUTATION = "How a child is made from its parent."


class Individual(NamedTuple):
    """A solution that has been evaluated."""

    x: Solution
    feature: int
    """Its place on the map, which is usually its number of ones. It is −1 if the problem discards the solution."""
    fitness: int | float


class Evaluator(Protocol):
    """The ``problem`` that an algorithm gets. It counts evaluations, and notes the one that meets the goal.

    Larger values are always better: a fitness that is minimised comes with its sign changed.
    """

    n: int
    """The length of a solution."""
    features: int
    """How many features there are."""
    feasible_up_to: int
    """A larger feature breaks the constraint, by as much as it is larger."""

    def __call__(self, x: Solution) -> Any:
        """One evaluation: the fitness, or a tuple for several objectives. All feasible solutions beat all others."""

    def evaluate(self, x: Solution) -> Individual:
        """One evaluation: the feature, and the fitness without a penalty."""

    def objectives(self, x: Solution) -> Values:
        """One evaluation: the objectives. If there is only one, minus the feature is the second."""

    def random(self, rng: Generator) -> Solution:
        """A uniform solution as an array of integers, or all zeros if the setting starts there."""

    def mutate(self, x: Solution, rng: Generator) -> Solution:
        """A mutated copy. Each position changes with the probability 1/n, or as a ``Mutating`` algorithm says."""

    def keep(self, values: Sequence[Values] | NDArray[Any]) -> None:
        """Says what the population holds. Points of the front that it has lost then have to be found again."""


class Algorithm(ABC):
    """A Markov chain: ``start`` gives the first state, and ``step`` the next one.

    A state is anything that can be copied, and ``step`` may change it in place. All that a run remembers has to be
    in the state, and all chance has to come from ``rng``. The fields of a dataclass are the algorithm's options.

    Example:
        >>> class LocalSearch(qdtheory.Algorithm):
        ...     def start(self, problem, rng):
        ...         x = problem.random(rng)
        ...         return x, problem(x)
        ...
        ...     def step(self, state, problem, rng):
        ...         y = state[0].copy()
        ...         y[rng.integers(problem.n)] ^= 1
        ...         fitness = problem(y)
        ...         return (y, fitness) if fitness >= state[1] else state
        >>> qdtheory.run("onemax", n=20, algorithm=LocalSearch()).best
        20
    """

    compiled: ClassVar[bool] = False
    """Whether numba can compile the methods. A subclass has to say so again."""
    keeps: ClassVar[Keeps] = "any"
    """A solution in each cell, those that no other dominates, or the best ones. It decides which goals make sense."""
    needs_bits: ClassVar[bool] = False
    """Whether it works on bit strings only."""
    version: ClassVar[int] = 1
    """For built-in algorithms: raise it when a seed gives other runs than before."""

    @abstractmethod
    def start(self, problem: Evaluator, rng: Generator) -> Any: ...

    @abstractmethod
    def step(self, state: Any, problem: Evaluator, rng: Generator) -> Any: ...

    def defaults(self, n: int, features: int) -> dict[str, Any]:
        """Values for the fields that are None, where they depend on the problem."""
        return {}


def parameter(
    default: Any,
    help: str,
    *,
    check: Callable[[str, Any], Any] | None = None,
    parts: Mapping[str, Callable[..., Any]] | None = None,
) -> Any:
    """A field with a text for ``--help``. A count is at least 1. ``parts`` names the functions that it may be."""
    return field(default=default, metadata={"help": help, "check": check, "parts": parts or {}})


def _exponent(name: str, value: Any) -> float:
    if not 0 < finite_number(name, value) <= 100:
        raise InputError(f"beta must lie in (0, 100], and is usually between 1 and 3; not {value:g}")
    return float(value)


@dataclass(frozen=True, kw_only=True)
class Mutating(Algorithm):
    """An algorithm whose options choose what ``problem.mutate`` does."""

    c: float = parameter(1.0, "The mutation rate: on average, this many bits flip.", check=positive_number)
    mutation: MutationName = parameter("standard", MUTATION)
    beta: float | None = parameter(None, f"The exponent of heavy-tailed mutation, by default {BETA}.", check=_exponent)


@dataclass(frozen=True, kw_only=True)
class Elitist(Mutating):
    """An algorithm in which a child that ties replaces its rival, unless it is ``strict``."""

    strict: bool = parameter(False, "Keep a child only if it is better, and not if it ties.")
