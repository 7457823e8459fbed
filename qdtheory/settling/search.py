"""The loop of ``settle``: measure, judge, and choose what to measure next."""

import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path

from qdtheory._support.log_numbers import duration
from qdtheory.errors import option
from qdtheory.fitting.bounds import Bound, Kind
from qdtheory.fitting.contest import Contest
from qdtheory.fitting.evidence import Evidence, gather
from qdtheory.fitting.outcome import Fit
from qdtheory.fitting.reasons import experiment_text, next_experiment, percent
from qdtheory.fitting.sample import Sample
from qdtheory.fitting.verdict import conclude, contests_of
from qdtheory.settling.choice import next_runs
from qdtheory.settling.deadline import TimeIsUp, cut_off_after
from qdtheory.settling.journal import Journal
from qdtheory.settling.ladder import Ladder
from qdtheory.sweeps.outputs.measurement import sample_of, span

# Stricter than those of a single fit, because the data are judged again and again.
SUPPORT, REFUTE = 0.98, 0.002
LEAST_SIZES = 5
# Before the first look, sizes are added while each takes at most this share of the time, and at most a second.
_OPENING_SHARE, _OPENING_SIZE = 0.01, 2**20
_SHORTEST_STEP, _KEPT_FOR_ADVICE = 0.4, 0.5
_PILOT_RUNS = 2


@dataclass(frozen=True)
class Look:
    sample: Sample
    evidence: Evidence
    contests: list[Contest]
    fit: Fit


@dataclass
class Search:
    ladder: Ladder
    bound: Bound
    kind: Kind
    journal: Journal
    path: Path | None
    workers: int
    shows_progress: bool
    clock: Callable[[], float] = time.monotonic
    _was_cut_off = False

    def run(self, first: int, seconds: float) -> Look | None:
        """The last look, or None if the time did not suffice for any runs."""
        self._origin, self._end = self.clock() - self.journal.seconds, self.clock() + seconds
        if not self.journal.looks:
            with suppress(TimeIsUp), self._in_time():
                self._open(first, seconds)
        look = self._look() if self.ladder.points else None
        with suppress(TimeIsUp):
            while look and look.fit.verdict == "inconclusive":
                with self._in_time():  # choosing may build instances, which can be slow too
                    if not (wanted := self._choose(look)):
                        break
                    self._extend(wanted)
                look = self._look()
        self._save()
        return look

    def judge(self) -> Look:
        points = list(self.ladder.points.values())
        sample = replace(sample_of(points), independent=False)
        evidence = gather(sample, self.bound, ("n",))
        contests = [replace(contest, support=SUPPORT, refute=REFUTE) for contest in contests_of(evidence)]
        fit = conclude(evidence, contests, self.kind, with_advice=False)
        if len(points) < LEAST_SIZES and not evidence.means.is_lower_limit.any():
            reason = f"A verdict takes {LEAST_SIZES} sizes, and there are {len(points)}."
            fit = replace(fit, verdict="inconclusive", reason=reason, tight=None)
        return Look(sample, evidence, contests, fit)

    def way_on(self, look: Look) -> str:
        """What it would take to reach a verdict."""
        warning = " The last step was cut off, so larger sizes may well take longer than estimated."
        return self._experiment(look) + warning * self._was_cut_off

    def _experiment(self, look: Look) -> str:
        ladder, top = self.ladder, max(self.ladder.runs)
        if look.evidence.means.is_lower_limit.any():
            return ""  # the reason has advice on censoring
        if len(ladder.points) < LEAST_SIZES or not look.contests:
            if ladder.next_size(math.inf, math.inf) is None:
                return f"Start at a smaller size, or allow a larger one with {option('largest')}."
            seconds = duration(math.log(ladder.cost(2 * top) * ladder.enough_runs(2 * top)))
            return (
                f"Twice the largest size would take about {seconds} or more. Give more time, or a smaller first size."
            )
        plan, settles = next_experiment(look.contests[0], self.kind)
        text = f"To go on, {experiment_text(plan, settles, look.contests[0], look.evidence.means)}."
        if plan is not None:
            seconds_old = sum((plan.runs - 1) * runs * ladder.cost(size) for size, runs in ladder.runs.items())
            sizes = (top * 2**step for step in range(1, plan.doublings + 1))
            total = seconds_old + sum(plan.runs * ladder.runs[top] * ladder.cost(size) for size in sizes)
            text += f" That would take about {duration(math.log(total))} on one core."
        return f"Since settle looks repeatedly, it supports from {SUPPORT:.0%} and refutes below {REFUTE:.1%}. {text}"

    @property
    def _left(self) -> float:
        return self._end - self.clock()

    def _open(self, first: int, seconds: float) -> None:
        """Cheap sizes first. They are the best guard against a lower-order term that looks like the leading one."""
        ladder = self.ladder
        if not ladder.points:
            self._extend({first: 1})  # it may include compilation, so the later runs give the cost
        size: int | None = max(ladder.points)
        while size is not None:
            self._fill(size)
            if len(ladder.points) < LEAST_SIZES:
                share = self._left / (2 + 2 * (LEAST_SIZES - len(ladder.points)) ** 2)
                size = ladder.next_size(share, self._left / 2) or ladder.next_size(self._left, self._left / 2)
            else:
                size = ladder.next_size(min(_OPENING_SHARE * seconds, 1.0), self._left / 2)
                size = size if size == 2 * max(ladder.points) and size <= _OPENING_SIZE else None

    def _fill(self, size: int) -> None:
        """Enough runs for one size, as far as the time allows."""
        ladder = self.ladder
        self._extend({size: max(_PILOT_RUNS, ladder.runs.get(size, 0))})
        while (runs := ladder.runs[size]) < (wanted := min(ladder.enough_runs(size), runs + self._affordable(size))):
            self._extend({size: wanted})

    def _affordable(self, size: int) -> int:
        return int((self._left - _KEPT_FOR_ADVICE) / 2 / self.ladder.cost(size))

    def _choose(self, look: Look) -> dict[int, int]:
        left = 0.8 * (self._left - _KEPT_FOR_ADVICE)
        if left < _SHORTEST_STEP / 2:
            return {}
        if not (look.contests and look.contests[0].is_informed) or len(self.ladder.points) < LEAST_SIZES:
            size = self.ladder.next_size(left, left)
            if size is None and len(self.ladder.points) < LEAST_SIZES:
                size = self.ladder.size_between(left)
            return {size: self.ladder.enough_runs(size)} if size else {}
        aim = min(left, max(_SHORTEST_STEP, (self.clock() - self._origin) / 2))
        return next_runs(look.contests[0], self.kind, self.ladder, aim * self.workers, left * self.workers)

    def _extend(self, wanted: dict[int, int]) -> None:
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
        look = self.judge()
        self.journal.looks += len(self.ladder.points) >= LEAST_SIZES
        if self.shows_progress:
            share = "" if look.fit.probability is None else f", probability {percent(look.fit.probability)}"
            done = f"{look.fit.runs:,} runs at {span(list(self.ladder.points.values()), 'n')}"
            print(f"{self.clock() - self._origin:5.1f} s: {done}{share}", file=sys.stderr, flush=True)
        return look

    def _save(self) -> None:
        journal = self.journal
        journal.runs, journal.seconds_a_run = self.ladder.runs, dict(self.ladder.seconds)
        journal.seconds = self.clock() - self._origin
        if self.path is not None and journal.runs:
            journal.write(self.path)
