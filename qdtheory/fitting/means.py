"""Reduces runs to one point a setting: the logarithm of the mean, with its sampling variance."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.special import logsumexp

from qdtheory.fitting.bounds.expression import Floats
from qdtheory.fitting.sample import Sample
from qdtheory.fitting.statistic import MEAN, USUAL_SLOWEST, Statistic

MAX_POINTS = 400
# How many degrees of freedom the other settings lend to the variance of each one.
_BORROWED_DF = 4.0


@dataclass(frozen=True, eq=False)
class Means:
    """`variance` is 0 and `df` infinite throughout if too few settings were repeated to measure the noise."""

    x: Floats  # one row a setting, one column a regressor
    y: Floats
    log_bound: Floats  # what was subtracted from the log mean to give y
    variance: Floats
    df: Floats
    runs: Floats
    units: Floats  # the random instances or, without any, the runs
    censored: Floats
    is_lower_limit: NDArray[np.bool_]
    independent: bool

    @property
    def repeated(self) -> bool:
        return bool(np.isfinite(self.df).any())

    @property
    def weights(self) -> Floats:
        """Between equal and by the number of units, so that many cheap small runs do not drown the large sizes.

        Weights from the measured variances would favour the settings that happened to miss their long runs.
        """
        return np.sqrt(self.units)

    def select(self, chosen: NDArray[np.bool_]) -> "Means":
        columns = {name: value[chosen] for name, value in vars(self).items() if name != "independent"}
        return replace(self, **columns)


def summarise(sample: Sample, columns: Floats, log_offset: Floats, statistic: Statistic = MEAN) -> Means:
    """The statistic of time / exp(log_offset) for each distinct row of `columns`."""
    labels = _labels(columns)
    order = np.argsort(labels, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(labels[order])) + 1)
    ratios = replace(sample, variables={}, log_time=sample.log_time - log_offset)
    means = [statistic.of(ratios.rows(group)) for group in groups]

    def gather(name: str) -> Floats:
        return np.array([getattr(mean, name) for mean in means], dtype=float)

    runs, units, y, lower_limit = gather("runs"), gather("units"), gather("log_mean"), gather("is_lower_limit") > 0
    variance, df = np.zeros(len(groups)), np.full(len(groups), np.inf)
    if (units - 1).sum() >= len(groups) / 2:
        variance, df, pooled = _variances(units, gather("relative_stderr"), gather("kurtosis"))
        if not statistic.quantile:
            y = y + np.minimum(pooled / units, 1) / 2  # the logarithm of a mean of few runs is too small
        if not statistic.quantile and sample.runs is None:
            variance = np.maximum(variance, _missed_run([ratios.log_time[group] for group in groups]) ** 2)
    x = np.array([columns[group[0]] + (columns[group] - columns[group[0]]).mean(axis=0) for group in groups])
    log_bound = np.array([log_offset[group].mean() for group in groups])
    return Means(x, y, log_bound, variance, df, runs, units, gather("censored"), lower_limit, sample.independent)


def averaged(values: Mapping[str, Floats], columns: Floats) -> dict[str, Floats]:
    """Each variable's mean over the runs of each point that `summarise` gives for these columns."""
    labels = _labels(columns)
    counts, first = np.bincount(labels), np.unique(labels, return_index=True)[1]
    return {name: x[first] + np.bincount(labels, x - x[first][labels]) / counts for name, x in values.items()}


def _labels(columns: Floats) -> NDArray[np.int64]:
    """Number the distinct rows. Past MAX_POINTS of them, neighbouring values share a number."""
    ranks = [np.unique(column, return_inverse=True)[1] for column in columns.T]

    def combine(parts: list[NDArray[np.int64]]) -> NDArray[np.int64]:
        labels = np.zeros(len(columns), dtype=np.int64)
        for part in parts:
            labels = np.unique(labels * (part.max() + 1) + part, return_inverse=True)[1]
        return labels

    labels = combine(ranks)
    if labels.max() < MAX_POINTS:
        return labels
    bins = max(4, min(40, int(MAX_POINTS ** (1 / len(ranks)))))
    return combine([rank * bins // (rank.max() + 1) for rank in ranks])


def _missed_run(log_times: list[Floats]) -> Floats:
    """What one more run would add to each log mean, if it stood out as far as the slowest run of any setting.

    Where rare slow runs carry the mean, a setting that happens to have none of them looks precise, and is not.
    """
    quartiles = np.array([np.quantile(logs, 0.75, method="higher") for logs in log_times])
    slowest = max(logs.max() - quartile for logs, quartile in zip(log_times, quartiles, strict=True))
    if slowest <= math.log(USUAL_SLOWEST):
        return np.zeros(len(log_times))
    excess = slowest + math.log1p(-USUAL_SLOWEST * math.exp(-slowest))
    return np.asarray(np.logaddexp(0, excess + quartiles - [logsumexp(logs) for logs in log_times]))


def _variances(runs: Floats, stderr: Floats, kurtosis: Floats) -> tuple[Floats, Floats, float]:
    """Each log mean's variance and its degrees of freedom, and the pooled relative variance of one run."""
    # The squared sample mean overstates the squared mean by the variance of the mean.
    squared = np.nan_to_num(stderr) ** 2
    own = runs * squared / np.maximum(1 - squared, 0.1)
    # Heavy tails make a variance far less certain than its run count suggests.
    known = np.isfinite(kurtosis)
    tails = max(3.0, float(np.average(kurtosis[known], weights=runs[known]))) if known.any() else 3.0
    df = (runs - 1) * 2 / (tails - 1)
    pooled = float(np.average(own, weights=np.sqrt(df)))
    borrowed = np.minimum(_BORROWED_DF, df.sum() - df)
    return (df * own + borrowed * pooled) / (df + borrowed) / runs, df + borrowed, pooled
