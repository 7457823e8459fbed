"""What the comparison of orders promises on any data. Seeded; no test here rests on chance unless it says so."""

from itertools import pairwise

import numpy as np
import pytest
from scipy.special import logsumexp

from qdtheory.fitting.api import fit
from qdtheory.fitting.bounds import parse_bound
from qdtheory.fitting.evidence import gather
from qdtheory.fitting.orders.basis import LawBasis
from qdtheory.fitting.orders.laplace import Likelihood, Models
from qdtheory.fitting.orders.region import Region
from qdtheory.fitting.sample import Sample
from qdtheory.fitting.verdict import judge, ranking_of

SIZES = 2.0 ** np.arange(4, 13)
SHORT = np.arange(10.0, 101, 10)
ASCENDING = ["n^1.5", "n^1.5 log n", "n^2 / log n", "n^2", "n^2 log n", "n^2 log^2 n", "n^2.5", "n^3"]


def runs_of(law, sizes, runs, seed=0, shape=9):
    n = np.repeat(sizes, runs)
    return n, law(n) * np.random.default_rng(seed).gamma(shape, 1 / shape, n.size)


def sample(n, times):
    return Sample({"n": n}, np.log(times), n < 0, independent=True)


def verdict(data, text):
    """That of `fit` on Θ, from a ranking of its own, but without the time that reasons and advice take."""
    ranking = ranking_of(gather(sample(*data), parse_bound(text)))
    return ranking.verdict(ranking.posterior.basis.claim, "theta")


def integrated(y, noise, offset, lower, handover=0.0):
    models = Models(offset[None], np.zeros((1, len(offset), 0, len(y))), lower[None], np.array([[handover]]))
    likelihood = Likelihood(y, np.zeros(len(y), bool), [noise**2 * np.eye(len(y))], 2.5)
    return likelihood.integrate(models, np.zeros(1, np.intp)).log_likelihood[0]


@pytest.mark.parametrize("noise", [0.1, 0.01, 1e-4])
def test_the_integral_matches_quadrature_at_any_precision(noise):
    y, term = np.log(3 * (1 + 5 / SIZES)), 8 / SIZES
    level, z = np.log(3) + noise * np.linspace(-6, 6, 401), 5 / 8 + noise * np.linspace(-24, 24, 401)
    residuals = y - level[:, None, None] - np.log1p(z[:, None] * term)
    log_density = -(residuals**2).sum(axis=2) / (2 * noise**2) - z**2 / 2 - 9 * np.log(noise)
    cell = (level[1] - level[0]) * (z[1] - z[0]) / (2 * np.pi)
    found = integrated(y, noise, np.zeros((1, 9)), term.reshape(1, 1, 1, 9))
    assert found == pytest.approx(logsumexp(log_density) + np.log(cell), abs=0.1)


def test_the_integral_for_a_sum_matches_quadrature():
    terms, noise, steps = np.log([SIZES, 300 + 0 * SIZES]), 0.05, np.linspace(-0.4, 0.4, 101)
    y = np.logaddexp(terms[0] + 1, terms[1])
    a, b, u = (axis[..., None] for axis in np.meshgrid(1 + steps, steps, 2 * steps))
    q = (1 + np.exp(1.3 * u)) / 2
    errors = ((y - np.logaddexp(q * (a + terms[0]), q * (b + terms[1])) / q) ** 2).sum(axis=3, keepdims=True)
    log_density = -errors / (2 * noise**2) - 9 * np.log(noise) - (a - b) ** 2 / (2 * 2.5**2) - np.log(2.5) - u**2 / 2
    cell = 2 * (steps[1] - steps[0]) ** 3 / (2 * np.pi) ** 1.5
    found = integrated(y, noise, terms, np.zeros((2, 1, 0, 9)), 1.3)
    assert found == pytest.approx(logsumexp(log_density) + np.log(cell), abs=0.1)


@pytest.mark.parametrize(
    ("text", "law"),
    [
        ("n^2 (log n - 1)", "n² log n"),
        ("n^2 (log n + r)", "n² log n"),
        ("n m log(n r)", "n³ log n"),
        ("binom(n, 2) / log n", "n² / log n"),
        ("n^1.585 + 100 n", "n^1.585"),
        ("2^(n + 1) log n", "2^n log n"),
    ],
)
def test_the_order_of_a_bound_is_found_however_it_is_written(text, law):
    region = Region(("n",), {"n": SIZES, "m": SIZES * (SIZES - 1) / 2, "r": np.full(9, 64.0)})
    basis = LawBasis(region, parse_bound(text))
    assert basis.bound_of(basis.claim).text == law


@pytest.mark.parametrize("runs", [1, 10, 300])
@pytest.mark.parametrize("law", [lambda n: n**2 + 60 * n, lambda n: n**2 * (np.log(n) - 1.5)])
def test_verdicts_only_harden_with_the_distance_from_the_data(law, runs):
    data = runs_of(law, SHORT, runs)
    listed = fit(data).alternatives
    verdicts = [verdict(data, text) for text in ASCENDING]
    assert verdicts == [listed[parse_bound(text).text] for text in ASCENDING]
    assert verdicts.count("supported") <= 1
    mildness = [*map(("refuted", "inconclusive", "supported").index, verdicts)]
    peak = int(np.argmax(mildness))
    assert all(a <= b for a, b in pairwise(mildness[: peak + 1]))
    assert all(a >= b for a, b in pairwise(mildness[peak:]))


def test_the_claim_does_not_change_the_probabilities():
    data = runs_of(lambda n: n**2 + 60 * n, SHORT, 30)
    first, *others = ({o.bound.text: o.probability for o in fit(data, text).orders} for text in ASCENDING[2:6])
    assert len(first) > 1
    assert others == [pytest.approx(first, rel=1e-3)] * 3


def test_upper_and_lower_bounds_gather_their_side():
    data = runs_of(lambda n: n**2, SHORT, 10)
    at, upper, lower = (fit(data, "n^2", kind=kind).probability for kind in ("theta", "O", "omega"))
    assert at < min(upper, lower)
    assert upper + lower - at == pytest.approx(1, abs=0.005)  # a free logarithm can match the order and is not it


@pytest.mark.parametrize(
    ("text", "law", "usual"),
    [
        ("n^1.585", lambda n: n**1.585, ["n^1.5", "n^1.5 log n"]),
        ("n^2.25", lambda n: n**2.25, ["n^2 log n", "n^2 log^2 n", "n^2.5"]),
        ("n log log n", lambda n: n * np.log(np.log(n)), ["n", "n log n"]),
    ],
)
def test_an_unusual_order_is_never_supported_beside_a_usual_one(text, law, usual):
    assert fit((SIZES, law(SIZES)), text).verdict == "supported"
    for data in [(SIZES, law(SIZES)), runs_of(law, SIZES, 100), runs_of(law, SHORT, 100)]:
        assert [verdict(data, bound) for bound in (text, *usual)].count("supported") <= 1


@pytest.mark.parametrize("text", ["2^n", "n^n", "n!", "n^100"])
def test_bounds_astronomically_far_from_the_data(text):
    result = fit((SIZES, SIZES**2), text, kind="O")
    assert (result.verdict, result.tight) == ("supported", False)  # so Θ is refuted
    assert fit((SIZES, SIZES**2), text, kind="omega").verdict == "refuted"


def test_exponentials_are_told_from_powers_and_from_each_other():
    n = np.arange(4.0, 40, 4)
    bounds = {"2^n": "supported", "n 2^n": "refuted", "1.9^n": "refuted", "n^9": "refuted", "O(3^n)": "supported"}
    assert {text: fit((n, 2**n), text).verdict for text in bounds} == bounds


def test_a_step_in_the_cost_does_not_break_a_slack_bound():
    data = runs_of(lambda n: n * (1 + 2 / (1 + (1000 / n) ** 2)), SIZES, 5, shape=900)
    assert fit(data, "O(n^2)").verdict == "supported"


def test_a_slack_product_covers_a_sum_of_two_variables():
    n, m = (axis.ravel() for axis in np.meshgrid(SIZES, SIZES[:6]))
    table = {"n": n, "m": m, "time": n + m}
    product = fit(table, "O(n m)")
    assert (fit(table, "n + m").verdict, product.verdict, product.tight) == ("supported", "supported", False)


def test_a_fit_draws_no_random_numbers():
    data = sample(*runs_of(lambda n: n, SHORT, 5))
    assert judge(data, parse_bound("n")).to_dict() == judge(data, parse_bound("n")).to_dict()
