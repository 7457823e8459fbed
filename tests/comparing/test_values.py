"""Steps, values, budgets and success rates, on tables in the form that a sweep writes."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats
from support import typeset
from typer.testing import CliRunner

import qdtheory
from qdtheory import InputError, compare, fit
from qdtheory.cli.commands import app
from qdtheory.fitting.bounds import parse_bound
from qdtheory.fitting.evidence import gather
from qdtheory.fitting.regression import Line
from qdtheory.tables.meaning.groups import read_groups


def own(settings, runs=30):
    """A table of qdtheory's own. The mean of final is n / c, that of drift is c - 2, and that of steps is c n."""
    rng, parts = np.random.default_rng(0), []
    for setting in settings:
        n, c = setting["n"], setting["c"]
        steps = rng.poisson(c * n, runs)
        censored, steps = steps > setting.get("max_steps", np.inf), steps.clip(0, setting.get("max_steps"))
        evaluations, final = 1 + 3 * steps, rng.normal(n / c, 1, runs)
        first = {"problem": "onemax", "algorithm": "ea", **setting, "seed": 0, "run": range(runs)}
        times = {"evaluations": evaluations, "log10_evaluations": np.log10(evaluations), "censored": censored}
        measures = {"best": final + 1, "steps": steps, "final": final, "drift": rng.normal(c - 2, 1, runs)}
        parts.append(pd.DataFrame(first | times | measures))
    return pd.concat(parts, ignore_index=True)


SIZES = [1, 2, 4, 8, 16, 32, 64, 128]
RUNS = own([{"n": n, "c": c} for c in (1, 2, 3) for n in SIZES])
STOPPED = own([{"n": n, "c": c, "max_steps": 16} for c in (1, 2) for n in SIZES[:5]])


def cells(runs, column, c, n):
    return runs[column][(runs.c == c) & (runs.n == n)].to_numpy()


def drawn(result, show):
    return result.plot(show, ax=Figure().subplots())


def test_steps_are_a_clock_with_zeros_and_stops():
    assert (STOPPED.steps == 0).any()
    result = compare(STOPPED, "c", time="steps")
    for row in result.to_frame("times").itertuples():
        steps, stopped = (cells(STOPPED, name, int(row.group[-1]), row.n) for name in ("steps", "censored"))
        assert (row.mean, row.censored, row.is_lower_limit) == (pytest.approx(steps.mean()), sum(stopped), any(stopped))
    first = result.to_frame().iloc[0]
    test = stats.mannwhitneyu(*(cells(STOPPED, "steps", c, 1) for c in (1, 2)))
    assert (first.p, first.a12) == pytest.approx((test.pvalue, test.statistic / 900))
    assert "mean steps" in str(result)
    figure = result.figure("means,medians,boxes,ratio,finished,success", at=1)
    assert [ax.get_yscale() for ax in figure.axes[:3]] == ["log", "linear", "linear"]
    assert figure.axes[4].lines[0].get_ydata()[0] == pytest.approx(np.mean(cells(STOPPED, "steps", 1, 1) == 0))


def test_fit_judges_steps():
    """The verdicts are on 200 runs at eight sizes. A true bound is refuted in under 2% of such samples."""
    runs = own([{"n": n, "c": 1} for n in SIZES], 200)
    result = fit(runs, "n", time="steps")
    assert (result.verdict, fit(runs, "n^2", time="steps").verdict) == ("supported", "refuted")
    assert result.constant.value == pytest.approx(1, rel=0.03)
    assert "steps / bound" in str(result)
    assert fit(STOPPED, "n", time="steps", where="c=2").to_dict()["censored"] == STOPPED.query("c == 2").censored.sum()
    assert fit(runs, "n", time="steps", quantile=0.5).constant.value == pytest.approx(1, rel=0.03)
    with pytest.raises(InputError, match=r"0.1 quantile is zero or negative at n = 1\b"):
        fit(runs, "n", time="steps", quantile=0.1)


@pytest.mark.parametrize("name", ["lam", "size", "success", "timeout", "target", "std", "instance", "mutation_rate"])
def test_a_measure_of_any_name_is_no_setting(name):
    runs = RUNS.query("n == 8").assign(**{name: lambda runs: runs.run % 2})
    assert str(compare(runs, "c")) == str(compare(runs.loc[:, :"best"], "c"))
    assert compare(runs, "c", value=name).to_frame("times")["mean"].tolist() == [0.5] * 3


def test_a_setting_that_was_added_after_the_measures_is_asked_about():
    one, other = (RUNS.query(f"c == {c}").drop(columns="c").assign(mu=c) for c in (1, 2))
    with pytest.raises(InputError, match="varies"):
        fit(pd.concat([one, other]), "n")
    assert compare(pd.concat([one, other]), "mu").to_dict()["groups"] == ["mu = 1", "mu = 2"]


@pytest.mark.parametrize("columns", [RUNS.columns, ["n", "c", "drift"]])
def test_values_of_any_sign_agree_with_scipy(columns):
    result = compare(RUNS[columns], "c", value="drift")
    for row in result.to_frame("times").itertuples():
        values = cells(RUNS, "drift", int(row.group[-1]), row.n)
        interval = stats.ttest_1samp(values, 0).confidence_interval()
        assert (row.mean, row.median) == pytest.approx((values.mean(), np.median(values)))
        assert (row.mean_low, row.mean_high) == pytest.approx(interval)
    for row in result.to_frame().itertuples():
        both = [cells(RUNS, "drift", int(group[-1]), row.n) for group in (row.first, row.second)]
        ranks, welch = stats.mannwhitneyu(*both), stats.ttest_ind(*both, equal_var=False)
        assert (row.difference_low, row.difference_high) == pytest.approx(welch.confidence_interval())
        assert (row.p, row.a12) == pytest.approx((ranks.pvalue, ranks.statistic / 900))
    axes = result.figure().axes
    assert [(ax.get_yscale(), ax.get_ylim()[0] < 0) for ax in axes] == [("linear", True)] * 2


def test_values_on_the_same_instances_are_paired():
    rng = np.random.default_rng(1)
    a, b = rng.normal(0, 5, 12) + rng.normal([[0], [0.5]], 0.3, (2, 12))
    runs = {"name": np.repeat(["a", "b"], 12), "drawn_instance": [*range(12)] * 2, "gain": [*a, *b]}
    (pair,) = compare(runs, "name", value="gain").to_dict()["pairs"]
    assert pair["p"] == pytest.approx(stats.wilcoxon(a, b).pvalue)
    assert (pair["difference_low"], pair["difference_high"]) == pytest.approx(
        stats.ttest_rel(a, b).confidence_interval()
    )


def test_a_table_of_mean_values():
    runs = {"name": ["a", "b"], "mean": [0.0, -2.0], "std": [1.0, 3.0], "runs": [10, 20]}
    (pair,) = compare(runs, "name", value="mean").to_dict()["pairs"]
    assert pair["difference"] == 2
    assert pair["p"] == pytest.approx(stats.ttest_ind_from_stats(0, 1, 10, -2, 3, 20, equal_var=False).pvalue)


def test_values_beyond_a_double_are_compared_by_ratios():
    runs = {"name": list("aabb"), "best": ["1e400", "3e400", "2e400", "6e400"]}
    assert compare(runs, "name", value="best").to_frame().ratio[0] == pytest.approx(0.5)


def test_only_better_names_a_best_value():
    silent = compare(RUNS, "c", value="drift")
    assert not silent.to_dict()["best"]
    assert not re.search("The best|faster|textbf", str(silent) + silent.to_latex())
    for better, c in (("higher", 3), ("lower", 1)):
        result = compare(RUNS, "c", value="drift", better=better)
        assert result.to_frame("best").value.tolist() == [c] * 8
        assert f"The best mean at n = 128 is that of c = {c}." in str(result)


def test_a_value_at_a_fixed_budget():
    runs = qdtheory.sweep(
        qdtheory.grid("leadingones", n=30, algorithm="ea", goal="none", budget=200, c=[1, 3]), runs=20
    )
    first, second = (result.to_frame().best.mean() for result in runs)
    for options in ({"value": "best"}, {"time": "best"}):
        (pair,) = compare(runs, "c", **options).to_dict()["pairs"]
        assert (pair["difference"], pair["ratio"]) == pytest.approx((first - second, first / second))


def test_fit_takes_negative_runs_and_needs_positive_means():
    n = np.repeat(SIZES, 4)
    runs = pd.DataFrame({"n": n, "length": 2 * n + np.tile([-2.5, -2, 2, 2.5], 8)})
    constant = fit(runs, "n", value="length").constant
    assert 1.5 < constant.low < 2 < constant.high < 3
    with pytest.raises(InputError, match=r"mean is zero or negative at n = 1\b"):
        fit(runs.assign(length=runs.length - 2), "n", value="length")
    assert fit(STOPPED, "n", value="final", by="c").to_frame().censored.tolist() == [0, 0]


@pytest.mark.parametrize("name", ["budget", "max_steps"])
def test_budgets_are_pooled_for_times_and_never_for_values(name):
    runs = own([{"n": n, "c": 1, name: budget} for n in SIZES for budget in (1000, 2000)])
    assert fit(runs, "n").to_dict()["runs"] > 240
    for data in (runs, runs[["n", name, "final"]]):
        for options in ({}, {"pool": name}):
            with pytest.raises(InputError, match=f"differ in their {name}"):
                fit(data, "n", value="final", **options)
        assert len(fit(data, "n", value="final", by=name).groups) == 2


@pytest.mark.parametrize("name", ["budget", "max_steps", "target"])
def test_budgets_and_targets_are_variables(name):
    runs = own([{"n": 5, "c": c, name: 2**i} for c in (1, 2) for i in range(5, 13)])
    runs["final"] *= runs[name]
    assert fit(runs, name, value="final", by="c").to_frame().constant.tolist() == pytest.approx([5, 2.5], rel=0.1)
    assert list(fit(runs, value="final", where="c=1").excess) == [name]
    assert list(fit(runs, f"n log {name}", where="c=1").excess) == [name]
    result = compare(runs, "c", over=name, value="final", better="higher")
    assert result.to_frame()[name].tolist() == [2**i for i in range(5, 13)]
    assert not result.to_dict()["best"]
    assert len(compare(runs, name, where="c=1").to_dict()["groups"]) == 8


@pytest.mark.parametrize("options", [{}, {"value": "final"}])
def test_success_rates_have_exact_intervals(options):
    result = compare(STOPPED, "c", **options)
    rows = result.to_frame("times")
    for row in rows.itertuples():
        test = stats.binomtest(int(sum(~cells(STOPPED, "censored", int(row.group[-1]), row.n))), 30)
        assert (row.success, row.success_low, row.success_high) == pytest.approx(
            (test.statistic, *test.proportion_ci())
        )
    assert drawn(result, "success").lines[1].get_ydata() == pytest.approx(rows.success[:5].to_numpy())


class Replayed:
    """Stands in for a result. Run r has lam = c * r * steps, and a step takes three evaluations."""

    runs = 5

    def __init__(self, c):
        self.c = c

    def history(self, run):
        steps = np.arange(11)
        return pd.DataFrame({"evaluations": 1 + 3 * steps, "steps": steps, "lam": self.c * run * steps, "cells": steps})

    def to_frame(self):
        last = pd.DataFrame([self.history(run).iloc[-1] for run in range(5)]).reset_index(drop=True)
        first = pd.DataFrame({"n": 8, "c": self.c, "run": range(5), "log10_evaluations": np.log10(31)})
        return first.join(last.drop(columns="cells"))


class Replays(list):
    def to_frame(self):
        return pd.concat([result.to_frame() for result in self], ignore_index=True)


def test_a_measure_of_a_sweep_is_drawn_over_either_clock():
    runs = Replays(map(Replayed, (1, 2, 3)))
    for options, clock, steps in (({}, "evaluations", lambda x: (x - 1) // 3), ({"time": "steps"}, "steps", np.floor)):
        result = compare(runs, "c", history="lam", **options)
        (ax,) = result.figure().axes
        x, y = ax.lines[1].get_data()
        assert (ax.get_xlabel(), y) == (clock, pytest.approx(4 * steps(x)))
        assert result.to_frame("times")["mean"].tolist() == [20, 40, 60]
        assert "best" not in str(result)
    assert compare(runs, "c", history="lam", better="higher").to_dict()["best"][0]["value"] == 3
    assert not compare(runs, "c", history="cells").to_dict()["best"]
    with pytest.raises(InputError, match=r"has no 'lma'; it has .*lam"):
        compare(runs, "c", history="lma").figure()


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: compare(RUNS.assign(final=RUNS.final.shift()), "c", value="final"), "final is empty.*has no value"),
        (lambda: compare(RUNS.assign(final=np.inf), "c", value="final"), "has no value"),
        (lambda: fit(RUNS.assign(steps=None), "n", by="c", time="steps"), "no count of steps"),
        (lambda: compare(RUNS.assign(steps=0), "c", time="steps"), "zero or negative at n = 1"),
        (lambda: compare({"a": list("xxyy"), "unit": ["s", "ms"] * 2, "v": range(4)}, "a", value="v"), "unit varies"),
        (lambda: compare(RUNS, "c", value="final", time="steps"), "not both"),
        (lambda: compare(RUNS, "c", value="final", ert=True), "for times"),
        (lambda: compare(RUNS, "c", value="final", better="more"), "higher"),
        (lambda: compare(RUNS, "c", value="dirft"), "no column 'dirft'.*drift"),
        (lambda: compare(RUNS[["n", "c", "final"]], "c", value="final").figure("success"), "nothing says which"),
    ],
)
def test_refusals_name_the_cause(call, cause):
    with pytest.raises(InputError, match=cause):
        call()


def bold_columns(latex):
    """For each row of means, the numbers of the columns that are bold."""
    rows = [line.split(" & ") for line in latex.splitlines() if re.match(r"\d+ & ", line)]
    return [[at for at, cell in enumerate(row) if "textbf" in cell] for row in rows]


def test_the_latex_table_has_a_column_for_each_group(tmp_path):
    result = compare(RUNS, "c", value="final", better="higher", where="n>4")
    latex = result.to_latex()
    assert "$n$ & c = 1 & c = 2 & c = 3" in latex
    assert bold_columns(latex) == [[1]] * 5
    assert "not used" in str(result)
    assert "not used" not in latex
    body = r"\let\toprule\hline\let\midrule\hline\let\bottomrule\hline" + f"\n{latex}\n\n{result.to_latex('pairs')}"
    text = " ".join(" ".join(typeset(body, tmp_path, tmp_path)).split())
    assert "30 runs of ea on onemax at each of 15 settings" in text
    assert "c = 1 minus c = 2" in text


def test_a_lower_limit_below_the_best_mean_leaves_the_best_open():
    runs = {"name": list("aabb") * 2, "n": [1] * 4 + [2] * 4, "time": [4, 5, ">2", 3, 4, 5, ">9", 3]}
    assert bold_columns(compare(runs, "name").to_latex()) == [[], [1]]


def test_the_caption_says_what_was_run_and_what_each_panel_shows():
    caption = compare(STOPPED, "c", time="steps").caption("means,success")
    assert caption.startswith("We made 30 runs of ea on onemax at each of 10 settings (c = 1, 2; n = 1 to 16; max")
    assert re.search(r"\(a\) Means .* steps against \$n\$\. \(b\) Success .* counts its stopped runs", caption)


def test_the_commands(tmp_path):
    def output(command, *arguments):
        done = CliRunner().invoke(app, [command, str(tmp_path / "runs.csv"), "--by", "c", *arguments])
        assert done.stdout, done.exception
        return done.stdout

    RUNS.to_csv(tmp_path / "runs.csv", index=False)
    found = json.loads(output("compare", "--value", "drift", "--better", "lower", "--json"))
    assert found["times"][0]["mean"] == pytest.approx(cells(RUNS, "drift", 1, 1).mean())
    assert r"% A caption" in output("compare", "--time", "steps", "--format", "latex", "--figure", f"{tmp_path}/f.pdf")
    assert "steps: 240 runs" in output("fit", "--bound", "n", "--time", "steps")
    assert "final / bound" in output("fit", "--bound", "n", "--value", "final", "--where", "n>2")


@pytest.mark.parametrize("is_one_run", [True, False])
def test_intervals_allow_for_values_that_come_from_one_run(is_one_run):
    """The mean is exactly the budget. A right interval misses it over 13 times in 100 with the chance 0.05%."""
    budgets, misses = 100 * 2 ** np.arange(9), 0
    for seed in range(100):
        rng = np.random.default_rng(seed)
        luck = rng.normal(1, 0.3, (60, 1 if is_one_run else 9)) + rng.normal(0, 0.05, (60, 9))
        table = {"budget": np.tile(budgets, 60), "run": np.repeat(range(60), 9), "best": (luck * budgets).ravel()}
        _, (group,) = read_groups(table, "budget", value="best")
        line = Line(gather(group.sample, parse_bound("budget")).ratios)
        level = line.estimate(np.full(9, 1 / 9))
        misses += not level.low < 0 < level.high
    assert misses <= 13


def test_a_noisy_setting_does_not_raise_the_other_means():
    budgets, spreads = np.repeat([10, 100, 1000, 10_000], 20), np.repeat([50, 1, 1, 1], 20)
    values = budgets + spreads * np.tile([-1, 1], 40)
    _, (group,) = read_groups({"budget": budgets, "best": values}, "budget", value="best", copies="keep")
    assert abs(gather(group.sample, parse_bound("budget")).ratios.y[1:]).max() < 0.005
