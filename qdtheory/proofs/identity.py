"""Tells whether two states are equal, whatever Python objects an algorithm keeps them in."""

from collections.abc import Hashable, Iterator
from typing import Any

import numpy as np

from qdtheory._support.user_objects import is_shared

_ATOMS = {int, bool, str, bytes, type(None)}


class Identity:
    """Makes keys that are equal for equal states.

    Fractional numbers count to twelve digits, or else a rate that rises and falls again would never return to a state.

    Args:
        bits: If it is given, strings of this length count only by their numbers of ones.

    Attributes:
        strings: The strings of that length that the keys so far have met. Changing one changes its state.
    """

    def __init__(self, bits: int | None = None) -> None:
        self._bits = bits
        self.strings: list[Any] = []

    def of(self, part: Any) -> Hashable:
        """The key of a state, or of a part of one."""
        if type(part) in _ATOMS:
            return part  # type: ignore[no-any-return]
        if isinstance(part, list | tuple):
            return tuple(map(self.of, part))
        if isinstance(part, float):
            return part if part.is_integer() else f"{part:.12g}"
        if isinstance(part, np.ndarray | np.generic):
            return self._of_array(part)
        if isinstance(part, dict):
            return self.of(list(part.items()))
        if isinstance(part, set | frozenset):
            return frozenset(map(self.of, part))
        if is_shared(part):
            return id(part)
        _, *contents = part.__reduce_ex__(4)  # all that a copy is made from
        return self.of([list(item) if isinstance(item, Iterator) else item for item in contents])

    def _of_array(self, array: Any) -> Hashable:
        if array.ndim != 1 or array.dtype.kind not in "biu":
            return self.of(list(array) if array.ndim > 1 else array.tolist())
        if len(array) == self._bits and (ones := np.count_nonzero(array)) == np.count_nonzero(array == 1):
            self.strings.append(array)
            return "ones", ones
        return array.astype(np.int64, copy=False).tobytes()  # type: ignore[no-any-return]
