"""``settle`` as a check."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from qdtheory._support.defaults import SETTLE_SECONDS
from qdtheory.checks.base import ORDER, Check, Finding, Measured, Series
from qdtheory.checks.scaling import Scaling
from qdtheory.errors import InputError
from qdtheory.fitting.bounds import Kind, parse_bound
from qdtheory.sweeps.runner import Runner
from qdtheory.sweeps.settling.api import Question, Vary, answer


@dataclass(frozen=True, init=False)
class Settle(Check):
    """Passes if ``settle`` supports the bound within its time. It takes no series, as it chooses its own runs.

    Args:
        problem, bound, kind, seconds, largest, vary, assume, **options: As for ``settle``.
        label: Its name in the report.
    """

    question: Question
    label: str

    def __init__(
        self,
        problem: Any,
        bound: str,
        *,
        kind: Kind | None = None,
        seconds: float = SETTLE_SECONDS,
        largest: int | None = None,
        vary: Vary = (),
        assume: str | Sequence[str] = (),
        label: str = "",
        **options: Any,
    ) -> None:
        parse_bound(bound)
        question = Question(problem, bound, {**options}, kind, seconds, largest, vary, assume)
        vars(self).update(question=question, label=label)

    def search(self, seed: int, runner: Runner) -> tuple[Finding, Measured]:
        found = answer(self.question, seed, replace(runner, max_days=math.inf), replay=runner.stored_only)
        if not (points := found.points):
            return Finding(self.label or "settle", "inconclusive", found.reason), {}
        series = Series(self.label or points[0].plan.family.name, [point.plan.setting for point in points], 2)
        measured = {series: points}
        asked = self.question
        plain = Scaling(series, asked.bound, kind=asked.kind or "theta", over=found.over, assume=asked.assume).conclude(
            measured
        )
        if plain.verdict != "supported" and found.verdict == "supported":
            return plain, measured  # a mean exceeds the proof's bound
        summary = f"{plain.summary.partition(' is ')[0]} is {found.verdict}. {found.reason}"
        details = plain.details | {"settle": found.to_dict()}
        aspects = {**plain.aspects, ORDER: found.verdict}
        return replace(plain, verdict=found.verdict, summary=summary, details=details, aspects=aspects), measured

    def examine(self, measured: Measured) -> Finding:
        raise InputError("Settle makes its own runs, so it is tested through check() and not on given ones")
