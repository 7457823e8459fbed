"""No guess drops, pools or reverses data, and each option that an error suggests gives the right result."""

import ast
import re

import numpy as np
import pandas as pd
import pytest
from support import CASES

import qdtheory
from qdtheory import InputError, compare
from qdtheory.checks.tables import TableOfRuns
from qdtheory.tables.meaning.groups import read_groups

SIZES = [16, 32, 64, 128]
N = np.repeat(SIZES, 12)
RUNS = pd.DataFrame({"n": N, "time": (N * np.random.default_rng(0).gamma(9, 100, N.size)).round()})
NUMBERED = RUNS.assign(run=RUNS.index % 12)


def suggested(data, *names, call=read_groups, **options):
    """These options, with the values that the error shows for them."""
    with pytest.raises(InputError) as caught:
        call(data, **options)
    shown = (re.search(rf"\b{name}=('[^']*'|True)", str(caught.value)) for name in names)
    return options | {name: ast.literal_eval(match[1]) for name, match in zip(names, shown, strict=True)}


def read(data, bound="n", **options):
    """The sorted (size, time) of each group."""
    samples = [group.sample for group in read_groups(data, bound, **options)[1]]
    return [sorted(zip(s.variables["n"], np.exp(s.log_time).round(6), strict=True)) for s in samples]


def pairs(frame):
    return sorted(zip(frame.n, frame.time, strict=True))


@pytest.fixture
def write(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "data").write_text(text, encoding=encoding)
        return tmp_path / "data"

    return write


@pytest.mark.parametrize("labels", [{}, {"seed": 42}, {"seed": [1, 2, 3] * 400}, {"run": [*range(100)] * 12}])
def test_whole_times_that_agree_by_chance_are_runs(labels):
    """Each of these 40 tables raises a false question with a chance of under 1 in 10,000."""
    for seed in range(10):
        n = np.repeat(SIZES, 300)
        runs = pd.DataFrame({"n": n, "time": np.random.default_rng(seed).geometric(2 / np.log2(n)), **labels})
        assert read(runs if seed % 2 else runs.sort_values(["n", "time"])) == [pairs(runs)]


def test_a_row_is_no_total_for_being_a_sum():
    runs = pd.DataFrame({"n": [10, 20, 30, 60], "time": [52, 101, 148, 301]})
    assert read(runs) == [pairs(runs)]


@pytest.mark.parametrize("name", ["max", "all", "mean shift", "sum"])
def test_a_rare_name_is_no_total(name):
    runs = pd.concat([RUNS.assign(variant="plain"), RUNS[:2].assign(variant=name)])
    assert read(runs, by="variant") == [pairs(RUNS), pairs(RUNS[:2])]


@pytest.mark.parametrize("name", ["all", "median"])
def test_a_setting_with_such_a_name_is_no_total(name):
    assert read(RUNS.assign(pivot=["1", "3", name] * 16, mu=[2, 2, None] * 16), by="pivot")[2] == pairs(RUNS[2::3])


def test_names_of_runs_that_hold_an_algorithm_are_a_question():
    with pytest.raises(InputError, match="the column name varies"):
        read(RUNS.assign(name=[f"{name}_{100 + at}" for at in range(24) for name in ("ea", "rls")]))


@pytest.mark.parametrize(
    "copied",
    [
        pd.concat([RUNS, RUNS]),
        pd.concat([RUNS] * 3).sort_index().assign(seed=-1),
        pd.concat([RUNS, RUNS[5:25]]),
        pd.concat([RUNS, RUNS[:12], RUNS[20:40]]),
        pd.concat([NUMBERED, NUMBERED[7:9]]),
        pd.concat([NUMBERED.assign(seconds=RUNS.time / 7 + noise) for noise in (0.01, 0.02)]).sample(
            frac=1, random_state=0
        ),
    ],
)
def test_suspected_copies_are_a_question(copied):
    options = suggested(copied, "copies", time="time")
    assert read(copied, **options) == [pairs(RUNS)]
    assert read(copied, **options | {"copies": "keep"}) == [pairs(copied)]


def test_dropping_copies_keeps_the_runs_that_agree_by_chance():
    coarse = RUNS.assign(time=RUNS.time // 5000 + 1)
    assert coarse.duplicated().any()
    assert read(pd.concat([coarse, coarse]), copies="drop") == [pairs(coarse)]


def test_a_second_batch_and_runs_stopped_at_one_budget_are_no_copies():
    batches = pd.concat([NUMBERED, NUMBERED.assign(time=RUNS.time + 1)])
    batches = batches.assign(time=batches.time.clip(upper=50_000))
    assert read(batches, budget=50_000) == [pairs(batches)]


def test_our_own_columns_prove_copies():
    own = NUMBERED.rename(columns={"time": "evaluations"}).assign(seed=0, budget=10**9, censored=False)
    cut = own.assign(budget=60_000, evaluations=own.evaluations.clip(upper=60_000), censored=own.evaluations > 60_000)
    both = pd.concat([cut, own, own, own.assign(seed=1)]).eval("log10_evaluations = log10(evaluations)")
    assert read(both) == [sorted(pairs(RUNS) * 2)]


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("mu", range(1, 22)),
        ("depth", range(1, 41)),
        ("width", [7 * k + k % 3 for k in range(1, 25)]),
        ("engine", ["fast", "slow"]),
        ("behaviour", ["calm", "wild"]),
        ("sample", [100, 1000]),
        ("sample", [1, 2]),
        ("index", ["hash", "tree"]),
        ("run", ["baseline", "tuned"]),
        ("generations", [100, 200, 500]),
        ("version", ["3.1", "3.10"]),
        ("run", ["v1", "v2"]),
        ("repeat", [10, 100]),
        ("start", ["random", "zeros"]),
        ("cpus", [18, 36]),
    ],
)
def test_a_column_that_may_be_a_setting_is_a_question(name, values):
    parts = [RUNS[::6].assign(**{name: value}, time=RUNS.time + at) for at, value in enumerate(values)]
    runs = pd.concat(parts)
    assert read(runs, **suggested(runs, "by", bound="n", time="time")) == list(map(pairs, parts))
    assert read(runs, **suggested(runs, "where", bound="n", time="time")) == [pairs(parts[0])]
    assert read(runs, **suggested(runs, "pool", bound="n", time="time")) == [pairs(runs)]


def test_a_series_pools_a_measurement_on_request():
    runs = RUNS.assign(restarts=RUNS.index % 11)
    with pytest.raises(InputError, match="name it in pool="):
        TableOfRuns("mine", runs, time="time")
    with pytest.warns(UserWarning, match="averaged over restarts"):
        samples = TableOfRuns("mine", runs, time="time", pool="restarts").samples
    assert np.exp([sample.log_time for sample in samples.values()]).ravel() == pytest.approx(RUNS.time)


def test_the_power_zero_and_over_make_a_setting_a_variable():
    runs = RUNS.assign(mu=[1, 2] * 24)
    with pytest.raises(InputError, match=r"factor mu\^0"):
        read(runs)
    assert read_groups(runs, "n mu^0")[1][0].sample.variables["mu"].tolist() == runs.mu.tolist()
    runs = runs.drop(columns="n")
    means = compare(runs, **suggested(runs, "over", call=compare)).to_frame("times")["mean"]
    assert means.tolist() == pytest.approx(runs.groupby("mu").time.mean().tolist())


@pytest.mark.parametrize(
    "column",
    [
        *({name: NUMBERED.run + 1} for name in ("repl", "Trial no.", "sample", "iteration", "instance", "Lauf")),
        {"id": range(48)},
        {"seconds": RUNS.time / 977},
        {"entropy": np.sqrt(RUNS.time)},
        {"best_fitness": RUNS.n - RUNS.index % 2},
        {"finished at": [f"2024-05-01 10:{minute:02}" for minute in range(48)]},
        {"noise": ["0", "0.0", "0e0"] * 16},
    ],
)
def test_numbers_of_runs_and_other_measurements_are_no_question(column):
    assert read(RUNS.assign(**column), time="time") == [pairs(RUNS)]


def test_an_export_keeps_the_versions_of_the_code_apart(tmp_path):
    for function in (lambda n, rng: n * n, lambda n, rng: n):
        function.__name__ = function.__qualname__ = "mine"
        qdtheory.sweep(qdtheory.grid(qdtheory.simulator(function), n="4,8"), runs=2, jobs=1, out=tmp_path)
    runs = qdtheory.load(tmp_path)
    old, new = [(4, 16), (4, 16), (8, 64), (8, 64)], [(4, 4), (4, 4), (8, 8), (8, 8)]
    assert sorted(read(runs, **suggested(runs, "by"))) == [new, old]
    assert read(runs, **suggested(runs, "pool")) == [sorted(old + new)]
    ending = runs.behaviour[runs.evaluations == 4].iloc[0][-6:]
    assert read(runs, where=suggested(runs, "where")["where"].replace("END", ending)) == [new]


def test_only_versions_that_may_behave_otherwise_are_a_question():
    def made_by(*versions):
        parts = (NUMBERED.assign(seed=at, engine=e, behaviour=b) for at, (e, b) in enumerate(versions))
        return pd.concat(parts).rename(columns={"time": "evaluations"}).assign(log10_evaluations=0.0)

    first, later = "qdtheory 0.2.0 (engine 1; problem 1; numpy 2.1)", "qdtheory 0.4.0 (engine 2; problem 1; numpy 2.4)"
    alike = made_by(("bits", first), ("bits", first.replace("0.2", "0.3")), ("bits", "9a84"), ("events", later))
    assert read(alike) == [sorted(pairs(RUNS) * 4)]
    halves = made_by(("bits", first + "-a1"), ("bits", first + "-b2")).query("(seed == 0) == (n < 50)")
    for runs in (made_by(("bits", first), ("bits", later)), halves):
        with pytest.raises(InputError, match="several versions"):
            read(runs)


@pytest.mark.parametrize(("name", "done", "stopped"), [("status", "ok", "killed"), ("exit", 0, 124), ("hit", 1, 0)])
def test_a_column_may_mark_the_stopped_runs(name, done, stopped):
    late = RUNS.time > 100_000
    runs = RUNS.assign(time=RUNS.time.clip(upper=100_000), **{name: np.where(late, stopped, done)})
    for data, options in ((runs, suggested(runs, "censored")), (runs.drop(columns=name).assign(event=1 - late), {})):
        assert read_groups(data, **options)[1][0].sample.censored.tolist() == late.tolist()


def test_a_time_may_mark_the_stopped_runs():
    runs = RUNS.assign(time=RUNS.time.mask(RUNS.time > 100_000, -1))
    sample = read_groups(runs, budget=100_000, **suggested(runs, "censored"))[1][0].sample
    assert sample.censored.tolist() == (RUNS.time > 100_000).tolist()
    assert np.exp(sample.log_time) == pytest.approx(RUNS.time.clip(upper=100_000))


def test_flags_that_are_words_need_a_condition():
    runs = RUNS.assign(end=["timeout", "ok", "ok"] * 16)
    assert read_groups(runs, **suggested(runs, "censored", censored="end"))[1][0].sample.censored.sum() == 16


@pytest.mark.parametrize("small", [{"time": 0}, {"n": 0}])
def test_rows_with_a_zero_are_left_out_only_on_request(small):
    runs = pd.concat([RUNS[:2].assign(n=8).assign(**small), RUNS])
    assert read(runs, **suggested(runs, "where")) == [pairs(RUNS)]


def test_several_columns_of_times():
    runs = pd.DataFrame({"n": N, "EA1": RUNS.time, "EA2": RUNS.time + 1, "EA3": RUNS.time + 2})
    each = [pairs(RUNS.assign(time=RUNS.time + at)) for at in range(3)]
    assert read(runs, **suggested(runs, "time")) == each[:1]
    assert read(runs, **suggested(runs, "wide")) == each
    assert read(runs, **suggested(runs, "across")) == [sorted(each[0] + each[1] + each[2])]
    names = CASES / "digits-in-names.csv"
    assert [group[0] for group in read(names, **suggested(names, "wide"))] == [
        (32, time) for time in (123.7, 312.24, 245.7, 201.34)
    ]


def test_numbers_without_a_header(write):
    path = CASES / "two-numbers-per-line.txt"
    for options, mean in ((suggested(path, "time"), 18_561), ({"time": "column 1"}, 2_320)):
        (runs,) = read(path, **options)
        assert (len(runs), round(np.mean([time for n, time in runs if n == 1024]))) == (90, mean)
    path = write("17 5\n33 9\n")
    assert read(path, **suggested(path, "time", "size")) == [[(17, 5), (33, 9)]]
    path = write("n=4\n7,5\n8,25\nn=8\n9,5\n")
    assert read(path, **suggested(path, "decimal")) == [[(4, 7.5), (4, 8.25), (8, 9.5)]]


def test_a_rate_and_the_kind_of_a_spread(write):
    with pytest.raises(InputError, match="Divide the work done by it"):
        read(RUNS.assign(throughput=N / RUNS.time), time="throughput")
    assert read(RUNS.assign(throughput=N / RUNS.time).eval("own = n / throughput"), time="own") == [pairs(RUNS)]
    path = write("n,time\n4,10 ± 1\n8,20 ± 2\n")
    (group,) = read_groups(path, runs=25)[1]
    assert "stderr='time'" in group.notes[0] and group.sample.relative_std == pytest.approx(0.1)
    assert read_groups(path, runs=25, stderr="time")[1][0].sample.relative_std == pytest.approx(0.5)


def test_the_long_table_that_an_error_shows_is_read(write):
    with pytest.raises(InputError, match="A long table always works") as caught:
        read(write("the first run took a while\nand the second longer\n"))
    header, row = re.findall(r"such as '([^']*)'", str(caught.value))
    columns = ast.literal_eval(re.search(r"columns=(\[.*\])", str(caught.value))[1])
    assert read(write(f"{header}\n{row}\n")) == read(pd.DataFrame([row.split(",")], columns=columns)) == [[(100, 1234)]]


def test_edits_that_errors_ask_for(write):
    for text, cause, mended in [
        ("n,time\n4,1\n8,2,5\n", "put quotes around", 'n,time\n4,1\n8,"2,5"\n'),
        ("n time name\n4 1 my ea\n8 2.5 my ea\n", "put quotes around", 'n time name\n4 1 "my ea"\n8 2.5 "my ea"\n'),
        ("n,speed\n4,1\n8,2.5\n", "rename 'speed'", "n,time\n4,1\n8,2.5\n"),
    ]:
        with pytest.raises(InputError, match=cause):
            read(write(text))
        assert read(write(mended)) == [[(4, 1), (8, 2.5)]]
    path = write("name,time\na/4,1\na/8,2\na/16,4\na_BigO,3\n")
    with pytest.raises(InputError, match="Leave such rows out with where="):
        read(path)
    assert read(path, where="name!=*BigO") == [[(4, 1), (8, 2), (16, 4)]]


def test_names_that_the_user_has_to_give(write):
    runs = RUNS.rename(columns={"n": "Größe"})
    with pytest.raises(InputError, match="size="):
        read(runs)
    assert read(write(runs.to_csv(index=False), "cp850"), size="Größe", encoding="cp850") == [pairs(RUNS)]
    wide = RUNS.assign(other=RUNS.time + 1)
    assert len(read(wide, **suggested(wide, "wide", by="algorithm") | {"by": ()})) == 2


def means(result):
    return dict(result.to_frame("times")[["group", "mean"]].to_numpy())


def test_the_direction_of_a_history_that_dips_is_a_question():
    path, options = CASES / "score-dips-first.csv", {"by": "algorithm", "history": "qd_score"}
    options = suggested(path, "better", **options, call=compare)
    found = compare(path, **suggested(path, "where", **options, call=compare)).to_frame("times")
    assert (options["better"], found.group.tolist(), found.censored.tolist()) == ("higher", ["quick", "plain"], [0, 8])


@pytest.mark.parametrize(("better", "target", "time"), [("higher", 9, 4), ("lower", 1, 2)])
def test_either_direction_can_be_named(better, target, time):
    steps = pd.DataFrame({"name": list("aaaabbbb"), "step": [1, 2, 3, 4, 2, 4, 6, 8], "y": [5, 1, 6, 9] * 2})
    assert means(compare(steps, "name", history="y", better=better, target=target)) == pytest.approx(
        {"a": time, "b": 2 * time}
    )


def test_a_number_that_is_fixed_in_each_run_of_a_history_is_a_question():
    rows = [(name, run, run % 2 + 3, run * step, step) for name in "ab" for run in range(1, 5) for step in (1, 2)]
    steps = pd.DataFrame(rows, columns=["name", "run", "depth", "evaluations", "best"])
    options = suggested(steps, "where", call=compare, by="name", history="best")
    assert means(compare(steps, **options)) == pytest.approx({"a": 4, "b": 4})


def test_runs_of_a_history_that_share_their_number_are_not_merged():
    rows = [(1, width, 7 * step + width, step) for width in (3, 5) for step in range(1, 6)]
    steps = pd.DataFrame(rows, columns=["run", "width", "evaluations", "best"])
    with pytest.raises(InputError, match="name settings with by="):
        compare(steps, history="best")
    assert means(compare(steps, "width", history="best")) == pytest.approx({"width = 3": 38, "width = 5": 40})


@pytest.mark.parametrize("columns", [["gen"], []])
def test_counts_for_each_step_are_a_question(columns):
    steps = pd.read_csv(CASES / "counts-per-step.csv")[["algorithm", "run", "nevals", "max", *columns]]
    options = suggested(steps, "accumulate", call=compare, by="algorithm", history="max", time="nevals")
    assert means(compare(steps, **options)) == pytest.approx({"small": 392, "large": 1358}, abs=0.5)


def test_an_old_log_that_goes_both_ways_is_a_question(tmp_path):
    (tmp_path / "f.info").write_text("funcId = 1, DIM = 4, algId = 'a'\n%\nf.dat, 1:9|3\n")
    (tmp_path / "f.dat").write_text('"function evaluation" "current f(x)"\n1 2\n5 3\n9 0\n')
    options = suggested(tmp_path, "better", target=3)
    assert read(tmp_path, **options) == [[(4, 5)]]
