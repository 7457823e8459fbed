"""Small made-up tables on which a rule for the slope goes wrong."""

import numpy as np
import pytest
from support import CASES

from qdtheory.fitting.api import fit


def test_five_values_of_quicksort_refute_a_square():
    assert fit(CASES / "quicksort.csv", "n^2").verdict == "refuted"


def test_an_overhead_that_dominates_for_three_decades_is_a_term():
    result = fit(CASES / "overhead.csv", "n")
    assert result.verdict == "supported"
    terms = {term.shape.text: term.coefficient.value for term in result.expansion.terms}
    assert terms == pytest.approx({"n": 0.04, "1": 11_000}, rel=0.02)


def test_an_exact_power_leaves_one_model():
    result = fit(CASES / "exact-power.csv")
    assert result.to_frame()[["bound", "verdict"]].to_numpy().tolist() == [["n^4.5", "supported"]]
    assert result.expansion.text == "1.7 n^4.5"
    assert [fit(CASES / "exact-power.csv", bound).verdict for bound in ("n^4.5", "n^5")] == ["supported", "refuted"]


def test_bent_single_values_give_no_narrow_slope():
    result = fit(CASES / "four-values.csv", "n^2")
    assert result.excess["n"].low < -1 < 0 < result.excess["n"].high
    assert (result.verdict, result.expansion.text) == ("supported", "0.2 n² + 52000")


@pytest.mark.parametrize(
    ("name", "order", "wrong"),
    [
        ("large-second-term", "n^1.5", "n^1.5 / log n"),
        ("change-of-regime", "n^2", "n^2 log n"),
        ("bounded-ratio", "n^2 min(n, k)", "n^2 sqrt(n k)"),
        ("rare-slow-runs", "n^1.5", "n log n"),
        ("no-law-fits", "n e^sqrt(n)", "n^4"),
    ],
)
def test_a_truth_beside_the_candidates_gets_no_wrong_verdict(name, order, wrong):
    assert fit(CASES / f"{name}.csv", order).verdict != "refuted"
    assert fit(CASES / f"{name}.csv", wrong).verdict != "supported"


def precise(sizes, means):
    return sizes, means, means, np.full(len(sizes), 10**6)


def test_a_slow_drift_is_no_logarithm():
    n = 2.0 ** np.arange(4, 17)
    result = fit(precise(n, n * np.log(np.log(n))), "n log n")
    assert result.verdict != "supported"
    assert "log log" in result.reason


def test_a_ratio_that_has_not_levelled_off_gets_no_support():
    n = 2.0 ** np.arange(4, 11)
    assert "far from level" in fit(precise(n, n + 2000), "n").reason
    assert fit(precise(n, n + 2000), "O(n^2)").verdict == "supported"


def test_precise_means_far_above_both_terms_where_they_meet_refute_nothing():
    n, r = (axis.ravel() for axis in np.meshgrid(2.0 ** np.arange(3, 13), 2.0 ** np.arange(1, 8)))
    a, b = n**2 * r**2, n**2 * r * np.log(n)
    table = {"n": n, "r": r, "mean": (a + b) * (1 + 6 * a * b / (a + b) ** 2)}
    assert fit(table | {"std": table["mean"]}, "n^2 r^2 + n^2 r log n", runs=10**6).verdict != "refuted"


def test_a_base_is_written_as_a_fraction():
    n = np.arange(10.0, 100, 10)
    assert fit((n, 3 * (4 / 3) ** n), "(4/3)^n").expansion.text == "3 (4/3)^n"


@pytest.mark.parametrize("seed", range(6))
def test_a_coefficient_lies_inside_its_interval(seed):
    n = np.repeat(2.0 ** np.arange(4, 9), 10)
    result = fit((n, (n * np.log(n) + 20 * n) * np.random.default_rng(seed).gamma(30, size=n.size)), "n log n")
    assert all(t.coefficient.low < t.coefficient.value < t.coefficient.high for t in result.expansion.terms)
