"""Controls: simulated means against the exact chain. They catch faults that change only a constant."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any, Unpack

from qdtheory.checks.base import Check, Finding, Measured, Series
from qdtheory.setting import Setting
from qdtheory.sweeps.api import exact
from qdtheory.sweeps.keywords import Options
from qdtheory.sweeps.signatures import spelled_out

_RUNS = 10_000
_FALSE_ALARM = 1e-6
_BUDGET_IN_MEANS = 60  # a sound run exceeds it with a chance below e^−30; a broken one must not hang


@dataclass(frozen=True)
class Control(Check):
    """Passes if the mean of 10,000 runs agrees with the exact chain. A sound simulator fails once in a million."""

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
        strict, usual = (point.log_interval(level).shifted(-math.log(self._mean)) for level in (1 - _FALSE_ALARM, 0.95))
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
            estimate=usual.exp(),
            is_control=True,
        )


_shared = cache(Control)


@spelled_out(Options)
def control(problem: Any, **options: Unpack[Options]) -> Control:
    """A control on a setting that is small enough for ``exact``.

    Args:
        problem, **options: As for ``run``.

    Returns:
        One object for each setting, so that claims which share a control solve its chain once.

    Example:
        >>> control("onemax", n=7) is control("onemax", n=7, k=1)
        True
    """
    return _shared(Setting(problem, **options))
