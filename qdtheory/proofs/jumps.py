"""Tests the second condition of the negative drift theorem: long jumps of the potential have to be rare.

The claim bounds, for each whole j, the chance that one step changes the potential by j or more, in either direction.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.special import kl_div

from qdtheory.proofs.progress import Progress, long_jump

_LEAST_STEPS, _BEFORE_A_TEST, _FOR_A_TEST = 300, 2000, 20_000
_MOST_SUSPECTS = 8


class JumpSearch:
    """Looks at the lengths of the jumps from some states, and tests the lengths that seem too frequent.

    Args:
        measured: The states whose drift has been measured. Their steps show the lengths too.
        further: States to look at besides. Those that are not known exactly get about so many ``steps`` in all.

    Attributes:
        states: All of those states.
        tails: For each length that occurred in a further state, the largest chance of one at least so long, and where.
        refuted: The state and the length for which the claim fails, if one was found.
        doubtful: Otherwise one that seems to break the claim even on fresh samples, though not surely.
    """

    def __init__(
        self, measured: Sequence[Progress], further: Sequence[Progress], steps: int, alarms: Iterator[float]
    ) -> None:
        self.states = list(measured)
        self.tails: dict[int, tuple[float, Progress]] = {}
        self.refuted: Progress | None = None
        self.doubtful: Progress | None = None
        for probe in further:
            self.states.append(probe)
            if probe.rest:
                probe.refine(max(_LEAST_STEPS, steps // len(further)))
            for length, chance in probe.tails().items():
                self.tails[length] = max(self.tails.get(length, (0, probe)), (chance, probe), key=lambda pair: pair[0])
        suspects = [(*_worst_length(state), state) for state in self.states]
        for surprise, length, suspect in sorted(suspects, key=lambda entry: -entry[0])[:_MOST_SUSPECTS]:
            if not surprise:
                break
            state = Progress(suspect.saved, long_jump(suspect.stepper, length))
            if suspect.rest:
                state.refine(_BEFORE_A_TEST)
            else:
                state.know(np.array([length]), np.array([suspect.tails()[length]]))
            if state.margin.value < 0 and state.is_refuted(next(alarms), _FOR_A_TEST):
                self.refuted = state
                break
            if state.margin.high < 0:
                self.doubtful = state


def _worst_length(state: Progress) -> tuple[float, int]:
    """How surprising the most excessive length is if the claim holds, and that length. It is 0 if none is in excess."""
    claims = {length: (chance, state.stepper.claimed_jumps(length)) for length, chance in state.tails().items()}
    excessive = ((length, chance, claim) for length, (chance, claim) in claims.items() if chance > claim * (1 + 1e-9))
    surprises = (
        ((1 + state.steps) * kl_div(chance, max(claim, 1e-300)), length) for length, chance, claim in excessive
    )
    return max(surprises, default=(0, 0))
