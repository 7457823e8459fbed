"""What a sample says about a bound: the mean time at each setting, and the errors that these means may have."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import permutations
from typing import NamedTuple

import numpy as np

from qdtheory.errors import InputError
from qdtheory.fitting.bounds import Bound, GrowthClass
from qdtheory.fitting.bounds.conditions import Condition
from qdtheory.fitting.bounds.expression import Floats
from qdtheory.fitting.orders.laplace import Likelihood
from qdtheory.fitting.orders.prior import PRIOR, Departure, Prior, differences, slow_correlation
from qdtheory.fitting.orders.region import Region
from qdtheory.fitting.regression import MAX_SETTINGS, Means, averages, equal_rows, is_identified, summarise
from qdtheory.fitting.sample import Sample
from qdtheory.fitting.statistic import MEAN, MEDIAN, Statistic

MIN_SIZES = 3
MOST_VARIABLES = 3
# A variable follows the others if they explain this share of the variance of its logarithm.
_FOLLOWS = 0.95
# Values without measured noise may be exact or single runs, so each of these misfits is as likely as the next.
_MISFITS_WITHOUT_NOISE = (0.0005, 0.002, 0.004, 0.01, 0.025, 0.06, 0.15, 0.35, 0.8, 2.0)


class Misfit(NamedTuple):
    """The share by which each mean may miss its expansion, and how they may also depart from it together."""

    share: float
    departure: Departure | None
    weight: float


@dataclass(frozen=True, eq=False)
class Evidence:
    """The means on which a bound is judged, with all that is assumed about them.

    Attributes:
        log_bound: The logarithm of the bound at each setting. A class of growth has no value, and gets 0.
        region: The settings, with the variables that grow and the others that the bound or the conditions name.
        means: Those of the times, or the `statistic` that stands in for them.
        conditions: What holds of the variables as they grow.
        notes: What the user should know about these data.
        medians: The evidence from the medians of the same runs, where stopped runs leave the means open.
        must_depart: Leaves out the misfits that have no departure.
    """

    bound: Bound
    log_bound: Floats
    region: Region
    means: Means
    conditions: Sequence[Condition]
    statistic: Statistic
    notes: tuple[str, ...]
    medians: "Evidence | None"
    prior: Prior = PRIOR
    must_depart: bool = False

    @property
    def ratios(self) -> Means:
        """The means of time / bound."""
        return replace(self.means, y=self.means.y - self.log_bound)

    @property
    def has_limits(self) -> bool:
        """Whether some mean is only a lower limit, as it is where runs were stopped."""
        return any(self.means.is_lower_limit)

    @cached_property
    def lack(self) -> str:
        """What is missing for any verdict, or nothing."""
        means, names = self.means, self.region.names
        if not names:
            return f"no variable of the bound varies; measure at least {MIN_SIZES} sizes, better 5 or more"
        for name, x in zip(names, means.x.T, strict=True):
            if (sizes := len(set(x))) < MIN_SIZES:
                return f"the data have only {sizes} of the {MIN_SIZES} values of {name} needed; 5 are better"
            if np.ptp(x) < math.log(2) - 1e-9:
                return f"the values of {name} span less than a factor of 2; measure a wider range"
        if not is_identified(means.x) or len(means.y) < len(names) + 2:
            return f"the settings do not separate {' from '.join(names)}; vary each while the others stay fixed"
        return ""

    @cached_property
    def variance(self) -> Floats:
        """That of each log mean by the noise of the runs, and 0 if that is unknown.

        An estimated variance is often too small by chance, so this is the variance of Student's distribution.
        """
        return self.means.variance * (1 + 2 / np.maximum(self.means.df - 2, 1))

    @cached_property
    def misfits(self) -> list[Misfit]:
        """The misfits worth telling apart on these data, the smallest first and those with a departure last."""
        prior, is_noisy, is_several = self.prior, self.variance.any(), len(self.region.names) > 1
        shares, weights = np.transpose(prior.misfits if is_noisy else [(s, 0.1) for s in _MISFITS_WITHOUT_NOISE])
        # The smallest misfit is smooth, so it does not average out over more than ten sizes.
        shares = np.maximum(shares, shares[0] * math.sqrt(max(len(set(logs)) for logs in self.region.logs) / 10))
        # Misfits that vanish in the noise count as the smallest one.
        hidden = max(1, sum(self._pattern.sum(axis=1).max() * shares**2 < self.variance.min() / 9))
        weights[0] = weights[:hidden].sum()
        smallest, *larger = np.delete([shares, weights], slice(1, hidden), axis=1).T
        departures = prior.in_several if is_several else prior.in_one_variable
        found = [Misfit(smallest[0], None, smallest[1])]
        found += [Misfit(share, departures[0] if is_several else None, weight) for share, weight in larger]
        # Departures go with the smallest misfit or, where the misfit stands for the noise, with every third one.
        bases = [smallest] if is_noisy else zip(shares[::3], 3 * weights[::3], strict=True)
        found += [Misfit(share, one, weight * one.weight) for share, weight in bases for one in departures]
        return [misfit for misfit in found if misfit.departure or not self.must_depart]

    def covariance(self, share: float, departure: Departure | None = None) -> Floats:
        """Return the covariance of the differences between the log means and the true expansion, under this misfit."""
        sizes = self.region.log_sizes()
        at_small_sizes = ((differences(sizes) == 0) * self._at_small_sizes(share, sizes)[:, None]).sum(axis=0)
        noise = self.means.correlation * np.sqrt(np.outer(self.variance, self.variance))
        covariance: Floats = noise + share**2 * self._pattern + at_small_sizes + self._corners
        if departure:
            covariance += departure.covariance(sizes, sizes)
        return covariance

    def misfit_variance(self, shares: Floats, log_sizes: Floats) -> Floats:
        """Return what the misfit adds to the variance of a prediction, by share and setting."""
        variance: Floats = shares[:, None] ** 2 + self._at_small_sizes(shares[:, None, None], log_sizes).sum(axis=1)
        return variance

    def _at_small_sizes(self, share: Floats | float, log_sizes: Floats) -> Floats:
        """Return the variance of the further misfit that falls with one over each variable.

        A variable that starts below 1 counts from there. Data that are nearly exact have little of this misfit, too.
        """
        at_one = self.prior.misfit_at_size_one * np.minimum(1, share / self.prior.misfits[0].width) ** 2
        variance: Floats = (at_one * np.exp(-log_sizes) * np.minimum(self.region.scales, 2)) ** 2
        return variance

    @cached_property
    def _pattern(self) -> Floats:
        """The covariance of a misfit of 1. A staircase in one variable moves all settings that share its value."""
        logs = self.region.logs
        covariance: Floats = ((differences(logs) == 0).sum(axis=0) + np.eye(logs.shape[1])) / (len(logs) + 1)
        return covariance

    @cached_property
    def _corners(self) -> Floats:
        """The covariance of terms such as k/n, which show where n is small and k is large."""
        sizes = self.region.log_sizes()
        shapes = [self.prior.corner * np.exp(y - x - max(y - x)) for x, y in permutations(sizes, 2)]
        return slow_correlation(sizes, sizes) * sum(map(np.outer, shapes, shapes))

    @cached_property
    def likelihood(self) -> Likelihood:
        """The likelihood of the means under each of the misfits."""
        return self.likelihood_with([self.covariance(share, departure) for share, departure, _ in self.misfits])

    def likelihood_with(self, covariances: list[Floats]) -> Likelihood:
        """Return the likelihood of the means under each of these covariances of their errors."""
        return Likelihood(self.means.y, self.means.is_lower_limit, covariances, self.prior.constants_apart)


def gather(
    sample: Sample,
    bound: Bound,
    over: Sequence[str] | None = None,
    conditions: Sequence[Condition] = (),
    statistic: Statistic = MEAN,
) -> Evidence:
    """Reduce the runs to a mean for each setting of the variables `over`, by default those that vary freely.

    Each run is divided by the bound before the mean is taken, in case the bound varies within a setting.
    """
    has_value = not isinstance(bound, GrowthClass)
    log_bound, notes = bound.log(sample.variables) * has_value, list[str]()
    for condition in conditions:
        condition.check(sample.variables)
    if over is None:
        varying = [name for name in bound.variables or sample.variables if np.ptp(sample.variables[name]) > 0]
        over = _free(sample, varying)
        if followers := [name for name in varying if name not in over]:
            notes.append(
                f"In these data {', '.join(followers)} follows {', '.join(over)}, so the verdict holds along "
                "that path only and does not separate their exponents."
            )
    columns = np.column_stack([_log_size(sample, name) for name in over] or [np.zeros_like(sample.log_time)])
    groups = equal_rows(columns, MAX_SETTINGS)
    names = [*over, *bound.variables, *(name for condition in conditions for name in condition.variables)]
    region = Region(tuple(over), {name: averages(sample.variables[name], groups) for name in names or sample.variables})
    ratios, medians = summarise(sample, columns, groups, log_bound, statistic), None
    has_medians = not sample.lack_of_runs and ratios.runs.min() >= MEDIAN.least_runs
    if statistic == MEAN and ratios.is_lower_limit.any() and has_medians:
        with suppress(InputError):  # a median of 0 steps has no order of growth
            medians = gather(sample, bound, over, conditions, MEDIAN)
    log_bound = bound.log(region.values) * has_value
    means = replace(ratios, y=ratios.y + log_bound)
    return Evidence(bound, log_bound, region, means, conditions, statistic, tuple(notes), medians)


def _free(sample: Sample, names: list[str]) -> list[str]:
    """Pick the variables that do not follow those picked before them. The variable n is picked first."""
    free: list[str] = []
    for name in sorted(names, key=lambda name: name.lower() != "n"):
        logs = _log_size(sample, name)
        design = np.column_stack([np.ones_like(logs), *(_log_size(sample, other) for other in free)])
        if np.var(logs - design @ np.linalg.lstsq(design, logs)[0]) >= (1 - _FOLLOWS) * logs.var():
            free.append(name)
    return free


def _log_size(sample: Sample, name: str) -> Floats:
    """Return the logarithm of a variable in each run, or say why growth in it cannot be measured."""
    if name not in sample.variables:
        raise InputError(f"the data have no variable {name}")
    values = sample.variables[name]
    if (unusable := values[~(np.isfinite(values) & (values > 0))]).size:
        raise InputError(f"{name} must be positive to measure growth in it, but is {unusable[0]:g}")
    logs: Floats = np.log(values)
    return logs
