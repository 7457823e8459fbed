"""Which column or attribute holds the weight. A choice is always noted, and a doubtful one is refused."""

import re
from collections.abc import Iterable, Mapping

from qdtheory.errors import InputError, option
from qdtheory.graphs.graph_builder import UNIT_WEIGHTS
from qdtheory.tables.text import excerpt

IDENTIFIER = re.compile(r"|#|id|key|index|row|nr|no\.?|edge[ _]?id|unnamed: \d+", re.IGNORECASE)
_NO_LENGTH = re.compile(r"year|date|time_?stamp|unix_?ts|label|name|type|class|group|colou?r", re.IGNORECASE)
# Generous on purpose: a column of "12 km" should be refused with its line, not overlooked.
_NUMBER_LIKE = re.compile(r"(?!\d{4}-\d\d-\d\d)[-+−(]?[$€£]?\s?[.,]?\d|[-+]?(nan|inf|infinity)$", re.I)


def looks_numeric(values: Iterable[str]) -> bool:
    verdicts = [_NUMBER_LIKE.match(value) is not None for value in values if value]
    return any(verdicts) and 2 * sum(verdicts) >= len(verdicts)


def choose_weight(columns: Mapping[str, Iterable[str]], weight: str | None, notes: list[str]) -> str | None:
    """The name of the weight among the columns other than an edge's ends, or None for unit weights."""
    if weight == UNIT_WEIGHTS:
        return None
    found = [name for name in columns if name.casefold() == (weight or "weight").strip().casefold()]
    if weight and not found:
        raise InputError(f"there is no weight column {excerpt(weight)}; edges have {_listed(columns)}")
    found = found or [name for name in columns if not IDENTIFIER.fullmatch(name) and looks_numeric(columns[name])]
    found = [weight] if weight and weight in found else found
    if len(found) > 1 or (not weight and any(map(_NO_LENGTH.fullmatch, found))):
        raise InputError(
            f"the weight could be in {_listed(found)}; choose a column with {option('weight', found[0])}, "
            f"or unit weights with {option('weight', UNIT_WEIGHTS)}"
        )
    notes += [f"weights are from column {excerpt(name)}" for name in found]
    if unused := [name for name in columns if name not in found]:
        notes.append(f"not used: {_listed(unused)}")
    return found[0] if found else None


def _listed(names: Iterable[str]) -> str:
    return ", ".join(map(excerpt, names))[:300] or "only their two ends"
