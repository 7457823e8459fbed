"""The options and the printing that the commands share."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from qdtheory._support.defaults import MAX_DAYS
from qdtheory._support.files import to_json
from qdtheory._support.lazy import LazyModule
from qdtheory._support.status import clear
from qdtheory.errors import InputError, naming_flags
from qdtheory.options import Option

setting = LazyModule("qdtheory.setting")
Seed = Annotated[int, typer.Option(help="The seed from which all random numbers follow.")]
Out = Annotated[Path, typer.Option(metavar="DIR", help="The folder to write to.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
Options = dict[str, Any]
Command = Callable[..., None]


def flag(name: str, kind: Any, help: str, metavar: str | None = None, default: Any = None) -> inspect.Parameter:
    declared = typer.Option("--" + name.replace("_", "-"), metavar=metavar, help=help)
    annotation: Any = Annotated[kind | None if default is None else kind, declared]
    # The parser folds names to lower case, so L needs another.
    name = name if name.islower() else f"upper_{name.lower()}"
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation)


def _field_flag(row: Option) -> inspect.Parameter:
    """Values stay text, since ``grid`` reads lists and ranges from it."""
    if row.kind == "flag":
        return flag(row.name, bool, row.help)
    choices = f" One of {', '.join(row.choices)}." * bool(row.choices)
    default = f"  [default: {row.default}]" * (row.default is not None and "default" not in row.help)
    metavar = {"choice": "NAME", "count": "N", "real": "X"}.get(row.kind, "TEXT")
    return flag(row.name, str, row.help + choices + default, metavar)


def _setting_flags() -> list[inspect.Parameter]:
    return [_field_flag(row) for name, row in setting.OPTIONS.items() if row.help and name != "record"]


SETTING = [
    flag("parameter", list[str], "For your own problem or algorithm. --NAME VALUE says the same.", "NAME=VALUE"),
    flag("L", str, "The number of cells. It sets n to k*L - 1.", "N"),
]
"""``CompletedLate`` adds the flags of the problems and the algorithms."""
COMPUTING = [
    flag("jobs", int, "The number of processes, or -1 for all cores. Results do not depend on it.", default=-1),
    flag("scheduler", str, "Compute on this Dask scheduler.", "ADDRESS"),
    flag(
        "max_days", float, "Refuse work that is forecast to take more than this many processor days.", default=MAX_DAYS
    ),
]


def command(**groups: list[inspect.Parameter]) -> Callable[[Command], Command]:
    """Puts a group of flags in place of the parameter of its name, which receives those that have a value."""

    def decorate(function: Command) -> Command:
        @functools.wraps(function)
        def wrapper(**arguments: Any) -> None:
            for name, group in groups.items():
                given = {p.name: value for p in group if (value := arguments.pop(p.name)) is not None}
                given |= dict(map(_assignment, given.pop("parameter", ())))
                arguments[name] = {key[6:].upper() if key.startswith("upper_") else key: given[key] for key in given}
            with naming_flags():
                function(**arguments)

        own = (p.replace(kind=p.KEYWORD_ONLY) for p in inspect.signature(function).parameters.values())
        parameters = [parameter for p in own for parameter in groups.get(p.name, [p])]
        vars(wrapper)["__signature__"] = inspect.Signature(parameters)
        wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        if groups.get("options") is SETTING:
            vars(wrapper)["in_full"] = lambda: command(**groups | {"options": [*_setting_flags(), *SETTING]})(function)
        return wrapper

    return decorate


def _assignment(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise InputError(f"--parameter takes NAME=VALUE, not {text!r}")
    return name.strip().replace("-", "_"), value


class CompletedLate(TyperCommand):
    """A command that gets the flags of a setting only when it is called, since the problems load the compiler."""

    def make_context(self, *arguments: Any, **keywords: Any) -> Any:
        holder = typer.Typer(add_completion=False, rich_markup_mode=None)
        holder.command(cls=_WithParameters)(vars(self.callback)["in_full"]())
        return typer.main.get_command(holder).make_context(*arguments, **keywords)


class _WithParameters(TyperCommand):
    """A command that takes a flag it does not know for a parameter, if the problem or the algorithm is the user's."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        if not any(":" in word or word.lower().endswith(".toml") for word in args):
            return super().parse_args(ctx, args)
        known = {name for parameter in self.get_params(ctx) for name in parameter.opts}
        words, rewritten = list(reversed(args)), []
        while words:
            name, equals, value = (word := words.pop()).partition("=")
            if name.startswith("--") and name not in known and name != "--":
                has_value = bool(words) and not words[-1].startswith("--")
                word = f"--parameter={name[2:]}={value if equals else words.pop() if has_value else 'true'}"
            rewritten.append(word)
        return super().parse_args(ctx, rewritten)


def show(payload: dict[str, Any], text: object, as_json: bool) -> None:
    clear()
    print(to_json(payload) if as_json else text)
