"""Looks for a state in which a proof's claim about one step fails.

``Visits`` follows real runs and saves some of their states. ``neighbour`` builds further states near a given one, which
also leads into an interval of the potential that runs never reach.
``StateSearch`` measures the progress from these, moves on from the worst, and tests each suspect on fresh samples.
"""

import heapq
import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from operator import attrgetter
from typing import Any

import numpy as np

from qdtheory.algorithms.base import Solution
from qdtheory.engines.evaluators import PlainEvaluator, RecordingEvaluator
from qdtheory.engines.reference import naming_faults
from qdtheory.errors import InputError
from qdtheory.problems.solutions import Solutions, changed_at
from qdtheory.proofs.progress import Progress, SavedState
from qdtheory.proofs.stepping import Argument, Stepper, first_stepper
from qdtheory.sweeps.plans.plan import Plan

FALSE_ALARM = 0.01
"""The chance that a check refutes a true claim."""
_MOST_RUNS = 50
_LONGEST_RUN = 200_000
_SAVED_STATES = 400
_STARTS = 200
"""So many first states stand for the distribution of the start."""
_LONGEST_WALK = 40
_ROUNDS = 8
_TRIES_FOR_AN_INTERVAL = 4000
_BEFORE_A_TEST = 2000
"""The steps that a suspect gets to clear itself, before a share of FALSE_ALARM is spent on it."""
_MOST_FOR_A_STATE = 300_000
_MOST_TO_COVER = 1_000_000


class _WholeSteps(RecordingEvaluator):
    """The problem of a run that lets the last step come to its end, since the state at the goal is needed."""

    def _counted(self, x: Solution) -> Solution:
        return PlainEvaluator._counted(self, x)

    def save(self, state: Any, stepper: Stepper, run: int, step: int) -> SavedState:
        origin = f"run {run} visits after {step:,} steps"
        return SavedState(stepper, stepper.copier(state), stepper.value(state), frozenset(self._reached), origin)


@dataclass
class Trajectory:
    """The values that one run has passed through, and its last value unless it was cut short."""

    stepper: Stepper
    values: set[float] = field(default_factory=set)
    end: float | None = None


class Visits:
    """Follows the runs of the reference engine, to see which states they visit and where they spend their time.

    Attributes:
        runs: A trajectory for each run that was followed.
        spent: The steps that all runs together made from each value.
        starts: For each instance, the values of a sample of first states.
        fall: If a run's level fell, the state before that. No further run is then followed.
        ends_early: Whether a potential was 0 before the goal.
        offsets: The differences between the evaluations and the steps of a run so far. If there is only one, each
            step evaluates one solution, and a time in evaluations can be turned into steps.
    """

    def __init__(self, argument: Argument, plan: Plan, runs: int, steps: int) -> None:
        """Makes up to so many runs, and begins no further one after so many steps."""
        stepper = first_stepper(argument, plan)
        self.argument, self._key, self.rng = argument, plan.key, stepper.rng
        self.runs: list[Trajectory] = []
        self.spent: Counter[float] = Counter()
        self.fall: Progress | None = None
        self.ends_early = False
        self.offsets: set[int] = set()
        self._saved: list[tuple[float, int, int, SavedState]] = []
        """A heap, with the state first that is the next to be dropped."""
        for run in range(min(runs, _MOST_RUNS)):
            if self.fall or self.spent.total() >= steps:
                break
            if run and run % (plan.setting.runs_per_instance or math.inf) == 0:
                stepper = Stepper(argument, plan, run, self.rng)
            self._follow(stepper, run)
        steppers = dict.fromkeys(run.stepper for run in self.runs)
        self.starts = {one: [one.value(one.restart()) for _ in range(_STARTS // len(steppers))] for one in steppers}
        self.are_finished = all(run.end is not None for run in self.runs)
        self.states = [saved for *_, saved in self._saved]
        if argument.is_partial and self._saved:
            self._reach_interval()

    @property
    def values(self) -> list[float]:
        """The values of the states that were saved or built."""
        return [saved.value for saved in self.states]

    def _reach_interval(self) -> None:
        """Builds states all over the claim's interval. Each is a neighbour of one that is near a random value in it."""
        by_value, (low, high) = defaultdict(list), self.argument.interval
        for saved in self.states:
            by_value[saved.value].append(saved)
        for _ in range(_TRIES_FOR_AN_INTERVAL):
            aim = self.rng.uniform(low, min(high, 2 * max(low, *by_value)))
            nearest = by_value[min(by_value, key=lambda value: abs(value - aim))]
            built = neighbour(nearest[self.rng.integers(len(nearest))])
            if built and len(by_value[built.value]) < 4:
                by_value[built.value].append(built)
                self.states.append(built)

    def _states(self, stepper: Stepper, run: int) -> Iterator[tuple[Any, _WholeSteps]]:
        """The states of the run with this number, each with the problem that keeps the run's count."""
        rng, evaluator = np.random.default_rng([self._key, run]), _WholeSteps(stepper.process)
        state = stepper.start(evaluator, rng)
        yield state, evaluator
        with naming_faults(stepper.process, "step"):
            while not evaluator.is_over:
                state = stepper.algorithm.step(state, evaluator, rng)
                yield state, evaluator

    def _follow(self, stepper: Stepper, run: int) -> None:
        """Makes one run, counts its steps, and saves some of its states."""
        trajectory, is_drift, before = Trajectory(stepper), self.argument.is_drift, None
        self.runs.append(trajectory)
        for step, (state, evaluator) in enumerate(itertools.islice(self._states(stepper, run), _LONGEST_RUN)):
            value, is_at_goal = stepper.value(state), evaluator.met_at is not None
            self.offsets.add(evaluator.time - step)
            if before is not None and stepper.gain(before, value) < 0 and not is_drift:
                if not self.rng.can_list:
                    raise InputError(f"the level falls in run {run}, which cannot be replayed: draw only from rng")
                earlier, evaluator = next(itertools.islice(self._states(stepper, run), step - 1, None))
                self.fall = Progress(evaluator.save(earlier, stepper, run, step - 1))
                self.fall.fallen.append(state)
                return
            if is_drift and value and is_at_goal:
                where = f"where run {run} ends: {stepper.describe(state):.200}"
                raise InputError(f"the potential must be 0 at the goal, but is {value} {where}")
            if is_at_goal or (is_drift and not value):
                trajectory.end = value
                self.ends_early |= not is_at_goal
                return
            before = value
            trajectory.values.add(value)
            self.spent[value] += 1
            # Every value gets a place while there is room, and a long stay gets more than a short one.
            is_new = self.spent[value] == 1 and len(self.spent) < _SAVED_STATES / 2
            priority = 0.0 if is_new else -self.rng.random() * math.sqrt(self.spent[value])
            has_room = len(self._saved) < _SAVED_STATES
            if has_room or priority > self._saved[0][0]:
                keep = heapq.heappush if has_room else heapq.heappushpop
                keep(self._saved, (priority, run, step, evaluator.save(state, stepper, run, step)))

    def sample(self, count: int, *, also_above: bool = False) -> list[SavedState]:
        """So many states that the claim covers, spread evenly over the values. With few values, each gets several."""
        by_value = defaultdict(list)
        for at in self.rng.permutation(len(self.states)):
            saved = self.states[at]
            if self.argument.covers(saved.value) or (also_above and saved.value > self.argument.interval[1]):
                by_value[saved.value].append(saved)
        values = sorted(by_value)
        places = np.linspace(0, len(values) - 1, min(count, len(values)))
        in_turn = itertools.zip_longest(*(by_value[values[round(at)]] for at in places))
        return [saved for group in in_turn for saved in group if saved][:count]


def neighbour(saved: SavedState) -> SavedState | None:
    """A random state near this one, or None if it turns out to lie at or beyond the goal.

    The algorithm itself builds it, from draws that chance could have given it. So a run can reach the state, however
    unlikely that is, and it breaks no invariant of the algorithm. Mostly a new run is handed the solutions of the
    given state, with one of them changed, added or left out. Otherwise the algorithm walks on for a few steps,
    in which the draws at some positions may keep coming out high or low.
    """
    stepper, state = saved.stepper, saved.copy()
    problem, rng, instance = stepper.problem, stepper.rng, stepper.process.problem
    solutions = list(stepper.solutions_in(state))
    if solutions and rng.random() < 0.85:
        at = rng.integers(len(solutions))
        move, old = rng.random() if len(solutions) > 1 else 0, solutions[at]
        new = _edit(old, instance.solutions, rng)
        solutions[at : at + 1] = [new] if move < 0.5 else [old, new] if move < 0.85 else []
        state = stepper.state_with(filter(instance.admits, solutions), insists=False)
    else:
        problem.reached = saved.reached
        if not solutions and rng.random() < 0.7:  # a state of frequencies leaves its usual path only by rare samples
            rng.tilt = np.where(rng.random(problem.n) < rng.random() ** 2, rng.choice([1e-4, 1e4]), 1)
        for _ in range(1 + int(_LONGEST_WALK ** rng.random())):
            if not problem.is_at_goal:
                state = stepper.step(state)
        rng.tilt = None
    if problem.is_at_goal:
        return None
    value = stepper.value(state)
    if stepper.argument.is_drift and not value:
        return None
    return SavedState(stepper, stepper.copier(state), value, problem.reached)


def _edit(x: Solution, kind: Solutions, rng: np.random.Generator) -> Solution:
    """A copy of x with a few positions changed, with a one and a zero swapped, or with a whole stretch made equal.

    The hard cases of a proof are often that regular.
    """
    n = len(x)
    few = rng.permutation(n)[: rng.geometric(0.5)]
    if kind != "bits":
        return changed_at(kind, x, few, rng)
    y, move = x.copy(), rng.random()
    if move < 0.4:
        y[few] ^= 1
    elif move < 0.6:
        pair = [np.argmax((x == bit) * (1 + rng.random(n))) for bit in (1, 0)]
        y[pair] = x[pair[::-1]]
    else:
        first, last = np.sort(rng.integers(-n // 2, n + n // 2 + 1, 2)).clip(0)
        y[first:last] = rng.integers(2)
    return y


def false_alarms() -> Iterator[float]:
    """The chance of error for each test of a suspect. However many there are, they add up to under FALSE_ALARM."""
    return (FALSE_ALARM / (count * (count + 1)) for count in itertools.count(1))


class StateSearch:
    """Searches one setting for a state in which the claim fails.

    It makes about ``steps`` steps, and more where that leaves a state in doubt. It begins with visited states. Then,
    in several rounds, it adds neighbours of the worst states and measures the worst more closely. With 0 steps it does
    nothing.

    Attributes:
        states: The progress from each state that was tried. It is empty if every run starts at its goal.
        refuted: The state in which the claim fails, if one was found. That ends the search.
    """

    def __init__(self, visits: Visits, steps: int, alarms: Iterator[float]) -> None:
        self._rng, self._alarms = visits.rng, alarms
        self.states: list[Progress] = []
        self.refuted = visits.fall
        self._first: list[Progress] = []
        self._seen: set[tuple[Stepper, str]] = set()
        typical = visits.sample(200)
        if not (typical and steps):
            return
        per_state = sum(map(initial_steps, typical)) // len(typical)
        for saved in visits.sample(min(100, max(16, steps // 3 // per_state))):
            self._add(saved)
        self._first = self.states.copy()
        self._cover(steps // 3)
        for _ in range(_ROUNDS):
            self._explore(min(60, max(3, steps // 2 // _ROUNDS // per_state)))
            self._sharpen(steps // 6 // _ROUNDS, _BEFORE_A_TEST // 2)
        self._sharpen(steps // 3, 6 * _BEFORE_A_TEST)
        self._cover(_MOST_TO_COVER // visits.argument.span)

    @property
    def doubtful(self) -> list[Progress]:
        """The states that stand in the way of support. One that the search has added does so only if it is suspect."""
        return [s for s in self.states if s.is_suspect or (not s.is_covered and (s.origin or s in self._first))]

    @property
    def _worth_more_steps(self) -> list[Progress]:
        return [state for state in self.doubtful if state.steps < _MOST_FOR_A_STATE or not state.rest]

    def _until_spent(self, steps: int) -> Iterator[None]:
        """Repeats the body of a loop until it has made so many steps, or the claim is refuted."""
        spent = self._spent()
        while not self.refuted and self._spent() < spent + steps:
            yield

    def _spent(self) -> int:
        return sum(state.steps for state in self.states)

    def _add(self, saved: SavedState) -> None:
        """Measures a state that the claim covers, unless it has been seen before."""
        key = saved.stepper, saved.stepper.describe(saved.copy())
        if key not in self._seen and saved.stepper.argument.covers(saved.value):
            self._seen.add(key)
            self.states.append(Progress(saved))
            self._refine(self.states[-1])

    def _refine(self, state: Progress) -> None:
        """Triples the steps that a state has had."""
        state.refine(2 * state.steps or initial_steps(state.saved))
        if state.fallen and not self.refuted:
            self.refuted = state

    def _test_suspect(self) -> bool:
        """Measures the surest suspect more closely, and then makes the test that counts. False if there is none."""
        suspects = [state for state in self._worth_more_steps if state.is_alarming]
        if self.refuted or not suspects:
            return False
        state = min(suspects, key=attrgetter("margin.high"))
        while state.rest and state.steps < _BEFORE_A_TEST and state.is_alarming:
            self._refine(state)
        is_due = state.is_alarming and not self.refuted
        if is_due and (state.is_refuted(next(self._alarms), 2 * state.steps) or state.fallen):
            self.refuted = state
        return True

    def _cover(self, steps: int) -> None:
        """Spends up to so many steps on the doubtful states."""
        for _ in self._until_spent(steps):
            doubtful = self._worth_more_steps
            if not doubtful:
                break
            if not self._test_suspect():
                self._refine(min(doubtful, key=attrgetter("steps")))
        self._test_suspect()

    def _explore(self, count: int) -> None:
        """Adds so many neighbours, mostly of the four worst states."""
        ranked = sorted(self.states, key=attrgetter("score"))
        for _ in range(0 if self.refuted else count):
            parents = ranked if self._rng.random() < 0.25 else ranked[:4]
            if saved := neighbour(parents[self._rng.integers(len(parents))].saved):
                self._add(saved)
        self._test_suspect()

    def _sharpen(self, steps: int, enough: int) -> None:
        """Narrows the intervals of the worst states, since the worst of many noisy estimates is bad by chance."""
        for _ in self._until_spent(steps):
            worst = (s for key in ("score", "margin.value") for s in heapq.nsmallest(2, self.states, attrgetter(key)))
            blurred = [state for state in worst if state.margin.high - state.margin.low > 0.02 and state.steps < enough]
            if not blurred:
                break
            self._refine(blurred[0])
            self._test_suspect()


def initial_steps(saved: SavedState) -> int:
    """The steps for a new state: enough to list every flip of one bit in every solution that it holds."""
    solutions = len(list(saved.stepper.solutions_in(saved.copy()))) or 1
    return min(6000, 50 + round(1.3 * solutions * (saved.stepper.problem.n + 2)))
