import json

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from support import PUBLIC_DATA, needs_public_data
from typer.testing import CliRunner

from qdtheory.cli.commands import app
from qdtheory.errors import InputError
from qdtheory.fitting.api import fit


@pytest.fixture
def runs():
    """2 n log n, with every size spread alike so that no verdict depends on chance."""
    n = np.repeat(2 ** np.arange(4, 13), 10)
    return pd.DataFrame({"n": n, "time": 2 * n * np.log(n) * np.tile(np.linspace(0.9, 1.1, 10), 9)})


def command(*arguments):
    return CliRunner().invoke(app, ["fit", *map(str, arguments)])


def test_every_kind_of_data_gives_the_same_result(runs, tmp_path):
    runs.to_csv(tmp_path / "runs.csv")
    runs.to_excel(tmp_path / "runs.xlsx")
    arrays = (runs.n.to_numpy(), runs.time.tolist())
    for data in (runs, runs.set_index("n"), dict(runs), arrays, *tmp_path.iterdir()):
        result = fit(data, "N log N")
        assert (result.verdict, result.constant.value) == ("supported", pytest.approx(2, rel=1e-3))


def test_neighbours_and_models(runs):
    wrong = ["√n log n", "n", "n log² n", "n^1.5 log n"]
    assert fit(runs, "n log n").alternatives == dict.fromkeys(wrong, "refuted")
    result = fit(runs)
    assert result.verdict is None
    assert result.to_frame().bound.tolist() == ["n log n"]


def test_the_kind_comes_from_the_bound_or_the_option(runs):
    assert fit(runs, "O(n^2)").tight is False
    assert fit(runs, "n^2", kind="omega").verdict == "refuted"
    with pytest.raises(InputError, match="says O but"):
        fit(runs, "O(n^2)", kind="theta")


def test_columns_are_found_or_listed(runs):
    assert fit(runs.assign(seed=range(90), threads=4), "n log n").verdict == "supported"
    with pytest.raises(InputError, match="any of time, memory"):
        fit(runs.assign(memory=runs.time + 1), "n")
    renamed = runs.rename(columns={"n": "items"})
    with pytest.raises(InputError, match="the columns are items, time"):
        fit(renamed, "n log n")
    assert fit(renamed, "n log n", size="items").verdict == "supported"


def test_long_and_wide_groups_agree(runs):
    wide = pd.DataFrame({"n": runs.n, "fast": runs.time, "slow": runs.time * runs.n})
    long = wide.melt("n", var_name="algorithm")
    for result in (fit(wide, "n log n", wide=True), fit(long, "n log n", by="algorithm")):
        verdicts = {key: group.verdict for key, group in result.groups.items()}
        assert verdicts == {("fast",): "supported", ("slow",): "refuted"}
        assert result.verdict == "refuted"
    with pytest.raises(InputError, match="both 'Fast' and 'fast'"):
        fit(long.assign(algorithm=["Fast", *long.algorithm[1:]]), "n", by="algorithm")


@pytest.mark.parametrize("setting", [{"algorithm": ["a", "b"] * 45}, {"k": [1] * 40 + [2] * 50}, {"mu": [1, 2] * 45}])
def test_settings_are_not_pooled_silently(runs, setting):
    (name,) = setting
    with pytest.raises(InputError, match=f"by='{name}'"):
        fit(runs.assign(**setting), "n log n")
    assert f"averaged over {name}" in str(fit(runs.assign(**setting), "n log n", pool=name))


def test_doubtful_readings_get_a_note(runs):
    assert "leaves out no row" in str(fit(runs, "n log n", where="n!=32,64"))
    small = runs.n <= 256
    assert "An exponential fits" in str(fit((runs.n[small], 1.5 ** runs.n[small])))
    assert "note" not in str(fit(runs.assign(time=runs.time * runs.n**3)))


def test_lower_limits_get_no_models(runs):
    cut = runs.assign(time=runs.time.clip(upper=15_000))
    assert "No model can be tested. Stopped runs" in fit(cut, budget=15_000).reason
    assert fit(cut, budget=15_000, where="n<=256").to_frame().bound[0] == "n log n"


@pytest.mark.parametrize("cell", ["0", "-3", "", "timeout", "inf"])
def test_no_time_is_dropped_silently(tmp_path, cell):
    (tmp_path / "runs.csv").write_text(f"n,time\n8,1\n16,{cell}\n32,4\n64,8\n128,16\n")
    with pytest.raises(InputError, match="line 3: time is"):
        fit(tmp_path / "runs.csv", "n")
    assert "leaves out 2 of 5 rows" in str(fit(tmp_path / "runs.csv", "n", where="n > 16"))


def test_every_way_to_declare_censoring_agrees(runs):
    budget = 70_000
    cut, stopped = runs.assign(time=runs.time.clip(upper=budget)), runs.time > budget
    results = [
        fit(cut, "n log n", budget=budget),
        fit(cut.assign(budget=budget), "n log n"),
        fit(cut.assign(censored=stopped), "n log n"),
        fit(cut.assign(solved=np.where(stopped, "no", "yes")), "n log n"),
        fit(cut.assign(cut=stopped * 1, time=cut.time.mask(stopped)), "n log n", censored="cut", budget=budget),
    ]
    assert {result.to_dict()["censored"] for result in results} == {stopped.sum()} != {0}
    assert len({round(result.excess["n"].high, 9) for result in results}) == 1
    assert "pass budget=" in str(fit(cut, "n log n"))


def test_a_sweep_with_times_past_a_double(tmp_path):
    n = np.repeat([512, 1024, 2048, 4096, 8192], 4)
    logs = n * np.log10(2) + np.log10(np.tile([0.98, 0.99, 1.01, 1.02], 5))
    sweep = pd.DataFrame({"problem": "trap", "engine": ["bits", "events"] * 10, "n": n, "k": 1, "m": 3 * n})
    sweep = sweep.assign(gap=np.nan, budget=np.nan, seed=1, run=range(20), log10_evaluations=logs)
    sweep = sweep.assign(censored=False, best=n, evaluations=[f"{10 ** (x % 1):.6f}e{int(x)}" for x in logs])
    sweep.to_csv(tmp_path / "runs.csv", index=False)
    for data in (tmp_path / "runs.csv", sweep.assign(evaluations=sweep.evaluations.map(float))):
        result = fit(data, "2^n")
        assert (result.verdict, result.constant.value) == ("supported", pytest.approx(1, rel=1e-3))
    assert "$10^{2000}$" in [label.get_text() for label in result.figure().axes[0].get_yticklabels()]


def test_users_text_stays_text(runs, tmp_path):
    label = r"<script>$\oops$"
    result = fit(runs.assign(algorithm=label), "n log n", by="algorithm")
    assert "<script>" not in result._repr_html_()
    result.figure().savefig(tmp_path / "figure.svg")  # raises if the label is read as mathtext
    assert result.to_frame().algorithm.tolist() == [label]


def test_plot_draws_the_ratio_on_given_axes(runs):
    ax = Figure().subplots()
    assert fit(runs, "n log n").plot(ax=ax) is ax
    assert ax.lines[1].get_ydata() == pytest.approx([2] * 9, rel=1e-3)


def test_the_command(runs, tmp_path):
    path = tmp_path / "runs.csv"
    runs.to_csv(path, index=False)
    done = command(path, "--bound", "n log n", "--json", "--figure", tmp_path / "fit.pdf")
    assert (done.exit_code, json.loads(done.stdout)["verdict"]) == (0, "supported")
    assert (tmp_path / "fit.pdf").read_bytes().startswith(b"%PDF")
    done = command(path, "--bound", "n")
    assert (done.exit_code, done.stdout[:16]) == (1, "Θ(n) is refuted.")
    assert command(path).exit_code == 0
    for bad in (["--kind", "little"], ["--figure", "fit.doc"], ["--budget", "-1"], ["--where", "n"]):
        assert isinstance(command(path, "--bound", "n", *bad).exception, InputError)


@needs_public_data
def test_published_runs_of_the_one_plus_one_ea():
    path = PUBLIC_DATA / "runtimes" / "ea_onemax.csv"
    results = [fit(path, bound) for bound in ("n log n", "n", "n log^2 n", "O(n^2)")]
    assert [result.verdict for result in results] == ["supported", "refuted", "refuted", "supported"]
    assert results[-1].tight is False


@needs_public_data
def test_a_published_messy_table():
    path = PUBLIC_DATA / "runtimes" / "sorting_results.csv"
    with pytest.raises(InputError, match=r"line 2: BubbleSort is '0\.000000'"):
        fit(path, "n^2", wide=True)
    assert fit(path, "n", time="GnomeSort", where="n>=500").verdict == "refuted"
