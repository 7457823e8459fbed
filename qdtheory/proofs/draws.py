"""Makes the random choices of one step follow a script, so that the outcomes of the step can be listed.

A *script* holds the results of the step's first draws. The algorithm runs unchanged, but gets a generator and a problem
that read their draws from the script. If the step wants one more draw than the script has, it is interrupted, and the
caller learns in which ways the script can go on.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from qdtheory._support.compiled.jit import Array
from qdtheory.algorithms.base import Individual, Solution
from qdtheory.engines.distributions import (
    Draw,
    Flips,
    all_masks,
    exact_flips,
    independent_flips,
    uniform_draw,
    weighted_draw,
)
from qdtheory.engines.evaluators import PlainEvaluator
from qdtheory.engines.mutations import log_independent_flips
from qdtheory.engines.process import Process
from qdtheory.engines.readings import scores_by_cell

Script = tuple[tuple[Any, int | None], ...]
"""The kind and the option of each draw. The last option may be None, which leaves it to chance."""
_WHOLE = (int, np.integer)
_Plain = np.random.Generator


class ScriptEnded(BaseException):
    """The script ended before this ``draw``. Like KeyboardInterrupt, it passes the handlers in a user's code."""

    def __init__(self, draw: Draw) -> None:
        self.draw = draw


class ScriptedGenerator(np.random.Generator):
    """A random generator whose draws follow a script, if they have finitely many results.

    Past the end of the script they are random or, while ``is_listing``, raise ``ScriptEnded``. Every other kind of
    draw stays random, which shows as a change of ``position``.

    Attributes:
        script: In reverse: the next draw is the last item.
        can_list: False if chance also comes from elsewhere. A script then does not decide the outcome.
        counts_ones: Whether one set of flips stands for all that change the number of ones by as much.
        string: The string whose ones are counted, for flips that are drawn without one. None if that is unknown.
        variety: If set, it chooses which flips stand for the others. Otherwise the first and fewest do.
        tilt: If set, a uniform number for each position is raised to these powers, which makes rare results likely.
    """

    def __init__(self, seed: Any) -> None:
        super().__init__(np.random.PCG64(seed))
        self.script: list[tuple[Any, int | None]] = []
        self.is_listing = self.counts_ones = False
        self.can_list = True
        self.string: Solution | None = None
        self.variety: np.random.Generator | None = None
        self.tilt: Array | None = None

    @property
    def position(self) -> Any:
        """A value that changes whenever something random is drawn."""
        return self.bit_generator.state, getattr(self.bit_generator.seed_seq, "n_children_spawned", 0)

    @property
    def is_scripted(self) -> bool:
        """Whether the next draw is up to the script, and not to chance."""
        return self.is_listing or bool(self.script)

    def _next(self, describe: Callable[[], Draw]) -> tuple[Any, int | None]:
        if self.script:
            return self.script.pop()
        if self.is_listing:
            raise ScriptEnded(describe())
        return describe().random_kind(0, self), None

    def _below(self, counts: Sequence[int]) -> list[int]:
        """A uniform number below each count. Where there is nothing to choose, the script is not asked."""
        options = math.prod(counts)
        option = 0 if options == 1 else self._next(lambda: uniform_draw(options))[1]
        if option is None:
            return [int(_Plain.integers(self, count)) for count in counts]
        digits = []
        for count in counts:
            option, digit = divmod(option, count)
            digits.append(digit)
        return digits

    def happens(self, chance: float) -> bool:
        """An event with this chance."""
        if not (0 < chance < 1 and self.is_scripted):
            return bool(chance >= 1 or (chance > 0 and _Plain.random(self) < chance))
        return bool(self._next(lambda: weighted_draw([math.log1p(-chance), math.log(chance)]))[0])

    def flips(self, law: Flips, x: Solution | None) -> Any:
        """A mask of the bits that flip in x."""
        if not (self.counts_ones and x is not None and len(x) == law.n):
            count, option = self._next(lambda: law.draw)
            return _Plain.permutation(self, law.n) < count if option is None else all_masks(law.n, count)[option].copy()
        mask, ones = np.zeros(law.n, bool), int(np.count_nonzero(x))
        change, _ = self._next(lambda: law.draw_of_ones(ones))
        if change is not None:
            *_, way = itertools.islice(
                law.ways_to_change(ones, change), int(self.variety.integers(1, 4)) if self.variety else 1
            )
            for bit, count in zip((1, 0), way, strict=True):
                positions = np.flatnonzero(x == bit)
                mask[(self.variety.permutation(positions) if self.variety else positions)[:count]] = True
        return mask

    def random(self, size: Any = None, *more: Any, **named: Any) -> Any:
        """As numpy's. Comparisons of the result follow the script."""
        if self.is_scripted and not more and not named:
            return _Undrawn(self, () if size is None else size)
        numbers = super().random(size, *more, **named)
        return numbers if self.tilt is None or np.shape(numbers)[-1:] != self.tilt.shape else numbers**self.tilt

    def uniform(self, low: Any = 0.0, high: Any = 1.0, size: Any = None) -> Any:
        """As numpy's. Between 0 and 1 it is ``random``."""
        if np.array_equal(low, 0) and np.array_equal(high, 1):
            return self.random(size)
        return super().uniform(low, high, size)

    def integers(self, low: Any, high: Any = None, size: Any = None, dtype: Any = np.int64, endpoint: Any = 0) -> Any:
        """As numpy's."""
        first, end = (0, low) if high is None else (low, high)
        if not (self.is_scripted and isinstance(first, _WHOLE) and isinstance(end, _WHOLE) and first < end + endpoint):
            return super().integers(low, high, size, dtype, bool(endpoint))
        count = int(end) - int(first) + endpoint
        if size is None:
            return np.dtype(dtype).type(int(first) + self._below([count])[0])
        length = int(np.prod(size))
        is_string = count == 2 and length > 0
        drawn = self.flips(independent_flips(length, 0.5), self.string) if is_string else self._below([count] * length)
        return (first + np.array(drawn, np.int64)).astype(dtype).reshape(size)

    def binomial(self, n: Any, p: Any, size: Any = None) -> Any:
        """As numpy's. A single number follows the script, and so does an array of zeros and ones."""
        if self.is_scripted and isinstance(n, _WHOLE) and not np.ndim(p) and n > 0 and 0 < p <= 1:
            if size is None:
                return self._next(lambda: weighted_draw(log_independent_flips(int(n), p).tolist()))[0]
            if n == 1:
                return (self.random(size) < p).astype(np.int64)
        return super().binomial(n, p, size)

    def choice(self, a: Any, size: Any = None, replace: Any = True, p: Any = None, *more: Any, **named: Any) -> Any:
        """As numpy's. One item follows the script, and so does a list of uniform ones."""
        options = np.asarray(a) if np.ndim(a) else np.arange(a)
        count, is_list = len(options), size is not None
        is_sound = count and (
            not is_list or (isinstance(size, _WHOLE) and 0 <= size <= (math.inf if replace else count))
        )
        if not (self.is_scripted and is_sound) or more or named or (is_list and p is not None):
            return super().choice(a, size, replace, p, *more, **named)
        if not is_list:
            at = self._below([count])[0] if p is None else self._weighted(count, p)
            return options[at] if np.ndim(a) else at
        if replace:
            return options[self._below([count] * size)]
        if self.counts_ones and self.string is not None and len(self.string) == count and not np.ndim(a):
            positions = np.flatnonzero(self.flips(exact_flips(count, size), self.string))
            return self.variety.permutation(positions) if self.variety else positions
        return options[self._distinct(count, size)]

    def _distinct(self, count: int, size: int) -> list[int]:
        left = list(range(count))
        return [left.pop(at) for at in self._below(range(count, count - size, -1))]

    def _weighted(self, count: int, p: Any) -> int:
        def describe() -> Draw:
            np.random.default_rng(0).choice(count, p=p)  # numpy checks the chances
            return weighted_draw(math.log(chance) if chance else -math.inf for chance in p)

        return int(self._next(describe)[0])

    def permutation(self, x: Any, axis: int = 0) -> Any:
        """As numpy's."""
        if not self.is_scripted or axis:
            return super().permutation(x, axis)
        items = np.asarray(x) if np.ndim(x) else np.arange(x)
        return items[self._distinct(len(items), len(items))]

    def shuffle(self, x: Any, axis: int = 0) -> None:
        """As numpy's."""
        if not self.is_scripted or axis:
            return super().shuffle(x, axis)
        order = self._distinct(len(x), len(x))
        x[:] = x[order] if isinstance(x, np.ndarray) else [x[at] for at in order]
        return None


class _Undrawn(np.lib.mixins.NDArrayOperatorsMixin):
    """Uniform numbers of which only as much is decided as their comparisons have asked for.

    Each lies in an interval, and a comparison is a draw between the two parts into which it cuts that. Any other use
    draws the numbers themselves, so that the step cannot be listed.
    """

    _IS_BELOW = {np.less: True, np.less_equal: True, np.greater: False, np.greater_equal: False}  # noqa: RUF012

    def __init__(self, rng: ScriptedGenerator, shape: Any) -> None:
        self._rng, self._low, self._high = rng, np.zeros(shape), np.ones(shape)
        self._is_fresh = True
        self._value: Any = None

    def __array_ufunc__(self, function: Any, method: str, *inputs: Any, **named: Any) -> Any:
        others = [other for other in inputs if not isinstance(other, _Undrawn)]
        is_comparison = function in self._IS_BELOW and method == "__call__" and len(others) == 1 and not named
        if is_comparison and self._value is None and np.shape(others[0]) in ((), self._low.shape):
            is_below = self._is_below(others[0])
            return (is_below if self._IS_BELOW[function] == (inputs[0] is self) else ~is_below)[()]
        named.pop("out", None)  # u *= 2 binds the name to a new value
        return getattr(function, method)(*(_drawn(part) for part in inputs), **named)

    def _is_below(self, limit: Any) -> Any:
        rng, low, high = self._rng, self._low, self._high
        if self._is_fresh and low.size > 1 and not np.ndim(limit) and 0 < limit < 1:
            drawn = rng.flips(independent_flips(low.size, float(limit)), rng.string)
        else:
            drawn = np.array([rng.happens(chance) for chance in np.ravel((limit - low) / (high - low)).tolist()], bool)
        is_below, self._is_fresh = drawn.reshape(low.shape), False
        self._low = np.where(is_below, low, np.maximum(low, limit))
        self._high = np.where(is_below, np.minimum(high, limit), high)
        return is_below

    def __getattr__(self, name: str) -> Any:
        return getattr(_drawn(self), name)


def _drawn(numbers: Any) -> Any:
    """Decides undrawn numbers for good. Anything else stays as it is."""
    if not isinstance(numbers, _Undrawn):
        return numbers
    if numbers._value is None:
        numbers._value = _Plain.uniform(numbers._rng, numbers._low, numbers._high)
    return numbers._value


for _name in ("float", "int", "round", "format", "bool", "len", "iter", "getitem", "setitem", "reduce_ex"):
    setattr(_Undrawn, f"__{_name}__", lambda self, *more, name=f"__{_name}__": getattr(_drawn(self), name)(*more))


class ScriptedProblem(PlainEvaluator):
    """The ``problem`` that an algorithm gets for single steps.

    A mutation is one draw of the script. The problem also notes how much of the goal has been met, and can steer the
    algorithm to a chosen state.

    Attributes:
        reached: The cells whose part of the goal has been met.
        met_at: The time of the evaluation that completed the goal.
        wanted: Solutions to hand out in place of random ones, wherever chance could have given them. The last is first.
        insists: Whether to hand them out even where chance could not.
    """

    def __init__(self, process: Process, rng: ScriptedGenerator) -> None:
        super().__init__(process)
        self.reached: frozenset[int] = frozenset()
        self.met_at: int | None = None
        self.wanted: list[Solution] = []
        self.insists = False
        self.law = Flips(self.n, process.setting.operator.log_flips(process))
        self._rng = rng
        self._mutate_freely, self._mutate = self._mutate, self._mutate_by_script

    @property
    def is_at_goal(self) -> bool:
        """Whether the solutions that were evaluated meet the goal."""
        return len(self.reached) >= self.process.demands.needed

    def holds_goal(self, population: Any) -> bool:
        """Whether these solutions meet it."""
        held, demands = scores_by_cell(self.process, population), self.process.demands
        return sum(map(demands.accepts, held, held.values())) >= demands.needed

    def _mutate_by_script(self, process: Process, x: Solution, rng: np.random.Generator) -> Solution:
        if not (self._rng.is_scripted and len(x) == self.n):
            return self._mutate_freely(process, x, rng)
        return np.asarray(x ^ self._rng.flips(self.law, np.asarray(x)))

    def random(self, rng: np.random.Generator) -> Solution:
        """The next wanted solution, if runs start at a random one."""
        is_possible = self.insists or self.process.setting.start == "random"
        return self.wanted.pop() if self.wanted and is_possible else super().random(rng)

    def mutate(self, x: Solution, rng: np.random.Generator) -> Solution:
        """The next wanted solution, if a mutation of x can give it."""
        if self.wanted and self._problem.solutions == "bits" and len(x) == self.n:
            mask = self.wanted.pop() != x
            if self.insists or self.law.log_each[np.count_nonzero(mask)] > -math.inf:
                return np.asarray(x ^ mask)
        return super().mutate(x, rng)

    def keep(self, values: Any) -> None:
        if front := self._problem.front:
            self.reached = self.reached.intersection(front.get(tuple(point)) for point in values)

    def _discarded(self, x: Solution, solution: Solution) -> Individual:
        if self.time == 1:
            self._problem.require_as_first(solution)
        return super()._discarded(x, solution)

    def _seen(self, y: Individual) -> None:
        cell = y.feature // self.process.k
        if cell not in self.reached and self.process.demands.accepts(cell, y.fitness):
            self.reached |= {cell}
            if len(self.reached) == self.process.demands.needed:
                self.met_at = self.time
