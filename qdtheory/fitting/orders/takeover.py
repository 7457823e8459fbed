"""Where each term of a fitted sum leads, and whether the measured settings reach that far."""

import math
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
from scipy.special import softmax

from qdtheory.fitting.bounds import Bound
from qdtheory.fitting.bounds.expression import Floats
from qdtheory.fitting.bounds.products import ONE
from qdtheory.fitting.orders.basis import Law, LawBasis

_DOUBLINGS = 60


@dataclass(frozen=True)
class Takeover:
    """`constant` times `term` is larger than the other terms of the fitted sum `where` says.

    `share` is the most that it makes up of their sum at a measured setting. If it leads at none, `example` is the
    nearest setting at which it would be twice as large as any other term, or empty if there is none in sight.
    """

    term: Bound
    constant: float
    where: str
    share: float
    is_measured: bool
    example: dict[str, float]

    def __str__(self) -> str:
        if self.is_measured:
            return f"{self.term.text} leads where {self.where}"
        place = ", ".join(f"{name} = {value:.4g}" for name, value in self.example.items())
        return (
            f"{self.term.text} leads at no measured setting, and makes up at most {self.share:.0%} of the time; it "
            f"would lead where {self.where}" + f", as at {place}" * bool(place)
        )

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"term": self.term.text}


def takeovers(basis: LawBasis, law: Law, log_constants: Floats) -> tuple[Takeover, ...]:
    """None for a law of one term."""
    terms, found = np.array(law), []
    heights = log_constants[:, None] + terms @ basis.measured
    for at, term in enumerate(terms if len(law) > 1 else ()):
        others = [other for other in range(len(law)) if other != at]
        where = " and ".join(_beyond(basis, term - terms[o], log_constants[o] - log_constants[at]) for o in others)
        is_measured = bool((heights.argmax(axis=0) == at).any())
        example = {} if is_measured else _example(basis, terms, log_constants, at)
        constant, share = math.exp(min(log_constants[at], 700)), float(softmax(heights, 0)[at].max())
        found.append(Takeover(basis.bound_of([law[at]], as_fitted=True), constant, where, share, is_measured, example))
    return tuple(found)


def _beyond(basis: LawBasis, ratio: Floats, log_factor: float) -> str:
    """Such as "m > 0.4 log n"."""
    left, right = (basis.bound_of([tuple(np.maximum(sign * ratio, 0).tolist())], as_fitted=True) for sign in (1, -1))
    factor = f"{math.exp(min(log_factor, 700)):.2g}"
    factor = f"{float(factor):g}" + " ·" * right.text[0].isdigit() * (right != ONE)
    return f"{left.text} > {factor}" + f" {right.text}" * (right != ONE)


def _example(basis: LawBasis, terms: Floats, log_constants: Floats, at: int) -> dict[str, float]:
    """One variable is doubled, or halved down to 1, from the setting at which the term comes closest."""
    region = basis.region

    def lead(logs: Floats) -> Floats:
        heights = log_constants[:, None] + terms @ logs
        ahead: Floats = heights[at] - np.delete(heights, at, axis=0).max(axis=0)
        return ahead

    row = int(np.argmax(lead(basis.measured)))
    moves = product(range(1, _DOUBLINGS), (-1, 1), np.eye(basis.count))
    values = region.moved(row, np.array([count * sign * unit for count, sign, unit in moves]).T * math.log(2))
    values |= {name: np.round(values[name]) for name in region.names if not (region.values[name] % 1).any()}
    is_valid = np.all([values[name] >= min(2, region.values[name].min()) for name in region.names], axis=0)
    values = {name: column[is_valid] for name, column in values.items()}
    leads = np.flatnonzero(lead(basis.logs(values)) > math.log(2))
    return {name: float(values[name][leads[0]]) for name in region.names} if leads.size else {}
