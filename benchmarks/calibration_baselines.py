"""What two common methods say about the same data. Both take a censored run for a finished one."""

import warnings

import numpy as np
from big_o import complexities, infer_big_o_class
from scipy.stats import linregress, t

from qdtheory.fitting.bounds import Bound
from qdtheory.fitting.sample import Sample

_CLASSES = {
    "1": complexities.Constant,
    "n log n": complexities.Linearithmic,
    "n^2": complexities.Quadratic,
    "2^n": complexities.Exponential,
}
_EXPONENTS = {"1": 0.0, "n^1.5": 1.5, "n^2": 2.0}


def log_log_accepts(sample: Sample, bound: Bound) -> bool:
    """Whether the 95% interval of the least-squares slope of log(T/g) in log n holds 0."""
    line = linregress(np.log(sample.variables["n"]), sample.log_time - bound.log(sample.variables))
    return bool(abs(line.slope) <= t.ppf(0.975, len(sample.log_time) - 2) * line.stderr)


def big_o_is_right(sample: Sample, law: str) -> bool | None:
    """Whether big_O names the law, or a power within 0.1 of it. None if it cannot express law or data."""
    if law not in _CLASSES | _EXPONENTS or sample.log_time.max() > 300:
        return None
    sizes, labels = np.unique(sample.variables["n"], return_inverse=True)
    means = np.bincount(labels, np.exp(sample.log_time)) / np.bincount(labels)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # its exponential class overflows
        best, _ = infer_big_o_class(sizes, means)
    if isinstance(best, complexities.Polynomial):
        return bool(abs(best.coeff[1] - _EXPONENTS.get(law, np.inf)) <= 0.1)
    return type(best) is _CLASSES.get(law)
