"""Laws in several variables, on made-up data that are seeded and far from the limits of a verdict."""

import json
from itertools import product

import numpy as np
import pytest
from support import cli

from qdtheory.errors import InputError
from qdtheory.fitting.api import fit
from qdtheory.fitting.bounds import parse_bound
from qdtheory.fitting.bounds.conditions import parse_conditions
from qdtheory.fitting.orders.basis import LawBasis
from qdtheory.fitting.orders.region import Region, compare_growth
from qdtheory.fitting.orders.search import LawSearch

N, M = 2.0 ** np.arange(4, 11), 2.0 ** np.arange(7)


def table(law, runs=30, seed=0, **axes):
    columns = dict(zip(axes, np.repeat(list(product(*axes.values())), runs, axis=0).T, strict=True))
    return columns | {"time": law(**columns) * np.random.default_rng(seed).gamma(50, 1 / 50, len(columns["n"]))}


def basis_of(text):
    n, m = np.array(list(product(N, M[1:]))).T
    return LawBasis(Region(("n", "m"), {"n": n, "m": m}), parse_bound(text))


@pytest.mark.parametrize(
    ("text", "law"),
    [
        ("n^2 (log n + m)", "n² m + n² log n"),
        ("n m log(n m)", "n m log n + n m log m"),
        ("(n + m)^2", "n² + m²"),
        ("max(n, m) + n m", "n m"),
        ("n / (sqrt(m) 4^m (1/n)^m)", "n n^m / (√m · 4^m)"),
        ("m n^(1 - 1/m)", "m n^(1 − 1/m)"),
    ],
)
def test_the_leading_terms_of_a_bound(text, law):
    basis = basis_of(text)
    assert basis.bound_of(basis.claim).text == law


@pytest.mark.parametrize(
    ("first", "second", "is_o", "is_omega"),
    [
        ("n + m", "n m", True, False),
        ("n m", "n^2 + m^2", True, False),
        ("n m + n log n", "n m log n", True, False),
        ("n log m", "n log n + m", True, False),
        ("n^2", "n m", False, False),
        ("n^m", "2^m n", False, True),
        ("n + m", "max(m, n)", True, True),
        ("m + n / 2^m", "m + m n / 2^m", True, False),
    ],
)
def test_which_law_dominates_which(first, second, is_o, is_omega):
    a, b = basis_of(first), basis_of(second)
    assert np.ravel(compare_growth(np.array([a.claim]), np.array(b.claim), a.growth)).tolist() == [is_o, is_omega]


@pytest.mark.parametrize(
    ("first", "second", "assumed", "is_same"),
    [
        ("n / m", "n / m^2", "2^m <= n", False),
        ("n / m", "n / m^2", "m <= 64", True),
        ("binom(n, m)", "n^m / m!", "m^2 <= n", True),
        ("binom(n, m)", "m n^m / m!", "m^2 <= n", False),
        ("binom(n, m)", "n^m / m!", "m <= n/2", False),
    ],
)
def test_which_laws_an_assumption_makes_alike(first, second, assumed, is_same):
    a, b = basis_of(first), basis_of(second)
    growth = a.growth[:, a.region.rays_meeting(parse_conditions(assumed))]
    assert np.all(compare_growth(np.array([a.claim]), np.array(b.claim), growth)) == is_same


@pytest.mark.parametrize(
    "combine", [np.add, np.maximum, lambda a, b: (a**0.5 + b**0.5) ** 2], ids=["sum", "maximum", "roots"]
)
def test_terms_have_their_own_constants_and_hand_over_in_any_way(combine):
    data = table(lambda n, m: combine(n**2 / 8, 5 * n * m), n=N, m=M)
    result = fit(data, "n^2 + n m")
    assert (result.verdict, result.alternatives["n²"], result.alternatives["n m"]) == (
        "supported",
        "refuted",
        "refuted",
    )


def test_a_bound_may_say_that_a_variable_does_not_matter():
    data = table(lambda n, m: n * (40 + m), runs=5, n=N[:5], m=M[2:])
    with pytest.raises(InputError, match=r"add the factor m\^0"):
        fit(data, "n")
    assert fit(data, "n m^0").verdict == "refuted"


def test_the_logarithm_of_a_ratio_is_below_that_of_its_numerator():
    data = table(lambda n, r: n**2 * (np.log(n / r) - 1.5), n=8 * N, r=M[1:5])
    result = fit(data, "O(n^2 (log n + r))", assume="r <= n")
    assert (result.verdict, result.orders[0].bound.text) == ("supported", "n² log(n/r)")


def test_a_harmonic_sum_that_nearly_vanishes_is_not_taken_for_a_logarithm_more():
    def descent(n, r):
        """From n/2 ones down to r, with a parent drawn from all cells passed. It is about n²(ln(n/2r) − 1 + 2r/n)."""
        return 20 + sum(2 * n * (n / 2 - ones + 1) / ones for ones in range(int(r) + 1, int(n) // 2 + 1))

    data = table(np.vectorize(descent), n=[32, 64, 128, 256], r=[2, 4, 8, 16])
    result = fit(data, "O(n^2 (log n + r))", assume="r <= n")
    assert (result.verdict != "refuted", result.orders[0].bound.text) == (True, "n² log(n/r)")


def test_the_formula_the_takeover_and_a_prediction():
    result = fit(table(lambda n, m: n**2 / 8 + 5 * n * m, n=N, m=M))
    assert result.orders[0].bound.text == "n² + n m"
    for term, truth in zip(result.expansion.terms, (1 / 8, 5), strict=False):
        assert truth * 0.7 < term.coefficient.low < truth < term.coefficient.high < truth * 1.4
    left, factor, right = result.takeovers[0].where.replace(">", "").split()
    assert (left, float(factor), right) == ("n", pytest.approx(40, rel=0.1), "m")
    time = result.predict(n=10_000, m=500)
    assert time.low < 1e8 / 8 + 25e6 < time.high < 1.5 * time.low
    assert [ax.get_xlabel() for ax in result.figure().axes] == ["$n$", "$m$", "$n/m$"]


def test_a_term_that_never_leads_is_named_with_the_region_where_it_would():
    result = fit(table(lambda n, m: n**2 + 3 * n * m, n=N[3:], m=M[:5]), "n^2 + n m")
    hidden = result.takeovers[1]
    assert (result.verdict, hidden.term.text, hidden.is_measured) == ("inconclusive", "n m", False)
    assert 3 * hidden.example["m"] > hidden.example["n"]
    assert "n m leads at no measured setting" in str(result)


def test_the_claim_does_not_change_the_probabilities():
    data = table(lambda n, m: n * np.log(n) + n * m, runs=5, n=N[:5], m=M[:5])
    first, *others = ({o.bound.text: o.probability for o in fit(data, text).orders} for text in (None, "n m", "n + m"))
    assert others == [pytest.approx(first, abs=1e-3)] * 2


def test_an_assumption_decides_and_the_reason_says_so():
    columns = table(lambda n, m: n**2 * 8 + n * m, n=N[:5], m=16 * N[:6])
    free, assumed = (fit(columns, "O(n m)", assume=conditions) for conditions in ((), "m >= n"))
    assert (free.verdict, assumed.verdict) == ("refuted", "supported")
    assert "independent" in free.reason
    assert "rests on the assumption n ≤ m" in assumed.reason
    for text, cause in (("m <= n", "the data have"), ("q < n", "no variable"), ("m", "cannot read")):
        with pytest.raises(InputError, match=cause):
            fit(columns, "n m", assume=text)


def test_three_variables_with_one_in_a_denominator(tmp_path):
    columns = table(lambda n, m, p: n * m / p + 4 * n, runs=5, n=N[::2], m=M[::2], p=M[::2])
    np.savetxt(
        tmp_path / "t.csv", np.column_stack([*columns.values()]), delimiter=",", header="n,m,p,time", comments=""
    )
    assert json.loads(cli("fit", "t.csv", "--json", cwd=tmp_path).stdout)["orders"][0]["bound"] == "n m / p + n"


def test_the_search_finds_an_exponential_in_a_denominator():
    result = fit(table(lambda n, k: 3 * n / 2**k + 5 * k, n=4 * N, k=np.arange(2.0, 16, 2)))
    assert result.orders[0].bound.text == "n / 2^k + k"


def test_a_claim_that_the_search_missed_still_meets_its_neighbours(monkeypatch):
    data = table(lambda n, m: n * m, n=N, m=M[1:])
    far_off = [basis_of(text).claim for text in ("n^3", "m^3")]
    monkeypatch.setattr(LawSearch, "usual_laws", lambda _: far_off)
    assert fit(data, "n m log m").orders[0].bound.text == "n m"


def test_a_smooth_departure_neither_refutes_the_law_nor_spoils_a_prediction():
    def law(n, m):
        return n * m * (1 + 0.15 * np.sin(np.log(n / m) / 2) * np.cos(np.log(n * m) / 3))

    result = fit(table(law, runs=1000, n=N, m=M), "n m")
    time = result.predict(n=180, m=11)
    assert result.verdict == "supported"
    assert time.low < law(180, 11) < time.high < 1.1 * time.low


def test_designs_that_allow_no_verdict_say_why():
    four = table(lambda n, m, p, q: n * m * p * q, runs=2, n=N[:3], m=M[:3], p=M[:3], q=M[:3])
    assert "n, m, p, q all vary freely" in fit(four, "n m p q").reason
    assert fit(four, "n m p q", tolerance=0.2).verdict == "supported"
    full = table(lambda n, m: n * m, n=N, m=M)
    star = {name: column[(full["n"] == N[0]) | (full["m"] == 1)] for name, column in full.items()}
    assert "n and m vary only one at a time" in fit(star, "n m").reason
    assert fit(star, "n^2 m").verdict == "refuted"
