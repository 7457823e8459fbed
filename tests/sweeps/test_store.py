import shutil
import sqlite3
from contextlib import closing
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import joblib
import numpy as np
import pandas as pd
import pytest
from support import stored_runs, up_to_best

import qdtheory
from qdtheory.engines.events.graphs import GraphEventsEngine
from qdtheory.errors import StoreError
from qdtheory.instances import Graph
from qdtheory.sweeps.plans import plan as planning
from qdtheory.sweeps.plans.planning import make_plan
from qdtheory.sweeps.tasks import split
from qdtheory.sweeps.transfer import read_store

VERSION_1 = Path(__file__).parent.parent / "fixtures" / "store_v1.sqlite"
TRIANGLE = ((0, 1), (1, 2), (0, 2))


@pytest.fixture
def simulated(monkeypatch):
    """The numbers of runs that this process simulates."""
    counts, simulate = [], planning.Plan.simulate
    monkeypatch.setattr(planning.Plan, "simulate", lambda *call: counts.append(call[2]) or simulate(*call))
    return counts


@pytest.mark.parametrize("backend", ["loky", "threading", "multiprocessing"])
def test_results_do_not_depend_on_jobs_or_backend(backend):
    settings = qdtheory.grid("onemax,mst,coverage", n="12,20", r=3, runs_per_instance=7)
    alone = qdtheory.sweep(settings, runs=40, jobs=1).to_frame()
    with joblib.parallel_config(backend=backend, n_jobs=2):
        pd.testing.assert_frame_equal(
            qdtheory.sweep(settings[::-1], runs=40)
            .to_frame()
            .sort_values(["problem", "n", "run"], ignore_index=True)[alone.columns],
            alone.sort_values(["problem", "n", "run"], ignore_index=True),
        )


def test_parallel_config_is_respected(simulated):
    settings = qdtheory.grid("onemax", n="5,6")
    with joblib.parallel_config(backend="loky", n_jobs=2):
        qdtheory.sweep(settings)
    assert simulated == []
    with joblib.parallel_config(backend="threading", n_jobs=2):
        qdtheory.sweep(settings)
    assert sum(simulated) == 60


def test_threads_share_an_instance_without_harm(simulated):
    cases = {
        "coverage": {"r": 3},
        "facility": {"r": 2},
        "mst": {},
        "hottopic": {"c": 2},
        "onemax": {"algorithm": "umda"},
    }
    for problem, options in cases.items():
        times = [
            qdtheory.run(problem, n=24, runs=600, runs_per_instance=600, jobs=jobs, **options).evaluations
            for jobs in (1, 2)
        ]
        assert np.array_equal(*times)
    assert sum(simulated) == len(cases) * 2 * 600, "no other process was needed"


def test_seeds_separate_settings_runs_and_roots():
    times = [
        qdtheory.run(name, n=5000, runs=50, seed=seed).evaluations for name in ("onemax", "trap") for seed in (0, 1)
    ]
    assert len(np.unique(times)) == 200


def test_long_tasks_come_first_and_tiny_runs_are_batched():
    tasks = split(
        [make_plan(qdtheory.Setting("onemax", n=5), 0)] * 2,
        [np.arange(10**6), np.array([0, 1, 5])],
        [1e-6, 30.0],
        workers=2,
    )
    assert [(task.plan, task.first) for task in tasks[1:4]] == [(1, 0), (1, 1), (1, 5)]
    assert tasks[0].seconds < 1, "a short one goes ahead, to compile the kernel"
    assert len(tasks) < 30
    assert sum(task.runs for task in tasks) == 10**6 + 3


def test_more_runs_and_sizes_compute_only_what_is_new(tmp_path, simulated):
    qdtheory.sweep(qdtheory.grid("onemax", n="8,9"), runs=10, out=tmp_path)
    larger = qdtheory.grid("onemax", n="8,9,10")
    assert qdtheory.forecast(larger, runs=25, out=tmp_path).new_runs == 55
    del simulated[2:]  # the forecast's pilots
    resumed = qdtheory.sweep(larger, runs=25, out=tmp_path).to_frame()
    assert sum(simulated) == stored_runs(tmp_path) == 75
    pd.testing.assert_frame_equal(resumed, qdtheory.sweep(larger, runs=25).to_frame())
    assert qdtheory.run("onemax", n=8, runs=3, out=tmp_path).runs == 3


def scaled(factor):
    return lambda x: factor * x.sum()


class Needle:
    def __init__(self, spot):
        self.spot = spot

    def __call__(self, x):
        return float(x.tolist() == self.spot)


RARE = [0, 1] * 15


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ({"problem": Graph(3, TRIANGLE, (1, 2, 3))}, {"problem": Graph(3, TRIANGLE, (1, 2, 4))}),
        ({"problem": "onemax", "n": 9, "budget": 50}, {"problem": "onemax", "n": 9, "budget": 60}),
        ({"problem": [0, 1, 2]}, {"problem": [0, 1, 3]}),
        ({"problem": scaled(1), "n": 4}, {"problem": scaled(2), "n": 4}),
        # No probe meets these strings, so the difference has to be found in the code and its data.
        ({"problem": Needle(RARE), "n": 30, "budget": 9}, {"problem": Needle(RARE[::-1]), "n": 30, "budget": 9}),
        (
            {"problem": lambda x: x.tolist() == RARE, "n": 30, "budget": 9},
            {"problem": lambda x: x.tolist() == RARE[::-1], "n": 30, "budget": 9},
        ),
    ],
    ids=["instance", "budget", "table", "closure", "object", "code"],
)
@pytest.mark.filterwarnings("ignore:the code or the data")
def test_runs_are_reused_only_for_the_same_experiment(before, after, tmp_path):
    for options, total in ((before, 5), (before, 5), (after, 10)):
        qdtheory.run(runs=5, out=tmp_path, **options)
        assert stored_runs(tmp_path) == total


@pytest.mark.filterwarnings("ignore:the code or the data")
def test_a_changed_global_or_file_or_engine_is_noticed(tmp_path, monkeypatch):
    file = tmp_path / "graph.txt"
    for step, edges in enumerate(("1 2 5\n2 3 1\n", "1 2 5\n2 3 2\n"), 1):
        file.write_text(edges)
        monkeypatch.setitem(globals(), "RARE", [step] * 30)
        assert qdtheory.run("mst", input=file, runs=1, out=tmp_path).best == 5 + step
        qdtheory.run(lambda x: x.tolist() == RARE, n=30, budget=9, runs=1, out=tmp_path)
    assert stored_runs(tmp_path) == 4
    monkeypatch.setattr(GraphEventsEngine, "version", GraphEventsEngine.version + 1)
    qdtheory.run("mst", input=file, runs=1, out=tmp_path)
    assert stored_runs(tmp_path) == 5


def test_extreme_values_survive_the_store(tmp_path):
    settings = [
        qdtheory.Setting("onemax", n=1023, k=512),
        qdtheory.Setting(Graph(3, TRIANGLE, (2**20_000, 1, 2**20_001)), record=True),
        qdtheory.Setting(Graph(3, TRIANGLE, (10, 20, 5), Fraction(1, 100)), budget=2),
    ]
    first, second = (qdtheory.sweep(settings, out=tmp_path) for _ in range(2))
    assert first.to_frame().equals(second.to_frame())
    assert first[1].records == second[1].records
    assert (second[1].best, second[2].best) == (2**20_000 + 1, Decimal("0.15"))


def test_merging(tmp_path, simulated):
    qdtheory.run("onemax", n=8, runs=5, out=tmp_path / "a")
    qdtheory.sweep(qdtheory.grid("onemax", n="8,9"), runs=3, out=tmp_path / "b")
    assert qdtheory.merge([tmp_path / "a", tmp_path / "b"], out=tmp_path / "all") == 8
    assert qdtheory.merge([tmp_path / "a"], out=tmp_path / "all") == 0
    simulated.clear()
    qdtheory.sweep(qdtheory.grid("onemax", n="8,9"), runs=5, out=tmp_path / "all")
    assert sum(simulated) == 2


def execute(statement):
    def change(path):
        with closing(sqlite3.connect(path)) as connection, connection:
            connection.execute(statement)

    return change


@pytest.mark.parametrize(
    ("harm", "message"),
    [
        (lambda path: path.write_bytes(path.read_bytes()[:20_000]), "damaged"),
        (lambda path: path.write_bytes(path.read_bytes()[:-6000] + b"\xff" * 6000), "damaged"),
        (lambda path: path.write_text("n,time\n1,2\n"), "damaged"),
        (lambda path: path.write_text("x"), "not a qdtheory store"),
        (execute("UPDATE blocks SET data = substr(data, 1, 900)"), "damaged"),
        (execute("UPDATE blocks SET count = count - 1"), "damaged"),
        (execute("DELETE FROM blocks WHERE first = 0"), "checksum"),
        (execute("DROP TABLE blocks"), "damaged"),
        (execute("PRAGMA user_version = 4"), "newer qdtheory"),
        (execute("PRAGMA application_id = 5"), "not a qdtheory store"),
    ],
)
def test_a_bad_store_is_refused_and_left_untouched(harm, message, tmp_path):
    qdtheory.run("onemax", n=8, runs=2000, out=tmp_path)
    path = tmp_path / "runs.sqlite"
    harm(path)
    before = path.read_bytes()
    with pytest.raises(StoreError, match=message):
        qdtheory.run("onemax", n=8, runs=2001, out=tmp_path)
    with pytest.raises(StoreError, match=message):
        qdtheory.merge([tmp_path], out=tmp_path / "merged")
    assert path.read_bytes() == before


@pytest.mark.parametrize("version", [1, 2])
def test_a_store_of_each_version_opens_whole(version, tmp_path):
    fixture = VERSION_1.with_stem(f"store_v{version}")
    path = shutil.copy(fixture, tmp_path / "runs.sqlite")
    assert qdtheory.export(tmp_path, tmp_path / "all.csv") == 12
    assert up_to_best(tmp_path / "all.csv") == up_to_best(VERSION_1.with_suffix(".csv"))
    records = [runs.records[0] for entry, runs in read_store(tmp_path) if entry.description.get("record")]
    assert records[0].improvements[-1][1] == 2**70 + 1
    assert path.read_bytes() == fixture.read_bytes()
    assert qdtheory.merge([VERSION_1], out=tmp_path) == 0
    qdtheory.run("onemax", n=4, runs=2, out=tmp_path)
    assert len(qdtheory.load(tmp_path)) == 14


def test_a_store_of_version_3_opens_with_its_readings():
    table = qdtheory.load(VERSION_1.with_stem("store_v3"))
    assert table[["steps", "final", "half"]].to_numpy().tolist() == [[3, 2**70 + 1, -0.5]] * 2


@pytest.mark.parametrize("harm", ["UPDATE runs SET evaluations = 7 WHERE run = 1", "DELETE FROM runs WHERE run = 1"])
def test_damage_to_a_store_of_version_1_is_noticed(harm, tmp_path):
    execute(harm)(path := shutil.copy(VERSION_1, tmp_path / "runs.sqlite"))
    before = path.read_bytes()
    with pytest.raises(StoreError, match="checksum"):
        qdtheory.load(tmp_path)
    with pytest.raises(StoreError, match="checksum"):
        qdtheory.run("onemax", n=4, runs=2, out=tmp_path)
    assert path.read_bytes() == before


def test_a_run_takes_few_bytes(tmp_path):
    qdtheory.run("onemax", n=100, runs=20_000, out=tmp_path)
    assert (tmp_path / "runs.sqlite").stat().st_size < 14 * 20_000
