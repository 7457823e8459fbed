"""The loop of ``settle``: measure, judge, and choose what to measure next."""

import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from operator import le
from pathlib import Path

from qdtheory._support.log_numbers import duration
from qdtheory.errors import option
from qdtheory.fitting.bounds import Bound, Kind
from qdtheory.fitting.evidence import Evidence, gather
from qdtheory.fitting.outcome import BEYOND_DOUBT, Fit
from qdtheory.fitting.ranking import Ranking
from qdtheory.fitting.reasons import experiment_text, next_experiment, percent
from qdtheory.fitting.sample import Sample
from qdtheory.fitting.verdict import conclude, ranking_of
from qdtheory.sweeps.outputs.measurement import sample_of, span
from qdtheory.sweeps.settling.choice import next_runs
from qdtheory.sweeps.settling.deadline import TimeIsUp, cut_off_after
from qdtheory.sweeps.settling.journal import Journal
from qdtheory.sweeps.settling.ladder import Ladder, Place

LEAST_SIZES, LEAST_OTHER_VALUES = 5, 4
# Before the first look, a setting is added while it takes at most this share of the time, and at most a second.
_OPENING_SHARE, _WHOLE_OPENING = 0.01, 0.15
# By the number of variables: the most values that each gets in that way.
_OPENING_VALUES = {1: 18, 2: 9, 3: 5}
_SHORTEST_STEP, _KEPT_FOR_ADVICE = 0.4, 0.5
_PILOT_RUNS = 2


@dataclass(frozen=True)
class Look:
    sample: Sample
    evidence: Evidence
    ranking: Ranking | None
    fit: Fit


@dataclass
class Search:
    ladder: Ladder
    over: tuple[str, ...]
    bound: Bound
    kind: Kind
    journal: Journal
    path: Path | None
    workers: int
    shows_progress: bool
    clock: Callable[[], float] = time.monotonic
    _was_cut_off = False
    _seconds_a_look = 0.0

    def run(self, first: Place, seconds: float) -> Look | None:
        """The last look, or None if the time did not suffice for any runs."""
        self._origin, self._end = self.clock() - self.journal.seconds, self.clock() + seconds
        if not self.journal.looks:
            with suppress(TimeIsUp), self._in_time():
                self._open(first, seconds)
        look = self._look() if self.ladder.points else None
        with suppress(TimeIsUp):
            while look and not look.fit.is_clear:
                with self._in_time():  # choosing may build instances, which can be slow too
                    if not (wanted := self._choose(look)):
                        break
                    self._extend(wanted)
                look = self._look()
        self._save()
        return look

    def judge(self) -> Look:
        sample = replace(sample_of(list(self.ladder.points.values())), independent=False)
        evidence = gather(sample, self.bound, self.over, self.ladder.conditions)
        ranking = ranking_of(evidence)
        fit = conclude(evidence, ranking, self.kind, with_advice=False)
        if ranking and fit.is_clear:
            strict = replace(ranking, thresholds=BEYOND_DOUBT).verdict(ranking.posterior.basis.claim, self.kind)
            fit = replace(fit, is_clear=strict != "inconclusive")
        if (lacking := self._lacking()) and not evidence.means.is_lower_limit.any():
            axis, least = lacking.popitem()
            what = f"values of {self.over[axis]}" if axis else "sizes"
            reason = f"A verdict takes {least} {what}, and there are {len(self.ladder.values(axis))}."
            fit = replace(fit, verdict="inconclusive", reason=reason, tight=None, is_clear=False)
        return Look(sample, evidence, ranking, fit)

    def way_on(self, look: Look) -> str:
        """What it would take to reach a verdict."""
        warning = " The last step was cut off, so larger sizes may well take longer than estimated."
        return self._experiment(look) + warning * self._was_cut_off

    def _experiment(self, look: Look) -> str:
        ladder = self.ladder
        if look.evidence.means.is_lower_limit.any():
            return ""  # the reason has advice on censoring
        if self._lacking() or not look.ranking:
            if not (places := self._widening(ladder.frontier(math.inf, math.inf))):
                return f"Start at a smaller size, or allow a larger one with {option('largest')}."
            needed = duration(math.log(ladder.cost_of_enough(places[0])))
            return f"The next one would take about {needed} or more. Give more time, or a smaller first size."
        experiment, settles = next_experiment(look.ranking, look.ranking.posterior.basis.claim, self.kind)
        text = f"To go on, {experiment_text(experiment, settles, look.evidence)}."
        if experiment is None:
            return text
        axis, seconds = self.over.index(experiment.name), 0.0
        for place, runs in ladder.runs.items():
            doublings = range(1, experiment.doublings * (place[axis] == ladder.values(axis)[-1]) + 1)
            new = ((*place[:axis], place[axis] * 2**step, *place[axis + 1 :]) for step in doublings)
            seconds += runs * (
                (experiment.runs - 1) * ladder.cost(place) + experiment.runs * sum(map(ladder.cost, new))
            )
        return f"{text} That would take about {duration(math.log(seconds))} on one core."

    @property
    def _left(self) -> float:
        return self._end - self.clock()

    def _lacking(self) -> dict[int, int]:
        """The axes that have too few values for a verdict, with the number that they need."""
        least = (LEAST_SIZES, *[LEAST_OTHER_VALUES] * (len(self.over) - 1))
        return {axis: count for axis, count in enumerate(least) if len(self.ladder.values(axis)) < count}

    def _widening(self, places: list[Place]) -> list[Place]:
        """Those that bring a new value to an axis that lacks some. All of them if none does."""
        known = {axis: self.ladder.values(axis) for axis in self._lacking()}
        return [place for place in places if not known or any(place[axis] not in known[axis] for axis in known)]

    def _open(self, first: Place, seconds: float) -> None:
        """Cheap settings first. They are the best guard against a lower-order term that looks like the leading one."""
        ladder, count = self.ladder, len(first)
        if not ladder.points:
            self._extend({first: 1})  # it may include compilation, so the later runs give the cost
        places, end = [max(ladder.points)], self.clock() + _WHOLE_OPENING * seconds
        while places:
            self._fill(places[0])
            last = [
                (values := ladder.values(axis))[-1] * (1 + (len(values) < _OPENING_VALUES[count]))
                for axis in range(count)
            ]
            cheap = ladder.frontier(min(_OPENING_SHARE * seconds, 1.0) / count, self._left / 2, whole_steps=True)
            places = [place for place in cheap if all(map(le, place, last)) and self.clock() < end]
            if not places and (lacking := self._lacking()):
                missing = sum(least - len(ladder.values(axis)) for axis, least in lacking.items())
                shares = (self._left / (2 + 2 * missing**2), self._left)
                places = [place for share in shares for place in self._widening(ladder.frontier(share, self._left / 2))]

    def _fill(self, place: Place) -> None:
        """Enough runs for one setting, as far as the time allows."""
        ladder = self.ladder
        self._extend({place: max(_PILOT_RUNS, ladder.runs.get(place, 0))})
        while (runs := ladder.runs[place]) < (wanted := min(ladder.enough_runs(place), runs + self._affordable(place))):
            self._extend({place: wanted})

    def _affordable(self, place: Place) -> int:
        return int((self._left - _KEPT_FOR_ADVICE) / 2 / self.ladder.cost(place))

    def _choose(self, look: Look) -> dict[Place, int]:
        ladder, ranking = self.ladder, look.ranking
        left = 0.8 * (self._left - _KEPT_FOR_ADVICE - self._seconds_a_look)
        if left < _SHORTEST_STEP / 2:
            return {}
        has_stops = look.evidence.means.is_lower_limit.any()  # more runs of the same kind would not lift the limits
        if self._lacking() or not ranking or has_stops or ranking.posterior.basis.region.uncrossed:
            places = self._widening(ladder.frontier(left, left))
            places = places or [place for axis in self._lacking() for place in ladder.between(axis, left)]
            return {place: ladder.enough_runs(place) for place in places[:1]}
        aim = min(left, max(_SHORTEST_STEP, (self.clock() - self._origin) / 2))
        return next_runs(ranking, self.kind, ladder, aim * self.workers, left * self.workers)

    def _extend(self, wanted: dict[Place, int]) -> None:
        if self._left <= 0:
            raise TimeIsUp
        self.ladder.extend(wanted)
        self._save()

    @contextmanager
    def _in_time(self) -> Iterator[None]:
        try:
            with cut_off_after(self._left):
                yield
        except TimeIsUp:
            self._was_cut_off = True
            raise

    def _look(self) -> Look:
        start, look = self.clock(), self.judge()
        self._seconds_a_look = self.clock() - start
        self.journal.looks += not self._lacking()
        if self.shows_progress:
            share = "" if look.fit.probability is None else f", probability {percent(look.fit.probability)}"
            done = f"{look.fit.runs:,} runs at {span(list(self.ladder.points.values()), *self.over)}"
            print(f"{self.clock() - self._origin:5.1f} s: {done}{share}", file=sys.stderr, flush=True)
        return look

    def _save(self) -> None:
        journal = self.journal
        journal.runs, journal.seconds_a_run = self.ladder.runs, dict(self.ladder.seconds)
        journal.seconds = self.clock() - self._origin
        if self.path is not None and journal.runs:
            journal.write(self.path)
