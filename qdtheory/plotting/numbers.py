"""The numbers in figures: as CSV for people, and as JSON from which a figure can be drawn again."""

import csv
import io
import itertools
import json
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from qdtheory._support.files import csv_cell
from qdtheory._support.log_numbers import scientific
from qdtheory.errors import InputError
from qdtheory.plotting.panel import Curve, Panel

_FORMAT = "qdtheory figures 2"
_READABLE = ("qdtheory figures 1", _FORMAT)  # the first had no counts of stopped runs
_ARRAYS = ("x", "y", "low", "high")


def as_csv(panels: Iterable[tuple[str, Panel]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["panel", "title", "x_axis", "y_axis", "series", "role", "x", "y", "low", "high", "stopped"])
    for name, panel in panels:
        for curve in panel.curves:
            role = curve.role or curve.label
            shared = list(map(csv_cell, (name, panel.title, panel.x_label, panel.y_label, curve.series, role)))
            for x, *heights, stopped in itertools.zip_longest(curve.x, curve.y, curve.low, curve.high, curve.stopped):
                writer.writerow([*shared, f"{x:.8g}", *(_height(y, panel.log_y) for y in heights), stopped])
    return text.getvalue()


def _height(value: float | None, is_log: bool) -> str:
    if value is None or not math.isfinite(value):
        return ""
    if is_log and value > 700:
        return scientific(value, 8)
    return f"{math.exp(value) if is_log else value:.8g}"


def as_json(figures: Mapping[str, Sequence[Panel]]) -> str:
    """JSON has no infinity and no NaN, so those are written as text."""

    def plain(curve: Curve) -> dict[str, Any]:
        arrays = {name: [float(v) if math.isfinite(v) else str(v) for v in getattr(curve, name)] for name in _ARRAYS}
        return vars(curve) | arrays

    lines = (
        f"{json.dumps(name)}: {json.dumps([vars(p) | {'curves': list(map(plain, p.curves))} for p in panels])}"
        for name, panels in figures.items()
    )
    return f'{{"format": "{_FORMAT}", "figures": {{\n' + ",\n".join(lines) + "\n}}\n"


def from_json(text: str, source: str) -> dict[str, list[Panel]]:
    def curve(fields: dict[str, Any]) -> Curve:
        fields.update({name: list(map(float, fields[name])) for name in _ARRAYS})
        return Curve(**fields)

    try:
        content = json.loads(text)
        if content["format"] not in _READABLE:
            raise InputError(f"{source} has the format {content['format']!r}; a later qdtheory may read it")
        return {
            name: [Panel(**panel | {"curves": list(map(curve, panel["curves"]))}) for panel in panels]
            for name, panels in content["figures"].items()
        }
    except InputError:
        raise
    except (ValueError, TypeError, KeyError, AttributeError) as error:
        raise InputError(f"{source} is damaged, or qdtheory did not write it: {error!r}") from None
