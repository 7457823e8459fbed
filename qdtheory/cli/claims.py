"""The commands list, check and reproduce."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import qdtheory
from qdtheory.cli.options import Jobs, MaxDays, Out, Scheduler, Seed
from qdtheory.cli.output import JsonFlag, print_json
from qdtheory.defaults import MAX_DAYS, OUT, SEED

if TYPE_CHECKING:
    from qdtheory.claims.verdicts import Verdicts

Claims = Annotated[
    list[str] | None, typer.Argument(help="Claim ids, or Python files with claims.  [default: all installed]")
]
Profile = Annotated[str, typer.Option(metavar="quick|paper", help="How many sizes and runs.")]


def list_command(as_json: JsonFlag = False) -> None:
    """List the claims and the built-in problems."""
    from qdtheory.problems.catalogue import FAMILIES

    claims = [claim.to_dict() for claim in qdtheory.list_claims()]
    problems = [{"name": name, "summary": family.summary} for name, family in FAMILIES.items()]
    if as_json:
        print_json({"claims": claims, "problems": problems})
        return
    print("Claims", *(f"  {c['id']:<22}{c['title']} ({c['source']})" for c in claims), sep="\n")
    print("Problems", *(f"  {p['name']:<22}{p['summary']}" for p in problems), sep="\n")


def check_command(
    claims: Claims = None,
    profile: Profile = "quick",
    out: Out = Path(OUT),
    seed: Seed = SEED,
    jobs: Jobs = -1,
    scheduler: Scheduler = None,
    max_days: MaxDays = MAX_DAYS,
    as_json: JsonFlag = False,
) -> None:
    """Simulate afresh, and fail unless every claim is supported."""
    verdicts = qdtheory.check(
        claims, profile=profile, out=out, seed=seed, jobs=jobs, scheduler=scheduler, progress=True, max_days=max_days
    )
    _conclude(verdicts, out / "verdicts.json", as_json)


def reproduce_command(
    claims: Claims = None,
    profile: Profile = "quick",
    out: Out = Path(OUT),
    seed: Seed = SEED,
    jobs: Jobs = -1,
    scheduler: Scheduler = None,
    max_days: MaxDays = MAX_DAYS,
    redraw: Annotated[bool, typer.Option("--redraw", help="Use stored runs only; simulate nothing.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Test claims and write their figures, tables and report."""
    verdicts = qdtheory.reproduce(
        claims,
        profile=profile,
        out=out,
        seed=seed,
        jobs=jobs,
        scheduler=scheduler,
        progress=True,
        max_days=max_days,
        redraw=redraw,
    )
    _conclude(verdicts, out / "report.html", as_json)


def _conclude(verdicts: "Verdicts", written: Path, as_json: bool) -> None:
    if as_json:
        print_json(verdicts.to_dict())
    else:
        print(f"{verdicts}\nwrote {written}")
    raise typer.Exit(0 if verdicts.supported else 1)
