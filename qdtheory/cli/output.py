"""Printing shared by the commands."""

from typing import Annotated, Any

import typer

from qdtheory.files import to_json

JsonFlag = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]


def print_json(payload: dict[str, Any]) -> None:
    print(to_json(payload))
