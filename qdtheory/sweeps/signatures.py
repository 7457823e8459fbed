"""Shows the options of a setting in ``help()`` and in notebooks, in place of ``**options``."""

import inspect
from collections.abc import Callable
from typing import Any, Literal, TypeVar

from qdtheory.options import Option
from qdtheory.setting import OPTIONS, UNSET

Function = TypeVar("Function", bound=Callable[..., Any])
_TYPES = {"count": int | str, "real": float | str, "flag": bool}


def spelled_out(function: Function) -> Function:
    signature, only = inspect.signature(function), inspect.Parameter.KEYWORD_ONLY
    *declared, rest = signature.parameters.values()
    first, own = ([p for p in declared if (p.kind == only) == is_keyword] for is_keyword in (False, True))
    options = [
        inspect.Parameter(name, only, default=UNSET.get(name, row.default), annotation=_annotation(row))
        for name, row in OPTIONS.items()
        if name not in signature.parameters
    ]
    vars(function)["__signature__"] = signature.replace(parameters=[*first, *options, *own, rest])
    return function


def _annotation(row: Option) -> Any:
    literal: Any = Literal
    return literal[*row.choices] if row.choices else _TYPES.get(row.kind, Any)
