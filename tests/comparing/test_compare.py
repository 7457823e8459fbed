import json

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from support import CASES
from typer.testing import CliRunner

import qdtheory
from qdtheory import InputError, compare
from qdtheory.cli.commands import app

SIZES = [10, 30, 100, 300]


def table(laws, sizes=SIZES, runs=20, column="name"):
    rng = np.random.default_rng(0)
    rows = [(name, n, law(n) * rng.gamma(50, 0.02)) for name, law in laws.items() for n in sizes for _ in range(runs)]
    return pd.DataFrame(rows, columns=[column, "n", "time"])


RUNS = table({"square": lambda n: n * n, "linear": lambda n: 50 * n})


def drawn(result, show, **options):
    return result.plot(show, ax=Figure().subplots(), **options)


def test_a_variable_named_like_a_result_keeps_its_values():
    pairs = compare(RUNS.rename(columns={"n": "p"}), "name", over="p").to_dict()["pairs"]
    assert [pair["size"] for pair in pairs] == SIZES
    assert all(pair["p"] < 1 for pair in pairs)


def test_a_square_overtakes_a_line():
    result = compare(RUNS, "name")
    (trend,) = result.to_dict()["trends"]
    assert (trend["trend"], trend["exponent"]["value"]) == ("grows", pytest.approx(1, abs=0.06))
    assert trend["crossings"] == [{"value": pytest.approx(50, rel=0.1), "low": 30, "high": 100}]
    assert "then linear is faster" in " ".join(str(result).split())
    assert compare(RUNS, "name", baseline="square").to_dict()["trends"][0]["trend"] == "falls"


def test_wide_tables_blocks_and_means_give_the_same_ratios():
    expected = compare(RUNS, "name").to_frame()[["ratio", "ratio_low", "ratio_high"]]
    numbered = RUNS.assign(run=RUNS.groupby(["name", "n"]).cumcount())
    means = RUNS.groupby(["name", "n"], sort=False).time.agg(["mean", "std", "count"])
    for result in (
        compare(numbered.pivot(index=["n", "run"], columns="name", values="time")[["square", "linear"]], wide=True),
        compare(numbered.pivot(index=["name", "run"], columns="n", values="time"), "name", baseline="linear"),
        compare(means, "name"),
    ):
        assert result.to_frame()[expected.columns].to_numpy() == pytest.approx(expected.to_numpy())
    assert set(result.to_frame().test) == {"Welch"}
    assert compare(CASES / "block-per-size.txt").to_dict()["groups"] == ["plain", "tuned"]


def test_a_table_without_a_size():
    result = compare(RUNS.query("n == 10")[["name", "time"]], "name")
    assert result.to_frame().ratio.tolist() == [pytest.approx(0.2, rel=0.15)]
    assert len(result.figure().axes) == 2


def test_the_best_value_of_a_parameter_along_it_or_across_groups():
    runs = table({p: lambda n, p=p: n * (1 + 8 * (p - 0.5) ** 2) for p in (0, 0.25, 0.5, 1)}, [10, 20], column="p")
    for result in (compare(runs, "p"), compare(runs, "n", over="p")):
        assert result.to_frame("best")[["for", "value", "low", "high"]].to_numpy().tolist() == [
            [f"n = {n}", 0.5, 0.5, 0.5] for n in (10, 20)
        ]


def test_stopped_runs_give_limits():
    result = compare(RUNS.assign(time=RUNS.time.clip(upper=3500)), "name", budget=3500)
    assert result.to_frame("times").runs.tolist() == [20] * 8
    assert result.to_frame().ratio.isna().tolist() == [False, False, True, True]
    assert result.to_dict()["trends"][0]["range"] == [10, 30]
    assert "> 3,500" in str(result)
    assert len(result.figure("means,medians,boxes,ratio,finished").axes) == 5


def test_times_beyond_a_double():
    cells = [f"{digit}e{n * power}" for power in (1, 2) for n in (400, 800) for digit in (1, 2, 3)]
    result = compare(
        {"name": np.repeat(["a", "b"], 6), "n": [400] * 3 + [800] * 3 + [400] * 3 + [800] * 3, "time": cells}, "name"
    )
    assert result.to_frame("times").log10_mean[3] == pytest.approx(1600 + np.log10(2))
    assert "2.00e1600" in str(result)
    assert len(result.figure("means,boxes,ratio,finished").axes) == 4


def test_figures_show_the_runs():
    result = compare(RUNS, "name", per="n^2")
    square = RUNS.query("name == 'square'").groupby("n").time
    for show, expected in (("means", square.mean()), ("medians", square.median())):
        assert drawn(result, show).lines[1].get_ydata() == pytest.approx(expected.to_numpy() / np.square(SIZES))
    x, y = drawn(result, "finished", at=30).lines[0].get_data()
    assert (x[1:], y) == (pytest.approx(np.sort(square.get_group(30))), pytest.approx(np.arange(21) / 20))


def test_a_sweep_has_courses_over_time():
    runs = qdtheory.sweep(qdtheory.grid("onemax", n="8,12", c="1,2"), runs=5, jobs=1)
    (result,) = [result for result in runs if (result.setting.n, result.setting.c) == (8, 2)]
    for show, column in (("fitness", "best"), ("coverage", "coverage"), ("qd-score", "qd_score")):
        x, y = drawn(compare(runs, "c"), show, at=8).lines[1].get_data()
        histories = [result.history(run) for run in range(5)]
        assert y == pytest.approx([np.median([h[column][h.evaluations <= t].iloc[-1] for h in histories]) for t in x])


def steps(sign=1):
    """Run r of the slow algorithm gains a point every 4r steps, and of the fast one every r, for 30 steps."""
    rows = [
        (name, 10, run, time, sign * min(10, time // (pace * run)), time / 30)
        for time in range(1, 31)
        for name, pace in (("slow", 4), ("fast", 1))
        for run in (1, 2, 3)
    ]
    return pd.DataFrame(rows, columns=["name", "n", "run", "evaluations", "best", "coverage"])


@pytest.mark.parametrize("sign", [1, -1])
def test_a_table_of_steps_gives_times_and_courses(sign, tmp_path):
    steps(sign).to_csv(tmp_path / "steps.csv", sep=";", decimal=",", index=False)
    result = compare(tmp_path / "steps.csv", "name", history=["best", "coverage"], target=2 * sign)
    assert result.to_frame("times")["mean"].tolist() == pytest.approx([16, 4])
    x, y = drawn(result, "best").lines[1].get_data()
    assert y == pytest.approx(sign * np.minimum(10, x // 2))
    assert [ax.get_ylabel() for ax in result.figure().axes] == ["best", "coverage"]
    joined = compare(steps(sign).set_axis([0] * 180), "name", history="best")
    assert drawn(joined, "best").lines[0].get_ydata()[-1] == 3 * sign
    times = joined.to_frame("times")
    assert (times.censored.tolist(), times["mean"][1]) == ([3, 0], pytest.approx(20))


def test_logs_give_the_courses_of_the_sweep_that_wrote_them(tmp_path):
    runs = qdtheory.sweep(qdtheory.grid("onemax", n=12, c="1,2", goal="optimum", record=True), runs=5, jobs=1)
    runs.to_iohprofiler(tmp_path)
    logged, simulated = (
        sorted(line.get_xydata().tolist() for line in drawn(result, "fitness").lines)
        for result in (compare(tmp_path, "algorithm", target="n"), compare(runs, "c"))
    )
    assert logged == simulated


def test_names_stay_text():
    result = compare(RUNS.replace({"square": "a_b & <c>|$"}), "name")
    assert r"a\_b \& \ensuremath{<}c\ensuremath{>}\ensuremath{|}\$" in result.to_latex()
    assert r"a\_b \& \<c\>\|\$" in result.to_markdown()
    assert "a_b &amp; &lt;c&gt;" in result._repr_html_()


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: compare(RUNS.query("(n < 50) == (name == 'square')"), "name"), "no value of n in common.*has 10, 30"),
        (lambda: compare(RUNS), "name varies.*by='name'"),
        (lambda: compare(RUNS, "name", where="name=square"), "only one group"),
        (lambda: compare(RUNS, "name", baseline="cube"), "no group 'cube'"),
        (lambda: compare(RUNS, "name", over="mu"), "no column 'mu'"),
        (lambda: compare(RUNS.assign(k=RUNS.index % 2 + 1), "name", per="n k"), "several values at one size"),
        (lambda: compare(RUNS, "name").figure("coverage"), "pass a sweep"),
        (lambda: compare(RUNS, "name").figure("finished", at=7), "they share 10, 30"),
        (lambda: compare(steps().drop(columns="run"), "name", history="best"), "that time already"),
        (lambda: compare(steps().replace({"best": {3: None}}), "name", history="best"), "needs a number"),
        (lambda: compare(steps().drop(columns="n"), "name", history="best", target="n"), "no column 'n'"),
        (lambda: compare(RUNS, "name").figure("violins"), "takes means"),
    ],
)
def test_refusals_name_the_cause(call, cause):
    with pytest.raises(InputError, match=cause):
        call()


def test_the_command(tmp_path):
    def output(*arguments):
        done = CliRunner().invoke(app, ["compare", str(tmp_path / "runs.csv"), "--by", "name", *arguments])
        assert done.exit_code == 0, done.exception
        return done.stdout

    RUNS.to_csv(tmp_path / "runs.csv", index=False)
    assert json.loads(output("--json"))["pairs"][0]["ratio"] == pytest.approx(compare(RUNS, "name").to_frame().ratio[0])
    assert r"\toprule" in output("--format", "latex", "--figure", str(tmp_path / "f.pdf"), "--show", "boxes")
    assert (tmp_path / "f.pdf").read_bytes().startswith(b"%PDF")
