"""The look of every figure: ACM widths, embedded fonts, and colours that survive grey print."""

import functools
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure
from matplotlib.mathtext import MathTextParser

from qdtheory._support.files import replacing
from qdtheory.errors import InputError

COLUMN_WIDTH = 3.33
PAGE_WIDTH = 7.0

# Okabe and Ito's palette. Markers vary with the colour, so no series is told apart by colour alone.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#000000", "#CC79A7", "#E69F00", "#56B4E9", "#777777", "#882255")
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "<", ">", "*")

_PARAMETERS: Any = {
    "font.family": "STIXGeneral",
    "mathtext.fontset": "stix",
    "font.size": 8,
    "axes.titlesize": 8.5,
    "axes.labelsize": 8,
    "xtick.labelsize": 7.5,
    "ytick.labelsize": 7.5,
    "legend.fontsize": 7,
    "legend.frameon": False,
    "legend.handlelength": 1.6,
    "legend.labelspacing": 0.25,
    "legend.columnspacing": 1.0,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "lines.linewidth": 0.9,
    "lines.markersize": 3.2,
    "pdf.fonttype": 42,
    "svg.hashsalt": "qdtheory",
    "ps.fonttype": 42,
    "savefig.dpi": 250,
}

# Dates and version strings would make two runs of one seed differ.
_METADATA: dict[str, dict[str, Any]] = {
    ".pdf": {"CreationDate": None, "Creator": "qdtheory", "Producer": None},
    ".png": {"Software": "qdtheory"},
    ".svg": {"Date": None, "Creator": "qdtheory"},
}


@contextmanager
def paper_style() -> Iterator[None]:
    """Draw and save inside this block. The user's own matplotlib settings return afterwards."""
    with mpl.rc_context():
        mpl.rcdefaults()
        mpl.rcParams.update(_PARAMETERS)
        yield


class _RememberingParser(MathTextParser):  # type: ignore[type-arg]
    def parse(self, s: str, dpi: float = 72, prop: Any = None, **options: Any) -> Any:
        return self._remembered(s, dpi, prop and prop.copy(), **options)

    @functools.lru_cache(4096)  # noqa: B019, as there is only one parser
    def _remembered(self, *arguments: Any, **options: Any) -> Any:
        return super().parse(*arguments, **options)


_PARSER = _RememberingParser("path")


def share_formulas(renderer: Any) -> None:
    """Each renderer would typeset every formula anew. Where matplotlib is built otherwise, it still does."""
    for holder in (renderer, getattr(renderer, "_text2path", renderer)):
        if getattr(getattr(holder, "mathtext_parser", None), "_output_type", None) == "vector":
            holder.mathtext_parser = _PARSER


class PaperFigure(Figure):
    """It keeps the paper's style wherever it is shown or saved, and its files depend on nothing else."""

    def draw(self, renderer: Any) -> None:
        share_formulas(renderer)
        with mpl.rc_context(_PARAMETERS):  # ticks are made only now
            super().draw(renderer)

    def savefig(self, fname: Any, **options: Any) -> None:
        suffix = Path(fname).suffix if isinstance(fname, str | os.PathLike) else ""
        kind = f".{options['format']}" if options.get("format") else suffix or ".png"
        with paper_style():
            super().savefig(fname, **{"metadata": _METADATA.get(kind.lower()), **options})


def save_figure(figure: Figure, path: Path) -> None:
    if path.suffix.lower() not in _METADATA:
        raise InputError(f"a figure's file must end in {', '.join(_METADATA)}, but is {path}")
    with replacing(path) as scratch:
        figure.savefig(scratch)
