"""What the comparison of orders promises on any data. Seeded; no test here rests on chance unless it says so."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from scipy.special import logsumexp

from qdtheory.fitting.api import fit
from qdtheory.fitting.bounds import parse_bound
from qdtheory.fitting.bounds.growth import growth_of
from qdtheory.fitting.expansions.laplace import Models, integrate
from qdtheory.fitting.sample import Sample
from qdtheory.fitting.verdict import decide, gather, judge

SIZES = 2.0 ** np.arange(4, 13)
SHORT = np.arange(10.0, 101, 10)
LADDER = ["n^1.5", "n^1.5 log n", "n^2 / log n", "n^2", "n^2 log n", "n^2 log^2 n", "n^2.5", "n^3"]


def runs_of(law, sizes, runs, seed=0, shape=9):
    n = np.repeat(sizes, runs)
    return n, law(n) * np.random.default_rng(seed).gamma(shape, 1 / shape, n.size)


def sample(n, times):
    return Sample({"n": n}, np.log(times), n < 0, independent=True)


@pytest.mark.parametrize("noise", [0.1, 0.01, 1e-4])
def test_the_integral_matches_quadrature_at_any_precision(noise):
    y, term = np.log(3 * (1 + 5 / SIZES)), 8 / SIZES
    variance, ones = np.full((1, 9), noise**2), np.ones((1, 9, 1))
    found = integrate(Models(y[None], variance, term[None, :, None], np.zeros(1), ones, np.zeros(9, bool)))
    level, z = np.log(3) + noise * np.linspace(-6, 6, 401), 5 / 8 + noise * np.linspace(-24, 24, 401)
    residuals = y - level[:, None, None] - np.log1p(z[:, None] * term)
    log_density = -(residuals**2).sum(axis=2) / (2 * noise**2) - z**2 / 2 - 9 * np.log(noise)
    cell = (level[1] - level[0]) * (z[1] - z[0]) / (2 * np.pi)
    assert found.log_weight[0] == pytest.approx(logsumexp(log_density) + np.log(cell), abs=0.1)


@pytest.mark.parametrize(
    ("text", "power", "logs"),
    [
        ("n^2 (log n - 1)", 2, 1),
        ("n^2 (log n + r)", 2, 1),
        ("n m log(n r)", 3, 1),
        ("binom(n, 2) / log n", 2, -1),
        ("n^1.585 + 100 n", 1.585, 0),
        ("2^n log n", np.inf, 1),
        ("r^(-n)", -np.inf, 0),
    ],
)
def test_the_order_of_a_bound_is_found_however_it_is_written(text, power, logs):
    variables = {"n": SIZES, "m": SIZES * (SIZES - 1) / 2, "r": np.full(9, 64.0)}
    growth = growth_of(parse_bound(text), "n", variables, ("n",))
    assert (growth.power, growth.logs) == (power, logs)


@pytest.mark.parametrize("runs", [1, 10, 300])
@pytest.mark.parametrize("law", [lambda n: n**2 + 60 * n, lambda n: n**2 * (np.log(n) - 1.5)])
def test_verdicts_only_harden_with_the_distance_from_the_data(law, runs):
    data = runs_of(law, SHORT, runs)
    listed = fit(data).alternatives
    verdicts = [fit(data, text).verdict for text in LADDER]
    assert verdicts == [listed[parse_bound(text).text] for text in LADDER]
    assert verdicts.count("supported") <= 1
    mildness = [("refuted", "inconclusive", "supported").index(verdict) for verdict in verdicts]
    peak = int(np.argmax(mildness))
    assert all(a <= b for a, b in pairwise(mildness[: peak + 1]))
    assert all(a >= b for a, b in pairwise(mildness[peak:]))


def test_the_claim_does_not_change_the_probabilities():
    data = runs_of(lambda n: n**2 + 60 * n, SHORT, 30)
    first, *others = ({o.bound.text: o.probability for o in fit(data, text).orders} for text in LADDER[2:6])
    assert len(first) > 1
    assert others == [pytest.approx(first, rel=1e-3)] * 3


def test_upper_and_lower_bounds_gather_their_side():
    data = runs_of(lambda n: n**2, SHORT, 10)
    at, upper, lower = (fit(data, "n^2", kind=kind).probability for kind in ("theta", "O", "omega"))
    assert at < min(upper, lower)
    assert upper + lower - at == pytest.approx(1)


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
        assert [fit(data, bound).verdict for bound in (text, *usual)].count("supported") <= 1


@pytest.mark.parametrize("text", ["2^n", "n^n", "n!", "n^100"])
def test_bounds_astronomically_far_from_the_data(text):
    verdicts = [fit((SIZES, SIZES**2), text, kind=kind).verdict for kind in ("theta", "O", "omega")]
    assert verdicts == ["refuted", "supported", "refuted"]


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
    assert [fit(table, text).verdict for text in ("n + m", "O(n m)", "n m")] == ["supported", "supported", "refuted"]


def test_the_ratio_of_two_samples_is_judged():
    def means(law, seed):
        return gather(sample(*runs_of(law, SIZES, 400, seed)), parse_bound("1"), ["n"])

    baseline = means(lambda n: n**2 * (np.log(n) - 2), 0)
    laws = (lambda n: 5 * n**2 * (np.log(n) - 2), lambda n: n**2 * np.log(n) * (np.log(n) - 2))
    ratios = (replace(baseline, means=means(law, 1).means.divided_by(baseline.means)) for law in laws)
    assert [decide(ratio, "O").verdict for ratio in ratios] == ["supported", "refuted"]  # false alarm below 1e-2


def test_a_fit_draws_no_random_numbers():
    data = sample(*runs_of(lambda n: n, SHORT, 5))
    assert judge(data, parse_bound("n")) == judge(data, parse_bound("n"))
