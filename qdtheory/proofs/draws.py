"""Makes the random choices of one step follow a script, so that the outcomes of the step can be listed.

A *script* holds the results of the step's first uniform draws. The algorithm runs unchanged, but gets a generator
and a problem that read their draws from the script. If the step wants one more draw than the script has, it is
interrupted, and the caller learns in which ways the script can go on. Trying all of them walks through the tree of
the step's outcomes, each with its exact chance.
"""

import itertools
import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from qdtheory.algorithms.base import Individual, Solution
from qdtheory.engines.evaluators import PlainEvaluator
from qdtheory.engines.process import Process

Script = tuple[int, ...]
_WHOLE = (int, np.integer)


class ScriptEnded(BaseException):
    """The script ended before the step did. Like KeyboardInterrupt, it passes the handlers in a user's code.

    Each of its ``branches`` is a way to go on. It has the draws to append, their chance, and the number of equally
    likely options of the draw after those.
    """

    def __init__(self, branches: Sequence[tuple[Script, float, int]]) -> None:
        self.branches = branches


class ScriptedGenerator(np.random.Generator):
    """A random generator whose uniform choices follow a script.

    Past the end of the script they are random or, while ``is_listing``, raise ``ScriptEnded``. Every other kind of
    draw stays random, which shows as a change of ``position``.
    """

    def __init__(self, seed: Any) -> None:
        super().__init__(np.random.PCG64(seed))
        self.script: list[int] = []
        """In reverse: the next draw is the last item."""
        self.is_listing = False
        self.can_list = True
        """False if chance also comes from elsewhere, as under noise. A script then does not decide the outcome."""

    @property
    def position(self) -> Any:
        """A value that changes whenever something random is drawn."""
        return self.bit_generator.state, getattr(self.bit_generator.seed_seq, "n_children_spawned", 0)

    @property
    def is_scripted(self) -> bool:
        """Whether the next uniform choice is up to the script, and not to chance."""
        return self.is_listing or bool(self.script)

    def _below(self, count: int) -> int:
        """One of 0, …, count − 1. Where there is nothing to choose, the script is not asked."""
        if count == 1:
            return 0
        if count < 1 or not self.is_scripted:
            return int(super().integers(count))
        if self.script:
            return self.script.pop()
        raise ScriptEnded([((), 1.0, count)])

    def integers(self, low: Any, high: Any = None, size: Any = None, dtype: Any = np.int64, endpoint: Any = 0) -> Any:
        """As numpy's. A single integer follows the script."""
        first, end = (0, low) if high is None else (low, high)
        if self.is_scripted and size is None and isinstance(first, _WHOLE) and isinstance(end, _WHOLE) and first < end:
            return np.dtype(dtype).type(int(first) + self._below(int(end) - int(first) + endpoint))
        return super().integers(low, high, size, dtype, bool(endpoint))

    def choice(self, a: Any, size: Any = None, replace: Any = True, p: Any = None, *more: Any, **named: Any) -> Any:
        """As numpy's. A uniform choice of one item, or of a list of items, follows the script."""
        if not self.is_scripted or p is not None or more or named or np.ndim(size):
            return super().choice(a, size, replace, p, *more, **named)
        options = np.asarray(a) if np.ndim(a) else np.arange(a)
        if size is None:
            at = self._below(len(options))
            return options[at] if np.ndim(a) else at
        left = list(range(len(options)))
        return options[[self._below(len(left)) if replace else left.pop(self._below(len(left))) for _ in range(size)]]


@lru_cache(maxsize=32)
def _masks(n: int, flips: int) -> Any:
    """A matrix with a row for each way to flip so many of n bits."""
    positions = np.array(list(itertools.combinations(range(n), flips)), int)
    masks = np.zeros((len(positions), n), bool)
    np.put_along_axis(masks, positions, True, axis=1)
    return masks


class ScriptedProblem(PlainEvaluator):
    """The ``problem`` that an algorithm gets for single steps.

    A mutation takes two draws from the script: how many bits flip, and which. The problem also notes how much of the
    goal has been met, and can steer the algorithm to a chosen state.
    """

    def __init__(self, process: Process, rng: ScriptedGenerator) -> None:
        super().__init__(process)
        self.reached: set[int] = set()
        """The cells whose part of the goal has been met."""
        self.wanted: list[Solution] = []
        """Solutions to hand out in place of random ones, wherever chance could have given them. The last goes first."""
        self._rng = rng
        self._law = process.setting.operator.law(process).tolist()
        """The chance of each number of flips."""
        self._branches = [((d,), chance, math.comb(self.n, d)) for d, chance in enumerate(self._law) if chance]
        self._mutate_freely, self._mutate = self._mutate, self._mutate_by_script

    @property
    def is_at_goal(self) -> bool:
        return len(self.reached) >= self.process.demands.needed

    def _mutate_by_script(self, process: Process, x: Solution, rng: np.random.Generator) -> Solution:
        if not (self._rng.is_scripted and self._law and len(x) == self.n):
            return self._mutate_freely(process, x, rng)
        script = self._rng.script
        if not script:
            raise ScriptEnded(self._branches)
        flips = script.pop()
        mask = _masks(self.n, flips)[script.pop()] if script else self._rng.permutation(self.n) < flips
        return np.asarray(x ^ mask)

    def random(self, rng: np.random.Generator) -> Solution:
        """The next wanted solution, if runs start at a random one."""
        return self.wanted.pop() if self.wanted and self.process.setting.start == "random" else super().random(rng)

    def mutate(self, x: Solution, rng: np.random.Generator) -> Solution:
        """The next wanted solution, if a mutation of x can give it."""
        if self.wanted and self._problem.solutions == "bits" and len(x) == self.n:
            mask = self.wanted.pop() != x
            flips = np.count_nonzero(mask)
            if flips < len(self._law) and self._law[flips]:
                return np.asarray(x ^ mask)
        return super().mutate(x, rng)

    def _seen(self, y: Individual) -> None:
        cell = y.feature // self.process.k
        if self.process.demands.accepts(cell, y.fitness):
            self.reached.add(cell)
