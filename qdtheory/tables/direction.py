"""Tells whether the values that a run logs get better as they rise or as they fall."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from qdtheory.errors import InputError, option
from qdtheory.options import one_of


def is_maximised(name: str, courses: Iterable[ArrayLike], better: str | None) -> bool:
    """Whether higher values are better: by the user's answer, or else by the one way in which all runs move.

    Each of the `courses` holds the values of one run in order. A wrong guess would reverse a result, so values that
    both rise and fall are an error.
    """
    if better is not None:
        return one_of("better", better, ("higher", "lower")) == "higher"
    steps = np.concatenate([np.diff(values) for values in courses])
    rises = bool((steps > 0).any())
    if rises == (steps < 0).any():
        raise InputError(
            f"{name} neither only rises nor only falls during the runs, so say which values are better, with "
            f"{option('better', 'higher')} or {option('better', 'lower')}"
        )
    return rises
