"""Tables in the shapes that researchers have. Every row and every column that varies is used or named."""

import json
import shutil

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pytest
from support import CASES

import qdtheory
from qdtheory import InputError, fit

SIZES = [64, 128, 256, 512, 1024, 2048]


def notes(result):
    found = result.to_dict()
    return " ".join(note for group in found.get("groups", [found]) for note in group["notes"])


def verdicts(result):
    return {key[0]: group.verdict for key, group in result.groups.items()}


@pytest.fixture
def of_text(tmp_path):
    def of_text(text, bound="n", **options):
        (tmp_path / "data").write_text(text, encoding="utf-8")
        return fit(tmp_path / "data", bound, **options)

    return of_text


def lines(header, row):
    return "\n".join([header, *(row.format(n=n, t=3 * n, slow=n * n) for n in SIZES), ""])


@pytest.mark.parametrize(
    ("name", "bound", "options", "note"),
    [
        ("summary.csv", "n log n", {}, "std is taken as the standard deviation"),
        ("plus-minus.csv", "n log n", {}, "after ± is taken as the standard deviation"),
        ("plus-minus.csv", "n log n", {"runs": 150}, "number of runs is 150"),
        ("windows.csv", "n log n", {}, "cp1252"),
        ("size-column.csv", "n", {}, "SIZE is taken for n"),
        ("size-in-name.csv", "n", {"time": "real_time"}, "not used: iterations, cpu_time"),
        ("records.json", "n", {"time": "real_time"}, "n is taken from the column name"),
        ("footer.txt", "n", {}, "text below the table: footer.txt, line 9 (and 1 more)"),
        ("text-named.xls", "n", {}, ""),
        ("throughput.csv", "n^2", {"size": "Param: size", "time": "Score"}, "1 / Score"),
        ("throughput.csv", "n^2", {}, "half width"),
    ],
)
def test_cases_that_are_supported(name, bound, options, note):
    result = fit(CASES / name, bound, **options)
    assert result.verdict == "supported"
    assert note in notes(result)


def test_cases_that_mislead():
    groups = fit(CASES / "hash-group.csv", "n log n", by="algorithm")
    assert verdicts(groups)["#1 ea"] == "refuted"
    assert [group["runs"] for group in groups.to_dict()["groups"]] == [36, 36]
    assert fit(CASES / "two-budgets.csv", "n^2 log n").to_dict()["runs"] == 120
    assert fit(CASES / "throughput.csv", "O(n)", size="Param: size", time="Score").verdict == "refuted"
    totals = fit(CASES / "total-row.csv", "n log n", by="algorithm")
    assert list(verdicts(totals)) == ["fast ea", "slow ea"]
    assert "by the label under algorithm: total-row.csv, line 74." in notes(totals)
    with pytest.raises(InputError, match="A long table always works"):
        fit(CASES / "not-a-table.txt", "n")


def test_programs_that_differ_only_in_their_command_are_kept_apart():
    path, options = CASES / "five-programs.csv", {"size": "parameter_size", "time": "mean"}
    with pytest.raises(InputError, match="the column command varies"):
        fit(path, "n^2", **options)
    found = verdicts(fit(path, "n^2", by="command", **options))
    assert (len(found), found["./square {n}"]) == (5, "supported")
    assert fit(path, "n^2", where="command=./square *").to_dict()["runs"] == 10


@pytest.mark.parametrize(
    "text",
    [
        lines("dim,time", "{n},{t}"),
        lines("Problem size (n)\ttime", "{n}\t{t}"),
        lines("case,time", "test_sort[{n}],{t}"),
        lines("case time", "sort2/size-{n}-8 {t}"),
        "case,time\n" + "".join(f"BM/{name},{3 * n}\n" for name, n in (("256", 256), ("512", 512), ("8k", 8192))),
        lines("size,mean,sd,n", "{n},{t},1,30"),
        lines('"n" "time"', '"@" {n} {t}').replace("@", "{}").format(*range(1, 7)),
        lines("n time", "{n} {t} +/- 1"),
        lines("n;time (mean ± SE)", "{n};{t} (0,1)"),
        lines(r"\begin{tabular}{rr} \toprule" + "\n" + r"$n$ & time \\ \midrule", r"{n} & ${t} \pm 2$ \\")
        + r"\end{tabular}",
        lines("run,n,time", "#1,{n},{t}"),
        lines("n,time", "{n},{t}") + "#4096,1\n# 8192,1\n",
        lines("name,n,time", "a,{n},{t}") + "#a,4096,1\n",
        lines("n time", "{n} {t}") + "\nMeasured in 2024 on 8 cores\nMachines 2\n",
        lines("n,time", "{n},{t}") + "Average,2016\n",
        lines("", "{n},{t}"),
        lines("", "{n} {t}"),
        lines("", "2024-05-01 12:00:07,123 INFO n={n} evals={t}"),
        lines("", "n={n}, trial 1: {t} steps"),
        lines("", "== Problem size {n} ==\nRun 1: done after {t} steps\nSt. dev.: 0"),
        lines("config/n,config/seed,time", "{n},5{n}1,{t}"),
        lines("name,n,time", "a,{n},{t}") + "a Total,9,9\n**Summe**,9,9\n",
        lines("n,run,time", "{n},1,{t}\n{n},2,{t}\n{n},sum,{slow}"),
        "n,time,unit\n100,300,ns\n200,600,ns\n1000,3,us\n1e6,3,ms\n",
        "n,ops/s\n" + "".join(f"{n},{1 / (3 * n)}\n" for n in SIZES),
    ],
)
def test_spellings_of_a_linear_time(of_text, text):
    result = of_text(text)
    assert result.verdict == "supported"
    assert result.constant.value == pytest.approx(3e-9 if "unit" in text else 3, rel=1e-3)


@pytest.mark.parametrize(
    "value",
    [
        [{"n": n, "time": 3 * n} for n in SIZES],
        {"n": SIZES, "time": [3 * n for n in SIZES], "host": "a"},
        {"n": dict(enumerate(SIZES)), "time": {i: 3 * n for i, n in enumerate(SIZES)}},
        {"columns": ["n", "time"], "index": list(range(6)), "data": [[n, 3 * n] for n in SIZES]},
        [["n", "time"], *([n, 3 * n] for n in SIZES)],
        {n: [3 * n - 1, 3 * n + 1] for n in SIZES},
        {"scan": {n: {"time": 3 * n} for n in SIZES}},
        {f"scan/{n}": {"time": 3 * n, "unit": "ms"} for n in SIZES},
        {"results": [{"command": f"a {n}", "parameters": {"size": str(n)}, "times": [3 * n] * 2} for n in SIZES]},
        [{"params": {"n": n}, "stats": {"mean": 3 * n, "stddev": 1, "rounds": 9, "min": n}} for n in SIZES],
        {"hosts": [{"a": 1}, {"a": 2}], "sizes": [{"n": n, "runs": [{"time": 3 * n}] * 2} for n in SIZES]},
    ],
)
def test_shapes_of_json(of_text, value):
    assert of_text(json.dumps(value)).constant.value == pytest.approx(3, rel=1e-3)


def test_json_lines_and_groups(of_text):
    records = [{"config": {"size": n}, "result": {"steps": 3 * n, "memory": 7 + n % 100}} for n in SIZES]
    result = of_text("\n".join(map(json.dumps, records)), size="config.size", time="result.steps")
    assert (result.verdict, "not used: memory" in notes(result)) == ("supported", True)
    assert fit(records, "n", time="steps").verdict == "supported"
    two = {name: [{"n": n, "time": n**power} for n in SIZES] for name, power in (("a", 1), ("b", 2))}
    assert verdicts(of_text(json.dumps(two), by="name")) == {"a": "supported", "b": "refuted"}
    with pytest.raises(InputError, match=r"as JSON: .* line 6"):
        of_text("\n".join(map(json.dumps, records))[:-3])


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (lines("n,throughput", "{n},{t}"), {}, "throughput is a rate"),
        (lines("n,items_per_second", "{n},{t}"), {}, "is a rate"),
        (lines("n,score,unit", "{n},{t},MB/s"), {}, r"is a rate \(MB/s\)"),
        (lines("name,time", "a1/{n},{t}\na2/{n},{slow}"), {}, "the column name varies"),
        (lines(",n,time", "a,{n},{t}\nb,{n},{slow}"), {}, "the column label varies"),
        (lines("name,time", "a/{n}/{t},{t}"), {}, "several numbers"),
        (lines("name,time", "a/{n},{t}") + "a_BigO,3\n", {}, "line 8: name is 'a_BigO'"),
        (lines("name,n,time", "a,{n},{t}") + ",,12096\n", {}, "line 8: n is empty"),
        (lines("name,time", "a/{n},{t}") + "a/4096,crashed\n", {}, "line 8: time is 'crashed'"),
        (lines("n,time", "{n},{t}") + "\n4096,crashed\n", {}, "line 9: time is 'crashed'"),
        (lines("n,time", "{n},{t}") + "4096,timeout\n", {}, "line 8: time is 'timeout'"),
        ("name,n,time\na,1,1\n,2,2\n,4,4\nb,1,1\n,2,4\n,4,16\n", {"by": "name"}, "line 3: name is empty"),
        (lines("n,mean,std,runs", "{n},{t},-1,9"), {}, "line 2: std is '-1'"),
        (lines("n,mean,std,runs", "{n},{t},1,0"), {}, "line 2: runs is '0'"),
        (lines("n,time", "{n},{t}"), {"runs": 9}, "needs the runs' spread"),
        (lines("n,time", "{n},{t}"), {"target": 9}, "no IOHprofiler"),
        ("<html><table>", {}, "HTML or XML"),
        ("PAR1", {}, "binary table"),
    ],
)
def test_refusals_give_the_true_cause(of_text, text, options, cause):
    with pytest.raises(InputError, match=cause):
        of_text(text, **options)


def test_an_algorithm_may_be_called_mean(of_text):
    result = of_text(lines("name,n,time", "mean,{n},{t}\ntotal,{n},{slow}"), by="name")
    assert verdicts(result) == {"mean": "supported", "total": "refuted"}


@pytest.fixture(scope="module")
def raw():
    n = np.repeat(SIZES, 40)
    return pd.DataFrame(
        {"n": n, "run": np.tile(range(40), 6), "time": n * np.random.default_rng(0).gamma(16, size=240)}
    )


def test_a_summary_gives_what_its_runs_give(raw):
    times, expected = raw.groupby("n")["time"], fit(raw, "n")
    table = times.agg(["mean", "std", "sem", "var", "count"]).reset_index()
    halves = raw.groupby(["n", raw.run % 2])["time"].agg(["mean", "std", "count"]).reset_index()
    for data, options in [
        *((table[["n", "mean", spread, "count"]], {}) for spread in ("std", "sem", "var")),
        (raw.groupby("n").agg({"time": ["mean", "std", "count"]}), {}),
        ((SIZES, times.mean().tolist(), times.std().tolist(), 40), {}),
        ({"n": SIZES, "t": table["mean"], "noise": table["sem"]}, {"stderr": "noise", "runs": 40}),
        (
            {"n": SIZES, "t": [f"{m} ± {s}" for m, s in zip(table["mean"], table["sem"], strict=True)]},
            {"stderr": "t", "runs": 40},
        ),
        (halves, {}),
    ]:
        result = fit(data, "n", **options)
        assert (result.verdict, result.to_dict()["runs"]) == (expected.verdict, 240)
        assert result.constant.to_dict() == pytest.approx(expected.constant.to_dict(), rel=1e-3)


def test_polars_and_structured_arrays(raw):
    for data in (pl.from_pandas(raw), pl.from_pandas(raw).lazy(), raw.to_records(index=False)):
        assert fit(data, "n").constant == fit(raw, "n").constant


def test_merged_cells_and_formulas_without_values(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "book.csv"
    book.active.append(["algorithm", "n", "time", "twice"])
    for name, power in (("fast", 1), ("slow", 2)):
        for n in SIZES:
            book.active.append([name, n, n**power, f"=2*C{book.active.max_row + 1}"])
        book.active.merge_cells(f"A{book.active.max_row - 5}:A{book.active.max_row}")
    book.save(path)
    assert verdicts(fit(path, "n", by="algorithm", time="time")) == {"fast": "supported", "slow": "refuted"}
    with pytest.raises(InputError, match=r"row 2: twice is .*a formula without a value.*save it"):
        fit(path, "n", by="algorithm", time="twice")


def test_names_of_groups_above_the_header(of_text):
    result = of_text(lines("n,fast,,slow,\n,mean,std,mean,std", "{n},{t},1,{slow},1"), wide=True, runs=20)
    assert verdicts(result) == {"fast mean": "supported", "slow mean": "refuted"}


@pytest.mark.parametrize("packing", [None, "zip", "gztar"])
def test_a_target_that_grows_with_the_size(tmp_path, packing):
    path = shutil.make_archive(tmp_path / "logs", packing, CASES, "ioh-leadingones") if packing else None
    result = fit(path or CASES / "ioh-leadingones", "n^2", target="n")
    assert (result.to_dict()["censored"], result.verdict != "refuted") == (0, True)
    assert result.constant.low < 0.5 < result.constant.high
    with pytest.raises(InputError, match="give the value to reach"):
        fit(path or CASES / "ioh-leadingones", "n^2")


def test_a_zipped_table(tmp_path):
    assert fit(shutil.make_archive(tmp_path / "table", "zip", CASES, "summary.csv"), "n log n").verdict == "supported"


def test_the_older_logs_of_iohprofiler_and_coco(tmp_path):
    def times(path, target):
        return qdtheory.read_iohprofiler(path, target=target)[["evaluations", "censored"]].to_numpy().tolist()

    assert times(CASES / "ioh-legacy", 4) == [[7, False]] * 2
    assert times(CASES / "ioh-legacy", "n + 1") == [[50, True]] * 2
    block = "funcId = 1, DIM = 2, Precision = 1.000e-08, algId = 'a, b'\n% text\ndata\\f1.dat, {}\n"
    (tmp_path / "f1.info").write_text(block.format("1:30|-1e-9") + block.format("2:90|2e-1"))
    (tmp_path / "data").mkdir()
    header = "% f evaluations | g evaluations | best noise-free fitness - Fopt (7e+01) + sum g_i+ | measured | x1\n"
    (tmp_path / "data" / "f1.dat").write_text(
        f"{header}1 0 +5e+0 75 1 2\n30 0 +1e-9 70 1 2\n{header}1 0 +2e-1 70 1 2\n"
    )
    assert times(tmp_path, 1e-8) == [[30, False], [90, True]]
