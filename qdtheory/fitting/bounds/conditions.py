"""What a theorem assumes of its variables, such as m ≥ n or k ≤ n/2."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qdtheory.errors import InputError
from qdtheory.fitting.bounds import Bound, parse_bound
from qdtheory.fitting.bounds.expression import Floats, Node, evaluate
from qdtheory.fitting.bounds.notation import setting_text

# The group captures the signs for "at most", and is empty for the others.
_SIGN = re.compile(r"(<=?|≤|\\leq?(?![a-z]))|>=?|≥|\\geq?(?![a-z])")


@dataclass(frozen=True)
class Condition:
    """An inequality between two formulas. Orders of growth hide constant factors, so < says no more than ≤."""

    smaller: Bound
    larger: Bound

    @property
    def text(self) -> str:
        return f"{self.smaller.text} ≤ {self.larger.text}"

    @property
    def variables(self) -> tuple[str, ...]:
        return (*self.smaller.variables, *self.larger.variables)

    def holds(self, values: Mapping[str, Any]) -> NDArray[np.bool_]:
        """Say for each setting whether it meets the condition."""
        return evaluate(Node("-", (self.larger.tree, self.smaller.tree)), values).sign >= 0

    def check(self, values: Mapping[str, Floats]) -> None:
        """Raise an error if some setting breaks the condition."""
        if missing := [name for name in self.variables if name not in values]:
            raise InputError(f"{self.text} is assumed, but {missing[0]} is no variable of this fit")
        if (broken := ~self.holds(values)).any():
            place = setting_text({name: values[name] for name in self.variables}, broken)
            raise InputError(f"{self.text} is assumed, but the data have {place}; leave out such settings")


def parse_conditions(texts: str | Sequence[str] | None, names: Collection[str] = ()) -> tuple[Condition, ...]:
    """Read inequalities such as "m >= n" and "2 <= k <= n/2"."""
    conditions = []
    for text in [texts] if isinstance(texts, str) else texts or ():
        if not isinstance(text, str) or not _SIGN.search(text):
            raise InputError(f"cannot read the assumption {text!r}; write it like m >= n or k <= n/2")
        formulas = [parse_bound(part, names) for part in _SIGN.split(text)[::2]]
        for sign, pair in zip(_SIGN.findall(text), pairwise(formulas), strict=True):
            conditions.append(Condition(*(pair if sign else reversed(pair))))
    return tuple(conditions)
