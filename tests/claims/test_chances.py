"""Chances and thresholds, on laws that are known. Each verdict here goes wrong in under 1% of seeds."""

import math

import numpy as np
import pytest
from scipy import stats

import qdtheory
from qdtheory import Chance, Claim, InputError, Series, grid
from qdtheory.checks import Threshold
from qdtheory.fitting.transition import transition_of
from qdtheory.fitting.vanishing import probability_of_vanishing


@qdtheory.simulator
def memoryless(n, rng):
    return rng.exponential(n)


@qdtheory.simulator
def best_of(n, rng, budget, tries):
    """It finishes if one of its tries hits a chance of 1/n. Half of the runs do at about n ln 2 tries."""
    return (1, False) if rng.geometric(1 / n) <= tries else (budget, True)


def finding(check):
    return qdtheory.check(Claim("mine", statement="It holds.", checks=[check]), jobs=1)["mine"].findings[0]


SERIES = Series("s", grid(memoryless, n="8..2048:4"), 1000)


@pytest.mark.parametrize(
    ("within", "claim", "expected"),
    [
        ("n", {"at_least": 0.55, "at_most": 0.7}, "supported"),  # the truth is 1 − 1/e
        ("n", {"at_least": 0.7}, "refuted"),
        ("n", {"at_most": 0.55}, "refuted"),
        (0.5, {"at_most": "0.01 + 1/n"}, "supported"),  # a time that is no whole number
        ("n log n", {"at_least": "0.99 - 10/n"}, "supported"),  # the limit is negative at first
        ("n", {"at_most": 0}, "refuted"),
        ("n^0.25", {"tends_to": 0}, "supported"),
        ("sqrt(n)", {"tends_to": 0}, "inconclusive"),  # it is still 2% at the largest size, and might stay near that
        ("n log n", {"tends_to": 1}, "supported"),
        ("n / 20", {"tends_to": 0}, "refuted"),
        ("2 n", {"tends_to": 1}, "refuted"),
    ],
)
def test_a_chance(within, claim, expected):
    assert finding(Chance(SERIES, within, **claim)).verdict == expected


def test_no_run_has_to_finish_and_the_interval_is_exact():
    series = Series("QD", grid("trap", n="24,32", mask="n/2", goal="optimum"), 60)
    found = finding(Chance(series, within=lambda setting: setting.n**2, at_most=0.1))
    assert (found.verdict, found.stopped) == ("supported", 120)
    assert found.estimate.high == pytest.approx(stats.binomtest(0, 60).proportion_ci().high)


def test_it_says_how_many_runs_a_chance_needs():
    def with_runs(runs):
        return finding(Chance(Series("s", grid(memoryless, n=10**9), runs), 1, at_most=0.01))

    needed = with_runs(20).details["runs_needed"]
    assert f"about {needed} runs" in with_runs(20).summary
    assert [with_runs(runs).verdict for runs in (needed - 1, needed)] == ["inconclusive", "supported"]


def test_a_budget_of_the_whole_evaluations_is_enough():
    series = Series("s", grid("trap", n=12, algorithm="ea", budget=100), 100)
    assert finding(Chance(series, 100.5, at_most=0.2)).verdict == "supported"
    assert finding(Chance(series, at_most=0.2)).verdict == "supported"


def test_runs_of_a_table_that_were_stopped_early_leave_it_open():
    table = {"n": [8] * 200, "time": [5] * 200, "censored": [True] * 200}
    assert finding(Chance(Series("s", table), 5, at_most=0.1)).verdict == "supported"
    assert "too early" in finding(Chance(Series("s", table), 5.9, at_most=0.1)).summary


def test_a_simulator_that_returns_its_budget_has_stopped():
    gives_up = qdtheory.simulator(lambda n, rng, budget: min(budget, rng.geometric(2.0**-n)))
    assert finding(Chance(Series("s", grid(gives_up, n=30, budget=100), 100), 100, at_most=0.05)).verdict == "supported"


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Chance(Series("s", grid(memoryless, n=8, budget=50), 9), "n^2", at_most=0.1), "below the time 64"),
        (lambda: Chance(Series("s", grid("onemax", n=8), 9), at_most=0.1), "needs the time"),
        (lambda: Chance(SERIES, "n"), "needs at_most"),
        (lambda: Chance(Series("s", grid("onemax", n=8, goal="none", budget=9), 9), at_most=0.1), "goal is none"),
        (lambda: finding(Chance(SERIES, "n", at_least=60)), "above 1"),
        (lambda: finding(Chance(SERIES, "n", at_most=math.nan)), "no number"),
        (lambda: Threshold(SERIES, "lam", "log n", within="n^2"), "within is a margin"),
        (lambda: Chance(SERIES, "n", at_most=0.1, tends_to=0), "needs at_most"),
        (lambda: Chance(SERIES, "n", tends_to=0.5), "0 or 1"),
        (lambda: Chance(SERIES, "2^Omega(n)", tends_to=0), "hides a constant"),
        (lambda: finding(Chance(SERIES, "n", at_least=0.5, at_most=0.4)), "above at_most"),
        (lambda: Threshold(Series("s", grid("onemax", n=8, c="1,2"), 9), "c", "log n"), "has none"),
        (lambda: Threshold(SERIES, "lam", "log n"), "no positive variable"),
        (lambda: Threshold(SERIES, "n", "log n"), "cannot depend"),
    ],
)
def test_what_cannot_be_tested_is_refused(make, cause):
    with pytest.raises(InputError, match=cause):
        make()


@pytest.mark.parametrize(
    ("chance", "vanishes"),
    [
        (lambda n: 1 / np.sqrt(n), True),
        (lambda n: np.exp(-n / 100), True),
        (lambda n: 0.05 + 0 * n, False),
        (lambda n: 0.5 + 0 * n, False),
    ],
)
def test_a_limit_is_mostly_decided_and_not_misjudged(chance, vanishes):
    sizes, rng = 2.0 ** np.arange(4, 11), np.random.default_rng(1)
    found = [
        probability_of_vanishing(sizes, rng.binomial(1000, chance(sizes)) / 1000, np.full(7, 1000)) for _ in range(6)
    ]
    supported, refuted = sum(p >= 0.85 for p in found), sum(p < 0.02 for p in found)
    assert (refuted if vanishes else supported) == 0
    assert (supported if vanishes else refuted) >= 3


@pytest.mark.parametrize("slope", [4, -12, 200])
def test_the_interval_of_a_threshold_holds_the_truth(slope):
    """A right interval misses over 8 times in 50 with the chance 0.1%. At the slope 200 the transition is a step."""
    values, rng, misses = np.geomspace(2, 12, 9), np.random.default_rng(1), 0
    for truth in rng.uniform(math.log(4), math.log(6), 50):
        shares = rng.binomial(40, stats.logistic.cdf(slope * (np.log(values) - truth))) / 40
        found = transition_of(values, shares, np.full(9, 40))
        misses += abs(found.middle - truth) > 1.96 * found.error
    assert misses <= 8


def test_the_width_of_a_transition():
    values = np.geomspace(1, 100, 21)
    found = transition_of(values, values**2 / (values**2 + 100), np.full(21, 10**6))
    assert (math.exp(found.middle), found.width) == pytest.approx((10, 30 - 10 / 3), rel=1e-3)


TRIES = Series("s", grid(best_of, n="32..8192:4", tries="n/4,n/2,3n/4,n,3n/2,2n", budget=2), 400)


@pytest.mark.parametrize(
    ("formula", "expected"),
    [("n log(2)", "supported"), ("Θ(n)", "supported"), ("2 n", "refuted"), ("O(sqrt(n))", "refuted")],
)
def test_a_threshold(formula, expected):
    found = finding(Threshold(TRIES, "tries", formula))
    assert found.verdict == expected
    for row in found.details["thresholds"]:
        assert row["threshold"]["value"] == pytest.approx(row["size"] * math.log(2), rel=0.15)
    assert [panel.x_label for panel in found.panels] == [r"$\mathrm{tries}$ / its threshold", "$n$"]


def test_a_threshold_outside_the_measured_values_is_not_guessed():
    series = Series("s", grid(best_of, n="8..512:4", tries="2,4,8,16", budget=2), 100)
    found = finding(Threshold(series, "tries", "Θ(n)"))
    assert found.verdict == "inconclusive"
    assert "At n = 32, 128, 512," in found.summary


def test_a_slow_fall_and_a_small_limit_are_not_misjudged():
    large, small = 10.0 ** np.arange(3, 8), 2.0 ** np.arange(4, 11)
    assert probability_of_vanishing(large, 1 / np.log(large), np.full(5, 10**5)) > 0.02
    assert probability_of_vanishing(small, 0.03 + 2 / small, np.full(7, 1000)) < 0.85
