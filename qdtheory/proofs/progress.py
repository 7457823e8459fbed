"""The expected progress of one step from one state. Its likeliest outcomes are listed, and the rest is sampled."""

import heapq
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from qdtheory.fitting.estimate import Estimate
from qdtheory.proofs.chain import Chain
from qdtheory.proofs.draws import Fork, Script

_LISTED_SHARE = 0.8
_STAKES = np.array([0.99, 0.9, 0.75, *0.5 ** np.arange(1, 12)])


@dataclass(frozen=True, eq=False)
class Spot:
    """A state before the goal."""

    chain: Chain
    copy: Callable[[], Any]
    value: float
    reached: frozenset[int]
    origin: str = ""
    """The run and the step, if a run has visited it."""


class _Bundle(NamedTuple):
    """Equally likely ways for a step to go on. The likeliest sort first."""

    rank: float
    script: Script
    chance: float
    options: int


class Progress:
    """For a potential, progress is the share of it that a step removes, and for a level it is 1 if the level rises.

    So it is never more than 1, which is what lets a sample refute a claim whatever the law of the step is.
    """

    def __init__(self, spot: Spot, can_list: bool, *, counts_falls: bool = False) -> None:
        self.spot, self.can_list, self._counts_falls = spot, can_list, counts_falls
        self._is_drift = spot.chain.argument.is_drift
        self.unit = spot.value if self._is_drift else 1
        self.claims = {side: spot.chain.claimed(side, spot.value) / self.unit for side in spot.chain.argument.limits}
        self.steps = 0
        self.fallen: list[Any] = []
        """A state of a lower level that one step has led to, if there is one."""
        self._open: list[_Bundle] = []
        self._unlisted = [_Bundle(0, (), 1.0, 0)]
        self._is_begun = not can_list
        self._listed = self._moved = self._least = self._most = 0.0
        self._sample = np.zeros(0)
        self.rest = 1.0
        """The chance of all outcomes that are not listed."""

    def _outcome(self, after: Any) -> float:
        chain = self.spot.chain
        gain = chain.gain(self.spot.value, chain.value(after))
        if gain < 0 and not self._is_drift and not self.fallen:
            self.fallen.append(after)
        progress = gain / self.unit if self._is_drift else float(gain < 0 if self._counts_falls else gain > 0)
        self._least, self._most = min(self._least, progress), max(self._most, progress)
        return progress

    def _follow(self, script: Script, chance: float) -> None:
        chain, branches = self.spot.chain, None
        position = chain.dice.position
        self.steps += 1
        try:
            after = chain.step(self.spot.copy(), script, is_listing=True)
        except Fork as fork:
            branches = fork.branches
        if chain.dice.position != position:  # a draw that cannot be listed
            self._unlisted.append(_Bundle(0, script, chance, 0))
        elif branches is not None:
            for more, share, options in branches:
                rank = math.log(options) - math.log(chance * share or 5e-324)
                heapq.heappush(self._open, _Bundle(rank, script + more, chance * share, options))
        elif progress := self._outcome(after):
            self._listed += chance * progress
            self._moved += chance * abs(progress)

    def refine(self, steps: int) -> None:
        """Spend about this many more steps."""
        began, rest = self.steps, self.rest
        if not self._is_begun:
            self._is_begun, self._unlisted = True, []
            self._follow((), 1.0)
        while self._open and self.steps + self._open[0].options <= began + _LISTED_SHARE * steps:
            _, script, chance, options = heapq.heappop(self._open)
            for option in range(options):
                self._follow((*script, option), chance / options)
        self.rest = math.fsum(bundle.chance for bundle in self._open + self._unlisted)
        earlier = self._sample if self.rest == rest else np.zeros(0)
        self._sample = np.append(earlier, self._drawn(began + steps - self.steps))
        self._estimate()

    def _drawn(self, count: int) -> Any:
        if not self.rest:
            return np.zeros(0)
        chain, bundles = self.spot.chain, self._open + self._unlisted
        chosen = chain.dice.choice(len(bundles), count, p=[bundle.chance / self.rest for bundle in bundles])
        self.steps += count
        return np.array([self._outcome(chain.step(self.spot.copy(), bundles[at].script)) for at in chosen])

    def _estimate(self) -> None:
        """The interval allows for a few more of the largest gains and losses than the sample happens to hold."""
        mean = low = high = self._listed
        if count := len(self._sample):
            mean += self.rest * float(self._sample.mean())
            error, unseen = 2 * self.rest * float(self._sample.std()) / math.sqrt(count), 3 * self.rest / count
            low = max(mean - error + unseen * self._least, self._listed + self.rest * self._least)
            high = mean + error + unseen * (self._most or 1)
        self._mean = Estimate(mean, low, high)

    @property
    def measured(self) -> Estimate:
        """In the units of the claim."""
        return Estimate(self._mean.value * self.unit, self._mean.low * self.unit, self._mean.high * self.unit)

    def _lenient(self, side: int) -> float:
        """The claim, less what rounding could account for."""
        moved = self._moved + self.rest * float(np.abs(self._sample).mean() if len(self._sample) else 0)
        return self.claims[side] - side * 1e-9 * (abs(self.claims[side]) + moved)

    def margin(self) -> tuple[int, Estimate]:
        """The tighter side, and by what share of its claim the step does better. It is negative if the claim fails."""
        margins = []
        for side, claim in self.claims.items():
            scale, limit = abs(claim) or max(self._most, -self._least) or 1, self._lenient(side)
            ends = sorted(side * (end - limit) / scale for end in (self._mean.low, self._mean.high))
            margins.append((side, Estimate(side * (self._mean.value - limit) / scale, *ends)))
        return min(margins, key=lambda pair: pair[1].value)

    def is_refuted(self, side: int, false_alarm: float, steps: int) -> bool:
        """Bets against the claim on fresh samples, which then replace the old ones.

        If the claim holds, each bet is fair at best. By Ville's inequality the capital then ever reaches
        1 / false_alarm with at most that probability.
        """
        if not self.rest:
            return side * (self._listed - self._lenient(side)) < 0
        lowest = 1 - 2 * max(self.spot.chain.values) / self.unit if self._is_drift else 0
        best = 1 if side > 0 else -lowest
        room = best - side * (self._lenient(side) - self._listed) / self.rest
        if room <= 0:  # not even the best outcome in all of the rest would do
            return True
        capital, self._sample = np.zeros(len(_STAKES)), np.zeros(0)
        while len(self._sample) < steps:
            fresh = self._drawn(max(250, len(self._sample) // 2))
            self._sample = np.append(self._sample, fresh)
            self._estimate()
            if (returns := (best - side * fresh) / room).min() < 0:
                return False
            capital += np.log1p(np.outer(_STAKES, returns - 1)).sum(axis=1)
            if np.logaddexp.reduce(capital) >= math.log(len(_STAKES) / false_alarm):
                return True
            if self.margin()[1].value > 0 and len(self._sample) > steps / 8:
                return False
        return False
