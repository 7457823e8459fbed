"""Unusual but legal requests."""

import sys

import networkx as nx
import numpy as np
import pytest

import qdtheory
from qdtheory.instances import Graph


@pytest.mark.parametrize(
    ("problem", "options", "best"),
    [
        ("trap", {"n": 30, "algorithm": "gsemo"}, 31),
        ("jump", {"n": 100, "gap": 20, "algorithm": "ea", "target": 100, "engine": "bits"}, 100),
        ("onemax", {"n": 1, "algorithm": "ea"}, 1),
        ("onemax", {"n": 1, "k": 2, "goal": "optimum"}, 1),
        ("onemax", {"n": np.int64(6), "masked": np.True_, "goal": "optimum"}, 6),
        ([-np.inf, -np.inf, 1, 2], {"k": 2, "goal": "optimal-cover"}, 2),
    ],
    ids=str,
)
def test_easy_requests_are_not_refused(problem, options, best):
    assert qdtheory.run(problem, runs=3, **options).best == best


@pytest.mark.parametrize(("problem", "options"), [([0, 1, np.inf], {"goal": "approx"}), ("mst", {"input": 5})])
def test_impossible_ones_are(problem, options):
    with pytest.raises(qdtheory.InputError):
        qdtheory.run(problem, **options)


@pytest.mark.parametrize("engine", ["reference", "bits", "events"])
def test_the_eas_record_has_one_shape_on_all_engines(engine):
    (record,) = qdtheory.run("onemax", n=5, algorithm="ea", engine=engine, record=True, runs=1).records
    assert record.elites == [None] * 5 + [5]
    assert record.reached_at[5] == record.improvements[-1][0]


def test_a_repeated_setting_is_no_new_evidence():
    settings = qdtheory.grid("onemax", n="128..512,512..2048")
    assert [setting.n for setting in settings] == [128, 256, 512, 1024, 2048]
    check = qdtheory.Scaling(qdtheory.Series("twice", settings * 2, 5), "n^2")
    with pytest.raises(qdtheory.InputError, match="repeats a setting"):
        qdtheory.check(qdtheory.Claim("mine", statement="", checks=[check]))


def test_problems_that_look_alike_are_told_apart():
    graphs = [nx.path_graph(3), Graph(3, ((0, 1), (0, 2)), (4, 5))]
    frame = qdtheory.sweep(qdtheory.grid(graphs), runs=2).to_frame()
    assert frame.groupby("instance")["best"].min().to_dict() == {"#1": 2, "#2": 9}


def test_a_file_goes_to_the_problem_that_reads_it():
    assert [s.input for s in qdtheory.grid("onemax,mst", n=4, input="graph.txt")] == [None, "graph.txt"]


def test_each_file_gets_its_own_neighbour(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    for value in (5, 9):
        folder = tmp_path / str(value)
        folder.mkdir()
        (folder / "neighbour.py").write_text(f"VALUE = {value}")
        (folder / "mine.py").write_text("from neighbour import VALUE\ndef f(x):\n    return VALUE")
        assert qdtheory.run(f"{folder / 'mine.py'}:f", n=2).best == value


def test_a_change_behind_an_import_in_the_function_is_noticed(tmp_path, monkeypatch):
    def fitness(x):
        from late_helper import bonus

        return bonus(x)

    monkeypatch.syspath_prepend(tmp_path)
    for value in (7, 700):
        (tmp_path / "late_helper.py").write_text(f"def bonus(x):\n    return {value} * int(x.sum() == 0)")
        monkeypatch.delitem(sys.modules, "late_helper", raising=False)
        assert qdtheory.run(fitness, n=2000, start="zeros", goal="empty", runs=1, out=tmp_path).best == value
