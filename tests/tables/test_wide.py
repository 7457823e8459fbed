"""Wide tables and blocks give the runs of the long table that they were made from."""

import json
from itertools import cycle

import numpy as np
import openpyxl
import pandas as pd
import pytest
from support import CASES

from qdtheory import InputError, fit
from qdtheory.tables.meaning.groups import read_groups

SIZES, MUS = [16, 32, 64, 128, 256], [1, 4, 16]
RNG = np.random.default_rng(3)
TIMES = {n: (RNG.gamma(9, n, size=6) + 1).astype(int).tolist() for n in SIZES}
RUNS = sorted((n, t) for n in SIZES for t in TIMES[n])
RAGGED = {n: TIMES[n][:count] for n, count in zip(SIZES, [6, 2, 3, 2, 1], strict=True)}


def join(rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def down(header, corner=(), label=None, times=TIMES):
    """A column for each size."""
    rows = [[*(times[n][i] if i < len(times[n]) else "" for n in SIZES)] for i in range(6)]
    labels = [[label.format(i + 1)] if label else [] for i in range(6)]
    return [[*corner, *map(header.format, SIZES)], *(a + b for a, b in zip(labels, rows, strict=True))]


def along(header, corner="n", label="{}", times=TIMES):
    """A column for each run."""
    return [[corner, *map(header.format, range(1, 7))], *([label.format(n), *times[n]] for n in SIZES)]


def blocks(heading, row="{t}", top="", end="", separator="\n", factor=1):
    runs = {n: [row.format(i=i + 1, t=t * factor, n=n) for i, t in enumerate(TIMES[n])] for n in SIZES}
    return "".join(f"{heading.format(n)}\n{top}{separator.join(runs[n])}\n{end}" for n in SIZES)


def grid(corner, header, label="{}"):
    return [[corner, *map(header.format, MUS)], *([label.format(n), *(n * mu + 7 for mu in MUS)] for n in SIZES)]


@pytest.fixture
def read(tmp_path):
    def read(content, bound="n log n", workbook=False, **options):
        path = tmp_path / "data"
        if workbook:
            book = openpyxl.Workbook()
            for row in content:
                book.active.append([int(cell) if str(cell).isdigit() else cell or None for cell in row])
            book.save(path)
        else:
            path.write_text(content if isinstance(content, str) else join(content), encoding="utf-8")
        return read_groups(path, bound, **options)[1]

    return read


def runs(group, *variables):
    columns = [group.sample.variables[name] for name in variables or "n"]
    return sorted(zip(*columns, np.exp(group.sample.log_time).round(6), strict=True))


TABLES = [
    *(down(header) for header in ("n={}", "n = {}", "N{}", "size {}", "n_{}", "{}", "time_{}", "T({})", "X{}")),
    *(down(header) for header in ("$n={}$", "time (n={})", "time_n{}", "evals_n={}", "{} bits")),
    *(down("{}", [corner], "{}") for corner in ("run", "", "Versuch", "#", "run\\n", "run / n")),
    *(down("{}", [corner], "run {}") for corner in ("", "n", "size")),
    [["Results"], [], *down("{}")],
    [["", "n"], *down("{}", ["trial"], "{}")],
    [*down("n={}", ["run"], "{}"), ["mean", 1, 2, 3, 4, 5], ["std", 1, 2, 3, 4, 5]],
    *(along(header) for header in ("run{}", "Run {}", "run #{}", "trial_{}", "seed={}", "{}", "t{}", "Lauf {}")),
    along("run {}", ""),
    along("{}", "", "n={}"),
    along("{}", "n\\run"),
    along("r{}", "size"),
    [[*row, *(["mean", "std"] if at == 0 else [at, 1])] for at, row in enumerate(along("run{}"))],
    [["n", "times"], *along("")[1:]],
    along("")[1:],
    along("", label="n={}")[1:],
]


@pytest.mark.parametrize(
    ("rows", "form"), list(zip(TABLES, cycle([",", ";", "\t", "  ", "workbook"]))), ids=lambda x: str(x)[:40]
)
def test_a_column_for_each_size_or_run(read, rows, form):
    if form == "  " and "" in rows[0]:
        rows = [[cell or '""' for cell in row] for row in rows]
    (group,) = read(rows, workbook=True) if form == "workbook" else read(join(rows, form))
    assert runs(group) == RUNS
    assert len([note for note in group.notes if note.startswith("Read as a long table")]) == 1


@pytest.mark.parametrize(
    "text",
    [
        *(
            blocks(heading)
            for heading in ("n: {}", "n = {}", "# n={}", "[n={}]", "== Size {} ==", "n{}", "n,{}", "{}:")
        ),
        "Results of the second try\nseed: 42\n\n" + blocks("Problem size: {} (6 runs)", end="\n"),
        *(blocks("n: {}", separator=separator) for separator in (" ", ", ", ",", "\t", ";")),
        *(
            blocks("n={}", row)
            for row in ("Run {i} took {t} steps", "{i},{t}", "run {i}: {t}", "{i} {t}", "{t} evaluations", "time: {t}")
        ),
        blocks("n={}", "{i},{t}", top="run,time\n"),
        blocks("n={}", "{i} {t}", top="run time\n"),
        blocks("n={}", top="evaluations\n", end="mean: 12.5\n---\n"),
        blocks("", "n={n} run={i} time={t}"),
        "".join(f"{n}: {', '.join(map(str, TIMES[n]))}\n" for n in SIZES),
        "".join(f"n = {n}: {TIMES[n]}\n" for n in SIZES),
        join(along("run {}"), " "),
        join(down("n = {}"), " "),
        "n,times\n" + "".join(f'{n},"{TIMES[n]}"\n' for n in SIZES),
        json.dumps({f"n={n}": TIMES[n] for n in SIZES}),
        json.dumps({"sizes": SIZES, "times": list(TIMES.values())}),
        json.dumps([{"n": n, "mean": np.mean(t), "std": 3, "data": t, "memory": [n] * 6} for n, t in TIMES.items()]),
        json.dumps([{"n": n, "seed": list(range(6)), "times": t, "median": t[0]} for n, t in TIMES.items()]),
    ],
    ids=lambda text: text[:40],
)
def test_blocks_and_lists(read, text):
    (group,) = read(text)
    assert runs(group) == RUNS


@pytest.mark.parametrize(
    "content",
    [
        down("n={}", times=RAGGED),
        down("{}", ["run"], "{}", times=RAGGED),
        join(down("{}", times=RAGGED), "\t"),
        [[cell or "NA" for cell in row] for row in down("n={}", times=RAGGED)],
        "".join("".join(f"{cell:>8}" for cell in row) + "\n" for row in down("n={}", times=RAGGED)),
        along("run{}", times=RAGGED),
        json.dumps({f"n{n}": times for n, times in RAGGED.items()}),
    ],
)
def test_columns_of_unequal_length(read, content):
    assert runs(*read(content)) == sorted((n, t) for n in SIZES for t in RAGGED[n])


def two(first, second):
    return [a + [cell * 2 if isinstance(cell, int) else cell for cell in b] for a, b in zip(first, second, strict=True)]


@pytest.mark.parametrize(
    "content",
    [
        two(down("EA n={}"), down("RLS n={}")),
        two(down("EA_{}"), down("RLS_{}")),
        [["EA", "", "", "", "", "RLS"], *two(down("{}"), down("{}"))],
        two(along("EA run {}"), [row[1:] for row in along("RLS run {}")]),
        "EA\n" + blocks("n: {}") + "RLS\n" + blocks("n: {}", factor=2),
        "Results\n# EA\n" + blocks("n: {}") + "\n# RLS\n" + blocks("n: {}", factor=2),
        "".join(f"n={n}\nEA: {TIMES[n]}\nRLS: {[2 * t for t in TIMES[n]]}\n" for n in SIZES),
        blocks("EA, n={}") + blocks("RLS, n={}", factor=2),
        blocks("algorithm: EA\nn: {}") + blocks("algorithm: RLS\nn: {}", factor=2),
        "EA\n" + join(down("n={}")) + "\nRLS\n" + join(two([[]] * 7, down("n={}"))),
        "# EA\n" + join(down("n={}")) + "\n# RLS\n" + join(two([[]] * 7, down("n={}"))),
        "n time\n# EA\n" + join(RUNS, " ") + "# RLS\n" + join(((n, 2 * t) for n, t in RUNS), " "),
        "EA\n" + join(down("{}")) + "\nRLS\n" + join(two([[]] * 7, down("{}"))),
        "EA\nn,time\n" + join(RUNS) + "RLS\nn,time\n" + join((n, 2 * t) for n, t in RUNS),
    ],
)
def test_groups_that_the_layout_keeps_apart(read, content):
    groups = read(content)
    assert [list(group.labels.values()) for group in groups] == [["EA"], ["RLS"]]
    assert [runs(group) for group in groups] == [RUNS, [(n, 2 * t) for n, t in RUNS]]


@pytest.mark.parametrize(
    "rows",
    [
        *(grid("n", header) for header in ("mu={}", "μ = {}", "mu{}", "{}")),
        *(grid(corner, "{}") for corner in ("n\\mu", "n / μ")),
        grid("", "mu={}"),
        grid("", "{}", "n={}"),
        [["", "mu"], *grid("n", "{}")],
        [grid("mu", "{}")[0], ["n", "", "", ""], *grid("", "")[1:]],
        list(zip(*grid("mu\\n", "{}"), strict=True)),
        [[f"n={n} mu={mu}" for n in SIZES for mu in MUS], [n * mu + 7 for n in SIZES for mu in MUS]],
    ],
)
@pytest.mark.parametrize("workbook", [False, True])
def test_a_grid_over_two_variables(read, rows, workbook):
    (group,) = read(rows, "mu n + n log n", workbook)
    assert runs(group, "n", "mu") == [(n, mu, n * mu + 7) for n in SIZES for mu in MUS]


def test_headings_take_the_name_that_by_gives_them():
    groups = read_groups(CASES / "block-per-size.txt", "n", by="algorithm")[1]
    assert [group.labels for group in groups] == [{"algorithm": "plain"}, {"algorithm": "tuned"}]


def test_lists_of_flags_go_with_their_times(read):
    records = [{"n": n, "times": t, "success": [False] + [True] * 5, "mean": np.mean(t)} for n, t in TIMES.items()]
    assert read(json.dumps(records))[0].sample.censored.tolist() == ([True] + [False] * 5) * 5


def test_blocks_in_a_workbook(read):
    assert runs(*read([[line] for line in blocks("n: {}").split("\n")], workbook=True)) == RUNS


def test_a_sheet_for_each_size_or_algorithm(tmp_path):
    def saved(sheets):
        with pd.ExcelWriter(tmp_path / "book.xlsx") as writer:
            for name, columns in sheets.items():
                pd.DataFrame(columns).to_excel(writer, sheet_name=name)
        return tmp_path / "book.xlsx"

    assert runs(*read_groups(saved({f"n={n}": {"run": range(6), "time": TIMES[n]} for n in SIZES}), "n")[1]) == RUNS
    groups = read_groups(saved({"EA": TIMES, "RLS": TIMES}), "n", sheet="*")[1]
    assert [(group.labels, runs(group)) for group in groups] == [({"sheet": "EA"}, RUNS), ({"sheet": "RLS"}, RUNS)]


def test_rows_that_count_are_runs_only_if_they_are_alike(read):
    rows = [["depth", *(f"n={n}" for n in SIZES)], *([d, *(n * 3**d + d for n in SIZES)] for d in range(1, 6))]
    with pytest.raises(InputError, match="the column depth varies"):
        read(rows)


def test_frames_and_mappings():
    long = pd.DataFrame([(n, i, t) for n in SIZES for i, t in enumerate(TIMES[n])], columns=["n", "run", "time"])
    for data in (TIMES, pd.DataFrame(TIMES), long.pivot(index="run", columns="n", values="time")):
        assert runs(*read_groups(data, "n")[1]) == RUNS
    assert runs(*read_groups(long.pivot(index="n", columns="run", values="time"), "n")[1]) == RUNS


@pytest.mark.parametrize(
    "rows",
    [
        [["n", *SIZES], ["mean", *(3 * n for n in SIZES)], ["std", *SIZES]],
        [["name", *(f"n={n}" for n in SIZES)], ["EA", *(f"{3 * n} ± {n}" for n in SIZES)]],
        [[f"n={n} {role}" for n in SIZES for role in ("mean", "sd")], [k * n for n in SIZES for k in (3, 1)]],
    ],
)
def test_means_that_are_printed_sideways(read, rows):
    (group,) = read(rows, runs=30)
    assert runs(group) == [(n, 3 * n) for n in SIZES]
    assert group.sample.relative_std == pytest.approx(1 / 3)


@pytest.mark.parametrize(("mark", "budget"), [(">9000", None), ("9000+", None), ("timeout", 9000), ("-", 9000)])
def test_stopped_runs_are_censored(read, mark, budget):
    marked = TIMES | {128: [mark, *TIMES[128][1:]], 256: [mark] * 6}
    listed = "".join(f"n: {n}\n" + join([t] for t in times) for n, times in marked.items())
    for content in (down("n={}", times=marked), along("run{}", times=marked), listed):
        (group,) = read(content, budget=budget)
        assert np.exp(group.sample.log_time[group.sample.censored]) == pytest.approx([9000] * 7)
        assert len(group.sample.censored) == 30
        if budget:
            with pytest.raises(InputError, match=f"is '{mark}'.*budget="):
                read(content)


@pytest.mark.parametrize(
    ("rows", "bound", "across", "count"),
    [
        (grid("", "{}"), "mu n", "mu", 15),
        (grid("n", "{}"), "n", "run", 15),
        (along("{}", times={n: sorted(t) for n, t in TIMES.items()}), "n", "run", 30),
        (along("", times={n: sorted(t) for n, t in TIMES.items()})[1:], "n", "run", 30),
        ([[34, 62, 77, 115], *(row[:4] for row in down("")[1:])], "n", "n", 24),
        (down("{}", ["n"], "{}"), "n", "n", 30),
    ],
)
def test_a_doubt_names_the_option_that_settles_it(read, rows, bound, across, count):
    with pytest.raises(InputError, match="across="):
        read(rows, bound)
    assert len(read(rows, bound, across=across)[0].sample.log_time) == count


def test_numbered_columns_beside_the_times_are_no_layout(read):
    rows = [["n", "time", "x1", "x2", "x3"], *([n, t, t + 1, t + 2, t - 1] for n, t in RUNS)]
    assert runs(*read(rows, time="time")) == RUNS
    with pytest.raises(InputError, match="could be in any of time, x1"):
        read(rows)
    for names, bound in ((["n1", "n2"], "n1 n2"), (["n1", "n2"], None), (["k1", "k2"], "k1 k2")):
        rows = [[*names, "cost"], *([n, mu, n * mu - i] for n in SIZES for mu in MUS for i in range(3))]
        assert runs(*read(rows, bound), *names)[-1] == (256, 16, 4096)
    assert runs(*read([["n", "seed1", "seed2", "time"], *([n, t + 5, t * 3, t] for n, t in RUNS)])) == RUNS
    for separator in (" ", "\t", ", "):
        rows = [(1, n, t) for n, t in RUNS]
        parts = (join(part, separator) for part in ([["id", "n", "time"]], rows[:12], rows[12:]))
        assert runs(*read("Sizes 16 32 64\n# {}# Monday\n{}# Tuesday\n{}".format(*parts))) == RUNS
    remarks = "# small sizes\nn,time\n" + join(RUNS[:12]) + "# large sizes\n" + join(RUNS[12:])
    assert runs(*read(remarks)) == runs(*read("n,time\n" + remarks.replace("n,time\n", ""))) == RUNS


@pytest.mark.parametrize(
    ("name", "bound", "counts"),
    [
        ("column-per-size.csv", "n log n", [(150, 6)]),
        ("row-per-size.csv", "n log n", [(150, 6)]),
        ("block-per-size.txt", "n log n", [(72, 6), (72, 6)]),
        ("two-variables-grid.csv", "mu n + n log n", [(24, 24)]),
        ("nested-times.json", "n log n", [(60, 6)]),
    ],
)
def test_cases(name, bound, counts):
    samples = [group.sample for group in read_groups(CASES / name, bound)[1]]
    assert [(len(s.log_time), len(pd.DataFrame(s.variables).drop_duplicates())) for s in samples] == counts


def test_the_verdict_is_that_of_the_long_table():
    long = pd.read_csv(CASES / "column-per-size.csv").melt("run", var_name="n", value_name="time")
    expected = fit(long.assign(n=long.n.str[2:].astype(int)), "n log n")
    assert fit(CASES / "column-per-size.csv", "n log n").constant == expected.constant
