"""What every instance of a problem offers the engines."""

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from functools import cached_property
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from qdtheory._support.compiled.jit import Array, implements
from qdtheory._support.compiled.pool import Pool, assess, assess_whole, confirms, confirms_whole
from qdtheory.errors import InputError, QDTheoryError, WrongResultError, option
from qdtheory.problems.solutions import Solutions, all_solutions, spelled

Score = int | float
Value = int | float | Decimal
Outcome = tuple[Any, ...] | None
"""A solution's feature and score, or its objectives if there are several. None if it is not admitted."""
Given = Any
"""A ``Setting`` or a ``Plan``. Both are built on the problems, so the problems know them by their attributes alone."""

BRUTE_FORCE_BITS = 16


class Problem(ABC):
    """One instance. Its *score* is its fitness with the sign that makes larger better.

    The *feature* of a solution is a whole number, by default its number of ones. Divided by k, it gives the cell.
    """

    minimises = False
    """Users see the negated score."""
    limbs = 0
    """How kernels hold scores; see ``compiled.scores``."""
    verifies = False
    is_incremental = True
    """The model works out a child's score from its parent's, and does not call ``fitness``."""
    is_users = False
    """A user's code gives the values, so they have to be confirmed."""
    counts_only_ones = False
    """Permuting the bits of a string changes nothing that an evaluation says of it."""
    floor: Score = -math.inf
    """A lower score marks a string that breaks the constraint, on a map whose cells do not show that."""
    variables: Mapping[str, float] = MappingProxyType({})
    """What a bound may use of an instance from a user's family."""
    solutions: Solutions = "bits"
    objectives = 1
    front: Mapping[tuple[Score, ...], int] = {}
    """With several objectives, the cell of each point of the Pareto front."""
    points: Sequence[tuple[Score, ...]] = ()
    """The point of each such cell, in rising order."""
    unreachable: Sequence[int] = ()
    """The cells of which a user has said that no solution falls in them."""
    _confirmed: Sequence[tuple[Array, Outcome]] = ()

    def __init__(self, bits: int, *, features: int | None = None, feasible_up_to: int | None = None) -> None:
        self.bits = bits
        self.features = bits + 1 if features is None else features
        self.feasible_up_to = self.features - 1 if feasible_up_to is None else feasible_up_to

    @abstractmethod
    def fitness(self, x: Array) -> Score:
        """The score of an array of zeros and ones, straight from the definition."""

    def values(self, x: Array) -> tuple[Score, ...]:
        """The objectives, if there are several."""
        raise NotImplementedError

    def feature(self, x: Array) -> int:
        return int(np.count_nonzero(x))

    def admits(self, x: Array) -> bool:
        """A child that is not admitted counts as an evaluation, and is discarded unseen."""
        return True

    def outcome(self, x: Array) -> Outcome:
        """All that one evaluation says of x."""
        if not self.admits(x):
            return None
        return self.values(x) if self.objectives > 1 else (self.feature(x), self.fitness(x))

    def confirm(self, x: Array, outcome: Outcome) -> None:
        """Evaluates x again, to expose noise, and the solution that was confirmed before it, to expose a drift."""
        if self.is_users:
            earlier, self._confirmed = self._confirmed, [(copy.deepcopy(x), outcome)]
            for solution, known in [(x, outcome), *earlier]:
                if not self._gives(solution, known):
                    raise two_values(solution)

    def _gives(self, x: Array, outcome: Outcome) -> bool:
        return self.outcome(x) == outcome

    @property
    def unlogged(self) -> "Problem":
        """The same problem, for evaluations that are no part of a run."""
        return self

    def beaten(self, optimum: str, found: object) -> QDTheoryError:
        """The error for a stated optimum that a run has beaten. It blames whoever stated it."""
        if self.is_users:
            return InputError(f"{optimum} is wrong, since a run found {found}")
        return WrongResultError(f"qdtheory computed {optimum}, but a run found {found}")

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in ("_callbacks", "_confirmed")}

    def require_as_first(self, x: Array) -> None:
        """Raises an ``InputError`` if a run cannot start from x."""
        if not self.admits(x):
            advice = f"{option('start', 'zeros')}, or a penalty" if np.any(x) else "a penalty in the fitness"
            raise InputError(f"a run would start on the infeasible string {spelled(x)}: use {advice}")

    def model(self, slots: int, is_map: bool) -> Any:
        """The named tuple for the hooks in ``compiled.pool``. With ``is_map``, a slot is a cell."""
        raise NotImplementedError

    def whole_model(self) -> Any:
        """The named tuple for the hook ``assess_whole``."""
        return _FromZeros(self.model(1, is_map=False), np.argsort(self.from_kernel(np.arange(self.bits))))

    def origin(self) -> tuple[int, Score]:
        """Feature and score of the all-zeros string, from which the model works out the first one's."""
        zeros = np.zeros(self.bits, np.uint8)
        return self.feature(zeros), self.fitness(zeros)

    def feature_optima(self) -> list[Score | None]:
        """The best score for each feature, or None where no string has it."""
        return self._optima_by_brute_force

    @cached_property
    def _optima_by_brute_force(self) -> list[Score | None]:
        """The best score for each feature, from trying every string."""
        if self.solutions != "bits":
            raise InputError("the optimum is found by brute force only on bit strings: state it, or give a target")
        if self.bits > BRUTE_FORCE_BITS:
            raise InputError(
                f"this goal needs optima that are unknown here, and brute force stops at {BRUTE_FORCE_BITS} "
                "bits: use the goal cover, or the goal optimum with a target"
            )
        optima: list[Score | None] = [None] * self.features
        for x in all_strings(self.bits):
            if outcome := self.unlogged.outcome(x):
                feature, score = outcome
                if (known := optima[feature]) is None or score > known:
                    self.confirm(x, outcome)
                    optima[feature] = score
        return optima

    def cell_optima(self, k: int) -> list[Score | None]:
        """The best score in each cell of width k, or None where the cell holds no string."""
        optima = self.feature_optima()
        if k == 1:
            return optima
        cells = (optima[start : start + k] for start in range(0, len(optima), k))
        return [max((score for score in cell if score is not None), default=None) for cell in cells]

    def optimum(self) -> Score:
        """The best score of a feasible string. It raises an ``InputError`` if that is unknown."""
        scores = [score for score in self.feature_optima()[: self.feasible_up_to + 1] if score is not None]
        if not scores:
            raise InputError("no string is feasible")
        return max(scores)

    def optimum_bound(self) -> Score:
        """The optimum, or an upper bound where it could not be proven."""
        return self.optimum()

    def from_kernel(self, x: Array) -> Array:
        """Undo any reordering of bits by the model."""
        return x

    def verify(self, x: Array) -> None:
        """Raises an error unless an independent check confirms that x is optimal. It is called only if ``verifies`` is
        set.
        """
        raise NotImplementedError

    def value(self, score: Score) -> Value:
        """A score as users see it."""
        return int(score) if isinstance(score, float) and score.is_integer() and abs(score) < 2**53 else score

    def value_while_infeasible(self, later: list[float]) -> float:
        """What a curve of the best value so far shows before the first feasible solution, given its later values."""
        return (max if self.minimises else min)([0.0, *later])

    def cell_label(self, cell: int) -> int | tuple[int, ...]:
        """A cell as users see it."""
        return cell


class _FromZeros(NamedTuple):
    """Evaluates a string as a child of the all-zeros string."""

    model: Any
    order: Array


@implements(assess_whole, _FromZeros)
def _flip_the_ones(model: _FromZeros, pool: Pool, x: Array) -> int:
    count = 0
    for position in range(pool.bits):
        pool.flips[count] = position
        count += x[model.order[position]]
    return assess(model.model, pool, len(pool.filled) - 1, count)


@implements(confirms_whole, _FromZeros)
def _confirms_the_child(model: _FromZeros, pool: Pool, x: Array, feature: int) -> bool:
    return confirms(model.model, pool, feature)


def two_values(x: Array) -> InputError:
    """The error for a user's function that gave two different values on x."""
    return InputError(
        f"it gave two different values for the input {spelled(x)}. A fitness, a feature function and a test of "
        "feasibility have to be deterministic: draw no random numbers in them, and keep nothing between calls"
    )


def all_strings(bits: int) -> Iterator[Array]:
    """Every bit string of this length."""
    return all_solutions("bits", bits)


def size(setting: Given) -> int:
    """The setting's n, which has to be given."""
    if setting.n is None:
        raise InputError("this problem needs its size: give n")
    return int(setting.n)
