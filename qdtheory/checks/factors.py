"""One joint regression that recovers each factor of a bound."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from qdtheory.checks.base import Check, Finding, Measured, Series
from qdtheory.checks.splitting import split_unless
from qdtheory.errors import InputError
from qdtheory.fitting.estimate import Estimate, number
from qdtheory.fitting.outcome import inside, worst
from qdtheory.fitting.regression import regress
from qdtheory.plotting.panel import Curve, Panel
from qdtheory.sweeps.outputs.measurement import sample_of, span
from qdtheory.sweeps.plans.planning import make_plan
from qdtheory.tables.run_columns import VARIABLES


@dataclass(frozen=True)
class Factor:
    """A term coefficient · column of ln T. For a base, the coefficient is its logarithm."""

    name: str
    column: Callable[[Mapping[str, Any]], Any]
    claimed: float
    within: float
    is_base: bool = False


@dataclass(frozen=True)
class Factors(Check):
    """Fits all factors in one regression. Passes if each one's 95% interval lies within its margin."""

    series: Series
    factors: Sequence[Factor]

    def parts(self) -> Sequence[Check]:
        variables = make_plan(self.series.settings[0], 0).variables
        return [replace(self, series=part) for part in split_unless(self.series, *VARIABLES, *variables)]

    def examine(self, measured: Measured) -> Finding:
        points = measured[self.series]
        sample = sample_of(points)
        try:
            design = {factor.name: factor.column(sample.variables) for factor in self.factors}
        except KeyError as error:
            raise InputError(f"a factor needs {error}, and the settings have {', '.join(sample.variables)}") from None
        fitted = regress(sample, design, np.zeros(len(sample.log_time)))
        if sample.censored.any():  # a factor's coefficient may rise or fall with the time that they had left
            fitted = {name: replace(own, low=-math.inf, high=math.inf) for name, own in fitted.items()}
        found = {f: fitted[f.name].exp() if f.is_base else fitted[f.name] for f in self.factors}
        phrases = (f"{f.name} {e:.4f}, claimed {number(f.claimed, 'g')} ± {f.within:g}" for f, e in found.items())
        places, names = range(1, len(found) + 1), [factor.name for factor in found]
        errors = Curve.of("fitted", list(places), [_in_margins(e, f) for f, e in found.items()])
        band = Curve("", "band", [0.5, len(found) + 0.5], (), [-1, -1], [1, 1], "margin")
        return Finding(
            label=self.series.label,
            verdict=worst(inside(e, f.claimed - f.within, f.claimed + f.within) for f, e in found.items()),
            summary=f"Fitted together: {'; '.join(phrases)}.",
            quantity=self.factors[0].name,
            estimate=found[self.factors[0]],
            tested=span(points, *(name for name, x in sample.variables.items() if np.ptp(x) > 0)),
            panels=[Panel(self.series.label, "", "error / margin", [errors, band], False, False, x_names=names)],
            details={"factors": {factor.name: estimate.to_dict() for factor, estimate in found.items()}},
        )


def _in_margins(estimate: Estimate, factor: Factor) -> Estimate:
    return Estimate(*((end - factor.claimed) / factor.within for end in (estimate.value, estimate.low, estimate.high)))
