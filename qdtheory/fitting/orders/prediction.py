"""The mean time at a setting that was not measured."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from qdtheory.errors import InputError
from qdtheory.fitting.bounds.expression import Floats
from qdtheory.fitting.estimate import Estimate
from qdtheory.fitting.orders.mixture import mixture_estimate
from qdtheory.fitting.orders.posterior import Posterior

_ROUNDING = 1e-9


@dataclass(frozen=True)
class Predictor:
    """Averages over all expansions of all laws by their probabilities."""

    posterior: Posterior

    def log_time(self, size: float | None, others: Mapping[str, float]) -> Estimate:
        """`size` is the value of the first variable, unless that is among the others."""
        basis = self.posterior.basis
        region, given = basis.region, dict(others)
        if size is not None:
            if region.names[0] in given:
                raise InputError(f"{region.names[0]} is not one of the other variables of this fit")
            given[region.names[0]] = size
        self._check(given)
        steps = np.log([[given[name]] for name in region.names]) - region.logs
        nearest = int(np.argmin(abs(steps).sum(axis=0)))
        values = region.moved(nearest, steps[:, [nearest]])
        means, variances = self.posterior.log_times(values)
        # Of a follower that leaves its path the data say nothing, so the bound has to.
        shift = basis.bound.log({**values, **given}) - basis.bound.log(values)
        return mixture_estimate(means[:, 0], variances[:, 0], self.posterior.weights).shifted(shift.item())

    def fitted_log_times(self) -> Floats:
        """At the measured settings, in the order of their values."""
        fitted: Floats = self.posterior.weights @ self.posterior.fitted
        return fitted

    def _check(self, given: Mapping[str, float]) -> None:
        region = self.posterior.basis.region
        if missing := [name for name in region.names if name not in given]:
            raise InputError(f"a prediction needs a value for {', '.join(missing)}")
        for name, value in given.items():
            if name not in region.values:
                raise InputError(f"{name} is not one of the other variables of this fit")
            smallest = region.values[name].min()
            if name not in region.paths:
                if value != smallest:
                    raise InputError(f"{name} is {smallest:g} in all the data, so they say nothing of {value}")
            elif not isinstance(value, int | float | np.integer | np.floating) or not 0 < value < math.inf:
                raise InputError(f"{name} must be one positive number, not {value!r}")
            elif name in region.names and value < smallest * (1 - _ROUNDING):
                raise InputError(f"an expansion says nothing below the smallest measured {name}, {smallest:.6g}")
