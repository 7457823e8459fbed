"""qdtheory inspect"""

from pathlib import Path
from typing import Annotated

import typer

from qdtheory.cli.output import JsonFlag, print_json

FormatOption = Annotated[
    str | None,
    typer.Option(help="edgelist, tsplib, dimacs, steinlib, mtx, gml, graphml, pajek or orlib. Default: detect."),
]
WeightOption = Annotated[
    str | None, typer.Option(help="The weight column, by name or position; 'none' for unit weights.")
]
EncodingOption = Annotated[str | None, typer.Option(help="The file's encoding, such as cp1252.")]


def inspect_command(
    file: Annotated[Path, typer.Argument(help="A graph or an OR-Library set cover file.")],
    format: FormatOption = None,
    weight: WeightOption = None,
    encoding: EncodingOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Show how a file is read, without simulating."""
    from qdtheory.formats.graphs import inspect

    summary = inspect(file, format=format, weight=weight, encoding=encoding).to_dict()
    if as_json:
        print_json(summary)
        return
    remarks = [f"note: {note}" for note in summary.pop("notes")]
    remarks += [f"outside the paper's assumptions: {text}" for text in summary.pop("broken_assumptions", [])]
    if "mst_weight" in summary:
        summary["mst_weight"] = summary.pop("mst_weight_exact")
    print(*(f"{name:<12}{value}" for name, value in summary.items()), *remarks, sep="\n")
