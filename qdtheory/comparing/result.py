"""What ``compare`` returns."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd

from qdtheory._support.lazy import LazyModule
from qdtheory._support.terminal import printable
from qdtheory.comparing import tables
from qdtheory.comparing.findings import Findings
from qdtheory.comparing.panels import panel_of, usual_kinds
from qdtheory.options import one_of
from qdtheory.plotting.panel import Width

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from qdtheory.plotting import drawing, figures
else:
    figures = LazyModule("qdtheory.plotting.figures")
    drawing = LazyModule("qdtheory.plotting.drawing")


class Comparison:
    """It prints as two tables and a few sentences."""

    def __init__(self, found: Findings, shown: Sequence[str] = ()) -> None:
        self._found, self._shown = found, shown or usual_kinds(found)

    def to_dict(self) -> dict[str, Any]:
        """What ``--json`` prints: the lists times, pairs, trends, best and notes."""
        return self._found.to_dict()

    def to_frame(self, table: str = "pairs") -> pd.DataFrame:
        """One of the lists pairs, times, trends and best."""
        return pd.json_normalize(self.to_dict()[one_of("table", table, ("pairs", "times", "trends", "best"))], sep="_")

    def to_markdown(self) -> str:
        return tables.as_markdown(self._found)

    def to_latex(self) -> str:
        return tables.as_latex(self._found)

    def figure(
        self,
        show: str | Sequence[str] = (),
        *,
        at: float | None = None,
        width: Width | None = None,
        labels: Mapping[str, str] | None = None,
    ) -> "Figure":
        """A figure for print.

        Args:
            show: The panels: means, medians, boxes, ratio, and finished. A sweep also has fitness, coverage and
                qd-score, IOHprofiler's logs have fitness, and a table has each column of ``history``.
            at: The size for the panels over time. By default it is the largest that all groups have.
            width: "column", "page" or inches.
            labels: Texts of the figure, and what should replace them.
        """
        kinds = [kind.strip() for names in ([show] if isinstance(show, str) else show) for kind in names.split(",")]
        return figures.figure_of(
            [panel_of(self._found, kind, at) for kind in kinds or self._shown], None, width, labels
        )

    def plot(self, show: str = "means", *, at: float | None = None, ax: "Axes | None" = None) -> "Axes":
        """One panel of ``figure``, on your axes and in your style."""
        return drawing.draw_titled(panel_of(self._found, show, at), ax)

    @printable
    def __repr__(self) -> str:
        return tables.as_text(self._found)

    def _repr_html_(self) -> str:
        return tables.as_html(self._found)
