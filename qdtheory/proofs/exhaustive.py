"""Computes the progress from every state that a run can reach, where those are few enough to list."""

import itertools
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from qdtheory._support.compiled.jit import Array
from qdtheory.algorithms.map_elites import Map
from qdtheory.errors import InputError
from qdtheory.proofs.chain import Chain, Moves, NoChainError
from qdtheory.proofs.enumeration import Effort, chains
from qdtheory.proofs.progress import Progress, SavedState
from qdtheory.proofs.search import Visits
from qdtheory.proofs.stepping import Stepper

Copier = Callable[[], Any]
_FURTHER_COPIES = 2000
_MOST_FOR_A_SPAN = 1500


class Valued(NamedTuple):
    """A chain with a copier and a value for each state. The start, which is no state, borrows those of the first."""

    chain: Chain
    copiers: list[Copier]
    values: list[Any]


def valued_chain(stepper: Stepper, measure: Callable[[Any], Any], visited: Sequence[Copier], effort: Effort) -> Valued:
    """The first form of the chain in which the states that are merged have equal values.

    That is tested on every outcome that is made while listing, on states that runs have ``visited``, and on further
    copies, which are permuted and may be built in another order.
    """
    rng, known = np.random.default_rng(0), dict[Hashable, Any]()

    def confirmed_value(state: Any, counts_ones: bool, key: Hashable = None) -> Any:
        value = measure(state)
        earlier = known.setdefault((counts_ones, key or stepper.key(state, counts_ones)), value)
        if earlier != value and not np.allclose(np.array(earlier, float), np.array(value, float), rtol=1e-9, atol=0):
            raise NoChainError("the states are too many to list, unless some are merged whose values differ")
        return value

    def further_copies(chain: Chain, number: int) -> Iterator[Any]:
        if chain.counts_ones:
            return stepper.arrangements(lambda: chain.copier(number)(), rng)
        return (chain.copier(number)() for _ in range(3))

    for chain in chains(stepper, effort, confirmed_value):
        with suppress(NoChainError):
            for copy in visited:
                confirmed_value(copy(), chain.counts_ones)
            sources = (further_copies(chain, number) for number in range(1, len(chain.moves)))
            in_turn = (state for row in itertools.zip_longest(*sources) for state in row if state is not None)
            for state in itertools.islice(in_turn, max(_FURTHER_COPIES, chain.states)):
                if isinstance(state, Map):  # its essentials leave these counters out
                    state.tries[state.covered] = rng.integers(10**9)
                confirmed_value(state, chain.counts_ones)
            copiers = [chain.copier(max(1, number)) for number in range(len(chain.moves))]
            return Valued(chain, copiers, [confirmed_value(copy(), chain.counts_ones) for copy in copiers])
    raise NoChainError("no form of the chain keeps the values apart")


class AllStates:
    """The exact progress from all states, on one instance after the other for as long as the effort lasts.

    Attributes:
        states: Those that the claim covers.
        above: Those above its interval, to which a bound on jumps applies too.
        instances: On how many instances all states were listed.
        is_complete: Whether those are all instances on which runs were followed.
        counts_ones: Whether states were merged that differ only by permutations of their strings.
        refuted: A state in which the claim fails, if there is one. Of those it is the worst.
    """

    def __init__(self, visits: Visits, effort: Effort) -> None:
        self.states: list[Progress] = []
        self.above: list[Progress] = []
        self.instances, self.counts_ones = 0, False
        self.refuted: Progress | None = None
        for stepper in visits.starts:
            visited = [saved.copy for saved in visits.states if saved.stepper is stepper]
            try:
                valued = valued_chain(stepper, stepper.value, visited, effort)
                self._add(stepper, valued)
            except NoChainError:
                break
            self.instances += 1
            self.counts_ones |= valued.chain.counts_ones
            effort = effort._replace(steps=effort.steps - valued.chain.work, states=effort.states - valued.chain.states)
            failing = (state for state in self.states if state.fallen or state.is_suspect)
            self.refuted = min(failing, key=lambda state: (not state.fallen, state.margin.value), default=None)
            if self.refuted:
                break
        self.is_complete = self.instances == len(visits.starts)

    def _add(self, stepper: Stepper, valued: Valued) -> None:
        (chain, copiers, values), argument = valued, stepper.argument
        heights = np.array(values, float if max(map(abs, values)) < 2**53 else object)
        rows = _rows(chain, heights != 0 if argument.is_drift else np.ones(len(values), bool), argument.span)
        for number, row in rows.items():
            value = values[number]
            if row is None:
                if argument.is_drift and value:
                    where = f"in a state that a run can end in: {stepper.describe(copiers[number]()):.200}"
                    raise InputError(f"the potential must be 0 at the goal, but is {value} {where}")
                continue
            after, chances = heights[row.targets], np.exp(row.log_chances)
            for extreme in (after.min(), after.max()):
                stepper.gain(value, extreme)
            if value >= argument.interval[0]:
                gains = ((value - after) if argument.is_drift else (after - value)).astype(float)
                state = Progress(SavedState(stepper, copiers[number], value)).know(gains, chances)
                if gains.min() < 0 and not argument.is_drift:
                    state.fallen.append(copiers[row.targets[gains.argmin()]]())
                (self.states if argument.covers(value) else self.above).append(state)


def _rows(chain: Chain, goes_on: Array, span: int) -> dict[int, Moves | None]:
    """The outcomes of so many steps, from each state that runs reach if they stop unless it ``goes_on``.

    A state in which they stop has None.
    """
    if span > 1 and chain.states > _MOST_FOR_A_SPAN:
        raise NoChainError("the states are too many to follow for several steps")
    rows: dict[int, Moves | None] = {}
    is_seen, order = np.zeros(len(chain.moves), bool), [0]
    for number in order:  # it grows
        moves = rows[number] = chain.moves[number] if goes_on[number] or not number else None
        if moves:
            order += np.unique(moves.targets[~is_seen[moves.targets]]).tolist()
            is_seen[moves.targets] = True
    del rows[0]
    if span == 1:
        return rows
    matrix = np.eye(len(chain.moves))
    for number, row in rows.items():
        if row:
            matrix[number] = np.bincount(row.targets, np.exp(row.log_chances), len(matrix))
    power = np.linalg.matrix_power(matrix, span)
    return {at: row and Moves(to := np.flatnonzero(power[at]), np.log(power[at, to]), 0) for at, row in rows.items()}
