"""Tests the second condition of the negative drift theorem: long jumps of the potential have to be rare.

The claim bounds, for each whole j, the chance that one step changes the potential by j or more, in either direction.
"""

import math
from collections.abc import Iterator, Sequence

from qdtheory.proofs.progress import Progress, SavedState, long_jump

_LEAST_STEPS, _BEFORE_A_TEST, _FOR_A_TEST = 300, 2000, 20_000
_MOST_TESTS = 3


class JumpSearch:
    """Measures the lengths of the jumps from some states, and tests the lengths that seem too frequent.

    Attributes:
        tails: For each length that occurred, the largest chance of one that is at least so long, with its state.
        refuted: The state and the length for which the claim fails, if one was found.
        doubtful: Otherwise one that seems to break the claim even on fresh samples, though not surely.
    """

    def __init__(self, states: Sequence[SavedState], steps: int, alarms: Iterator[float]) -> None:
        self.tails: dict[int, tuple[float, SavedState]] = {}
        self.refuted: Progress | None = None
        self.doubtful: Progress | None = None
        suspects = []
        for saved in states:
            probe = Progress(saved, long_jump(saved.stepper, 1))
            probe.refine(max(_LEAST_STEPS, steps // len(states)))
            for length, chance in probe.tails().items():
                self.tails[length] = max(self.tails.get(length, (0, saved)), (chance, saved), key=lambda pair: pair[0])
                claimed = saved.stepper.claimed_jumps(length)
                if chance > claimed * (1 + 1e-9):
                    suspects.append(((chance - claimed) / math.sqrt(chance), length, saved))
        for _, length, saved in sorted(suspects, key=lambda suspect: -suspect[0])[:_MOST_TESTS]:
            state = Progress(saved, long_jump(saved.stepper, length))
            state.refine(_BEFORE_A_TEST)
            if state.margin.value < 0 and state.is_refuted(next(alarms), _FOR_A_TEST):
                self.refuted = state
                return
            if state.margin.high < 0:
                self.doubtful = state
