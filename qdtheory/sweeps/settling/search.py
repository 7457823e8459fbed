"""The loop of ``settle``: measure, judge, and choose what to measure next.

Its choices depend on the machine's speed, so no seed could repeat them. They are kept in a file, from which a later
call goes on or replays them.
"""

import json
import math
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, replace
from operator import le
from pathlib import Path
from typing import Any, NamedTuple

from qdtheory._support.files import to_json, write_text
from qdtheory._support.status import say
from qdtheory._support.text import duration
from qdtheory.errors import StoreError, option
from qdtheory.fitting.bounds import Bound, Kind
from qdtheory.fitting.evidence import Evidence, gather
from qdtheory.fitting.outcome import BEYOND_DOUBT, Fit
from qdtheory.fitting.ranking import Ranking
from qdtheory.fitting.reasons import experiment_text, next_experiment, percent
from qdtheory.fitting.verdict import conclude, ranking_of
from qdtheory.sweeps.result import sample_of, span
from qdtheory.sweeps.settling.choice import next_runs
from qdtheory.sweeps.settling.design import Design, Place, moved
from qdtheory.sweeps.workers import worker_count

_LEAST_VALUES = (5, 4, 4)
"""For each axis, how many values a verdict takes."""
# Before the first fit, a setting is added while it takes at most this share of the time, and at most a second.
_OPENING_SHARE, _WHOLE_OPENING = 0.01, 0.15
# By the number of variables: the most values that each gets in that way.
_OPENING_VALUES = {1: 18, 2: 9, 3: 5}
_SHORTEST_STEP, _KEPT_FOR_ADVICE = 0.4, 0.5
_PILOT_RUNS, _SIZES_FOR_A_CLASS = 2, 7
_FILE_VERSION = 1


class Choices:
    """What has been chosen for a question so far, and the file that keeps it, if there is one."""

    def __init__(self, path: Path | None, question: dict[str, Any]) -> None:
        self._path, self._question = path, question
        self.runs: dict[Place, int] = {}
        self.seconds_a_run: dict[Place, float] = {}
        self.seconds = 0.0
        self.fits = 0
        """How many fits had values enough for a verdict."""

    def read(self) -> None:
        """Take in the file, if it exists."""
        if not (self._path and self._path.is_file()):
            return
        try:
            content = json.loads(self._path.read_text(encoding="utf-8-sig"))
            if content["version"] > _FILE_VERSION:
                raise StoreError(f"{self._path} is from a newer qdtheory: upgrade, or use another output folder")
            for key, count in content["runs"].items():
                place, cost = tuple(json.loads(f"[{key}]")), content["seconds_a_run"][key]
                if min(*place, count, cost) <= 0:
                    raise ValueError("a number is not positive")
                self.runs[place], self.seconds_a_run[place] = int(count), cost
            self.seconds, self.fits = float(content["seconds"]), int(content["looks"])
        except (ValueError, KeyError, TypeError, AttributeError) as error:
            raise StoreError(
                f"{self._path} is damaged ({error!r}). Move it away to start again; the stored runs are then reused"
            ) from error

    def write(self) -> None:
        """Write the file, once there is something in it. The question is there for a reader."""
        if self._path and self.runs:
            content = {"version": _FILE_VERSION, "question": self._question}
            for name, numbers in (("runs", self.runs), ("seconds_a_run", self.seconds_a_run)):
                content[name] = {",".join(map(str, place)): numbers[place] for place in numbers}
            write_text(self._path, to_json(content | {"seconds": self.seconds, "looks": self.fits}, indent=1) + "\n")


class Analysis(NamedTuple):
    """The fit to the runs so far, with what it was made from."""

    evidence: Evidence
    ranking: Ranking | None
    fit: Fit


class _TimeIsUp(BaseException):
    """Like Ctrl-C it is no Exception, so that it is not taken for a fault in a user's function."""


@dataclass
class Search:
    """Adds runs to a design until the fit is clear. ``over`` names the variable of each axis."""

    design: Design
    over: tuple[str, ...]
    bound: Bound
    kind: Kind
    choices: Choices
    shows_progress: bool
    clock: Callable[[], float]
    _was_cut_off = False

    def run(self, first: Place, seconds: float) -> Analysis | None:
        """Search from this place on. Return the last analysis, or None if the time did not suffice for any runs."""
        self._origin, self._end = self.clock() - self.choices.seconds, self.clock() + seconds
        if not self.choices.fits:
            with self._until_time_is_up():
                self._measure_cheap_places(first, seconds)
        analysis, has_new_runs = None, bool(self.design.points)
        while has_new_runs:
            started, has_new_runs = self.clock(), False
            analysis = self.analyse()
            self.choices.fits += not self._lacking()
            if self.shows_progress:
                fit, points = analysis.fit, list(self.design.points.values())
                share = "" if fit.probability is None else f", probability {percent(fit.probability)}"
                say(f"{self.clock() - self._origin:5.1f} s: {fit.runs:,} runs at {span(points, *self.over)}{share}")
            if not analysis.fit.is_clear:
                with self._until_time_is_up():  # choosing may build instances, which can be slow too
                    if wanted := self._choose(analysis, seconds_a_fit=self.clock() - started):
                        self._measure(wanted)
                        has_new_runs = True
        self._save()
        return analysis

    def analyse(self) -> Analysis:
        """Fit the bound to the runs so far. As the search stops when it likes what it sees, "clear" takes more here."""
        sample = replace(sample_of(list(self.design.points.values())), independent=False)
        evidence = gather(sample, self.bound, self.over, self.design.conditions)
        ranking = ranking_of(evidence)
        fit = conclude(evidence, ranking, self.kind, with_advice=False)
        if ranking and fit.is_clear:
            strict = replace(ranking, thresholds=BEYOND_DOUBT).verdict(ranking.posterior.basis.claim, self.kind)
            fit = replace(fit, is_clear=strict != "inconclusive")
        if (lacking := self._lacking()) and not evidence.means.is_lower_limit.any():
            axis, values = lacking.popitem()
            what = f"values of {self.over[axis]}" if axis else "sizes"
            reason = f"A verdict takes {_LEAST_VALUES[axis]} {what}, and there are {len(values)}."
            fit = replace(fit, verdict="inconclusive", reason=reason, tight=None, is_clear=False)
        return Analysis(evidence, ranking, fit)

    def advise(self, analysis: Analysis) -> str:
        """Say what it would take to reach a verdict."""
        design, (evidence, ranking, _) = self.design, analysis
        if evidence.means.is_lower_limit.any():
            text = ""  # the reason has advice on censoring
        elif self._lacking() or not ranking:
            text = f"Start at a smaller size, or allow a larger one with {option('largest')}."
            if places := self._widening(math.inf, math.inf):
                needed = duration(math.log(design.cost_of_enough(places[0])))
                text = f"The next one would take about {needed} or more. Give more time, or a smaller first size."
        else:
            experiment, settles = next_experiment(ranking, ranking.posterior.basis.claim, self.kind)
            text = f"To go on, {experiment_text(experiment, settles, evidence)}."
            if experiment:
                axis, seconds = self.over.index(experiment.name), 0.0
                for place, runs in design.runs.items():
                    doublings = experiment.doublings if place[axis] == design.values(axis)[-1] else 0
                    places = [moved(place, axis, place[axis] * 2**step) for step in range(doublings + 1)]
                    seconds += runs * (experiment.runs * sum(map(design.cost, places)) - design.cost(place))
                text += f" That would take about {duration(math.log(seconds))} on one core."
        if self._was_cut_off:
            text += " The last step was cut off, so larger sizes may well take longer than estimated."
        return text

    @property
    def _left(self) -> float:
        return self._end - self.clock()

    def _lacking(self) -> dict[int, list[float]]:
        """The axes that have too few values for a verdict, with the values that they have."""
        known = enumerate(map(self.design.values, range(len(self.over))))
        return {axis: values for axis, values in known if len(values) < _LEAST_VALUES[axis]}

    def _widening(self, for_all: float, for_one: float) -> list[Place]:
        """The places of the frontier that bring a new value to an axis that lacks some, or all if none does."""
        known, places = self._lacking(), self.design.frontier(for_all, for_one)
        return [place for place in places if not known or any(place[axis] not in known[axis] for axis in known)]

    def _measure_cheap_places(self, first: Place, seconds: float) -> None:
        """Begin with small settings. They guard best against a lower-order term that looks like the leading one."""
        design, count = self.design, len(first)
        if not design.points:
            self._measure({first: 1})  # it may include compilation, so the later runs give the cost
        places, end = [max(design.points)], self.clock() + _WHOLE_OPENING * seconds
        while places:
            self._measure_enough(places[0])
            known = map(design.values, range(count))
            last = [values[-1] * (2 if len(values) < _OPENING_VALUES[count] else 1) for values in known]
            each = min(_OPENING_SHARE * seconds, 1.0) / count
            cheap = design.frontier(each, self._left / 2, steps=[2.0])
            # An exponential time allows few doublings, so a class takes the sizes between them too.
            if design.may_be_exponential and len(design.values(0)) < _SIZES_FOR_A_CLASS:
                cheap = cheap or design.between(0, 4 * each)
            places = [place for place in cheap if all(map(le, place, last)) and self.clock() < end]
            if not places and (missing := sum(_LEAST_VALUES[axis] - len(v) for axis, v in self._lacking().items())):
                left = self._left
                places = self._widening(left / (2 + 2 * missing**2), left / 2) or self._widening(left, left / 2)

    def _measure_enough(self, place: Place) -> None:
        """Make enough runs of one setting, as far as the time allows."""
        design, runs = self.design, 0
        wanted = max(_PILOT_RUNS, design.runs.get(place, 0))
        while runs < wanted:
            self._measure({place: wanted})
            affordable = int((self._left - _KEPT_FOR_ADVICE) / 2 / design.cost(place))
            runs, wanted = wanted, min(design.enough_runs(place), wanted + affordable)

    def _choose(self, analysis: Analysis, seconds_a_fit: float) -> dict[Place, int]:
        """The run counts for the next step. Until the laws can be ranked, that is one new place."""
        design, (evidence, ranking, _) = self.design, analysis
        left = 0.8 * (self._left - _KEPT_FOR_ADVICE - seconds_a_fit)
        if left < _SHORTEST_STEP / 2:
            return {}
        has_stops = evidence.means.is_lower_limit.any()  # more runs of the same kind would not lift the limits
        if self._lacking() or not ranking or has_stops or ranking.posterior.basis.region.uncrossed:
            places = self._widening(left, left) or [p for axis in self._lacking() for p in design.between(axis, left)]
            return {place: design.enough_runs(place) for place in places[:1]}
        aim, workers = (
            min(left, max(_SHORTEST_STEP, (self.clock() - self._origin) / 2)),
            worker_count(design.runner.jobs),
        )
        return next_runs(ranking, self.kind, design, aim * workers, left * workers)

    def _measure(self, wanted: dict[Place, int]) -> None:
        if self._left <= 0:
            self._cut_off()
        self.design.measure(wanted)
        self._save()

    def _save(self) -> None:
        choices, design = self.choices, self.design
        choices.runs, choices.seconds_a_run = design.runs, {place: design.cost(place) for place in design.points}
        choices.seconds = self.clock() - self._origin
        choices.write()

    def _cut_off(self, *signal_and_frame: object) -> None:
        self._was_cut_off = True
        raise _TimeIsUp

    @contextmanager
    def _until_time_is_up(self) -> Iterator[None]:
        """Leave the block when the time is up, even in the middle of a run.

        That takes the alarm signal. On Windows, outside the main thread or beside another alarm, a step runs to its
        end.
        """
        is_main = threading.current_thread() is threading.main_thread()
        with suppress(_TimeIsUp), ExitStack() as stack:
            if is_main and hasattr(signal, "setitimer") and not signal.getitimer(signal.ITIMER_REAL)[0]:
                stack.callback(
                    signal.signal, signal.SIGALRM, signal.signal(signal.SIGALRM, self._cut_off) or signal.SIG_DFL
                )
                stack.callback(signal.setitimer, signal.ITIMER_REAL, 0)
                signal.setitimer(signal.ITIMER_REAL, min(max(self._left, 0.01), 1e8))
            yield
