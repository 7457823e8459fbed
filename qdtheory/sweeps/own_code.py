"""Checks that a user's code gives the same run whenever it gets the same seed.

It may fail to in three ways: it draws random numbers from elsewhere than ``rng``, it keeps something from one run for
the next, or a worker has other files or libraries than the driver. Each of these shows when a run is made twice.
"""

import math
import warnings
import weakref
from collections.abc import Iterable
from typing import Any

import numpy as np

from qdtheory.algorithms.fields import code_and_data_of
from qdtheory.engines.base import Engine
from qdtheory.engines.runs import Runs
from qdtheory.errors import InputError, WorkerError
from qdtheory.options import Named, original
from qdtheory.problems.objective import Objective
from qdtheory.problems.own.fingerprint import digest
from qdtheory.sweeps.costs import likeness
from qdtheory.sweeps.plans.plan import Plan
from qdtheory.sweeps.tasks import Done

_ROUNDING = 1e-9
"""Two processors may round differently."""
_TRIES, _MOST_SECONDS = 4, 0.25
_code_behind: weakref.WeakKeyDictionary[Plan, str] = weakref.WeakKeyDictionary()
"""For plans whose runs left their code as it was, its digest."""


class CodeWatch:
    """Watches the plans with a user's code during one command. It passes over plans that it was not told of.

    A function that counts its calls, as the problems of ioh do, is called again only to check a worker.
    """

    def __init__(self) -> None:
        self._before: dict[Plan, str] = {}
        """The digest of each plan's code and data before its runs. It is empty once a change has proved harmless."""
        self._unconfirmed: dict[object, bool] = {}

    def begin(self, plans: list[Plan]) -> None:
        """Start to watch these plans, of which no run has been made yet."""
        self._before |= _digest_code(plan for plan in plans if not plan.family.counts_calls)
        self._unconfirmed = dict.fromkeys(map(likeness, plans), True) | self._unconfirmed

    def confirm(self, plan: Plan, done: Done, *, is_from_worker: bool, is_stored: bool) -> None:
        """Make a new run once more in this process, if a worker made it, or if it will be stored and is short.

        One such repeat is enough for all sizes of the same code.
        """
        is_due = is_from_worker or (is_stored and plan in self._before and done.seconds_a_run <= _MOST_SECONDS)
        if not (done.runs and is_due and self._unconfirmed.get(likeness(plan))):
            return
        again = plan.simulate(done.task.first, 1)
        if not agree(again, done.runs):
            if is_from_worker and all(agree(plan.simulate(done.task.first, 1), again) for _ in range(_TRIES)):
                raise WorkerError(
                    f"{name_of_code(plan)} gives another run on a worker than in this process. Make sure that all "
                    "machines have the same files and libraries, load an edited module anew, or use one job"
                )
            warnings.warn(
                f"{name_of_code(plan)} gives other times for the same seed, so its stored runs are not reused. Draw "
                "all random numbers from the rng that qdtheory passes, and keep nothing between runs",
                stacklevel=1,
            )
        self._unconfirmed[likeness(plan)] = False

    def end(self, made: dict[Plan, Runs]) -> None:
        """Refuse these runs if their code has changed its own data, such as a global variable, and depends on that.

        The change may be a log or a cache. It is harmless if the first run and the last still come out the same.
        """
        for plan, now in _digest_code(filter(self._before.get, made)).items():
            runs = made[plan]
            if now == self._before[plan]:
                _code_behind[plan] = now
            elif len(runs) > 1 or len(self._before) > 1:
                if not all(agree(plan.simulate(run, 1), runs) for run in {0, len(runs) - 1}):
                    raise InputError(
                        f"{name_of_code(plan)} gives another run for the same seed, and may keep something between "
                        "runs, such as in a global variable. Keep nothing between runs, and draw only from rng"
                    )
                self._before[plan] = ""


def replay(plan: Plan, runs: Runs, run: int) -> Engine:
    """Make one of the runs again, and return the engine in its final state. It must be the same run."""
    if not 0 <= run < len(runs):
        raise InputError(f"run must be one of 0..{len(runs) - 1}, not {run}")
    engine = plan.engine(run)
    is_edited = plan in _code_behind and _code_behind[plan] != _digest_code([plan])[plan]
    if is_edited or not agree(engine.run(run, 1), runs):
        raise InputError(
            f"run {run} cannot be simulated again: {name_of_code(plan)} has changed since, or draws from elsewhere "
            "than rng. Make the runs anew"
        )
    return engine


def agree(ours: Runs, theirs: Runs) -> bool:
    """Whether the runs that both have are the same."""
    _, here, there = np.intersect1d(ours.index, theirs.index, return_indices=True)
    return (
        np.allclose(ours.log_time[here], theirs.log_time[there], 0, _ROUNDING)
        and np.array_equal(ours.censored[here], theirs.censored[there])
        and all(map(_is_close, ours.best[here], theirs.best[there]))
        and all(
            all(map(_is_close, ours.readings[name][here].tolist(), theirs.readings[name][there].tolist()))
            for name in set(ours.names) & set(theirs.names)
        )
    )


def _is_close(a: Any, b: Any) -> bool:
    if isinstance(a, float) and isinstance(b, float):
        return math.isclose(a, b, rel_tol=_ROUNDING) or (math.isnan(a) and math.isnan(b))
    return bool(a == b)


def name_of_code(plan: Plan) -> str:
    """What a user calls the code behind the plan's runs."""
    algorithm = plan.setting.algorithm
    name = f"{algorithm} on {plan.family.name}" if isinstance(algorithm, Named) else plan.family.name
    return " with ".join([name, *plan.setting.state_functions])


def _digest_code(plans: Iterable[Plan]) -> dict[Plan, str]:
    """Digest the user's code in each plan with all the data that it names. Code that plans share is digested once."""
    digests, by_ids = {}, dict[tuple[int, ...], str]()
    for plan in plans:
        given = map(original, (plan.setting.problem, plan.setting.feature))
        code = [part for part in given if callable(part) or isinstance(part, Objective)]
        code += code_and_data_of(plan.setting.algorithm_object) + plan.setting.own_parts
        ids = tuple(map(id, code))
        digests[plan] = by_ids[ids] = by_ids.get(ids) or digest(code, is_narrow=True)
    return digests
