"""What a sample says about a bound: mean time / bound along the variables that vary."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from qdtheory.errors import InputError, option
from qdtheory.fitting.bounds import Bound
from qdtheory.fitting.bounds.conditions import Condition
from qdtheory.fitting.bounds.expression import Floats
from qdtheory.fitting.means import Means, averaged, summarise
from qdtheory.fitting.orders.points import Points
from qdtheory.fitting.orders.prior import PRIOR, Prior
from qdtheory.fitting.orders.region import Region
from qdtheory.fitting.regression import is_identified
from qdtheory.fitting.sample import Sample
from qdtheory.fitting.statistic import MEAN, MEDIAN, Statistic

MIN_SIZES = 3
MIN_SPAN = 2.0
MOST_VARIABLES = 3
# A variable follows the others if they explain this share of the variance of its logarithm.
_FOLLOWS = 0.95


@dataclass(frozen=True)
class Evidence:
    """Mean time / bound at each setting of the variables in `over`.

    `values` has these variables at each setting, and the others that the bound or the `conditions` name.
    """

    bound: Bound
    over: tuple[str, ...]
    means: Means
    notes: tuple[str, ...]
    values: Mapping[str, Floats]
    conditions: tuple[Condition, ...] = ()
    statistic: Statistic = MEAN
    medians: "Evidence | None" = None
    """Of the same runs, where stopped ones leave means open. A mean is at least half of the median."""

    def points(self, prior: Prior = PRIOR) -> Points:
        means = self.means
        # An estimated variance is often too small by chance. This is the variance of Student's distribution.
        variance = means.variance * (1 + 2 / np.maximum(means.df - 2, 1))
        region, log_time = Region(self.over, self.values), means.y + self.bound.log(self.values)
        return Points(region, log_time, variance, means.is_lower_limit, prior)


def gather(
    sample: Sample,
    bound: Bound,
    over: Sequence[str] | None = None,
    conditions: Sequence[Condition] = (),
    statistic: Statistic = MEAN,
) -> Evidence:
    """Reduce the runs to a mean for each setting of `over`, by default the variables that vary freely."""
    log_bound = bound.log(sample.variables)
    for condition in conditions:
        condition.check(sample.variables)
    notes = []
    if over is None:
        over, followers = _varied(sample, bound.variables)
        if followers:
            notes.append(
                f"In these data {', '.join(followers)} follows {', '.join(over)}, so the verdict holds along "
                "that path only and does not separate their exponents."
            )
    runs = len(sample.log_time)
    columns = np.column_stack([_log_size(sample, name) for name in over] or [np.zeros(runs)])
    names = [*over, *bound.variables, *(name for condition in conditions for name in condition.variables)]
    values = averaged({name: sample.variables[name] for name in names}, columns)
    means = summarise(sample, columns, log_bound, statistic)
    evidence = Evidence(bound, tuple(over), means, tuple(notes), values, tuple(conditions), statistic)
    if (
        statistic != MEAN
        or not means.is_lower_limit.any()
        or sample.lack_of_runs
        or means.runs.min() < MEDIAN.least_runs
    ):
        return evidence
    medians = replace(evidence, means=summarise(sample, columns, log_bound, MEDIAN), statistic=MEDIAN)
    return replace(evidence, medians=medians)


def too_little_data(evidence: Evidence) -> str:
    """What is missing for any verdict, or nothing."""
    means, over = evidence.means, evidence.over
    if not over:
        return f"no variable of the bound varies; measure at least {MIN_SIZES} sizes, better 5 or more"
    for name, x in zip(over, means.x.T, strict=True):
        if (sizes := len(np.unique(x))) < MIN_SIZES:
            return f"the data have only {sizes} of the {MIN_SIZES} values of {name} needed; 5 are better"
        if np.ptp(x) < math.log(MIN_SPAN) - 1e-9:
            return f"the values of {name} span less than a factor of {MIN_SPAN:g}; measure a wider range"
    if not is_identified(means.x) or len(means.y) < len(over) + 2:
        return f"the settings do not separate {' from '.join(over)}; vary each while the others stay fixed"
    return ""


def too_many_variables(evidence: Evidence) -> str:
    """Why no laws can be compared, or nothing."""
    if len(evidence.over) <= MOST_VARIABLES:
        return ""
    return (
        f"the variables {', '.join(evidence.over)} all vary freely, and laws in more than {MOST_VARIABLES} are too "
        f"many to compare; hold {evidence.over[-1]} or another one fixed with {option('where')} or {option('by')}"
    )


def _varied(sample: Sample, names: Sequence[str]) -> tuple[list[str], list[str]]:
    """Split the variables that vary into free ones and ones that follow those. A constant bound uses all."""
    candidates = [name for name in names or sample.variables if np.ptp(sample.variables[name]) > 0]
    free: list[str] = []
    followers: list[str] = []
    for name in sorted(candidates, key=lambda name: name.lower() != "n"):
        logs = np.column_stack([_log_size(sample, other) for other in [*free, name]])
        logs -= logs.mean(axis=0)
        residuals = logs[:, -1] - logs[:, :-1] @ np.linalg.lstsq(logs[:, :-1], logs[:, -1])[0]
        (followers if residuals.var() < (1 - _FOLLOWS) * logs[:, -1].var() else free).append(name)
    return free, followers


def _log_size(sample: Sample, name: str) -> Floats:
    if name not in sample.variables:
        raise InputError(f"the data have no variable {name}")
    values = sample.variables[name]
    if not (usable := np.isfinite(values) & (values > 0)).all():
        raise InputError(f"{name} must be positive to measure growth in it, but is {values[~usable][0]:g}")
    logs: Floats = np.log(values)
    return logs
