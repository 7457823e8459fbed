"""The mean time at a size that was not measured."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from qdtheory.errors import InputError
from qdtheory.fitting.bounds import Bound
from qdtheory.fitting.bounds.expression import Floats
from qdtheory.fitting.estimate import Estimate
from qdtheory.fitting.expansions.mixture import mixture_estimate
from qdtheory.fitting.expansions.posterior import Posterior

_ROUNDING = 1e-9


@dataclass(frozen=True)
class Predictor:
    """`posterior` is along the first variable of `over` and relative to `bound`; `fixed` fills in its constants."""

    posterior: Posterior
    bound: Bound
    over: tuple[str, ...]
    fixed: Mapping[str, float]

    def log_time(self, size: float, others: Mapping[str, float]) -> Estimate:
        """ln(mean time), averaged over all expansions of all orders by their probabilities."""
        curve, values = self.posterior.curve, {**self.fixed, **others, self.over[0]: size}
        self._check(values, others)
        x, *rest = (math.log(values[name]) for name in self.over)
        if x < curve.x.min() - _ROUNDING:
            smallest = math.exp(curve.x.min())
            raise InputError(f"an expansion says nothing below the smallest measured {self.over[0]}, {smallest:.6g}")
        for name, new, old in zip(self.over[1:], rest, curve.others.T, strict=True):
            if not old.min() - _ROUNDING <= new <= old.max() + _ROUNDING:
                raise InputError(f"only {self.over[0]} can go beyond the measured values, and {name} does")
        log_bound = float(self.bound.log(values))
        means, variances = self.posterior.log_ratios(np.array([x]), np.array([log_bound]), np.array([rest]))
        return mixture_estimate(means[:, 0], variances[:, 0], self.posterior.weights).shifted(log_bound)

    def fitted_log_times(self) -> Floats:
        """ln(mean time) at the measured settings, averaged in the same way."""
        curve = self.posterior.curve
        ratios = self.posterior.log_ratios(curve.x, curve.log_bound, curve.others)[0]
        return self.posterior.weights @ ratios + curve.log_bound

    def _check(self, values: Mapping[str, float], others: Mapping[str, float]) -> None:
        for name, value in others.items():
            if name == self.over[0] or name not in (*self.over, *self.bound.variables):
                raise InputError(f"{name} is not one of the other variables of this fit")
            if self.fixed.get(name, value) != value:
                raise InputError(f"{name} is {self.fixed[name]:g} in all the data, so they say nothing of {value}")
        for name in self.over:
            if name not in values:
                raise InputError(f"a prediction needs a value for {name}")
            if (
                not isinstance(value := values[name], int | float | np.integer | np.floating)
                or not 0 < value < math.inf
            ):
                raise InputError(f"{name} must be one positive number, not {value!r}")
