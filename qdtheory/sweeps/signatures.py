"""Shows the options of a setting in ``help()`` and in notebooks, in place of ``**options``."""

import inspect
from collections.abc import Callable
from typing import Any, Literal, TypeVar

from qdtheory.options import Option
from qdtheory.setting import OPTIONS, UNSET

Function = TypeVar("Function", bound=Callable[..., Any])
_TYPES = {"count": int | str, "real": float | str, "flag": bool}


def spelled_out(function: Function) -> Function:
    """Add every option of a setting to the signature that a function shows, ahead of its own keywords."""
    signature = inspect.signature(function)
    options = [
        inspect.Parameter(
            name, inspect.Parameter.KEYWORD_ONLY, default=UNSET.get(name, row.default), annotation=_type_of(row)
        )
        for name, row in OPTIONS.items()
        if name not in signature.parameters
    ]
    parameters = sorted([*options, *signature.parameters.values()], key=lambda parameter: parameter.kind)
    vars(function)["__signature__"] = signature.replace(parameters=parameters)
    return function


def _type_of(row: Option) -> Any:
    return Literal[*row.choices] if row.choices else _TYPES.get(row.kind, Any)
