"""Whether Extra-P and big_O, with their default settings, name the wrong order. Neither can abstain.

A script for a Python of its own, as Extra-P needs numpy 1. It reads data sets as JSON and writes its answers so.
"""

import json
import sys
import warnings

import numpy as np
from big_o import complexities, infer_big_o_class
from extrap.entities.coordinate import Coordinate
from extrap.entities.measurement import Measurement
from extrap.modelers.single_parameter.basic import SingleParameterModeler

Order = tuple[float, float]

_CLASSES = {
    (0, 0): complexities.Constant,
    (0, 1): complexities.Logarithmic,
    (1, 0): complexities.Linear,
    (1, 1): complexities.Linearithmic,
    (2, 0): complexities.Quadratic,
    (3, 0): complexities.Cubic,
}


def extra_p_is_wrong(sizes: list[float], times: list[list[float]], order: Order) -> bool:
    measurements = [Measurement(Coordinate(n), None, None, runs) for n, runs in zip(sizes, times, strict=True)]
    function = SingleParameterModeler().model([measurements])[0].hypothesis.function
    found = {part.term_type: float(part.exponent) for term in function.compound_terms for part in term.simple_terms}
    return (found.get("polynomial", 0), found.get("logarithm", 0)) != order


def big_o_is_wrong(sizes: list[float], times: list[list[float]], order: Order) -> bool | None:
    """A fitted power counts as right within 0.1. None for an order that big_O cannot express."""
    if order not in _CLASSES and order[1]:
        return None
    best, _ = infer_big_o_class(np.array(sizes), np.mean(times, axis=1))
    if isinstance(best, complexities.Polynomial):
        return bool(order[1] or abs(best.coeff[1] - order[0]) > 0.1)
    return type(best) is not _CLASSES.get(order)  # type: ignore[arg-type]


if __name__ == "__main__":
    warnings.simplefilter("ignore")  # big_O's exponential class overflows
    sets = [(data["sizes"], data["times"], tuple(data["order"])) for data in json.load(sys.stdin)]
    answers = [{"Extra-P: wrong order": extra_p_is_wrong(*s), "big_O: wrong order": big_o_is_wrong(*s)} for s in sets]
    json.dump(answers, sys.stdout)
