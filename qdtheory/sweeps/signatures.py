"""Shows the fields of a setting in ``help()`` and in notebooks, which do not unpack a TypedDict as editors do."""

import inspect
from collections.abc import Callable
from typing import Any, TypeVar

from qdtheory.setting import FIELDS

Function = TypeVar("Function", bound=Callable[..., Any])


def spelled_out(keywords: type) -> Callable[[Function], Function]:
    def decorate(function: Function) -> Function:
        signature, only = inspect.signature(function), inspect.Parameter.KEYWORD_ONLY
        *declared, _ = signature.parameters.values()
        first, own = ([p for p in declared if (p.kind == only) == is_keyword] for is_keyword in (False, True))
        fields = [
            inspect.Parameter(name, only, default=FIELDS[name].default if name in FIELDS else None, annotation=kind)
            for name, kind in keywords.__annotations__.items()
        ]
        vars(function)["__signature__"] = signature.replace(parameters=[*first, *fields, *own])
        function.__annotations__ |= keywords.__annotations__
        return function

    return decorate
