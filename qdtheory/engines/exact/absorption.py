"""Expected steps to absorption in a finite Markov chain."""

from decimal import Decimal
from graphlib import TopologicalSorter

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from qdtheory.errors import InputError

Transitions = list[dict[int, Decimal] | None]
"""For each state the chances of moving to other states, or None if it is absorbing."""

_MAX_ELIMINATION = 3e8


def expected_steps(chain: Transitions) -> list[Decimal]:
    """Without ties the chain is acyclic, and every block is a single state."""
    steps = [Decimal(0)] * len(chain)
    blocks = _blocks_from_the_end(chain)
    if sum(len(block) ** 3 for block in blocks) > _MAX_ELIMINATION:
        raise InputError(
            f"ties let the exact chain cycle through {max(map(len, blocks))} states, too many to solve: "
            "use a smaller n, or estimate the mean with run"
        )
    for block in blocks:
        if chain[block[0]] is not None:
            _solve_block(chain, block, steps)
    return steps


def _blocks_from_the_end(chain: Transitions) -> list[list[int]]:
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
    """Elimination after Grassmann, Taksar and Heyman: a pivot is the sum of the chances to leave."""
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
