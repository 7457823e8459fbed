"""A user's algorithm with everything else. The false-alarm rate of the file is about 1e-4."""

import copy
import json
import pickle
from dataclasses import dataclass, replace

import numpy as np
import pytest
from support import cli, stored_runs

import qdtheory
from qdtheory import InputError, MapElites, Setting
from qdtheory.algorithms import Mutating, OnePlusOne
from qdtheory.engines.evaluators import PlainEvaluator
from qdtheory.engines.reference import ReferenceEngine
from qdtheory.sweeps.plans.planning import make_plan

SOURCE = """
from dataclasses import dataclass
import numpy as np
import qdtheory

@dataclass(frozen=True)
class LocalSearch(qdtheory.Algorithm):
    k: int = 1

    def start(self, problem, rng):
        x = problem.random(rng)
        return x, problem(x)

    def step(self, state, problem, rng):
        x, fx = state
        y = x.copy()
        y[rng.choice(problem.n, rng.integers(1, self.k + 1), replace=False)] ^= 1
        fy = problem(y)
        return (y, fy) if fy >= fx else state

class Swaps(qdtheory.Algorithm):
    def start(self, problem, rng):
        x = problem.random(rng)
        return x, problem(x)

    def step(self, state, problem, rng):
        y, i = state[0].copy(), rng.integers(problem.n - 1)
        y[i], y[i + 1] = y[i + 1], y[i]
        fy = problem(y)
        return (y, fy) if fy >= state[1] else state

    def population(self, state):
        return [state[0]]

inversions = qdtheory.Objective(
    lambda x: np.triu(x[:, None] > x).sum(), solutions="permutations", minimise=True, optimum=0
)
"""
exec(SOURCE, OWN := {"__name__": __name__})
LocalSearch = OWN["LocalSearch"]


def agrees(result, mean):
    return abs(result.mean - mean) < 4.5 * result.stderr


def test_its_mean_is_the_exact_one():
    result = qdtheory.run("leadingones", n=5, algorithm=LocalSearch(), runs=1000)
    assert agrees(result, qdtheory.exact("leadingones", n=5, algorithm="ea", mutation="one-bit").mean)
    assert (result.engine, result.best, result.to_dict()["proof_bound"]) == ("reference", 5, None)


def test_the_time_is_the_evaluation_that_met_the_goal_also_inside_a_step():
    class Counter(qdtheory.Algorithm):
        def start(self, problem, rng):
            return 0

        def step(self, number, problem, rng):
            while True:
                problem([number >> place & 1 for place in range(problem.n)])
                number += 1

    def counted(x):
        calls.append(x)
        return x.sum()

    calls = []
    assert qdtheory.run("onemax", n=4, algorithm=Counter(), runs=1).mean == 16
    assert qdtheory.run("onemax", n=4, algorithm=Counter(), goal="cover", runs=1).history()["evaluations"][3] == 8
    cut = qdtheory.run(counted, n=30, algorithm=Counter(), target=30, budget=15, runs=1)
    assert (cut.censored, cut.best, len({x.tobytes() for x in calls})) == (1, 3, 15)


def test_its_fields_are_axes_columns_and_variables():
    results = qdtheory.sweep(qdtheory.grid("onemax", n="8,16", algorithm=[LocalSearch(), "ea"], k="1,n/4"), runs=3)
    rows = results.summary()[["algorithm", "n", "k"]].to_numpy().tolist()
    assert [row for row in rows if row[1] == 16] == [["LocalSearch", 16, 1], ["LocalSearch", 16, 4], ["ea", 16, 1]]
    plan = make_plan(Setting("onemax", n=8, algorithm=LocalSearch(k=3)), 0)
    assert plan.variables == {"n": 8, "k": 3, "L": 9}  # its k is not the width of a cell


def test_every_way_of_writing_it_gives_the_same_runs():
    first = qdtheory.run("onemax", n=12, algorithm=LocalSearch(2), runs=4)
    others = [
        Setting("onemax", n=12, algorithm=LocalSearch, k=2.0),
        replace(Setting("onemax", n=12, algorithm=LocalSearch(5)), algorithm=LocalSearch(2)),
        pickle.loads(pickle.dumps(first.setting)),
    ]
    assert all(qdtheory.run(setting, runs=4).to_frame().equals(first.to_frame()) for setting in others)
    assert Setting("jump", algorithm=MapElites(k=2, select="newest")) == Setting("jump", k=2, select="newest")


def test_an_accelerator_serves_only_the_chain_that_it_knows():
    class Changed(OnePlusOne):
        def step(self, parent, problem, rng):
            return problem.evaluate(problem.mutate(parent.x, rng))

    plain = qdtheory.run("onemax", n=20, runs=5).evaluations
    assert np.array_equal(qdtheory.run("onemax", n=20, runs=5, algorithm=MapElites()).evaluations, plain)
    assert qdtheory.run("onemax", n=20, runs=5, per_cell=1, select="uniform", blocks=1).engine == "events"
    for algorithm in (Changed(), MapElites(per_cell=2), MapElites(vary=lambda x, problem, rng: 1 - x)):
        for engine in ("events", "bits"):
            with pytest.raises(InputError, match=f"the engine {engine} cannot run this"):
                qdtheory.run("onemax", n=4, algorithm=algorithm, engine=engine)
    assert qdtheory.exact("onemax", n=4, algorithm=Changed()).mean > qdtheory.exact("onemax", n=4, algorithm="ea").mean


def test_inherited_options_choose_the_mutation():
    @dataclass(frozen=True)
    class Walk(Mutating):
        def start(self, problem, rng):
            return problem.evaluate(problem.random(rng))

        def step(self, state, problem, rng):
            return problem.evaluate(problem.mutate(state.x, rng))

    result = qdtheory.run("onemax", n=2, algorithm=Walk(), mutation="one-bit", start="zeros", runs=1000)
    assert agrees(result, 5)  # a walk on a square reaches the opposite corner in four steps


def test_a_file_with_flags_workers_and_a_store(tmp_path):
    def sweep():
        line = "sweep onemax --n 8,16 --algorithm mine.py:LocalSearch --k 1,2 --runs 4 --jobs 2 --json"
        done = cli(*line.split(), cwd=tmp_path)
        assert done.returncode == 0, done.stderr
        return [row["mean"] for row in json.loads(done.stdout)["settings"]]

    (file := tmp_path / "mine.py").write_text(SOURCE)
    settings = qdtheory.grid("onemax", n="8,16", algorithm=f"{file}:LocalSearch", k="1,2")
    assert sweep() == [result.mean for result in qdtheory.sweep(settings, runs=4, jobs=2)]
    assert qdtheory.forecast(settings, runs=4, out=tmp_path / "results").new_runs == 0
    file.write_text(SOURCE.replace("fy >= fx", "fy > fx - 0.5"))  # which changes no run
    with pytest.warns(UserWarning, match="changed"):
        qdtheory.run("onemax", n=8, algorithm=f"{file}:LocalSearch", runs=4, out=tmp_path / "results")
    assert stored_runs(tmp_path / "results") == 20


def test_a_permutation_ea_sorts(tmp_path):
    """From the six orders of three items, swaps of neighbours take 0, 2, 2, 4, 4 and 5 steps."""
    (file := tmp_path / "mine.py").write_text(SOURCE)
    result = qdtheory.run(f"{file}:inversions", n=3, algorithm=f"{file}:Swaps", runs=1000)
    assert agrees(result, 1 + 17 / 6)
    for algorithm in (f"{file}:Swaps", "ea"):
        result = qdtheory.run(f"{file}:inversions", n=7, algorithm=algorithm, runs=1)
        assert result.final_map()[0].solution.tolist() == list(range(7))


def test_strings_over_several_values_on_a_map():
    colours = qdtheory.Objective(
        lambda x: (x[1:] == x[:-1]).sum(), solutions=3, minimise=True, feature=lambda x: len(set(x)) - 1, cells=3
    )
    held = qdtheory.run(colours, n=4, runs=1).final_map()
    assert [len(set(elite.solution)) for elite in held.values()] == [1, 2, 3]


def test_it_goes_into_settle_and_claims():
    found = qdtheory.settle("leadingones", "n", algorithm=LocalSearch(), largest=32, seconds=3)
    assert found.verdict != "supported"
    series = qdtheory.Series("rls", qdtheory.grid("leadingones", n="4,8", algorithm=LocalSearch(), k="1,2"), 3)
    assert [curve.label for curve in series.curves("n")] == ["rls, k = 1", "rls, k = 2"]


@pytest.mark.parametrize(
    ("step", "message"),
    [
        (lambda x, problem: 1 / 0, r"\(line \d+ of test_own.py\): it raised ZeroDivisionError"),
        (lambda x, problem: x, "evaluated nothing"),
        (lambda x, problem: [None for _ in iter(int, 1) if _], "evaluated nothing for 1 s"),
        (lambda x, problem: None, "returned None"),
        (lambda x, problem: problem(x[1:]), "and not 6 zeros and ones"),
        (lambda x, problem: problem(x + 2), "and not 6 zeros and ones"),
        (lambda x, problem: problem(x + 0.5), "and not 6 zeros and ones"),
        (lambda x, problem: problem("101010"), "and not 6 zeros and ones"),
    ],
)
def test_a_fault_is_named_with_its_seed_and_finished_runs_are_kept(step, message, tmp_path, monkeypatch):
    monkeypatch.setattr("qdtheory.engines.runs.Stalled.SECONDS", 1)

    class Faulty(qdtheory.Algorithm):
        def start(self, problem, rng):
            return problem.random(rng)

        def step(self, x, problem, rng):
            return step(x, problem) if x[:3].all() else problem(x | 1)

    with pytest.raises(InputError, match=rf"seed 1, run (\d+): Faulty.step.*{message}") as caught:
        qdtheory.run("onemax", n=6, algorithm=Faulty(), seed=1, runs=99, out=tmp_path)
    assert 0 < stored_runs(tmp_path) == int(str(caught.value).split("run ")[1].split(":")[0])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"algorithm": sum}, "derives from qdtheory.Algorithm"),
        ({"algorithm": qdtheory.Algorithm}, "cannot make the algorithm"),
        ({"algorithm": LocalSearch(), "k": 1.5}, "k must be a whole number"),
        ({"algorithm": LocalSearch(), "c": 2}, "c does not apply to the algorithm LocalSearch"),
        ({"algorithm": "ea", "per_cell": 2}, "per_cell does not apply to the algorithm ea"),
        ({"select": "least-tied"}, "did you mean least-tried"),
        ({"blocks": 4}, "blocks must divide"),
        ({"goal": "front"}, "several objectives"),
    ],
)
def test_what_makes_no_sense_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        qdtheory.run("onemax", n=6, **options)


def test_a_step_can_be_repeated_from_a_state_that_a_run_visits():
    plan = make_plan(Setting("onemax", n=10, algorithm=LocalSearch(), start="zeros"), 0)
    process, rng = plan.process(), np.random.default_rng(0)
    state = next(copy.deepcopy(state) for state in ReferenceEngine(process, plan.key).states(0) if state[1] == 7)
    gains = [process.algorithm.step(copy.deepcopy(state), PlainEvaluator(process), rng)[1] - 7 for _ in range(2000)]
    assert abs(np.mean(gains) - 0.3) < 4.5 * np.sqrt(0.21 / 2000)
