"""Notices when a user's code remembers something outside a run, such as in a global variable."""

import weakref
from typing import Any

from qdtheory.algorithms.fields import code_and_data_of
from qdtheory.engines.runs import Runs
from qdtheory.errors import InputError
from qdtheory.options import original
from qdtheory.problems.objective import Objective
from qdtheory.problems.own.fingerprint import digest
from qdtheory.sweeps.plans.plan import Plan
from qdtheory.sweeps.workers.repeats import agree, named_code

_code_behind: weakref.WeakKeyDictionary[Plan, str] = weakref.WeakKeyDictionary()
"""For plans whose runs left their code as it was, its digest."""


class CodeWatch:
    """Holds the code of each plan, with all the data that it names, against how it was before the runs."""

    def __init__(self) -> None:
        self._before: dict[tuple[int, ...], str] = {}
        self._settings = 0
        self._cleared: set[Plan] = set()

    def begin(self, plan: Plan) -> None:
        if _is_watched(plan):
            key = _key_of(plan)
            self._before[key] = self._before.get(key) or _digest_of(plan)
            self._settings += 1

    def end(self, made: list[tuple[Plan, Runs]]) -> None:
        """A change may be a log or a cache. It is harmless if the first run and the last still come out the same."""
        now: dict[tuple[int, ...], str] = {}
        for plan, runs in made:
            if not _is_watched(plan) or plan in self._cleared:
                continue
            key = _key_of(plan)
            now[key] = now.get(key) or _digest_of(plan)
            if now[key] == self._before.get(key):
                _code_behind[plan] = now[key]
            elif len(runs) > 1 or self._settings > 1:
                if not all(agree(plan.simulate(run, 1), runs) for run in {0, len(runs) - 1}):
                    raise InputError(
                        f"{named_code(plan)} gives another run for the same seed, and may keep something between runs, "
                        "such as in a global variable. Keep nothing between runs, and draw only from rng"
                    )
                self._cleared.add(plan)


def is_edited(plan: Plan) -> bool:
    """Whether its code is known to differ from that which made its runs."""
    return plan in _code_behind and _code_behind[plan] != _digest_of(plan)


def _is_watched(plan: Plan) -> bool:
    return plan.family.has_users_code and not plan.family.counts_calls


def _key_of(plan: Plan) -> tuple[int, ...]:
    """Settings that share their code are digested once."""
    return tuple(map(id, _code_of(plan)))


def _digest_of(plan: Plan) -> str:
    return digest(_code_of(plan), is_narrow=True)


def _code_of(plan: Plan) -> list[Any]:
    given = map(original, (plan.setting.problem, plan.setting.feature))
    functions = [part for part in given if callable(part) or isinstance(part, Objective)]
    return [*functions, *code_and_data_of(plan.setting.algorithm_object)]
