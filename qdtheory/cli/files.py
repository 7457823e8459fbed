"""The commands inspect, export and merge, which work on files and simulate nothing."""

from pathlib import Path
from typing import Annotated

import typer

import qdtheory
from qdtheory._support.defaults import OUT
from qdtheory.cli.options import Json, Options, Out, command, flag, show

_FORMATS = "edgelist, tsplib, dimacs, steinlib, mtx, gml, graphml, pajek or orlib. Default: detect."
_WEIGHT, _ENCODING = "The column of weights; none for unit weights.", "The text encoding of the file."


@command(options=[flag("format", str, _FORMATS), flag("weight", str, _WEIGHT), flag("encoding", str, _ENCODING)])
def inspect_command(
    file: Annotated[Path, typer.Argument(help="A graph or an OR-Library set cover file.")],
    options: Options,
    as_json: Json = False,
) -> None:
    """Show how a file is read, without simulating."""
    summary = qdtheory.inspect(file, **options).to_dict()
    facts = dict(summary)
    remarks = [f"note: {note}" for note in facts.pop("notes")]
    remarks += [f"outside the paper's assumptions: {text}" for text in facts.pop("broken_assumptions", [])]
    if "mst_weight" in facts:
        facts["mst_weight"] = facts.pop("mst_weight_exact")
    show(summary, "\n".join([*(f"{name:<12}{value}" for name, value in facts.items()), *remarks]), as_json)


def export_command(
    store: Annotated[Path, typer.Argument(help="An output folder, or the store in it.")],
    csv: Annotated[Path, typer.Argument(help="The CSV file to write.")],
    as_json: Json = False,
) -> None:
    """Write every run in a store to a CSV file."""
    runs = qdtheory.export(store, csv)
    show({"csv": str(csv), "runs": runs}, f"wrote {runs:,} runs to {csv}", as_json)


def merge_command(
    sources: Annotated[list[Path], typer.Argument(help="Output folders, or the stores in them.")],
    out: Out = Path(OUT),
    as_json: Json = False,
) -> None:
    """Copy the runs of other stores into the one in DIR."""
    added = qdtheory.merge(sources, out=out)
    show({"added": added}, f"added {added:,} runs to {out}", as_json)
