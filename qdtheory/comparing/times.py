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
from qdtheory.fitting.contrast import are_on_same_instances, contrast, p_of_equal_means
from qdtheory.fitting.estimate import UNKNOWN, Estimate
from qdtheory.fitting.sample import Sample
from qdtheory.fitting.statistic import ERT, MEAN, Mean, Statistic, log_quantile

survfunc = LazyModule("statsmodels.duration.survfunc")

LEVEL = 0.05
WELCH = "Welch"
# The exact law of Mann and Whitney's statistic takes time that grows with the square of the number of pairs.
_MOST_EXACT_PAIRS = 2000


@dataclass(frozen=True, eq=False)
class Times:
    """All times are natural logarithms, since they may pass 10^308."""

    sample: Sample
    rows: NDArray[Any]
    """Where the runs stand in the table."""
    log_scale: float = 0.0
    """What a figure divides the times by."""
    statistic: Statistic = MEAN
    """What ratios, trends and best values are about."""

    @property
    def has_runs(self) -> bool:
        return not self.sample.lack_of_runs

    @cached_property
    def mean(self) -> Mean:
        return self.statistic.of(self.sample)

    @cached_property
    def ert(self) -> Estimate:
        return contrast([1], [ERT.of(self.sample)])

    def finished(self, log_times: ArrayLike) -> Floats:
        """The share of runs that are known to have finished by each of these times."""
        times = np.sort(self.sample.log_time[~self.sample.censored])
        return np.asarray(np.searchsorted(times, log_times, side="right") / len(self.sample.log_time))

    def quantile(self, share: float) -> tuple[float, bool]:
        """Its logarithm, and whether that is only a lower limit."""
        return log_quantile(self.sample, share)


def combined(weights: ArrayLike, terms: list[Times], level: float = LEVEL) -> Estimate:
    """A weighted sum of log means. It has no value if stopped runs leave it open on both sides."""
    found = contrast(weights, [term.mean for term in terms], 1 - level)
    limits = np.asarray(weights)[[term.mean.is_lower_limit for term in terms]]
    return UNKNOWN if any(limits < 0) and any(limits > 0) else found


def _have_ranks(first: Times, second: Times) -> bool:
    return first.has_runs and second.has_runs and first.mean.runs + second.mean.runs > 2


def difference_test(first: Times, second: Times) -> tuple[str, float]:
    """The name of a two-sided test of no difference, and its p-value."""
    if not _have_ranks(first, second):
        return WELCH, p_of_equal_means(first.mean, second.mean)
    logs = np.append(first.sample.log_time, second.sample.log_time)
    stopped = np.append(first.sample.censored, second.sample.censored)
    is_first = np.arange(len(logs)) < len(first.sample.log_time)
    if stopped.all() or (np.ptp(logs) == 0 and not stopped.any()):
        return "Mann–Whitney", 1.0
    is_paired = are_on_same_instances(first.mean, second.mean)
    shares_instances = any(side.mean.units < side.mean.runs for side in (first, second))
    if first.mean.units > 1 if is_paired else shares_instances:
        scores = _wins(logs, stopped, logs, stopped) if stopped.any() else logs
        one, other = _by_instance(scores[is_first], first), _by_instance(scores[~is_first], second)
        if is_paired:
            return "Wilcoxon signed-rank", float(stats.wilcoxon(one, other).pvalue) if any(one != other) else 1.0
        return "Mann–Whitney", _mann_whitney(one, other)
    if logs[~stopped].max() <= logs[stopped].min(initial=math.inf):  # so the stopped runs share the last rank
        ranked = np.where(stopped, logs.max() + 1, logs)
        return "Mann–Whitney", _mann_whitney(ranked[is_first], ranked[~is_first])
    try:
        return "Gehan", float(survfunc.survdiff(logs - logs.min() + 1, ~stopped, is_first, weight_type="gb")[1])
    except np.linalg.LinAlgError:  # all runs of one group were stopped before any of the other finished
        return "Gehan", 1.0


def _mann_whitney(one: Floats, other: Floats) -> float:
    method = "auto" if len(one) * len(other) <= _MOST_EXACT_PAIRS else "asymptotic"
    return float(stats.mannwhitneyu(one, other, method=method).pvalue)


def _by_instance(scores: Floats, times: Times) -> Floats:
    """The mean score on each random instance, if the runs have any."""
    if times.mean.instances is None or times.sample.instances is None:
        return scores
    members = np.searchsorted(times.mean.instances, times.sample.instances)
    return np.bincount(members, scores) / np.bincount(members)


def _wins(logs: Floats, stopped: NDArray[np.bool_], others: Floats, others_stopped: NDArray[np.bool_]) -> Floats:
    """For each run, the other runs that it surely outlasted, less those that surely outlasted it (Gehan's score)."""
    finished, cut = np.sort(others[~others_stopped]), np.sort(others[others_stopped])
    before, up_to = (np.searchsorted(finished, logs, side=side) for side in ("left", "right"))
    after = len(finished) - up_to + len(cut) - np.searchsorted(cut, logs, side="left")
    return np.where(stopped, up_to, before - after).astype(float)


def chance_of_longer(first: Times, second: Times) -> float:
    """Vargha and Delaney's A12. Two runs count as a tie if a stop hides which of them takes longer."""
    if not _have_ranks(first, second):
        return math.nan
    wins = _wins(first.sample.log_time, first.sample.censored, second.sample.log_time, second.sample.censored)
    return float(1 + wins.mean() / second.mean.runs) / 2
