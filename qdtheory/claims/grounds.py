"""What a claim's verdict rests on: the order of the time, the proof's explicit bound, and the proof's steps.

An order shows only at large sizes. The other two have their constants, so they can be tested at any size.
"""

from collections.abc import Sequence
from dataclasses import replace

from qdtheory.checks.base import EXPLICIT_BOUND, ORDER, STEPS, Check, Finding, stops_among
from qdtheory.checks.highlight import Outcome
from qdtheory.claims.claim import Claim
from qdtheory.fitting.outcome import stopped_runs


def has_tested_proof(claim: Claim, checks: Sequence[Check]) -> bool:
    """A conjecture has no proof. The explicit bound of its settings belongs to a weaker theorem."""
    tests_steps = any(check.aspect == STEPS and getattr(check, "holds", True) for check in checks)
    return tests_steps and claim.basis in ("proved", "published")


def leaving_order_open(finding: Finding) -> Finding:
    """For a claim with a tested proof. Under the explicit bound, an upper bound need only escape refutation.

    Its rivals still have to fall, and only they are worth more runs.
    """
    is_upper = finding.fit and finding.fit.kind == "O" and finding.fit.verdict == finding.aspects.get(ORDER)
    if not is_upper or finding.aspects[ORDER] == "refuted" or finding.aspects.get(EXPLICIT_BOUND) != "supported":
        return finding
    rivals = finding.details["rivals"]
    if any(rival["verdict"] != "refuted" for rival in rivals):
        return finding
    details = finding.details | {"clear": all(rival["clear"] for rival in rivals)}
    return replace(finding, verdict="supported" if finding.verdict == "supported" else None, details=details)


def tested_in_words(claim: Claim, findings: Sequence[Finding]) -> str:
    names = dict.fromkeys(name for finding in findings for name in finding.aspects)
    has_proof = claim.basis == "proved" or (claim.basis == "published" and STEPS in names)
    return ", ".join(name for name in names if name != EXPLICIT_BOUND or has_proof)


def caveats_of(outcomes: Sequence[Outcome]) -> list[str]:
    findings = [outcome.finding for outcome in outcomes]
    measured = {series: own for o in outcomes if not o.finding.is_control for series, own in o.measured.items()}
    stops = stopped_runs(*stops_among([point for points in measured.values() for point in points]))
    orders = [finding for finding in findings if ORDER in finding.aspects]
    undecided = sum(finding.verdict is None for finding in orders)
    own = dict.fromkeys(filter(None, [stops, *(finding.caveat for finding in findings)]))
    return [*own, *[f"order undecided in {undecided} of {len(orders)} tests"] * bool(undecided)]
