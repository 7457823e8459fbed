"""What users stored with a release opens whole. Beside each store lies the table that 0.3.0 exported from it."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from support import up_to_best

import qdtheory
from qdtheory.engines.events.unitation import EventsEngine
from qdtheory.sweeps import reuse

HERE = Path(__file__).parent
FIXED, DRAWN = qdtheory.grid("onemax", n=8), qdtheory.grid("coverage", n=9, r=3)


def missing(out, settings):
    return qdtheory.forecast(settings, runs=4, out=out).new_runs


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0", "0.2.0-own-code", "0.3.0"])
def test_a_store_of_each_release_opens_whole_and_takes_new_runs(release, tmp_path):
    shutil.copy(HERE / f"store-{release}.sqlite", tmp_path / "runs.sqlite")
    stored = qdtheory.export(tmp_path, tmp_path / "all.csv")
    assert up_to_best(tmp_path / "all.csv") == up_to_best(HERE / f"store-{release}.csv")
    before = qdtheory.load(tmp_path)
    qdtheory.run("twomax", n=5, runs=3, out=tmp_path)
    after = qdtheory.load(tmp_path)
    assert len(after) == stored + 3
    old = after[after.problem != "twomax"].reset_index(drop=True)
    assert old[["problem", "run", "evaluations", "behaviour"]].equals(
        before[["problem", "run", "evaluations", "behaviour"]]
    )
    assert [qdtheory.merge([tmp_path], out=tmp_path / "all") for _ in range(2)] == [stored + 3, 0]


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0", "0.2.0-own-code", "0.2.0-extended"])
def test_a_store_with_rows_is_migrated_by_the_first_command_that_may_write(release, tmp_path):
    def layout():
        with closing(sqlite3.connect(path)) as connection:
            tables = {name for (name,) in connection.execute("SELECT name FROM sqlite_master WHERE type = 'table'")}
            return connection.execute("PRAGMA user_version").fetchone()[0], tables

    path = shutil.copy(HERE / f"store-{release}.sqlite", tmp_path / "runs.sqlite")
    assert "runs" in layout()[1]
    qdtheory.export(tmp_path, tmp_path / "before.csv")
    missing(tmp_path, FIXED)
    assert path.read_bytes() == (HERE / f"store-{release}.sqlite").read_bytes()
    qdtheory.merge([], out=tmp_path)
    assert layout() == (3, {"settings", "blocks", "origins"})
    qdtheory.export(tmp_path, tmp_path / "after.csv")
    for name in ("before.csv", "after.csv"):
        assert up_to_best(tmp_path / name) == up_to_best(HERE / f"store-{release}.csv")


def test_merging_never_drops_reusable_runs_for_stale_twins(tmp_path):
    old, new = tmp_path / "old", tmp_path / "new"
    for out in (old, new):
        qdtheory.sweep(FIXED, runs=4, out=out)
    with closing(sqlite3.connect(old / "runs.sqlite")) as connection, connection:
        connection.execute("UPDATE settings SET identity = 'x' || identity, behaviour = 'another source'")
    qdtheory.merge([old, new], out=tmp_path / "all")
    assert (missing(old, FIXED), missing(tmp_path / "all", FIXED)) == (4, 0)


def test_a_new_version_of_an_engine_retires_its_runs_alone(tmp_path, monkeypatch):
    qdtheory.sweep(FIXED + DRAWN, runs=4, out=tmp_path)
    monkeypatch.setattr(EventsEngine, "version", 99)
    assert (missing(tmp_path, FIXED), missing(tmp_path, DRAWN)) == (4, 0)


@pytest.mark.parametrize(("numpy", "random_runs"), [("2.1", 0), ("9.0", 4)])
def test_another_numpy_retires_only_runs_that_may_have_drawn_other_numbers(tmp_path, monkeypatch, numpy, random_runs):
    monkeypatch.setattr(reuse, "NUMPY_RELEASE", "2.2")
    qdtheory.sweep(FIXED + DRAWN, runs=4, out=tmp_path)
    monkeypatch.setattr(reuse, "NUMPY_RELEASE", numpy)
    assert (missing(tmp_path, FIXED), missing(tmp_path, DRAWN)) == (0, random_runs)


def test_a_later_release_reuses_this_ones_runs(tmp_path, monkeypatch):
    qdtheory.run("onemax", n=5, runs=2, out=tmp_path)
    ours = qdtheory.__version__
    monkeypatch.setattr(reuse, "__version__", "9.0")
    qdtheory.run("onemax", n=5, runs=3, out=tmp_path)
    assert [text.split()[1] for text in qdtheory.load(tmp_path)["behaviour"]] == [ours, ours, "9.0"]
