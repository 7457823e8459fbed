"""A file for each setting or run gives the long table that it was cut from."""

import datetime
import json
import shutil

import numpy as np
import openpyxl
import pytest
from support import CASES
from typer.testing import CliRunner

from qdtheory import InputError, compare
from qdtheory.cli.main import app
from qdtheory.tables.meaning.groups import read_groups

SETTINGS = [(name, n, mu) for name in ("ea", "nsga2") for n in (10, 20, 40) for mu in (1, 4)]


def times(name, n, mu):
    return [len(name) * n * mu + 7 * run + 3 for run in range(3)]


def column(values):
    return "".join(f"{value}\n" for value in values)


def saved(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")
    return folder


def runs(group):
    return sorted(zip(*group.sample.variables.values(), np.exp(group.sample.log_time).round(6), strict=True))


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("{name}_n{n}_mu{mu}.csv", lambda t, **_: "evaluations\n" + column(t)),
        ("{name}-n={n}-mu={mu}.txt", lambda t, **_: column(t)),
        ("{name}/n_{n}/mu_{mu}/result.json", lambda t, **_: json.dumps(t)),
        ("n{n}mu{mu} {name}.dat", lambda t, **_: "".join(f"{run} {time}\n" for run, time in enumerate(t))),
        ("{name}_{n}_mu{mu}", lambda t, **_: "seed,steps\n" + "".join(f"{time % 97},{time}\n" for time in t)),
        ("{name}_N{n}_μ={mu}.tsv", lambda t, n, **_: "n\ttime\n" + "".join(f"{n}\t{time}\n" for time in t)),
        ("{name}_n{n}_mu{mu}.log", lambda t, n, mu: f"# n = {n}, mu = {mu}\n" + column(t)),
    ],
)
def test_names_give_variables_and_groups(tmp_path, name, content):
    files = {name.format(name=a, n=n, mu=mu): content(times(a, n, mu), n=n, mu=mu) for a, n, mu in SETTINGS}
    groups = read_groups(saved(tmp_path, files | {"README.md": "Runs of May", "plot.py": "x = 1"}), "n mu")[1]
    assert list(map(runs, groups)) == [
        [(n, mu, time) for a, n, mu in SETTINGS if a == own for time in times(a, n, mu)] for own in ("ea", "nsga2")
    ]
    assert "These files are not read: README.md, plot.py." in groups[0].notes


def test_a_file_for_each_run_and_settings_inside_the_files(tmp_path):
    records = {f"a/n{n}_seed{seed}.json": json.dumps({"steps": n + seed}) for n in (10, 20) for seed in (5, 7)}
    logs = {f"b/run_{n + seed}.out": f"n: {n}\nsteps: {n + seed}\n" for n in (10, 20) for seed in (5, 7)}
    jobs = {f"d/slurm-77_{n + k}.out": f"n = {n}\nsteps = {n + k}\n" for n in (10, 20) for k in (5, 7)}
    parts = {f"e/part-0{k}.csv": f"n,steps\n10,{10 + k}\n20,{20 + k}\n" for k in (5, 7)}
    saved(tmp_path, records | logs | jobs | parts)
    archive = shutil.make_archive(tmp_path / "c", "zip", tmp_path / "a")
    for data in (*(tmp_path / name for name in "abde"), archive, [tmp_path / name for name in records]):
        assert list(map(runs, read_groups(data, "n", time="steps")[1])) == [[(10, 15), (10, 17), (20, 25), (20, 27)]]


@pytest.mark.parametrize("names", [("runs.ea.csv", "runs.rls.csv"), ("runs.ea", "runs.rls"), ("a.csv", "a.txt")])
def test_files_that_differ_only_at_the_end_are_groups(tmp_path, names):
    saved(tmp_path, {name: f"n,time\n4,{at}\n8,9\n" for at, name in enumerate(names, 1)})
    assert list(map(runs, read_groups(tmp_path)[1])) == [[(4, 1), (8, 9)], [(4, 2), (8, 9)]]


def test_a_workbook_for_each_algorithm_with_a_sheet_for_each_size(tmp_path):
    def save(name, sheets):
        book = openpyxl.Workbook()
        book.active.append(["Measured in", 2024])
        for title, cells in sheets.items():
            sheet = book.create_sheet(title)
            for cell in ("steps", *cells):
                sheet.append([cell])
        book.save(tmp_path / name)

    save("ea.xlsx", {"n=4": [1, 2], "n=8": [3]})
    save("rls.xlsx", {"n=4": [5], "n=8": [6, 7]})
    assert list(map(runs, read_groups(tmp_path)[1])) == [[(4, 1), (4, 2), (8, 3)], [(4, 5), (8, 6), (8, 7)]]
    save("rls.xlsx", {"n=4": [5], "n=8": [6, "lost"]})
    with pytest.raises(InputError, match=r"rls\.xlsx, sheet n=8, row 3: steps is 'lost'"):
        read_groups(tmp_path)


def test_files_are_pooled_only_on_request(tmp_path):
    saved(tmp_path, {"monday.csv": "n,time\n4,1\n8,2\n", "tuesday.csv": "N,Time\n4,3\n8,5\n"})
    assert [group.labels for group in read_groups(tmp_path, by="day")[1]] == [{"day": "monday"}, {"day": "tuesday"}]
    assert runs(*read_groups(tmp_path, pool="group")[1]) == [(4, 1), (4, 3), (8, 2), (8, 5)]


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"n4.csv": "time\n1\n", "n8.csv": "time\n2\n3\nlost\n"}, r"n8\.csv, line 4: time is 'lost'"),
        ({"n4.csv": "time\nlost\n1\n", "n8.csv": "time\n2\n"}, r"n4\.csv, line 2: time is 'lost'"),
        ({"n4.csv": "1\n3\nKilled\n", "n8.csv": "2\n"}, r"n4\.csv, line 3: time is 'Killed'"),
        ({"n4.csv": "time\n1\n", "n8.csv": ""}, r"n8\.csv is empty"),
        ({"n4.csv": "time\n1\n", "n8.csv": "steps\n2\n"}, r"n8\.csv differs from the first file"),
        ({"a.csv": "n;time\n4;1,5\n", "b.csv": "n,time\n8,1.250\n"}, r"b\.csv differs .* separator"),
        ({"n4_k1.csv": "time\n1\n", "n4_k2.csv": "time\n2\n"}, "the column k varies"),
        ({"k1.csv": "n,k,time\n4,9,1\n", "k2.csv": "n,k,time\n4,9,2\n"}, "the column k of the file varies"),
        ({f"ea_{run}.csv": "time\n1\n" for run in (1, 2, 3)}, "there is no column 'n'"),
        ({"plot.png": ""}, "no file that could be a table"),
    ],
)
def test_refusals_name_the_file_or_the_setting(tmp_path, files, cause):
    with pytest.raises(InputError, match=cause):
        read_groups(saved(tmp_path, files), "n")


def test_the_commands_take_files_or_a_folder(tmp_path):
    saved(tmp_path, {f"{a}_n{n}.csv": column(times(a, n, 1)) for a, n, mu in SETTINGS if mu == 1})
    by_folder, by_files = (
        json.loads(CliRunner().invoke(app, ["compare", *map(str, paths), "--json"]).stdout)
        for paths in ([tmp_path], sorted(tmp_path.iterdir()))
    )
    assert by_folder == by_files
    assert by_files["pairs"][0]["ratio"] == pytest.approx(30 / 60)
    assert json.loads(CliRunner().invoke(app, ["fit", *map(str, tmp_path.glob("ea*")), "--json"]).stdout)["runs"] == 9


def test_a_bare_number_at_the_end_numbers_runs_only_if_each_file_has_one(tmp_path):
    for folder, count in (("one", 1), ("two", 2)):
        saved(tmp_path / folder, {f"n4_{at}.txt": column(range(3 * at, 3 * at + count)) for at in (1, 2, 3)})
    assert runs(*read_groups(tmp_path / "one", "n")[1]) == [(4, 3), (4, 6), (4, 9)]
    with pytest.raises(InputError, match=r"the column id varies.*pool='id'"):
        read_groups(tmp_path / "two", "n")
    assert len(runs(*read_groups(tmp_path / "two", "n", pool="id")[1])) == 6


@pytest.mark.parametrize("form", ["{}/run{}.csv", "{}_{}.csv"])
def test_a_history_for_each_file(tmp_path, form):
    files = {
        form.format(name, run): "evaluations,best\n" + "".join(f"{pace * run * y},{y}\n" for y in (1, 2, 3))
        for name, pace in (("fast", 1), ("slow", 5))
        for run in (1, 2, 3)
    }
    assert compare(saved(tmp_path, files), history="best").to_frame("times")["mean"].tolist() == pytest.approx([6, 30])


@pytest.mark.parametrize(
    ("name", "time", "count", "sizes"),
    [("summary-line-splits.txt", "evals", 50, 5), ("settings-then-runs.txt", "Steps", 72, 6)],
)
def test_logs_of_records(name, time, count, sizes):
    (group,) = read_groups(CASES / name, "n")[1]
    assert (group.time, len(group.sample.log_time), len(set(group.sample.variables["n"]))) == (time, count, sizes)


def test_a_record_does_not_inherit_the_time_of_the_one_before(tmp_path):
    with pytest.raises(InputError, match="line 3: steps is empty"):
        read_groups(saved(tmp_path, {"log": "n=4 run=1 steps=9\nn=4 run=2 steps=7\nn=8 run=1\n"}), "n", time="steps")


def test_a_long_list_is_one_cell(tmp_path):
    text = "n,steps,trace\n" + "".join(f'{n},{3 * n + 1},"{[1] * 50 * n}"\n' for n in (32, 1024))
    assert runs(*read_groups(saved(tmp_path, {"a.csv": text}), time="steps")[1]) == [(32, 97), (1024, 3073)]


SECONDS = [1.5, 75.25, 4000, 100_000]


@pytest.mark.parametrize(
    "cells",
    [
        ["0:00:01.5", "01:15,25", "1:06:40", "27:46:40"],
        [str(datetime.timedelta(seconds=value)) for value in SECONDS],
        ["1500 ms", "1m15.25s", "4000s", "1 days 03:46:40"],
    ],
)
def test_durations_as_text(tmp_path, cells):
    text = "n;time\n" + "".join(f"{n};{cell}\n" for n, cell in enumerate(cells, 1))
    assert runs(*read_groups(saved(tmp_path, {"a.csv": text}))[1]) == list(enumerate(SECONDS, 1))


@pytest.mark.parametrize("style", ["[h]:mm:ss.00", "h:mm:ss", "mm:ss.0"])
def test_durations_in_a_workbook(tmp_path, style):
    book = openpyxl.Workbook()
    book.active.append(["n", "time"])
    for n, value in enumerate(SECONDS, 1):
        book.active.append([n, value / 86_400])
        book.active.cell(n + 1, 2).number_format = style
    book.save(tmp_path / "a.xlsx")
    assert runs(*read_groups(tmp_path / "a.xlsx")[1]) == list(enumerate(SECONDS, 1))
