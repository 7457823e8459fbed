"""The commands export and merge."""

from pathlib import Path
from typing import Annotated

import typer

import qdtheory
from qdtheory.cli.options import Out
from qdtheory.cli.output import JsonFlag, print_json
from qdtheory.defaults import OUT


def export_command(
    store: Annotated[Path, typer.Argument(help="An output folder, or the store in it.")],
    csv: Annotated[Path, typer.Argument(help="The CSV file to write.")],
    as_json: JsonFlag = False,
) -> None:
    """Write every run in a store to a CSV file."""
    runs = qdtheory.export(store, csv)
    if as_json:
        print_json({"csv": str(csv), "runs": runs})
    else:
        print(f"wrote {runs:,} runs to {csv}")


def merge_command(
    sources: Annotated[list[Path], typer.Argument(help="Output folders, or the stores in them.")],
    out: Out = Path(OUT),
    as_json: JsonFlag = False,
) -> None:
    """Copy the runs of other stores into the one in DIR."""
    added = qdtheory.merge(sources, out=out)
    if as_json:
        print_json({"added": added})
    else:
        print(f"added {added:,} runs to {out}")
