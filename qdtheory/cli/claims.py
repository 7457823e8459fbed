"""The commands list, check and reproduce."""

from pathlib import Path
from typing import Annotated, Any

import typer

import qdtheory
from qdtheory._support.defaults import OUT, SEED
from qdtheory._support.lazy import LazyModule
from qdtheory.cli.options import COMPUTING, Json, Options, Out, command, flag, show

catalogue = LazyModule("qdtheory.problems.catalogue")
Claims = Annotated[
    list[str] | None,
    typer.Argument(
        help="Claim ids, 'headline', a group such as 'open-questions', or Python files with claims.  "
        "[default: all installed, but no group in the quick profile]"
    ),
]
Csv = Annotated[bool, typer.Option("--csv/--no-csv", help="Write the runs to runs.csv, as well as to the store.")]
_TESTING = [
    flag("profile", str, "Few sizes and runs, or enough for a paper.", "quick|paper", "quick"),
    flag("seed", int, "The seed from which all random numbers follow.", default=SEED),
    *COMPUTING,
]


def list_command(as_json: Json = False) -> None:
    """List the claims, and the built-in problems and algorithms."""
    claims = [claim.to_dict() for claim in qdtheory.list_claims()]
    problems = [{"name": name, "summary": family.summary} for name, family in catalogue.FAMILIES.items()]
    kinds = qdtheory.algorithms.BUILT_IN
    algorithms = [{"name": name, "summary": str(kind.__doc__).splitlines()[0]} for name, kind in kinds.items()]
    lines = ["Claims", *(f"  {c['id']:<22}{c['title']} ({c['source']})" for c in claims)]
    lines += ["Problems", *(f"  {p['name']:<22}{p['summary']}" for p in problems)]
    lines += ["Algorithms", *(f"  {a['name']:<22}{a['summary']}" for a in algorithms)]
    show({"claims": claims, "problems": problems, "algorithms": algorithms}, "\n".join(lines), as_json)


@command(options=_TESTING)
def check_command(claims: Claims = None, *, out: Out = Path(OUT), options: Options, as_json: Json = False) -> None:
    """Simulate afresh, and fail unless every claim is supported."""
    verdicts = qdtheory.check(claims, out=out, progress=True, **options)
    _conclude(verdicts.to_dict(), f"{verdicts}\nwrote {out / 'verdicts.json'}", as_json)


@command(options=[*_TESTING, flag("redraw", bool, "Use only the stored runs, and simulate nothing.")])
def reproduce_command(
    claims: Claims = None, *, out: Out = Path(OUT), options: Options, csv: Csv = True, as_json: Json = False
) -> None:
    """Test claims and write their figures, tables and report."""
    verdicts = qdtheory.reproduce(claims, out=out, progress=True, csv=csv, **options)
    _conclude(verdicts.to_dict(), f"{verdicts}\nwrote {out / 'report.html'}", as_json)


def _conclude(report: dict[str, Any], text: str, as_json: bool) -> None:
    show(report, text, as_json)
    raise typer.Exit(0 if report["supported"] else 1)
