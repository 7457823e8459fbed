"""Controls: checks that test the simulator and not the claim.

A simulator that is wrongly fast passes an upper bound more easily. ``Control`` and ``Agreement`` catch a fault in its
times, with the exact Markov chain and with a slower engine. ``EndsAtGoal`` and ``Reaches`` catch runs that end too
early. A control that fails makes the claim inconclusive, since the runs then say nothing about it.
"""

import math
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, cached_property
from typing import Any

from numpy.typing import NDArray
from scipy import stats

from qdtheory._support.defaults import SEED
from qdtheory.checks.base import Check, Finding, Measured
from qdtheory.checks.series import Series, made_independent
from qdtheory.errors import InputError
from qdtheory.fitting.estimate import Estimate
from qdtheory.fitting.statistic import contrast
from qdtheory.instances import Graph
from qdtheory.proofs.exact import exact
from qdtheory.setting import Setting
from qdtheory.sweeps.grids import setting_of, spelled_out
from qdtheory.sweeps.plans.planning import make_plan
from qdtheory.sweeps.result import Result

_RUNS = 10_000
_FALSE_ALARM = 1e-6
_ENGINES_FALSE_ALARM = 1e-4
_BUDGET_IN_MEANS = 60
"""A sound run exceeds this budget with a chance below e^−30, and a broken one must not hang."""


def _control_finding(label: str, is_sound: bool, summary: str, **fields: Any) -> Finding:
    return Finding(label, "supported" if is_sound else "inconclusive", summary, is_control=True, **fields)


def _on_one_instance(setting: Setting, runs: int, label: str = "control") -> Series:
    """A series of one setting. If its family is a random one, all runs get the same instance."""
    if make_plan(setting, 0).setting.runs_per_instance:
        setting = replace(setting, runs_per_instance=10**9)
    return Series(label, [setting], runs)


class _SettingControl(Check):
    """A control on one setting. It makes its series only when they are needed, as claims list controls on import."""

    is_control = True
    _series: Any

    def needs(self) -> Sequence[Series]:
        return list(self._series)

    def _points(self, measured: Measured) -> list[Result]:
        return [measured[series][0] for series in self._series]


@dataclass(frozen=True)
class Control(_SettingControl):
    """Passes if the mean of 10,000 runs agrees with the exact chain. A sound simulator fails once in a million."""

    setting: Setting

    def __post_init__(self) -> None:
        vars(self).update(is_slow_control=self.setting.engine.startswith("expected"))  # those take no budget

    @cached_property
    def _exact_mean(self) -> Callable[[int], float]:
        """A function of the seed, which picks the instance of a random family."""
        return cache(lambda seed: 10 ** exact(self.setting, seed=seed).log10_mean)

    @cached_property
    def _series(self) -> list[Series]:
        series = _on_one_instance(self.setting, _RUNS)
        (setting,) = series.settings
        means = _BUDGET_IN_MEANS ** (2 if setting.runs_per_instance else 1)  # another seed may draw a harder instance
        budget = None if self.is_slow_control else int(means * self._exact_mean(SEED))
        return [replace(series, settings=[replace(setting, budget=budget)])]

    def examine(self, measured: Measured) -> Finding:
        (point,) = self._points(measured)
        mean = self._exact_mean(point.plan.seed if point.plan.setting.runs_per_instance else SEED)
        simulated = [point.estimate.given_single_instance]
        strict, usual = (contrast([1], simulated, level).shifted(-math.log(mean)) for level in (1 - _FALSE_ALARM, 0.95))
        agrees = strict.low <= 0 <= strict.high and not point.estimate.censored
        summary = f"The simulated mean {math.exp(point.estimate.log_mean):.5g} "
        if agrees:
            summary += f"agrees with the exact {mean:.5g}."
        else:
            summary += f"disagrees with the exact {mean:.5g}. The simulator is at fault."
        return _control_finding(point.label, agrees, summary, quantity="mean / exact mean", estimate=usual.exp())


_shared_control = cache(Control)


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
    return _shared_control(setting_of(problem, options))


@dataclass(frozen=True)
class Agreement(_SettingControl):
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
    is_slow_control = True

    def __post_init__(self) -> None:
        if self.setting.budget is None or self.setting.engine == "auto":
            raise InputError("an Agreement needs a setting with a budget, and its engine named")

    @cached_property
    def _series(self) -> list[Series]:
        slower = self.against if isinstance(self.against, Setting) else replace(self.setting, engine=self.against)
        tested = _on_one_instance(self.setting, 10 * self.runs, "the engine under test")
        return [tested, made_independent(_on_one_instance(slower, self.runs, "the slower one"), tested)]

    def examine(self, measured: Measured) -> Finding:
        point, other = self._points(measured)
        logs, other_logs = point.data.log_time, other.data.log_time
        with warnings.catch_warnings(action="ignore"):  # times that never vary give no p-value
            test = stats.ttest_ind(logs, other_logs)
        ratio = Estimate(logs.mean() - other_logs.mean(), *test.confidence_interval()).exp()
        agrees = test.pvalue > _ENGINES_FALSE_ALARM or math.isclose(ratio.value, 1)
        outcome = "They agree." if agrees else "They disagree, so the simulator is at fault."
        if point.estimate.censored or other.estimate.censored:
            agrees, outcome = False, "Runs hit the budget: either it is too small, or the simulator is at fault."
        label = f"{point.label} against {self.against if isinstance(self.against, str) else other.label}"
        summary = f"The ratio of the two typical times is {ratio:.3f}. {outcome}"
        return _control_finding(label, agrees, summary, quantity="ratio of geometric means", estimate=ratio)


@dataclass(frozen=True, eq=False)
class Instance:
    """What a claim needs to state its goal. It says nothing of the simulator's own idea of that goal."""

    setting: Setting
    fitness: Callable[[NDArray[Any]], Any]
    """Straight from the definition; for mst, the weight."""
    graph: Graph | None


@dataclass(frozen=True)
class EndsAtGoal(_SettingControl):
    """A control that replays runs. Passes if each meets the goal at its last evaluation and not one earlier.

    Every string that a run then holds also has to have the fitness and the cell that its definition gives it.
    A sound simulator never fails. The setting needs a budget, so that a broken one cannot hang.

    Args:
        goal: The claim's own statement of what ends a run. For an ``Instance`` it gives a test of whether the strings
            that a run holds meet the goal.
        fitness: The claim's own definition of the fitness, as a function of the string and the setting.
    """

    setting: Setting
    goal: Callable[[Instance], Callable[[Sequence[NDArray[Any]]], bool]]
    runs: int = 10
    fitness: Callable[[NDArray[Any], Setting], Any] | None = None

    def __post_init__(self) -> None:
        if (self.setting.budget or math.inf) >= 2**53:
            raise InputError("EndsAtGoal needs a setting with a budget below 2^53")

    @cached_property
    def _series(self) -> list[Series]:
        return [_on_one_instance(self.setting, self.runs)]

    def examine(self, measured: Measured) -> Finding:
        (point,) = self._points(measured)
        fault = next(self._faults(point), None)
        if fault:
            cause = "Either the budget is too small, or the" if point.estimate.censored else "The"
            summary = f"{fault} {cause} simulator is at fault."
        else:
            summary = f"Each of {self.runs} runs ends at the first evaluation at which the claim's own goal is met."
        return _control_finding(f"{point.label}: the goal", not fault, summary)

    def _faults(self, point: Result) -> Iterator[str]:
        """Makes each run again, up to its last evaluation and up to the one before, and says what is wrong there."""
        plan = point.plan
        setting, problem = plan.setting, plan.process().problem
        instance = Instance(setting, lambda x: problem.value(problem.fitness(x)), getattr(problem, "graph", None))
        is_met = self.goal(instance)
        for run, time in enumerate(map(int, point.data.evaluations)):
            for budget in range(max(1, time - 1), time + 1):
                engine = replace(plan, setting=replace(setting, budget=budget)).engine(run)
                engine.run(run, 1)
                elites = engine.final_map()
                for cell, (fitness, x) in elites.items():
                    defined = {instance.fitness(x), self.fitness(x, setting) if self.fitness else fitness}
                    if defined != {fitness} or cell != problem.feature(x) // setting.k:
                        yield f"Run {run} holds a string with another fitness or cell than its definition gives."
                if is_met([x for _, x in elites.values()]) != (budget == time):
                    fault = "does not meet the claim's goal" if budget == time else "met the claim's goal earlier"
                    yield f"Run {run} ends after {time:,} evaluations, but {fault}."


@dataclass(frozen=True)
class Reaches(Check):
    """Passes if every finished run of a series has a feasible string with this share of a proven optimum or more."""

    series: Series
    share: float = 1.0

    def examine(self, measured: Measured) -> Finding:
        points, label = measured[self.series], self.series.label
        shares = [
            facts.share(best)
            for point, instances in zip(points, points.instances(), strict=True)
            for facts, best, is_stopped in zip(instances, point.data.best, point.data.censored, strict=True)
            if not is_stopped
        ]
        if not shares:
            return _control_finding(label, False, "No run finished.")
        short = sum(share < Fraction(str(self.share)) for share in shares)
        summary = f"The worst of {len(shares):,} runs ends at {float(min(shares)):.4f} of the optimum."
        if short:
            summary += f" {short:,} of them fall short of {self.share:.4g}, so the simulator is at fault."
        return _control_finding(f"{label}: the share of the optimum", not short, summary, tested=points.span("n"))
