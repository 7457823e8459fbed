"""Gets the runs that checks need. Checks that need the same setting share its runs."""

from collections.abc import Iterable

from qdtheory.checks.base import Check, Series
from qdtheory.errors import InputError
from qdtheory.sweeps.outputs.measurement import Measurement
from qdtheory.sweeps.plans.plan import Plan
from qdtheory.sweeps.plans.planning import distinct_plans
from qdtheory.sweeps.runner import Session, Work


class Measuring:
    def __init__(self, session: Session, seed: int) -> None:
        self.session, self.seed = session, seed
        self._plans: dict[Series, list[Plan]] = {}

    def measure(self, checks: Iterable[Check], multiple: int = 1) -> dict[Series, list[Measurement]]:
        """The runs that the checks need, or a multiple of them. No run is made twice."""
        needed = _needs(checks)
        done = iter(self.session.run(self._work(needed, multiple)))
        return {series: [Measurement(*next(done)) for _ in series.settings] for series in needed}

    def expect(self, checks: Iterable[Check]) -> None:
        self.session.expect(self._work(_needs(checks), 1))

    def start(self, checks: Iterable[Check]) -> None:
        self.session.start(self._work(_needs(checks), 1))

    def _work(self, needed: list[Series], multiple: int) -> Work:
        return [
            (plan, runs * (multiple if series.runs else 1))
            for series in needed
            for plan, runs in zip(self._plans_of(series), series.run_counts(), strict=True)
        ]

    def _plans_of(self, series: Series) -> list[Plan]:
        if series not in self._plans:
            self._plans[series] = distinct_plans(series.settings, self.seed + series.seed_offset)
        if len(self._plans[series]) < len(series.settings):
            raise InputError(f"the series {series.label!r} repeats a setting, whose runs would then count twice")
        return self._plans[series]


def _needs(checks: Iterable[Check]) -> list[Series]:
    return list(dict.fromkeys(series for check in checks for series in check.needs()))
