import csv
import json
import os
import shutil
import subprocess
import sys

import pytest
from support import PUBLIC_DATA, ROOT, cli, needs_public_data

import qdtheory
from qdtheory.cli.main import main


@pytest.fixture
def call(monkeypatch, capsys, tmp_path):
    """The command in this process, which spares the start-up."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("warnings.showwarning", None)

    def call(line):
        monkeypatch.setattr(sys, "argv", ["qdtheory", *line.split()])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return call


def test_run_matches_python_and_stores_nothing(call, tmp_path):
    status, out, _ = call("run jump --n 1e1 --gap 3 --goal optimum --runs 50 --seed 4 --json")
    result = qdtheory.run("jump", n=10, gap=3, goal="optimum", runs=50, seed=4)
    assert (status, json.loads(out)) == (0, result.to_dict())
    assert {"mean", "stderr", "log10_mean", "runs", "censored", "engine", "best"} < set(result.to_dict())
    assert list(tmp_path.iterdir()) == []


def test_exact_and_list(call):
    assert json.loads(call("exact onemax --L 4 --k 2 --json")[1])["mean"] == pytest.approx(88.4061809431)
    ids = [claim["id"] for claim in json.loads(call("list --json")[1])["claims"]]
    assert ids[:4] == ["cover-time", "granularity", "submodular", "mst"]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("run onemax --n 14 --k 0", "k must be a whole number of at least 1"),
        ("run onemx --n 5", "did you mean onemax"),
        ("run onemax", "give n"),
        ("run onemax --n ten", "n takes numbers"),
        ("run onemax --n 5.5", "n must be a whole number"),
        ("run onemax --n 5 --c 5", "c must be below"),
        ("run onemax --n 5 --c nan", "finite"),
        ("run onemax --n 5 --runs 0", "runs must be"),
        ("run onemax --n 5 --seed -1", "seed must be"),
        ("run onemax --n 5 --jobs 0", "jobs"),
        ("run onemax --n 5 --r 2", "r does not apply"),
        ("run onemax --n 5,6", "use the command sweep"),
        ("run onemax --n 5 --colour red", "No such option"),
        ("run leadingones --n 5 --engine events", "function of unitation"),
        ("run coverage --n 5", "give r"),
        ("run onemax --n 10 --target 11", "out of reach"),
        ("run planted --n 10 --r 2 --target 1e9", "out of reach"),
        ("run mst --n 5 --algorithm gsemo --goal cover", "every cell"),
        ("run mst --input absent.txt", "absent.txt"),
        ("run absent:f --n 5", "cannot import absent"),
        ("run onemax --n 1023 --k 512 --engine bits", "years of processor time"),
        ("run trap --n 60 --algorithm ea --engine bits", "years of processor time"),
        ("run trap --n 60 --masked --goal optimum", "is unknown, but its order is far beyond"),
        ("run neg-twomax --n 95 --k 32", "years of processor time"),
        ("run onemax --n 1e7 --engine bits", "GB of memory"),
        ("run onemax --n 1e12", "GB of memory"),
        ("run onemax --n 5 --runs 1e12", "fewer runs"),
        ("run mst --n 1e6", "the limit is"),
        ("exact onemax --n 1000", "states"),
        ("check cover", "unknown claim"),
        ("check absent.py", "no file"),
        ("reproduce --profile slow", "unknown profile"),
        ("merge absent", "no store"),
    ],
)
def test_bad_input_gets_one_line_with_the_cause(call, line, cause):
    status, out, err = call(line)
    # A slow or fresh machine says what it is doing.
    lines = [line for line in err.splitlines() if not line.startswith(("[", "Compiling"))]
    assert (status, out, len(lines)) == (2, "", 1)
    assert cause in err


def test_fit_reads_a_sweep_as_it_is(call, tmp_path):
    sweep = "sweep onemax --n 100..6400 --runs 200 --json"
    dry = json.loads(call(f"{sweep} --dry-run")[1])
    assert not (tmp_path / "results").exists()
    assert dry["seconds"] > 0
    assert json.loads(call(sweep)[1])["runs"] == dry["runs"] == 1400
    status, out, _ = call("fit results/runs.csv --bound n^2*log(n) --json")
    assert (status, json.loads(out)["verdict"]) == (0, "supported")


def test_fit_reads_times_beyond_a_double(call):
    """The (1+1) EA waits n^n for Trap's optimum. 0.2 is five standard errors."""
    call("sweep trap --algorithm ea --n 150..1200 --runs 300")
    assert abs(json.loads(call("fit results/runs.csv --bound n^n --json")[1])["excess"]["n"]["value"]) < 0.2


@needs_public_data
@pytest.mark.parametrize(
    "name", ["tsplib/burma14.tsp", "tsplib/gr17.tsp", "steinlib/b01.stp", "gml_pajek/lesmis.gml", "mtx/soc-karate.mtx"]
)
def test_runs_on_public_graphs_find_the_expected_tree(name):
    with (PUBLIC_DATA / "EXPECTED_GRAPHS.tsv").open() as file:
        expected = {row["file"]: int(row["mst_weight"]) for row in csv.DictReader(file, delimiter="\t")}
    found = qdtheory.run("mst", input=PUBLIC_DATA / name, runs=3).to_dict()
    assert found["best"] == found["optimum"] == expected[name]
    assert found["mean"] < found["proof_bound"]


@needs_public_data
def test_coverage_on_a_public_instance():
    found = qdtheory.run("coverage", input=PUBLIC_DATA / "orlib/scp41.txt", r=5, start="zeros", runs=3).to_dict()
    assert found["greedy"] == 48 <= found["optimum"]
    assert found["best"] >= 0.632 * found["optimum"]
    assert "costs" in found["notes"][0]


def test_help_loads_no_slow_library():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "qdtheory", "--help"], capture_output=True, text=True
    )
    assert "reproduce" in done.stdout
    assert not any(name in done.stderr for name in ("numba", "numpy", "pandas"))


def test_a_second_call_compiles_nothing_and_the_package_is_never_written(tmp_path):
    package = tmp_path / "site" / "qdtheory"
    shutil.copytree(ROOT / "qdtheory", package, ignore=shutil.ignore_patterns("__pycache__"))
    files = sorted(package.rglob("*"))
    settings = {"XDG_CACHE_HOME": str(tmp_path), "NUMBA_DEBUG_CACHE": "1", "PYTHONDONTWRITEBYTECODE": "1"}
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"} | settings
    first, second = (cli("run", "mst", "--n", 4, cwd=package.parent, env=environment).stdout for _ in range(2))
    assert "data saved" in first
    assert "data loaded" in second
    assert "saved" not in second
    assert sorted(package.rglob("*")) == files


def test_a_command_names_flags_where_python_names_keywords(call, tmp_path):
    (tmp_path / "runs.csv").write_text("n,k,time\n" + "".join(f"{n},{k},{n}\n" for n in (2, 4, 8) for k in (1, 2)))
    assert "apart with --by k," in call("fit runs.csv --bound n")[2]
    with pytest.raises(qdtheory.InputError, match="apart with by='k', select one as in where='k=1',"):
        qdtheory.fit("runs.csv", "n")


def test_help_has_the_flags_of_the_problems_and_the_exit_statuses(call):
    assert {"--gap", "--L", "--parameter", "--jobs"} <= set(call("run -h")[1].split())
    assert "3 if qdtheory is" in " ".join(call("--help")[1].split())
    assert call("--version")[:2] == (0, f"qdtheory {qdtheory.__version__}\n")


def test_a_map_of_ones_own(call, tmp_path):
    (tmp_path / "mine.py").write_text("def halves(x):\n    return x[0], x[1:].sum()\n")
    found = json.loads(call("run onemax --n 3 --feature mine.py:halves --cells 2x3 --json")[1])
    assert (found["setting"]["cells"], found["best"]) == ([2, 3], 3)
