"""Finds the laws that are worth a close look. There are far too many sums to fit them all."""

import math
from collections.abc import Iterable, Iterator
from itertools import product

import numpy as np

from qdtheory.fitting.bounds.expression import Floats
from qdtheory.fitting.orders.basis import Exponents, Law, LawBasis, law_with
from qdtheory.fitting.orders.laplace import Models, Observed, integrate
from qdtheory.fitting.orders.points import Points
from qdtheory.fitting.orders.rays import NO_GROWTH
from qdtheory.fitting.orders.weights import LawWeights

MOST_TERMS = 3
# Powers are tried this far on either side of the measured slope.
_REACH, _LOGS = 2.5, range(-1, 4)
_SIMPLE_POWERS = (0.0, 1.0, 2.0, 0.5, -1.0, 3.0, 1.5, 4.0)
_SIMPLE_TERMS, _SUMS_TRIED, _BEAM, _ROUNDS = 500, 120, 8, 6


class LawSearch:
    """Scores laws roughly, with errors so wide that they stand in for lower-order terms, and moves on from the best."""

    def __init__(self, points: Points, basis: LawBasis, weights: LawWeights) -> None:
        self._points, self._basis, self._weights = points, basis, weights
        sizes = points.region.log_sizes()
        terms = np.vstack([1.5 / sizes, 3 * np.exp(-sizes), np.exp(-sizes / 2)])
        covariance = points.covariance(0.02) + terms.T @ terms
        self._data = Observed.of(points.log_time, points.is_lower_limit, covariance[None], points.prior.constants_apart)

    def usual_laws(self) -> list[Law]:
        """The likeliest first, whatever is claimed."""
        basis, none = self._basis, (0.0,) * (len(self._basis.factors) + 1)
        exponentials = [_with(none, place, e) for place, exponents in basis.further.items() for e in exponents]
        plain, *others = ((self._levelled(term),) for term in [none, *exponentials])
        scores = self._scores([plain, *others])
        starts = dict.fromkeys([plain, max(scores, key=scores.__getitem__)])
        scores |= self._scores(law for start in starts for law in self._lines(start[0]))
        return self._climb(scores, self._simple_terms(exponentials))

    def laws_like(self, claim: Law) -> list[Law]:
        """The claim, and those that share its unusual parts."""
        laws = [claim, *(self._lines(self._levelled(claim[0])) if len(claim) == 1 else ())]
        return self._climb(self._scores(laws), self._simple_terms([]))

    def outscores(self, law: Law, other: Law) -> bool:
        scores = self._scores([law, other])
        return scores[law] > scores[other]

    def _climb(self, scores: dict[Law, float], simple: list[Exponents]) -> list[Law]:
        if self._basis.count > 1:  # in one variable there are no sums, and one line holds all terms
            scores |= self._scores(self._extended([(term,) for term in simple], simple))
            done: set[Law] = set()
            for _ in range(_ROUNDS):
                leaders = sorted(scores, key=scores.__getitem__, reverse=True)[: 2 * _BEAM]
                if not (beam := [law for law in leaders if law not in done][:_BEAM]):
                    break
                done.update(beam)
                parts = [law[:at] + law[at + 1 :] for law in beam for at in range(len(law)) if len(law) > 1]
                near = [*parts, *(other for law in beam for other in self._near(law))]
                scores |= self._scores(law for law in near + self._extended(beam + parts, simple) if law not in scores)
        return sorted(scores, key=scores.__getitem__, reverse=True)

    def _levelled(self, term: Exponents) -> Exponents:
        """With the powers that the slopes of the data suggest."""
        points, count = self._points, self._basis.count
        known = ~points.is_lower_limit | ((~points.is_lower_limit).sum() <= count)
        design = np.column_stack([points.region.logs.T, np.ones(len(known))])[known]
        slopes = np.linalg.lstsq(design, (points.log_time - term @ self._basis.measured)[known])[0]
        return (
            *(round(power + round(2 * s) / 2, 8) for power, s in zip(term, slopes[:count], strict=False)),
            *term[count:],
        )

    def _lines(self, term: Exponents) -> Iterator[Law]:
        """All powers and logarithms within reach, in one variable at a time."""
        count = self._basis.count
        for place, step, logs in product(range(count), np.arange(-_REACH, _REACH + 0.1, 0.5).tolist(), _LOGS):
            moved = _with(term, place, term[place] + step)
            yield (_with(moved, count + place, term[count + place] % 1 + logs),)

    def _near(self, law: Law) -> Iterator[Law]:
        """With another power or logarithm in one term or in all, or with another exponential or ratio in one."""
        count = self._basis.count
        changed = [[at] for at in range(len(law))] + [list(range(len(law)))] * (len(law) > 1)
        for chosen, place, step, logs in product(changed, range(count), (0, -1, -0.5, 0.5, 1), (0, -1, 1)):
            if all(-1 <= law[at][count + place] + logs <= 3 for at in chosen):
                yield law_with(
                    _with(_with(t, place, t[place] + step), count + place, t[count + place] + logs)
                    if at in chosen
                    else t
                    for at, t in enumerate(law)
                )
        for (at, term), (place, exponents) in product(enumerate(law), self._basis.further.items()):
            for exponent in (0.0, *exponents) if any(term[2 * count : -1]) else ():
                yield law_with([*law[:at], _with(term, place, exponent), *law[at + 1 :]])
            if place in self._basis.ratios and term[own := count + self._basis.ratios[place][0]] >= 1 > term[place]:
                yield law_with([*law[:at], _with(_with(term, place, 1), own, term[own] - 1), *law[at + 1 :]])

    def _simple_terms(self, exponentials: list[Exponents]) -> list[Exponents]:
        """Those that a sum may start with, or be extended by."""
        basis, count = self._basis, self._basis.count
        if count == 1:
            return []
        rest = (0.0,) * (len(basis.factors) + 1 - 2 * count)
        logs = [tuple(row) for row in np.eye(count + 1, count).tolist()]
        plain = [(*powers, *log, *rest) for powers in product(_SIMPLE_POWERS, repeat=count) for log in logs]
        plain.sort(key=lambda term: sum(map(abs, term[:count])) / 2 - self._weights.of_term(term))
        span = np.ptp(self._points.log_time) + 10
        # A falling one may drop as far as it likes below the other terms.
        possible = [term for term in exponentials if np.ptp(term @ basis.measured) < span or min(term) < 0]
        mixed = [tuple(np.add(term, other).tolist()) for term in possible for other in plain[: 4**count // 2]]
        return plain[:_SIMPLE_TERMS] + mixed

    def _extended(self, laws: list[Law], simple: list[Exponents]) -> list[Law]:
        """The best sums of one of these laws and a simple term, by least squares on the relative errors."""
        known = ~self._points.is_lower_limit
        logs, log_time = self._basis.measured[:, known], self._points.log_time[known]

        def columns(terms: Iterable[Exponents] | Iterable[Law]) -> Floats:
            ratios = np.array(list(terms)) @ logs - log_time
            scaled: Floats = np.exp(ratios - ratios.max(axis=-1, keepdims=True))
            return scaled

        found, new = dict[Law, float](), columns(simple)
        weights = np.array([self._weights.of_term(term) for term in simple])
        for size in range(1, MOST_TERMS):
            if not (group := [law for law in laws if len(law) == size]):
                continue
            old = columns(group)
            inverse = np.linalg.pinv(old @ old.swapaxes(1, 2))
            overlap, own = old @ new.T, old.sum(axis=2)[..., None]
            shift, before = inverse @ overlap, inverse @ own
            along = new.sum(axis=1) - (shift * own).sum(axis=1)
            added = along / np.maximum((new**2).sum(axis=1) - (shift * overlap).sum(axis=1), 1e-9)
            error = np.maximum(1 - ((before * own).sum(axis=1) + added * along) / len(log_time), 0) + 0.05**2
            scores = weights + np.array([self._weights.of_law(law) for law in group])[:, None] - 8 * np.log(error)
            scores[(added <= 0) | (before - shift * added[:, None] <= 0).any(axis=1)] = -np.inf
            for place in np.argsort(-scores, axis=None)[: 2 * _SUMS_TRIED].tolist():
                row, column = divmod(place, len(simple))
                found[law_with([*group[row], simple[column]])] = scores[row, column]
        return [law for law, score in found.items() if math.isfinite(score)]

    def _scores(self, laws: Iterable[Law]) -> dict[Law, float]:
        """Without the laws in which one term dominates another."""
        basis, laws, found = self._basis, list(dict.fromkeys(laws)), dict[Law, float]()
        for size in {len(law) for law in laws}:
            group = [law for law in laws if len(law) == size]
            exponents = np.array(group)
            excess = (exponents[:, :, None] - exponents[:, None]) @ basis.growth[:, basis.rays.axes]
            is_sum = (excess.max(axis=3) > NO_GROWTH).sum(axis=(1, 2)) == size * (size - 1)
            is_sum |= [law == basis.claim for law in group]
            if not (group := [law for law, kept in zip(group, is_sum, strict=True) if kept]):
                continue
            offset, count, points = exponents[is_sum] @ basis.measured, len(group), len(self._data.y)
            none = np.zeros((count, size, 0, points))
            models = Models(offset, none, none[:, :, None], np.ones(count))
            fitted = integrate(models, np.zeros(count, dtype=np.intp), self._data, np.zeros(count), math.inf)
            # If the means scatter more than was allowed for, all errors are taken to be that much larger.
            scatter = np.maximum(2 * fitted.cost / points, 1)
            scores = fitted.log_likelihood + fitted.cost - fitted.cost / scatter - points * np.log(scatter) / 2
            scores += self._weights.of_weakest_term(fitted.weakest_share)
            found |= {law: score + self._weights.of_law(law) for law, score in zip(group, scores.tolist(), strict=True)}
        return found


def _with(term: Exponents, place: int, exponent: float) -> Exponents:
    return (*term[:place], round(exponent, 8), *term[place + 1 :])
