"""Picks the candidates, which are the laws that compete to explain the means.

There are far too many sums to fit them all. So a beam search scores laws roughly, and moves on from the best ones to
their neighbours. Its result is the same whichever of the usual laws is claimed, so that two of them are never both
supported. A few *irregular* candidates with fitted exponents join those that it finds.
"""

import math
from collections.abc import Iterable, Iterator
from itertools import compress, groupby, product
from typing import Literal, NamedTuple

import numpy as np

from qdtheory.fitting.bounds.expression import Floats
from qdtheory.fitting.evidence import Evidence
from qdtheory.fitting.orders.basis import USUAL_LOGS, Exponents, Law, LawBasis, has_known_order, law_with, rounded
from qdtheory.fitting.orders.laplace import Models
from qdtheory.fitting.orders.prior import LawWeights
from qdtheory.fitting.orders.region import NO_GROWTH, with_intercept

Form = Literal["regular", "power", "logarithm", "exponential"]

_MOST_LAWS, _FEWEST_LAWS = 60, 16
# Laws times settings. Many settings cost much to fit, and they leave few laws in play.
_MOST_WORK = 2800
_SIMPLE_POWERS = (0.0, 1.0, 2.0, 0.5, -1.0, 3.0, 1.5, 4.0)
_SIMPLE_TERMS, _SUMS_TRIED, _BEAM, _ROUNDS = 500, 240, 8, 6
_WIDTH_OF_A_POWER = 2.0


class Candidate(NamedTuple):
    """A law with the logarithm of its prior weight.

    An irregular one adds fitted multiples of `directions` to its exponents. Their axes count terms, directions and
    factors. `form` says what kind of factor they leave free.
    """

    law: Law
    log_weight: float
    directions: Floats
    form: Form = "regular"


def regular(law: Law, log_weight: float) -> Candidate:
    """Make the candidate whose exponents are those of the law."""
    return Candidate(law, log_weight, np.zeros((len(law), 0, len(law[0]))))


class LawSearch:
    """Finds the candidates for some evidence. A dictionary of *scores* holds the rough log probability of each law."""

    def __init__(self, evidence: Evidence, basis: LawBasis) -> None:
        self._means, self._prior, self._basis = evidence.means, evidence.prior, basis
        self._weights = LawWeights(basis, evidence.prior)
        # The search fits no lower-order terms. It allows for them by errors of the shapes 1/ln x, 1/x and 1/√x.
        sizes = basis.region.log_sizes()
        terms = np.vstack([1.5 / sizes, 3 * np.exp(-sizes), np.exp(-sizes / 2)])
        self._likelihood = evidence.likelihood_with([evidence.covariance(0.02) + terms.T @ terms])

    def candidates(self) -> tuple[list[Candidate], list[Candidate]]:
        """Return the candidates that compete whatever is claimed, and those that the claim adds."""
        basis, claim = self._basis, self._basis.claim
        usual = self.usual_laws() if has_known_order(basis.region, basis.bound.tree) else []
        if basis.has_own_exponential:
            usual = [law for law in usual if not np.array(law)[:, basis.exponentials].any()]
        most = np.clip(_MOST_WORK // len(self._means.y), _FEWEST_LAWS, _MOST_LAWS) if basis.count > 1 else _MOST_LAWS
        usual = usual[:most]
        # If the search missed a good claim, it may have missed a better law beside it, and the claim would win
        # unopposed.
        is_covered = (
            usual
            and basis.is_usual(*claim)
            and (claim in usual or _ranked(self._scores([usual[-1], claim]))[0] != claim)
        )
        alike = [] if is_covered else self._laws_like(claim)[: most // 2]
        added = [claim, *alike]
        if basis.as_written:
            added += [basis.as_written, *self._laws_like(basis.as_written)[: most // 2]]
        added = [law for law in dict.fromkeys(added) if law not in usual]
        unusual = [law for law in alike if not usual or np.array(law)[:, 2 * basis.count :].any()]
        return self._weighed(usual, usual), self._weighed(added, unusual)

    def _weighed(self, laws: list[Law], leaders: list[Law]) -> list[Candidate]:
        """Make a candidate of each law, and add the irregular ones that start from the likeliest of the `leaders`.

        Those stand for any other power, logarithm or exponential. Without them the nearest law would always win.
        """
        basis, prior, weights, count, units = (
            self._basis,
            self._prior,
            self._weights,
            self._basis.count,
            self._basis.units,
        )
        found = [regular(law, weights.of_law(law)) for law in laws]
        single = [law for law in leaders if len(law) == 1]
        plain = [law for law in single if not any(law[0][basis.exponentials])][:1]
        single = list(dict.fromkeys(plain + single[:1] if count > 1 else plain or single[:1]))

        def freed(law: Law, at: int, places: list[int]) -> tuple[Law, float]:
            """Drop the logarithms of these variables from one term, and weigh the law as if their powers were whole."""
            terms = np.array(law)
            terms[at, np.add(places, count)] = 0
            start = tuple(map(rounded, terms))
            terms[at, places] = terms[at, places].round()
            return start, weights.of_law(tuple(map(rounded, terms))) + len(places) * weights.of_oddity(len(law))

        density, groups = math.sqrt(2 * math.pi), [[place] for place in range(count)]
        if count > 1:
            groups.append(list(range(count)))
        for law in dict.fromkeys(single + leaders[:1] if count > 1 else single):
            for at, places in product(range(len(law)), groups):
                start, weight = freed(law, at, places)
                weight += len(places) * math.log(prior.any_power * density * _WIDTH_OF_A_POWER)
                directions = np.zeros((len(law), len(places), len(units)))
                directions[at] = _WIDTH_OF_A_POWER * units[places]
                found.append(Candidate(start, weight, directions, "power"))
        for law, place in product(single, range(count)):
            (term,), weight = freed(law, 0, [place])
            power, log, rate = units[place::count][:3]
            with_log = weight + math.log(prior.any_logarithm * density)
            found.append(Candidate((rounded(term + log),), with_log, np.array([[log]]), "logarithm"))
            # Over the measured sizes, the exponential may grow by a multiple of what the term leaves unexplained.
            width = max(3, 5 * np.ptp(self._means.y - term @ basis.measured))
            directions = width * np.array([[power / np.ptp(power @ basis.measured), rate / max(rate @ basis.measured)]])
            found.append(Candidate((term,), weight + math.log(prior.any_exponential), directions, "exponential"))
        return found

    def usual_laws(self) -> list[Law]:
        """Search among the usual laws, and list the likeliest first."""
        basis = self._basis
        exponentials = [rounded(e * basis.units[place]) for place, usual in basis.further.items() for e in usual]
        starts = [self._levelled(term) for term in [rounded(0 * basis.units[0]), *exponentials]]
        scores = self._scores((term,) for term in starts)
        scores |= self._scores([*self._lines(starts[0]), *self._lines(_ranked(scores)[0][0])])
        return self._climb(scores, exponentials)

    def _laws_like(self, claim: Law) -> list[Law]:
        """Search among the laws that share the unusual parts of the claim, and list the likeliest first."""
        return self._climb(self._scores([claim, *(self._lines(self._levelled(*claim)) if len(claim) == 1 else ())]), [])

    def _climb(self, scores: dict[Law, float], exponentials: list[Exponents]) -> list[Law]:
        """Go on from the best laws so far by changing, dropping or adding a term, and rank all that were scored."""
        if self._basis.count == 1:  # there are no sums, and one line holds all terms
            return _ranked(scores)
        simple, done = self._simple_terms(exponentials), set[Law]()
        scores |= self._scores(self._extended([(term,) for term in simple], simple))
        for _ in range(_ROUNDS):
            beam = [law for law in _ranked(scores)[: 2 * _BEAM] if law not in done][:_BEAM]
            if not beam:
                break
            done.update(beam)
            parts = [law[:at] + law[at + 1 :] for law in beam for at in range(len(law)) if len(law) > 1]
            near = [
                *parts,
                *(other for law in beam for other in self._near(law)),
                *self._extended(beam + parts, simple),
            ]
            scores |= self._scores(law for law in near if law not in scores)
        return _ranked(scores)

    def _levelled(self, term: Exponents) -> Exponents:
        """Add the powers to a term that the slopes of the data suggest, in multiples of ½."""
        basis, is_known = self._basis, self._likelihood.is_known
        rows = is_known | (is_known.sum() <= basis.count)
        rest = self._means.y - term @ basis.measured
        slopes = np.linalg.lstsq(with_intercept(basis.region.logs.T)[rows], rest[rows])[0][1:]
        return rounded(term + np.round(2 * slopes) / 2 @ basis.units[: basis.count])

    def _lines(self, term: Exponents) -> Iterator[Law]:
        """Vary a term in one variable at a time: its power by up to 2.5, and its logarithm over all usual ones."""
        count = self._basis.count
        for place, halves, logs in product(range(count), range(-5, 6), USUAL_LOGS):
            yield (_changed(term, {place: halves / 2, count + place: logs - term[count + place] // 1}),)

    def _near(self, law: Law) -> Iterator[Law]:
        """Vary a law by a power or a logarithm in one term or in all, or by an exponential or a ratio in one."""
        basis, count = self._basis, self._basis.count

        def varied(terms: Law, changes: dict[int, float]) -> Law:
            return law_with(_changed(term, changes) if term in terms else term for term in law)

        groups = dict.fromkeys([*zip(law), law])  # each term alone, and all together
        for terms, place, step, logs in product(groups, range(count), (0, -1, -0.5, 0.5, 1), (0, -1, 1)):
            if all(-1 <= term[count + place] + logs <= 3 for term in terms):
                yield varied(terms, {place: step, count + place: logs})
        for term, (place, exponents) in product(law, basis.further.items()):
            if any(term[2 * count : -1]):
                yield from (varied((term,), {place: exponent - term[place]}) for exponent in (0, *exponents))
            if place in basis.ratios and term[log := count + basis.ratios[place][0]] >= 1 > term[place]:
                yield varied((term,), {place: 1 - term[place], log: -1})  # log x becomes log(x/y)

    def _simple_terms(self, exponentials: list[Exponents]) -> list[Exponents]:
        """List the terms that a sum may start with, or be extended by."""
        basis, count = self._basis, self._basis.count
        logs = [*basis.units[count : 2 * count], 0]
        plain = [
            rounded(powers @ basis.units[:count] + log)
            for powers in product(_SIMPLE_POWERS, repeat=count)
            for log in logs
        ]
        plain.sort(key=lambda term: sum(map(abs, term[:count])) / 2 - self._weights.of_term(term)[0])
        # A rising exponential has to fit into the span of the times. A falling one may drop as far as it likes.
        span = np.ptp(self._means.y) + 10
        possible = [term for term in exponentials if np.ptp(term @ basis.measured) < span or min(term) < 0]
        return plain[:_SIMPLE_TERMS] + [rounded(np.add(*pair)) for pair in product(possible, plain[: 4**count // 2])]

    def _extended(self, laws: list[Law], simple: list[Exponents]) -> list[Law]:
        """Find the best sums of one of these laws and a simple term, by least squares on the relative errors.

        All pairs are fitted at once, by the formula for adding one column to a regression. Each constant of a sum has
        to come out positive.
        """

        def columns(terms: list[Exponents] | list[Law]) -> Floats:
            """Return term / mean time at the settings that have a mean, scaled to be at most 1."""
            ratios = (terms @ self._basis.measured - self._means.y)[..., self._likelihood.is_known]
            scaled: Floats = np.exp(ratios - ratios.max(axis=-1, keepdims=True))
            return scaled

        found, new = dict[Law, float](), columns(simple)
        weights = [self._weights.of_term(term)[0] for term in simple]
        for group in _by_length(law for law in laws if len(law) < 3):
            old = columns(group)
            inverse, overlap, own = np.linalg.pinv(old @ old.mT), old @ new.T, old.sum(axis=2, keepdims=True)
            shift, before = inverse @ overlap, inverse @ own
            along = new.sum(axis=1) - (shift * own).sum(axis=1)
            added = along / np.maximum((new**2).sum(axis=1) - (shift * overlap).sum(axis=1), 1e-9)
            error = np.maximum(1 - ((before * own).sum(axis=1) + added * along) / new.shape[1], 0) + 0.05**2
            scores = np.add.outer([*map(self._weights.of_law, group)], weights) - 8 * np.log(error)
            scores[(added <= 0) | (before <= shift * added[:, None]).any(axis=1)] = -np.inf
            for place in np.argsort(-scores, axis=None)[:_SUMS_TRIED]:
                row, column = divmod(place, len(simple))
                found[law_with([*group[row], simple[column]])] = scores[row, column]
        return [law for law, score in found.items() if math.isfinite(score)]

    def _scores(self, laws: Iterable[Law]) -> dict[Law, float]:
        """Score these laws. Those in which one term dominates another are left out, unless they are claimed."""
        basis, found, settings = self._basis, {}, len(self._means.y)
        for group in _by_length(dict.fromkeys(laws)):
            exponents, terms = np.array(group), len(group[0])
            excess = (exponents[:, :, None] - exponents[:, None]) @ basis.growth[:, : basis.count]
            is_law = (excess.max(axis=3) > NO_GROWTH).sum(axis=(1, 2)) == terms * (terms - 1)
            is_law |= [law == basis.claim for law in group]
            if count := is_law.sum():
                none = np.zeros((count, terms, 0, settings))
                models = Models(exponents[is_law] @ basis.measured, none, none[:, :, None], np.ones((count, 1)))
                _, cost, _, scores, weakest, *_ = self._likelihood.integrate(models, np.zeros(count, dtype=int))
                # If the means scatter more than was allowed for, all errors are taken to be that much larger.
                scatter = np.maximum(2 * cost / settings, 1)
                scores += cost - cost / scatter - settings * np.log(scatter) / 2 + self._prior.for_weakest_term(weakest)
                for law, score in zip(compress(group, is_law), scores, strict=True):
                    found[law] = score + self._weights.of_law(law)
        return found


def _ranked(scores: dict[Law, float]) -> list[Law]:
    return sorted(scores, key=scores.__getitem__, reverse=True)


def _by_length(laws: Iterable[Law]) -> Iterator[list[Law]]:
    """Group laws by their number of terms, so that each group makes one array."""
    return (list(group) for _, group in groupby(sorted(laws, key=len), len))


def _changed(term: Exponents, changes: dict[int, float]) -> Exponents:
    """Add to the exponents at some places of a term."""
    exponents = list(term)
    for place, change in changes.items():
        exponents[place] = round(exponents[place] + change, 8)
    return tuple(exponents)
