"""Follows real runs in plain Python, to see which states they visit and where they spend their time."""

import heapq
import itertools
import math
import pickle
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from qdtheory.algorithms.base import Solution
from qdtheory.engines.reference import PlainEvaluator, RecordingEvaluator, naming_faults
from qdtheory.errors import InputError
from qdtheory.proofs.chain import Argument, Chain
from qdtheory.proofs.draws import Dice
from qdtheory.proofs.progress import Spot
from qdtheory.sweeps.plans.plan import Plan

MOST_RUNS, LONGEST_RUN = 50, 200_000
_KEPT, _STARTS = 400, 200


class _WholeSteps(RecordingEvaluator):
    """Lets the last step of a run come to its end, since the state at the goal is needed."""

    def _counted(self, x: Solution) -> Solution:
        return PlainEvaluator._counted(self, x)

    @property
    def reached(self) -> frozenset[int]:
        return frozenset(self._reached)


@dataclass
class Course:
    """One run."""

    chain: Chain
    spent: Counter[float] = field(default_factory=Counter)
    """The steps that it made from each value."""
    end: float | None = None
    """Its last value, unless it was cut short."""


class Visits:
    def __init__(self, argument: Argument, plan: Plan, runs: int, steps: int) -> None:
        """Makes up to so many runs, and begins no further one after so many steps."""
        self.argument, self.plan, self.dice = argument, plan, Dice([plan.key, 0, 1])
        self.courses: list[Course] = []
        self.fall: tuple[Spot, Any] | None = None
        self.ends_early = False
        """The potential was 0 before the goal."""
        self.first_evaluations: int | None = None
        """Those of ``start``, as long as every step has made exactly one."""
        self._kept: list[tuple[float, int, Spot]] = []
        self._counts, self._order = Counter[float](), itertools.count()
        chain = Chain(argument, plan, 0, self.dice)
        self.is_repeatable = self._trace(chain) == self._trace(chain)
        """False under noise, or if chance comes from elsewhere than ``rng``. Outcomes then cannot be listed."""
        for run in range(min(runs, MOST_RUNS)):
            if self.fall or self._counts.total() >= steps:
                break
            if run and run % (plan.setting.runs_per_instance or math.inf) == 0:
                chain = Chain(argument, plan, run, self.dice)
            self._follow(chain, run)
        chains = list(dict.fromkeys(course.chain for course in self.courses))
        self.starts = {c: [c.value(c.start()) for _ in range(_STARTS // len(chains))] for c in chains}

    @property
    def are_finished(self) -> bool:
        return all(course.end is not None for course in self.courses)

    def _states(self, chain: Chain, run: int) -> Iterator[tuple[Any, _WholeSteps]]:
        """The run of the reference engine with this number."""
        rng, tally = np.random.default_rng([self.plan.key, run]), _WholeSteps(chain.process)
        yield (state := chain.start(tally, rng)), tally
        with naming_faults(chain.process, "step"):
            while not tally.is_over:
                yield (state := chain.algorithm.step(state, tally, rng)), tally

    def _trace(self, chain: Chain) -> list[Any]:
        trace: list[Any] = []
        for state, _ in itertools.islice(self._states(chain, 0), 200):
            trace.append(chain.value(state))
        with suppress(Exception):
            trace.append(pickle.dumps(state))
        return trace

    def _spot(self, chain: Chain, run: int, step: int, state: Any, tally: _WholeSteps) -> Spot:
        origin = f"run {run} visits after {step:,} steps"
        return Spot(chain, chain.copier(state), chain.value(state), tally.reached, origin)

    def _follow(self, chain: Chain, run: int) -> None:
        self.courses.append(course := Course(chain))
        is_drift, before = self.argument.is_drift, None
        for step, (state, tally) in enumerate(itertools.islice(self._states(chain, run), LONGEST_RUN)):
            value = chain.value(state)
            if before is None and not run:
                self.first_evaluations = tally.time
            if tally.time - step != self.first_evaluations:
                self.first_evaluations = None
            if before is not None and chain.gain(before, value) < 0 and not is_drift:
                if not self.is_repeatable:
                    raise InputError(f"the level falls in run {run}, which cannot be replayed: draw only from rng")
                earlier = next(itertools.islice(self._states(chain, run), step - 1, None))
                self.fall = self._spot(chain, run, step - 1, *earlier), state
                return
            if is_drift and value and tally.met_at is not None:
                where = chain.written(state, 200)
                raise InputError(f"the potential must be 0 at the goal, but is {value} where run {run} ends: {where}")
            if tally.met_at is not None or (is_drift and not value):
                course.end, self.ends_early = value, self.ends_early or tally.met_at is None
                return
            before = value
            course.spent[value] += 1
            self._counts[value] += 1
            # Every value gets a place while there is room, and a long stay gets more than a short one.
            is_new = self._counts[value] == 1 and len(self._counts) < _KEPT / 2
            rank = 0.0 if is_new else -self.dice.random() * math.sqrt(self._counts[value])
            if len(self._kept) < _KEPT or rank > self._kept[0][0]:
                keep = heapq.heappush if len(self._kept) < _KEPT else heapq.heappushpop
                keep(self._kept, (rank, next(self._order), self._spot(chain, run, step, state, tally)))

    def spots(self, count: int) -> list[Spot]:
        """Spread evenly over the values. If these are fewer than ``count``, each gets several states."""
        groups: dict[float, list[Spot]] = {}
        for at in self.dice.permutation(len(self._kept)):
            groups.setdefault(self._kept[at][2].value, []).append(self._kept[at][2])
        values = sorted(groups)
        places = np.unique(np.linspace(0, len(values) - 1, min(count, len(values))).round().astype(int))
        in_turn = itertools.chain(*itertools.zip_longest(*(groups[values[at]] for at in places)))
        return [spot for spot in in_turn if spot][:count]
