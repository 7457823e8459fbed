"""Drift and Levels as a user meets them. A true claim is refuted in at most one check of 100."""

import json
import math
import re
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import qdtheory
from benchmarks.proofs import PAIRS, LocalSearch, Unlistable, examined, fitness, lightest, per_en, series, zeros
from qdtheory.checks import Drift, Levels, Series, steps
from qdtheory.proofs import search

H = [sum(1 / i for i in range(1, n + 1)) for n in range(13)]


@pytest.fixture(autouse=True)
def short_search(monkeypatch):
    monkeypatch.setattr(steps, "_STEPS", 6000)
    monkeypatch.setattr(steps, "_LEAST_STEPS", 3000)


def small(problem="onemax", n=8, algorithm="ea", **options):
    return series(problem, n, algorithm, engine="reference", **options)


def uncompiled(check):
    return replace(check, series=Series("runs", [replace(check.series.settings[0], engine="reference")], 20))


def rls(problem="onemax", n=12, **options):
    return small(problem, n, mutation="one-bit", **options)


@pytest.mark.parametrize("name", ["ea-binval-zeros", "ea-linear-levels", "own-random-walk", "gsemo-oneminmax"])
def test_a_textbook_argument_passes_and_its_twin_falls(name, without_listing):
    _, true, twin = PAIRS[name]()
    passed, fallen = (examined(uncompiled(check), 1) for check in (true, twin))
    assert (passed.verdict, passed.counterexample) == ("supported", None)
    assert "Other states were not tested" in passed.summary
    assert fallen.verdict == "refuted" and fallen.counterexample is not None


def test_the_search_finds_a_state_that_no_run_visits():
    def trap(x):
        return int(x.sum()) + 2 * (not x[:16].any())

    found = examined(Drift(rls(trap, 20, target=20, budget=500), zeros, lambda x, s: x / s.n), 1).counterexample
    assert not found.state.x[:16].any() and found.measured.value < found.claimed
    assert "a run can reach" in str(found)


def test_a_sampled_counterexample_replays():
    finding = examined(Drift(small(algorithm=Unlistable()), zeros, lambda x, s: 2 * per_en(x, s)), 1)
    found = finding.counterexample
    assert found.value == zeros(found.state, None) and found.claimed == 2 * per_en(found.value, found.setting)
    assert found.replay(4000).high < found.claimed
    assert found.replay(200, seed=1) == found.replay(200, seed=1) != found.replay(200, seed=2)
    assert json.loads(json.dumps(finding.to_dict()))["counterexample"] == str(found)


def test_the_flaw_in_the_conference_version_is_found():
    """A step makes the lightest string lighter and gives it more edges. networkx confirms the cells."""
    runs = small("mst", 5, "qd", goal="empty", graph="complete", weights="binary")
    check = Levels(runs, lambda state, s: -lightest(state).x.sum(), lambda level, s: -level / (math.e * s.n * s.m))
    found = (finding := examined(check, 1)).counterexample
    graph, before, after = found.setting.instance.graph, lightest(found.state), lightest(found.after)
    assert after.x.sum() > before.x.sum() and after.x @ graph.weights < before.x @ graph.weights
    for y in (before, after):
        (chosen := nx.empty_graph(5)).add_edges_from(graph.edges[i] for i in np.flatnonzero(y.x))
        assert nx.number_connected_components(chosen) == y.feature + 1
        assert "".join(map(str, y.x)) in finding.summary
    assert f"0–1 ({graph.weights[0]})" in finding.summary and found.replay(3000).low > found.claimed == 0


@pytest.mark.parametrize(
    ("kind", "measure", "side", "claim", "theorem", "bound"),
    [
        (Drift, zeros, "at_least", 1 / 12, "additive drift", 144),
        (Drift, zeros, "at_least", lambda x, s: x / 12, "multiplicative drift", 12 * (1 + math.log(12))),
        (Drift, zeros, "at_least", lambda x, s: (x / 12) ** 2, "variable drift", sum(144 / i**2 for i in range(1, 13))),
        (Drift, zeros, "at_most", 1, "additive drift", 12),
        (Drift, zeros, "at_most", lambda x, s: x / 12, "variable drift", 12 * H[12]),
        (Levels, fitness, "at_least", lambda i, s: 1 - i / 12, "fitness level", 12 * H[12]),
        (Levels, fitness, "at_most", lambda i, s: 1 - i / 12, "fitness level", 12 * H[12]),
    ],
)
def test_the_matching_theorem_is_applied(kind, measure, side, claim, theorem, bound, either_way):
    finding = examined(kind(rls(start="zeros"), measure, **{side: claim}), 1)
    assert finding.verdict == "supported"
    assert finding.details["settings"][0][side] == {"theorem": theorem, "steps": pytest.approx(bound)}
    progress, time = finding.panels
    exact = np.array(progress.curves[0].x) / 12
    drawn = np.exp(progress.curves[0].y) if progress.log_y else progress.curves[0].y
    assert drawn == pytest.approx(exact if kind is Drift else 1 - exact)
    charged = np.exp(time.curves[1].y) if time.log_y else time.curves[1].y
    assert (charged[0] if kind is Drift else sum(charged)) == pytest.approx(bound)  # a drift's steps are cumulative


def test_both_sides_and_several_sizes():
    runs = Series("RLS", qdtheory.grid("onemax", n=[12, 6], algorithm=LocalSearch()), 5)
    finding = examined(Drift(runs, zeros, lambda x, s: x / s.n, at_most=lambda x, s: x / s.n), 1)
    assert (finding.verdict, finding.tested, finding.estimate.value) == ("supported", "n = 6…12", pytest.approx(1))
    found = examined(Drift(runs, zeros, 0, at_most=lambda x, s: 0.999 * x / s.n), 1).counterexample
    assert found.setting.n == 6 and "not at most" in str(found)


def test_two_arguments_about_one_series_are_not_drawn_on_one_scale():
    runs = rls(start="zeros")
    checks = [Drift(runs, zeros, claim, panel="RLS") for claim in (1 / 100, -1)]
    panels = qdtheory.check(qdtheory.Claim("two", statement="", checks=checks))["two"].panels
    assert [panel.log_y for panel in panels if panel.y_label.startswith("drift")] == [True, False]


def test_each_instance_has_a_setting_of_its_own():
    optima = {}

    def missing(state, setting):
        return optima.setdefault(setting, setting.instance.optimum) - state.fitness

    finding = examined(Drift(rls("linear", runs_per_instance=5), missing, lambda x, s: x / s.n), 1)
    assert finding.verdict == "supported" and len(optima) == 4 and len(set(optima.values())) > 1


def test_a_phase_is_called_a_phase():
    finding = examined(Drift(rls(), lambda y, s: max(0, zeros(y, s) - 2), 1 / 4), 1)
    assert finding.verdict == "supported" and "before the goal" in finding.summary


def test_too_few_samples_support_nothing(monkeypatch):
    monkeypatch.setattr(search, "_MOST_TO_COVER", 2000)
    finding = examined(Levels(small("jump", 12, Unlistable(), gap=6, budget=200), lambda y, s: y[1], 1e-9), 1)
    assert finding.verdict == "inconclusive" and "undecided" in finding.summary


def test_chance_from_elsewhere_is_sampled_and_not_taken_for_certain(monkeypatch):
    monkeypatch.setattr(np, "hidden_generator", np.random.default_rng(1), raising=False)  # as in an installed package

    class Careless(LocalSearch):
        def step(self, state, problem, rng):
            return super().step(state, problem, np.hidden_generator)

    finding = examined(Drift(small(algorithm=Careless()), zeros, lambda x, s: x / s.n / 2), 1)
    assert finding.verdict == "supported" and finding.details["settings"][0]["states_exact"] == 0


@pytest.mark.parametrize(
    ("potential", "claim", "message"),
    [
        (lambda y, s: y.bits, 1, "the potential raised AttributeError: .* Individual\\(x, feature, fitness\\) [01]{8}"),
        (lambda y, s: math.nan, 1, "the potential is NaN"),
        (lambda y, s: math.inf, 1, "the potential is infinite"),
        (lambda y, s: y.x, 1, "and not a number"),
        (lambda y, s: -1, 1, "must not be negative"),
        (lambda y, s: 1 + zeros(y, s), 1, "must be 0 at the goal, but is 1 where run 0 ends: 11111111"),
        (lambda y, s: 0, 1, "no step to test"),
        (zeros, lambda x, s: 1 / 0, "at_least raised ZeroDivisionError: .* at the potential"),
        (zeros, lambda x, s: None, "at_least is None, and not a number"),
        (zeros, None, "needs at_least or at_most"),
        (zeros, "x / n", "needs at_least or at_most"),
        (3, 1, "potential must be a function"),
    ],
)
def test_a_bad_argument_gets_a_clear_error(potential, claim, message):
    with pytest.raises(qdtheory.InputError, match=re.compile(message)):
        examined(Drift(small(), potential, claim), 1)


def test_a_table_has_no_states():
    with pytest.raises(qdtheory.InputError, match="not a table"):
        Levels(Series("table", {"n": [4, 4, 8, 8], "time": [5, 6, 20, 22]}), fitness, 1)


def test_a_simulator_has_no_states():
    runs = Series("mine", qdtheory.grid(qdtheory.simulator(lambda n, rng: n), n=[4]), 3)
    with pytest.raises(qdtheory.InputError, match="write it as an Algorithm"):
        examined(Drift(runs, zeros, 1), 1)
