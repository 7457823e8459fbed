"""A setting's runs as checks and ``settle`` see them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import stdtrit

from qdtheory.engines.runs import Runs
from qdtheory.errors import InputError
from qdtheory.fitting.bounds import Bound, parse_bound
from qdtheory.fitting.estimate import Estimate
from qdtheory.fitting.sample import Mean, Sample, estimate_mean
from qdtheory.plans.plan import Plan
from qdtheory.sweeps.outputs.result import Result
from qdtheory.theory.baselines import log_proof_bound


@dataclass(frozen=True)
class Measurement:
    """The runs of one setting. A check of your own may use ``result``, ``variables`` and the two intervals."""

    plan: Plan
    runs: Runs

    @property
    def result(self) -> Result:
        """The same runs as ``run`` returns them."""
        return Result(self.plan, self.runs)

    @property
    def label(self) -> str:
        return ", ".join(f"{name} {value}" for name, value in self.plan.description.items() if name != "budget")

    @cached_property
    def variables(self) -> dict[str, float]:
        """The values of the variables that a bound may use."""
        return self.plan.variables

    @cached_property
    def observations(self) -> tuple[np.ndarray, np.ndarray]:
        """Log times and censoring. Runs that share one of several instances count as one, by their mean."""
        runs, share = self.runs, self.plan.setting.runs_per_instance or 1
        if share == 1 or len(runs) < 2 * share:
            return runs.log_time, runs.censored
        starts = np.arange(0, len(runs), share)
        log_means = np.logaddexp.reduceat(runs.log_time, starts) - np.log(np.diff(starts, append=len(runs)))
        return log_means, np.logical_or.reduceat(runs.censored, starts)

    @property
    def is_one_draw(self) -> bool:
        """Whether a single random instance stands in for its whole family."""
        return len(self.runs) < 2 * (self.plan.setting.runs_per_instance or math.inf) and self.plan.instance_is_drawn

    @property
    def is_independent(self) -> bool:
        """False if the luck of a single instance, drawn or supplied, is in all observations."""
        return not self.is_one_draw and not self.plan.family.supplied

    @cached_property
    def mean(self) -> Mean:
        return estimate_mean(*self.observations)

    @cached_property
    def log_proof_bound(self) -> float | None:
        return log_proof_bound(self.plan)

    def log_interval(self, level: float = 0.95, extra_error: float = 0.0) -> Estimate:
        """For the ln of the mean. It is open above if censoring leaves only a lower limit."""
        mean = self.mean
        half = float(stdtrit(mean.runs - 1, (1 + level) / 2)) * math.hypot(mean.relative_stderr, extra_error)
        return Estimate(mean.log_mean, mean.log_mean - half, math.inf if mean.is_lower_limit else mean.log_mean + half)

    def log_ratio_to(self, other: "Measurement") -> Estimate:
        """For the ln of the ratio of two independent means."""
        return self.log_interval(extra_error=other.mean.relative_stderr).shifted(-other.mean.log_mean)


def sample_of(points: Sequence[Measurement]) -> Sample:
    counts = [point.mean.runs for point in points]
    shared = [name for name in points[0].variables if all(name in point.variables for point in points)]
    return Sample(
        {name: np.repeat([point.variables[name] for point in points], counts) for name in shared},
        np.concatenate([point.observations[0] for point in points]),
        np.concatenate([point.observations[1] for point in points]),
        independent=all(point.is_independent for point in points),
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
