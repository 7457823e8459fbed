"""A finite Markov chain, and the time that it takes to reach the goal.

The mean and the variance are computed in logarithms and without subtraction. So a chance of 10^−3000 keeps its digits
beside one of nearly 1.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import scipy

from qdtheory._support.compiled.jit import Array
from qdtheory.errors import InputError

ADVICE = "use a smaller n, or estimate the time with run"
_LARGEST_BLOCK = 1700
_LARGEST_SQUARED = 2500
_MOST_WORK = 2e10
_add = np.logaddexp


class NoChainError(InputError):
    """The states of a setting cannot be listed, or are too many."""


class Moves(NamedTuple):
    """The outcomes of a step from one state. A target may occur more than once."""

    targets: Array
    log_chances: Array
    evaluations: Array | int
    """One number for all outcomes, or one for each. At the goal it counts only up to the evaluation that meets it."""


@dataclass
class Chain:
    """All states that a run can reach. The number 0 is no state, and its moves are the start of a run."""

    moves: list[Moves | None]
    """They are None for a state at the goal."""
    copier: Any
    """From the number of a state to a function that makes copies of the algorithm's own object."""
    counts_ones: bool
    """Whether states are merged that differ only by permutations of their strings."""
    work: float
    """The steps that it took to list, or the like in other work."""
    has_neglected: bool = False

    @property
    def states(self) -> int:
        return len(self.moves) - 1

    def log_moments(self) -> tuple[float, float]:
        """The ln of the mean time, and of the mean of its square."""
        first, second = np.full((2, len(self.moves)), -np.inf)
        blocks, labels = self._blocks_from_the_end()
        if (largest := max(map(len, blocks))) > _LARGEST_BLOCK:
            raise NoChainError(f"the exact chain can cycle through {largest:,} states, too many to solve: {ADVICE}")
        for block in blocks:
            rows = [moves for state in block if (moves := self.moves[state])]
            if rows:  # the block's own moments are still −∞, and so add nothing to these sums
                solve = _solver(block, rows, labels)
                with np.errstate(divide="ignore"):
                    ends = [(row.targets, row.log_chances, np.log(row.evaluations, dtype=float)) for row in rows]
                first[block] = solve([_add.reduce(log + _add(cost, first[to])) for to, log, cost in ends])
                squares = (log + _add(cost + _add(cost, math.log(2) + first[to]), second[to]) for to, log, cost in ends)
                second[block] = solve(list(map(_add.reduce, squares)))
        return first[0], second[0]

    def _blocks_from_the_end(self) -> tuple[list[Array], Array]:
        """Groups the states that can reach each other, and puts each group after those that it leads to.

        It also returns the group of each state, as a label.
        """
        targets = [moves.targets if moves else np.zeros(0, np.int32) for moves in self.moves]
        sources, ends = np.repeat(np.arange(len(targets), dtype=np.int32), list(map(len, targets))), np.hstack(targets)
        count, labels = scipy.sparse.csgraph.connected_components(
            _graph(sources, ends, len(targets)), connection="strong"
        )
        crossing = labels[sources] != labels[ends]
        groups = _graph(labels[sources[crossing]], labels[ends[crossing]], count)
        waiting, order = np.bincount(groups.indices, minlength=count), [labels[0]]
        for label in order:  # it grows, as in Kahn's algorithm
            later = groups.indices[groups.indptr[label] : groups.indptr[label + 1]]
            waiting[later] -= 1
            order += later[waiting[later] == 0].tolist()
        members = np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels))[:-1])
        return [members[label] for label in reversed(order)], labels

    def chance_within(self, time: int) -> float:
        """The chance to reach the goal in at most so many evaluations."""
        matrix, at_goal = self._by_evaluation
        size = matrix.shape[0]
        by_squaring = size**3 / 20 * time.bit_length() if size <= _LARGEST_SQUARED else math.inf
        one_by_one = time * (matrix.nnz + 10_000)
        if min(by_squaring, one_by_one) > _MOST_WORK:
            raise NoChainError(f"it takes too long to follow {size:,} states for {time:,} evaluations: {ADVICE}")
        chances = np.eye(1, size)[0]
        if one_by_one <= by_squaring:
            for _ in range(time):
                chances = matrix.T @ chances
        else:
            power = matrix.toarray()
            for bit in bin(time)[:1:-1]:
                chances = chances @ power if bit == "1" else chances
                power = power @ power
                power /= power.sum(axis=1, keepdims=True)  # or else a rounding error would double each time
        return min(1.0, float(chances[: len(at_goal)] @ at_goal))

    @cached_property
    def _by_evaluation(self) -> tuple[Any, Array]:
        """The matrix of a chain whose every move is one evaluation, and which of its first states are at the goal.

        A longer step waits in further states: the number s + w·size stands for w more evaluations before the state s.
        """
        size, at_goal = len(self.moves), np.array([moves is None for moves in self.moves])
        rows = (moves or Moves(np.array([state]), np.zeros(1), 1) for state, moves in enumerate(self.moves))
        arcs = np.hstack([np.broadcast_arrays(state, *row) for state, row in enumerate(rows)])
        (sources, targets, costs), chances = arcs[[0, 1, 3]].astype(int), np.exp(arcs[2])
        whole, is_free = size * max(1, costs.max()), costs == 0
        paid, free = (
            scipy.sparse.csc_array((chances[kept], (sources[kept], ends[kept])), shape=(size, columns))
            for kept, ends, columns in ((~is_free, targets + (costs - 1) * size, whole), (is_free, targets, size))
        )
        if free.nnz:  # a step without an evaluation takes no time, so it is joined to the next
            paid = scipy.sparse.linalg.spsolve(scipy.sparse.eye_array(size, format="csc") - free, paid)
        return scipy.sparse.vstack([paid, scipy.sparse.eye_array(whole - size, whole)], format="csr"), at_goal


def _graph(sources: Array, targets: Array, size: int) -> Any:
    return scipy.sparse.csr_array((np.ones(len(sources), bool), (sources, targets)), shape=(size, size))


def _solver(block: Array, rows: list[Moves], labels: Array) -> Callable[[list[float]], Array]:
    """Makes a function from what a step from each state of a block costs to what accrues until the block is left.

    It is the elimination of Grassmann, Taksar and Heyman, whose pivots are sums of the chances to leave a state.
    """
    size = len(block)
    matrix, pivots = np.full((size, size + 1), -np.inf), np.zeros(size)  # the last column is for leaving the block
    for line, (targets, log_chances, _) in zip(matrix, rows, strict=True):
        _add.at(line, np.where(labels[targets] == labels[block[0]], block.searchsorted(targets), size), log_chances)
    for i in range(size):
        pivots[i] = _add.reduce(matrix[i, i + 1 :])
        if pivots[i] == -np.inf:
            raise InputError("the goal cannot be reached, so the expected time is infinite")
        matrix[i, i + 1 :] -= pivots[i]
        if i + 1 < size:
            below = i + 1 + np.flatnonzero(matrix[i + 1 :, i] > -np.inf)
            matrix[below, i + 1 :] = _add(matrix[below, i + 1 :], matrix[below, i, None] + matrix[i, i + 1 :])

    def solve(log_costs: list[float]) -> Array:
        totals = np.array(log_costs)
        for i in range(size - 1):
            totals[i + 1 :] = _add(totals[i + 1 :], matrix[i + 1 :, i] + totals[i] - pivots[i])
        totals -= pivots
        for i in reversed(range(size - 1)):
            totals[i] = _add.reduce(matrix[i, i + 1 : size] + totals[i + 1 :], initial=totals[i])
        return totals

    return solve
