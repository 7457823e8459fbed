"""Controls on times: against the exact chain, and against a slower engine. They catch faults in a constant."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any

from scipy import stats

from qdtheory._support.defaults import SEED
from qdtheory.checks.base import Check, Finding, Measured, Series, on_one_instance
from qdtheory.checks.splitting import independent_of
from qdtheory.errors import InputError
from qdtheory.fitting.contrast import contrast
from qdtheory.fitting.estimate import Estimate
from qdtheory.setting import Setting
from qdtheory.sweeps.api import exact
from qdtheory.sweeps.grids import setting_of
from qdtheory.sweeps.signatures import spelled_out

_RUNS = 10_000
_FALSE_ALARM, _ENGINES_FALSE_ALARM = 1e-6, 1e-4
_BUDGET_IN_MEANS = 60  # a sound run exceeds it with a chance below e^−30; a broken one must not hang


@dataclass(frozen=True)
class Control(Check):
    """Passes if the mean of 10,000 runs agrees with the exact chain. A sound simulator fails once in a million."""

    setting: Setting
    is_control = True

    def __post_init__(self) -> None:
        vars(self)["is_slow_control"] = self.setting.engine == "expected"  # it takes no budget

    def _mean(self, seed: int = SEED) -> float:
        """The seed picks the instance of a random family."""
        if seed not in self._means:
            self._means[seed] = 10 ** exact(self.setting, seed=seed).log10_mean
        return self._means[seed]

    @cached_property
    def _means(self) -> dict[int, float]:
        return {}

    @cached_property
    def _series(self) -> Series:
        setting = on_one_instance(self.setting)
        means = _BUDGET_IN_MEANS ** (2 if setting.runs_per_instance else 1)  # another seed may draw a harder instance
        budget = None if self.is_slow_control else int(means * self._mean())
        return Series("control", [replace(setting, budget=budget)], _RUNS)

    def needs(self) -> Sequence[Series]:
        return [self._series]

    def examine(self, measured: Measured) -> Finding:
        (point,) = measured[self._series]
        mean = self._mean(point.plan.seed if point.plan.setting.runs_per_instance else SEED)
        simulated = [point.mean.given_single_instance]
        strict, usual = (contrast([1], simulated, level).shifted(-math.log(mean)) for level in (1 - _FALSE_ALARM, 0.95))
        agrees = strict.low <= 0 <= strict.high and not point.mean.censored
        return Finding(
            label=point.label,
            verdict="supported" if agrees else "inconclusive",
            summary=(
                f"The simulated mean {math.exp(point.mean.log_mean):.5g} {'agrees' if agrees else 'disagrees'} with "
                f"the exact {mean:.5g}.{'' if agrees else ' The simulator is at fault.'}"
            ),
            quantity="mean / exact mean",
            estimate=usual.exp(),
            is_control=True,
        )


@dataclass(frozen=True)
class Agreement(Check):
    """A control beyond the exact chain's reach. Passes if two engines agree on the mean logarithm of the time.

    A sound simulator fails once in 10,000. The interval in the finding shows how large a fault these runs could
    miss. The setting needs a budget, so that a broken simulator cannot hang.

    Args:
        setting: On the engine under test, at a size where its shortcuts are active.
        runs: On the slower engine. The one under test makes ten times as many.
        against: The slower engine, or a whole setting that writes the same process down in another way.
    """

    setting: Setting
    runs: int
    against: str | Setting = "reference"
    is_control = is_slow_control = True

    def __post_init__(self) -> None:
        if self.setting.budget is None or self.setting.engine == "auto":
            raise InputError("an Agreement needs a setting with a budget, and its engine named")

    @cached_property
    def _series(self) -> tuple[Series, Series]:
        slower = self.against if isinstance(self.against, Setting) else replace(self.setting, engine=self.against)
        tested = Series("the engine under test", [on_one_instance(self.setting)], 10 * self.runs)
        return tested, independent_of(tested, Series("the slower one", [on_one_instance(slower)], self.runs))

    def needs(self) -> Sequence[Series]:
        return self._series

    def examine(self, measured: Measured) -> Finding:
        (point,), (other,) = (measured[series] for series in self._series)
        with warnings.catch_warnings(action="ignore"):  # times that never vary give no p-value
            test = stats.ttest_ind(point.runs.log_time, other.runs.log_time)
        ratio = Estimate(point.runs.log_time.mean() - other.runs.log_time.mean(), *test.confidence_interval()).exp()
        agrees = test.pvalue > _ENGINES_FALSE_ALARM or math.isclose(ratio.value, 1)
        outcome = "They agree." if agrees else "They disagree, so the simulator is at fault."
        if point.mean.censored or other.mean.censored:
            agrees, outcome = False, "Runs hit the budget: either it is too small, or the simulator is at fault."
        return Finding(
            label=f"{point.label} against {self.against if isinstance(self.against, str) else other.label}",
            verdict="supported" if agrees else "inconclusive",
            summary=f"The ratio of the two typical times is {ratio:.3f}. {outcome}",
            quantity="ratio of geometric means",
            estimate=ratio,
            is_control=True,
        )


_shared = cache(Control)


@spelled_out
def control(problem: Any, **options: Any) -> Control:
    """A control on a setting that is small enough for ``exact``.

    Args:
        problem, **options: As for ``run``.

    Returns:
        One object for each setting, so that claims which share a control solve its chain once.

    Example:
        >>> control("onemax", n=7) is control("onemax", n=7, k=1)
        True
    """
    return _shared(setting_of(problem, {**options}))
