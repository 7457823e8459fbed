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
from extrap.modelers.multi_parameter.multi_parameter_modeler import MultiParameterModeler
from extrap.modelers.single_parameter.basic import SingleParameterModeler

Term = list[float]

_CLASSES = {
    (0, 0): complexities.Constant,
    (0, 1): complexities.Logarithmic,
    (1, 0): complexities.Linear,
    (1, 1): complexities.Linearithmic,
    (2, 0): complexities.Quadratic,
    (3, 0): complexities.Cubic,
}


def extra_p_is_wrong(settings: list[list[float]], times: list[list[float]], law: list[Term] | None) -> bool | None:
    """Only its leading terms count. None for a law that Extra-P cannot express by default."""
    if law is None or min(map(min, law)) < 0:
        return None
    count = len(settings[0])
    measurements = [Measurement(Coordinate(*x), None, None, runs) for x, runs in zip(settings, times, strict=True)]
    modeler = SingleParameterModeler() if count == 1 else MultiParameterModeler()
    terms = [[0.0] * 2 * count]
    for term in modeler.model([measurements])[0].hypothesis.function.compound_terms:
        terms.append([0.0] * 2 * count)
        for variable, factor in getattr(term, "parameter_term_pairs", [(0, term)]):
            for part in factor.simple_terms:
                terms[-1][variable + count * (part.term_type == "logarithm")] += float(part.exponent)

    def is_below(a: Term, b: Term) -> bool:
        return a != b and all((a[v], a[count + v]) <= (b[v], b[count + v]) for v in range(count))

    return sorted(a for a in terms if not any(is_below(a, b) for b in terms)) != sorted(law)


def big_o_is_wrong(settings: list[list[float]], times: list[list[float]], law: list[Term] | None) -> bool | None:
    """A fitted power counts as right within 0.1. None for a law that big_O cannot express."""
    if law is None or len(settings[0]) > 1 or ((order := (law[0][0], law[0][1])) not in _CLASSES and order[1]):
        return None
    best, _ = infer_big_o_class(np.ravel(settings), np.mean(times, axis=1))
    if isinstance(best, complexities.Polynomial):
        return bool(order[1] or abs(best.coeff[1] - order[0]) > 0.1)
    return type(best) is not _CLASSES.get(order)  # type: ignore[arg-type]


if __name__ == "__main__":
    warnings.simplefilter("ignore")  # big_O's exponential class overflows
    sets = [(data["settings"], data["times"], data["law"]) for data in json.load(sys.stdin)]
    answers = [{"Extra-P: wrong order": extra_p_is_wrong(*s), "big_O: wrong order": big_o_is_wrong(*s)} for s in sets]
    json.dump(answers, sys.stdout)
