"""What benchmarks.faults runs in each copy of the package: fault_trial.py [SOUND.json [ID...]]

Without arguments it prints the first runs of every setting as JSON. With that file, it tests the claims that a
fault could touch, in the gate's order but stopping at the first objection, and prints the outcome.
"""

import json
import resource
import sys
from pathlib import Path

import qdtheory
from qdtheory.checks import Check, Profile, Reaches, Series
from qdtheory.claims.gate import measure, stage_of
from qdtheory.sweeps.runner import Runner

QUICK, PROBED_RUNS, PROCESSOR_SECONDS = Profile("quick"), 2, 480


def series_of(claim: qdtheory.Claim) -> list[Series]:
    checks = (check for check in claim.checks_for(QUICK) if not check.is_control)
    return list(dict.fromkeys(series for check in checks for series in check.needs()))


def first_runs(claim: qdtheory.Claim) -> list[str]:
    sweeps = (qdtheory.sweep(series.settings, runs=PROBED_RUNS, jobs=1) for series in series_of(claim))
    reads_best = any(isinstance(check, Reaches) for check in claim.checks_for(QUICK))
    return [sweep.to_frame()[["log10_evaluations", *["best"] * reads_best]].to_csv() for sweep in sweeps]


def objection(check: Check) -> str:
    finding = check.conclude(measure([check], 0, Runner(jobs=1)))
    return "" if finding.verdict in ("supported", None) else f"{finding.label}. {finding.summary}"


def trial(sound: dict[str, list[str]], claims: list[qdtheory.Claim]) -> str:
    controls = {id(check): check for claim in claims for check in claim.checks_for(QUICK) if check.is_control}
    if reason := next(filter(None, map(objection, sorted(controls.values(), key=stage_of))), ""):
        return f"red: {reason}"
    changed = [claim for claim in claims if first_runs(claim) != sound[claim.id]]
    for claim in changed:
        if not (verdicts := qdtheory.check(claim, jobs=1)):
            return "red: " + " ".join(repr(verdicts).split())
    return f"green: it changes runs of {', '.join(claim.id for claim in changed)}" if changed else "no effect"


if __name__ == "__main__":
    resource.setrlimit(resource.RLIMIT_CPU, (PROCESSOR_SECONDS, resource.RLIM_INFINITY))
    known = {claim.id: claim for claim in qdtheory.list_claims()}
    if len(sys.argv) == 1:
        print(json.dumps({name: first_runs(claim) for name, claim in known.items()}))
    else:
        print(trial(json.loads(Path(sys.argv[1]).read_text()), [known[name] for name in sys.argv[2:] or known]))
