"""Builds the parser from the functions of the commands, and has the flags that several commands share.

typer makes a flag of each parameter of a function. Most of our flags are only passed on to the library, so commands
take them in *groups*: a list of `Flag` stands in for one parameter, which then receives a dict of keywords.
"""

import functools
import inspect
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import typer
from typer.core import TyperCommand

from qdtheory._support.defaults import MAX_DAYS
from qdtheory._support.lazy import LazyModule
from qdtheory._support.version import __version__
from qdtheory.errors import InputError, naming_flags

setting = LazyModule("qdtheory.setting")

Seed = Annotated[int, typer.Option(help="The seed from which all random numbers follow.")]
Out = Annotated[Path, typer.Option(metavar="DIR", help="The folder to write to.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
Options = dict[str, Any]
Command = Callable[..., None]
Repeated = list[str]
"""The type of a flag that may be given several times."""

_Typer = functools.partial(typer.Typer, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
app = _Typer(context_settings={"help_option_names": ["-h", "--help"]})


def _print_version(asked: bool) -> None:
    if asked:
        print(f"qdtheory {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Test runtime bounds statistically. The exit status is 0 if the work is done or the bound is supported, 1 if it
    is not supported, 2 if the input or the machine is at fault, and 3 if qdtheory is."""


class Flag(NamedTuple):
    """A flag that becomes the keyword ``name``. Without a default, it is passed on only if the user gives it."""

    name: str
    help: str
    metavar: str | None = None
    kind: Any = str
    default: Any = None

    def as_parameter(self) -> inspect.Parameter:
        """Describe it as typer expects. The parser folds the names of parameters to lower case, as for --L."""
        help = f"{self.help} May be repeated." if self.kind is Repeated else self.help
        declared = typer.Option("--" + self.name.replace("_", "-"), metavar=self.metavar, help=help)
        annotation: Any = Annotated[self.kind, declared]
        return inspect.Parameter(
            self.name.lower(), inspect.Parameter.KEYWORD_ONLY, default=self.default, annotation=annotation
        )


JOBS = [
    Flag("jobs", "The number of processes, or -1 for all cores. Results do not depend on it.", kind=int, default=-1),
    Flag("scheduler", "Compute on this Dask scheduler.", "ADDRESS"),
]
COMPUTING = [
    *JOBS,
    Flag("max_days", "Refuse work that is forecast to take more than this many processor days.", None, float, MAX_DAYS),
]


def setting_flags() -> Iterator[Flag]:
    """Make a flag for each option of the problems and the algorithms. That loads the compiler, and so has to wait.

    Values stay text, since ``grid`` reads lists and ranges from it.
    """
    for name, option in setting.OPTIONS.items():
        if not option.help or name == "record":
            continue
        help = option.help
        if option.kind == "flag":
            yield Flag(name, help, kind=bool)
            continue
        if option.choices:
            help += f" One of {', '.join(option.choices)}."
        if option.default is not None and "default" not in option.help:
            help += f"  [default: {option.default}]"
        yield Flag(name, help, {"choice": "NAME", "count": "N", "real": "X"}.get(option.kind, "TEXT"))
    yield Flag("parameter", "For your own problem or algorithm. --NAME VALUE says the same.", "NAME=VALUE", Repeated)
    yield Flag("L", "The number of cells. It sets n to k*L - 1.", "N")


def command(**groups: Iterable[Flag] | Callable[[], Iterable[Flag]]) -> Callable[[Command], None]:
    """Register a function NAME_command as the command NAME. A group is a list of flags, or a function for one.

    The list of commands needs only the name and the docstring. The flags are made once the command is called.
    """

    def register(function: Command) -> None:
        class Deferred(TyperCommand):
            def make_context(self, *arguments: Any, **keywords: Any) -> Any:
                flags = {name: list(group() if callable(group) else group) for name, group in groups.items()}
                holder = _Typer()
                holder.command(cls=_WithParameters)(_with_flags(function, flags))
                return typer.main.get_command(holder).make_context(*arguments, **keywords)

        app.command(function.__name__.removesuffix("_command"), cls=Deferred, help=function.__doc__)(lambda: None)

    return register


def _with_flags(function: Command, groups: dict[str, list[Flag]]) -> Command:
    """Wrap a function so that typer sees a parameter for each flag, where the function has one for each group."""

    @functools.wraps(function)
    def wrapper(**arguments: Any) -> None:
        for name, group in groups.items():
            given = {flag.name: value for flag in group if (value := arguments.pop(flag.name.lower())) is not None}
            for text in given.pop("parameter", ()):
                key, equals, value = text.partition("=")
                if not equals:
                    raise InputError(f"--parameter takes NAME=VALUE, not {text!r}")
                given[key.strip().replace("-", "_")] = value
            arguments[name] = given
        with naming_flags():
            function(**arguments)

    parameters: list[inspect.Parameter] = []
    for name, own in inspect.signature(function).parameters.items():
        parameters += map(Flag.as_parameter, groups[name]) if name in groups else [own.replace(kind=own.KEYWORD_ONLY)]
    vars(wrapper)["__signature__"] = inspect.Signature(parameters)
    wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return wrapper


class _WithParameters(TyperCommand):
    """A command that reads an unknown --NAME VALUE as --parameter NAME=VALUE, if it runs code of the user's own.

    Such code is named as FILE.py:NAME, or in a TOML file. Otherwise an unknown flag is a typing error.
    """

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        known = {name for parameter in self.get_params(ctx) for name in parameter.opts}
        if "--parameter" in known and any(":" in word or word.lower().endswith(".toml") for word in args):
            words, args = list(args), []
            while words:
                word = words.pop(0)
                name, equals, value = word.partition("=")
                if name.startswith("--") and name not in (*known, "--"):
                    if not equals:
                        value = words.pop(0) if words and not words[0].startswith("--") else "true"
                    word = f"--parameter={name[2:]}={value}"
                args.append(word)
        return super().parse_args(ctx, args)
