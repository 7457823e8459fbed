"""The mean times of a sweep as a panel."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from qdtheory.errors import InputError
from qdtheory.plotting.panel import Curve, Panel
from qdtheory.sweeps.outputs.measurement import Measurement, values_of
from qdtheory.sweeps.outputs.result import Result


def means_panel(results: Sequence[Result], columns: Sequence[dict[str, Any]], over: str | None) -> Panel:
    if not results:
        raise InputError("an empty sweep has nothing to draw")
    points = [Measurement(result._plan, result._runs) for result in results]
    shared = [name for name in ("n", *points[0].variables) if all(name in point.variables for point in points)]
    over = over or next((name for name in shared if len(set(values_of(points, name))) > 1), "n")
    x, keys = values_of(points, over), list[str]()

    def levels(*names: str, with_x: bool = True) -> int:
        return len({(at * with_x, *(str(row.get(n)) for n in names)) for at, row in zip(x, columns, strict=True)})

    # A field that only follows the size, such as m = 3n, tells no two curves apart.
    names = dict.fromkeys(name for row in columns for name in row if name != over)
    for name in sorted(names, key=lambda name: levels(name, with_x=False)):
        is_text = any(isinstance(row.get(name), str) for row in columns) and name not in ("engine", "instance")
        has_curves = is_text and levels(*keys, with_x=False) < levels(*keys, name, with_x=False) < len(points)
        keys += [name] * (has_curves or levels(*keys, name) > levels(*keys))
    members = defaultdict(list)
    for place, row in enumerate(columns):
        members[", ".join(f"{name} = {row[name]}" for name in keys if row.get(name) is not None)].append(place)
    curves = [
        Curve.of(label or "mean", [x[i] for i in places], [points[i].log_interval() for i in places], "joined")
        for label, places in members.items()
    ]
    return Panel("", f"${over}$" if len(over) == 1 else over, "mean time", curves, log_x=min(x) > 0)
