"""The runs of one group at one size, and how they differ from those of another."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import stats

from qdtheory._support.lazy import LazyModule
from qdtheory.fitting.bounds.expression import Floats
from qdtheory.fitting.estimate import UNKNOWN, Estimate
from qdtheory.fitting.sample import Mean, Sample, combine_means, estimate_mean

survfunc = LazyModule("statsmodels.duration.survfunc")

LEVEL = 0.05


@dataclass(frozen=True, eq=False)
class Times:
    """All times are natural logarithms, since they may pass 10^308."""

    sample: Sample
    rows: NDArray[Any]
    """Where the runs stand in the table."""
    log_scale: float = 0.0
    """What a figure divides the times by."""

    @property
    def has_runs(self) -> bool:
        """False for a table of means."""
        return self.sample.runs is None

    @property
    def longest(self) -> float:
        return float(self.sample.log_time.max())

    @cached_property
    def mean(self) -> Mean:
        sample = self.sample
        if sample.runs is None or sample.relative_std is None:
            return estimate_mean(sample.log_time, sample.censored)
        return combine_means(sample.log_time, sample.relative_std, sample.runs, sample.censored)

    @cached_property
    def _survival(self) -> Any:
        """Kaplan and Meier's estimate, in which a stopped run counts for as long as it was watched."""
        return stats.ecdf(stats.CensoredData.right_censored(self.sample.log_time, self.sample.censored)).sf

    def unfinished(self, log_times: ArrayLike) -> Floats:
        """The share of runs that take longer than each of these times."""
        shares = np.append(1.0, self._survival.probabilities)
        return np.asarray(shares[np.searchsorted(self._survival.quantiles, log_times, side="right")])

    def quantile(self, share: float) -> float:
        """Halfway between two runs if exactly this share lies below. It is infinite if too few runs finished."""
        finished, times = 1 - self._survival.probabilities, np.append(self._survival.quantiles, math.inf)
        below, above = times[np.searchsorted(finished, [share - 1e-9, share + 1e-9])]
        return float(np.logaddexp(below, above) - math.log(2))


def contrast(weights: ArrayLike, terms: list[Times], level: float = LEVEL) -> Estimate:
    """A weighted sum of log means, with Welch's interval. That is open where a mean is only a lower limit."""
    factors, means = np.asarray(weights, dtype=float), [term.mean for term in terms]
    value = float(factors @ [mean.log_mean for mean in means])
    error, df = _error(factors, means)
    half = float(stats.t.isf(level / 2, df)) * error if error >= 0 else math.inf
    limits = factors[[mean.is_lower_limit for mean in means]]
    if any(limits < 0) and any(limits > 0):
        return UNKNOWN
    return Estimate(
        value, -math.inf if any(limits < 0) else value - half, math.inf if any(limits > 0) else value + half
    )


def _error(factors: Floats, means: list[Mean]) -> tuple[float, float]:
    """The standard error, which is NaN with a single run, and its degrees of freedom."""
    variances = (factors * [mean.relative_stderr for mean in means]) ** 2
    doubt = float(np.sum(variances**2 / [max(mean.runs - 1, 1) for mean in means]))
    return math.sqrt(variances.sum()), variances.sum() ** 2 / doubt if doubt > 0 else math.inf


def _have_ranks(first: Times, second: Times) -> bool:
    return first.has_runs and second.has_runs and first.mean.runs + second.mean.runs > 2


def difference_test(first: Times, second: Times) -> tuple[str, float]:
    """The name of a two-sided test of no difference, and its p-value."""
    if not _have_ranks(first, second):
        ratio, (error, df) = contrast([1, -1], [first, second]), _error(np.ones(2), [first.mean, second.mean])
        is_known = error > 0 and math.isfinite(ratio.high - ratio.low)
        return "Welch", 2 * float(stats.t.sf(abs(ratio.value) / error, df)) if is_known else math.nan
    logs = np.append(first.sample.log_time, second.sample.log_time)
    stopped = np.append(first.sample.censored, second.sample.censored)
    is_first = np.arange(len(logs)) < len(first.sample.log_time)
    if stopped.all() or (np.ptp(logs) == 0 and not stopped.any()):
        return "Mann–Whitney", 1.0
    if logs[~stopped].max() <= logs[stopped].min(initial=math.inf):  # so the stopped runs share the last rank
        ranked = np.where(stopped, logs.max() + 1, logs)
        return "Mann–Whitney", float(stats.mannwhitneyu(ranked[is_first], ranked[~is_first]).pvalue)
    try:
        return "Gehan", float(survfunc.survdiff(logs - logs.min() + 1, ~stopped, is_first, weight_type="gb")[1])
    except np.linalg.LinAlgError:  # all runs of one group were stopped before any of the other finished
        return "Gehan", 1.0


def chance_of_longer(first: Times, second: Times) -> float:
    """Vargha and Delaney's A12. Two runs that are both unfinished when the watch ends count as a tie."""
    if not _have_ranks(first, second):
        return math.nan
    times = np.union1d(first.sample.log_time, second.sample.log_time)
    times = times[times <= min(first.longest, second.longest)]
    one, other = (np.append(1.0, side.unfinished(times)) for side in (first, second))
    return float(-np.diff(other) @ (one[1:] + one[:-1]) + one[-1] * other[-1]) / 2
