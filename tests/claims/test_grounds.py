"""What a verdict rests on, and when an order may stay undecided. All runs are seeded."""

import math
import sys
from dataclasses import replace

import pytest
from qdtheory.experiments import arguments, submodular
from support import ROOT, needs_public_data

import qdtheory
from qdtheory import Claim, Scaling, Series, grid, theory
from qdtheory.checks import Finding, Profile, QualityAtBudget
from qdtheory.claims import tables

QUICK = Profile("quick")
STEP = arguments.next_cell(QUICK, "OneMax", "onemax", n=5)
# Three close sizes and a few runs decide no order.
UNDECIDED = Scaling(Series("runs", grid("onemax", n="200,240,290"), 8), "O(n^2 log n)", doublings=2)


def judged(*checks, basis="proved"):
    return qdtheory.check(Claim("test", statement="", basis=basis, checks=checks))["test"]


def test_a_tested_proof_leaves_an_order_undecided_and_spends_no_runs_on_it():
    found = judged(UNDECIDED, STEP)
    assert (found.verdict, found.findings[0].verdict, found.findings[0].fit.runs) == ("supported", None, 24)
    tested, verdict = tables.row_of(found.to_dict())[3:]
    assert tested.startswith("order, explicit bound, steps; ")
    assert verdict == "supported, order undecided in 1 of 1 tests"


ONCE = replace(UNDECIDED, doublings=0)
NO_PROOF = {
    "no steps": (ONCE,),
    "only a step that fails": (ONCE, replace(STEP, at_least=0.9, holds=False)),
    "a lower bound too": (replace(ONCE, bound="Theta(n^2 log n)"), STEP),
    "a rival that stands": (replace(ONCE, rivals=["n^2"]), STEP),
    "no explicit bound": (replace(ONCE, series=Series("runs", grid("onemax", n="200,240,290", strict=True), 8)), STEP),
}


@pytest.mark.parametrize("case", NO_PROOF)
def test_without_all_its_grounds_an_undecided_order_is_inconclusive(case):
    assert judged(*NO_PROOF[case]).verdict == "inconclusive"


def test_a_claim_may_bring_the_explicit_bound_of_its_own_proof():
    beyond_the_paper = NO_PROOF["no explicit bound"][0]
    found = judged(replace(beyond_the_paper, proof_bound="2 e n (n + 1) (1 + log n)"), STEP, basis="published")
    assert (found.verdict, found.to_dict()["tested"]) == ("supported", "order, explicit bound, steps")
    assert judged(replace(beyond_the_paper, proof_bound=lambda setting: setting.n**2), STEP).verdict == "refuted"


def test_a_conjecture_has_to_show_its_order():
    found = judged(ONCE, STEP, basis="conjectured")
    assert (found.verdict, found.to_dict()["tested"]) == ("inconclusive", "order, steps")


def test_each_ground_can_refute(monkeypatch):
    assert judged(Scaling(Series("runs", grid("onemax", n="100..1600"), 50), "O(n)"), STEP).verdict == "refuted"
    assert judged(ONCE, replace(STEP, at_least=lambda level, s: 2 * STEP.at_least(level, s))).verdict == "refuted"
    bound = theory.log_cover_bound
    monkeypatch.setattr(theory.bounds, "log_cover_bound", lambda *given: bound(*given) - math.log(10))
    assert judged(ONCE, STEP).verdict == "refuted"


@pytest.mark.parametrize(
    "step",
    [
        arguments.next_cell(QUICK, "k = 2", "neg-twomax", k=2, n=9),
        arguments.greedy_step(QUICK, "planted", "planted"),
        arguments.weight_drift(QUICK)[0],
        arguments.kruskals_step(QUICK)[0],
    ],
    ids=lambda step: step.panel,
)
def test_the_papers_steps_fall_if_they_claim_several_times_as_much(step):
    factor = 13 if step.panel == "The greedy step" else 2  # many elements make that step, and the proof takes one
    assert judged(replace(step, at_least=lambda x, s: factor * step.at_least(x, s))).verdict == "refuted"


def test_the_conference_versions_flaw_is_printed_and_a_sound_step_is_no_flaw():
    found = judged(replace(arguments.conference_version(), steps=6000))
    assert found.verdict == "supported"
    assert all(text in repr(found) for text in ("expected to fail", "State: cell", "0–1 ("))
    assert judged(replace(STEP, holds=False)).verdict == "inconclusive"


def test_the_slack_of_a_step_is_located():
    """Flipping one bit, 12/i steps pass at i zeros. The claim charges ten times that at three zeros only."""
    runs = Series("RLS", grid("onemax", n=12, algorithm="ea", mutation="one-bit", start="zeros"), 2000)
    step = qdtheory.checks.Levels(runs, lambda y, s: y.fitness, lambda i, s: (1 - i / 12) / (10 if i == 9 else 1))
    ((_, worst, gap, where),) = tables.slack_rows(judged(replace(step, steps=6000)).to_dict())
    time = sum(12 / i for i in range(1, 13))
    assert (float(worst), where) == (1, "level 9")
    assert float(gap) == pytest.approx((time + 36) / time, rel=0.04)  # four standard errors


def test_only_a_clear_verdict_ends_the_doubling_early():
    class NeverClear(Scaling):
        def examine(self, measured):
            return Finding("", "supported", "", details={"clear": False}, fit=super().examine(measured).fit)

    assert judged(NeverClear(UNDECIDED.series, "n^2", doublings=3)).findings[0].fit.runs == 8 * 24


def test_a_prediction_doubles_its_runs_until_it_is_decided():
    mean = qdtheory.exact("onemax", n=7).mean
    few = qdtheory.Prediction(Series("runs", grid("onemax", n=7), 20), lambda s: mean, within=0.05)
    assert judged(few).verdict == "inconclusive"
    assert judged(replace(few, doublings=9)).verdict == "supported"
    assert judged(replace(few, formula=lambda s: 1.15 * mean, doublings=9)).verdict == "refuted"


def test_the_quality_at_a_budget_is_measured_and_can_fall_short():
    settings = grid("greedy-worst", n=20, r=2, goal="none", budget=10)
    assert judged(QualityAtBudget(Series("early", settings, 30), 0.63)).verdict == "refuted"
    (finding,) = judged(QualityAtBudget(Series("late", submodular.at_the_proofs_time(settings), 30), 0.63)).findings
    assert (finding.verdict, set(finding.details["greedys_shares"])) == ("supported", {1 - (1 - 1 / 2) ** 2})
    with pytest.raises(qdtheory.InputError, match="the goal none"):
        QualityAtBudget(Series("stops", grid("planted", n=20, r=2), 5), 0.63)


@needs_public_data
def test_a_public_instance_at_the_proofs_time(monkeypatch):
    monkeypatch.setattr(sys, "path", [*sys.path, str(ROOT)])
    from benchmarks.public_coverage import at_the_proofs_time

    finding = at_the_proofs_time("dimacs_clq/johnson8-2-4.clq", 2, 20)
    assert (finding.verdict, min(finding.details["shares"])) == ("supported", 1)
