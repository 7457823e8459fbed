"""From claims to verdicts: plan the runs, compute them, and let each check examine its own."""

import math
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain, count
from pathlib import Path
from typing import Literal, get_args

from threadpoolctl import threadpool_limits

from qdtheory._support.defaults import MAX_DAYS, SEED, VERDICTS_NAME
from qdtheory._support.files import to_json, write_text
from qdtheory._support.ownership import refuse_foreign
from qdtheory._support.seeds import Seed, root_seed
from qdtheory._support.status import Steps, doing, expecting, say
from qdtheory.checks.base import Check, Finding, Measured, Profile, Series
from qdtheory.checks.highlight import Outcome
from qdtheory.checks.settle import Settle
from qdtheory.claims.claim import Claim
from qdtheory.claims.grounds import has_tested_proof, leaving_order_open
from qdtheory.claims.measuring import Measuring
from qdtheory.claims.registry import Selection, select
from qdtheory.claims.verdicts import ClaimVerdict, Verdicts
from qdtheory.errors import InputError, WrongResultError
from qdtheory.options import one_of
from qdtheory.sweeps.outputs.measurement import Measurement
from qdtheory.sweeps.runner import Runner, Session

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


class Gate:
    """Takes the claims to their verdicts, one after the other."""

    def __init__(self, selection: Selection, profile: str, seed: Seed) -> None:
        if selection is not None:
            selection = [selection] if isinstance(selection, Claim | str | os.PathLike) else list(selection)
        self._profile, self._seed = Profile(one_of("profile", profile, get_args(ProfileName))), root_seed(seed)
        claims = select(selection, with_groups=profile == "paper")
        self.checks = {claim: claim.checks_for(self._profile) for claim in claims}
        self._arguments = [name.id if isinstance(name, Claim) else os.fspath(name) for name in selection or ()]
        self._outcomes: dict[Claim, list[Outcome]] = {claim: [] for claim in self.checks}
        self._found: dict[int, Outcome] = {}
        """By the id of the check, since claims share their controls."""
        self._examining = Steps(sum({id(c): _guessed_seconds(c) for c in chain(*self.checks.values())}.values()))

    @property
    def points(self) -> list[Measurement]:
        """The runs that the verdicts rest on. Those of controls are most of all runs, and say nothing of a claim."""
        tests = (outcome for outcome in chain(*self._outcomes.values()) if not outcome.check.is_control)
        return [point for outcome in tests for point in chain(*outcome.measured.values())]

    def judge(self, runner: Runner, out: str | Path | None, further_files: Sequence[str] = ()) -> Verdicts:
        """No work begins if a file that the caller will write in ``out`` is someone else's."""
        if out is not None:
            if Path(out).exists() and not Path(out).is_dir():
                raise InputError(f"the output folder {out} is a file")
            refuse_foreign(Path(out, name) for name in [VERDICTS_NAME, *further_files])
            Path(out).mkdir(parents=True, exist_ok=True)
        with Session(runner) as session, expecting(self._examining), doing("preparing the checks"):
            arrived = list(self._verdicts(Measuring(session, self._seed)))
        verdicts = Verdicts(arrived, self._profile.name, self._seed, self._arguments)
        if out is not None:
            write_text(Path(out, VERDICTS_NAME), to_json(verdicts.to_dict(), indent=1) + "\n")
        return verdicts

    def _verdicts(self, measuring: Measuring) -> Iterator[ClaimVerdict]:
        claims = list(self.checks)
        # A wrong result comes again in the turn of the claim that it concerns.
        with expecting(lambda: math.nan), suppress(WrongResultError):
            measuring.expect(first := self._due(claims, 0))
            measuring.start(first)
            measuring.expect(self._due(claims, 1, 2))
        self._pass_stage(0, claims, measuring)  # nothing runs ahead of these, as a faulty simulator might never finish
        for place, claim in enumerate(claims, 1):
            with suppress(WrongResultError):
                measuring.start(self._due([claim], 1, 2))
            self._pass_stage(1, [claim], measuring)
            self._pass_stage(2, [claim], measuring, following=claims[place : place + 1])
            yield (verdict := ClaimVerdict.of(claim, self._outcomes[claim]))
            if measuring.session.runner.progress:
                say(f"{place} of {len(claims)}: {claim.id} is {verdict.verdict}")

    def _sound(self, claims: Iterable[Claim]) -> list[Claim]:
        return [claim for claim in claims if all(o.finding.verdict == "supported" for o in self._outcomes[claim])]

    def _due(self, claims: Iterable[Claim], *stages: int) -> list[Check]:
        return [c for claim in self._sound(claims) for c in self.checks[claim] if stage_of(c) in stages]

    def _pass_stage(
        self, stage: int, claims: Iterable[Claim], measuring: Measuring, following: Sequence[Claim] = ()
    ) -> None:
        """The workers make the runs of the ``following`` claims while this process examines."""
        due = {claim: self._due([claim], stage) for claim in self._sound(claims)}
        new = list({id(c): c for c in chain(*due.values()) if id(c) not in self._found}.values())
        has_proof = all(has_tested_proof(claim, self.checks[claim]) for claim in due)
        try:
            for doublings in count():
                measured = measuring.measure(new, 2**doublings)
                if not any(isinstance(c, Settle) for c in new):  # its time limit counts on all cores
                    measuring.start(self._due(following, 1, 2))
                self._examining.resume()
                with doing("examining the runs"), threadpool_limits(1):  # more would only fight the workers for cores
                    for c in new:
                        self._found[id(c)] = _outcome(c, measured, measuring, has_proof, doublings)
                        self._examining.done(0 if doublings else _guessed_seconds(c))
                if not (new := [c for c in new if c.wants_more_runs(self._found[id(c)].finding, doublings)]):
                    break
        except WrongResultError as error:
            failure = Finding("Independent check", "inconclusive", f"{error}.", is_control=True)
            for claim in due:
                self._outcomes[claim].append(Outcome(self.checks[claim][0], failure, {}))
        else:
            for claim, group in due.items():
                self._outcomes[claim][:0] = [self._found[id(c)] for c in group]


def _guessed_seconds(check: Check) -> float:
    return check.question.seconds / 2 if isinstance(check, Settle) else 0.03 if check.is_control else 0.1


def _outcome(check: Check, measured: Measured, measuring: Measuring, has_proof: bool, doublings: int) -> Outcome:
    if isinstance(check, Settle):
        return Outcome(check, *check.search(measuring.seed, measuring.session.runner))
    finding = check.conclude(own := {series: measured[series] for series in check.needs()})
    finding = leaving_order_open(finding) if has_proof else finding
    note = f" This took {2**doublings} times the runs that were planned." * (doublings > 0)
    return Outcome(check, replace(finding, summary=finding.summary + note), own)


def stage_of(check: Check) -> int:
    """A claim goes on to the next stage only if it has passed every check so far."""
    return int(check.is_slow_control) if check.is_control else 2


def measure(checks: Sequence[Check], seed: int, runner: Runner, multiple: int = 1) -> dict[Series, list[Measurement]]:
    """The runs that the checks need, or a multiple of them, for a study of the gate itself."""
    with Session(runner) as session:
        return Measuring(session, seed).measure(checks, multiple)
