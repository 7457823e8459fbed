"""The random draws of one step, made to follow a script, so that the step's outcomes can be listed."""

import itertools
import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from qdtheory.algorithms.base import Individual, Solution
from qdtheory.engines.process import Process
from qdtheory.engines.reference import PlainEvaluator

Script = tuple[int, ...]
Branch = tuple[Script, float, int]
"""The draws that lead to it, its chance, and among how many equal options the next draw chooses."""
_WHOLE = (int, np.integer)


class Fork(BaseException):
    """The script ended before the step did. Like KeyboardInterrupt, it passes the handlers in a user's code."""

    def __init__(self, branches: Sequence[Branch]) -> None:
        self.branches = branches


class Dice(np.random.Generator):
    """Its uniform choices follow a script. Past its end they are random or, while ``is_listing``, raise ``Fork``.

    Every other kind of draw stays random, and shows as a change of ``position``.
    """

    def __init__(self, seed: Any) -> None:
        super().__init__(np.random.PCG64(seed))
        self.script: list[int] = []
        """The next draw is the last."""
        self.is_listing = False

    @property
    def position(self) -> Any:
        return self.bit_generator.state, getattr(self.bit_generator.seed_seq, "n_children_spawned", 0)

    @property
    def is_free(self) -> bool:
        return not (self.script or self.is_listing)

    def _below(self, count: int) -> int:
        if count < 1:
            raise ValueError("there is nothing to choose from")
        if count == 1:
            return 0
        if self.script:
            return self.script.pop()
        if self.is_listing:
            raise Fork([((), 1.0, count)])
        return int(super().integers(count))

    def integers(self, low: Any, high: Any = None, size: Any = None, dtype: Any = np.int64, endpoint: Any = 0) -> Any:
        first, end = (0, low) if high is None else (low, high)
        is_plain = size is None and isinstance(first, _WHOLE) and isinstance(end, _WHOLE) and first < end
        if self.is_free or not is_plain:
            return super().integers(low, high, size, dtype, bool(endpoint))
        return np.dtype(dtype).type(int(first) + self._below(int(end) - int(first) + endpoint))

    def choice(self, a: Any, size: Any = None, replace: Any = True, p: Any = None, *more: Any, **named: Any) -> Any:
        if self.is_free or p is not None or more or named or not isinstance(size, (*_WHOLE, type(None))):
            return super().choice(a, size, replace, p, *more, **named)
        options = np.arange(a) if np.ndim(a) == 0 else np.asarray(a)
        left = list(range(len(options)))
        picks = (self._below(len(left)) if replace else left.pop(self._below(len(left))) for _ in itertools.count())
        chosen = options[next(picks) if size is None else list(itertools.islice(picks, int(size)))]
        return int(chosen) if size is None and np.ndim(a) == 0 else chosen


@lru_cache(maxsize=32)
def _masks(n: int, flips: int) -> Any:
    positions = np.array(list(itertools.combinations(range(n), flips)), int)
    masks = np.zeros((len(positions), n), bool)
    np.put_along_axis(masks, positions, True, axis=1)
    return masks


class Probe(PlainEvaluator):
    """The ``problem`` of single steps. A mutation is two draws of the dice: how many bits flip, and which."""

    def __init__(self, process: Process, dice: Dice) -> None:
        super().__init__(process)
        self.reached: set[int] = set()
        """The cells whose demand has been met. A run has not ended while they are fewer than the goal needs."""
        self.wanted: list[Solution] = []
        """Solutions to hand out in place of random ones, wherever chance could have given them."""
        self._dice, mutation = dice, process.setting.operator
        self._plain, self._law = self._mutate, mutation.law(process).tolist()
        self._branches = [((d,), chance, math.comb(self.n, d)) for d, chance in enumerate(self._law) if chance]
        self._mutate = self._flipped

    def _flipped(self, process: Process, x: Solution, rng: np.random.Generator) -> Solution:
        dice = self._dice
        if dice.is_free or not self._law or len(x) != self.n:
            return self._plain(process, x, rng)
        if not dice.script:
            raise Fork(self._branches)
        flips = dice.script.pop()
        mask = _masks(self.n, flips)[dice.script.pop()] if dice.script else dice.permutation(self.n) < flips
        return np.asarray(x ^ mask)

    def random(self, rng: np.random.Generator) -> Solution:
        return self.wanted.pop() if self.wanted and self.process.setting.start == "random" else super().random(rng)

    def mutate(self, x: Solution, rng: np.random.Generator) -> Solution:
        if self.wanted and self._problem.solutions == "bits" and len(x) == self.n:
            flips = np.count_nonzero(mask := self.wanted.pop() != x)
            if flips < len(self._law) and self._law[flips]:
                return np.asarray(x ^ mask)
        return super().mutate(x, rng)

    def _seen(self, y: Individual) -> None:
        if self.process.demands.accepts(cell := y.feature // self.process.k, y.fitness):
            self.reached.add(cell)
