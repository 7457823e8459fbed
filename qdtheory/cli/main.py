"""The entry point. It runs a command, and turns each way in which that can end into a message and an exit status."""

import gc
import os
import sys
import traceback
import warnings
from contextlib import suppress

import typer

from qdtheory._support.interrupt import work_is_abandoned
from qdtheory._support.status import say, showing
from qdtheory._support.text import SPELL_OUT
from qdtheory.cli.commands import app as app
from qdtheory.errors import QDTheoryError, WrongResultError

_BAD_INPUT, _OWN_FAULT, _INTERRUPTED, _CLOSED_PIPE = 2, 3, 130, 141


def _fail(message: str, status: int = _BAD_INPUT) -> int:
    """Print an error on one line, and return the exit status."""
    with suppress(OSError):
        print("error:", " ".join(message.split()), file=sys.stderr, flush=True)
    return status


def _run_command() -> int:
    """Run the command, and return its exit status. Only a verdict gives 1, so that scripts can rely on it."""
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
    """Run the program ``qdtheory``, and end the process."""
    gc.set_threshold(50_000)  # imports and the compiler make many objects and little garbage
    warnings.showwarning = lambda message, *details, **more: say(f"warning: {message}")
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors=SPELL_OUT)
    status = _run_command()
    if status == _INTERRUPTED:
        print("interrupted; with an output folder, the same command resumes", file=sys.stderr, flush=True)
    if status == _CLOSED_PIPE:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # Python would flush into the pipe once more
    if work_is_abandoned():
        sys.stdout.flush()
        os._exit(status)  # shutting down under a running compiler or solver can crash
    gc.freeze()  # spares a tenth of a second at the exit
    sys.exit(status)
