"""The worst cover time over all fitness functions, which Theorem 4.1 bounds."""

import math
from typing import Literal

import numpy as np

from qdtheory._support.status import doing
from qdtheory._support.text import counted
from qdtheory.engines.adversary import worst_steps
from qdtheory.engines.distributions import independent_flips
from qdtheory.engines.mutations import log_choices
from qdtheory.errors import InputError
from qdtheory.options import one_of, positive_number, whole_number

_MOST_STATES = 7e7
_MOST_WORK = 2e9
_MOST_BITS = 1000


def worst_cover_time(n: int, k: int = 1, c: float = 1.0, start: Literal["worst", "random"] = "worst") -> float:
    """The longest expected cover time, if an adversary decides which children replace the elite of their cell.

    No fitness function can do more, even one that changes during the run. The value is computed and not simulated.

    Args:
        n, k, c: The bits, the counts of ones that share a cell, and n times the mutation probability.
        start: Whether the adversary also chooses the first string, or that is uniform.

    Returns:
        The expected number of evaluations, the first one included.

    Example:
        >>> round(qdtheory.theory.worst_cover_time(n=11, k=3), 3)
        1017.591
    """
    n, k = whole_number("n", n), whole_number("k", k)
    one_of("start", start, ("worst", "random"))
    if (n + 1) % k:
        raise InputError(f"k must divide n + 1 = {n + 1}, and {k} does not")
    if positive_number("c", c) >= n > 1 or c > n:
        raise InputError(f"c must be less than n = {n}, not {c:g}")
    cells = (n + 1) // k
    if cells == 1:
        return 1.0
    if n > _MOST_BITS or cells * math.log(k + 1) > math.log(min(_MOST_STATES, _MOST_WORK / n)):
        states = f"10^{cells * math.log10(k + 1):.0f} states" if cells > 99 else counted((k + 1) ** cells, "state")
        raise InputError(f"the adversary would have {states}: use a smaller n")
    law = independent_flips(n, c / n)
    logs = np.array([law.log_ones_after(ones) for ones in range(n + 1)])
    with doing("solving the adversary's decision process"):
        steps = worst_steps(np.exp(logs), k)
    if not steps.max() < 1e290:
        raise InputError("the time is beyond the range of a double: use a smaller k")
    return 1 + float(steps.max() if start == "worst" else np.exp(log_choices(n) - n * math.log(2)) @ steps)
