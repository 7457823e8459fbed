"""A setting's runs as checks and ``settle`` see them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.special import betaincinv

from qdtheory.engines.runs import Runs
from qdtheory.errors import InputError
from qdtheory.fitting.bounds import Bound, parse_bound
from qdtheory.fitting.estimate import Estimate
from qdtheory.fitting.sample import Sample
from qdtheory.fitting.statistic import MEAN, Mean, Statistic, contrast
from qdtheory.problems.base import Problem
from qdtheory.sweeps.outputs.result import Result, sample_of_runs
from qdtheory.sweeps.plans.plan import Plan
from qdtheory.sweeps.plans.proof_bounds import log_proof_bound


@dataclass(frozen=True)
class Measurement:
    """The runs of one setting. A check of your own may use ``result``, ``variables`` and the intervals."""

    plan: Plan
    runs: Runs
    statistic: Statistic = MEAN
    """What ``mean`` and the intervals are about."""

    @property
    def result(self) -> Result:
        """The same runs as ``run`` returns them."""
        return Result(self.plan, self.runs)

    @property
    def label(self) -> str:
        shown = self.plan.description.items()
        return ", ".join(f"{name} {value}" for name, value in shown if name not in ("budget", "runs_per_instance"))

    @cached_property
    def variables(self) -> dict[str, float]:
        """The values of the variables that a bound may use."""
        return self.plan.variables

    @cached_property
    def sample(self) -> Sample:
        return sample_of_runs(self.plan, self.runs)

    @cached_property
    def mean(self) -> Mean:
        return self.statistic.of(self.sample)

    @cached_property
    def log_proof_bound(self) -> float | None:
        """The proof's bound is on the mean, and says nothing of another statistic."""
        return log_proof_bound(self.plan) if self.statistic == MEAN else None

    def by_instance(self) -> Iterator[tuple[Problem, Runs]]:
        """Each instance, built again, with the runs on it."""
        count = len(self.runs)
        share = self.plan.setting.runs_per_instance or count
        for first in range(0, count, share):
            yield self.plan.process(first).problem, self.runs.take(np.arange(first, min(count, first + share)))

    def log_interval(self, level: float = 0.95, extra_error: float = 0.0) -> Estimate:
        """For the ln of the mean. It is open above if any run was stopped, and it counts random instances."""
        return contrast([1], [self.mean], level, extra_error)

    def log_ratio_to(self, other: "Measurement") -> Estimate:
        """For the ln of the ratio of two means. Runs on the same random instances are paired."""
        return contrast([1, -1], [self.mean, other.mean])

    def chance(
        self, surely: NDArray[np.bool_], perhaps: NDArray[np.bool_] | None = None, level: float = 0.95
    ) -> Estimate:
        """The chance of an event, from the runs in which it surely happened and those in which it may have.

        A run that was stopped too early to tell belongs to the second only. The interval counts random
        instances and not runs, which errs on the wide side.
        """
        least, most = float(surely.mean()), float((surely if perhaps is None else surely | perhaps).mean())
        stopped = 0 if self.plan.setting.goal == "none" else self.mean.censored
        return replace(proportion(least, most, self.mean.units, level), stopped=stopped)


def proportion(least: float, most: float, trials: int, level: float = 0.95) -> Estimate:
    """Clopper and Pearson's interval, for a share of successes that is known to lie between least and most."""
    low = betaincinv(least * trials, (1 - least) * trials + 1, (1 - level) / 2) if least else 0
    high = betaincinv(most * trials + 1, (1 - most) * trials, (1 + level) / 2) if most < 1 else 1
    return Estimate(least, float(low), float(high))


def sample_of(points: Sequence[Measurement]) -> Sample:
    samples, counts = [point.sample for point in points], [len(point.runs) for point in points]
    shared = [name for name in points[0].variables if all(name in point.variables for point in points)]
    instances = [np.zeros(len(s.log_time), np.uint64) if s.instances is None else s.instances for s in samples]
    return Sample(
        {name: np.repeat([point.variables[name] for point in points], counts) for name in shared},
        np.concatenate([sample.log_time for sample in samples]),
        np.concatenate([sample.censored for sample in samples]),
        # The luck of a single instance, drawn or supplied, would be in all runs of its setting.
        independent=all(point.mean.units > 1 and not point.plan.family.supplied for point in points),
        instances=np.concatenate(instances),
        is_expectation=np.repeat([point.plan.adds_expected_waits for point in points], counts),
        has_dead_end=np.repeat([point.plan.has_dead_end for point in points], counts),
    )


def bound_for(text: str, plan: Plan) -> Bound:
    """A variable of a user's, such as ``size``, is read as one name and not as a product of letters."""
    return parse_bound(text, [*plan.variables, "e"] if plan.parameters or plan.instance_variables else ())


def values_of(points: Sequence[Measurement], name: str) -> list[float]:
    if any(name not in point.variables for point in points):
        raise InputError(f"the settings have no variable {name}; they have {', '.join(points[0].variables)}")
    return [point.variables[name] for point in points]


def span(points: Sequence[Measurement], *names: str) -> str:
    """Such as "n = 16…256"."""
    ends = {name: sorted({min(values), max(values)}) for name in names for values in [values_of(points, name)]}
    return "; ".join(f"{name} = {'…'.join(f'{end:,.7g}' for end in pair)}" for name, pair in ends.items())
