"""What is said before and during long work. How close forecasts come is measured in benchmarks/forecasts.py."""

import math
import threading
import time

import pytest
from support import wait_until

import qdtheory
from qdtheory import Graph, InputError, Setting
from qdtheory._support import status
from qdtheory.sweeps.cost import limits
from qdtheory.sweeps.cost.costs import Costs
from qdtheory.sweeps.plans.plan import Plan
from qdtheory.sweeps.plans.planning import make_plan
from qdtheory.sweeps.workers import overdue


def needle(x):
    return int(x.all())


def test_a_mask_does_not_hide_a_hopeless_run():
    with pytest.raises(InputError, match=r"about [\d,]+ (days|years) of processor time"):
        qdtheory.run("trap", n=13, algorithm="ea", masked=True, runs=100)


def test_without_a_law_or_a_finished_pilot_the_time_is_unknown():
    forecast = qdtheory.forecast([Setting(needle, n=60, algorithm="ea", target=1)])
    assert math.isnan(forecast.seconds)
    assert str(forecast).endswith("the time is unknown")
    assert qdtheory.forecast([Setting(needle, n=60, algorithm="ea", target=1, budget=1000)]).seconds > 0


def test_a_run_far_past_its_forecast_says_so(monkeypatch):
    said = []
    monkeypatch.setattr(overdue, "say", said.append)
    monkeypatch.setattr(overdue, "LEAST_SECONDS", 0.5)

    def until_warned(x):
        if said:
            raise TimeoutError("warned")
        return 0

    with pytest.raises(qdtheory.InputError, match="warned"):
        qdtheory.run(until_warned, n=30, algorithm="ea", target=1, runs=1)
    assert "is far past its forecast" in said[0]
    assert "evaluations so far" in said[0]


def test_a_silence_is_broken_with_what_is_being_done(capsys):
    lines = []
    with status.showing(), status.doing("solving"):
        wait_until(lambda: lines.append(capsys.readouterr().err) or any(lines))
    assert "s] solving" in "".join(lines)
    wait_until(lambda: not any("follow" in thread.name for thread in threading.enumerate()))


def test_an_unreachable_cell_is_named():
    with pytest.raises(InputError, match=r"cell.* 3\b"):
        qdtheory.run("onemax", n=6, feature=lambda x: min(int(x.sum()), 2), cells=4)


def test_a_graph_too_large_for_the_memory_is_refused_with_the_limit(monkeypatch):
    monkeypatch.setattr(limits, "available_memory", lambda: 4e9)
    n = 50_000
    path = Graph(n, tuple((i, i + 1) for i in range(n - 1)), tuple(range(1, n)))
    with pytest.raises(InputError, match=r"smaller graph \(the limit here is about [\d,]+ nodes\), or algorithm='ea'"):
        qdtheory.run(path, budget=1000)


def test_timed_runs_scale_the_model_for_their_kind_alone():
    small, large, other = (
        make_plan(Setting(name, n=n), 0) for name, n in (("onemax", 50), ("onemax", 500), ("trap", 500))
    )
    costs = Costs()
    before = [costs.seconds(plan) for plan in (small, large, other)]
    costs.note(small, 4 * before[0], runs=10)
    costs.note(small, 8 * before[0], runs=30)
    assert [costs.seconds(plan) for plan in (small, large, other)] == pytest.approx(
        [7 * before[0], 7 * before[1], before[2]]
    )


def test_the_overhead_of_a_tiny_run_is_not_scaled_up_to_a_large_one():
    @qdtheory.family
    def line(n, rng):
        return qdtheory.Graph(n, tuple((v, v + 1) for v in range(n - 1)), tuple(range(1, n)))

    small, large = (make_plan(Setting(line, n=n), 0) for n in (4, 500))
    costs = Costs()
    before = costs.steady_seconds(large)
    costs.note(small, 0.05, runs=1)
    assert before < costs.steady_seconds(large) < 1.5 * before


def test_one_line_adds_up_the_parts_of_a_command_and_compiling_is_said_once(capsys):
    lines = []
    with status.showing(), status.expecting(lambda: 100), status.expecting(status.Steps(200)), status.doing("solving"):
        wait_until(
            lambda: (
                status.mention("Compiling")
                or lines.append(capsys.readouterr().err)
                or "".join(lines).count("solving") > 1
            )
        )
    assert "".join(lines).count("Compiling") == 1
    assert "%, about 5 minutes left: solving" in "".join(lines)


def test_slow_code_of_a_user_is_timed_before_it_is_cut_into_tasks(monkeypatch):
    """On a clock by which each run takes a second, where the model expects far under a millisecond."""
    counts, simulate = [], Plan.simulate
    monkeypatch.setattr(Plan, "simulate", lambda *call: counts.append(call[2]) or simulate(*call))
    monkeypatch.setattr(time, "perf_counter", lambda: float(sum(counts)))
    qdtheory.run(needle, n=3, runs=20)
    assert counts == [1] * 20
