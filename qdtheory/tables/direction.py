"""Which way the values that a run logs get better."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from qdtheory.errors import InputError, option
from qdtheory.options import one_of


def is_maximised(name: str, courses: Iterable[ArrayLike], better: str | None) -> bool:
    """The user's answer, or else the one way in which the values of all runs move."""
    if better is not None:
        return one_of("better", better, ("higher", "lower")) == "higher"
    steps = np.concatenate([np.diff(values) for values in courses])
    if (steps > 0).any() == (steps < 0).any():
        raise InputError(
            f"{name} neither only rises nor only falls during the runs, so say which values are better, with "
            f"{option('better', 'higher')} or {option('better', 'lower')}"
        )
    return bool((steps > 0).any())
