"""Expected times from the Markov chain itself, without noise.

It shares no selection or mutation code with the simulators, since it is what they are checked against.
Arithmetic is decimal, for its range, and free of subtraction, so rates of 10^−1000 keep their digits.
"""

import decimal
import math
from collections import Counter, defaultdict
from collections.abc import Callable
from decimal import Decimal
from functools import cache
from graphlib import TopologicalSorter
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from qdtheory.engines.process import Process
from qdtheory.engines.selection import selection_of
from qdtheory.errors import InputError
from qdtheory.problems.base import Score, all_strings
from qdtheory.problems.unitation import Unitation

MAX_WORK = 4e7
_MAX_STRING_BITS = 10
_ADVICE = "use a smaller n, or estimate the mean with run"
State = tuple[int, ...]
Transitions = list[dict[int, Decimal] | None]
"""For each state the chances of moving to other states, or None if it is absorbing."""
_MAX_ELIMINATION = 3e8


class _Types(NamedTuple):
    """Classes of strings that the process cannot tell apart."""

    features: list[int]
    scores: list[Score]
    start: dict[int, Decimal]
    mutation: Callable[[int], list[Decimal]]


def refuse_large(bits: int, lumped: bool) -> None:
    """Raises an ``InputError`` if the chain is sure to be too large. It is ``lumped`` if only the number of ones
    matters.
    """
    if bits > (math.isqrt(int(MAX_WORK) // 15) if lumped else _MAX_STRING_BITS):
        raise InputError(f"the exact chain on {bits} bits would have 10^{bits * 0.301:.0f} strings: {_ADVICE}")


def expected_time(process: Process) -> tuple[Decimal, int]:
    """The mean number of evaluations, and the number of states behind it."""
    with decimal.localcontext(prec=30, Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN):
        lumped, setting = isinstance(process.problem, Unitation), process.setting
        refuse_large(process.problem.bits, lumped)
        if not selection_of(setting):
            raise InputError(f"the exact chain has no form of {setting.algorithm}")
        if process.problem.objectives > 1 or process.problem.solutions != "bits":
            raise InputError("the exact chain needs one fitness on bit strings")
        types = (_by_ones if lumped else _by_string)(process, setting.operator.exact(process))
        _refuse_many_states(process, types)
        chain, starts = _explore(process, types)
        steps = expected_steps(chain)
        return Decimal(1) + sum(chance * steps[state] for state, chance in starts), len(chain)


def _by_ones(process: Process, by_distance: list[Decimal]) -> _Types:
    """One type for each number of ones, which is all that a function of unitation sees."""
    n = process.problem.bits

    @cache
    def choices(bits: int) -> list[Decimal]:
        return list(accumulate(range(bits), lambda ways, j: ways * (bits - j) / (j + 1), initial=Decimal(1)))

    def net_loss(lost: list[Decimal], regained: list[Decimal], loss: int) -> Decimal:
        total = Decimal(0)
        for j in range(min(len(lost) - loss, len(regained), (len(by_distance) - loss + 1) // 2)):
            term = lost[loss + j] * regained[j] * by_distance[loss + 2 * j]
            if term and total + term == total:
                break
            total += term
        return total

    @cache
    def mutation(ones: int) -> list[Decimal]:
        down, up = choices(ones), choices(n - ones)
        return [net_loss(down, up, ones - j) if j < ones else net_loss(up, down, j - ones) for j in range(n + 1)]

    start = {ones: Decimal(math.comb(n, ones)) / 2**n for ones in range(n + 1)}
    scores = [score for score in process.problem.feature_optima() if score is not None]
    return _Types(list(range(n + 1)), scores, start, mutation)


def _by_string(process: Process, by_distance: list[Decimal]) -> _Types:
    """One type for each string that the problem admits."""
    problem, n = process.problem, process.problem.bits
    strings = list(all_strings(n))
    by_distance = by_distance + [Decimal(0)] * n
    for x in strings if process.setting.start == "random" else strings[:1]:
        problem.require_as_first(x)
    for x in strings:
        problem.confirm(x, problem.outcome(x))
    admitted = [number for number, x in enumerate(strings) if problem.admits(x)]  # the others change no state
    return _Types(
        [problem.feature(strings[x]) for x in admitted],
        [problem.fitness(strings[x]) for x in admitted],
        dict.fromkeys(range(len(admitted)), Decimal(1) / 2**n),
        cache(lambda x: [by_distance[(admitted[x] ^ y).bit_count()] for y in admitted]),
    )


def _refuse_many_states(process: Process, types: _Types) -> None:
    """Raises an ``InputError`` if the populations of these types are too many to list."""
    single = process.setting.keeps == "one"
    sizes = Counter(0 if single else feature // process.setting.k for feature in types.features)
    states = math.prod(size + 1 for size in sizes.values())
    if states * len(types.features) * len(sizes) > MAX_WORK:
        raise InputError(f"the exact chain would have about 10^{math.log10(states):.1f} states: {_ADVICE}")


def _successor(process: Process, types: _Types) -> Callable[[State, int], State]:
    """Makes the function that gives the population after a child has been offered to it."""
    ranks, selection = list(zip(types.features, types.scores, strict=True)), selection_of(process.setting)
    assert selection
    beats = selection.removes
    everyone = range(len(ranks))
    removes = [{z for z in everyone if beats(process, ranks[y], ranks[z])} for y in everyone]
    strict = process.setting.strict
    blocks = [{z for z in everyone if y in removes[z] and (strict or z not in removes[y])} | {y} for y in everyone]

    def successor(state: State, y: int) -> State:
        if not blocks[y].isdisjoint(state):
            return state
        return tuple(sorted([y, *(z for z in state if z not in removes[y])]))

    return successor


def _explore(process: Process, types: _Types) -> tuple[Transitions, list[tuple[int, Decimal]]]:
    """Lists every state that a run can reach, with its moves, and the chances of the first states."""
    goal, k, successor = process.demands, process.setting.k, _successor(process, types)
    counts = [goal.accepts(f // k, score) for f, score in zip(types.features, types.scores, strict=True)]
    start = types.start if process.setting.start == "random" else {0: Decimal(1)}
    states: list[State] = [(x,) for x in start]
    numbers = {state: number for number, state in enumerate(states)}
    chain: Transitions = []
    for state in states:  # grows as successors are found
        if sum(counts[x] for x in state) >= goal.needed:
            chain.append(None)
            continue
        rows = [types.mutation(x) for x in state]
        moves: dict[int, Decimal] = defaultdict(Decimal)
        for y in range(len(counts)):
            if (after := successor(state, y)) != state and (chance := sum(row[y] for row in rows)):
                if after not in numbers:
                    numbers[after] = len(states)
                    states.append(after)
                moves[numbers[after]] += chance / len(state)
        chain.append(moves)
    return chain, list(enumerate(start.values()))


# Expected steps to absorption in a finite Markov chain.


def expected_steps(chain: Transitions) -> list[Decimal]:
    """The mean number of steps from each state to an absorbing one."""
    steps = [Decimal(0)] * len(chain)
    blocks = _blocks_from_the_end(chain)
    if sum(len(block) ** 3 for block in blocks) > _MAX_ELIMINATION:
        raise InputError(
            f"ties let the exact chain cycle through {max(map(len, blocks))} states, too many to solve: {_ADVICE}"
        )
    for block in blocks:
        if chain[block[0]] is not None:
            _solve_block(chain, block, steps)
    return steps


def _blocks_from_the_end(chain: Transitions) -> list[list[int]]:
    """Groups the states that can reach each other, and puts each group after those that it leads to. Without ties every
    group is a single state.
    """
    arcs = np.array([(state, to) for state, moves in enumerate(chain) for to in moves or ()], int).reshape(-1, 2)
    graph = sparse.coo_array((np.ones(len(arcs)), (arcs[:, 0], arcs[:, 1])), shape=(len(chain), len(chain)))
    count, labels = connected_components(graph, connection="strong")
    members: list[list[int]] = [[] for _ in range(count)]
    for state, label in enumerate(labels.tolist()):
        members[label].append(state)
    later: dict[int, set[int]] = {label: set() for label in range(count)}
    for source, target in labels[arcs].tolist():
        if source != target:
            later[source].add(target)
    return [members[label] for label in TopologicalSorter(later).static_order()]


def _solve_block(chain: Transitions, block: list[int], steps: list[Decimal]) -> None:
    """Fills in the steps of one group, by the elimination of Grassmann, Taksar and Heyman: a pivot is the sum of the
    chances to leave.
    """
    size, position = len(block), {state: i for i, state in enumerate(block)}
    # Columns: the block's states, the chance to leave the block, and the steps that accrue.
    rows = np.full((size, size + 2), Decimal(0), object)
    for i, state in enumerate(block):
        leave, accrued = Decimal(0), Decimal(1)
        for to, chance in (chain[state] or {}).items():
            if to in position:
                rows[i, position[to]] = chance
            else:
                leave, accrued = leave + chance, accrued + chance * steps[to]
        rows[i, size:] = leave, accrued
    for i in range(size):
        pivot = rows[i, i + 1 : size + 1].sum()
        if pivot == 0:
            raise InputError("the goal cannot be reached, so the expected time is infinite")
        rows[i, i + 1 :] /= pivot
        if i + 1 < size:
            rows[i + 1 :, i + 1 :] += np.outer(rows[i + 1 :, i], rows[i, i + 1 :])
    for i in reversed(range(size)):
        steps[block[i]] = rows[i, -1] + sum(rows[i, j] * steps[block[j]] for j in range(i + 1, size))
