"""Controls: simulated means against the exact chain. They catch faults that change only a constant."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any

from qdtheory.claims.claim import Check, Measured, Series
from qdtheory.claims.finding import Finding
from qdtheory.claims.points import exponentiated, shifted
from qdtheory.setting import Setting
from qdtheory.simulate import exact

_RUNS = 10_000
_FALSE_ALARM = 1e-6
_BUDGET_IN_MEANS = 60  # a sound run exceeds it with a chance below e^−30; a broken one must not hang


@dataclass(frozen=True)
class Control(Check):
    setting: Setting
    is_control = True

    @cached_property
    def _mean(self) -> float:
        return 10 ** exact(self.setting).log10_mean

    @cached_property
    def _series(self) -> Series:
        return Series("control", [replace(self.setting, budget=int(_BUDGET_IN_MEANS * self._mean))], _RUNS)

    def needs(self) -> Sequence[Series]:
        return [self._series]

    def examine(self, measured: Measured) -> Finding:
        (point,) = measured[self._series]
        strict, usual = (
            shifted(point.log_interval(level), -math.log(self._mean)) for level in (1 - _FALSE_ALARM, 0.95)
        )
        agrees = strict.low <= 0 <= strict.high and not point.mean.censored
        shown = ("problem", "algorithm", "goal", "n", "k", "c", "start")
        return Finding(
            label=", ".join(f"{name} {point.plan.description[name]}" for name in (*shown, "engine")),
            verdict="supported" if agrees else "inconclusive",
            summary=(
                f"The simulated mean {math.exp(point.mean.log_mean):.5g} {'agrees' if agrees else 'disagrees'} with "
                f"the exact {self._mean:.5g}.{'' if agrees else ' The simulator is at fault.'}"
            ),
            quantity="mean / exact mean",
            estimate=exponentiated(usual),
            is_control=True,
        )


@cache
def control(problem: Any, **options: Any) -> Control:
    """One object for each setting, so that claims which share a control solve its chain once."""
    return Control(Setting(problem, **options))
