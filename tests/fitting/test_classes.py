"""Classes of growth, on exponential times with known means. Each verdict here goes wrong in under 2% of seeds."""

import json

import numpy as np
import pytest
from scipy.special import gammaln

import qdtheory
from benchmarks.negative import near_misses
from qdtheory import Claim, InputError, Scaling, Series, grid
from qdtheory.fitting.bounds import parse_bound


def runs(log_mean, count=400, **variables):
    columns = [np.repeat(axis.ravel(), count).astype(float) for axis in np.meshgrid(*variables.values())]
    noise = np.random.default_rng(1).exponential(size=columns[0].size)
    return dict(zip(variables, columns, strict=True)) | {"time": np.exp(log_mean(*columns)) * noise}


DOUBLING = runs(lambda n: n * np.log(2), n=range(10, 101, 10))
CUBIC = runs(lambda n: 3 * np.log(n), n=2 ** np.arange(3, 13))


@pytest.mark.parametrize(
    ("text", "written"),
    [
        ("2^Omega(n)", "2^Ω(n)"),
        (r"$2^{\Theta(\sqrt{n})}$", "2^Θ(√n)"),
        ("exp(Θ(p n²))", "e^Θ(p n²)"),
        (r"n^{\mathcal{O}(1)}", "n^O(1)"),
        (r"n^{\omega(1)}", "n^ω(1)"),
        ("n**omega(1)", "n^ω(1)"),
        ("2^o(n)", "2^o(n)"),
        ("(n/k)^theta(k)", "(n/k)^Θ(k)"),
    ],
)
def test_a_class_is_read_and_written(text, written):
    bound = parse_bound(text)
    assert bound.text == written
    assert parse_bound(bound.text) == parse_bound(bound.latex) == bound


def test_a_column_may_have_the_name_of_an_order():
    assert parse_bound("n^omega (k)", ["n", "omega", "k"]).variables == ("n", "omega", "k")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        *((text, "whole exponent") for text in ("n 2^O(n)", "2^-Omega(n)", "n^(1 + o(1))", "O(2^O(n))", "2^O(O(n))")),
        *((text, "base above 1") for text in ("1^O(n)", "0.5^Omega(n)", "2^O(1)")),
        *((text, "expected") for text in ("2^Omega(n", "2^Omega()", "2^Omega")),
        ("2^Omega(-n)", "not positive"),
        ("O(1)^n", "hides a constant in its base"),
        ("(log n)^O(1)", "more slowly than any power"),
    ],
)
def test_a_malformed_class_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        qdtheory.fit(DOUBLING, text)


@pytest.mark.parametrize(
    ("data", "true", "wrong"),
    [
        (DOUBLING, ["2^Ω(n)", "2^Θ(n)", "n^ω(1)", "2^o(n log n)"], ["n^O(1)", "2^o(n)", "2^ω(n)", "n^Θ(n)"]),
        (CUBIC, ["n^O(1)", "n^Θ(1)", "2^o(n)"], ["n^ω(1)", "2^Ω(n)", "n^o(1)"]),
        (runs(np.sqrt, n=2 ** np.arange(4, 12)), ["2^Θ(√n)"], ["2^Ω(n)", "n^O(1)"]),
        (runs(lambda n: gammaln(n + 1), n=range(4, 41, 4)), ["n^Θ(n)"], ["2^O(n)"]),
        (runs(lambda n, k: k * np.log(n), 50, n=2 ** np.arange(4, 10), k=[2, 3, 5, 8]), ["n^Θ(k)"], ["n^O(√k)"]),
    ],
)
def test_known_classes(data, true, wrong):
    verdicts = {text: qdtheory.fit(data, text).verdict for text in true + wrong}
    assert verdicts == dict.fromkeys(true, "supported") | dict.fromkeys(wrong, "refuted")


@pytest.mark.parametrize(
    ("data", "text", "name", "truth"),
    [
        (DOUBLING, "e^Ω(n)", "base", 2),
        (DOUBLING, "2^Θ(n/2)", "base", 4),
        (CUBIC, "n^O(1)", "degree", 3),
        (CUBIC, "2^Ω(n)", "degree", 3),
        (
            runs(
                lambda n, p: 2 * np.log(n) + 0.3 * p * n**2, 50, n=[8, 16, 24, 32, 48], p=[0.002, 0.004, 0.008, 0.016]
            ),
            "exp(Θ(p n²))",
            "base",
            np.exp(0.3),
        ),
    ],
)
def test_the_base_or_the_degree(data, text, name, truth):
    rate = qdtheory.fit(data, text).rate
    assert rate.name == name
    assert 0.9 * truth < rate.estimate.low < truth < rate.estimate.high < 1.1 * truth


@pytest.mark.parametrize(
    ("log_mean", "sizes"),
    [
        (lambda n: 3 * np.log(n) + n / 200, np.geomspace(8, 128, 9).round()),
        (lambda n: np.log(n**6 + 1e5 * n**2), range(4, 25, 2)),
    ],
)
def test_a_slow_exponential_and_a_high_degree_stay_undecided(log_mean, sizes):
    data = runs(log_mean, n=sizes)
    assert {qdtheory.fit(data, text).verdict for text in ("n^O(1)", "2^Ω(n)")} == {"inconclusive"}


@pytest.mark.parametrize("smaller", [lambda n: 1e5, lambda n: 2000 * n])
def test_a_polynomial_after_a_large_overhead_is_not_taken_for_an_exponential(smaller):
    n = np.repeat(2.0 ** np.arange(2, 8), 200)
    for seed in range(4):
        data = {"n": n, "time": (n**3 + smaller(n)) * np.random.default_rng(seed).exponential(size=n.size)}
        assert qdtheory.fit(data, "n^ω(1)").verdict != "supported"


def test_stopped_runs_support_only_a_lower_class():
    verdicts = [qdtheory.fit(DOUBLING, text, budget=2.0**75).verdict for text in ("2^Ω(n)", "2^O(n)", "n^O(1)")]
    assert verdicts == ["supported", "inconclusive", "refuted"]


def test_the_result_is_told_and_drawn():
    result = qdtheory.fit(DOUBLING, "2^Omega(n)")
    assert str(result).startswith("2^Ω(n) is supported and tight.")
    assert json.loads(json.dumps(result.to_dict()))["rate"]["class"] == "2^Θ(n)"
    assert result.to_frame()["base"].item() == result.rate.estimate.value
    assert result.predict(110).low < 2**110 < result.predict(110).high
    assert [ax.get_xscale() for ax in result.figure().axes] == ["linear", "linear"]
    with pytest.raises(InputError, match="no slope"):
        qdtheory.fit(DOUBLING, "2^O(n)", tolerance=0.1)


def test_scaling_and_settle_take_a_class():
    series = Series("EA", grid("trap", n="4..64", algorithm="ea"), 100)
    claim = Claim("trap", statement="", checks=[Scaling(series, "n^Θ(n)", rivals=["2^O(n)", "O(n^3)"])])
    verdict = qdtheory.check(claim, jobs=1)["trap"]
    assert (verdict.verdict, verdict.ruled_out) == ("supported", ["2^O(n)", "O(n³)"])
    assert len(verdict.figure().axes) == 2
    assert qdtheory.settle("trap", "n^O(1)", algorithm="ea").verdict == "refuted"


@pytest.mark.slow
@pytest.mark.parametrize("name", ["n^0.9", "n / log n"])
def test_an_exponent_just_below_n_seldom_passes_for_n(name):
    """At the measured rate of 7%, more than 11 of the 54 designs would pass once in 4,000 seeds."""
    assert sum(near_misses.exponential(near_misses.EXPONENTS[name], np.random.default_rng(1))) <= 11
