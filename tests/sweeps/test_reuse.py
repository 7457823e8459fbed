"""After an edit, a sweep never gives the old times. Without one, it makes nothing twice but a few repeats."""

import shutil
import subprocess
import sys
import time
from pathlib import Path

import joblib
import numpy as np
import pytest
from joblib.externals.loky import get_reusable_executor
from qdtheory.experiments import spanning_forest
from scipy.stats import binom
from support import cli, edited_copy, stored_runs

import qdtheory
from qdtheory.errors import InputError, WorkerError
from qdtheory.problems.own.fingerprint import digest
from qdtheory.sweeps import reuse
from qdtheory.sweeps.plans.simulator import SimulatorPlan

HELPERS = "FACTOR = 100\n\ndef factor():\n    return FACTOR\n"
SIMULATOR = """
import functools, importlib, os, pathlib, threading
import numba, numpy as np, qdtheory
{}

@qdtheory.simulator
def walk(n, rng):
    {}

SETTINGS = qdtheory.grid(walk, n="8,16")
"""
HOLDER = """
import helpers
class Holder:
    def __init__(self):
        self.m = helpers
holder = Holder()
"""
CACHED = "@functools.cache\ndef factor():\n    return int(pathlib.Path('factor.txt').read_text())"
WAYS = {
    "argument": ("helpers.py", "import helpers\nuse = lambda m: m.factor()", "return n * use(helpers)"),
    "default": ("helpers.py", "import helpers\nuse = lambda m=helpers: m.FACTOR", "return n * use()"),
    "attribute": ("helpers.py", HOLDER, "return n * holder.m.factor()"),
    "namespace": ("lib/h.py", "import lib.h", "return n * lib.h.factor()"),
    "inner import": ("helpers.py", "", "import helpers; return n * helpers.FACTOR"),
    "inner import, loaded": ("lib/h.py", "import lib.h as _", "from lib import h; return n * h.FACTOR"),
    "import by name": ("helpers.py", "", "return n * importlib.import_module('helpers').FACTOR"),
    "getattr": ("helpers.py", "import helpers", "return n * getattr(helpers, 'fac' + 'tor')()"),
    "data": ("factor.txt", "", "return n * float(np.loadtxt('factor.txt'))"),
    "data, read once": ("factor.txt", CACHED, "return n * factor()"),
    "own file": ("study.py", "FACTOR = 100", "return n * FACTOR"),
}
UNSEEN = SIMULATOR.format("", "return n * int(os.environ['FACTOR'])")


def write(project, way, study=SIMULATOR):
    edited, top, body = WAYS[way]
    files = {"helpers.py": HELPERS, "lib/h.py": HELPERS, "factor.txt": "100", "study.py": study.format(top, body)}
    project.write(files)
    return edited


def means(results):
    return [result.mean for result in results]


def by_behaviour(out="out"):
    return sorted(sorted(set(runs)) for _, runs in qdtheory.load(out).groupby("behaviour")["evaluations"])


@pytest.fixture
def made(monkeypatch):
    """The number of runs in each call of a simulator in this process, repeats included."""
    counts, simulate = [], SimulatorPlan.simulate
    monkeypatch.setattr(SimulatorPlan, "simulate", lambda *call: counts.append(call[2]) or simulate(*call))
    return counts


@pytest.mark.parametrize("way", WAYS)
def test_an_edit_is_noticed_even_if_no_run_is_repeated(way, project, without_repeats, made):
    edited = write(project, way)
    assert means(project.sweep()) == [800, 1600]
    made.clear()
    assert (means(project.sweep()), project.said, made) == ([800, 1600], [], [])

    project.edit(edited, "100", "7000")
    assert project.missing() == 40
    assert means(project.sweep()) == [56_000, 112_000]
    (said,) = project.said
    assert "behind walk changed" in said
    assert by_behaviour() == [[800, 1600], [56_000, 112_000]]
    assert (project.missing(), means(project.sweep()), project.said) == (0, [56_000, 112_000], [])

    project.edit(edited, "7000", "100")
    assert (project.missing(), means(project.sweep())) == (0, [800, 1600])


ALGORITHM = """
import functools, importlib, os, pathlib
import numpy as np, qdtheory
{}

class Walk(qdtheory.Algorithm):
    def length(self, n):
        {}

    def start(self, problem, rng):
        problem(np.zeros(problem.n, int))
        return int(self.length(problem.n)) // 100 - 2

    def step(self, left, problem, rng):
        problem(np.full(problem.n, int(left == 0)))
        return left - 1

SETTINGS = qdtheory.grid("onemax", n="4,8", algorithm=Walk(), goal="optimum")
"""


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("given", ["object", "file"])
def test_an_edit_to_an_algorithm_is_noticed(given, way, project, without_repeats):
    edited = write(project, way, ALGORITHM)

    def sweep():
        project.forget()
        by_file = given == "file" and qdtheory.grid("onemax", n="4,8", algorithm="study.py:Walk", goal="optimum")
        return means(project.sweep(by_file, runs=2)), stored_runs(Path("out").resolve())

    assert (sweep(), sweep(), project.said) == (([4, 8], 4), ([4, 8], 4), [])
    project.edit(edited, "= 100" if edited.endswith(".py") else "100", "= 7000" if edited.endswith(".py") else "7000")
    assert sweep() == ([280, 560], 8)
    (said,) = project.said
    assert "behind Walk on onemax changed" in said


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_repeat_judges_an_algorithm(jobs, project, monkeypatch):
    project.write({"study.py": ALGORITHM.format("", "return n * int(os.environ['FACTOR'])")})
    with joblib.parallel_config(backend="threading"):
        for factor in (100, 700):
            monkeypatch.setenv("FACTOR", str(factor))
            assert means(project.sweep(jobs=jobs, runs=3)) == [factor // 25, factor // 12.5]
        project.edit("study.py", "int(os.environ['FACTOR'])", "np.random.default_rng().integers(100, 10**4)")
        project.sweep(jobs=jobs, runs=3, out="other")
    assert ["Walk on onemax gives other times for the same seed" in said for said in project.said] == [True]


OTHER_CODE = {
    "part": "Setting('onemax', n=8, vary=lambda x, problem, rng: x * 0 + (factor() > 100), goal='none', budget=5)",
    "fitness": "Setting(lambda x: factor() * (x.sum() == 30), n=30, start='zeros', goal='cover')",
    "objective": "Setting(Objective(lambda x: factor() * x.sum()), n=4)",
    "map": "Setting('onemax', n=8, feature=lambda x: x.sum() * factor() % 9, cells=9, budget=50, goal='none')",
    "family": "Setting(family(lambda n, rng: [0] * n + [factor()]), n=4)",
}


@pytest.mark.parametrize("kind", OTHER_CODE)
def test_every_kind_of_code_has_its_data_file_checked(kind, project, without_repeats):
    top = "from qdtheory import *\nfactor = lambda: int(open('factor.txt').read())\n"
    project.write({"factor.txt": "100", "study.py": f"{top}SETTINGS = [{OTHER_CODE[kind]}]"})
    project.sweep(runs=2)
    assert project.missing(runs=2) == 0
    project.edit("factor.txt", "100", "7000")
    assert project.sweep(runs=2).to_frame().equals(project.sweep(runs=2, out=None).to_frame())
    assert stored_runs(Path("out").resolve()) == 4


@pytest.mark.parametrize(
    "problem", ["simulator(lambda n, rng: factor())", "lambda x: factor() * (x.sum() == 0)", "family(table)"]
)
def test_a_repeat_shows_what_no_record_does(problem, project, monkeypatch):
    top = "import os\nfrom qdtheory import *\nfactor = lambda: int(os.environ['FACTOR'])\n"
    options = "" if "simulator" in problem else ", start='zeros', goal='none', budget=3"
    table = "table = lambda n, rng: [factor()] + [0] * n\n"
    project.write({"study.py": f"{top}{table}SETTINGS = grid({problem}, n=2000{options})"})
    for factor in (100, 7000, 7000):
        monkeypatch.setenv("FACTOR", str(factor))
        (result,) = project.sweep(runs=3)
        assert (result.best or result.mean) == factor
    assert qdtheory.load("out")["behaviour"].value_counts().tolist() == [3, 3]


@pytest.mark.filterwarnings("ignore:the code or the data")
def test_one_size_that_differs_retires_all_runs_of_the_code(project, monkeypatch):
    project.write({"study.py": SIMULATOR.format("", "return n * (int(os.environ['FACTOR']) if n == 16 else 1)")})
    monkeypatch.setenv("FACTOR", "100")
    project.sweep(qdtheory.grid(project.load().walk, n="4,8,16"))
    monkeypatch.setenv("FACTOR", "7000")
    before = Path("out/runs.sqlite").read_bytes()
    assert (project.missing(), Path("out/runs.sqlite").read_bytes()) == (40, before)
    assert (means(project.sweep()), len(project.said)) == ([8, 112_000], 1)
    assert by_behaviour() == [[4, 8, 1600], [8, 112_000]]
    assert qdtheory.forecast(qdtheory.grid(project.load().walk, n=4), runs=20, out="out").new_runs == 20


def test_a_file_that_only_a_rare_run_reads(project):
    body = "return 1 if rng.random() > 0.01 else int(open('factor.txt').read())"
    project.write({"factor.txt": "1", "study.py": SIMULATOR.format("", body)})
    project.sweep(runs=500)
    project.edit("factor.txt", "1", "7000")
    assert means(project.sweep(runs=500)) == means(project.sweep(runs=500, out=None)) != [1, 1]


def test_a_file_that_changes_during_a_sweep_fits_none_of_its_runs(project, without_repeats, monkeypatch):
    write(project, "data")
    add = reuse.Reuse.add
    with monkeypatch.context() as patch:
        patch.setattr(reuse.Reuse, "add", lambda *call: (add(*call), project.write({"factor.txt": "7000"})))
        project.sweep()
    assert means(project.sweep()) == [56_000, 112_000]
    project.write({"factor.txt": "100"})
    assert means(project.sweep()) == [800, 1600]


def test_what_no_run_depends_on_may_change(project, made):
    top = "import warnings, helpers\nCAPTION = 'Old words'"
    body = "warnings.formatwarning('w', UserWarning, __file__, 1); open('log', 'a').write('.'); return helpers.factor()"
    helpers = f"import threading\nLOCK = threading.Lock()\n{HELPERS}"
    project.write({"helpers.py": helpers, "study.py": SIMULATOR.format(top, body)})
    project.sweep(runs=100)
    project.edit("study.py", "'Old words'", "'New words'\n# and a comment\nRUNS = 120")
    made.clear()
    project.sweep(runs=120)
    assert (stored_runs(Path("out").resolve()), project.said) == (240, [])
    assert 40 < sum(made) <= 40 + 2 * 5 + 1


def test_a_project_can_be_moved(project, without_repeats, monkeypatch):
    body = "return float(np.loadtxt(os.path.abspath('factor.txt')))"
    project.write({"a/factor.txt": "100", "study.py": SIMULATOR.format("", body)})
    monkeypatch.chdir("a")
    project.sweep()
    monkeypatch.chdir(shutil.copytree(project.folder / "a", project.folder / "b"))
    assert project.missing() == 0
    project.edit("b/factor.txt", "100", "7000")
    assert project.missing() == 40


def test_a_caption_of_an_experiment_may_change_but_not_its_family(tmp_path):
    settings = "qdtheory.grid(m.islands, n=8, engine='reference')"
    qdtheory.sweep(qdtheory.grid(spanning_forest.islands, n=8, engine="reference"), runs=2, out=tmp_path)
    file = edited_copy(tmp_path, []) / "experiments" / "spanning_forest.py"
    program = (
        "import importlib, pathlib, qdtheory, qdtheory.experiments.spanning_forest as m\n"
        "for old, new in [('caption=', 'caption=\"Also: \" '), ('if u != v', 'if u != v and n != 999')]:\n"
        f"    file = pathlib.Path({str(file)!r})\n"
        "    assert old in file.read_text() and file.samefile(m.__file__)\n"
        "    file.write_text(file.read_text().replace(old, new))\n"
        "    importlib.reload(m)\n"
        f"    print(qdtheory.forecast({settings}, runs=2, out='.').new_runs)"
    )
    done = subprocess.run([sys.executable, "-Bc", program], cwd=tmp_path, capture_output=True, text=True, timeout=600)
    assert done.stdout.split() == ["0", "2"], done.stderr


COMPILED = """
import numba, numpy as np, qdtheory
from helpers import factor

@numba.njit(cache=CACHE)
def walk(n, rng):
    return n * factor()

SETTINGS = qdtheory.grid(qdtheory.simulator(walk), n=8)
"""
COMPILED_HELPERS = "import numba, numpy as np\nTABLE = np.array([100])\nfactor = numba.njit(lambda: TABLE[0])"


@pytest.mark.parametrize("out", ["out", None])
def test_an_array_that_changed_in_place_under_numba(out, project, without_repeats):
    project.write({"helpers.py": COMPILED_HELPERS, "study.py": COMPILED.replace("CACHE", "False")})
    settings = project.load().SETTINGS
    assert means(project.sweep(settings, out=out)) == [800]
    sys.modules["helpers"].TABLE[0] = 7000
    assert means(project.sweep(settings, out=out)) == [56_000]


def test_a_numba_function_that_an_algorithm_calls(project, without_repeats):
    study = ALGORITHM.format("from helpers import factor", "return n * factor()")
    project.write({"helpers.py": COMPILED_HELPERS, "study.py": study})
    settings = project.load().SETTINGS
    assert means(project.sweep(settings, runs=2)) == [4, 8]
    sys.modules["helpers"].TABLE[0] = 700
    assert means(project.sweep(settings, runs=2)) == [28, 56]


def test_a_compiled_algorithm_is_compiled_again_after_an_edit(project, without_repeats):
    study = ALGORITHM.format("from helpers import factor", "return n * factor()").replace(", int)", ", np.int64)")
    study = study.replace("    def length", "    compiled = True\n\n    def length")
    project.write(
        {"helpers.py": "import numpy as np\nTABLE = np.array([100])\nfactor = lambda: TABLE[0]", "study.py": study}
    )
    results = project.sweep(runs=2)
    assert (means(results), set(results.to_frame()["engine"]), project.missing(runs=2)) == ([4, 8], {"compiled"}, 0)
    project.edit("helpers.py", "100", "700")
    assert means(project.sweep(runs=2)) == [28, 56]


def test_numbas_cache_with_a_callee_in_another_file(project, without_repeats):
    project.write({"helpers.py": COMPILED_HELPERS, "study.py": COMPILED.replace("CACHE", "True")})
    assert project.load().walk(8, np.random.default_rng(0)) == 800
    assert means(project.sweep()) == [800]
    project.edit("helpers.py", "100", "7000")
    assert project.load().walk(8, np.random.default_rng(0)) == 800, "numba itself misses the edit"
    assert (means(project.sweep()), project.missing()) == ([56_000], 0)


@pytest.mark.parametrize("jobs", [1, 2])
def test_code_that_no_seed_repeats_is_pointed_out_and_not_reused(jobs, project):
    project.write({"study.py": SIMULATOR.format("", "return rng.random() + np.random.default_rng().random()")})
    times = []
    for _ in range(2):
        with joblib.parallel_config(backend="threading"):
            times.append(means(project.sweep(jobs=jobs)))
        assert "other times for the same seed" in project.said[-1]
    assert times[0] != times[1]


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_run_of_each_setting_is_repeated_however_long_it_takes(jobs, project, with_long_runs, made, monkeypatch):
    monkeypatch.setattr(reuse, "_WORTH_WORKERS_SECONDS", 0.0)
    project.write({"study.py": SIMULATOR.format("", "return n * (int(os.environ['FACTOR']) if n == 16 else 1)")})
    settings = qdtheory.grid(project.load().walk, n="4..32")
    with joblib.parallel_config(backend="threading"):
        for factor, has_changed in ((100, True), (7000, True), (7000, False)):
            monkeypatch.setenv("FACTOR", str(factor))
            made.clear()
            assert means(project.sweep(settings, jobs=jobs)) == [4, 8, 16 * factor, 32]
            assert has_changed or made == [1] * 4


def test_repeats_stay_within_their_share_of_the_time(project, made, monkeypatch):
    """On a clock by which each run takes ten seconds."""
    write(project, "own file")
    monkeypatch.setattr(time, "perf_counter", lambda: 10.0 * sum(made))
    for runs, repeats in ((5, 2), (60, 4)):
        project.sweep(runs=runs)
        made.clear()
        project.sweep(runs=runs)
        assert sum(made) == repeats


def test_an_error_in_a_repeat_retires_nothing(project, monkeypatch):
    project.write({"study.py": UNSEEN})
    with monkeypatch.context() as patch:
        patch.setenv("FACTOR", "100")
        project.sweep()
    with pytest.raises(InputError, match="KeyError"):
        project.sweep()
    monkeypatch.setenv("FACTOR", "100")
    assert project.missing() == 0


def test_workers_report_their_files_and_forget_them(project, without_repeats):
    """The same workers serve all these sweeps. Earlier ones would be in another folder."""
    get_reusable_executor().shutdown()
    for way in ("data, read once", "import by name", "inner import", "namespace"):
        edited = write(project, way)
        with joblib.parallel_config(backend="loky"):
            assert (means(project.sweep(jobs=2)), project.missing()) == ([800, 1600], 0), way
            project.edit(edited, "100", "7000")
            assert means(project.sweep(jobs=2)) == [56_000, 112_000], way


@pytest.mark.parametrize("problem", ["simulator(lambda n, rng: os.getpid())", "lambda x: os.getpid()"])
def test_a_worker_that_computes_something_else_stores_nothing(problem, project):
    project.write({"study.py": f"import os\nfrom qdtheory import *\nSETTINGS = grid({problem}, n='3,4')"})
    with pytest.raises(WorkerError, match="another run on a worker"):
        project.sweep(jobs=2)
    assert stored_runs(Path("out").resolve()) == 0


def test_settle_starts_anew_after_an_edit(project):
    body = "return n ** int(open('power.txt').read()) * rng.uniform(0.99, 1.01)"
    project.write({"power.txt": "1", "study.py": SIMULATOR.format("", body)})

    def settle(**options):
        return qdtheory.settle(project.load().walk, "O(n^2)", largest=256, out="out", **options)

    first = settle()
    assert (first.verdict, means(settle(replay=True).sweep)) == ("supported", means(first.sweep))
    project.edit("power.txt", "1", "3")
    with pytest.warns(UserWarning, match="changed"), pytest.raises(InputError, match="nothing to replay"):
        settle(replay=True)
    with pytest.warns(UserWarning, match="changed"):
        assert settle().verdict == "refuted"


def test_reproduce_and_its_redrawing(project):
    body = "return n ** int(open('power.txt').read()) * rng.uniform(0.99, 1.01)"
    project.write({"power.txt": "1", "study.py": SIMULATOR.format("", body)})

    def verdict(**options):
        series = qdtheory.Series("walk", qdtheory.grid(project.load().walk, n="8..256"), 20)
        claim = qdtheory.Claim("walk", statement="Fast.", checks=[qdtheory.Scaling(series, "n^2", kind="O")])
        return qdtheory.reproduce(claim, out="out", **options)["walk"].verdict

    assert verdict() == "supported"
    project.edit("power.txt", "1", "3")
    with pytest.warns(UserWarning, match="changed"), pytest.raises(qdtheory.QDTheoryError, match="not in the store"):
        verdict(redraw=True)
    with pytest.warns(UserWarning, match="changed"):
        assert verdict() == "refuted"


def test_merging_keeps_the_record_of_files(project, without_repeats):
    write(project, "data")
    project.sweep(out="a"), project.sweep(out="b", runs=30)
    project.edit("factor.txt", "100", "7000")
    project.sweep(out="c")
    assert qdtheory.merge(["a", "b", "c"], out="out") == 100
    assert (project.missing(), project.missing(runs=30), means(project.sweep())) == (0, 20, [56_000, 112_000])


def test_merging_keeps_apart_what_the_same_code_gave_elsewhere(project, monkeypatch):
    project.write({"study.py": UNSEEN})
    for out, factor, runs in (("a", "100", 10), ("b", "7000", 20)):
        monkeypatch.setenv("FACTOR", factor)
        project.sweep(out=out, runs=runs)
    assert [qdtheory.merge(["a", "b"], out="out") for _ in range(2)] == [60, 0]
    assert all(len({time // 10**4 > 0 for time in times}) == 1 for times in by_behaviour())
    monkeypatch.setattr(reuse, "_SECONDS", 0.0)
    assert means(project.sweep()) == [56_000, 112_000]


def test_the_command_says_it_once(project):
    write(project, "data")
    for factor, lines in (("100", 0), ("7000", 1)):
        project.write({"factor.txt": factor})
        done = cli("sweep", "study.py:walk", "--n", "8,16", "--out", "out")
        assert (done.returncode, done.stderr.count("warning:")) == (0, lines), done.stderr
    assert ",56000," in Path("out/runs.csv").read_text()


def test_the_state_of_numpys_global_generator_is_no_part_of_a_digest():
    def chance(n):
        return binom.pmf(1, n, 0.5)

    before = digest(chance)
    binom.rvs(5, 0.5)
    assert digest(chance) == before
