"""What the runs of one setting are reduced to: their mean, a quantile, or the expected time with restarts.

The error of each is, to first order, a sum of one term for each run. Runs on one random instance err together, so
their terms are added up, and the spread of these sums gives the standard error.
"""

import math
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qdtheory.errors import InputError, option
from qdtheory.fitting.bounds.expression import Floats
from qdtheory.fitting.sample import Sample

_RUNS_BEYOND_QUANTILE = 2.5
# Of a kind of run that a sample lacks, fewer than three were to be expected, with 95% confidence.
_UNSEEN = 3
USUAL_SLOWEST = 5.0
"""Even among thousands of exponential times, hardly one is this many times their upper quartile."""


@dataclass(frozen=True, eq=False)
class Mean:
    """The mean time of a setting, or the statistic that stands in for it.

    A stopped run counts with the time that it had taken. Where that leaves only a lower limit, `is_lower_limit` is set.
    """

    log_mean: float
    relative_stderr: float
    """NaN with a single unit."""
    runs: int
    censored: int
    units: int
    """How many independent observations there are: the random instances or, without any, the runs."""
    is_lower_limit: bool = False
    kurtosis: float = math.nan
    unseen: float = 0.0
    """What a few more runs as slow as the slowest would add to `log_mean`, if that one stands far out."""
    instances: NDArray[np.uint64] | None = field(default=None, repr=False)
    errors: Floats | None = field(default=None, repr=False)
    """One for each of the instances. Their squares add up to the square of `relative_stderr`."""
    on_its_instances: "Mean | None" = field(default=None, repr=False)
    """With the error of the runs alone, for a statement on these instances and not on their family."""

    @property
    def given_single_instance(self) -> "Mean":
        """If all runs share one random instance, the mean on that instance. Otherwise it is the same mean."""
        return self.on_its_instances if self.on_its_instances and self.units == 1 else self


class _Terms(NamedTuple):
    log_value: float
    errors: Floats
    is_lower_limit: bool
    unseen: float = 0.0


@dataclass(frozen=True)
class Statistic:
    """The mean, unless a quantile or the expected running time with restarts (ERT) is asked for."""

    quantile: float | None = None
    ert: bool = False

    def __post_init__(self) -> None:
        if self.quantile is not None and not (isinstance(self.quantile, Real) and 0 < self.quantile < 1):
            raise InputError(f"{option('quantile')} must lie between 0 and 1, such as 0.9; not {self.quantile!r}")
        if self.quantile and self.ert:
            raise InputError(f"give {option('quantile')} or {option('ert', True)}, not both")

    @property
    def name(self) -> str:
        if self.quantile is None:
            return "ERT" if self.ert else "mean"
        return "median" if self.quantile == 0.5 else f"{self.quantile:g} quantile"

    @property
    def lead_in(self) -> str:
        """What a verdict opens with, unless it is about the mean."""
        return "" if self == MEAN else f"For the {self.name}: "

    @property
    def least_runs(self) -> int:
        """A quantile needs a few runs on either side of it."""
        if self.quantile is None:
            return 1
        return math.ceil(_RUNS_BEYOND_QUANTILE / min(self.quantile, 1 - self.quantile) - 1e-9)

    def of(self, sample: Sample) -> Mean:
        """For runs that share a setting."""
        runs = len(sample.log_time)
        if self.quantile and sample.lack_of_runs:
            raise InputError(f"the {self.name} needs the times of single runs, and {sample.lack_of_runs}")
        if runs < self.least_runs:
            raise InputError(f"the {self.name} takes at least {self.least_runs} runs for each setting, not {runs}")
        if sample.runs is not None and sample.relative_std is not None:
            return _of_means(sample.log_time, sample.relative_std, sample.runs, sample.censored)
        terms = _quantile(sample, self.quantile) if self.quantile else _ert(sample) if self.ert else _mean(sample)
        alone = _from_units(terms, terms.errors, sample)
        if sample.instances is None or not sample.instances.all():
            return alone
        instances, members = np.unique(sample.instances, return_inverse=True)
        mean = _from_units(terms, np.bincount(members, terms.errors).astype(float), sample)
        return replace(mean, instances=instances, on_its_instances=alone)


MEAN, MEDIAN, ERT = Statistic(), Statistic(0.5), Statistic(ert=True)


def log_quantile(sample: Sample, share: float) -> tuple[float, bool]:
    """ln of a quantile, and whether stopped runs make it only a lower limit.

    It lies halfway between two runs if exactly this share of the runs lies below.
    """
    order, runs = np.lexsort((sample.censored, sample.log_time)), len(sample.log_time)
    below, above = np.clip([math.ceil(share * runs - 1e-9) - 1, math.floor(share * runs + 1e-9)], 0, runs - 1)
    log = np.logaddexp(*sample.log_time[order[[below, above]]]) - math.log(2)
    return float(log), bool(sample.censored[order[: above + 1]].any())


def _mean(sample: Sample) -> _Terms:
    scale = float(sample.log_time.max())
    times = np.exp(sample.log_time - scale)
    is_limit = sample.censored.any() or (sample.has_dead_end is not None and sample.has_dead_end.any())
    excess = max(0.0, 1 - USUAL_SLOWEST * float(np.quantile(times, 0.75, method="higher")))  # the slowest time is 1
    unseen = math.log1p(_UNSEEN * excess / times.sum())
    return _Terms(scale + math.log(times.mean()), times / times.sum() - 1 / len(times), bool(is_limit), unseen)


def _ert(sample: Sample) -> _Terms:
    """The time of all runs over the number of those that finished."""
    mean, finished = _mean(sample), ~sample.censored
    if not finished.any():
        return _Terms(mean.log_value + math.log(max(1, len(finished) / _UNSEEN)), mean.errors, True)
    errors = mean.errors + 1 / len(finished) - finished / finished.sum()
    return _Terms(mean.log_value - math.log(finished.mean()), errors, False, mean.unseen)


def _quantile(sample: Sample, share: float) -> _Terms:
    """Woodruff's method: the error in the share of runs below it, times the slope of the quantiles around it."""
    runs = len(sample.log_time)
    reach = 1.96 * math.sqrt(share * (1 - share) / runs)
    ends = max(share - reach, 0.5 / runs), min(share + reach, 1 - 0.5 / runs)
    (low, _), (high, is_open) = (log_quantile(sample, end) for end in ends)
    is_below = np.argsort(np.argsort(sample.log_time, kind="stable")) < share * runs
    errors = (high - low) / (ends[1] - ends[0]) * (is_below.mean() - is_below) / runs
    return _Terms(log_quantile(sample, share)[0], errors, is_open)


def _from_units(terms: _Terms, errors: Floats, sample: Sample) -> Mean:
    units, variance = len(errors), float(errors @ errors)
    correction = math.sqrt(units / (units - 1)) if units > 1 else math.nan
    return Mean(
        log_mean=terms.log_value,
        relative_stderr=correction * math.sqrt(variance),
        runs=len(sample.log_time),
        censored=int(sample.censored.sum()),
        units=units,
        is_lower_limit=terms.is_lower_limit,
        kurtosis=units * float((errors**4).sum()) / variance**2 if units * variance > 1e-24 else math.nan,
        unseen=terms.unseen,
        errors=correction * errors,
    )


def _of_means(log_means: Floats, relative_std: Floats, runs: Floats, censored: NDArray[np.bool_]) -> Mean:
    """The mean of the runs behind these means. Their tails are taken to be a gamma law's."""
    scale, total = float(log_means.max()), float(runs.sum())
    means = np.exp(log_means - scale)
    mean = float(runs @ means) / total
    squares = float((runs - 1) @ (relative_std * means / mean) ** 2 + runs @ (means / mean - 1) ** 2)
    return Mean(
        log_mean=scale + math.log(mean),
        relative_stderr=math.sqrt(squares / total / (total - 1)) if total > 1 else math.nan,
        runs=int(total),
        censored=int(runs[censored].sum()),
        units=int(total),
        is_lower_limit=bool(censored.any()),
        kurtosis=3 + 6 * squares / total,
    )
