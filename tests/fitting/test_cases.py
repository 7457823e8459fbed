"""Small made-up tables on which a rule for the slope goes wrong."""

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
