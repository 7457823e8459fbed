"""Reduces runs to one mean for each setting, and fits planes through the logarithms of these means.

The intervals allow for the noise of the runs, for scatter between the settings, and for runs that were stopped.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
from scipy.linalg import orth
from scipy.special import fdtrc, logsumexp, stdtrit
from statsmodels.regression.linear_model import WLS

from qdtheory.errors import InputError
from qdtheory.fitting.bounds.expression import Flags, Floats, Indices
from qdtheory.fitting.estimate import Estimate
from qdtheory.fitting.orders.region import with_intercept
from qdtheory.fitting.sample import Sample
from qdtheory.fitting.statistic import MEAN, USUAL_SLOWEST, Mean, Statistic

MAX_SETTINGS = 400
# How many degrees of freedom the other settings lend to the variance of each one.
_BORROWED_DF = 4.0
_ROUNDING_VARIANCE = 1e-18


@dataclass(frozen=True, eq=False)
class Means:
    """The mean of the runs at each setting, or the statistic that stands in for it. Each array has a row a setting.

    Attributes:
        x: The regressors, such as the logarithms of the variables, with a column for each.
        y: The logarithm of the mean.
        variance, df: The sampling variance of `y`, and its degrees of freedom. They are 0 and infinite throughout if
            too few settings were repeated to measure the noise.
        runs, units, censored, is_lower_limit: As in `Mean`.
        independent: As in `Sample`.
        shared: The means' errors on each unit that several of them rest on, as shares of their standard errors.
    """

    x: Floats
    y: Floats
    variance: Floats
    df: Floats
    runs: Floats
    units: Floats
    censored: Floats
    is_lower_limit: Flags
    independent: bool
    shared: Floats

    @property
    def correlation(self) -> Floats:
        """That of the errors of `y`. Means err together if they share instances, or are read from the same runs.

        Only correlations of over three standard errors count. Those are estimates too, so the diagonal is raised by
        about their error, or a fit would trust the differences between such means too much.
        """
        correlation, unit = self.shared @ self.shared.T, np.eye(len(self.y))
        correlation *= (1 - unit) * (correlation**2 * self.units > 9)
        is_linked = correlation.any(axis=0)
        lift = max(0, -1 - np.linalg.eigvalsh(correlation)[0]) + is_linked.sum() / self.units
        total: Floats = correlation + unit * (1 + is_linked * lift)
        return total

    @property
    def repeated(self) -> bool:
        """Whether the noise of the runs was measured."""
        return any(np.isfinite(self.df))

    @property
    def weights(self) -> Floats:
        """Weights between equal and by the number of units, so that many cheap small runs do not drown the large sizes.

        Weights from the measured variances would favour the settings that happened to miss their long runs.
        """
        return np.sqrt(self.units)

    def select(self, rows: Flags | Indices) -> "Means":
        """Return the means of some of the settings."""
        return replace(self, **{name: value[rows] for name, value in vars(self).items() if name != "independent"})


def equal_rows(columns: Floats, most: float = math.inf) -> list[Indices]:
    """Group the indices of equal rows, in ascending order. With over `most` groups, neighbouring values share one."""
    order = np.lexsort(columns.T[::-1])
    starts = np.flatnonzero(np.diff(columns[order], axis=0).any(axis=1)) + 1
    if len(starts) < most:
        return np.split(order, starts)
    ranks = np.column_stack([np.unique_inverse(column)[1] for column in columns.T])
    bins = np.clip(int(most ** (1 / columns.shape[1])), 4, 40)
    return equal_rows(ranks * bins // (ranks.max(axis=0) + 1))


def averages(values: Floats, groups: list[Indices]) -> Floats:
    """Average the values of each group, without a rounding error where they are all equal."""
    return np.array([values[rows[0]] + (values[rows] - values[rows[0]]).mean(axis=0) for rows in groups])


def summarise(
    sample: Sample, columns: Floats, groups: list[Indices], log_offset: Floats, statistic: Statistic
) -> Means:
    """Compute the statistic of time / exp(log_offset) for each group of runs. `columns` are the regressors."""
    ratios = replace(sample, log_time=sample.log_time - log_offset, values=None)
    means = [statistic.of(ratios.rows(rows)) for rows in groups]
    y, error, runs, units, censored, kurtosis, is_limit = np.transpose(
        [(m.log_mean, m.relative_stderr, m.runs, m.units, m.censored, m.kurtosis, m.is_lower_limit) for m in means]
    )
    variance, df = np.zeros_like(y), np.full_like(y, np.inf)
    if units.mean() >= 1.5:
        # The variance of one unit. The squared sample mean overstates the squared mean by the variance of the mean.
        squared = np.nan_to_num(error) ** 2
        own = units * squared / np.maximum(1 - squared, 0.1)
        # Heavy tails make a variance far less certain than the number of units suggests.
        is_known = np.isfinite(kurtosis)
        tails = max(3, np.average(kurtosis[is_known], weights=units[is_known]) if is_known.any() else 0)
        df = (units - 1) * 2 / (tails - 1)
        pooled, borrowed = np.average(own, weights=np.sqrt(df)), np.minimum(_BORROWED_DF, df.sum() - df)
        variance, df = (df * own + borrowed * pooled) / (df + borrowed) / units, df + borrowed
        if not statistic.quantile:
            # The logarithm of a mean of few runs is too small. A far noisier setting must not say by how much.
            y += np.minimum(variance, np.where(units > 4, 4 * own / units, 1)).clip(max=1) / 2
            if sample.runs is None:
                variance = np.maximum(variance, _missed_run([ratios.log_time[rows] for rows in groups]) ** 2)
    x, shared = averages(columns, groups), _shared_errors(means)
    return Means(x, y, variance, df, runs, units, censored, is_limit > 0, sample.independent, shared)


def _shared_errors(means: list[Mean]) -> Floats:
    """Return `Means.shared`, which has a column for each unit that is part of more than one mean."""
    owned: dict[int, Any] = {at: m for at, m in enumerate(means) if m.instances is not None and m.relative_stderr > 0}
    codes, counts = np.unique_counts(np.hstack([np.zeros(0, np.uint64), *(m.instances for m in owned.values())]))
    codes = codes[counts > 1]
    shared = np.zeros((len(means), len(codes)))
    for at, mean in owned.items():
        _, places, own = np.intersect1d(codes, mean.instances, return_indices=True)
        shared[at, places] = mean.errors[own] / mean.relative_stderr
    return shared


def _missed_run(log_times: list[Floats]) -> Floats | float:
    """Return what one more run would add to each log mean, if it stood out as far as the slowest run of any setting.

    Where rare slow runs carry the mean, a setting that happens to have none of them looks precise, and is not.
    """
    relative = [logs - np.quantile(logs[logs > -np.inf], 0.75, method="higher") for logs in log_times]
    slowest = np.concatenate(relative).max()
    if slowest <= math.log(USUAL_SLOWEST):
        return 0
    excess = slowest + math.log1p(-USUAL_SLOWEST * math.exp(-slowest))
    added: Floats = np.logaddexp(0, excess - [*map(logsumexp, relative)])
    return added


class Line:
    """The weighted least-squares plane through means.

    Its coefficients summarise the true log means whether or not these lie on a plane, so a smooth curvature does not
    widen an interval. Scatter about a smooth curve, as from one instance at each size, does.

    Attributes:
        contrasts: For the intercept and each slope, the weights with which it is a sum of the log means.
        scatter: The variance between the settings that the noise of the runs does not explain.
    """

    def __init__(self, means: Means) -> None:
        self.means, self._known = means, means.select(~means.is_lower_limit)
        self._has_spare = len(self._known.y) > means.x.shape[1] + 1
        fitted = WLS(means.y, with_intercept(means.x), weights=means.weights).fit()
        self.contrasts: Floats = fitted.model.pinv_wexog * np.sqrt(means.weights)
        self.scatter: float
        self.scatter, self._scatter_df = self._scatter() or (0, math.inf)

    def slope(self, column: int) -> Estimate:
        """Estimate one slope.

        Single values cannot tell curvature from noise, so there the interval answers for all that the plane misses.
        """
        contrast, known, least = self.contrasts[column + 1], self._known, 0
        if self._has_spare and not self.means.repeated:
            squares, df, _ = _residual(known.y, np.ones_like(known.y), known.x)
            least = stdtrit(df, 0.975) * math.sqrt(contrast @ contrast * squares / df)
        return self.estimate(contrast, least)

    def estimate(self, contrast: Floats, least: float = 0) -> Estimate:
        """Estimate a weighted sum of the log means. The interval reaches at least `least` to either side."""
        means, half = self.means, math.inf
        if self.scatter < math.inf:
            errors, scatter = contrast * np.sqrt(means.variance), contrast @ contrast * self.scatter
            parts = np.append(errors**2, scatter)
            half = math.sqrt(errors @ means.correlation @ errors + scatter + contrast @ contrast * _ROUNDING_VARIANCE)
            if parts.any():  # the degrees of freedom are those of Welch and Satterthwaite
                half *= stdtrit(1 / sum((parts / parts.sum()) ** 2 / np.append(means.df, self._scatter_df)), 0.975)
        value, half, limits = float(contrast @ means.y), float(max(half, least)), contrast[means.is_lower_limit]
        return Estimate(
            value,
            -math.inf if any(limits < -1e-12) else value - half,
            math.inf if any(limits > 1e-12) else value + half,
        )

    def _scatter(self) -> tuple[float, float] | None:
        """Estimate the scatter and its degrees of freedom, or return None if the data show none.

        It is what the most flexible curve that the means can afford leaves unexplained.
        """
        means, is_repeated = self._known, self._known.repeated
        if means.independent and self.means.repeated:
            return None
        if not self._has_spare:
            return None if is_repeated or not means.y.size else (math.inf, math.inf)
        is_noisy = is_repeated and means.variance.min() > _ROUNDING_VARIANCE
        weights, z = 1 / means.variance if is_noisy else np.ones_like(means.y), _standardised(means.x)
        products = [a * b for a, b in combinations_with_replacement(z.T, 2)]
        falling, rising = np.exp(means.x.min(axis=0) - means.x), np.exp(means.x - means.x.max(axis=0))
        plane, parabola, flexible, *steep = (
            _residual(means.y, weights, z, *more) for more in ([], products, [*products, falling], [falling], [rising])
        )
        if is_repeated and parabola[1] < 1:
            return None
        needed = 1 if is_repeated else 2  # single values have no other measure of their noise
        chosen = flexible if flexible[1] > needed else parabola if parabola[1] >= needed else plane
        # An exponential factor or a steep lower-order term is not scatter either, where it clearly fits. With few
        # single values some curve often fits by chance, and the interval would shrink to nothing.
        others, clearly = ([*steep, flexible], 50) if is_repeated else (steep, 1000)
        squares, df, room = min([chosen, *(fit for fit in others if fit[1] > 0 and fit[0] < chosen[0] / clearly)])
        if not is_noisy:
            return squares / df, df
        if fdtrc(df, means.df.sum(), squares / df) > 0.01:
            return None
        return max(0, squares - df) / room, df  # DerSimonian and Laird's moment estimate


def _residual(y: Floats, weights: Floats, *columns: Floats) -> tuple[float, int, float]:
    """Return a regression's weighted residual squares, their degrees of freedom, and their rise per unit of scatter."""
    root = np.sqrt(weights)
    basis, y = orth(with_intercept(*columns) * root[:, None], rcond=1e-10), (y - y.mean()) * root
    return sum((y - basis @ (basis.T @ y)) ** 2), len(y) - basis.shape[1], weights @ (1 - (basis**2).sum(axis=1))


def _standardised(x: Floats) -> Floats:
    """Scale each column to the mean 0 and the variance 1. A constant one becomes 0."""
    spread = x.std(axis=0)
    scaled: Floats = (x - x.mean(axis=0)) / np.where(spread > 1e-12, spread, np.inf)
    return scaled


def is_identified(x: Floats) -> bool:
    """Say whether the columns vary independently, so that a regression can tell their effects apart."""
    return bool(np.linalg.matrix_rank(_standardised(x), tol=1e-8) == x.shape[1])


def regress(
    sample: Sample, design: Mapping[str, Floats], log_offset: Floats, statistic: Statistic = MEAN
) -> dict[str, Estimate]:
    """Fit log E[T] = intercept + log_offset + Σ coefficient · column. The result includes "intercept"."""
    columns = np.array([*design.values()], dtype=float).T
    means = summarise(sample, columns, equal_rows(columns, MAX_SETTINGS), log_offset, statistic)
    if not is_identified(means.x):
        raise InputError(f"the settings do not vary {', '.join(design)} independently")
    line = Line(means)
    return dict(zip(["intercept", *design], map(line.estimate, line.contrasts), strict=True))
