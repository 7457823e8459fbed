"""Every kind of check fails when it should. The wrong statements are off by ten standard errors or more."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

import qdtheory
from qdtheory import Claim, Equivalence, Prediction, Scaling, Series, grid, theory
from qdtheory.checks import (
    BestRate,
    Case,
    Crossover,
    Factor,
    Factors,
    GumbelLimit,
    Inequality,
    MeanTimes,
    PartialCover,
    Staircase,
)
from qdtheory.fitting.bounds import parse_bound
from qdtheory.fitting.sample import Sample
from qdtheory.fitting.verdict import judge
from qdtheory.sweeps.plans.plan import Plan
from qdtheory.theory import laws

COVER = Series("cover", grid("onemax", n="100..10000:5"), 200)


def series(runs=300, problem="onemax", **options):
    return Series("runs", grid(problem, **options), runs)


def verdict(*checks):
    return qdtheory.check(Claim("test", statement="", checks=checks))["test"].verdict


WRONG = {
    "bound too low": Scaling(COVER, "n^2", kind="O"),
    "bound too high": Scaling(COVER, "n^3"),
    "bound that should break": Scaling(COVER, "n^2 log n", holds=False),
    "prediction": Prediction(COVER, lambda s: 1.3 * laws.cover_time(s), within=0.05),
    "equivalence": Equivalence(series(2000, n=50), series(2000, n=50, c=2), within=0.03),
    "factor": Factors(series(k="8..64", L=16), [Factor("base", lambda v: -v["k"], 2, 0.1, is_base=True)]),
    "best rate": BestRate(series(n=200, c="0.25,1,3"), 3, laws.cover_time),
    "limit law": GumbelLimit(series(3000, n=500), laws.cover_time, lambda s: 2 * laws.time_scale(s), 0.04),
    "partial cover": PartialCover(series(n="100,200", record=True), 0.45, "ε", least=0.5),
    "staircase": Staircase(series(30, "planted", n=30, r=3, goal="none", budget=50, record=True)),
    "inequality": Inequality("x² ≥ 3x", "", lambda: (Case({"x": x}, 3 * x, Fraction(x * x)) for x in range(1, 9))),
    "crossover": Crossover(
        series(k=range(2, 10), L=16), lambda s: theory.log_cover_bound(s.n, s.k, 1), laws.deceptive_cover_time, "b"
    ),
}


@pytest.mark.parametrize("name", WRONG)
def test_a_wrong_statement_is_refuted(name):
    assert verdict(WRONG[name]) == "refuted"


def test_a_mean_above_the_proofs_bound_refutes(monkeypatch):
    sound = Scaling(COVER, "n^2 log n", rivals=["n^2"])
    assert verdict(sound) == "supported"
    bound = theory.log_cover_bound
    monkeypatch.setattr(theory.bounds, "log_cover_bound", lambda *arguments: bound(*arguments) - math.log(3))
    assert verdict(sound) == "refuted"


@pytest.mark.parametrize(
    "check",
    [
        Scaling(COVER, "n^2 log n", rivals=["n^2.13"]),
        Scaling(series(n="100..800", budget=1000), "n^2 log n", kind="O"),
        Prediction(series(5, n=1000), laws.cover_time, within=0.01),
        Equivalence(series(5, n=20), series(5, n=20, algorithm="gsemo"), within=0.03),
        MeanTimes(series(n="10..40", algorithm="ea")),
    ],
    ids=["rival stands", "censored", "few runs", "no difference found", "nothing that can fail"],
)
def test_weak_evidence_is_not_support(check):
    assert verdict(check) == "inconclusive"


def test_each_curve_of_a_crossed_grid_is_judged_by_itself():
    """The mean of both is Θ(n²), as it follows LeadingOnes alone."""
    both = series(problem=["onemax", "leadingones"], n="16..512", algorithm="ea")
    found = qdtheory.check(Claim("test", statement="", checks=[Scaling(both, "n^2")]))["test"]
    assert [(finding.label, finding.verdict) for finding in found.findings] == [
        ("runs, problem = onemax", "refuted"),
        ("runs, problem = leadingones", "supported"),
    ]


def test_doubling_settles_a_weak_design_and_makes_no_run_twice(monkeypatch):
    counts, simulate = [], Plan.simulate
    monkeypatch.setattr(Plan, "simulate", lambda *call: counts.append(call[2]) or simulate(*call))
    weak = Scaling(series(2, n="32..4096"), "n^2 log n", rivals=["n^2 log^2 n"])
    assert verdict(weak) == "inconclusive"
    counts.clear()
    (finding,) = qdtheory.check(Claim("test", statement="", checks=[replace(weak, doublings=10)]))["test"].findings
    assert finding.verdict == "supported"  # the calibration refutes a true bound in about 1%
    assert f"This took {sum(counts) // 16} times the runs" in finding.summary
    assert finding.details["fit"]["runs"] == sum(counts) > 16


def test_fields_that_follow_the_size_do_not_split_a_series():
    along = Series("runs", [qdtheory.Setting("onemax", n=n, k=n + 1) for n in (10, 20, 40)], 5)
    assert [part.series for part in Scaling(along, "n").parts()] == [along]


def test_rivals_have_the_kind_of_the_bound():
    assert verdict(Scaling(COVER, "O(n^3)", rivals=["n^2.5"])) == "inconclusive"
    assert verdict(Scaling(COVER, "O(n^3)", rivals=["Theta(n^2.5)"])) == "supported"


def test_an_equivalence_pairs_equal_sizes():
    assert (
        verdict(Equivalence(series(2000, n="20,40"), series(2000, n="40,20", engine="bits"), within=0.15))
        == "supported"
    )


def test_a_refuted_prediction_quotes_an_interval_that_refutes_it():
    cut = series(n="20,200", budget=20_000)
    claim = Claim("test", statement="", checks=[Prediction(cut, lambda s: 2 * laws.cover_time(s), within=0.05)])
    (finding,) = qdtheory.check(claim)["test"].findings
    assert finding.verdict == "refuted"
    assert finding.estimate.high < 0.95


def test_the_assertion_helper_gives_the_reason():
    with pytest.raises(AssertionError, match=r"refuted: cover\. O\(n²\) is refuted"):
        qdtheory.assert_supported(Claim("mine", statement="", checks=[WRONG["bound too low"]]))


def test_the_gate_ignores_stored_runs(tmp_path):
    claim = Claim("mine", statement="", checks=[Scaling(COVER, "n^2 log n")])
    qdtheory.check(claim, out=tmp_path)
    (tmp_path / "runs.sqlite").write_bytes(b"never read")
    assert qdtheory.check(claim, out=tmp_path).supported


@pytest.mark.parametrize("name", ["../escape", "runs", ""])
def test_ids_that_would_misplace_files(name):
    with pytest.raises(qdtheory.InputError, match="names files"):
        Claim(name, statement="", checks=[])


def test_the_second_order_term_reduces_to_its_closed_form():
    """As c → 0 only single flips matter, the front has the speed c·x, and b = γ − 1."""
    assert laws.second_order_term(1e-4) == pytest.approx(0.5772 - 1, abs=1e-3)
    assert laws.front_speed(0.45, 4) == pytest.approx(laws.front_speed(0.45, 4, window=9), rel=1e-4)


@pytest.mark.parametrize(
    ("runs", "largest", "bound", "verdict", "again"),
    [
        (80, 80, "n^2", "supported", True),
        (10, 80, "n^2", "inconclusive", True),
        (400, 10_000, "n^2", "supported", False),
        (80, 80, "n", "refuted", False),
    ],
)
def test_only_a_clear_verdict_ends_the_doubling(runs, largest, bound, verdict, again):
    n = np.repeat([size for size in 10 * 2 ** np.arange(10) if size <= largest], runs)
    fit = judge(
        Sample({"n": n}, np.log(n**2 * np.resize(np.linspace(0.1, 1.9, runs), n.size)), n < 0), parse_bound(bound)
    )
    check = qdtheory.Scaling(qdtheory.Series("s", qdtheory.grid("onemax", n="8..32"), 5), "n", doublings=2)
    finding = qdtheory.checks.Finding("s", fit.verdict, "", details={"clear": fit.is_clear})
    assert fit.verdict == verdict
    assert [check.wants_more_runs(finding, done) for done in range(3)] == [again, again, False]


def test_mean_times_may_start_at_a_value_of_zero():
    series = Series("OneMax", grid("onemax", n=6, mask="0,1,2", engine="reference"), 3)
    claim = Claim("masks", statement="", checks=[MeanTimes(series, over="mask")])
    (panel,) = qdtheory.check(claim, jobs=1)["masks"].panels
    assert (panel.curves[0].x, panel.log_x) == ([0, 1, 2], False)
