"""A user's simulator as a problem, and a table as a series. Comparisons of means have a false-alarm rate of 1e-5."""

import dataclasses
import json
import math

import numba
import numpy as np
import pandas as pd
import pytest
from support import cli, stored_runs

import qdtheory
from qdtheory import Claim, InputError, Prediction, Scaling, Series, grid

SOURCE = """
import numba, qdtheory

@qdtheory.simulator
@numba.njit
def waiting(n, rng, p=0.5, k=1):
    return sum([rng.geometric(p) for _ in range(k * n)])
"""


def wait(n, rng, p=0.5, k=1, label="plain"):
    return float(rng.negative_binomial(k * n, p) + k * n)


waiting = qdtheory.simulator(wait)


def test_it_stays_a_function_and_its_mean_is_right():
    assert waiting(3, np.random.default_rng(0), p=1.0) == 3
    result = qdtheory.run(waiting, n=10, p=0.25, k=2, runs=4000)
    assert abs(result.mean - 80) < 4.5 * result.stderr
    assert (result.engine, result.setting.k, result.setting.parameters["p"]) == ("simulator", 2, 0.25)


def test_runs_depend_on_seed_and_parameters_alone():
    def times(**options):
        return qdtheory.run(waiting, **{"n": 50, "runs": 40} | options).evaluations.tolist()

    assert times() == times(p=0.5, k=1.0) == times(jobs=2) == times(runs=90)[:40] == times(budget=10**6)
    assert times() not in (times(seed=1), times(label="other"))
    result = qdtheory.run(waiting, n=50, k=3, runs=5)
    assert qdtheory.run(result.setting, runs=5).mean == result.mean
    assert qdtheory.run(result.setting, k=1, runs=40).evaluations.tolist() == times()


def test_a_compiled_simulator_draws_the_same_numbers():
    def draws(n, rng, scale=1.0):
        return 1 + scale * rng.random(n).max()

    plain, compiled = (qdtheory.run(qdtheory.simulator(f), n=9, scale=2) for f in (draws, numba.njit(draws)))
    assert plain.evaluations.tolist() == compiled.evaluations.tolist()


def test_grids_vary_its_parameters_and_the_table_holds_only_those(tmp_path):
    settings = grid(waiting, n="4..8", p="1/n,1", k="1..2", label="a,b")
    assert len(settings) == 16
    frame = qdtheory.sweep(settings, runs=2, out=tmp_path).to_frame()
    assert list(frame)[:6] == ["problem", "n", "p", "k", "label", "seed"]
    assert set(zip(frame.n, frame.p, strict=True)) == {(4, 0.25), (4, 1), (8, 0.125), (8, 1)}
    assert len(qdtheory.load(tmp_path)) == 32


def test_a_default_that_is_whole_rounds_nothing():
    def rates(text):
        return [s.parameters["rate"] for s in grid(qdtheory.simulator(lambda n, rng, rate=1: rate), n=8, rate=text)]

    assert (rates("0.25..2"), rates("1/n, 1/2"), rates("1..10:3")) == ([0.25, 0.5, 1, 2], [0.125, 0.5], [1, 3, 10])


def test_times_need_not_be_whole_or_small(tmp_path):
    qdtheory.run(qdtheory.simulator(lambda n, rng: 0.125), n=1, runs=2, out=tmp_path)
    assert pd.read_csv(tmp_path / "runs.csv").evaluations.tolist() == [0.125, 0.125]
    assert qdtheory.run(qdtheory.simulator(lambda n, rng: 10**n), n=400, runs=2).log10_mean == pytest.approx(400)


def test_censoring_by_the_simulator_and_by_a_budget():
    @qdtheory.simulator
    def patient(n, rng, budget=None):
        time = rng.integers(1, 11)
        return (budget, True) if budget and time > budget else time

    for problem in (patient, qdtheory.simulator(lambda n, rng: rng.integers(1, 11))):
        free, cut = (qdtheory.run(problem, n=1, budget=budget) for budget in (None, 6))
        assert cut.censored == (free.evaluations > 6).sum() > 0
        assert cut.evaluations.tolist() == np.minimum(free.evaluations, 6).tolist()


def test_the_store_resumes_and_notices_an_edit(tmp_path):
    def version(shift):
        def shifted(n, rng):
            return shift + rng.random()

        return grid(qdtheory.simulator(shifted), n=3)

    qdtheory.sweep(version(1), runs=7, out=tmp_path)
    assert qdtheory.forecast(version(1), runs=9, out=tmp_path).new_runs == 2
    forecast = qdtheory.forecast(version(2), runs=9, out=tmp_path)
    assert (forecast.new_runs, math.isnan(forecast.seconds), "unknown" in str(forecast)) == (9, True, True)


@pytest.mark.parametrize(
    ("outcome", "told"),
    [
        *((0, "returned 0"), (-2.5, "returned -2.5"), (math.nan, "returned NaN"), (math.inf, "time so far")),
        *((None, "returned None"), ("7", "returned '7'"), (True, "returned True"), ((3, 4), "a pair must be")),
        (np.int64(2**63 - 1), "overflow"),
        (ZeroDivisionError, "raised ZeroDivisionError"),
    ],
)
def test_a_failure_names_function_parameters_and_seed_and_keeps_the_runs(outcome, told, tmp_path):
    @qdtheory.simulator
    def fragile(n, rng, risk=0.01):
        if rng.random() > risk:
            return 1
        return 1 / 0 if outcome is ZeroDivisionError else outcome

    with pytest.raises(InputError, match=r"fragile\(n=5, risk=0.01\) with seed 3, run \d+: it ") as error:
        qdtheory.run(fragile, n=5, runs=5000, seed=3, out=tmp_path)
    assert told in str(error.value)
    assert stored_runs(tmp_path) == int(str(error.value).split("run ")[1].split(":")[0]) > 5


def test_a_failure_in_a_worker_reaches_the_caller():
    with pytest.raises(InputError, match=r"<lambda>\(n=2\) with seed 0, run \d+: it returned 0"):
        qdtheory.run(qdtheory.simulator(lambda n, rng: 0), n=2, jobs=2)


def test_randomness_from_elsewhere_is_pointed_out():
    with pytest.warns(UserWarning, match="without drawing from its rng"):
        qdtheory.run(qdtheory.simulator(lambda n, rng: 1 + np.random.default_rng().random()), n=2)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: qdtheory.run(waiting, n=5, lable="x"), "did you mean label"),
        (lambda: qdtheory.run(waiting, n=5, algorithm="ea"), "algorithm does not apply to a simulator"),
        (lambda: qdtheory.run(waiting, n=5, p="half"), "p must be a number"),
        (lambda: qdtheory.run(qdtheory.simulator(lambda n, rng, lazy=False: 1), n=5, lazy="no"), "true or false"),
        (lambda: qdtheory.run(qdtheory.Setting(qdtheory.simulator(lambda n, rng, k=3: k), n=5, k=1)), "two differ"),
        (lambda: qdtheory.run(dataclasses.replace(grid(waiting, n=5, k=3)[0], k=1)), "two differ"),
        (lambda: qdtheory.run(waiting), "give n"),
        (lambda: qdtheory.run(waiting, n=5, p=[1]), "must be a finite number"),
        (lambda: qdtheory.run(qdtheory.simulator(lambda n, rng, q: q), n=5), "needs a value for q"),
        (lambda: qdtheory.run("onemax", n=5, parameters={"p": 1}), "unknown option 'p'"),
        (lambda: qdtheory.run(qdtheory.Setting("onemax", n=5, parameters={"p": 1})), "onemax is neither"),
        (lambda: qdtheory.exact(waiting, n=5), "no chain to solve"),
        (lambda: qdtheory.run(waiting, n=5).final_map(), "gives only times"),
        (lambda: qdtheory.simulator(lambda n: n), "n and rng"),
        (lambda: qdtheory.simulator(lambda n, rng, seed=1: n), "uses that name itself"),
    ],
)
def test_misuse_is_explained(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_on_the_command_line_parameters_are_flags(tmp_path):
    (tmp_path / "mine.py").write_text(SOURCE)
    done = cli("sweep", "--p", "1", "mine.py:waiting", "--n=3,5", "--k", "2", "--jobs", "1", "--json", cwd=tmp_path)
    assert [(row["k"], row["mean"]) for row in json.loads(done.stdout)["settings"]] == [(2, 6), (2, 10)]
    wrong = cli("run", "mine.py:waiting", "--n", "3", "--pp", "1", cwd=tmp_path)
    assert (wrong.returncode, "did you mean p?" in wrong.stderr) == (2, True)


def test_a_claim_uses_its_parameters_and_gets_a_report(tmp_path):
    @qdtheory.simulator
    def queue(n, rng, load=1.0):
        return rng.gamma(n, load)

    along = Series("along n", grid(queue, n="16..4096", load="sqrt(n)"), 100)
    across = Series("along the load", grid(queue, n="100,200", load="16..4096"), 100)
    checks = [Scaling(along, "n load", rivals=["n"]), Scaling(across, "load", over="load")]
    checks.append(Prediction(along, "n load", within=0.15))
    verdicts = qdtheory.reproduce(Claim("queue", statement="Linear.", checks=checks), out=tmp_path)
    assert verdicts.supported, verdicts
    assert len(verdicts["queue"].findings) == 4  # one for each n
    assert (tmp_path / "queue.pdf").exists()


def table(factor=1.0):
    rng, sizes = np.random.default_rng(0), np.repeat([16, 32, 64, 128, 256, 512], 200)
    k = np.tile([1, 2], len(sizes) // 2)
    return pd.DataFrame({"run": range(len(k)), "n": sizes, "k": k, "steps": factor * rng.gamma(100, k * sizes / 100)})


def verdict(*checks):
    return qdtheory.check(Claim("table", statement="It holds.", checks=checks))["table"]


def test_a_table_is_a_series(tmp_path):
    table().to_csv(tmp_path / "runs.csv", index=False)
    for data in (table(), tmp_path / "runs.csv", table().to_dict("list")):
        assert verdict(Prediction(Series("theirs", data), lambda s: s.k * s.n, within=0.07)).verdict == "supported"
    assert verdict(Prediction(Series("theirs", table(1.2)), "k n", within=0.07)).verdict == "refuted"
    found = verdict(Scaling(Series("theirs", table()), "n^2", doublings=2))
    assert [(f.label, f.verdict) for f in found.findings] == [(f"theirs, k = {k}", "refuted") for k in (1, 2)]


def test_a_table_is_read_with_the_options_of_fit():
    data = table().rename(columns={"n": "nodes"}).assign(seconds=lambda frame: frame.steps / 7)
    series = Series("theirs", data, size="nodes", time="seconds")
    assert verdict(Prediction(series, "k n / 7", within=0.07)).verdict == "supported"


def test_a_tables_censored_runs_stay_censored():
    data = table().assign(censored=lambda frame: frame.n == 512)
    assert verdict(Prediction(Series("theirs", data), "k n", within=0.07)).verdict == "inconclusive"


def test_two_tables_in_one_store_stay_apart(tmp_path):
    for factor, expected in ((1, "supported"), (2, "refuted")):
        claim = Claim("t", statement="s", checks=[Prediction(Series("same name", table(factor)), "k n", within=0.07)])
        assert qdtheory.reproduce(claim, out=tmp_path)["t"].verdict == expected


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Series("s", table(), 100), "a table of runs by itself"),
        (lambda: Series("s", grid("onemax", n=5)), "needs a number of runs"),
        (lambda: Series("s", ([4, 8], [10, 20])), "single run"),
        (lambda: Series("s", table().assign(seconds=lambda frame: frame.steps / 7)), "any of steps, seconds"),
    ],
)
def test_an_unusable_table_is_explained(make, message):
    with pytest.raises(InputError, match=message):
        make()
