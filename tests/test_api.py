"""The public names: their documentation, their signatures, and results that behave as Python users expect."""

import copy
import dataclasses
import doctest
import inspect
import pickle
import threading
from dataclasses import replace
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import qdtheory
from qdtheory import Setting
from qdtheory.setting import COLUMNS, OPTIONS

MODULES = (qdtheory, qdtheory.checks, qdtheory.theory, qdtheory.laws)
PUBLIC = {name: getattr(module, name) for module in MODULES for name in module.__all__}
FUNCTIONS = [name for name, value in PUBLIC.items() if inspect.isfunction(value)]


def test_the_listed_names_are_the_imported_ones():
    assert all(hasattr(qdtheory, name) for name in qdtheory.__all__)
    assert qdtheory.Scaling is qdtheory.checks.Scaling
    with pytest.raises(AttributeError, match="nothing"):
        qdtheory.nothing  # noqa: B018


@pytest.mark.parametrize("name", [*FUNCTIONS, "Setting", "Algorithm", "MapElites"])
def test_the_example_in_the_docstring_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {**vars(inspect.getmodule(PUBLIC[name])), "qdtheory": qdtheory, "Path": Path}
    outcome = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, names, name, "", 0))
    assert outcome.attempted > outcome.failed == 0


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_docstring_explains_arguments_and_result(name):
    explained, _, result = PUBLIC[name].__doc__.partition("Returns:")
    words = (
        explained.partition("Args:")[2].replace(",", " ").replace(":", " ").replace("*", "").replace("`", "").split()
    )
    assert set(inspect.signature(inspect.unwrap(PUBLIC[name])).parameters) - {*words, *OPTIONS, "problem"} == set()
    assert result.partition("Example:")[0].strip()


def test_every_kind_of_check_is_public_and_states_its_rule():
    def kinds(base):
        return [kind for child in base.__subclasses__() for kind in (child, *kinds(child))]

    ours = [kind for kind in kinds(qdtheory.checks.Check) if kind.__module__.startswith("qdtheory.checks")]
    ours = [kind for kind in ours if not kind.__name__.startswith("_")]
    assert len(ours) > 10
    for kind in ours:
        assert PUBLIC[kind.__name__] is kind
        assert "passes" in kind.__doc__.lower() or "no verdict" in kind.__doc__, kind


@pytest.mark.parametrize("function", [qdtheory.run, qdtheory.exact, qdtheory.grid])
def test_signatures_show_every_field_with_its_choices(function):
    parameters = inspect.signature(function).parameters
    assert set(OPTIONS) <= set(parameters)
    assert "Literal['qd', 'ea', 'gsemo'" in str(parameters["algorithm"].annotation)


def test_a_setting_is_a_flat_dataclass():
    setting = Setting("jump", n=8, gap=3, k=3, per_cell=2)
    values = dataclasses.asdict(setting)
    assert (values["k"], values["gap"], values["c"], values["masked"], values["r"]) == (3, 3, 1.0, False, None)
    assert [field.name for field in dataclasses.fields(Setting)] == [*COLUMNS, "parameters", "options"]
    assert [Setting(**values)] == qdtheory.grid(**values) == [setting]
    assert dataclasses.replace(setting, k=1, gap=None) == Setting("jump", n=8, per_cell=2)


def test_another_algorithm_brings_its_own_defaults():
    setting = Setting("onemax", n=8)
    assert dataclasses.replace(setting, algorithm="semo").mutation == "one-bit"
    assert dataclasses.replace(setting, algorithm="semo", mutation="standard").mutation == "standard"
    assert dataclasses.replace(setting, algorithm=qdtheory.MapElites(k=3)).k == 3


def test_equal_settings_are_equal():
    alike = [
        (Setting("onemax", n=8), Setting("onemax", n=np.int64(8), c=1)),
        (Setting([0, 1, 2]), Setting(np.arange(3.0))),
        (Setting("mst", input="a.txt"), Setting("mst", input=Path("a.txt"))),
        (Setting(nx.path_graph(3)), Setting(nx.path_graph(3))),
        (Setting(sum, n=3, feature=sum, cells=4), Setting(sum, n=3, feature=sum, cells=[4])),
    ]
    assert all(a == b and hash(a) == hash(b) for a, b in alike)
    different = [Setting("onemax", n=9), Setting([0, 1, 3]), Setting(nx.star_graph(2)), *(a for a, _ in alike)]
    assert len(set(different)) == len(different)


def heavy_clique():
    graph = nx.complete_graph(4)
    nx.set_edge_attributes(graph, 100, "weight")
    return graph


def onemax(x):
    return 7 * x.sum()


@pytest.mark.parametrize(
    ("problem", "options", "best"),
    [
        (heavy_clique(), {}, 300),
        (qdtheory.Graph(3, ((0, 1), (1, 2)), (50, 60)), {}, 110),
        (nx.star_graph(4), {"r": 1, "goal": "optimum"}, 5),
        (qdtheory.SetSystem(((0,), (1,)), (5, 900)), {"r": 1}, 900),
        ([0, 1, 55], {}, 55),
        (onemax, {"n": 3}, 21),
        ("onemax", {"n": 3, "feature": lambda x: x[0], "cells": 2, "goal": "optimum"}, 3),
    ],
    ids=["networkx", "graph", "neighbourhoods", "sets", "table", "function with a built-in name", "feature"],
)
def test_a_results_setting_reruns_the_same_problem(problem, options, best):
    first = qdtheory.run(problem, runs=5, seed=3, **options)
    again = qdtheory.run(copy.deepcopy(first.setting), runs=5, seed=first.seed)
    assert first.best == again.best == best
    assert again.to_frame().equals(first.to_frame())
    assert again.setting == first.setting


def test_a_results_setting_keeps_its_name_and_outlives_a_change_to_the_graph():
    graph = heavy_clique()
    setting = qdtheory.run(graph, runs=2).setting
    graph.remove_node(0)
    assert setting.problem == "mst"
    assert setting != replace(setting, problem="mst")
    assert qdtheory.run(pickle.loads(pickle.dumps(setting)), jobs=2).best == 300
    assert qdtheory.sweep(qdtheory.grid(setting.problem, c="1,2"))[1].best == 300


def test_a_results_setting_can_be_copied_and_pickled_whatever_it_stands_for():
    class Locked:
        lock = threading.Lock()

        def __call__(self, x):
            return x.sum()

    of_lambda, of_locked = (qdtheory.run(f, n=3, runs=2).setting for f in (lambda x: 5 * x.sum(), Locked()))
    assert qdtheory.run(pickle.loads(pickle.dumps(of_lambda))).best == 15
    assert copy.deepcopy(of_locked) == of_locked
    with pytest.raises(qdtheory.InputError):
        qdtheory.run(pickle.loads(pickle.dumps(of_locked)))


def test_numpys_seeds():
    def times(seed):
        result = qdtheory.run("onemax", n=50, runs=4, seed=seed)
        assert np.array_equal(result.evaluations, qdtheory.run("onemax", n=50, runs=4, seed=result.seed).evaluations)
        return tuple(result.evaluations)

    assert times(np.random.SeedSequence(5)) == times(5)
    assert times(np.random.SeedSequence(5).spawn(2)[1]) == times(np.random.SeedSequence(5).spawn(2)[1])
    rng = np.random.default_rng(5)
    assert len(set(map(times, [5, *np.random.SeedSequence(5).spawn(2), rng, rng]))) == 5
    assert qdtheory.check("binomial-lemma", seed=np.random.SeedSequence(5)).seed == 5


def test_a_slice_of_a_sweep_is_a_sweep_that_fit_takes():
    results = qdtheory.sweep(qdtheory.grid("onemax", n="50..800"), runs=20)
    assert isinstance(results[1:], qdtheory.Sweep)
    assert results[:2] + results[2:] == results
    assert (len(results[:0].to_frame()), results[1:].summary()["n"].tolist()) == (0, [100, 200, 400, 800])
    assert qdtheory.fit(results[1:], "n^2").to_dict() == qdtheory.fit(results[1:].to_frame(), "n^2").to_dict()


def test_a_check_of_ones_own():
    class AlwaysOptimal(qdtheory.checks.Check):
        series = qdtheory.Series("runs", qdtheory.grid("onemax", n="4,8"), 3)

        def needs(self):
            return [self.series]

        def examine(self, measured):
            holds = all(point.result.best == point.variables["n"] for point in measured[self.series])
            return qdtheory.checks.Finding("best", "supported" if holds else "refuted", "")

    claim = qdtheory.Claim("mine", statement="", checks=[AlwaysOptimal()])
    verdicts = qdtheory.check(claim)
    assert (verdicts.supported, len(verdicts)) == (True, 1)
    assert [item in verdicts for item in ("mine", claim, verdicts["mine"], "other")] == [True, True, True, False]
