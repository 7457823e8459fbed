"""The command settle."""

from pathlib import Path
from typing import Annotated

import typer

import qdtheory
from qdtheory._support.defaults import OUT, SEED, SETTLE_SECONDS
from qdtheory.cli.options import COMPUTING, SETTING, Json, Options, Out, Seed, command, flag, show
from qdtheory.cli.simulate import Problem

_SEARCH = [
    flag("kind", str, "Default: theta.", "theta|O|omega"),
    flag("seconds", float, "The time to spend.", "S", SETTLE_SECONDS),
    flag("largest", int, "Try no larger size.", "N"),
    flag("vary", list[str], "A further variable that may grow, and its first value. May be repeated.", "NAME=VALUE"),
    flag("assume", list[str], 'What always holds of the variables, such as "k <= n/2". May be repeated.', "CONDITION"),
    flag("replay", bool, "Judge the stored runs again, and make no others."),
    *(parameter for parameter in COMPUTING if parameter.name != "max_days"),
]


@command(search=_SEARCH, options=SETTING)
def settle_command(
    problem: Problem,
    bound: Annotated[str, typer.Option(metavar="EXPR", help='Such as "n^2 log n".')],
    search: Options,
    options: Options,
    seed: Seed = SEED,
    out: Out = Path(OUT),
    as_json: Json = False,
) -> None:
    """Choose sizes and runs until a bound is supported or refuted.

    It starts at the size --n, by default 8. If the time is up first, the same command goes on from there.
    """
    found = qdtheory.settle(problem, bound, seed=seed, out=out, progress=True, **search, **options)
    show(found.to_dict(), found, as_json)
    raise typer.Exit(0 if found.verdict == "supported" else 1)
