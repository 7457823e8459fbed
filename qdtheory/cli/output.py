"""Printing shared by the commands."""

import json
import math
from decimal import Decimal
from typing import Annotated, Any

import typer

JsonFlag = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]


def print_json(payload: dict[str, Any]) -> None:
    print(json.dumps(_without_infinities(payload), allow_nan=False))


def _without_infinities(value: Any) -> Any:
    """JSON has no NaN or infinity; they become null."""
    if isinstance(value, dict):
        return {key: _without_infinities(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_without_infinities(item) for item in value]
    if isinstance(value, Decimal):
        return _without_infinities(float(value))
    return None if isinstance(value, float) and not math.isfinite(value) else value
