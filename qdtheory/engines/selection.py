"""The two hooks that make the bits kernel one algorithm or another."""

from typing import Any

from qdtheory.compiled.jit import hook
from qdtheory.compiled.pool import Pool
from qdtheory.compiled.stream import Stream


@hook
def pick(selection: Any, stream: Stream) -> int:
    """The slot of the next parent. Every selection has a field ``size``, which a new run sets to 0."""
    raise NotImplementedError


@hook
def offer(selection: Any, pool: Pool, feature: int) -> tuple[int, bool]:
    """The slot for the assessed child, or REJECTED; and whether the child may be progress, not a mere tie."""
    raise NotImplementedError
