"""A stopped run is a lower limit and nothing more. No verdict here goes wrong in more than 1% of seeds."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import qdtheory
from qdtheory import Claim, InputError, Series, Setting, checks, grid, laws, theory
from qdtheory.checks import Check, Factor, Scaling
from qdtheory.fitting.sample import Sample
from qdtheory.fitting.statistic import ERT, Statistic, contrast

SIZES = 2 ** np.arange(4, 12)


@qdtheory.simulator
def trapped(n, rng):
    """One run in ten never ends. The others take a time that is linear in n."""
    return 1e300 if rng.random() < 0.1 else rng.gamma(30, n / 30)


def table(times, budget):
    n = np.repeat(SIZES, 200)
    limit = budget(n)
    drawn = times(n, np.random.default_rng(0))
    return pd.DataFrame({"n": n, "time": np.minimum(drawn, limit), "censored": drawn > limit})


def judged(check):
    return qdtheory.check(Claim("mine", statement="It holds.", checks=[check]))["mine"]


def test_one_stopped_run_keeps_an_upper_bound_from_support():
    runs = table(lambda n, rng: n * rng.gamma(30, size=n.size), lambda n: np.inf)
    assert qdtheory.fit(runs, "n").verdict == "supported"
    runs.loc[0, "censored"] = True
    for options in ({}, {"tolerance": 0.1}):
        verdicts = [qdtheory.fit(runs, bound, **options).verdict for bound in ("n", "O(n^2)", "Omega(n)", "O(n^0.5)")]
        assert verdicts == ["inconclusive", "inconclusive", "supported", "refuted"]
        assert qdtheory.fit(runs, "Omega(n^2)", **options).verdict == "inconclusive"
    assert "1 of 1,600 runs was stopped" in qdtheory.fit(runs, "O(n^0.5)").reason
    assert qdtheory.fit(runs).to_frame().empty
    with pytest.raises(InputError, match="no prediction"):
        qdtheory.fit(runs, "n").predict(10**6)


def test_what_a_trap_at_every_size_leaves_to_be_said():
    runs = qdtheory.sweep(grid(trapped, n=SIZES.tolist(), budget="5n"), runs=400)
    mean = qdtheory.fit(runs, "O(n)")
    assert mean.verdict == "inconclusive"
    assert "quantile=0.5" in mean.reason
    assert "ert=True" in mean.reason
    assert [qdtheory.fit(runs, bound).verdict for bound in ("Omega(n)", "O(sqrt(n))")] == ["supported", "refuted"]
    median, restarts = qdtheory.fit(runs, "n", quantile=0.5), qdtheory.fit(runs, "n", ert=True)
    assert (median.verdict, restarts.verdict) == ("supported", "supported")
    assert median.constant.value == pytest.approx(1.014, rel=0.03)  # the 5/9 quantile of the gamma law
    assert restarts.constant.value == pytest.approx(1 + 5 / 9, rel=0.12)
    assert qdtheory.fit(runs, "n", quantile=0.95).verdict == "inconclusive"
    assert "ERT" in repr(runs[0])


@pytest.mark.parametrize("share", [0.25, 0.5, 0.8, None])
def test_the_intervals_of_quantiles_and_of_the_ert_cover(share):
    """With a true coverage of 94%, this fails once in 1,000 seeds."""
    rng, statistic = np.random.default_rng(1), Statistic(share) if share else ERT
    truth = np.log(-np.log(1 - share)) if share else 0  # an exponential time gains nothing from restarts
    samples = (Sample({}, np.log(np.minimum(times, 3)), times > 3) for times in rng.exponential(size=(400, 200)))
    found = [contrast([1], [statistic.of(sample)]) for sample in samples]
    assert 360 <= sum(one.low <= truth <= one.high for one in found) <= 394


def test_stopped_runs_stand_beside_the_verdict_the_row_and_the_points(tmp_path):
    series = Series("s", grid(trapped, n="16..256", budget="5n"), 100)
    claim = Claim("mine", statement="It holds.", checks=[Scaling(series, "n", quantile=0.5)])
    counts = [result.censored for result in qdtheory.sweep(series.settings, runs=100)]
    words = f"{sum(counts)} of 500 runs were stopped"
    assert words in repr(qdtheory.reproduce(claim, out=tmp_path))
    for name in ("table.md", "table.tex", "report.html", "verdicts.json"):
        assert words in (tmp_path / name).read_text(encoding="utf-8")
    assert pd.read_csv(tmp_path / "mine.csv").stopped.dropna().tolist()[:5] == counts
    shown = [text.get_text() for text in qdtheory.figure("mine", tmp_path).axes[0].texts]
    assert set(map(str, counts)) <= set(shown)


def test_figures_that_were_saved_without_counts_still_open(tmp_path):
    curve = {"series": "s", "style": "points", "x": [1, 2], "y": [0, 1], "low": [0, 0], "high": [1, "inf"]}
    panel = {"title": "", "x_label": "n", "y_label": "T", "curves": [curve]}
    (tmp_path / "figures.json").write_text(json.dumps({"format": "qdtheory figures 1", "figures": {"old": [panel]}}))
    assert qdtheory.figure("old", tmp_path).axes[0].lines[-1].get_ydata() == pytest.approx(np.exp([0, 1]))


def cut(runs=60, problem="onemax", budget=60, **options):
    """Nearly all of these runs are stopped."""
    return Series(problem, grid(problem, budget=budget, **options), runs)


def held_at(series):
    """A wrong formula that matches the times at which the runs were stopped."""
    return lambda setting: series.settings[0].budget


SCALED, ONE = cut(n="40..640"), cut(n=100)
SETTING = Setting("onemax", n=40, budget=60)
WITH_STOPS = [
    Scaling(SCALED, "1"),
    checks.QuantileScaling(SCALED, "O(n)", quantile=0.5),
    checks.MeanTimes(SCALED),
    checks.Prediction(SCALED, held_at(SCALED), within=0.1),
    checks.Equivalence(ONE, cut(n=100, c=2), within=0.1),
    checks.Slowdown(cut(n=100, budget=600), cut(n=100, c=2), factor=2),
    checks.Tail(ONE, "n^2", 0.1),
    checks.Factors(SCALED, [Factor("exponent", lambda v: np.log(v["n"]), 0, 0.1)]),
    checks.BestRate(Series("rates", [replace(SETTING, c=c, budget=60 * c) for c in (1, 2)], 60), 1, laws.cover_time),
    checks.Crossover(cut(k=range(2, 10), L=16), lambda s: theory.log_cover_bound(s.n, s.k, 1), laws.cover_time, "b"),
    checks.GumbelLimit(cut(2000, n=100, budget=60_000), laws.cover_time, laws.time_scale, 0.06),
    checks.PartialCover(cut(n="100,200", record=True), 0.45, "ε", most=0.2),
    checks.MapFilling(cut(n=100, record=True)),
    checks.Reaches(cut(n=100, goal="optimum")),
    checks.Agreement(replace(SETTING, engine="events"), 20),
    checks.EndsAtGoal(SETTING, lambda instance: lambda strings: len(strings) == 41),
    checks.Settle("onemax", "O(n)", n=40, budget=60, seconds=1),
]
# These take no times: they look at single steps, at formulas, or at what a run holds when its budget ends.
WITHOUT_TIMES = {"Drift", "History", "Levels", "Inequality", "QualityAtBudget", "Staircase"}


def test_every_kind_of_check_is_listed():
    kinds = {name for name, kind in vars(checks).items() if isinstance(kind, type) and issubclass(kind, Check)}
    # Control sets its own budget. The other two take stopped runs as their evidence.
    of_stops = {"Chance", "Threshold"}
    assert kinds == {type(check).__name__ for check in WITH_STOPS} | WITHOUT_TIMES | {"Check", "Control"} | of_stops


@pytest.mark.parametrize("check", WITH_STOPS, ids=lambda check: type(check).__name__)
def test_no_check_decides_on_runs_that_were_stopped_too_early(check):
    found = judged(check)
    assert found.verdict == "inconclusive"
    if not found.findings[0].is_control:
        assert "runs were stopped" in found.findings[0].summary
        assert "runs were stopped" in found.caveats[0]


def test_what_happened_before_the_stop_still_counts():
    assert judged(checks.Prediction(ONE, lambda setting: 6, within=0.1)).verdict == "refuted"
    assert judged(checks.Slowdown(cut(n=100, budget=9000), Series("s", grid("onemax", n=8), 60), factor=2)).verdict == (
        "supported"
    )
    too_early = checks.GumbelLimit(cut(500, n=100, budget=60_000), lambda s: 10**4, lambda s: 10**3, 0.06)
    assert judged(too_early).verdict == "refuted"


def test_factors_of_a_simulator():
    @qdtheory.simulator
    def product(n, rng, mu=1):
        return n**2 * mu * rng.gamma(100)

    series = Series("s", grid(product, n="8..64", mu="1..8"), 20)
    factors = [Factor(name, lambda v, name=name: np.log(v[name]), power, 0.1) for name, power in (("n", 2), ("mu", 1))]
    found = judged(checks.Factors(series, factors))
    assert (found.verdict, found.findings[0].tested) == ("supported", "n = 8…64; mu = 1…8")
    with pytest.raises(InputError, match="needs 'k'"):
        judged(checks.Factors(series, [Factor("k", lambda v: v["k"], 1, 0.1)]))


def test_a_clearly_refuted_slowdown_takes_no_more_runs():
    first, second = (Series(str(c), grid("onemax", n=20, c=c), 200) for c in (1, 1.1))
    (finding,) = judged(checks.Slowdown(first, second, factor=10, doublings=3)).findings
    assert finding.verdict == "refuted"
    assert "times the runs" not in finding.summary


def test_a_dead_end_that_no_run_met_leaves_no_finite_mean(tmp_path):
    settings = [
        Setting([1.5, *range(1, n + 1)], algorithm="ea", mutation="one-bit", budget=10**6) for n in SIZES[:5].tolist()
    ]
    runs = qdtheory.sweep(settings, runs=30, out=tmp_path)
    assert [(result.censored, result.mean) for result in runs] == [(0, None)] * 5
    assert "infinite" in repr(runs[0])
    for data in (runs, tmp_path / "runs.csv"):
        result = qdtheory.fit(data, "O(n^2)")
        assert (result.verdict, "dead end" in result.reason) == ("inconclusive", True)
    assert judged(Scaling(Series("s", settings, 30), "O(n^2)")).verdict == "inconclusive"
