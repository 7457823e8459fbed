"""What is said before and during long work. How close forecasts come is measured in benchmarks/forecasts.py."""

import io
import math
import re
import sys
import threading
import time
from types import SimpleNamespace

import numpy as np
import pytest
from support import wait_until

import qdtheory
from qdtheory import Graph, InputError, Setting
from qdtheory._support import status
from qdtheory.sweeps import costs, tasks
from qdtheory.sweeps.costs import Costs
from qdtheory.sweeps.plans.plan import Plan
from qdtheory.sweeps.plans.planning import make_plan


def needle(x):
    return int(x.all())


@pytest.fixture
def hurried(monkeypatch):
    """The status is shown at once, and a log gets a line at every tick."""
    for name, seconds in {"_TICK": 0.01, "_SILENCE": 0.02, "_SHORTEST_PAUSE": 0, "_LONGEST_PAUSE": 0}.items():
        monkeypatch.setattr(status, name, seconds)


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
    monkeypatch.setattr(tasks, "say", said.append)
    monkeypatch.setattr(tasks, "_OVERDUE_SECONDS", 0.5)

    def until_warned(x):
        if said:
            raise TimeoutError("warned")
        return 0

    with pytest.raises(qdtheory.InputError, match="warned"):
        qdtheory.run(until_warned, n=30, algorithm="ea", target=1, runs=1)
    assert "is far past its forecast" in said[0]
    assert "evaluations so far" in said[0]


def test_a_silence_is_broken_with_what_is_being_done(capsys, hurried):
    lines = []
    with status.showing(), status.doing("solving"):
        wait_until(lambda: lines.append(capsys.readouterr().err) or any(lines))
    assert "s] solving" in "".join(lines)
    wait_until(lambda: not any("follow" in thread.name for thread in threading.enumerate()))


def test_an_unreachable_cell_is_named():
    with pytest.raises(InputError, match=r"cell.* 3\b"):
        qdtheory.run("onemax", n=6, feature=lambda x: min(int(x.sum()), 2), cells=4)


def test_a_graph_too_large_for_the_memory_is_refused_with_the_limit(monkeypatch):
    monkeypatch.setattr(costs, "available_memory", lambda: 4e9)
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
    costs.note(small, 4 * before[0], runs=10**12)  # so many that the model has no weight beside them
    costs.note(small, 8 * before[0], runs=3 * 10**12)
    assert [costs.seconds(plan) for plan in (small, large, other)] == pytest.approx(
        [7 * before[0], 7 * before[1], before[2]]
    )


def test_the_overhead_of_a_tiny_run_is_not_scaled_up_to_a_large_one():
    @qdtheory.family
    def line(n, rng):
        return qdtheory.Graph(n, tuple((v, v + 1) for v in range(n - 1)), tuple(range(1, n)))

    small, large = (make_plan(Setting(line, n=n), 0) for n in (4, 500))
    costs = Costs()
    before = costs.seconds(large)
    costs.note(small, 0.05, runs=1)
    assert before < costs.seconds(large) < 1.5 * before


def test_one_line_adds_up_the_parts_of_a_command_and_compiling_is_said_once(capsys, hurried):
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


def follow_on_a_clock(monkeypatch, seconds, seconds_left):
    """The lines of a log for work of this length. The clock moves by a tick whenever the display waits."""
    now, lines = [0.0], []

    def wait(tick):
        now[0] += tick
        return now[0] > seconds

    monkeypatch.setattr(status, "time", SimpleNamespace(monotonic=lambda: now[0]))
    monkeypatch.setattr(status, "say", lines.append)
    display = status._Display()
    display.closed = SimpleNamespace(wait=wait)
    with status.doing("solving"), status.expecting(lambda: seconds_left(now[0])):
        display.follow()
    return [tuple(map(int, re.match(r"\[(\d+) s\] (\d+)%", line).groups())) for line in lines]


def test_a_log_gets_a_line_now_and_then_with_the_true_percentage(monkeypatch):
    lines = follow_on_a_clock(monkeypatch, 600, lambda now: 600 - now)
    pauses = np.diff([second for second, _ in lines])
    assert (lines[0][0], pauses.min(), pauses.max()) == (1, 10, 60)
    assert all(abs(percent - second / 6) < 1 for second, percent in lines)


def test_the_percentage_never_falls_when_the_forecast_grows(monkeypatch):
    lines = follow_on_a_clock(monkeypatch, 300, lambda now: 40 - now if now < 30 else 3000 - now)
    percentages = [percent for _, percent in lines]
    assert percentages == sorted(percentages)
    assert 75 < percentages[-1] < 80


def test_a_terminal_gets_a_bar_that_makes_room_for_other_output(monkeypatch, hurried):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", terminal := type("Terminal", (io.StringIO,), {"isatty": lambda self: True})())
    with status.showing(), status.expecting(lambda: 100), status.doing("solving [bold]"):
        wait_until(lambda: "left: solving [bold]" in terminal.getvalue())
        status.say("a warning")
        wait_until(lambda: "solving" in terminal.getvalue().partition("a warning\n")[2])
    erase, show_cursor = "\x1b[2K", "\x1b[?25h"
    assert f"{erase}a warning\n" in terminal.getvalue()
    assert terminal.getvalue().endswith(erase)
    assert show_cursor in terminal.getvalue().rpartition("solving")[2]


def test_slow_code_of_a_user_is_timed_before_it_is_cut_into_tasks(monkeypatch):
    """On a clock by which each run takes a second, where the model expects far under a millisecond."""
    counts, simulate = [], Plan.simulate
    monkeypatch.setattr(Plan, "simulate", lambda *call: counts.append(call[2]) or simulate(*call))
    monkeypatch.setattr(time, "perf_counter", lambda: float(sum(counts)))
    qdtheory.run(needle, n=3, runs=20)
    assert counts == [1] * 20
