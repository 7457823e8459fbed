"""Makes single steps of any algorithm, and looks at its states through a proof's potential or levels.

An algorithm may keep its state in any Python object. So this module also knows how to copy such a state, how to find
the solutions in it, and how to write it down.
"""

import math
import numbers
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from functools import cached_property, partial
from typing import Any

import numpy as np

from qdtheory._support.user_objects import copier
from qdtheory.algorithms import Gsemo, Individual, MapElites, OnePlusOne, Semo
from qdtheory.algorithms.base import Solution
from qdtheory.algorithms.map_elites import Map
from qdtheory.algorithms.multi_objective import Front
from qdtheory.engines.reference import naming_faults
from qdtheory.errors import InputError
from qdtheory.instances import Graph
from qdtheory.problems.base import Problem, Score
from qdtheory.problems.constraint import greedy_values
from qdtheory.problems.solutions import checked, shortened, spelled
from qdtheory.proofs.chain import NoChainError
from qdtheory.proofs.draws import ScriptedGenerator, ScriptedProblem
from qdtheory.proofs.identity import Identity
from qdtheory.setting import Setting
from qdtheory.sweeps.plans.plan import Plan

Measure = Callable[[Any, Any], Any]
"""A potential or a level: a function of a state and the setting."""
Limit = Callable[[Any, Any], Any] | float
"""The claimed progress: a number, or a function of the state's value and the setting."""
SIDES = {1: "at_least", -1: "at_most"}
"""A claim has the side 1 if it bounds the progress from below, and −1 if from above."""


@dataclass(frozen=True)
class Argument:
    """What a proof says of one step: how it measures a state, and which progress it claims on each side."""

    name: str = "level"
    """Either "potential" or "level"."""
    measure: Measure = field(default=lambda state, setting: 0)
    limits: dict[int, Limit] = field(default_factory=dict)
    interval: tuple[float, float] = (-math.inf, math.inf)
    """The claim is made for the states with these values, and for those between them."""
    span: int = 1
    """It is about so many steps together."""
    jumps: Limit | None = None
    """The claimed bound on the chance that the value changes by a given length or more."""

    def covers(self, value: float) -> bool:
        return self.interval[0] <= value <= self.interval[1]

    @property
    def is_partial(self) -> bool:
        return math.isfinite(self.interval[0])

    @property
    def is_drift(self) -> bool:
        return self.name == "potential"


class InstanceFacts:
    """What is known of one instance of a problem. Each fact is worked out when it is first asked for.

    A potential finds it as ``setting.instance``, and a check gets it from ``Measurements.instances``.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.graph: Graph | None = getattr(problem, "graph", None)
        """For mst, the graph."""

    @cached_property
    def optimum(self) -> Score:
        """The proven optimum, as the algorithm sees it. For mst that is minus the weight."""
        return self._problem.optimum()

    def share(self, fitness: Any) -> Fraction:
        """The exact share of the optimum that a fitness is. None stands for no feasible solution, and gives 0."""
        optimum = Fraction(self._problem.value(self.optimum))
        if optimum <= 0 or self._problem.minimises:
            raise InputError("a share of the optimum needs a problem that is maximised and has a positive optimum")
        return Fraction(fitness or 0) / optimum

    @cached_property
    def greedy(self) -> list[float]:
        """For a set function, the share of the optimum that the greedy algorithm has with 0, 1, …, r elements."""
        return [float(self.share(self._problem.value(score))) for score in greedy_values(self._problem)]


class InstanceSetting(Setting):
    """The ``setting`` that a user's functions get. It also has the variables of a bound, and the ``instance``.

    It equals only itself, so that a function which caches by the setting keeps the instances of a family apart.
    """

    instance: InstanceFacts
    __eq__ = object.__eq__
    __hash__ = object.__hash__


class Stepper:
    """Runs an algorithm on one instance, a step at a time, and evaluates the proof's functions there.

    It notes the values and the changes of value that it comes across, since the drift theorems have conditions on them.
    """

    def __init__(self, argument: Argument, plan: Plan, run: int, rng: ScriptedGenerator) -> None:
        """The instance is that of the run with this number."""
        self.argument, self.rng = argument, rng
        self.process = process = plan.process(run)
        self.problem = ScriptedProblem(process, rng)
        self.setting = object.__new__(InstanceSetting)
        known = {**plan.variables, **process.problem.variables, "L": process.cells}
        missing = {name: value for name, value in known.items() if getattr(plan.setting, name, None) is None}
        vars(self.setting).update(vars(plan.setting), **missing, instance=InstanceFacts(process.problem))
        self.values: set[float] = set()
        self.longest_gain: float = 0
        self.has_lost = False
        self._is_own = plan.setting.has_own_algorithm
        self._is_shallow = type(process.algorithm) in (OnePlusOne, MapElites, Gsemo, Semo)

    def value(self, state: Any) -> float:
        """The potential or the level of a state."""
        try:
            value = _as_number(self.argument.measure(state, self.setting))
            if value < 0 and self.argument.is_drift:
                raise _BadValueError(f"is {value}, and must not be negative")
        except Exception as error:
            fields = f"({', '.join(state._fields)})" if hasattr(state, "_fields") else ""
            where = f"the state is the {type(state).__name__}{fields} {self.describe(state):.200}"
            raise InputError(f"the {self.argument.name} {_cause(error)}; {where}") from error
        self.values.add(value)
        return value

    def claimed(self, side: int, value: float) -> float:
        """The progress that the proof claims from a state with this value."""
        return self._limit_at(self.argument.limits[side], value, SIDES[side], self.argument.name)

    def claimed_jumps(self, length: int) -> float:
        """The most that the proof allows for the chance of a jump of this length or more."""
        return self._limit_at(self.argument.jumps, length, "jumps", "length")

    def _limit_at(self, limit: Limit | None, value: float, name: str, noun: str) -> float:
        try:
            return float(_as_number(limit(value, self.setting) if callable(limit) else limit))
        except Exception as error:
            raise InputError(f"{name} {_cause(error)}, at the {noun} {value}") from error

    def gain(self, before: float, after: float) -> float:
        """How much nearer to the goal the second value is. Call it for the values around one step."""
        gain = before - after if self.argument.is_drift else after - before
        self.longest_gain = max(self.longest_gain, gain)
        self.has_lost |= gain < 0
        return gain

    def start(self, problem: Any, rng: np.random.Generator) -> Any:
        """Begins a run with a fresh copy of the algorithm, and returns its first state."""
        self.algorithm = self.process.new_algorithm()
        # The algorithm may store these two on itself, and its copies have to draw from the script.
        self._given = (problem, self.problem), (rng, self.rng), (self.problem, self.problem)
        with naming_faults(self.process, "start"):
            return self.algorithm.start(problem, rng)

    def restart(self) -> Any:
        """Begins a run on the scripted problem, from which ``step`` can go on."""
        self.problem.time, self.problem.reached = 0, frozenset()
        return self.start(self.problem, self.rng)

    def state_with(self, solutions: Iterable[Solution], *, insists: bool = True) -> Any:
        """The state of a new run that is handed these solutions in place of random ones.

        Unless it ``insists``, it gets only those that chance could have given it.
        """
        problem = self.problem
        problem.wanted, problem.insists = [x.astype(np.int64) for x in solutions], insists
        steps, state = len(problem.wanted), self.restart()
        for _ in range(steps):
            if problem.wanted and (insists or not problem.is_at_goal):
                state = self.step(state)
        problem.wanted, problem.insists = [], False
        return state

    def step(self, state: Any, count: int = 1) -> Any:
        """Makes so many steps, which may change the state in place. Like a run, they end at the potential 0."""
        for made in range(count):
            if made and not self.value(state):
                break
            try:
                had_state, state = state is not None, self.algorithm.step(state, self.problem, self.rng)
                if state is None and had_state:
                    raise InputError("it returned None, and not the next state")
            except Exception:
                with naming_faults(self.process, "step"):
                    raise
        return state

    def is_over(self, state: Any) -> bool:
        """Whether a run ends in this state, to which the latest step has led."""
        if not (self.problem.is_at_goal and self.process.may_drop_goal):
            return self.problem.is_at_goal
        return self.problem.holds_goal(self.algorithm.population(state))

    def key(self, state: Any, counts_ones: bool = False) -> Hashable:
        """A value that is equal for states with the same future, or also for those with permuted strings."""
        return self._identify(self.algorithm.essentials(state), Identity(self.problem.n if counts_ones else None))

    def _identify(self, state: Any, identity: Identity) -> Hashable:
        try:
            return identity.of(state)
        except RecursionError:
            raise NoChainError(f"the states of {self.process.setting.algorithm} refer to themselves") from None

    def strings_in(self, state: Any) -> list[Solution]:
        """The arrays in a state that are bit strings of the problem's length, each once."""
        self._identify((state, vars(self.algorithm)), identity := Identity(self.problem.n))
        return list({id(x): x for x in identity.strings}.values())

    def arrangements(self, copy: Callable[[], Any], rng: np.random.Generator) -> Iterator[Any]:
        """Copies of a state with its strings permuted: at random, and so that each position gets each value."""
        n = self.problem.n

        def fewest(x: Solution) -> int:
            return int(min(np.count_nonzero(x), n - np.count_nonzero(x)) or n)

        turns = math.ceil(n / min(map(fewest, self.strings_in(copy())), default=n))
        for turn in (None, *range(turns), None, None):
            state = copier(copy())() if self._is_shallow else copy()
            for x in self.strings_in(state):
                if x.flags.writeable:
                    x[:] = rng.permutation(x) if turn is None else np.roll(np.sort(x), turn * fewest(x))
            yield state

    def copier(self, state: Any) -> Callable[[], Any]:
        """A function that makes copies of the state as it is now.

        A user's algorithm may also keep things on itself, so each call puts those back too. The states of the paper's
        algorithms get a shallow copy, since a deep one would cost several times as much as the step.
        """
        is_shallow = self._is_shallow
        copy_shallowly = partial(_shallow_copy, _shallow_copy(state))
        if is_shallow and not self._is_own:
            return copy_shallowly
        copy_both = copier((self.algorithm, None if is_shallow else state), {id(old): new for old, new in self._given})

        def copy() -> Any:
            self.algorithm, copied = copy_both()
            return copy_shallowly() if is_shallow else copied

        return copy

    def solutions_in(self, state: Any, depth: int = 6) -> Iterator[Solution]:
        """The solutions that a state holds, down to this depth of nesting."""
        problem = self.process.problem
        if isinstance(state, np.ndarray) and state.ndim < 2:
            if state.dtype.kind in "biu" and problem.solutions != "any":
                with suppress(InputError):
                    yield checked(problem.solutions, problem.bits, state).astype(np.int64)
        elif depth:
            parts = state if isinstance(state, _SEQUENCES) else _attributes(state).values()
            for part in state.cells if isinstance(state, Map) else parts:
                yield from self.solutions_in(part, depth - 1)

    def describe(self, state: Any, depth: int = 6) -> str:
        """A state as text, down to this depth of nesting. It also serves to recognise a state that was seen before."""
        problem, inner = self.process.problem, partial(self.describe, depth=depth - 1)
        if depth < 0:
            return "…"
        if isinstance(state, Map):
            cells = sorted(state.covered)
            return "; ".join(f"cell {problem.cell_label(at)}: {inner(y)}" for at in cells for y in state.cells[at])
        if isinstance(state, Individual):
            return f"{inner(state.x)} ({'cost' if problem.minimises else 'fitness'} {problem.value(state.fitness)})"
        if isinstance(state, np.ndarray) and state.ndim < 2:
            return spelled(state.astype(int) if state.dtype == bool else state)
        if isinstance(state, _SEQUENCES):
            return f"({', '.join(map(inner, state))})"
        named = ", ".join(f"{name} = {inner(part)}" for name, part in _attributes(state).items())
        return f"({named})" if named else str(state)


def first_stepper(argument: Argument, plan: Plan) -> Stepper:
    """The stepper on the instance of the first run, with a generator that knows whether steps can be listed.

    They cannot if two runs from one seed differ, since a step then reads something else, such as the problem's clock.
    """
    rng = ScriptedGenerator([plan.key, 0, 1])
    stepper, seeded, traces = Stepper(argument, plan, 0, rng), rng.bit_generator.state, []
    for lateness in (0, 1_000_003):
        rng.bit_generator.state = seeded
        state = stepper.restart()
        stepper.problem.time += lateness
        with suppress(NoChainError):
            traces.append(trace := [stepper.key(state)])
            while len(trace) < _TRACE * plan.setting.has_own_algorithm:
                state = stepper.restart() if stepper.is_over(state) else stepper.step(state)
                trace.append(stepper.key(state))
    rng.can_list, problem = traces[:1] == traces[1:], stepper.process.problem
    for x in () if rng.can_list else stepper.solutions_in(state):  # the fitness may be to blame
        problem.confirm(x, problem.outcome(x))
    return stepper


_TRACE = 300
_SEQUENCES = (list, tuple, np.ndarray)


def _attributes(state: Any) -> Mapping[Any, Any]:
    """The named parts of a dict or of an object."""
    return state if isinstance(state, Mapping) else getattr(state, "__dict__", {})


def _shallow_copy(state: Any) -> Any:
    """Copies the lists of a map or a front. The solutions in them are shared, as no step changes one."""
    if isinstance(state, Map):
        return Map(list(map(list.copy, state.cells)), state.covered.copy(), state.places.copy(), state.tries.copy())
    return Front(state.members.copy(), state.values.copy()) if isinstance(state, Front) else state


class _BadValueError(InputError):
    """A user's function returned something that cannot be used. The message goes on from the function's name."""


def _as_number(value: Any) -> float:
    """A finite int or float. Integers stay exact, as a small change of a large weight would be lost in a float."""
    if not isinstance(value, (int, numbers.Real, Decimal, np.bool_)):
        raise _BadValueError(f"is {shortened(value)}, and not a number")
    number = int(value) if isinstance(value, (int, numbers.Integral)) else float(value)
    if not abs(number) < 1e300:
        raise _BadValueError("is infinite or beyond 1e300" if number == number else "is NaN")
    return int(number) if number == int(number) and abs(number) < 2**53 else number


def _cause(error: Exception) -> str:
    return str(error) if isinstance(error, _BadValueError) else f"raised {type(error).__name__}: {error}"
