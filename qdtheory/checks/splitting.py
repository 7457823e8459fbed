"""Takes apart a series that holds several curves, such as a grid over sizes and two problems."""

from collections import defaultdict
from collections.abc import Hashable

from qdtheory.checks.base import Series
from qdtheory.problems.catalogue import original
from qdtheory.setting import FIELDS, Setting


def curves_of(series: Series, over: str) -> list[Series]:
    """One series for each combination of the fields that are crossed with ``over``; else the series itself."""
    at_size: dict[object, list[Setting]] = defaultdict(list)
    for setting in series.settings:
        at_size[getattr(setting, over, None)].append(setting)
    crossed = [name for name in FIELDS if any(len({_value(s, name) for s in same}) > 1 for same in at_size.values())]
    curves: dict[tuple[Hashable, ...], list[Setting]] = defaultdict(list)
    for setting in series.settings:
        curves[tuple(_value(setting, name) for name in crossed)].append(setting)
    if len(curves) == 1 or len(at_size) == 1 or any(len(curve) != len(at_size) for curve in curves.values()):
        return [series]
    return [
        Series(", ".join([series.label, *(_named(curve[0], name, place) for name in crossed)]), curve, series.runs)
        for place, curve in enumerate(curves.values(), 1)
    ]


def _value(setting: Setting, name: str) -> Hashable:
    value = original(getattr(setting, name))
    return value if isinstance(value, Hashable) else id(value)


def _named(setting: Setting, name: str, place: int) -> str:
    value = getattr(setting, name)
    if isinstance(value, float):
        return f"{name} = {value:g}"
    text = str(getattr(value, "__name__", value))
    return f"{name} = {text}" if len(text) <= 40 and "<" not in text else f"{name} {place}"
