"""Seeded. A comment gives the chance that correct code fails on a new seed, unless that is negligible."""

import math

import numpy as np
import pytest

from qdtheory.errors import InputError
from qdtheory.fitting.bounds import parse_bound
from qdtheory.fitting.evidence import gather
from qdtheory.fitting.regression import Line, regress
from qdtheory.fitting.sample import Sample
from qdtheory.fitting.statistic import MEAN
from qdtheory.fitting.verdict import conclude, judge, ranking_of

WIDE = 2.0 ** np.arange(4, 15)


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def sample(n, times, budget=np.inf, **others):
    return Sample({"n": n, **others}, np.log(np.minimum(times, budget)), times > budget)


def verdicts(data, *bounds, **options):
    """Usual laws share one ranking, and no advice is sought, which saves most of the time."""
    first, *others = (gather(data, parse_bound(bound)) for bound in bounds)
    ranking = ranking_of(first)
    fits = [conclude(first, ranking, with_advice=False, **options)]
    for evidence in others:
        law = ranking.posterior.basis.usual_law_of(evidence.bound)
        fits.append(conclude(evidence, ranking if law else ranking_of(evidence), law=law, with_advice=False, **options))
    return [fit.verdict for fit in fits]


def excess_over_n(data):
    return Line(gather(data, parse_bound("n")).ratios).slope(0)


@pytest.mark.parametrize(
    ("sizes", "runs"), [(np.geomspace(100, 1e5, 7), 100), (2.0 ** np.arange(5, 10), [2000, 950, 450, 210, 100])]
)
def test_a_logarithm_is_resolved_despite_a_second_order_term(rng, sizes, runs):
    n = np.repeat(sizes, runs)
    right = 0
    for _ in range(20):
        data = sample(n, n * (n + 1) * (np.log(n) - 1.42 + np.maximum(rng.gumbel(size=n.size), -2)))
        right += verdicts(data, "n^2 log n", "n^2") == ["supported", "refuted"]
    assert right >= 16  # each is right with probability above 0.95: false alarm below 3e-3


def test_noise_free_values_separate_a_logarithm():
    data = sample(WIDE, WIDE**2 * np.log(WIDE))
    assert verdicts(data, "n^2 log n", "n^2", "n^2 log^2 n", "2^n") == ["supported"] + ["refuted"] * 3


def test_one_sided_bounds_are_tight_or_slack():
    data = sample(WIDE, 3 * WIDE**2)
    outcomes = {}
    for text in ("n", "n^2", "n^3"):
        ranking = ranking_of(evidence := gather(data, parse_bound(text)))
        for kind in ("O", "omega"):
            fit = conclude(evidence, ranking, kind)
            outcomes[kind, text] = fit.verdict, fit.tight
    assert outcomes["O", "n"] == outcomes["omega", "n^3"] == ("refuted", None)
    assert outcomes["O", "n^2"] == outcomes["omega", "n^2"] == ("supported", True)
    assert outcomes["O", "n^3"] == outcomes["omega", "n"] == ("supported", False)


def test_a_stated_tolerance_judges_the_slope():
    data = sample(WIDE, WIDE**2.04)
    assert verdicts(data, "n^2", tolerance=0.05) == ["supported"]
    assert verdicts(data, "n^2", tolerance=0.02) == ["refuted"]
    assert verdicts(data, "n^2", tolerance=0.02, kind="omega") == ["supported"]
    fit = judge(data, parse_bound("n^2"), tolerance=0.05)
    assert (fit.rule, fit.tolerance) == ("slope", {"n": 0.05})


@pytest.mark.parametrize("term", [lambda n: 200 * n, lambda n: -14 * n, lambda n: 30 * n**1.5, lambda n: 1e4])
def test_a_large_lower_order_term_is_not_taken_for_a_factor(term):
    n = WIDE[:6]
    fit = judge(sample(n, n**2 + term(n)), parse_bound("n^2"))
    assert abs(fit.excess["n"].value) > fit.tolerance["n"]
    assert fit.verdict == "supported"


def test_a_term_that_cancels_a_missing_logarithm_on_average_does_not_hide_it(rng):
    n = np.repeat(WIDE, 400)
    fit = judge(sample(n, n * np.log(n) * (1 + 40 / n) * rng.gamma(100, size=n.size)), parse_bound("n"))
    assert abs(fit.excess["n"].value) < fit.tolerance["n"]
    assert (fit.verdict, fit.orders[0].bound.text) == ("refuted", "n log n")


def test_more_runs_narrow_the_interval_of_a_curved_ratio(rng):
    widths = []
    for runs in (100, 20_000):
        n = np.repeat(WIDE[:6], runs)
        excess = excess_over_n(sample(n, n * (np.log(n) - 1) * rng.gamma(9, size=n.size)))
        widths.append(excess.high - excess.low)
    assert widths[1] < widths[0] / 2


def test_scatter_between_instances_widens_the_interval(rng):
    n = np.repeat(WIDE, 200)
    covered = 0
    for _ in range(40):
        times = n * np.repeat(rng.lognormal(0, 0.3, WIDE.size), 200) * rng.gamma(25, size=n.size)
        excess = excess_over_n(sample(n, times))
        covered += excess.low <= 0 <= excess.high
    assert covered >= 32  # false alarm 1e-4; sampling error alone would cover about 3


@pytest.mark.parametrize("runs", [1, 5, 50])
def test_intervals_cover(rng, runs):
    n = np.repeat(WIDE[:7], runs)
    slopes = [excess_over_n(sample(n, n * rng.exponential(size=n.size))) for _ in range(200)]
    covered = sum(slope.low <= 0 <= slope.high for slope in slopes)
    assert 178 <= covered <= 199  # false alarm below 1e-3


def test_the_mean_is_judged_and_not_the_typical_run(rng):
    n = np.repeat(WIDE[5:], 8000)
    times = np.where(rng.random(n.size) < 0.1, n**2, n)
    assert verdicts(sample(n, times), "n", "n^2") == ["refuted", "supported"]  # false alarm below 1e-3


def test_means_of_times_past_a_double():
    mean = MEAN.of(Sample({}, np.log(10) * np.array([3, 1000, 3, 1000]), [False] * 4))
    assert mean.log_mean == pytest.approx(1000 * math.log(10) - math.log(2))
    assert mean.relative_stderr == pytest.approx(3**-0.5)


def test_a_budget_cannot_fake_an_upper_bound(rng):
    n = np.repeat(WIDE[:6], 100)
    fit = judge(sample(n, n**3 * rng.gamma(9, 1 / 9, n.size), budget=2e4), parse_bound("n"), kind="O")
    assert fit.verdict == "inconclusive"
    assert "raise the budget" in fit.reason


def test_runs_stuck_far_behind_the_others_leave_the_mean_open(rng):
    n = np.repeat(WIDE, 100)
    times = np.where(rng.random(n.size) < 0.2, np.inf, n * rng.gamma(9, size=n.size))
    assert verdicts(sample(n, times, budget=1000 * n), "n") == ["inconclusive"]


def test_lower_limits_can_refute(rng):
    n = np.repeat(WIDE[:6], 100)
    data = sample(n, n**3 * rng.gamma(9, 1 / 9, n.size), budget=3e7)
    assert verdicts(data, "n", kind="O") == ["refuted"]


def test_each_free_variable_is_tested_and_followers_are_named():
    n, m = (axis.ravel() for axis in np.meshgrid(WIDE, WIDE[:4]))
    assert verdicts(sample(n, n**2 * m, m=m), "n^2 m", "n m^2") == ["supported", "refuted"]
    fit = judge(sample(WIDE, WIDE**4, m=WIDE * (WIDE - 1) / 2), parse_bound("m n^2"))
    assert (fit.verdict, list(fit.excess)) == ("supported", ["n"])
    assert "m follows n" in fit.notes[0]


@pytest.mark.parametrize(
    ("sizes", "advice"), [([8, 8], "No variable"), ([8, 64], "only 2"), ([100, 110, 120], "wider range")]
)
def test_too_little_data_says_what_is_missing(sizes, advice):
    n = np.array(sizes, dtype=float)
    fit = judge(sample(n, n), parse_bound("n"))
    assert fit.verdict == "inconclusive"
    assert advice in fit.reason


def test_sizes_that_are_all_different(rng):
    n = np.exp(rng.uniform(3, 10, 20_000))
    data = sample(n, n * np.log(n) * rng.exponential(size=n.size))
    assert verdicts(data, "n log n", "n") == ["supported", "refuted"]


def test_regression_recovers_the_factors_of_a_bound(rng):
    n, k = (np.repeat(axis.ravel(), 200) for axis in np.meshgrid(WIDE[:4], [2.0, 8, 32, 128, 512]))
    offset = k * np.log(n)
    log_time = offset + np.log(n) - np.log(k) / 2 - k * np.log(4) + np.log(rng.exponential(size=n.size))
    data = Sample({"n": n, "k": k}, log_time, n < 0)
    found = regress(data, {"n": np.log(n), "log k": np.log(k), "k": k}, offset)
    for name, truth in {"n": 1, "log k": -0.5, "k": -np.log(4), "intercept": 0}.items():
        assert abs(found[name].value - truth) < found[name].high - found[name].low < 0.5  # false alarm 4e-4
    with pytest.raises(InputError, match="independently"):
        regress(data, {"k": k, "twice": 2 * k}, offset)
