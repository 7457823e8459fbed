"""Programs and stores of the commits 2254fd8 and 489828a, qdtheory 0.1.0 and 0.2.0, keep working."""

import json
import runpy
import shutil
import sqlite3
import sys
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest

import qdtheory
from qdtheory.engines.events.engine import EventsEngine
from qdtheory.plans.planning import make_plan
from qdtheory.sweeps.storage import identity

HERE = Path(__file__).parent
EXPECTED = json.loads((HERE / "expected.json").read_text(encoding="utf-8"))
PROGRAM = runpy.run_path(str(HERE / "program.py"))
# The digest of a user's function covers its bytecode, which differs between releases of Python.
SETTINGS = PROGRAM["settings"]()[: None if sys.version_info[:2] == (3, 11) else -1]
STORED = 4 * len(PROGRAM["settings"]())


@pytest.fixture
def old(tmp_path):
    (tmp_path / "old").mkdir()
    shutil.copy(HERE / "runs.sqlite", tmp_path / "old")
    return tmp_path / "old"


def as_released(settings):
    """``auto`` now has a faster engine for graphs and for plain functions. The earlier ones keep their runs."""
    earlier = {("events", True): "bits", ("python", False): "reference"}
    plans = [make_plan(setting, 0) for setting in settings]
    engines = [earlier.get((plan.setting.engine, plan.family.kind == "mst")) for plan in plans]
    return [replace(s, engine=engine or s.engine) for s, engine in zip(settings, engines, strict=True)]


def missing(out, settings=SETTINGS):
    return qdtheory.forecast(settings, runs=4, seed=7, out=out).new_runs


def test_the_program_prints_what_it_did(tmp_path):
    printed, expected = PROGRAM["main"](tmp_path), dict(EXPECTED)
    for name, keys in expected.pop("keys").items():
        assert set(keys) <= set(printed["keys"][name]), name
    qdtheory.sweep(as_released(PROGRAM["settings"]()), runs=4, seed=7).to_csv(tmp_path / "pinned.csv")
    assert [line.split(",")[0] for line in printed["csv"]] == [line.split(",")[0] for line in expected["csv"]]
    printed["csv"] = (tmp_path / "pinned.csv").read_text().splitlines()
    assert {name: printed[name] for name in expected} == expected


def test_a_sweep_on_its_store_computes_only_what_is_missing(old):
    before = qdtheory.load(old)
    assert (len(before), missing(old)) == (STORED, 0)
    resumed = qdtheory.sweep(SETTINGS, runs=6, seed=7, out=old)
    assert resumed.to_frame().equals(qdtheory.sweep(as_released(SETTINGS), runs=6, seed=7).to_frame())
    after = qdtheory.load(old)
    is_new = after["behaviour"].str.startswith(f"qdtheory {qdtheory.__version__} (engine 1;")
    assert sorted(after["run"][is_new]) == [4] * len(SETTINGS) + [5] * len(SETTINGS)
    assert after[~is_new].reset_index(drop=True)[before.columns].equals(before)


def test_merging_its_store_with_a_new_one_counts_no_run_twice(old, tmp_path):
    qdtheory.sweep(as_released(SETTINGS), runs=6, seed=7, out=tmp_path / "new")
    assert qdtheory.merge([old, tmp_path / "new"], out=tmp_path / "all") == STORED + 2 * len(SETTINGS)
    assert qdtheory.merge([tmp_path / "new", old], out=tmp_path / "all") == 0
    assert qdtheory.forecast(SETTINGS, runs=6, seed=7, out=tmp_path / "all").new_runs == 0


def test_merging_never_drops_reusable_runs_for_stale_twins(old, tmp_path):
    with closing(sqlite3.connect(old / "runs.sqlite")) as connection, connection:
        connection.execute("UPDATE settings SET identity = 'x' || identity, behaviour = 'another source'")
    qdtheory.sweep(SETTINGS[:1], runs=4, seed=7, out=tmp_path / "new")
    qdtheory.merge([old, tmp_path / "new"], out=tmp_path / "all")
    assert (missing(old, SETTINGS[:1]), missing(tmp_path / "all", SETTINGS[:1])) == (4, 0)


def test_a_new_version_of_an_engine_retires_its_runs_alone(old, monkeypatch):
    monkeypatch.setattr(EventsEngine, "version", 2)
    assert (missing(old, SETTINGS[:1]), missing(old, qdtheory.grid("coverage", n=9, r=3))) == (4, 0)


@pytest.mark.parametrize(("numpy", "random_runs"), [("2.1", 0), ("9.0", 4)])
def test_another_numpy_retires_only_runs_that_may_have_drawn_other_numbers(old, monkeypatch, numpy, random_runs):
    monkeypatch.setattr(identity, "NUMPY_RELEASE", numpy)
    assert (missing(old, SETTINGS[:1]), missing(old, qdtheory.grid("coverage", n=9, r=3))) == (0, random_runs)


def test_a_later_release_reuses_this_ones_runs(tmp_path, monkeypatch):
    qdtheory.run("onemax", n=5, runs=2, out=tmp_path)
    ours = qdtheory.__version__
    monkeypatch.setattr(identity, "__version__", "9.0")
    qdtheory.run("onemax", n=5, runs=3, out=tmp_path)
    assert [text.split()[1] for text in qdtheory.load(tmp_path)["behaviour"]] == [ours, ours, "9.0"]


def test_the_second_program_prints_what_it_did(tmp_path):
    """Its runs on a compiled map are stored, and so stay on their engine, although ``auto`` now has a faster one."""
    second = HERE / "second"
    shutil.copy(second / "runs.sqlite", tmp_path)
    printed = runpy.run_path(str(second / "program.py"))["main"](tmp_path)
    expected = json.loads((second / "expected.json").read_text(encoding="utf-8"))
    if sys.version_info[:2] != (3, 11):
        expected["stored"] = printed["stored"]
    assert printed == expected


@pytest.mark.parametrize("line", (HERE / "imports.txt").read_text().splitlines(), ids=lambda line: line.split(":")[0])
def test_what_the_released_experiments_import_is_there(line):
    module, names = line.split(": ")
    found = __import__(module, fromlist=names.split())
    assert [name for name in names.split() if not hasattr(found, name)] == []
