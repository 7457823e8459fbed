"""From claims to verdicts: plan the runs, compute them, and let each check examine its own."""

import os
from collections.abc import Sequence
from pathlib import Path

from qdtheory.claims.claim import PROFILES, Check, Claim, Profile, Series
from qdtheory.claims.finding import Finding
from qdtheory.claims.points import Point
from qdtheory.claims.registry import Selection, select
from qdtheory.claims.verdicts import ClaimVerdict, Verdicts
from qdtheory.defaults import CSV_NAME, MAX_DAYS, OUT, SEED
from qdtheory.engines.plan import Plan, distinct_plans
from qdtheory.errors import InputError, WrongResultError
from qdtheory.files import to_json, write_text
from qdtheory.formats.runs_csv import write_csv
from qdtheory.setting import one_of, whole_number
from qdtheory.sweeps.runner import Runner


def check(
    claims: Selection = None,
    *,
    profile: str = "quick",
    seed: int = SEED,
    out: str | Path | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
    max_days: float = MAX_DAYS,
) -> Verdicts:
    """Test claims on fresh runs; no store is read. With ``out``, write verdicts.json there.

    ``claims`` holds ids, ``Claim`` objects or paths of Python files. None stands for all installed claims.
    """
    runner = Runner(None, jobs, scheduler, progress, max_days)
    return _evaluate(claims, profile, seed, runner, None if out is None else Path(out))[0]


def reproduce(
    claims: Selection = None,
    *,
    profile: str = "quick",
    seed: int = SEED,
    out: str | Path = OUT,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
    max_days: float = MAX_DAYS,
    redraw: bool = False,
) -> Verdicts:
    """Like ``check``, but store the runs under ``out`` and write figures, tables and report.html.

    Stored runs are reused. With ``redraw``, a missing one is an error and nothing is simulated.
    """
    from qdtheory.report.folder import write_report

    runner = Runner(Path(out), jobs, scheduler, progress, max_days, stored_only=redraw)
    verdicts, points = _evaluate(claims, profile, seed, runner, Path(out))
    write_csv(Path(out) / CSV_NAME, [({**p.plan.description, "seed": seed}, p.runs) for p in points])
    write_report(verdicts, Path(out))
    return verdicts


def assert_supported(
    claims: Selection = None, *, profile: str = "quick", seed: int = SEED, jobs: int | None = None
) -> Verdicts:
    """For test suites: raise AssertionError, with the reasons, unless every claim is supported."""
    __tracebackhide__ = True  # pytest then points at the caller
    verdicts = check(claims, profile=profile, seed=seed, jobs=jobs)
    if not verdicts.supported:
        raise AssertionError(f"not every claim is supported:\n{verdicts}")
    return verdicts


def _evaluate(
    selection: Selection, profile: str, seed: int, runner: Runner, out: Path | None
) -> tuple[Verdicts, list[Point]]:
    if selection is not None:
        selection = [selection] if isinstance(selection, Claim | str | os.PathLike) else list(selection)
    chosen, seed = Profile(one_of("profile", profile, PROFILES)), whole_number("seed", seed, least=0)
    checks = {claim: claim.checks_for(chosen) for claim in select(selection)}
    if out is not None:
        if out.exists() and not out.is_dir():
            raise InputError(f"the output folder {out} is a file")
        out.mkdir(parents=True, exist_ok=True)

    findings: dict[Claim, list[Finding]] = {claim: [] for claim in checks}
    measured: dict[Series, list[Point]] = {}
    for controls in (True, False):
        sound = [claim for claim in checks if all(f.verdict == "supported" for f in findings[claim])]
        due = {claim: [c for c in checks[claim] if c.is_control == controls] for claim in sound}
        try:
            measured |= measure([c for group in due.values() for c in group], seed, runner)
        except WrongResultError as error:
            for claim in sound:
                findings[claim].append(Finding("Independent check", "inconclusive", f"{error}.", is_control=True))
            break
        for claim, group in due.items():
            findings[claim][:0] = [c.examine(measured) for c in group]

    arguments = [name.id if isinstance(name, Claim) else os.fspath(name) for name in selection or ()]
    verdicts = Verdicts([ClaimVerdict(*pair) for pair in findings.items()], profile, seed, arguments)
    if out is not None:
        write_text(out / "verdicts.json", to_json(verdicts.to_dict(), indent=1) + "\n")
    by_size = sorted((point for points in measured.values() for point in points), key=lambda p: len(p.runs))
    longest = {point.plan.identity: point for point in by_size} if runner.out else {}
    return verdicts, sorted(longest.values(), key=lambda point: (point.plan.family.name, point.plan.bits))


def measure(checks: Sequence[Check], seed: int, runner: Runner, multiple: int = 1) -> dict[Series, list[Point]]:
    """The runs that the checks need, or a multiple of them."""
    needed = list(dict.fromkeys(series for check in checks for series in check.needs()))
    work: list[tuple[Plan, int]] = []
    for series in needed:
        plans = distinct_plans(series.settings, seed)
        if len(plans) < len(series.settings):
            raise InputError(f"the series {series.label!r} repeats a setting, whose runs would then count twice")
        work += zip(plans, [multiple * runs for runs in series.run_counts()], strict=True)
    done = iter(runner.run(work) if work else ())
    return {series: [Point(*next(done)) for _ in series.settings] for series in needed}
