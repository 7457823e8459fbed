"""Makes a user's numba functions as safe as their Python source.

By itself numba reads past the end of an array, lets integers wrap around, and never looks for Ctrl-C. It also goes on
using a global variable or a callee as it was when the function was compiled. This module finds the functions that are
a user's, and has them compiled with the checks of ``numba_internals.add_checks`` and from their present source.
"""

import weakref
from contextlib import AbstractContextManager
from typing import Any

from numba.core import event
from numba.extending import is_jitted

from qdtheory._support.compiled.jit import CompileListener
from qdtheory._support.compiled.numba_internals import add_checks
from qdtheory.problems.own.fingerprint import digest, is_users_code, reachable

_compiled_from: weakref.WeakKeyDictionary[Any, str] = weakref.WeakKeyDictionary()
"""The digest that each function had when it was last compiled here."""


def checking_numba() -> AbstractContextManager[Any]:
    """Opens a block in which each function of a user's that numba compiles gets the checks, and keeps them."""
    return event.install_listener("numba:compile", CompileListener(_check_if_users))  # type: ignore[no-any-return]


def _check_if_users(function: Any) -> None:
    if is_users_code(function):
        add_checks(function)


def recompile_outdated(item: Any, seen: dict[int, Any]) -> None:
    """Compiles the user's numba functions that an item refers to again, if they lack the checks or have changed.

    Args:
        seen: The objects that need no second look, by their ids. Those that this call inspects are added.
    """
    for function in list(filter(is_jitted, reachable(item, seen))):
        if is_users_code(function) and _compiled_from.get(function) != (now := digest(function)):
            add_checks(function)
            with checking_numba():
                function.recompile()
            _compiled_from[function] = now
