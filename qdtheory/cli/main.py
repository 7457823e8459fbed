"""Entry point. Commands reach the library through lazy imports, which keeps --help quick."""

import gc
import os
import sys
import traceback
import warnings
from contextlib import suppress
from typing import Annotated, Any

import typer

from qdtheory._support.interrupt import work_is_abandoned
from qdtheory._support.status import say, showing
from qdtheory._support.terminal import SPELL_OUT
from qdtheory._support.version import __version__
from qdtheory.cli.claims import check_command, list_command, reproduce_command
from qdtheory.cli.compare import compare_command
from qdtheory.cli.figure import figure_command
from qdtheory.cli.files import export_command, inspect_command, merge_command
from qdtheory.cli.fit import fit_command
from qdtheory.cli.options import CompletedLate
from qdtheory.cli.settle import settle_command
from qdtheory.cli.simulate import exact_command, run_command, sweep_command
from qdtheory.errors import QDTheoryError, WrongResultError

_BAD_INPUT, _OWN_FAULT, _INTERRUPTED, _CLOSED_PIPE = 2, 3, 130, 141

app = typer.Typer(
    help="Test runtime bounds statistically. The exit status is 0 if the work is done or the bound is supported, "
    "1 if it is not supported, 2 if the input or the machine is at fault, and 3 if qdtheory is.",
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _command in (
    *(list_command, reproduce_command, figure_command, check_command, run_command, exact_command),
    *(sweep_command, settle_command, fit_command, compare_command, inspect_command, export_command, merge_command),
):
    _kind = CompletedLate if "in_full" in vars(_command) else None
    app.command(_command.__name__.removesuffix("_command"), cls=_kind)(_command)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"qdtheory {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    pass


def _fail(message: str, status: int = _BAD_INPUT) -> int:
    with suppress(OSError):
        print("error:", " ".join(message.split()), file=sys.stderr, flush=True)
    return status


def _print_warning(message: Any, *details: Any, **more: Any) -> None:
    say(f"warning: {message}")


def _status() -> int:
    """Runs the command. Only a verdict gives the status 1."""
    try:
        with showing():
            status: int = app(sys.argv[1:] or ["--help"], prog_name="qdtheory", standalone_mode=False) or 0
        sys.stdout.flush()
    except (KeyboardInterrupt, typer.Abort):
        return _INTERRUPTED
    except BrokenPipeError:
        return _CLOSED_PIPE
    except SystemExit as stop:  # typer's answer to a closed pipe, or a call in the user's own code
        if isinstance(stop.__context__, BrokenPipeError):
            return _CLOSED_PIPE
        return _fail(f"your own code called sys.exit({stop.code!r})")
    except (QDTheoryError, OSError) as error:
        return _fail(str(error), _OWN_FAULT if isinstance(error, WrongResultError) else _BAD_INPUT)
    except MemoryError:
        return _fail("out of memory: use a smaller n, fewer runs or fewer jobs")
    except Exception as error:
        if hasattr(error, "format_message"):  # the parser's errors, whose class typer does not export
            return _fail(error.format_message())
        traceback.print_exc()
        return _fail("this was not foreseen, and is no verdict. The traceback shows where it happened", _OWN_FAULT)
    return status


def main() -> None:
    gc.set_threshold(50_000)  # imports and the compiler make many objects and little garbage
    warnings.showwarning = _print_warning
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors=SPELL_OUT)
    status = _status()
    if status == _INTERRUPTED:
        print("interrupted; with an output folder, the same command resumes", file=sys.stderr, flush=True)
    if status == _CLOSED_PIPE:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # Python would flush into the pipe once more
    if work_is_abandoned():
        sys.stdout.flush()
        os._exit(status)  # shutting down under a running compiler or solver can crash
    gc.freeze()  # spares a tenth of a second at the exit
    sys.exit(status)
