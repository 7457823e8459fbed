"""The order of the gate's work."""

from dataclasses import replace

import qdtheory
from qdtheory import Claim, Scaling, Series, grid
from qdtheory.claims import claim as registry
from qdtheory.claims.gate import Gate
from qdtheory.claims.tables import markdown_table
from qdtheory.sweeps import runner
from qdtheory.sweeps.plans.plan import Plan
from qdtheory.sweeps.reuse import Reuse


def claim(name, sizes):
    return Claim(name, statement="", checks=[Scaling(Series(name, grid("onemax", n=sizes), 200), "O(n^3)")])


def test_claims_share_their_runs(monkeypatch):
    counts, simulate = [], Plan.simulate
    monkeypatch.setattr(Plan, "simulate", lambda *call: counts.append(call[2]) or simulate(*call))
    qdtheory.check([claim("first", "100..1600"), claim("second", "200..3200")])
    assert sum(counts) == 6 * 200


def test_a_verdict_is_said_before_the_next_claim_is_examined(capsys):
    said = []

    class Witness(qdtheory.checks.Check):
        def examine(self, measured):
            said.append(capsys.readouterr().err)
            return qdtheory.checks.Finding("witness", "refuted", "")

    qdtheory.check([claim("first", "100..6400"), Claim("second", statement="", checks=[Witness()])], progress=True)
    assert "1 of 2: first is supported" in said[0]
    assert "2 of 2: second is refuted" in capsys.readouterr().err


def test_the_closing_table_gives_what_a_verdict_rests_on():
    by_slope = replace(claim("slope", "100..6400").checks[0], tolerance=0.1)
    verdicts = qdtheory.check([claim("orders", "100..6400"), Claim("slope", statement="", checks=[by_slope])])
    assert str(verdicts["orders"]).endswith("O(n³) has probability above 99.9%, n = 100…6,400")
    assert "excess exponent" in str(verdicts["slope"])
    broken = replace(by_slope, bound="O(n)", tolerance=None, holds=False)
    assert "below 0.1% (bound broken)" in str(qdtheory.check(Claim("broken", statement="", checks=[broken])))


def test_the_quick_profile_runs_a_group_only_if_it_is_named(monkeypatch):
    checks = registry.select("binomial-lemma")[0].checks(qdtheory.checks.Profile("quick"))
    lemma = Claim("lemma", statement="", basis="proved", checks=checks)
    asked, first = replace(lemma, id="asked", group="open questions"), replace(lemma, id="first", headline=True)
    monkeypatch.setattr(registry, "list_claims", lambda: [lemma, asked, first])

    def ids(*selection, **options):
        return [verdict.claim.id for verdict in qdtheory.check(*selection, **options)]

    assert (ids(), ids("open-questions"), ids("headline")) == (["lemma", "first"], ["asked"], ["first"])
    table = markdown_table(qdtheory.check(profile="paper").to_dict()["claims"])
    order = ["**Headline results**", "first", "**Open questions**", "asked", "**Further results**", "lemma"]
    assert [line.split(" | ")[0][2:] for line in table.splitlines()[2:]] == order


def test_workers_that_run_ahead_change_no_verdict_and_make_no_run_twice(monkeypatch, tmp_path):
    monkeypatch.setattr(runner, "_WORTH_PROCESSES_SECONDS", -1)
    events, add, conclude = [], Reuse.add, Scaling.conclude
    monkeypatch.setattr(Reuse, "add", lambda *call: events.append(len(call[2].runs)) or add(*call))
    monkeypatch.setattr(Scaling, "conclude", lambda *call: events.append("examined") or conclude(*call))
    claims = [claim("first", "100..1600"), claim("second", "200..6400")]
    ahead = Gate(claims, "quick", 0).judge(runner.Runner(tmp_path, jobs=2), None)
    assert sum(count for count in events if count != "examined") == 7 * 200
    assert sum(events[: events.index("examined")]) > 5 * 200  # the second claim's runs had begun to arrive
    assert str(ahead) == str(qdtheory.check(claims, jobs=1))


def test_no_run_is_made_ahead_of_a_control_that_fails(monkeypatch):
    monkeypatch.setattr(runner, "_WORTH_PROCESSES_SECONDS", -1)

    class Failing(qdtheory.checks.Check):
        is_control = True

        def examine(self, measured):
            return qdtheory.checks.Finding("control", "inconclusive", "", is_control=True)

    sizes = [*grid("onemax", n=20), *grid("onemax", n=100_000, engine="bits")]  # a run of the second takes hours
    endless = Claim("endless", statement="", checks=[Failing(), qdtheory.checks.MeanTimes(Series("runs", sizes, 2))])
    verdicts = qdtheory.check([endless, claim("next", "100..6400")], jobs=2)
    assert [verdict.verdict for verdict in verdicts] == ["inconclusive", "supported"]


def test_a_claim_that_needs_the_paper_profile_gets_it():
    def checks(profile):
        return [qdtheory.checks.Inequality("cases", "one", lambda: [qdtheory.checks.Case({"i": 1}, profile(3, 1), 2)])]

    claim = qdtheory.Claim("large", statement="", checks=checks, needs_paper_profile=True)
    assert "1 of 1 claims supported (paper profile" in str(qdtheory.check(claim, jobs=1))
    assert not qdtheory.check(replace(claim, needs_paper_profile=False), jobs=1)
