"""Reads the arguments of the compiled ``rng`` as numpy does. A type that is not listed here does not compile."""

from typing import Any

import numpy as np
from numba import types
from numba.core.errors import TypingError
from numba.extending import overload, register_jitable

from qdtheory.engines.chains.objects import ALLOCATING

_INLINED = ALLOCATING | {"forceinline": True}


@register_jitable(**_INLINED)  # type: ignore[untyped-decorator]
def whole(number: Any) -> Any:
    """The number as an int64. In arithmetic, numba would make a float of an unsigned and a signed integer."""
    if not -(2.0**63) <= number <= 2.0**63 or (np.int64(number) < 0 < number):
        raise ValueError("rng got a number that does not fit an int64")
    return np.int64(number)


def extents(size: Any) -> Any:
    """None, an int64 or a tuple of integers."""


@overload(extents, jit_options=_INLINED, strict=False)  # type: ignore[untyped-decorator]
def _extents(size: Any) -> Any:
    if isinstance(size, types.Integer):
        return lambda size: whole(size)
    is_tuple = isinstance(size, types.BaseTuple) and all(isinstance(extent, types.Integer) for extent in size)
    if is_tuple or isinstance(size, types.NoneType):
        return lambda size: size
    raise TypingError(f"the size for rng must be an integer or a tuple of integers, not {size}")


def population(items: Any) -> Any:
    """An int64 for so many items, or else an array of them."""


@overload(population, jit_options=_INLINED, strict=False)  # type: ignore[untyped-decorator]
def _population(items: Any) -> Any:
    return (lambda items: whole(items)) if isinstance(items, types.Integer) else (lambda items: np.asarray(items))


def fits(dtype: Any, first: int, last: int) -> Any:
    """Whether this type of integers holds the whole range."""


@overload(fits, jit_options=_INLINED, strict=False)  # type: ignore[untyped-decorator]
def _fits(dtype: Any, first: Any, last: Any) -> Any:
    kind = getattr(dtype, "dtype", None) or {int: types.int64, bool: types.boolean}.get(getattr(dtype, "key", [0])[0])
    if not isinstance(kind, types.Integer | types.Boolean):
        raise TypingError(f"the dtype for rng.integers must be a type of integers, not {dtype}")
    least, most = (0, 1) if kind == types.boolean else (kind.minval, min(kind.maxval, 2**63 - 1))
    return lambda dtype, first, last: least <= first and last <= most
