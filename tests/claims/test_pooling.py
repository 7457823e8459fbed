"""No check passes on runs that were pooled, shared or drawn from one instance. Wrong statements are far off."""

import numpy as np
import pytest
from qdtheory.experiments import goals

import qdtheory
from qdtheory import Claim, Equivalence, InputError, Prediction, Scaling, Series, Setting, grid, laws
from qdtheory.checks import Agreement, BestRate, EndsAtGoal, Factors, MeanTimes, Reaches, Tail


def findings(check):
    return qdtheory.check(Claim("test", statement="", checks=[check]))["test"].findings


def curves(settings, over="n"):
    parts = Scaling(Series("s", settings, 5), "n", over=over).parts()
    return {part.series.label: len(part.series.settings) for part in parts}


def tables(*makers):
    return [Setting(make(n)) for n in (4, 8, 16) for make in makers]


@pytest.mark.parametrize(
    ("settings", "over", "expected"),
    [
        (grid("onemax,trap", n="8..64")[1:], "n", {"s, problem = onemax": 3, "s, problem = trap": 4}),
        (grid("onemax", n="8,16") + grid("trap", n="32,64"), "n", {"s, problem = onemax": 2, "s, problem = trap": 2}),
        (grid("onemax", n="8,16") + grid("onemax", n="32,64", c=2), "n", {"s, c = 1": 2, "s, c = 2": 2}),
        (grid("onemax", k="1,2", L="8..32"), "L", {"s, k = 1": 3, "s, k = 2": 3}),
        (grid("onemax", k="2..8", L="4,8"), "k", {"s, L = 4": 3, "s, L = 8": 3}),
        (grid("mst", n="8..32", graph="complete,sparse"), "n", {"s, graph = complete": 3, "s, graph = sparse": 3}),
        (tables(np.arange, np.ones), "n", {"s, curve = 1": 3, "s, curve = 2": 3}),
        (
            [Setting("mst", n=n, m=d * n) for n in (10, 20, 40) for d in (2, 4)],
            "n",
            {"s, curve = 1": 3, "s, curve = 2": 3},
        ),
        (grid("onemax", k=[1, 2, 3, 4], L="16..64"), "n", {f"s, k = {k}": 3 for k in (1, 2, 3, 4)}),
        (
            [Setting("jump", n=n, gap=2 + i // 3) for i, n in enumerate(range(10, 100, 10))],
            "n",
            {f"s, gap = {gap}": 3 for gap in (2, 3, 4)},
        ),
        (tables(np.arange), "n", {"s": 3}),
        (grid("mst", n="8..32", graph="sparse"), "n", {"s": 3}),
        (grid("onemax", n="8,16", engine="bits") + grid("onemax", n="32,64", budget=10**6), "n", {"s": 4}),
        ([Setting("planted", n=n, r=r) for n, r in ((4, 2), (8, 2), (16, 4), (32, 5))], "n", {"s": 4}),
    ],
)
def test_curves_are_told_apart(settings, over, expected):
    assert curves(settings, over) == expected


def test_curves_that_cannot_be_told_apart_are_refused():
    with pytest.raises(InputError, match="one series for each curve"):
        curves(tables(np.arange, np.ones)[1:])


def test_the_other_kinds_of_check_keep_curves_apart_too():
    both = Series("s", grid("onemax,jump", n="8..32", c="1,2"), 5)
    checks = [Factors(both, []), MeanTimes(both), BestRate(both, 1, laws.cover_time)]
    assert [len(check.parts()) for check in checks] == [2, 4, 6]
    with pytest.raises(InputError, match="otherwise equal"):
        findings(BestRate(Series("s", grid("onemax", n=8, c=3) + grid("onemax", n=64, c="1,2"), 5), 3, laws.cover_time))


def test_a_field_that_changes_along_a_curve_is_named():
    along = Series("s", [Setting("jump", n=n, gap=n // 8) for n in (16, 32, 64)], 5)
    assert "As gap changes with n" in findings(Scaling(along, "n^2"))[0].summary


@pytest.mark.parametrize("dropped", [0, 4, 7])
def test_a_missing_setting_hides_no_refutation(dropped):
    settings = grid("onemax,leadingones", n="32..512", algorithm="ea")
    del settings[dropped]
    assert findings(Scaling(Series("s", settings, 50), "Omega(n^2)"))[0].verdict == "refuted"


@pytest.mark.parametrize("options", [{}, {"budget": 10**9}, {"record": True}, {"engine": "events"}])
def test_runs_are_not_compared_with_themselves(options):
    first, second = Series("a", grid("onemax", n=20), 2000), Series("b", grid("onemax", n=20, **options), 2000)
    with pytest.raises(InputError, match="compared with themselves"):
        findings(Equivalence(first, second, within=0.1))


def test_two_tables_get_independent_runs():
    """With k = 1 the same random numbers give the same cover time on any table. The margin is 7 standard errors."""
    first, second = (Series("s", [Setting(table)], 2000) for table in (np.arange(21), -np.arange(21)))
    (finding,) = findings(Equivalence(first, second, within=0.1))
    assert finding.verdict == "supported"
    assert finding.estimate.value != 1


def test_one_random_instance_does_not_speak_for_its_family():
    alone = qdtheory.run("coverage", n=12, r=3, start="zeros", runs=4000, runs_per_instance=4000).mean

    def prediction(runs, factor, **options):
        series = Series("s", grid("coverage", n=12, r=3, start="zeros", **options), runs)
        return findings(Prediction(series, lambda setting: factor * alone, within=0.1))[0]

    assert prediction(4000, 1, runs_per_instance=4000).verdict == "inconclusive"
    assert prediction(4000, 9, runs_per_instance=4000).verdict == "inconclusive"
    assert "One random instance" in prediction(4000, 1, runs_per_instance=4000).summary
    assert prediction(30, 9).verdict == "refuted"
    late = Tail(Series("s", grid("linear", n=8, runs_per_instance=100), 200), "n^9", 0.1)
    assert findings(late)[0].estimate.high == pytest.approx(1 - 0.025**0.5)  # no late run on two instances


def test_a_graph_that_leaves_nothing_to_chance_is_its_own_family():
    path = Series("s", grid("mst", graph="path", weights="unit", n=4), 2000)
    assert findings(Prediction(path, lambda s: qdtheory.exact(s).mean, within=0.2))[0].verdict == "supported"


def test_controls_at_their_edges():
    instant = Setting("onemax", n=5, engine="events", budget=100, start="zeros", goal="empty")
    assert findings(Agreement(instant, 10))[0].verdict == "supported"
    with pytest.raises(InputError, match="compared with themselves"):
        findings(Agreement(instant, 10, "auto"))
    on_the_dot = Series("s", grid("onemax", n=10, ratio=0.9, algorithm="ea"), 30)
    assert findings(Reaches(on_the_dot, 0.9))[0].verdict == "supported"


def test_two_engines_may_share_an_instance_but_two_families_may_not():
    def series(problem, **options):
        return Series(problem, grid(problem, n=4, runs_per_instance=1500, **options), 1500)

    assert (
        findings(Equivalence(series("linear"), series("linear", engine="reference"), within=0.2))[0].verdict
        == "supported"
    )
    assert findings(Equivalence(series("linear"), series("onemax"), within=0.2))[0].verdict == "inconclusive"


@pytest.mark.parametrize(
    ("check", "reason"),
    [
        (EndsAtGoal(Setting("onemax", n=9, goal="optimum", budget=10**5), goals.cover), "does not meet"),
        (EndsAtGoal(Setting("onemax", n=9, budget=10**5), goals.all_ones), "goal earlier"),
        (EndsAtGoal(Setting("onemax", n=9, budget=5), goals.cover), "does not meet"),
        (EndsAtGoal(Setting("trap", n=9, budget=10**5), goals.cover, fitness=lambda x, s: x.sum()), "another fitness"),
        (Agreement(Setting("onemax", n=30, engine="bits", budget=10**6), 200, Setting("onemax", n=34)), "disagree"),
        (
            Reaches(Series("s", grid("coverage", n=20, r=3, ratio=0.5, start="zeros", runs_per_instance=9), 30), 0.63),
            "short",
        ),
    ],
    ids=["too early", "too late", "cut off", "other definition", "other times", "lower share"],
)
def test_a_control_that_should_fail(check, reason):
    (finding,) = findings(check)
    assert finding.verdict == "inconclusive"
    assert reason in finding.summary


@pytest.mark.parametrize("seed", [0, 1])
def test_a_control_on_a_random_family_keeps_to_one_instance(seed):
    claim = Claim("test", statement="", checks=[qdtheory.checks.control("random-landscape", n=4, algorithm="ea")])
    assert qdtheory.check(claim, seed=seed)["test"].findings[0].verdict == "supported"
