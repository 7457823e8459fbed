"""Looks for a state in which the claim fails, and confirms each suspect on fresh samples."""

import heapq
import itertools
from collections.abc import Iterable, Iterator
from typing import Any

from qdtheory.fitting.estimate import Estimate
from qdtheory.proofs.neighbours import neighbour
from qdtheory.proofs.progress import Progress, Spot
from qdtheory.proofs.states import solutions_in
from qdtheory.proofs.visits import Visits

FALSE_ALARM = 0.01
RESOLUTION = 0.25
"""A state counts as covered once its interval rules out that the claim is missed by more than this share."""
_ROUNDS = 8
_CLOSER_LOOK, _MOST_FOR_A_STATE, _MOST_TO_COVER = 2000, 100_000, 300_000


def false_alarms() -> Iterator[float]:
    """One for each confirmation of a check. However many there are, they add up to less than FALSE_ALARM."""
    return (FALSE_ALARM / (count * (count + 1)) for count in itertools.count(1))


class StateSearch:
    """In one setting. It makes about ``steps`` steps, and more where that leaves a state in doubt."""

    def __init__(self, visits: Visits, steps: int, alarms: Iterator[float]) -> None:
        self.visits, self._alarms = visits, alarms
        self.margins: dict[Progress, Estimate] = {}
        self.refuted: Progress | None = None
        self._seen: set[tuple[Any, str]] = set()
        self._spent = 0
        if not (spots := visits.spots(200)):
            return
        if visits.fall:
            self.refuted = Progress(visits.fall[0], visits.is_repeatable)
            self.refuted.fallen.append(visits.fall[1])
        first_look = sum(map(_first_look, spots)) // len(spots)
        for spot in visits.spots(min(100, max(16, steps // 3 // first_look))):
            self._add(spot)
        self._cover(steps // 3)
        for _ in range(_ROUNDS):
            self._explore(min(60, max(3, steps // 2 // _ROUNDS // first_look)))
            self._sharpen(steps // 6 // _ROUNDS, _CLOSER_LOOK // 2)
        self._sharpen(steps // 3, 6 * _CLOSER_LOOK)
        self._cover(_MOST_TO_COVER)

    def is_covered(self, progress: Progress) -> bool:
        return self.margins[progress].low >= -RESOLUTION and not self._is_suspect(progress)

    def _is_suspect(self, progress: Progress) -> bool:
        """About three standard errors on the wrong side."""
        margin = self.margins[progress]
        return margin.high + (margin.high - margin.value) / 2 < 0

    @property
    def doubtful(self) -> list[Progress]:
        """They stand in the way of support. A state that only the search has seen does so only if it looks bad."""
        return [p for p in self.margins if self._is_suspect(p) or (p.spot.origin and not self.is_covered(p))]

    def _add(self, spot: Spot) -> None:
        if (key := (spot.chain, spot.chain.written(spot.copy()))) not in self._seen:
            self._seen.add(key)
            self._refine(Progress(spot, self.visits.is_repeatable))

    def _refine(self, progress: Progress) -> None:
        before = progress.steps
        progress.refine(2 * before or _first_look(progress.spot))
        self.margins[progress] = progress.margin()[1]
        self._spent += progress.steps - before
        if progress.fallen and not self.refuted:
            self.refuted = progress

    def _confirm(self) -> None:
        """The surest suspect gets a closer look, and then the test that counts."""
        if self.refuted or not (suspects := list(filter(self._is_suspect, self._open(self.margins)))):
            return
        progress = min(suspects, key=lambda p: self.margins[p].high)
        while progress.rest and progress.steps < _CLOSER_LOOK and self._is_suspect(progress):
            self._refine(progress)
        if not self.refuted and self._is_suspect(progress):
            before = progress.steps
            if progress.is_refuted(progress.margin()[0], next(self._alarms), 2 * before) or progress.fallen:
                self.refuted = progress
            self.margins[progress] = progress.margin()[1]
            self._spent += progress.steps - before

    @staticmethod
    def _open(states: Iterable[Progress]) -> list[Progress]:
        return [progress for progress in states if progress.steps < _MOST_FOR_A_STATE or not progress.rest]

    def _cover(self, steps: int) -> None:
        end = self._spent + steps
        while not self.refuted and self._spent < end and (doubtful := self._open(self.doubtful)):
            if any(map(self._is_suspect, doubtful)):
                self._confirm()
            else:
                self._refine(min(doubtful, key=lambda progress: progress.steps))
        self._confirm()

    def badness(self, progress: Progress) -> float:
        """Smaller is worse. A state does not look bad merely because little is known of it."""
        return (3 * self.margins[progress].value + self.margins[progress].high) / 4

    def _explore(self, count: int) -> None:
        if self.refuted:
            return
        dice, worst = self.visits.dice, sorted(self.margins, key=self.badness)
        for _ in range(count):
            parent = worst[dice.integers(len(worst) if dice.random() < 0.25 else min(4, len(worst)))]
            if spot := neighbour(parent.spot):
                self._add(spot)
        self._confirm()

    def _sharpen(self, steps: int, enough: int) -> None:
        """The worst of many noisy estimates is bad by chance, so the worst states get a closer look."""
        end = self._spent + steps
        while not self.refuted and self._spent < end:
            lowest = heapq.nsmallest(2, self.margins, key=lambda p: self.margins[p].value)
            worst = heapq.nsmallest(2, self.margins, key=self.badness) + lowest
            blurred = (p for p in worst if self.margins[p].high - self.margins[p].low > 0.02)
            if not (progress := next((p for p in blurred if p.steps < enough), None)):
                break
            self._refine(progress)
            self._confirm()


def _first_look(spot: Spot) -> int:
    """Enough to list every flip of one bit in every solution that the state holds."""
    problem = spot.chain.process.problem
    held = max(1, sum(1 for _ in solutions_in(spot.copy(), problem)))
    return min(6000, 50 + round(1.3 * held * (problem.bits + 2)))
