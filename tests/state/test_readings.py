"""Goals and measures of a user's own, and what an algorithm holds."""

import json
import sqlite3
from contextlib import closing
from dataclasses import dataclass

import numba
import numpy as np
import pandas as pd
import pytest
from support import cli

import qdtheory
from qdtheory import Claim, InputError, Objective, Prediction, Scaling, Series, grid, run
from qdtheory.algorithms import BUILT_IN, OnePlusOne


class Still(qdtheory.Algorithm):
    """It evaluates its one string for ever, and that lacks a bit."""

    def start(self, problem, rng):
        return (np.arange(problem.n) > 0).astype(int)

    def step(self, x, problem, rng):
        problem(x)
        return x


def zeros(state, setting):
    return setting.n - state.x.sum()


@numba.njit
def compiled_zeros(state, setting):
    if state.fitness == 13:
        raise ValueError("unlucky")
    return setting.n - state.x.sum()


@numba.njit
def half_way(state, setting):
    return 2 * state.fitness >= setting.n


def test_a_measure_is_a_column_that_is_stored_and_read_back(tmp_path):
    settings = grid("onemax", n="8,16", algorithm="ea", goal="none", max_steps="2 n", measures={"zeros": zeros})
    runs = qdtheory.sweep(settings, runs=5, out=tmp_path)
    for table in (runs.to_frame(), qdtheory.load(tmp_path), pd.read_csv(tmp_path / "runs.csv")):
        assert list(table.columns[-4:]) == ["best", "steps", "final", "zeros"]
        assert (table["zeros"] == table["n"] - table["final"]).all()
        assert (table["steps"] == 2 * table["n"]).all()
    assert list(runs.summary()["mean_zeros"]) == [result.values("zeros").mean() for result in runs]
    assert qdtheory.forecast(settings, runs=5, out=tmp_path).new_runs == 0
    other = grid("onemax", n=8, algorithm="ea", goal="none", max_steps=3, measures={"zeros": zeros})
    assert qdtheory.forecast(other, runs=5, out=tmp_path).new_runs == 5


def test_an_edited_measure_is_not_taken_from_the_store(tmp_path):
    options = {"n": 6, "algorithm": "ea", "runs": 2, "out": tmp_path}
    run("onemax", measures={"mine": lambda state, setting: 1}, **options)
    with pytest.warns(UserWarning, match="changed"):
        assert run("onemax", measures={"mine": lambda state, setting: 2}, **options).values("mine").tolist() == [2, 2]


def test_numba_functions_run_compiled_and_their_errors_are_named():
    options = {"algorithm": "ea", "start": "zeros", "goal": half_way, "measures": {"zeros": compiled_zeros}}
    result = run("onemax", n=10, runs=3000, **options)
    assert result.engine == "compiled"
    assert (result.values("zeros") == 10 - result.values("final")).all()
    assert result.values("final").min() == 5
    exact = qdtheory.exact("onemax", n=10, algorithm="ea", start="zeros", target=5).mean
    assert abs(result.mean - exact) < 4.5 * result.stderr  # a false-alarm rate of 7e-6
    history = result.history(1)
    assert (history["zeros"] == 10 - history["final"]).all()
    assert history["evaluations"].tolist() == list(range(1, int(result.evaluations[1]) + 1))
    with pytest.raises(InputError, match=r"seed 0, run \d+: the measure zeros raised ValueError: unlucky"):
        run("onemax", n=26, **options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"measures": {"odd": lambda state, setting: 1 / 0}}, "the measure odd raised ZeroDivisionError"),
        ({"measures": {"odd": lambda state, setting: "3"}}, "the measure odd returned '3', and not a number"),
        ({"measures": {"odd": lambda state, setting: np.nan}}, "the measure odd returned nan"),
        ({"goal": lambda state, setting: None}, r"the goal lambda\(\) returned None"),
        ({"goal": lambda state, setting: state.lam}, r"the goal lambda\(\) raised AttributeError"),
        ({"noise": lambda x, fitness, rng: None}, "the noise returned None"),
    ],
)
def test_a_failing_function_is_named_with_the_seed(options, message):
    with pytest.raises(InputError, match=f"seed 7, run 0: {message}"):
        run("onemax", n=20, algorithm="ea", seed=7, **options)


def test_the_runs_before_a_failing_measure_are_kept(tmp_path):
    def fussy(state, setting):
        return 1 / int(state.fitness - 9)

    options = {"n": 12, "algorithm": "ea", "goal": "none", "budget": 1, "runs": 200}
    with pytest.raises(InputError, match="the measure fussy") as error:
        run("onemax", measures=[fussy], out=tmp_path, **options)
    assert f"run {len(qdtheory.load(tmp_path))}:" in str(error.value)
    assert len(qdtheory.load(tmp_path)) > 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"measures": {"n": zeros}}, "there is a column n already"),
        ({"measures": {"a b": zeros}}, "cannot name this measure"),
        ({"measures": zeros}, "measures must be a dict"),
        ({"measures": "coverge"}, "did you mean coverage"),
        ({"measures": "coverage", "algorithm": "cga"}, "needs the solutions that cga holds"),
        ({"noise": "one-bit"}, "each of those needs it"),
        ({"noise_level": 0.1}, "noise_level goes with"),
        ({"noise": "bitwise", "noise_level": 2}, "else a probability"),
        ({"noise": "dynamic-binval"}, "give it as the problem"),
        ({"max_steps": 5, "engine": "bits"}, "does not see the algorithm's state"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        run("onemax", n=8, **options)


@pytest.mark.parametrize("algorithm", ["nsga2", "sms-emoa"])
def test_a_small_population_reports_what_it_holds(algorithm):
    options = {"algorithm": algorithm, "mu": 8, "budget": 2000, "measures": "coverage", "record": True}
    result = run("oneminmax", n=20, runs=1, engine="reference", **options)
    held = {member.fitness for member in result.population()}
    assert len(result.population()) == 8
    assert all(member.fitness == (member.solution.sum(), 20 - member.solution.sum()) for member in result.population())
    assert set(result.final_map()) == held
    assert result.values("coverage")[0] == result.history()["coverage"].iloc[-1] == len(held) / 21
    assert sum(value is not None for value in result.records[0].elites) == len(held)
    assert sum(time is not None for time in result.records[0].covered_at) > 8


@pytest.mark.parametrize("algorithm", ["ea", "gsemo", "qd"])
def test_a_history_from_gains_agrees_with_readings_of_the_state(algorithm):
    options = {"n": 12, "algorithm": algorithm, "goal": "optimum", "runs": 1, "engine": "reference"}
    gains, read = (run("leadingones", measures=one, **options).history(offset=-1) for one in (None, "qd_score"))
    names = ["cells", "coverage", "qd_score", "best"]
    at_same_times = pd.merge_asof(read[["evaluations"]], gains.astype(float), on="evaluations")
    is_comparable = algorithm != "ea"  # whose ties move between cells, with the same count and score
    pd.testing.assert_frame_equal(at_same_times[names], read[names], check_exact=is_comparable)


def test_a_compiled_population_on_a_front_agrees_with_its_readings():
    result = run("lotz", n=12, algorithm="gsemo", budget=900, measures="coverage", runs=3)
    on_front = [[member for member in result.population(one) if sum(member.fitness) == 12] for one in range(3)]
    assert result.engine == "compiled"
    assert [len(members) / 13 for members in on_front] == result.values("coverage").tolist()
    assert 0 < len(on_front[0]) == len(result.final_map())


def test_a_history_is_bounded_however_long_the_run_is():
    history = run("onemax", n=8, algorithm="ea", goal="none", max_steps=10**6, runs=1).history()
    assert len(history) < 1100
    assert history["steps"].iloc[-1] == 10**6
    assert (np.diff(history["steps"]) <= 1 + 0.01 * history["steps"][:-1]).all()


def test_what_an_algorithm_does_not_say_is_refused_or_named_as_evaluated():
    class OtherState(OnePlusOne):
        start, step = Still.start, Still.step

    for algorithm in (Still(), OtherState()):
        result = run("onemax", n=8, algorithm=algorithm, budget=5, runs=1)
        assert "final" not in result.to_frame()
        assert result.history()["cells_ever_evaluated"].tolist() == [1]
        for ask in (result.final_map, result.population, lambda result=result: result.values("final")):
            with pytest.raises(InputError, match=r"population\(self, state\)"):
                ask()


@dataclass(frozen=True)
class Peeks(qdtheory.Algorithm):
    """It evaluates the optimum and its own string in each step, and takes the optimum in the step ``moves_in``."""

    moves_in: int = 1
    compiled = True

    def start(self, problem, rng):
        return np.zeros(problem.n, np.int64), 0

    def step(self, state, problem, rng):
        x, steps = state
        optimum = np.ones_like(x)
        problem(optimum)
        problem(x)
        return optimum if steps + 1 == self.moves_in else x, steps + 1

    def population(self, state):
        return [state[0]]


@pytest.mark.parametrize("engine", ["reference", "compiled"])
def test_an_optimum_counts_only_if_the_algorithm_keeps_it(engine):
    def outcome(moves_in, budget=None):
        result = run("onemax", n=5, algorithm=Peeks(moves_in), budget=budget, engine=engine, runs=2)
        return result.evaluations[1], result.steps[1], result.values("final")[1], result.censored

    assert outcome(1) == (1, 1, 5, 0)
    assert outcome(4) == (8, 4, 5, 0)
    assert outcome(99, budget=20) == (20, 10, 0, 2)
    assert outcome(2, budget=1) == (1, 0, 0, 2)


def test_a_subclass_can_give_up_its_population():
    class Forgets(OnePlusOne):
        population = None

        def step(self, parent, problem, rng):
            problem(np.ones(problem.n, int))
            return parent

    assert run("onemax", n=30, algorithm=Forgets(), runs=2).mean == 2


def test_noise_does_not_solve_a_problem_for_an_algorithm_that_never_moves():
    result = run("onemax", n=8, algorithm=Still(), noise="one-bit", noise_level=1, budget=300, runs=3)
    assert (result.censored, result.best) == (3, 7)


@pytest.mark.parametrize("algorithm", BUILT_IN)
@pytest.mark.parametrize("problem", ["onemax", "dynamic-binval"])
def test_every_algorithm_runs_on_noisy_and_changing_problems(algorithm, problem):
    noise = {"noise": "one-bit", "noise_level": 0.2} if problem == "onemax" else {}
    result = run(problem, n=5, algorithm=algorithm, goal="optimum", engine="reference", runs=3, **noise)
    assert result.best == 5
    if algorithm not in ("cga", "umda"):
        assert any(member.solution.all() for member in result.population(2))


def test_a_changing_problem_changes_once_in_each_step():
    class Counting:
        changes = 0

        def change(self, rng):
            self.changes += 1

        def __call__(self, x, fitness, rng):
            return self.changes

    seen = {"seen": lambda state, setting: state.fitness}
    result = run("onemax", n=9, algorithm="ea", noise=Counting(), goal="none", max_steps=6, measures=seen, runs=3)
    assert result.values("seen").tolist() == [7, 7, 7]


def test_a_users_own_fields_keep_the_new_names():
    @dataclass(frozen=True)
    class Shaky(OnePlusOne):
        noise: float = 0.0

    result = run("onemax", n=5, algorithm=Shaky(), noise=0.5, runs=2)
    assert (result.setting.noise, result.mean) == (0.5, result.steps.mean() + 1)


def test_several_objectives_run_without_a_known_front():
    problem = Objective(lambda x: (x.sum(), 20 - x.sum()), objectives=2)
    size = {"size": lambda state, setting: len(state.members)}
    result = run(problem, n=20, algorithm="gsemo", goal="none", budget=300, measures=size, runs=1)
    assert len({member.fitness for member in result.population()}) == result.values("size")[0] > 5
    assert list(result.history()) == ["evaluations", "steps", "size"]
    with pytest.raises(InputError, match="state it as front"):
        run(problem, n=20, algorithm="gsemo")
    with pytest.raises(InputError, match="give mu"):
        run(problem, n=20, algorithm="nsga2", goal="none", budget=9)


def pair(x):
    return int(x.sum()), int(x[0] & x[1])


def is_unreachable(cell, n):
    return cell in ((0, 1), (1, 1), (n, 0))


def test_a_cover_waits_only_for_the_cells_that_can_be_reached():
    options = {"n": 5, "feature": pair, "cells": (6, 2), "runs": 2}
    for problem, stated in [("onemax", is_unreachable), (np.sum, [(0, 1), (1, 1), (5, 0)])]:
        result = run(problem, unreachable=stated, **options)
        assert (len(result.final_map()), result.history()["coverage"].iloc[-1]) == (9, 1)
    with pytest.raises(InputError, match=r"cell \(0, 1\), and it is not among those that unreachable"):
        run(np.sum, **options)
    with pytest.raises(InputError, match=r"\(2, 0\) is stated to be unreachable, but a run filled it"):
        run(np.sum, unreachable=[(0, 1), (1, 1), (5, 0), (2, 0)], **options)
    with pytest.raises(InputError, match=r"the map has no cell \(9, 9\)"):
        run(np.sum, unreachable=[(9, 9)], **options)


def test_stated_optima_of_cells_give_the_goal_beyond_brute_force():
    def problem(optima):
        return Objective(np.sum, minimise=True, feature=lambda x: x[0] + x[1], cells=4, cell_optima=optima)

    result = run(problem({0: 0, 1: 1, 2: 2}), n=20, goal="optimal-cover", runs=1)
    assert {cell: elite.fitness for cell, elite in result.final_map().items()} == {0: 0, 1: 1, 2: 2}
    with pytest.raises(InputError, match="the optimum 15 of the cell 1 is wrong"):
        run(problem(lambda cell, n: [0, 15, 2, None][cell]), n=20, goal="optimal-cover", runs=1)


def test_a_parameter_of_select_is_an_axis():
    shares = set()

    def mostly_newest(state, rng, share=0.5):
        shares.add(share)
        return state.covered[-1] if rng.random() < share else state.covered[rng.integers(len(state.covered))]

    runs = qdtheory.sweep(grid("onemax", n=6, select=[mostly_newest, "uniform"], share="0,0.6"), runs=4)
    assert runs.summary()["share"].fillna(-1).tolist() == [0, -1, 0.6]
    assert shares == {0, 0.6}
    assert (
        run("onemax", n=6, algorithm=qdtheory.MapElites(select=mostly_newest), share=0.6, runs=4).mean == runs[2].mean
    )


def test_checks_judge_steps_and_values_and_take_the_budget_as_a_variable():
    options = {"algorithm": "plus", "lam": 3, "goal": "none", "start": "zeros", "engine": "reference"}
    series = Series("short", grid("onemax", n=1000, budget="4..256", measures={"one": lambda *_: 1}, **options), 3)

    def verdict(check):
        return qdtheory.check(Claim("mine", statement="", checks=[check]))["mine"].verdict

    assert (
        verdict(Prediction(series, lambda setting: (setting.budget - 1) // 3, time="steps", over="budget", within=0.01))
        == "supported"
    )
    assert verdict(Prediction(series, "budget", time="steps", over="budget", within=0.01)) == "refuted"
    assert verdict(Prediction(series, 1, value="one", over="budget", within=0.01)) == "supported"
    assert verdict(Scaling(series, "budget^2", time="steps", over="budget")) == "refuted"


def test_a_store_of_format_2_takes_readings_once_it_is_migrated(tmp_path):
    run("onemax", n=6, runs=3, out=tmp_path)
    with closing(sqlite3.connect(tmp_path / "runs.sqlite")) as store:
        store.execute("PRAGMA user_version = 2")
    run("onemax", n=6, algorithm="ea", measures=[zeros], runs=2, out=tmp_path)
    with closing(sqlite3.connect(tmp_path / "runs.sqlite")) as store:
        assert store.execute("PRAGMA user_version").fetchone() == (3,)
    assert sorted(qdtheory.load(tmp_path)["zeros"].fillna(-1)) == [-1, -1, -1, 0, 0]


def test_the_command_takes_functions_from_files_on_workers(tmp_path):
    (tmp_path / "mine.py").write_text(
        "def zeros(state, setting): return setting.n - state.fitness\n"
        "def near(state, setting): return zeros(state, setting) <= 2\n"
    )
    line = "run onemax --n 9 --algorithm ea --mutation one-bit --start zeros --jobs 2 --json"
    done = cli(*line.split(), "--goal", "mine.py:near", "--measures", "mine.py:zeros", cwd=tmp_path)
    assert json.loads(done.stdout)["values"]["zeros"] == {"mean": 2, "stderr": 0}, done.stderr


def test_fit_compare_and_settle_take_steps_and_measures():
    """The state rises by one in each step, and a step makes n/8 evaluations."""

    @dataclass(frozen=True)
    class Counting(qdtheory.Algorithm):
        pace: int = 1

        def start(self, problem, rng):
            return 0

        def step(self, count, problem, rng):
            for _ in range(problem.n // 8):
                problem(np.zeros(problem.n))
            return count + self.pace

    options = {"algorithm": Counting(), "goal": lambda count, setting: count >= setting.n}
    measures = {"left": lambda count, setting: setting.n - 1.5 * count}
    runs = qdtheory.sweep(grid("onemax", n="8..256", pace="1,2", measures=measures, **options), runs=2)
    assert qdtheory.fit(runs, "n", time="steps", by="pace").verdict == "supported"
    assert qdtheory.fit(runs, "n", by="pace").verdict == "refuted"
    assert set(qdtheory.compare(runs, "pace", time="steps").to_frame()["ratio"].round(9)) == {2}
    means = [row["mean"] for row in qdtheory.compare(runs, "pace", value="left").to_dict()["times"]]
    assert means == pytest.approx([-n / 2 for n in (8, 16, 32, 64, 128, 256)] * 2)
    assert qdtheory.compare(runs[:2], "pace", history="left").plot("left").get_lines()
    assert qdtheory.settle("onemax", "n^2", time="steps", largest=128, seconds=60, **options).verdict == "refuted"


def test_a_fitness_beyond_a_double_still_prints():
    assert "mean best" not in str(run("binval", n=1100, algorithm="ea", goal="none", budget=3, runs=2))


def test_a_table_of_runs_is_not_taken_for_their_history():
    runs = qdtheory.sweep(grid("leadingones", n=9, algorithm="ea", c="1,3", goal="none", budget=20), runs=4)
    for table in (runs.to_frame(), runs.to_frame()[["c", "run", "evaluations", "best"]]):
        with pytest.raises(InputError, match="this table has one for each run"):
            qdtheory.compare(table, "c", history="best", better="higher")
    assert "give value=" in str(qdtheory.compare(runs, "c"))


def test_a_summary_has_the_steps_of_all_settings_or_of_none():
    table = qdtheory.sweep(grid("onemax", n=6, algorithm="ea", noise=[None, "one-bit"], noise_level=0.1)).summary()
    assert table["mean_steps"].tolist() == pytest.approx([table["mean"][0] - 1, (table["mean"][1] - 1) / 2])


def test_a_measure_reads_the_parameters_of_a_family():
    @qdtheory.family
    def scaled(n, rng, scale=1):
        return Objective(lambda x: scale * x.sum(), optimum=scale * n)

    measures = {"ones": lambda state, setting: state.fitness / setting.scale}
    assert set(run(scaled, n=5, scale=3, algorithm="ea", measures=measures, runs=2).values("ones")) == {5}
