"""What an algorithm is, what it may ask of a problem, and the options of mutation and crossover that it can inherit."""

import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal, NamedTuple, Protocol

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from qdtheory.errors import InputError
from qdtheory.options import finite_number, positive_number

Solution = NDArray[Any]
Values = tuple[float, ...]
Crossover = Callable[[Solution, Solution, Generator], Solution]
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


class Child(NamedTuple):
    """A child that has been evaluated, but has no string until ``problem.adopt`` gives it one."""

    feature: int
    fitness: Any
    """These two are as ``evaluate`` gives them. With several objectives the fitness is a tuple."""
    value: Any
    """What ``problem(x)`` gives, which is the fitness with any penalty."""
    objectives: Values
    recipe: Any
    """The engine's note of how the child differs from its parent."""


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
    is_noisy: bool
    """Whether two evaluations of one solution can differ. An algorithm should then evaluate its parents again."""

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

    def offspring(self, parent: Individual | Solution, rng: Generator, flips: int | None = None) -> Child:
        """One evaluation: that of a mutated copy, or of one in which exactly so many uniform positions change."""

    def flipped(self, parent: Individual | Solution, positions: Any) -> Child:
        """One evaluation: that of the bit string with these different positions flipped."""

    def flips_of(self, child: Child) -> NDArray[Any]:
        """The positions in which a child of a bit string differs from its parent."""

    def adopt(self, child: Child) -> Individual:
        """Gives a child of this step its string. That must not be changed in place, and neither must a parent."""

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
    def start(self, problem: Evaluator, rng: Generator) -> Any:
        """Returns the first state of a run."""

    @abstractmethod
    def step(self, state: Any, problem: Evaluator, rng: Generator) -> Any:
        """Returns the state that follows this one."""

    def population(self, state: Any) -> Any:
        """Returns the solutions that a state holds, as a list. The final map and the column ``final`` come from it.

        It may be left out. A class that has its own ``start`` needs its own ``population``, as its state may differ.
        """
        raise NotImplementedError

    def essentials(self, state: Any) -> Any:
        """Returns all on which the rest of the run depends. By default that is the state and the own attributes.

        States with equal essentials count as one when all states are listed. So leave out counters and logs.
        """
        return state, vars(self)

    @classmethod
    def has_population(cls) -> bool:
        """Whether ``population`` was written for the state that ``start`` makes."""
        first = next(kind for kind in cls.__mro__ if {"start", "population"} & vars(kind).keys())
        return first is not Algorithm and inspect.isfunction(vars(first).get("population"))

    def defaults(self, n: int, features: int) -> dict[str, Any]:
        """Returns values for the fields that are None, where they depend on the problem."""
        return {}


def parameter(
    default: Any,
    help: str,
    *,
    check: Callable[[str, Any], Any] | None = None,
    parts: Mapping[str, Callable[..., Any]] | None = None,
) -> Any:
    """Declares a field of an algorithm, with its default and a text for ``--help``.

    Args:
        check: Takes the field's name and a value, and returns the value or raises. Without it, an int is at least 1.
        parts: For a field that is a function, the built-in choices by their names.
    """
    return field(default=default, metadata={"help": help, "check": check, "parts": parts or {}})


def _exponent(name: str, value: Any) -> float:
    """Checks the exponent of heavy-tailed mutation."""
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


def no_crossover(x: Solution, y: Solution, rng: Generator) -> Solution:
    """Returns the first parent as it is."""
    return x


def uniform_crossover(x: Solution, y: Solution, rng: Generator) -> Solution:
    """Takes each position from either parent with the probability ½."""
    return np.where(rng.random(len(x)) < 0.5, x, y)


def one_point_crossover(x: Solution, y: Solution, rng: Generator) -> Solution:
    """Joins the head of x and the tail of y. The cut is uniform among the n − 1 gaps."""
    cut = 1 + rng.integers(max(1, len(x) - 1))
    return np.concatenate((x[:cut], y[cut:]))


def _probability(name: str, value: Any) -> float:
    """Checks that a value lies in [0, 1]."""
    if not 0 <= finite_number(name, value) <= 1:
        raise InputError(f"{name} is a probability, so it must lie in [0, 1]; not {value:g}")
    return float(value)


@dataclass(frozen=True, kw_only=True)
class Crossing(Mutating):
    """An algorithm that makes a share ``pc`` of its children by crossover, before it mutates them."""

    crossover: Crossover = parameter(
        no_crossover,
        "How two parents are combined before mutation.",
        parts={"none": no_crossover, "uniform": uniform_crossover, "one-point": one_point_crossover},
    )
    pc: float = parameter(1.0, "The probability of crossover, if there is one.", check=_probability)

    @property
    def crossover_rate(self) -> float:
        """The probability of crossover, which is 0 if none was chosen."""
        return 0.0 if self.crossover is no_crossover else self.pc

    @property
    def only_mutates(self) -> bool:
        """Whether a child is just its parent after ``problem.mutate``, so that it need not be built to be evaluated."""
        return not self.crossover_rate and type(self).child is Crossing.child

    def evaluated_child(self, members: list[Solution], parent: Any, problem: Evaluator, rng: Generator) -> Child:
        """Makes a child as ``child`` does, and evaluates it."""
        x = members[parent] if self.only_mutates else self.child(members, parent, problem, rng)
        return problem.offspring(x, rng, None if self.only_mutates else 0)

    def child(self, members: list[Solution], parent: Any, problem: Evaluator, rng: Generator) -> Solution:
        """Makes a child of the member with the index ``parent``. Its mate is a uniform member, so it may be itself."""
        x = members[parent]
        if self.crossover_rate and rng.random() < self.crossover_rate:
            x = self.crossover(x, members[rng.integers(len(members))], rng)
        return problem.mutate(x, rng)
