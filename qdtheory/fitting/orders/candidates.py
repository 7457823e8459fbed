"""The laws that compete to explain the means. They are the same whichever of the usual laws is claimed."""

import math
from typing import Literal, NamedTuple

import numpy as np

from qdtheory.fitting.bounds.expression import Floats
from qdtheory.fitting.orders.basis import Law, LawBasis
from qdtheory.fitting.orders.points import Points
from qdtheory.fitting.orders.search import LawSearch
from qdtheory.fitting.orders.weights import LawWeights

Form = Literal["regular", "power", "logarithm", "exponential"]

_MOST_LAWS, _FEWEST_LAWS = 60, 16
# Laws times settings. Many settings cost much to fit, and they leave few laws in play.
_MOST_WORK = 2800
_POWER_WIDTH = 2.0


class Candidate(NamedTuple):
    """An irregular one adds fitted multiples of `directions` to its exponents, which go by term and factor."""

    law: Law
    log_weight: float
    directions: Floats
    form: Form = "regular"

    @classmethod
    def of(cls, law: Law, log_weight: float) -> "Candidate":
        return cls(law, log_weight, np.zeros((len(law), 0, len(law[0]))))


def candidates(points: Points, basis: LawBasis, weights: LawWeights) -> tuple[list[Candidate], list[Candidate]]:
    """Those that compete whatever is claimed, and those that the claim adds."""
    search, count = LawSearch(points, basis, weights), basis.count
    usual = [] if basis.follows_loosely else search.usual_laws()
    if basis.has_own_exponential:
        usual = [law for law in usual if not np.any(np.array(law)[:, basis.exponentials])]
    most = min(_MOST_LAWS, max(_FEWEST_LAWS, _MOST_WORK // len(points.log_time))) if count > 1 else _MOST_LAWS
    usual = usual[:most]
    is_usual = usual and all(map(basis.is_usual, basis.claim))
    # If the search missed a good claim, it may have missed a better law beside it, and the claim would win unopposed.
    is_missed = is_usual and basis.claim not in usual and search.outscores(basis.claim, usual[-1])
    alike = [] if is_usual and not is_missed else search.laws_like(basis.claim)[: most // 2]
    added = [basis.claim, *alike]
    if basis.as_written:
        added += [(basis.as_written,), *search.laws_like((basis.as_written,))[: most // 2]]
    added = [law for law in dict.fromkeys(added) if law not in usual]
    first, second = ([Candidate.of(law, weights.of_law(law)) for law in laws] for laws in (usual, added))
    alike = [law for law in alike if not usual or np.any(np.array(law)[:, 2 * count :])]
    return first + _irregular(usual, points, basis, weights), second + _irregular(alike, points, basis, weights)


def _irregular(laws: list[Law], points: Points, basis: LawBasis, weights: LawWeights) -> list[Candidate]:
    """The likeliest laws with any other power, logarithm or exponential, without which the nearest would always win."""
    count, prior, units = basis.count, points.prior, np.eye(len(basis.claim[0]))
    for_a_power = math.log(prior.any_power * math.sqrt(2 * math.pi) * _POWER_WIDTH)
    for_a_logarithm = math.log(prior.any_logarithm * math.sqrt(2 * math.pi))
    single = [law for law in laws if len(law) == 1]
    plain = [law for law in single if not any(law[0][basis.exponentials])][:1]
    single = list(dict.fromkeys(plain + single[: count > 1 or not plain]))
    found = []

    def freed(law: Law, at: int, places: list[int]) -> tuple[Law, float]:
        """Without the logarithms of these variables, and with a weight that their powers have no part in."""
        term = np.array(law[at])
        term[[count + place for place in places]] = 0
        whole = term.copy()
        whole[places] = np.round(term[places])
        weight = weights.of_law((*law[:at], tuple(whole.tolist()), *law[at + 1 :])) + len(places) * weights.of_oddity(
            len(law)
        )
        return (*law[:at], tuple(term.tolist()), *law[at + 1 :]), weight

    for law in dict.fromkeys(single + laws[: count > 1]):
        groups = [[place] for place in range(count)] + [list(range(count))] * (count > 1)
        for at in range(len(law)):
            for places in groups:
                start, weight = freed(law, at, places)
                directions = np.zeros((len(law), len(places), len(units)))
                directions[at] = _POWER_WIDTH * units[places]
                found.append(Candidate(start, weight + len(places) * for_a_power, directions, "power"))
    for law in single:
        for place, logs in enumerate(points.region.logs):
            start, weight = freed(law, 0, [place])
            logarithm = units[count + place]
            with_logarithm = (tuple((start[0] + logarithm).tolist()),)
            found.append(Candidate(with_logarithm, weight + for_a_logarithm, np.array([[logarithm]]), "logarithm"))
            # It may grow over the sizes by a multiple of the bend that a power leaves.
            width = max(3.0, 5 * float(np.ptp(points.log_time - start[0] @ basis.measured)))
            rate = units[2 * count + place] / basis.measured[2 * count + place].max()
            directions = width * np.array([[units[place] / np.ptp(logs), rate]])
            found.append(Candidate(start, weight + math.log(prior.any_exponential), directions, "exponential"))
    return found
