"""Entry point. Command modules import the library inside their functions, which keeps --help quick."""

import sys

import typer

from qdtheory.errors import QDTheoryError

app = typer.Typer(
    help="Test runtime bounds statistically. Exit status: 0 done or supported, 1 not supported, 2 bad input.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


@app.callback()
def _root() -> None:
    pass


def main() -> None:
    try:
        app(prog_name="qdtheory")
    except (QDTheoryError, OSError) as error:
        print("error:", " ".join(str(error).split()), file=sys.stderr)
        sys.exit(2)
