"""Follows the outcomes of a step to every state that a run can reach, which gives the run's Markov chain.

Equal states are merged. If the problem looks only at the number of ones, so are states that differ only by permutations
of their strings. That needs the algorithm to treat all positions alike too, and no one has promised that. So each step
is made again from permuted strings and with other flips, and merging is given up if any chance comes out otherwise.
"""

import math
import pickle
import random
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from typing import Any, NamedTuple

import numpy as np

from qdtheory._support.text import counted
from qdtheory.proofs.chain import ADVICE, Chain, Moves, NoChainError
from qdtheory.proofs.outcomes import Outcomes
from qdtheory.proofs.shortcuts import shortcut
from qdtheory.proofs.stepping import Stepper

Observer = Callable[[Any, bool, Hashable], Any]
_MOST_BITS = 2000
_COST_OF_A_STATE = 200
"""In steps. It keeps a chain of cheap steps from filling the memory."""
_PATIENCE = 500
"""A chain is given up if none of so many states, and of 20 for each start, leads back to one that is known."""
_STEPS_TO_CONFIRM, _LEAST_OUTCOMES = 3000, 25
"""A state is permuted until that has taken the first number of steps, and each time at least the second are made."""


class Effort(NamedTuple):
    """How much a chain may cost. One that needs no merging is preferred if it takes at most ``unmerged`` steps."""

    steps: float
    states: float = math.inf
    unmerged: float = 0


def refuse_long_strings(bits: int) -> None:
    """Raises an error if not even the numbers of ones can be listed."""
    if bits > _MOST_BITS:
        raise NoChainError(f"the exact chain on {bits:,} bits would have 10^{bits * 0.301:.0f} strings: {ADVICE}")


def chains(
    stepper: Stepper, effort: Effort, observe: Observer = lambda state, counts_ones, key: None
) -> Iterator[Chain]:
    """The chain of an instance in each form that can be listed, the best first. If none can, it says why.

    ``observe`` gets the state after each step that is made. It may reject a form by raising a ``NoChainError``.
    """
    process, failures = stepper.process, []
    refuse_long_strings(process.problem.bits)
    if not stepper.rng.can_list:
        cause = "reads a clock or takes chance from elsewhere than rng"
        raise NoChainError(f"{process.setting.algorithm} {cause}, so it has no exact chain")
    attempts = [(False, effort.steps)]
    if process.problem.counts_only_ones:
        attempts[:0] = [(False, effort.unmerged)] * (effort.unmerged > 0) + [(True, effort.steps)]
    for counts_ones, steps in attempts:
        try:
            chain = shortcut(stepper, counts_ones, steps, effort.states)
            yield chain or _Enumeration(stepper, counts_ones, effort._replace(steps=steps), observe).chain()
        except _HopelessError as error:
            raise NoChainError(error) from None
        except NoChainError as error:
            failures.append(error)
    if len(failures) == len(attempts):
        *_, merged, plain = failures * 2
        raise NoChainError(f"{merged}, so {plain}" if isinstance(merged, _AsymmetryError) else merged)


def _global_chance() -> bytes:
    """The states of numpy's and Python's global generators, from which a step may draw by mistake in a rare state."""
    return pickle.dumps((np.random.get_state(), random.getstate()))  # noqa: NPY002


class _AsymmetryError(NoChainError):
    """The algorithm tells states apart that were to be merged."""


class _HopelessError(NoChainError):
    """No form of the chain can be listed."""


class _Place(NamedTuple):
    """Where a step has led, and how many evaluations it has taken."""

    key: Hashable
    reached: frozenset[int] | None
    """The cells whose part of the goal has been met, or None at the goal."""
    evaluations: int


class _Enumeration:
    """Lists the states of any algorithm, from its own ``start`` and ``step``."""

    def __init__(self, stepper: Stepper, counts_ones: bool, effort: Effort, observe: Observer) -> None:
        self._stepper, self._counts_ones, self._effort = stepper, counts_ones, effort
        self._observe = observe
        self._name = stepper.process.setting.algorithm
        self._to_confirm = math.inf if stepper.process.setting.has_own_algorithm else 30
        """A built-in algorithm that tells positions apart does so in all states, so the first ones suffice."""
        self._copiers: list[Any] = [None]
        self._reached: list[frozenset[int] | None] = [frozenset()]
        self._numbers: dict[Hashable, int] = {}
        self._variety = np.random.default_rng(0)
        self._work, self._has_neglected = 0.0, False

    def chain(self) -> Chain:
        moves: list[Moves | None] = []
        rng, patience, elsewhere = self._stepper.rng, math.inf, _global_chance()
        try:
            rng.counts_ones = self._counts_ones
            for copy, reached in zip(self._copiers, self._reached, strict=True):  # both grow
                waiting = len(self._copiers) - len(moves) if copy else _COST_OF_A_STATE  # each start may be a state
                share = (self._effort.steps - self._work) / waiting
                moves.append(None if reached is None else self._moves(copy, reached, share))
                patience = patience if copy else max(_PATIENCE, 20 * len(self._numbers))
                if len(moves) == patience and not any(row and row.targets.min() <= at for at, row in enumerate(moves)):
                    raise _HopelessError(
                        f"{self._name} returns to none of its first {patience:,} states, so they seem to have no end. "
                        "If a state holds a counter, as that of QD does in tries, give the algorithm a method "
                        "essentials(self, state) that returns the rest"
                    )
        finally:
            rng.counts_ones, rng.string, rng.variety = False, None, None
        if _global_chance() != elsewhere:
            rng.can_list = False
            raise _HopelessError(f"{self._name} takes chance from elsewhere than rng, so it has no exact chain")
        return Chain(moves, self._copiers.__getitem__, self._counts_ones, self._work, self._has_neglected)

    def _moves(self, copy: Callable[[], Any] | None, reached: frozenset[int], steps: float) -> Moves:
        """All outcomes of a step, or of the start if there is no state to copy. It takes note of the new states."""
        logs: dict[_Place, list[float]] = defaultdict(list)
        outcomes = self._outcomes(copy, reached)
        for log_chance, (place, state) in outcomes.everything(steps):
            self._observe(state, self._counts_ones, place.key)
            logs[place].append(log_chance)
            if place[:2] not in self._numbers:
                self._numbers[place[:2]] = len(self._copiers)
                self._copiers.append(self._stepper.copier(state))
                self._reached.append(place.reached)
                self._work += _COST_OF_A_STATE
                if len(self._numbers) > self._effort.states or self._work > self._effort.steps:
                    raise self._too_large(outcomes)
        if not outcomes.is_listable:
            raise _HopelessError(
                f"{self._name} makes a draw whose results cannot be listed, so it has no "
                "exact chain. Keep to the draws that the manual names under exact times, such as rng.random(n) < p"
            )
        if not outcomes.is_complete:
            raise self._too_large(outcomes)
        self._work += outcomes.steps
        self._has_neglected |= outcomes.has_neglected
        totals = {place: np.logaddexp.reduce(terms) for place, terms in logs.items()}
        if self._counts_ones and self._to_confirm > 0:
            self._to_confirm -= 1
            self._confirm(copy, reached, totals, steps)
        targets = np.array([self._numbers[place[:2]] for place in totals], np.int32)
        return Moves(targets, np.array(list(totals.values())), np.array([place.evaluations for place in totals]))

    def _too_large(self, outcomes: Outcomes[Any]) -> NoChainError:
        size, states = counted(outcomes.size, "outcome"), len(self._numbers)
        found = f"{counted(states, 'state')}, and a step at least {size}" if states else f"{size} of its start"
        return NoChainError(f"the exact chain has at least {found}: {ADVICE}")

    def _outcomes(self, copy: Callable[[], Any] | None, reached: frozenset[int]) -> Outcomes[tuple[_Place, Any]]:
        stepper, problem = self._stepper, self._stepper.problem
        strings = stepper.strings_in(copy()) if copy and self._counts_ones else []
        stepper.rng.string = None if len(strings) > 1 else strings[0] if strings else np.zeros(problem.n, bool)

        def make() -> tuple[_Place, Any]:
            problem.reached, problem.met_at, began = reached, None, problem.time if copy else 0
            state = stepper.step(copy()) if copy else stepper.restart()
            is_over = stepper.is_over(state)
            time = problem.met_at if is_over and problem.met_at else problem.time
            key = stepper.key(state, self._counts_ones)
            return _Place(key, None if is_over else problem.reached, time - began), state

        return Outcomes(stepper.rng, make)

    def _confirm(
        self, copy: Callable[[], Any] | None, reached: frozenset[int], logs: dict[_Place, float], steps: float
    ) -> None:
        """Raises an error if permuted strings or other flips make an outcome likelier than these ``logs`` say."""
        stepper, spent = self._stepper, 0
        stepper.rng.variety = self._variety
        for state in stepper.arrangements(copy, self._variety) if copy else range(4):
            outcomes = self._outcomes(copy and stepper.copier(state), reached)
            chances, rest = defaultdict[_Place, float](float), 1.0
            for log_chance, (place, after) in outcomes.everything(2 * steps):
                self._observe(after, True, place.key)
                chances[place] += math.exp(log_chance)
                rest -= math.exp(log_chance)
                if chances[place] > math.exp(logs.get(place, -math.inf)) * (1 + 1e-9):
                    raise self._asymmetry()
                if rest < 1e-6 and outcomes.steps > _LEAST_OUTCOMES:
                    break
            if rest >= 1e-6:
                raise self._asymmetry()
            spent += outcomes.steps
            if spent > min(_STEPS_TO_CONFIRM, steps / 4):
                break
        stepper.rng.variety = None

    def _asymmetry(self) -> _AsymmetryError:
        return _AsymmetryError(f"{self._name} depends on more than the number of ones in each string")
