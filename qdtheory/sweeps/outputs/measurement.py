"""What checks and ``settle`` need to know of the results of several settings, which are the points of a curve."""

from collections.abc import Sequence

import numpy as np

from qdtheory.engines.runs import Runs
from qdtheory.errors import InputError
from qdtheory.fitting.bounds import Bound, parse_bound
from qdtheory.fitting.sample import Sample
from qdtheory.fitting.statistic import Mean
from qdtheory.sweeps.outputs.result import Result
from qdtheory.sweeps.outputs.result import proportion as proportion
from qdtheory.sweeps.plans.plan import Plan


class Measurement(Result):
    """A ``Result`` under the names that the checks still use: ``runs`` for ``data``, and ``mean`` for ``estimate``."""

    @property
    def runs(self) -> Runs:  # type: ignore[override]
        return self.data

    @property
    def mean(self) -> Mean:  # type: ignore[override]
        return self.estimate

    def __repr__(self) -> str:
        return repr(self.result)


def shared_variables(points: Sequence[Result]) -> list[str]:
    """The variables that all the points have."""
    return [name for name in points[0].variables if all(name in point.variables for point in points)]


def sample_of(points: Sequence[Result]) -> Sample:
    """The runs of all the points as one sample, to which a law can be fitted."""
    samples, counts = [point.sample for point in points], [len(point.data) for point in points]
    instances = [np.zeros(len(s.log_time), np.uint64) if s.instances is None else s.instances for s in samples]
    return Sample(
        {name: np.repeat(values_of(points, name), counts) for name in shared_variables(points)},
        # The luck of a single instance, drawn or supplied, would be in all runs of its setting.
        independent=all(point.estimate.units > 1 and not point.plan.family.supplied for point in points),
        instances=np.concatenate(instances),
        **{
            column: np.concatenate([getattr(sample, column) for sample in samples])
            for column in ("log_time", "censored", "is_expectation", "has_dead_end")
        },
    )


def bound_for(text: str, plan: Plan) -> Bound:
    """Parse a bound for this plan. A user's variable, such as ``size``, is one name and not a product of letters."""
    return parse_bound(text, [*plan.variables, "e"] if plan.parameters or plan.instance_variables else ())


def values_of(points: Sequence[Result], name: str) -> list[float]:
    """The value of a variable at each point."""
    try:
        return [point.variables[name] for point in points]
    except KeyError:
        raise InputError(f"the settings have no variable {name}; they have {', '.join(points[0].variables)}") from None


def span(points: Sequence[Result], *names: str) -> str:
    """Describe the range of these variables, as in "n = 16…256"."""
    ends = {name: sorted({min(values), max(values)}) for name in names for values in [values_of(points, name)]}
    return "; ".join(f"{name} = {'…'.join(f'{end:,.7g}' for end in pair)}" for name, pair in ends.items())
