"""The gate: it takes claims to their verdicts.

A claim passes through three stages: its quick controls, its slow controls, and its other checks. It goes on only while
it has passed everything, so that no time is spent on the runs of a faulty simulator. In each stage the gate has the
runs made, lets every check examine its own, and doubles them for the checks that are undecided and allow that.
"""

import math
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Literal, get_args

from threadpoolctl import threadpool_limits

from qdtheory._support.defaults import MAX_DAYS, SEED, VERDICTS_NAME
from qdtheory._support.files import refuse_foreign, to_json, write_text
from qdtheory._support.seeds import Seed, root_seed
from qdtheory._support.status import Steps, doing, expecting, say
from qdtheory.checks import Check, Finding, Measured, Measurements, Outcome, Profile, Series, Settle
from qdtheory.checks.base import EXPLICIT_BOUND, ORDER, STEPS
from qdtheory.claims.claim import Claim, Selection, names_in, select
from qdtheory.claims.verdicts import ClaimVerdict, Verdicts
from qdtheory.errors import InputError, WrongResultError
from qdtheory.options import one_of
from qdtheory.sweeps.plans.plan import Plan
from qdtheory.sweeps.plans.planning import distinct_plans
from qdtheory.sweeps.result import Result
from qdtheory.sweeps.runner import Runner, Work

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
        claims: Ids, ``Claim`` objects or paths of Python files that define some. "headline" stands for the
            headline results, and a group's name, such as "open-questions", for its claims. None stands for all
            installed claims, of which the quick profile leaves out those that belong to a group.
        profile: Which of a claim's two sets of sizes and run counts to use. If a claim needs the paper profile, as the
            open questions do, all get that.
        out: A folder to write verdicts.json to.
        seed, jobs, scheduler, progress, max_days: As for ``sweep``.

    Returns:
        A verdict for each claim, by id. It is true if all are supported.

    Example:
        >>> verdicts = qdtheory.check("binomial-lemma")
        >>> len(verdicts), "binomial-lemma" in verdicts, verdicts["binomial-lemma"].verdict
        (1, True, 'supported')
    """
    runner = Runner(None, jobs, scheduler, progress, max_days)
    return Gate(claims, profile, seed).judge(runner, out)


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


class Measuring:
    """Gets the runs that checks need. Checks that need the same setting share its runs, and no run is made twice."""

    def __init__(self, runner: Runner, seed: int) -> None:
        self.runner, self.seed = runner, seed
        self._plans: dict[Series, list[Plan]] = {}

    def work(self, checks: Iterable[Check], multiple: int = 1) -> Work:
        """The plans that the checks need, each with a multiple of its runs. A table has no more runs than its rows."""
        work: list[tuple[Plan, int]] = []
        for series in _needed_by(checks):
            if series not in self._plans:
                self._plans[series] = distinct_plans(series.settings, self.seed + series.seed_offset)
            if len(self._plans[series]) < len(series.settings):
                raise InputError(f"the series {series.label!r} repeats a setting, whose runs would then count twice")
            counts = (runs * multiple if series.runs else runs for runs in series.run_counts())
            work += zip(self._plans[series], counts, strict=True)
        return work

    def measure(self, checks: Sequence[Check], multiple: int = 1) -> Measured:
        """Makes that work, and returns the runs of each series."""
        done = iter(self.runner.run(self.work(checks, multiple)))
        return {
            series: Measurements(Result(*next(done)).with_outcome(series.outcome) for _ in series.settings)
            for series in _needed_by(checks)
        }


def _needed_by(checks: Iterable[Check]) -> Iterable[Series]:
    return dict.fromkeys(series for check in checks for series in check.needs())


class Gate:
    """Takes the selected claims to their verdicts, one after the other.

    Attributes:
        checks: The checks of each claim.
        points: Once it has judged, the runs that the verdicts rest on. Those of controls say nothing of a claim.
    """

    def __init__(self, selection: Selection, profile: str, seed: Seed) -> None:
        names = names_in(selection)
        claims = select(names, with_groups=one_of("profile", profile, get_args(ProfileName)) == "paper")
        self._is_raised = profile == "quick" and any(claim.needs_paper_profile for claim in claims)
        self._profile, self._seed = Profile("paper" if self._is_raised else profile), root_seed(seed)
        self._arguments = [name.id if isinstance(name, Claim) else os.fspath(name) for name in names or ()]
        self.checks = {claim: claim.checks_for(self._profile) for claim in claims}
        self.points: list[Result] = []
        self._outcomes: dict[Claim, list[Outcome]] = {claim: [] for claim in claims}
        self._found: dict[int, Outcome] = {}
        """By the id of the check, since claims share their controls."""
        self._time_left = Steps(sum(map(_guessed_seconds, _each_once(self.checks.values()))))

    def judge(self, runner: Runner, out: str | Path | None, further_files: Sequence[str] = ()) -> Verdicts:
        """Judges all claims, and writes verdicts.json if there is a folder ``out``.

        No work begins if that file, or one of the further ones that the caller will write there, is someone else's.
        """
        if out is not None:
            out = Path(out)
            if out.exists() and not out.is_dir():
                raise InputError(f"the output folder {out} is a file")
            refuse_foreign(out / name for name in [VERDICTS_NAME, *further_files])
            out.mkdir(parents=True, exist_ok=True)
        if self._is_raised and runner.progress:
            say("The quick profile cannot decide these claims, so this is the paper profile.")
        with runner, expecting(self._time_left), doing("preparing the checks"):
            self._runner, self._measuring = runner, Measuring(runner, self._seed)
            verdicts = Verdicts(list(self._verdicts(runner)), self._profile.name, self._seed, self._arguments)
        if out is not None:
            write_text(out / VERDICTS_NAME, to_json(verdicts.to_dict(), indent=1) + "\n")
        return verdicts

    def _verdicts(self, runner: Runner) -> Iterator[ClaimVerdict]:
        """Passes the quick controls of all claims, and then the other stages of one claim after the other."""
        claims, work = list(self.checks), self._measuring.work
        # A wrong result comes again in the turn of the claim that it concerns.
        with expecting(lambda: math.nan), suppress(WrongResultError):
            first = work(self._due(claims, 0))
            runner.expect(first)
            runner.start(first)
            runner.expect(work(self._due(claims, 1, 2)))
        self._pass_stage(0, claims)  # nothing runs ahead of these, as a faulty simulator might never finish
        for place, claim in enumerate(claims, 1):
            with suppress(WrongResultError):
                runner.start(work(self._due([claim], 1, 2)))
            self._pass_stage(1, [claim])
            self._pass_stage(2, [claim], following=claims[place : place + 1])
            outcomes = self._outcomes[claim]
            self.points += chain(
                *(points for o in outcomes if not o.check.is_control for points in o.measured.values())
            )
            verdict = ClaimVerdict.of(claim, outcomes)
            if self._runner.progress:
                say(f"{place} of {len(claims)}: {claim.id} is {verdict.verdict}")
            yield verdict

    def _sound(self, claims: Iterable[Claim]) -> list[Claim]:
        """Those that have passed every check so far."""
        return [claim for claim in claims if all(o.finding.verdict == "supported" for o in self._outcomes[claim])]

    def _due(self, claims: Iterable[Claim], *stages: int) -> list[Check]:
        """The checks that the sound ones have in these stages."""
        return [check for claim in self._sound(claims) for check in self.checks[claim] if stage_of(check) in stages]

    def _pass_stage(self, stage: int, claims: Iterable[Claim], following: Sequence[Claim] = ()) -> None:
        """Adds the outcomes of one stage to those of the claims.

        The workers make the runs of the ``following`` claims while this process examines.
        """
        due = {claim: self._due([claim], stage) for claim in self._sound(claims)}
        open_checks = [check for check in _each_once(due.values()) if id(check) not in self._found]
        has_proof = all(_has_tested_proof(claim, self.checks[claim]) for claim in due)
        measuring, doublings = self._measuring, 0
        try:
            while open_checks or not doublings:  # even without checks, the following claims get started
                measured = measuring.measure(open_checks, 2**doublings)
                if not any(isinstance(check, Settle) for check in open_checks):  # its time limit counts on all cores
                    measuring.runner.start(measuring.work(self._due(following, 1, 2)))
                self._time_left.resume()
                with doing("examining the runs"), threadpool_limits(1):  # more would only fight the workers for cores
                    for check in open_checks:
                        self._found[id(check)] = self._examine(check, measured, has_proof, doublings)
                        self._time_left.done(0 if doublings else _guessed_seconds(check))
                open_checks = [c for c in open_checks if c.wants_more_runs(self._found[id(c)].finding, doublings)]
                doublings += 1
        except WrongResultError as error:
            failure = Finding("Independent check", "inconclusive", f"{error}.", is_control=True)
            for claim in due:
                self._outcomes[claim].append(Outcome(self.checks[claim][0], failure, {}))
        else:
            for claim, checks in due.items():
                self._outcomes[claim][:0] = [self._found[id(check)] for check in checks]  # controls are listed last

    def _examine(self, check: Check, measured: Measured, has_proof: bool, doublings: int) -> Outcome:
        if isinstance(check, Settle):
            return Outcome(check, *check.search(self._seed, self._runner))
        own = {series: measured[series] for series in check.needs()}
        finding = check.conclude(own)
        if has_proof:
            finding = _leave_order_open(finding)
        if doublings:
            note = f"This took {2**doublings} times the runs that were planned."
            finding = replace(finding, summary=f"{finding.summary} {note}")
        return Outcome(check, finding, own)


def stage_of(check: Check) -> int:
    """0 for a quick control, 1 for a slow one, and 2 for any other check."""
    return int(check.is_slow_control) if check.is_control else 2


def _each_once(groups: Iterable[Iterable[Check]]) -> Iterable[Check]:
    return {id(check): check for check in chain(*groups)}.values()


def _guessed_seconds(check: Check) -> float:
    """How long a check takes to examine its runs, for the forecast of the time left."""
    return check.question.seconds / 2 if isinstance(check, Settle) else 0.03 if check.is_control else 0.1


def _has_tested_proof(claim: Claim, checks: Sequence[Check]) -> bool:
    """Whether a claim has a proof, and tests its steps. A conjecture has none, whatever bounds hold of its settings."""
    tests_steps = any(check.aspect == STEPS and getattr(check, "holds", True) for check in checks)
    return tests_steps and claim.basis in ("proved", "published")


def _leave_order_open(finding: Finding) -> Finding:
    """Lets an upper bound of a tested proof go without a verdict on its order, where the data do not decide that.

    An order shows only at large sizes, but the proof's steps and its explicit bound can be tested at any size. So under
    that bound, the order need only escape refutation. Its rivals still have to fall, and only they are worth more runs.
    """
    fit, aspects = finding.fit, finding.aspects
    is_open = fit and fit.kind == "O" and fit.verdict == aspects.get(ORDER) != "refuted"
    if not is_open or aspects.get(EXPLICIT_BOUND) != "supported":
        return finding
    rivals = finding.details["rivals"]
    if any(rival["verdict"] != "refuted" for rival in rivals):
        return finding
    details = finding.details | {"clear": all(rival["clear"] for rival in rivals)}
    return replace(finding, verdict="supported" if finding.verdict == "supported" else None, details=details)
