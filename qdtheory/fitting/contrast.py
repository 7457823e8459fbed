"""Intervals for means, their ratios and other weighted sums of their logarithms."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtr, stdtrit

from qdtheory.fitting.estimate import Estimate
from qdtheory.fitting.statistic import Mean

_Block = list[tuple[float, Mean]]
"""Weighted means that may err together, as they share instances."""


def contrast(weights: ArrayLike, means: Sequence[Mean], level: float = 0.95, extra_error: float = 0.0) -> Estimate:
    """A weighted sum of log means, with Welch's interval. Means on the same instances are paired.

    An end is open where a mean is only a lower limit, and both are if a mean rests on a single run or instance.
    Where a few slow runs carry a mean, slower ones may have been missed, so the interval reaches further that way.
    """
    factors = np.asarray(weights, dtype=float)
    value = float(factors @ [mean.log_mean for mean in means])
    error, df = _error(factors.tolist(), means)
    half = float(stdtrit(df, (1 + level) / 2)) * math.hypot(error, extra_error) if error >= 0 else math.inf
    limits = factors[[mean.is_lower_limit for mean in means]]
    unseen = factors * [mean.unseen for mean in means]
    return Estimate(
        value,
        -math.inf if any(limits < 0) else value - half + float(unseen[unseen < 0].sum()),
        math.inf if any(limits > 0) else value + half + float(unseen[unseen > 0].sum()),
        stopped=sum(mean.censored for mean in means),
    )


def p_of_equal_means(first: Mean, second: Mean) -> float:
    """The two-sided p-value that goes with the interval of their ratio. NaN if that is open."""
    ratio, (error, df) = contrast([1, -1], [first, second]), _error([1, -1], [first, second])
    is_known = error > 0 and math.isfinite(ratio.high - ratio.low)
    return 2 * float(stdtr(df, -abs(ratio.value) / error)) if is_known else math.nan


def are_on_same_instances(first: Mean, second: Mean) -> bool:
    return _share_an_instance(first, second) and np.array_equal(
        np.asarray(first.instances), np.asarray(second.instances)
    )


def _error(factors: Sequence[float], means: Sequence[Mean]) -> tuple[float, float]:
    """The standard error and its degrees of freedom, after Welch and Satterthwaite."""
    blocks: list[_Block] = []
    for factor, mean in zip(factors, means, strict=True):
        shared = next((block for block in blocks if _share_an_instance(block[0][1], mean)), None)
        if shared is None:
            blocks.append([(factor, mean)])
        else:
            shared.append((factor, mean))
    variances, dfs = np.array([part for block in blocks for part in _parts(block)]).T
    doubt = float(np.sum(variances**2 / np.maximum(dfs, 1)))
    return math.sqrt(variances.sum()), variances.sum() ** 2 / doubt if doubt > 0 else math.inf


def _share_an_instance(first: Mean, second: Mean) -> bool:
    if first.instances is None or second.instances is None:
        return False
    return bool(np.isin(first.instances, second.instances).any())


def _parts(block: _Block) -> list[tuple[float, float]]:
    """Independent variances, each with its degrees of freedom."""
    factors, means = zip(*block, strict=True)
    if len(block) == 1:
        return [((factors[0] * means[0].relative_stderr) ** 2, means[0].units - 1)]
    if all(mean.units == 1 for mean in means):  # a comparison on one instance, which says nothing of any other
        return [part for factor, mean in block for part in _parts([(factor, mean.given_single_instance)])]
    members = np.unique(np.concatenate([mean.instances for mean in means]), return_inverse=True)[1]
    sums = np.bincount(
        members, np.concatenate([factor * mean.errors for factor, mean in zip(factors, means, strict=True)])
    )
    return [(float(sums @ sums), min(mean.units for mean in means) - 1)]
