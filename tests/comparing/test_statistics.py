"""Against scipy and statsmodels, and against simulations whose truth is known."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.stats.multitest import multipletests

from qdtheory import compare
from qdtheory.comparing.findings import Pair, Times, best_value, chance_of_longer, difference_test, log_ratio
from qdtheory.fitting.sample import Sample


def times(values, budget=np.inf):
    return Times(Sample({}, np.log(np.minimum(values, budget)), values > budget))


def is_rare(failures, trials, rate=0.05):
    """It fails with a chance of 0.1% if the true rate is as stated."""
    return failures <= stats.binom.isf(0.001, trials, rate)


@pytest.mark.parametrize("budget", [10**6, 25])
def test_ranks_and_quartiles_agree_with_scipy(budget):
    rng = np.random.default_rng(0)
    cells = {(a, n): rng.geometric(1 / (n + 3 * at), 40) for at, a in enumerate("abc") for n in (5, 10)}
    frame = pd.DataFrame([(*key, t) for key in cells for t in cells[key]], columns=["name", "n", "time"])
    result = compare(frame.assign(time=frame.time.clip(upper=budget)), "name", budget=budget)
    pairs = result.to_frame()
    capped = {key: np.minimum(values, budget) for key, values in cells.items()}
    tests = [stats.mannwhitneyu(capped[row.first, row.n], capped[row.second, row.n]) for row in pairs.itertuples()]
    assert pairs.p.tolist() == pytest.approx([test.pvalue for test in tests])
    assert pairs.a12.tolist() == pytest.approx([test.statistic / 40**2 for test in tests])
    assert pairs.p_holm.tolist() == pytest.approx(multipletests(pairs.p, method="holm")[1])
    for row in result.to_frame("times").itertuples():
        values = cells[row.group, row.n]
        assert (row.runs, row.censored) == (40, (values >= budget).sum())
        assert [row.q1, row.median] == pytest.approx(np.quantile(values, [0.25, 0.5], method="averaged_inverted_cdf"))
        assert row.censored or row.mean == pytest.approx(values.mean())


def test_runs_that_stop_at_different_times():
    rng = np.random.default_rng(1)
    drawn = [(rng.exponential(mean, 400), rng.uniform(0.5, 6, 400)) for mean in (2, 1)]
    slow, fast = (times(*one) for one in drawn)
    (least, most), (other_least, other_most) = ((np.minimum(t, b), np.where(t > b, np.inf, t)) for t, b in drawn)
    longer, shorter = (least[:, None] > other_most).mean(), (most[:, None] < other_least).mean()
    assert chance_of_longer(slow, fast) == pytest.approx((1 + longer - shorter) / 2)
    assert difference_test(slow, fast) == ("Gehan", pytest.approx(0, abs=1e-9))
    assert slow.quantile(0.1) == (pytest.approx(np.log(np.sort(drawn[0][0])[39:41].mean())), False)
    log, is_limit = slow.quantile(0.75)
    assert is_limit
    assert log < np.log(np.quantile(drawn[0][0], 0.75))


def test_unequal_budgets_are_no_difference():
    rng = np.random.default_rng(2)
    p = [difference_test(*(times(rng.exponential(size=30), budget) for budget in (0.7, 3)))[1] for _ in range(200)]
    assert is_rare(np.sum(np.array(p) < 0.05), 200)


@pytest.mark.parametrize("budget", [np.inf, 5, 1])
def test_the_interval_of_a_ratio_covers(budget):
    rng = np.random.default_rng(3)
    found = [log_ratio(*(times(rng.exponential(m, 50), budget) for m in (3, 0.5))) for _ in range(400)]
    assert is_rare(sum(not ratio.low < np.log(6) < ratio.high for ratio in found), 400)
    assert budget < np.inf or np.median([ratio.high - ratio.low for ratio in found]) < 1


def test_trends_and_crossings():
    rng = np.random.default_rng(4)

    def draw(exponent):
        means = {n: ((n / 70) ** exponent, 1) for n in (10, 30, 50, 100, 300)}
        return Pair("a", "b", {n: [times(rng.gamma(4, mean, 20)) for mean in both] for n, both in means.items()})

    alike, apart = ([draw(exponent) for _ in range(100)] for exponent in (0, 0.7))
    assert is_rare(sum(not pair.exponent.low < 0 < pair.exponent.high for pair in alike), 100)
    assert is_rare(sum(not pair.exponent.low < 0.7 < pair.exponent.high for pair in apart), 100)
    assert is_rare(sum(bool(pair.crossings) for pair in alike), 100)
    crossings = [crossing for pair in apart for crossing in pair.crossings]
    assert len(crossings) >= 95
    assert is_rare(sum(not crossing.low < 70 < crossing.high for crossing in crossings), 100)
    assert np.median([crossing.value for crossing in crossings]) == pytest.approx(70, rel=0.1)


def test_the_best_value_is_in_its_interval():
    rng = np.random.default_rng(5)
    found = [
        best_value({c: times(rng.gamma(4, c / 4 + 4 / c, 20), 60) for c in (0.1, 1, 3, 4, 5, 16)}) for _ in range(60)
    ]
    assert is_rare(sum(not best.low <= 4 <= best.high for best in found), 60)
    assert np.median([(best.low, best.high) for best in found], axis=0).tolist() == [3, 5]


def test_the_interval_of_a_mean_allows_for_slow_runs_that_were_missed():
    """Without that, 79% of these intervals hold the mean. At a true 91%, this fails once in 5,000 seeds."""
    found = [times(runs).interval for runs in np.random.default_rng(6).lognormal(-2, 2, (1000, 100))]
    assert sum(mean.low < 0 < mean.high for mean in found) >= 875
