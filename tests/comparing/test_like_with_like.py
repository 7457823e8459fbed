"""Random instances, goals, expected waits and values: ``compare`` and ``fit`` heed how the runs were made."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import qdtheory
from qdtheory import Claim, InputError, Series, compare, grid
from qdtheory.checks import Equivalence, Tail
from qdtheory.sweeps.plans.planning import make_plan


def on_instances(rng, instances, each, shift=0.0, is_shared=True):
    """Instances differ far more than the runs on one of them. Both groups have the same mean, unless shifted."""
    levels = rng.normal(0, 0.5, (2, instances))
    rows = [
        (name, f"{'' if is_shared else name}{i}", np.exp(levels[0 if is_shared else at, i] + at * shift + noise))
        for at, name in enumerate("ab")
        for i in range(instances)
        for noise in rng.normal(0, 0.1, each)
    ]
    return pd.DataFrame(rows, columns=["algorithm", "drawn_instance", "time"])


def test_a_random_family_draws_an_instance_for_each_run():
    result = qdtheory.run("linear", n=8, runs=30)
    assert result.to_frame().drawn_instance.nunique() == 30
    assert result.stderr == pytest.approx(stats.sem(result.evaluations))
    shared = qdtheory.run("linear", n=8, runs=30, runs_per_instance=10)
    assert shared.stderr == pytest.approx(stats.sem(shared.evaluations.reshape(3, 10).mean(axis=1)))
    one = qdtheory.run("linear", n=8, runs=30, runs_per_instance=30)
    assert one.stderr is None
    assert "on one instance" in repr(one)
    assert "first instance" in str(qdtheory.exact("linear", n=3, algorithm="ea"))


def test_a_family_that_draws_nothing_is_one_instance():
    calls = []

    @qdtheory.family
    def fixed(n, rng):
        calls.append(n)
        return list(range(n + 1))

    @qdtheory.family
    def drawn_elsewhere(n, rng):
        return np.random.default_rng().random(n + 1)

    for problem, options in ((fixed, {}), ("mst", {"graph": "path", "weights": "unit"})):
        assert "drawn_instance" not in qdtheory.run(problem, n=5, runs=200, **options).to_frame()
    assert len(calls) < 20
    assert qdtheory.run(drawn_elsewhere, n=5, runs=3).setting.runs_per_instance == 1


@pytest.mark.parametrize("weights", ["polynomial", "exponential", "binary", "binary-rising", "binary-falling", "unit"])
@pytest.mark.parametrize("graph", ["complete", "sparse", "grid", "path", "triangles"])
def test_graphs_are_drawn_anew_exactly_if_they_differ(graph, weights):
    plans = [make_plan(qdtheory.Setting("mst", n=12, graph=graph, weights=weights), seed) for seed in (0, 1)]
    assert (plans[0].process().problem.graph != plans[1].process().problem.graph) == bool(
        plans[0].setting.runs_per_instance
    )


@pytest.mark.parametrize("is_shared", [True, False])
def test_intervals_and_tests_count_instances(is_shared):
    """At the stated 5%, more than 13 errors in 100 have a chance of 0.05%. Counting runs gives over 50."""
    rng = np.random.default_rng(0)
    found = [compare(on_instances(rng, 10, 10, is_shared=is_shared), "algorithm").to_dict() for _ in range(100)]
    assert sum(one["pairs"][0]["p"] < 0.05 for one in found) <= 13
    assert sum(not one["pairs"][0]["ratio_low"] < 1 < one["pairs"][0]["ratio_high"] for one in found) <= 13


def test_groups_on_the_same_instances_are_paired():
    runs = on_instances(np.random.default_rng(1), 15, 1, shift=0.15)
    a, b = (runs[runs.algorithm == name].time.to_numpy() for name in "ab")
    (pair,) = compare(runs, "algorithm").to_dict()["pairs"]
    assert (pair["test"], pair["p"]) == ("Wilcoxon signed-rank", pytest.approx(stats.wilcoxon(np.log(a / b)).pvalue))
    half = stats.t.isf(0.025, 14) * stats.sem(a / a.mean() - b / b.mean())
    assert pair["ratio_high"] == pytest.approx(a.mean() / b.mean() * np.exp(half))
    named = runs.rename(columns={"drawn_instance": "instance"})
    assert compare(named, "algorithm", pool="instance").to_dict()["pairs"] == [pytest.approx(pair)]


def test_instances_survive_a_file_and_a_store(tmp_path):
    runs = qdtheory.sweep(grid("linear", n=8, algorithm="qd,ea", runs_per_instance=5), runs=40, out=tmp_path)
    direct = compare(runs, "algorithm").to_frame("times")
    assert direct.instances.tolist() == [8, 8]
    for data in (tmp_path / "runs.csv", qdtheory.load(tmp_path)):
        read = compare(data, "algorithm").to_frame("times").set_index("group").loc[direct.group]
        assert read.mean_high.tolist() == pytest.approx(direct.mean_high.tolist())


def test_one_grid_has_one_default_goal():
    assert {setting.goal for setting in grid("jump", n=10, algorithm="qd,ea")} == {"optimum"}
    assert {result.setting.goal for result in qdtheory.sweep(grid("onemax", n=6, algorithm="qd,gsemo"))} == {"cover"}


def test_unlike_goals_are_refused_unless_they_are_compared():
    qd, ea = (grid("onemax", n=10, algorithm=name) for name in ("qd", "ea"))
    runs = qdtheory.sweep(qd + ea, runs=5)
    with pytest.raises(InputError, match=r"differ in their goal \(cover, optimum\)"):
        compare(runs, "algorithm")
    assert compare(runs, ["algorithm", "goal"]).to_dict()["groups"] == ["qd, cover", "ea, optimum"]
    check = Equivalence(Series("qd", qd, 5), Series("ea", ea, 5), within=0.1)
    with pytest.raises(InputError, match="Give both a goal"):
        qdtheory.check(Claim("mine", statement="", checks=[check]))


def test_expected_waits_get_no_ranks_or_quantiles(tmp_path):
    qdtheory.sweep(grid("onemax", n=20, c="1,2", engine="expected"), runs=20, out=tmp_path)
    file = tmp_path / "runs.csv"
    result = compare(file, "c")
    assert result.to_frame().test.tolist() == ["Welch"]
    assert result.to_frame("times")["median"].isna().all()
    assert "rank test" not in repr(result)
    for use in (
        lambda: result.figure("boxes"),
        lambda: qdtheory.fit(file, "n", by="c", quantile=0.5),
        lambda: Tail(Series("s", file), "n", 0.5),
    ):
        with pytest.raises(InputError, match=r"expected|engine events"):
            use()


def test_a_value_is_never_a_stopped_time():
    runs = qdtheory.sweep(grid("onemax", n=100, algorithm="ea", c="1,8", goal="none", budget=300), runs=20)
    result = compare(runs, "c", time="best")
    best = [one.to_frame().best for one in runs]
    assert result.to_frame().p[0] == pytest.approx(stats.mannwhitneyu(*best).pvalue)
    assert result.to_frame("times")["mean"].tolist() == pytest.approx([one.mean() for one in best])
    assert "stopped" not in repr(result)


def test_a_star_stands_in_the_column_of_its_test():
    """Most runs of one group are faster, and the means are equal."""
    times = np.r_[np.linspace(9, 11, 40), np.linspace(4, 6, 38), 105, 105]
    result = compare({"name": np.repeat(["even", "uneven"], 40), "time": times}, "name")
    header, row = repr(result).split("\n\n")[1].splitlines()
    assert row.index("*") > header.index("rank test p") > header.index("A12") > header.index("ratio of means")


def test_a_mean_below_its_median_is_explained():
    times = np.r_[1, 1, np.linspace(9, 11, 8), np.linspace(9, 12, 10) ** 2]
    assert "below its median" in repr(compare({"name": np.repeat(["a", "b"], 10), "time": times}, "name"))


def test_compare_takes_quantiles_and_restarts():
    rng = np.random.default_rng(2)
    drawn = rng.exponential([[1], [2]], (2, 100))
    runs = pd.DataFrame({"name": np.repeat(["a", "b"], 100), "time": np.minimum(drawn, 3).ravel()})
    erts = np.minimum(drawn, 3).sum(axis=1) / (drawn < 3).sum(axis=1)
    plain, restarts, medians = (compare(runs, "name", budget=3, **o) for o in ({}, {"ert": True}, {"quantile": 0.5}))
    assert plain.to_frame("times").ert.tolist() == pytest.approx(erts)
    assert np.isnan(plain.to_frame().ratio[0])
    assert restarts.to_frame().ratio[0] == pytest.approx(erts[0] / erts[1])
    assert medians.to_frame().ratio[0] == pytest.approx(np.median(drawn[0]) / np.median(drawn[1]))


def test_run_prints_the_wider_interval_where_a_few_runs_are_very_slow():
    uneven = qdtheory.simulator(lambda n, rng: rng.lognormal(0, 2))
    assert "95% interval" in repr(qdtheory.run(uneven, n=1))
    assert "95% interval" not in repr(qdtheory.run("onemax", n=8))
