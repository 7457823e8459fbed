"""Entry point. Commands reach the library through lazy imports, which keeps --help quick."""

import gc
import os
import sys
import warnings
from typing import Annotated, Any, NoReturn

import typer

from qdtheory._support.interrupt import work_is_abandoned
from qdtheory._support.status import say, showing
from qdtheory._support.version import __version__
from qdtheory.cli.claims import check_command, list_command, reproduce_command
from qdtheory.cli.files import export_command, inspect_command, merge_command
from qdtheory.cli.fit import fit_command
from qdtheory.cli.options import WithParameters
from qdtheory.cli.settle import settle_command
from qdtheory.cli.simulate import exact_command, run_command, sweep_command
from qdtheory.errors import QDTheoryError, WrongResultError

_INTERRUPTED = 130

app = typer.Typer(
    help="Test runtime bounds statistically. Exit status: 0 done or supported, 1 not supported, 2 bad input.",
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _command in (
    *(list_command, reproduce_command, check_command, run_command, exact_command),
    *(sweep_command, settle_command, fit_command, inspect_command, export_command, merge_command),
):
    app.command(_command.__name__.removesuffix("_command"), cls=WithParameters)(_command)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"qdtheory {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    pass


def _fail(message: str, status: int = 2) -> NoReturn:
    print("error:", " ".join(message.split()), file=sys.stderr)
    sys.exit(status)


def _print_warning(message: Any, *details: Any, **more: Any) -> None:
    say(f"warning: {message}")


def main() -> None:
    gc.set_threshold(50_000)  # imports and the compiler make many objects and little garbage
    warnings.showwarning = _print_warning
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # formulas must not crash a terminal without Unicode
            stream.reconfigure(errors="backslashreplace")
    try:
        with showing():
            status = app(sys.argv[1:] or ["--help"], prog_name="qdtheory", standalone_mode=False)
    except (KeyboardInterrupt, typer.Abort):
        status = _INTERRUPTED
    except WrongResultError as error:
        _fail(str(error), status=1)
    except (QDTheoryError, OSError) as error:
        _fail(str(error))
    except MemoryError:
        _fail("out of memory: use a smaller n, fewer runs or fewer jobs")
    except Exception as error:
        if not hasattr(error, "format_message"):  # the parser's errors, whose class typer does not export
            raise
        _fail(error.format_message())
    if status == _INTERRUPTED:
        print("interrupted; with an output folder, the same command resumes", file=sys.stderr, flush=True)
    if work_is_abandoned():
        sys.stdout.flush()
        os._exit(status or 0)  # shutting down under a running compiler or solver can crash
    gc.freeze()  # spares a tenth of a second at the exit
    sys.exit(status or 0)
