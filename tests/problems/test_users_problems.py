"""Users' functions, tables and ioh problems. Means are compared at 4.5 standard errors: false alarms 1e-5."""

import math

import numba
import numpy as np
import pytest
from matplotlib.figure import Figure

import qdtheory


def ones(x):
    return x.sum()


def halves(x):
    return x[:2].sum(), x[2:].sum()


def assert_mean(result, mean):
    assert abs(result.mean - mean) < 4.5 * result.stderr


@pytest.mark.parametrize(
    ("problem", "engine", "runs"),
    [(ones, "python", 300), (numba.njit(ones), "bits", 20_000), (range(7), "events", 20_000)],
)
def test_each_form_gets_its_engine(problem, engine, runs):
    result = qdtheory.run(problem, n=6, runs=runs)
    assert (result.engine, result.best) == (engine, 6)
    assert_mean(result, qdtheory.exact("onemax", n=6).mean)
    assert {cell: (e.fitness, e.solution.sum()) for cell, e in result.final_map().items()} == {
        u: (u, u) for u in range(7)
    }


@pytest.mark.parametrize(("compile_", "runs"), [(lambda f: f, 400), (numba.njit, 20_000)])
def test_a_map_with_two_dimensions(compile_, runs):
    setting = qdtheory.Setting(compile_(ones), n=3, feature=compile_(halves), cells=(3, 2))
    result = qdtheory.run(setting, runs=runs, jobs=2)
    assert_mean(result, qdtheory.exact(setting).mean)
    assert {cell: halves(e.solution) for cell, e in result.final_map().items()} == {c: c for c in np.ndindex(3, 2)}
    ax = Figure().subplots()
    assert result.plot_map(ax=ax).images[0].get_array().tolist() == [[0, 1, 2], [1, 2, 3]]


@pytest.mark.parametrize("compile_", [lambda f: f, numba.njit], ids=["python", "numba"])
def test_bad_values_name_the_input(compile_):
    with pytest.raises(qdtheory.InputError, match=r"NaN.* 1111$"):
        qdtheory.run(compile_(lambda x: np.nan if x.all() else 1.0), n=4)
    with pytest.raises(qdtheory.InputError, match=r"returned 4, which is no cell of 0\.\.3.* 1111$"):
        qdtheory.run(compile_(ones), n=4, feature=compile_(ones), cells=4, goal="none", budget=5000)
    with pytest.raises(qdtheory.InputError, match=r"ZeroDivisionError.* 0000$"):
        qdtheory.run(compile_(lambda x: 1 // int(x.sum())), n=4)


@pytest.mark.parametrize("cell", [1.5, -1, np.nan, "1", None, (0, 0), ()], ids=repr)
def test_what_is_no_cell_is_refused(cell):
    with pytest.raises(qdtheory.InputError, match=r"which is no cell of 0\.\.1"):
        qdtheory.run(ones, n=3, feature=lambda x: cell, cells=2, goal="none", budget=5)


@pytest.mark.parametrize("cell", [1.0, True, np.True_, np.uint8(1), [1], np.array(1)], ids=repr)
def test_a_cell_may_be_any_whole_number(cell):
    assert list(qdtheory.run(ones, n=3, feature=lambda x: cell, cells=300, goal="none", budget=5).final_map()) == [1]


def test_a_function_may_change_its_argument_and_return_huge_integers():
    def careless(x):
        value = 10**400 + int((2 * x - 1).sum())
        x[:] = 0
        return value

    assert qdtheory.run(careless, n=4, goal="optimum").best == 10**400 + 4


def test_results_print_plot_and_convert():
    result = qdtheory.run(type("<b>", (), {"__call__": staticmethod(ones)})(), n=5, budget=60, runs=50)
    assert "&lt;b&gt;" in result._repr_html_()
    assert f"({result.censored} of 50 runs hit the budget)" in repr(result)
    assert result.to_frame()["censored"].sum() == result.censored > 0
    assert result.plot(ax=Figure().subplots()).lines[0].get_ydata()[-1] == 1 - result.censored / 50


@pytest.mark.parametrize("n", [5, 40])
def test_the_set_function_checker_returns_real_counterexamples(n):
    def f(members):
        return hump(np.isin(np.arange(n), list(members)).astype(int))

    def hump(x):
        return x.sum() ** 2 - 100 * x[0]

    found = qdtheory.check_set_function(hump, n=n)
    assert (bool(found), found.monotone, found.submodular, found.exhaustive) == (False, False, False, n == 5)
    for case in found.counterexamples:
        assert case.gain == f(case.base | {case.element}) - f(case.base)
        later = case.base | {case.other}
        assert case.gain < (0 if case.other is None else f(later | {case.element}) - f(later))
    assert qdtheory.check_set_function(lambda x: math.sqrt(x @ np.linspace(0.1, 7, n)), n=n)


@pytest.mark.parametrize("number", range(1, 26))
def test_the_pbo_suite(number):
    ioh = pytest.importorskip("ioh")
    problem = ioh.get_problem(number, 1, 16, ioh.ProblemClass.PBO)
    result = qdtheory.run(problem, goal="none", budget=300, runs=1)
    assert (problem.state.evaluations, problem.state.current_best.y) == (300, result.best)
    assert all(problem(e.solution.tolist()) == e.fitness for e in result.final_map().values())


def test_a_transformed_ioh_problem_on_workers():
    ioh = pytest.importorskip("ioh")
    problem = ioh.get_problem("LeadingOnes", 2, 8, ioh.ProblemClass.PBO)
    results = [qdtheory.run(problem, algorithm="ea", runs=300, jobs=jobs) for jobs in (1, 2)]
    assert np.array_equal(results[0].evaluations, results[1].evaluations)
    assert results[0].best == pytest.approx(problem.optimum.y)
    assert_mean(results[0], 1 + ((7 / 8) ** -7 - 7 / 8) * 32)


def test_max_coverage_penalties_are_never_a_solution():
    ioh = pytest.importorskip("ioh")
    problem = ioh.get_problem(2100, problem_class=ioh.ProblemClass.GRAPH)
    assert problem([1] * 11 + [0] * 439) < 0
    assert qdtheory.run(problem, r=10, goal="none", budget=50, runs=1).best is None
    result = qdtheory.run(problem, r=10, start="zeros", target=400, budget=20_000, runs=2)
    x = max(result.final_map().values(), key=lambda elite: elite.fitness).solution
    assert (result.censored, x.sum() <= 10, problem(x.tolist()) >= 400) == (0, True, True)
    with pytest.raises(qdtheory.InputError, match="target"):
        qdtheory.run(problem, r=10, goal="approx")


@pytest.mark.parametrize(
    ("options", "target"),
    [
        ({"problem": "onemax", "n": 12, "goal": "optimum"}, 12),
        ({"problem": "onemax", "n": 9}, 10),
        ({"problem": "mst", "n": 6, "runs_per_instance": 25}, None),
    ],
)
def test_exported_runs_keep_their_hitting_times(options, target, tmp_path):
    inspector = pytest.importorskip("iohinspector")
    result = qdtheory.run(runs=25, record=True, **options)
    result.to_iohprofiler(tmp_path / "runs")
    ours = qdtheory.read_iohprofiler(tmp_path / "runs", target=target or result.best)
    assert sorted(ours["evaluations"]) == sorted(result.evaluations)
    manager = inspector.DataManager()
    manager.add_folder(str(tmp_path / "runs"))
    rows = manager.load(monotonic=False).to_pandas()
    hits = rows[rows["raw_y"] == (target or result.best)].groupby("data_id")["evaluations"].min()
    assert sorted(hits) == sorted(result.evaluations)
