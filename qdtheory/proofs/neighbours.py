"""States near a given one. The algorithm itself builds each, from draws that chance could have given it.

So a run can reach every one of them, however unlikely that is, and none breaks an invariant of the algorithm.
"""

from typing import Any

import numpy as np

from qdtheory.algorithms.base import Solution
from qdtheory.problems.solutions import Solutions, changed_at
from qdtheory.proofs.progress import Spot
from qdtheory.proofs.states import solutions_in

_LONGEST_WALK = 40


def neighbour(spot: Spot) -> Spot | None:
    """None if it lies at or beyond the goal."""
    chain = spot.chain
    held = list(solutions_in(spot.copy(), chain.process.problem))
    state = _rebuilt(spot, held) if held and chain.dice.random() < 0.85 else _walked(spot)
    if len(chain.probe.reached) >= chain.process.demands.needed:
        return None
    if not (value := chain.value(state)) and chain.argument.is_drift:
        return None
    return Spot(chain, chain.copier(state), value, frozenset(chain.probe.reached))


def _walked(spot: Spot) -> Any:
    chain, state = spot.chain, spot.copy()
    chain.probe.reached = set(spot.reached)
    for _ in range(1 + chain.dice.integers(_LONGEST_WALK)):
        if len(chain.probe.reached) < chain.process.demands.needed:
            state = chain.step(state)
    return state


def _rebuilt(spot: Spot, held: list[Solution]) -> Any:
    """A new run, which is handed the solutions of the state with one of them changed, added or left out."""
    chain, probe, problem = spot.chain, spot.chain.probe, spot.chain.process.problem
    at, move = int(chain.dice.integers(len(held))), chain.dice.random() if len(held) > 1 else 0
    edited = _edited(held[at], problem.solutions, chain.dice)
    held[at : at + 1] = [edited] if move < 0.5 else [held[at], edited] if move < 0.85 else []
    probe.reached, probe.wanted = set(), [x for x in held if problem.admits(x)]
    state = chain.start()
    for _ in held:
        if probe.wanted and len(probe.reached) < chain.process.demands.needed:
            state = chain.step(state)
    probe.wanted = []
    return state


def _edited(x: Solution, kind: Solutions, rng: np.random.Generator) -> Solution:
    """Changes a few positions, or makes a whole stretch equal: the hard cases of a proof are often that regular."""
    few = rng.permutation(len(x))[: rng.geometric(0.5)]
    if kind != "bits":
        return changed_at(kind, x, few, rng)
    y, move = x.copy(), rng.random()
    if move < 0.4:
        y[few] ^= 1
    elif move < 0.6:
        one, zero = (int(np.argmax((x == bit) * (1 + rng.random(len(x))))) for bit in (1, 0))
        y[[one, zero]] = x[[zero, one]]
    else:
        first, last = np.sort(rng.integers(-len(x) // 2, len(x) + len(x) // 2 + 1, 2)).clip(0)
        y[first:last] = rng.integers(2)
    return y
