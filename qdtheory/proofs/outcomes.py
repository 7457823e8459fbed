"""Lists the outcomes of one step with their exact chances, the likeliest first, and samples those that are left.

The scripts of a step form a tree. A script that ends before the step does is a *fork*, and the others are outcomes.
"""

import heapq
import math
from collections.abc import Callable, Iterator
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from qdtheory.engines.distributions import Draw
from qdtheory.proofs.draws import Script, ScriptedGenerator, ScriptEnded

T = TypeVar("T")
NEGLIGIBLE = 1e-24
_DEEP = 32
"""A loop that draws until it succeeds has no last outcome. So a script of this length ends at a negligible chance."""
_MOST_FORKS = 20_000
_LISTED_SHARE = 0.8
"""Listing may take this share of the steps. The others are for sampling."""


class _Fork(NamedTuple):
    """The outcomes that begin with a script, and go on with the kind at this place of the draw or with a later one."""

    rarity: float
    """Minus the ln of the chance of one option of that kind."""
    number: int
    script: Script
    log_chance: float
    draw: Draw | None = None
    """None if the step goes on with a draw that cannot be listed."""
    place: int = 0

    @property
    def chance(self) -> float:
        return math.exp(self.log_chance + (self.draw.log_tails[self.place] if self.draw else 0))


class Outcomes(Generic[T]):
    """The outcomes of one step. ``make`` makes the step from the same state each time, and returns what matters of it.

    Attributes:
        steps: How many steps have been made.
        has_neglected: Whether a negligible script was left out.
    """

    def __init__(self, rng: ScriptedGenerator, make: Callable[[], T]) -> None:
        self._rng, self._make = rng, make
        self.steps, self.has_neglected = 0, False
        self._forks: list[_Fork] = []
        """A heap, with the likeliest options first."""
        self._unlistable: list[_Fork] = []
        self._listed, self._waiting = 0, 0

    @property
    def rest(self) -> float:
        """The chance of the outcomes that are not listed."""
        return math.fsum(fork.chance for fork in self._forks + self._unlistable) if self.steps else 1.0

    @property
    def size(self) -> int:
        """How many outcomes there are at least."""
        return self._listed + self._waiting

    @property
    def is_listable(self) -> bool:
        return not self._unlistable

    @property
    def is_complete(self) -> bool:
        return self.is_listable and not self._forks

    def everything(self, most_steps: float) -> Iterator[tuple[float, T]]:
        """Each outcome, after the ln of its chance. It ends once it is clear that not all can be listed in time."""

        def can_finish(fork: _Fork, options: int) -> bool:
            return self.is_listable and self.steps + self._waiting <= most_steps and len(self._forks) <= _MOST_FORKS

        return self._list(can_finish)

    def likeliest(self, steps: int) -> Iterator[tuple[float, T]]:
        """More outcomes, as long as listing them is a better use of so many further steps than sampling."""
        end, rarest = self.steps + _LISTED_SHARE * steps, math.log(8 * steps / (self.rest or 1))

        def is_worth_it(fork: _Fork, options: int) -> bool:
            if self.steps + self._waiting <= end and self.steps < 2 * self._listed:  # the end is in sight
                return True
            is_fruitful = self.steps < 300 + 30 * self._listed  # with many children, nearly every script is a fork
            return is_fruitful and self.steps + options <= end and fork.rarity <= rarest

        return self._list(is_worth_it)

    def sample(self, count: int) -> list[T]:
        """So many random outcomes from the rest."""
        forks = self._forks + self._unlistable
        chances = np.array([fork.chance for fork in forks])
        if not chances.any():
            return []
        chosen = (forks[at] for at in self._rng.choice(len(forks), count, p=chances / chances.sum()))
        return [
            self._step((*script, (draw.random_kind(place, self._rng), None)) if draw and place else script)
            for _, _, script, _, draw, place in chosen
        ]

    def _list(self, goes_on: Callable[[_Fork, int], bool]) -> Iterator[tuple[float, T]]:
        if not self.steps:
            yield from self._try((), 0.0)
        while self._forks:
            fork = self._forks[0]
            assert fork.draw
            kind, _, options = fork.draw.kinds[fork.place]
            if not goes_on(fork, options):
                return
            heapq.heappop(self._forks)
            self._waiting -= options
            self._add(fork.script, fork.log_chance, fork.draw, fork.place + 1)
            for option in range(options):
                yield from self._try((*fork.script, (kind, option)), -fork.rarity)

    def _add(self, script: Script, log_chance: float, draw: Draw, place: int) -> None:
        if place < len(draw.kinds):
            _, log_share, options = draw.kinds[place]
            rarity = math.log(options) - log_share - log_chance
            heapq.heappush(self._forks, _Fork(rarity, 2 * self.steps + (place > 0), script, log_chance, draw, place))

    def _try(self, script: Script, log_chance: float) -> Iterator[tuple[float, T]]:
        """Makes the step with these draws. That gives an outcome or a fork, or shows that it cannot be listed."""
        rng, draw = self._rng, None
        position = rng.position
        try:
            outcome = self._step(script, is_listing=rng.can_list)
        except ScriptEnded as ended:
            draw = ended.draw
        except Exception:
            self._step(script)  # if plain numbers cure the fault, then it came from the stand-ins for them
            position = None
        if rng.position != position or not rng.can_list:
            self._unlistable.append(_Fork(0, 0, script, log_chance))
        elif not draw:
            self._listed += 1
            yield log_chance, outcome
        elif len(script) >= _DEEP and log_chance < math.log(NEGLIGIBLE):
            self.has_neglected = True
        else:
            self._waiting += draw.options
            self._add(script, log_chance, draw, 0)

    def _step(self, script: Script, *, is_listing: bool = False) -> T:
        rng = self._rng
        self.steps += 1
        rng.script, rng.is_listing = list(script[::-1]), is_listing
        try:
            return self._make()
        finally:
            rng.script, rng.is_listing = [], False
