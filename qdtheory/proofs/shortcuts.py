"""Lists the chains of the commonest algorithms for all children at once, from their rules of selection.

The result is that of ``enumeration``, against which it is tested. But it makes no step of the algorithm, where that
makes 16 million for the (1+1) EA on 12 bits, and 52^7 from each state of the (1,7) EA on 50 bits.
"""

import math
from collections import Counter
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from qdtheory._support.compiled.jit import Array
from qdtheory._support.text import counted
from qdtheory.algorithms import Comma, OnePlusOne, Plus
from qdtheory.engines.mutations import log_choices
from qdtheory.engines.selection import selection_of
from qdtheory.problems.base import all_strings
from qdtheory.proofs.chain import ADVICE, Chain, Moves, NoChainError
from qdtheory.proofs.stepping import Stepper

_MOST_STRINGS = 4096
Held = tuple[int, ...]
"""A state, as the numbers of its strings in rising order."""
Rule = Callable[[Held], tuple[list[Held] | Array, Array, Any]]
"""Gives the states that can follow, the ln of their chances, and the evaluations. An array names single strings."""


class _Strings:
    """The strings of a problem by their numbers, or one string for each number of ones."""

    def __init__(self, stepper: Stepper, counts_ones: bool) -> None:
        process, problem, n = stepper.process, stepper.process.problem, stepper.problem.n
        self._law, self._counts_ones = stepper.problem.law, counts_ones
        self.strings = np.tri(n + 1, n, -1, np.uint8) if counts_ones else np.array(list(all_strings(n)))
        self.numbers = np.arange(len(self.strings), dtype=np.int32)
        self.log_start = (log_choices(n) if counts_ones else np.zeros(2**n)) - n * math.log(2)
        if process.setting.start != "random":
            self.log_start = np.zeros(1)
        for x in self.strings[: len(self.log_start)]:
            problem.require_as_first(x)
        self.outcomes: list[Any] = list(map(problem.outcome, self.strings))
        for x, outcome in zip(self.strings, self.outcomes, strict=True):
            problem.confirm(x, outcome)
        self.meets_goal = np.array(
            [bool(y) and process.demands.accepts(y[0] // process.k, y[1]) for y in self.outcomes]
        )
        self.log_children = lru_cache(maxsize=512)(self._log_children)

    def _log_children(self, parent: int) -> Array:
        """The ln of the chance of each string as a child of this one."""
        if not self._counts_ones:
            return np.asarray(self._law.log_each[np.bitwise_count(self.numbers ^ parent)])
        logs = self._law.log_ones_after(parent)
        logs[parent] = np.logaddexp(logs[parent], self._law.log_each[0])
        return logs


def shortcut(stepper: Stepper, counts_ones: bool, steps: float, most_states: float) -> Chain | None:
    """The chain, or None if there is no shortcut. It raises an error if it takes longer than so many steps would."""
    process, n = stepper.process, stepper.problem.n
    algorithm: Any = process.algorithm
    is_generational = type(algorithm) in (Plus, Comma) and algorithm.mu == 1 and algorithm.only_mutates
    is_plain = process.problem.objectives == 1 and process.problem.solutions == "bits"
    if not (is_plain and (is_generational or selection_of(process.setting))):
        return None
    count, is_single = n + 1 if counts_ones else 2**n, process.setting.keeps == "one"
    if count > min(_MOST_STRINGS, most_states):
        raise NoChainError(f"the exact chain would have at least {counted(count, 'state')}: {ADVICE}")
    table = _Strings(stepper, counts_ones)
    if is_generational and None in table.outcomes:
        return None
    sizes = Counter(0 if is_single else y[0] // process.k for y in table.outcomes if y).values()
    states = math.prod(size + 1 for size in sizes) - 1
    work = (
        states * (5 + count * (getattr(algorithm, "lam", 1) / 400 if is_single else 1 / 10))
        if states < 1e15
        else math.inf
    )
    if states > most_states or work > steps:
        raise NoChainError(f"the exact chain would have up to {counted(states, 'state')}: {ADVICE}")
    held, moves = _explore(table, (_one_parent if is_single else _population)(stepper, table), process.demands.needed)

    def copier(number: int) -> Callable[[], Any]:
        """Each call inserts the strings in a new order, which exposes a potential that depends on that."""
        return stepper.copier(stepper.state_with(table.strings[stepper.rng.permutation(held[number])]))

    return Chain(moves, copier, counts_ones, work)


def _explore(table: _Strings, rule: Rule, needed: int) -> tuple[list[Held], list[Moves | None]]:
    """The states that a run can reach, and their moves."""
    held: list[Held] = [()]
    numbers: dict[Held, int] = {}
    of_string = np.zeros_like(table.numbers)

    def number(state: Held) -> int:
        if state not in numbers:
            numbers[state] = len(held)
            held.append(state)
        return numbers[state]

    def numbered(states: list[Held] | Array, log_chances: Array, evaluations: Any) -> Moves:
        if isinstance(states, list):
            return Moves(np.array(list(map(number, states)), np.int32), log_chances, evaluations)
        for new in states[of_string[states] == 0].tolist():
            of_string[new] = number((new,))
        return Moves(of_string[states], log_chances, evaluations)

    moves: list[Moves | None] = []
    meets_goal = table.meets_goal.tolist()
    for state in held:  # it grows
        if not state:
            moves.append(numbered(table.numbers[: len(table.log_start)], table.log_start, 1))
        else:
            moves.append(None if sum(meets_goal[x] for x in state) >= needed else numbered(*rule(state)))
    return held, moves


def _one_parent(stepper: Stepper, table: _Strings) -> Rule:
    """The rule of the (1+1), the (1+λ) and the (1,λ) EA."""
    process, algorithm = stepper.process, stepper.process.algorithm
    if type(algorithm) is OnePlusOne:
        merits = [(-max(y[0], process.penalty_above), y[1]) if y else (-math.inf, 0) for y in table.outcomes]
    else:
        merits = [stepper.problem(x) for x in table.strings]
    places = {merit: place for place, merit in enumerate(sorted(set(merits)))}
    ranks = np.where(table.meets_goal, len(places), [places[merit] for merit in merits])
    order, lam = np.argsort(ranks), getattr(algorithm, "lam", 1)
    worse, no_better = (np.searchsorted(ranks[order], ranks, side) for side in ("left", "right"))
    goals, others = table.numbers[table.meets_goal], table.numbers[~table.meets_goal]

    def rule(state: Held) -> tuple[Array, Array, Any]:
        (parent,), evaluations = state, np.ones(1, int)
        children, logs = table.numbers, table.log_children(parent)
        if lam > 1:  # child j is chosen if those before it are worse, and those after it no better
            sums = np.append(-np.inf, np.logaddexp.accumulate(logs[order]))
            turns = [
                logs + (j and j * sums[worse]) + (lam - 1 - j and (lam - 1 - j) * sums[no_better]) for j in range(lam)
            ]
            logs = np.hstack([np.logaddexp.reduce(turns)[others], *(turn[goals] for turn in turns)])
            children = np.append(others, np.tile(goals, lam))
            evaluations = np.append(np.full(len(others), lam), np.repeat(np.arange(1, lam + 1), len(goals)))
        least = -1 if type(algorithm) is Comma else ranks[parent] + process.strict
        is_kept = (ranks[children] >= least) & (logs > -np.inf)
        stays = np.logaddexp.reduce(logs[~is_kept])
        costs = np.append(evaluations[is_kept], lam).astype(np.min_scalar_type(lam)) if lam > 1 else 1
        return np.append(children[is_kept], parent), np.append(logs[is_kept], stays), costs

    return rule


def _population(stepper: Stepper, table: _Strings) -> Rule:
    """The rule of QD and GSEMO: a member's child gets in unless one blocks it, and removes those that it beats."""
    process, selection = stepper.process, selection_of(stepper.process.setting)
    assert selection
    ranks = table.outcomes
    removes = np.array([[bool(y and z) and selection.removes(process, y, z) for z in ranks] for y in ranks])
    blocks = removes & (process.strict | ~removes.T) | np.eye(len(ranks), dtype=bool) | [y is None for y in ranks]
    beaten = [set(np.flatnonzero(row).tolist()) for row in removes]

    def rule(state: Held) -> tuple[list[Held], Array, int]:
        logs = np.logaddexp.reduce(list(map(table.log_children, state))) - math.log(len(state))
        enters = ~blocks[list(state)].any(axis=0) & (logs > -np.inf)
        after = [tuple(sorted([y, *(z for z in state if z not in beaten[y])])) for y in np.flatnonzero(enters).tolist()]
        return [*after, state], np.append(logs[enters], np.logaddexp.reduce(logs[~enters])), 1

    return rule
