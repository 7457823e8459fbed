"""What the runs of one setting are reduced to: their mean, a quantile, or the expected time with restarts.

The error of each is, to first order, a sum of one term for each run. Runs on one random instance err together, so
their terms are added up, and the spread of these sums gives the standard error.

Times are reduced on a logarithmic scale, so that errors are relative and a difference of two means is the logarithm of
their ratio. For a sample with plain `values`, read "the number itself" wherever this module speaks of its logarithm.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import betaincinv, stdtr, stdtrit

from qdtheory.errors import InputError, option
from qdtheory.fitting.bounds.expression import Floats
from qdtheory.fitting.bounds.notation import setting_text
from qdtheory.fitting.estimate import Estimate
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
    errors: Floats | None = None
    """One for each unit. Their squares add up to the square of `relative_stderr`."""
    instances: NDArray[np.uint64] | None = None
    """The codes of the units, if these are random instances."""
    on_its_instances: "Mean | None" = None
    """With the error of the runs alone, for a statement on these instances and not on their family."""

    @property
    def given_single_instance(self) -> "Mean":
        """If all runs share one random instance, the mean on that instance. Otherwise it is the same mean."""
        return self.on_its_instances if self.on_its_instances and self.units == 1 else self


_Linearised = tuple[float, Floats, bool, float]
"""The logarithm of a statistic, each run's term in its error, whether it is only a lower limit, and `Mean.unseen`."""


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
        """The fewest runs that give this statistic. A quantile needs a few on either side of it."""
        if self.quantile is None:
            return 1
        return math.ceil(_RUNS_BEYOND_QUANTILE / min(self.quantile, 1 - self.quantile) - 1e-9)

    def of(self, sample: Sample) -> Mean:
        """Compute this statistic for runs that share a setting."""
        runs = len(sample.log_time)
        if self.quantile and sample.lack_of_runs:
            raise InputError(f"the {self.name} needs the times of single runs, and {sample.lack_of_runs}")
        if runs < self.least_runs:
            raise InputError(f"the {self.name} takes at least {self.least_runs} runs for each setting, not {runs}")
        if self.ert and sample.signs is not None:
            raise InputError(f"{option('ert', True)} restarts runs, so it is for times and not for values")
        if sample.runs is not None and sample.relative_std is not None:
            return _of_means(sample, sample.relative_std, sample.runs)
        log_mean, errors, is_limit, unseen = (
            _quantile(sample, self.quantile) if self.quantile else _mean(sample, self.ert)
        )

        def from_units(errors: NDArray[Any], **more: Any) -> Mean:
            """Make the mean whose independent units have these terms in its error."""
            units, variance, censored = len(errors), errors @ errors, int(sample.censored.sum())
            kurtosis = units * (errors**4).sum() / variance**2 if units * variance > 1e-24 else math.nan
            errors = errors * math.sqrt(units / (units - 1) if units > 1 else math.nan)
            return Mean(
                log_mean, math.sqrt(errors @ errors), runs, censored, units, is_limit, kurtosis, unseen, errors, **more
            )

        if sample.instances is None or not sample.instances.all():
            return from_units(errors)
        instances, members = np.unique_inverse(sample.instances)
        return from_units(np.bincount(members, errors), instances=instances, on_its_instances=from_units(errors))


MEAN, MEDIAN, ERT = Statistic(), Statistic(0.5), Statistic(ert=True)


def log_quantile(sample: Sample, share: float) -> tuple[float, bool]:
    """Return the logarithm of a quantile, and whether stopped runs make it only a lower limit.

    It lies halfway between two runs if exactly this share of the runs lies below.
    """
    heights = sample.heights
    order, runs = np.lexsort((sample.censored, heights)), len(heights)
    below, above = np.clip([math.ceil(share * runs - 1e-9) - 1, math.floor(share * runs + 1e-9)], 0, runs - 1)
    pair = heights[order[[below, above]]]
    log = np.logaddexp(*pair) - math.log(2) if sample.values is None else pair.mean()
    return float(log), bool(sample.censored[order[: above + 1]].any())


def _over_mean(sample: Sample, weights: Floats | None = None) -> tuple[float, Floats, Floats]:
    """Return the logarithm of the mean, and for each entry its distance from the mean and its size, as shares of it.

    For plain values they are the mean itself, the distances and the sizes, with nothing divided.
    """
    if sample.values is not None:
        mean = float(np.average(sample.values, weights=weights))
        return mean, sample.values - mean, np.exp(sample.log_time)
    scale = float(np.nan_to_num(sample.log_time.max()))
    sizes = np.exp(sample.log_time - scale)  # the largest is 1
    numbers = sizes if sample.signs is None else sample.signs * sizes
    mean = float(np.average(numbers, weights=weights))
    if mean < 1e-12 * np.average(sizes, weights=weights) or not mean:  # rounding must not make a mean of 0 positive
        raise _not_positive(sample, "mean")
    return scale + math.log(mean), numbers / mean - 1, sizes / mean


def _not_positive(sample: Sample, name: str) -> InputError:
    """Make the error for a statistic that has no logarithm."""
    place = setting_text({x: values for x, values in sample.variables.items() if x}, np.ones_like(sample.censored))
    return InputError(
        f"the {name} is zero or negative{place and f' at {place}'}, but orders of growth and ratios need a positive "
        f"{name} at every setting. Leave that setting out with {option('where')}, or use compare with "
        f"{option('value')}, which takes numbers of any sign"
    )


def _mean(sample: Sample, with_restarts: bool) -> _Linearised:
    """Average the times. With restarts, their sum is divided by the number of runs that finished."""
    (log_mean, distances, sizes), finished = _over_mean(sample), ~sample.censored
    errors, unseen = distances / len(sizes), 0.0
    if sample.signs is None:  # only times are known to have their long tail on the upper side
        beyond = sizes.max() - USUAL_SLOWEST * np.quantile(sizes, 0.75, method="higher")
        unseen = math.log1p(_UNSEEN * max(0, beyond) / len(sizes))
    if not with_restarts:
        return log_mean, errors, bool(sample.censored.any() or np.any(sample.has_dead_end)), unseen
    if finished.any():
        return log_mean - math.log(finished.mean()), sizes / len(sizes) - finished / finished.sum(), False, unseen
    return log_mean + math.log(max(1, len(sizes) / _UNSEEN)), errors, True, 0.0


def _quantile(sample: Sample, share: float) -> _Linearised:
    """Find a quantile, with its error by Woodruff's method.

    That is the error in the share of runs below it, times the slope of the quantiles around it.
    """
    runs = len(sample.log_time)
    reach = 1.96 * math.sqrt(share * (1 - share) / runs)
    first, last = max(share - reach, 0.5 / runs), min(share + reach, 1 - 0.5 / runs)
    (low, _), (value, _), (high, is_limit) = (log_quantile(sample, at) for at in (first, share, last))
    if value == -math.inf:
        raise _not_positive(sample, Statistic(share).name)
    if low == -math.inf:  # 0 has no logarithm, so the range is taken as a share of the quantile
        low = high - math.exp(high - value)
    is_below = sample.heights.argsort(kind="stable").argsort() < share * runs
    return value, (high - low) / (last - first) * (is_below.mean() - is_below) / runs, is_limit, 0.0


def _of_means(sample: Sample, relative_std: Floats, runs: Floats) -> Mean:
    """Pool the means in a table into that of all their runs, whose tails are taken to be a gamma distribution's."""
    total, censored = float(runs.sum()), sample.censored
    log_mean, distances, sizes = _over_mean(sample, runs)
    squares = float((runs - 1) @ (relative_std * sizes) ** 2 + runs @ distances**2)
    return Mean(
        log_mean=log_mean,
        relative_stderr=math.sqrt(squares / total / (total - 1)) if total > 1 else math.nan,
        runs=int(total),
        censored=int(runs[censored].sum()),
        units=int(total),
        is_lower_limit=any(censored),
        kurtosis=3 + 6 * squares / total,
    )


# Intervals for means, their ratios and other weighted sums of their logarithms.


def contrast(weights: ArrayLike, means: Sequence[Mean], level: float = 0.95, extra_error: float = 0.0) -> Estimate:
    """Estimate a weighted sum of log means, with Welch's interval. Means on the same instances are paired.

    An end is open where a mean is only a lower limit, and both are if a mean rests on a single run or instance.
    Where a few slow runs carry a mean, slower ones may have been missed, so the interval reaches further that way.
    """
    factors = np.asarray(weights, dtype=float)
    value = float(factors @ [mean.log_mean for mean in means])
    error, df = _error(factors, means)
    half = float(stdtrit(df, (1 + level) / 2)) * math.hypot(error, extra_error) if error >= 0 else math.inf
    limits = factors[[mean.is_lower_limit for mean in means]]
    unseen = factors * [mean.unseen for mean in means]
    return Estimate(
        value,
        -math.inf if any(limits < 0) else value - half + math.fsum(unseen[unseen < 0]),
        math.inf if any(limits > 0) else value + half + math.fsum(unseen[unseen > 0]),
        stopped=sum(mean.censored for mean in means),
    )


def p_of_equal_means(first: Mean, second: Mean) -> float:
    """Return the two-sided p-value that goes with the interval of the ratio of two means, or NaN if that is open."""
    ratio, (error, df) = contrast([1, -1], [first, second]), _error([1, -1], [first, second])
    is_known = error > 0 and math.isfinite(ratio.high - ratio.low)
    return 2 * float(stdtr(df, -abs(ratio.value) / error)) if is_known else math.nan


def proportion(least: float, most: float, trials: int, level: float = 0.95) -> Estimate:
    """Clopper and Pearson's interval, for a share of successes that is known to lie between least and most."""
    low = betaincinv(least * trials, (1 - least) * trials + 1, (1 - level) / 2) if least else 0
    high = betaincinv(most * trials + 1, (1 - most) * trials, (1 + level) / 2) if most < 1 else 1
    return Estimate(least, float(low), float(high))


def are_on_same_instances(first: Mean, second: Mean) -> bool:
    """Say whether two means rest on exactly the same random instances."""
    return _instances(first) == _instances(second) != set()


def _instances(mean: Mean) -> set[int]:
    return set(() if mean.instances is None else mean.instances.tolist())


def _error(factors: Iterable[float], means: Sequence[Mean]) -> tuple[float, float]:
    """Return the standard error of a weighted sum and its degrees of freedom, after Welch and Satterthwaite.

    Means that share instances err together. They form a block, whose errors are added up for each instance.
    """
    blocks: dict[int, list[tuple[float, Any]]] = {}
    codes, parts = [*map(_instances, means)], []
    for at, pair in enumerate(zip(factors, means, strict=True)):
        blocks.setdefault(next((first for first in blocks if codes[first] & codes[at]), at), []).append(pair)
    for block in blocks.values():
        units = [mean.units for _, mean in block]
        if len(block) > 1 and max(units) > 1:
            instances, errors = map(np.concatenate, zip(*((m.instances, f * m.errors) for f, m in block), strict=True))
            sums = np.bincount(np.unique_inverse(instances)[1], errors)
            parts.append((sums @ sums, min(units)))
            continue
        for factor, mean in block:
            # Several means on one instance are compared on that instance, which says nothing of any other.
            alone = mean.given_single_instance if len(block) > 1 else mean
            parts.append(((factor * alone.relative_stderr) ** 2, alone.units))
    variances, counts = np.transpose(parts)
    doubt = sum(variances**2 / np.maximum(counts - 1, 1))
    return math.sqrt(variances.sum()), variances.sum() ** 2 / doubt if doubt > 0 else math.inf
