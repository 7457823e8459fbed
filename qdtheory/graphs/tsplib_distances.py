"""TSPLIB's distance functions. The standard defines them in double precision, rounding included."""

import math
from collections.abc import Callable, Sequence

Point = Sequence[float]


def _nearest(x: float) -> int:
    return int(x + 0.5)


def _squared(p: Point, q: Point) -> float:
    return sum((a - b) * (a - b) for a, b in zip(p, q, strict=True))


def _euclidean(p: Point, q: Point) -> int:
    return _nearest(math.sqrt(_squared(p, q)))


def _ceiling(p: Point, q: Point) -> int:
    return math.ceil(math.sqrt(_squared(p, q)))


def _pseudo_euclidean(p: Point, q: Point) -> int:
    return math.ceil(math.sqrt(_squared(p, q) / 10))


def _manhattan(p: Point, q: Point) -> int:
    return _nearest(sum(abs(a - b) for a, b in zip(p, q, strict=True)))


def _maximum(p: Point, q: Point) -> int:
    return _nearest(max(abs(a - b) for a, b in zip(p, q, strict=True)))


def _radians(degrees_and_minutes: float) -> float:
    # Truncation and this short π are what the published optima were computed with.
    degrees = int(degrees_and_minutes)
    return 3.141592 * (degrees + 5 * (degrees_and_minutes - degrees) / 3) / 180


def _geographical(p: Point, q: Point) -> int:
    latitude_p, longitude_p, latitude_q, longitude_q = map(_radians, (*p, *q))
    across = math.cos(longitude_p - longitude_q)
    apart, together = math.cos(latitude_p - latitude_q), math.cos(latitude_p + latitude_q)
    cosine = ((1 + across) * apart - (1 - across) * together) / 2
    return int(6378.388 * math.acos(max(-1.0, min(1.0, cosine))) + 1)


DISTANCES: dict[str, Callable[[Point, Point], int]] = {
    "EUC_2D": _euclidean,
    "EUC_3D": _euclidean,
    "CEIL_2D": _ceiling,
    "ATT": _pseudo_euclidean,
    "MAN_2D": _manhattan,
    "MAN_3D": _manhattan,
    "MAX_2D": _maximum,
    "MAX_3D": _maximum,
    "GEO": _geographical,
}
