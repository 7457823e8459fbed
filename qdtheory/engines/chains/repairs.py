"""Mends two faults of numba (up to 0.68 at least) that ordinary algorithms run into. Correct code is not affected."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from numba.core import ir, ir_utils
from numba.core.compiler_lock import global_compiler_lock
from numba.cpython.listobj import ListInstance

_resize = ListInstance.resize


@contextmanager
def with_repairs() -> Iterator[None]:
    """Under the compiler's lock, so that no other code in this process is compiled with them."""
    with global_compiler_lock:
        ir_utils.remove_dead_extensions.update({ir.SetItem: _keep_store, ir.Assign: _keep_store})
        ListInstance.resize = _clear_and_resize
        try:
            yield
        finally:
            ListInstance.resize = _resize
            del ir_utils.remove_dead_extensions[ir.SetItem], ir_utils.remove_dead_extensions[ir.Assign]


def _keep_store(statement: Any, live: set[str], live_or_aliased: set[str], *others: Any) -> Any:
    """In a function with a list comprehension, numba would silently drop the store in ``for y in ys: y[0] = 1``."""
    if isinstance(statement, ir.SetItem):
        live_or_aliased.add(statement.target.name)
    elif isinstance(statement.value, ir.Expr) and statement.value.op == "inplace_binop":
        live_or_aliased.add(statement.value.lhs.name)
    return statement


def _clear_and_resize(items: Any, size: Any) -> None:
    """After ``pop(i)`` on a list of arrays, the next ``append`` would free the last array, which is still in use."""
    with items._builder.if_then(items._builder.icmp_signed("<", size, items.size)):
        items.zfill(size, items.size)
    _resize(items, size)
