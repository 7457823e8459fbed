"""From claims to verdicts: plan the runs, compute them, and let each check examine its own."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Literal, get_args

from qdtheory._support.defaults import MAX_DAYS, SEED, VERDICTS_NAME
from qdtheory._support.files import to_json, write_text
from qdtheory._support.ownership import refuse_foreign
from qdtheory._support.seeds import Seed, root_seed
from qdtheory._support.status import doing, showing
from qdtheory.checks.base import Check, Finding, Measured, Profile, Series
from qdtheory.checks.highlight import Outcome
from qdtheory.checks.settle import Settle
from qdtheory.claims.claim import Claim
from qdtheory.claims.registry import Selection, select
from qdtheory.claims.verdicts import ClaimVerdict, Verdicts
from qdtheory.engines.plan import Plan
from qdtheory.engines.planning import distinct_plans
from qdtheory.errors import InputError, WrongResultError
from qdtheory.setting import one_of
from qdtheory.sweeps.outputs.measurement import Measurement
from qdtheory.sweeps.runner import Runner

ProfileName = Literal["quick", "paper"]


def check(
    claims: Selection = None,
    *,
    profile: ProfileName = "quick",
    seed: Seed = SEED,
    out: str | Path | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
    max_days: float = MAX_DAYS,
) -> Verdicts:
    """Test claims on fresh runs. No store is read.

    Args:
        claims: Ids, ``Claim`` objects or paths of Python files that define some. None stands for all installed.
        profile: Which of a claim's two sets of sizes and run counts to use.
        out: A folder to write verdicts.json to.
        seed, jobs, scheduler, progress, max_days: As for ``sweep``.

    Returns:
        A verdict for each claim, by id. It is true if all are supported.

    Example:
        >>> verdicts = qdtheory.check("binomial-lemma")
        >>> len(verdicts), "binomial-lemma" in verdicts, verdicts["binomial-lemma"].verdict
        (1, True, 'supported')
    """
    return evaluate(claims, profile, seed, Runner(None, jobs, scheduler, progress, max_days), out)[0]


def assert_supported(
    claims: Selection = None, *, profile: ProfileName = "quick", seed: Seed = SEED, jobs: int | None = None
) -> Verdicts:
    """For test suites: raise AssertionError, with the reasons, unless every claim is supported.

    Args:
        claims, profile, seed, jobs: As for ``check``.

    Returns:
        What ``check`` returns.

    Example:
        >>> qdtheory.assert_supported("binomial-lemma").supported
        True
    """
    __tracebackhide__ = True  # pytest then points at the caller
    verdicts = check(claims, profile=profile, seed=seed, jobs=jobs)
    if not verdicts.supported:
        raise AssertionError(f"not every claim is supported:\n{verdicts}")
    return verdicts


def evaluate(
    selection: Selection,
    profile: str,
    seed: Seed,
    runner: Runner,
    out: str | Path | None,
    further_files: Callable[[list[Claim]], list[str]] = lambda claims: [],
) -> tuple[Verdicts, list[Measurement]]:
    """The verdicts and the runs. No work begins if a file that the caller will write in ``out`` is someone else's."""
    if selection is not None:
        selection = [selection] if isinstance(selection, Claim | str | os.PathLike) else list(selection)
    chosen, seed = Profile(one_of("profile", profile, get_args(ProfileName))), root_seed(seed)
    checks = {claim: claim.checks_for(chosen) for claim in select(selection)}
    if out is not None:
        out = Path(out)
        if out.exists() and not out.is_dir():
            raise InputError(f"the output folder {out} is a file")
        refuse_foreign(out / name for name in [VERDICTS_NAME, *further_files(list(checks))])
        out.mkdir(parents=True, exist_ok=True)

    with showing(runner.progress):
        outcomes = _outcomes(checks, seed, runner)
    arguments = [name.id if isinstance(name, Claim) else os.fspath(name) for name in selection or ()]
    verdicts = Verdicts([ClaimVerdict.of(*pair) for pair in outcomes.items()], profile, seed, arguments)
    if out is not None:
        write_text(Path(out, VERDICTS_NAME), to_json(verdicts.to_dict(), indent=1) + "\n")
    every = (outcome for group in outcomes.values() for outcome in group)
    return verdicts, [point for outcome in every for points in outcome.measured.values() for point in points]


def _outcomes(checks: dict[Claim, list[Check]], seed: int, runner: Runner) -> dict[Claim, list[Outcome]]:
    outcomes: dict[Claim, list[Outcome]] = {claim: [] for claim in checks}
    for stage in range(3):
        sound = [claim for claim in checks if all(o.finding.verdict == "supported" for o in outcomes[claim])]
        due = {claim: [c for c in checks[claim] if stage_of(c) == stage] for claim in sound}
        distinct = {id(c): c for group in due.values() for c in group}  # claims share their controls
        found: dict[int, Outcome] = {}
        try:
            with doing("preparing the checks" if stage == 2 else "preparing the controls"):
                measured = measure(list(distinct.values()), seed, runner)
            with doing(lambda: f"examining check {len(found) + 1} of {len(distinct)}"):  # noqa: B023
                for key, c in distinct.items():
                    found[key] = Outcome(c, *_concluded(c, {s: measured[s] for s in c.needs()}, seed, runner))
        except WrongResultError as error:
            failure = Finding("Independent check", "inconclusive", f"{error}.", is_control=True)
            for claim in sound:
                outcomes[claim].append(Outcome(checks[claim][0], failure, {}))
            break
        for claim, group in due.items():
            outcomes[claim][:0] = [found[id(c)] for c in group]
    return outcomes


def _concluded(check: Check, measured: Measured, seed: int, runner: Runner) -> tuple[Finding, Measured]:
    """The check's finding and the runs that it rests on, after as many doublings as it asks for."""
    if isinstance(check, Settle):
        return check.search(seed, runner)
    finding, doublings = check.conclude(measured), 0
    while check.wants_more_runs(finding, doublings):
        doublings += 1
        measured = measure([check], seed, runner, 2**doublings, measured)
        finding = check.conclude(measured)
    note = f" This took {2**doublings} times the runs that were planned." * (doublings > 0)
    return replace(finding, summary=finding.summary + note), measured


def stage_of(check: Check) -> int:
    """A claim goes on to the next stage only if it has passed every check so far."""
    return int(check.is_slow_control) if check.is_control else 2


def measure(
    checks: Sequence[Check], seed: int, runner: Runner, multiple: int = 1, in_hand: Measured | None = None
) -> dict[Series, list[Measurement]]:
    """The runs that the checks need, or a multiple of them."""
    needed = list(dict.fromkeys(series for check in checks for series in check.needs()))
    work: list[tuple[Plan, int]] = []
    for series in needed:
        plans = distinct_plans(series.settings, seed + series.seed_offset)
        if len(plans) < len(series.settings):
            raise InputError(f"the series {series.label!r} repeats a setting, whose runs would then count twice")
        work += zip(plans, [runs * (multiple if series.runs else 1) for runs in series.run_counts()], strict=True)
    held = [point.runs for series in needed for point in in_hand[series]] if in_hand else []
    done = iter(runner.run(work, held) if work else ())
    return {series: [Measurement(*next(done)) for _ in series.settings] for series in needed}
