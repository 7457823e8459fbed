"""What ``sweep`` returns."""

from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qdtheory.formats import runs_csv
from qdtheory.results import Result

if TYPE_CHECKING:
    import pandas as pd

_MEASURES = ("runs", "censored", "mean", "stderr", "log10_mean")


class Sweep(Sequence[Result]):
    """The results of several settings, in the order given."""

    def __init__(self, results: Sequence[Result]) -> None:
        self._results = list(results)

    def __getitem__(self, index: Any) -> Any:
        return self._results[index]

    def __iter__(self) -> Iterator[Result]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    def _groups(self) -> list[runs_csv.Group]:
        """Two graphs, tables or functions can look alike in every column; ``instance`` then tells them apart."""
        groups, seen = [result._group() for result in self], Counter[str]()
        numbers = []
        for shared, _ in groups:
            seen[repr(shared)] += 1
            numbers.append(seen[repr(shared)])
        if max(numbers) == 1:
            return groups
        return [({**shared, "instance": f"#{n}"}, runs) for (shared, runs), n in zip(groups, numbers, strict=True)]

    def to_frame(self) -> "pd.DataFrame":
        """One row a run, ready for ``fit``."""
        return runs_csv.to_frame(self._groups())

    def to_csv(self, path: str | Path) -> None:
        runs_csv.write_csv(Path(path), self._groups())

    def to_iohprofiler(self, folder: str | Path) -> None:
        """Needs ``record=True``."""
        from qdtheory.traces import export_traces

        export_traces(folder, [(result._plan, result._runs) for result in self])

    def to_dict(self) -> dict[str, Any]:
        settings = [{**result._group()[0], **{name: getattr(result, name) for name in _MEASURES}} for result in self]
        return {"runs": sum(result.runs for result in self), "settings": settings}

    def summary(self) -> "pd.DataFrame":
        """One row a setting, with the fields that vary."""
        import pandas as pd

        settings = pd.DataFrame([shared for shared, _ in self._groups()])
        varying = [name for name in settings if name == "n" or settings[name].nunique(dropna=False) > 1]
        return settings[varying].assign(**{name: [getattr(result, name) for result in self] for name in _MEASURES})

    def __repr__(self) -> str:
        return str(self.summary().to_string(index=False, max_rows=60, na_rep=""))

    def _repr_html_(self) -> str:
        return str(self.summary().to_html(index=False, max_rows=60, na_rep=""))
