"""Makes a run again, to see whether a user's code still gives it."""

import math
import warnings
from typing import Any

import numpy as np

from qdtheory.engines.runs import Runs
from qdtheory.errors import WorkerError
from qdtheory.options import Named
from qdtheory.sweeps.plans.plan import Plan
from qdtheory.sweeps.workers.tasks import Done

_ROUNDING = 1e-9
"""Two processors may round differently."""
_TRIES = 4
_MOST_SECONDS = 0.25


def confirm(plan: Plan, done: Done, *, is_from_worker: bool) -> bool:
    """Makes a new run once more in this process. Returns whether it did, as a long run of this process is spared."""
    if not done.runs or (done.seconds_a_run > _MOST_SECONDS and not is_from_worker):
        return False
    index = int(done.runs.index[0])
    if not agree(again := plan.simulate(index, 1), done.runs):
        if is_from_worker and all(agree(plan.simulate(index, 1), again) for _ in range(_TRIES)):
            raise WorkerError(
                f"{named_code(plan)} gives another run on a worker than in this process. Make sure that all machines "
                "have the same files and libraries, load an edited module anew, or use one job"
            )
        warnings.warn(
            f"{named_code(plan)} gives other times for the same seed, so its stored runs are not reused. Draw all "
            "random numbers from the rng that qdtheory passes, and keep nothing between runs",
            stacklevel=1,
        )
    return True


def named_code(plan: Plan) -> str:
    """What a user calls the code behind these runs."""
    algorithm = plan.setting.algorithm
    return f"{algorithm} on {plan.family.name}" if isinstance(algorithm, Named) else plan.family.name


def agree(ours: Runs, theirs: Runs) -> bool:
    """Whether the runs that both have are the same."""
    _, here, there = np.intersect1d(ours.index, theirs.index, return_indices=True)
    return (
        np.allclose(ours.log_time[here], theirs.log_time[there], 0, _ROUNDING)
        and np.array_equal(ours.censored[here], theirs.censored[there])
        and all(map(_is_close, ours.best[here], theirs.best[there]))
    )


def _is_close(a: Any, b: Any) -> bool:
    return bool(a == b) or (isinstance(a, float) and isinstance(b, float) and math.isclose(a, b, rel_tol=_ROUNDING))
