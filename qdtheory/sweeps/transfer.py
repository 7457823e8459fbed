"""Reads, exports and merges whole stores."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from qdtheory.engines.runs import Runs
from qdtheory.errors import InputError
from qdtheory.sweeps import runs_csv
from qdtheory.sweeps.own_code import agree
from qdtheory.sweeps.reuse import experiment_of
from qdtheory.sweeps.store import FILE_NAME, Entry, open_store, to_block, without
from qdtheory.tables.names import MADE_BY

if TYPE_CHECKING:
    import pandas as pd


def load(out: str | Path) -> "pd.DataFrame":
    """Read every run in a store, whichever version of qdtheory made it.

    Args:
        out: An output folder, or the store in it.

    Returns:
        One row for each run. The column ``behaviour`` says which versions of the code and of the input made it.

    Example:
        >>> _ = qdtheory.run("onemax", n=8, runs=5, out="mine")
        >>> len(qdtheory.load("mine"))
        5
    """
    return runs_csv.to_frame(_groups_in(out))


def export(out: str | Path, csv: str | Path) -> int:
    """Write the table that ``load`` gives to a CSV file.

    Args:
        out: An output folder, or the store in it.
        csv: The file to write.

    Returns:
        The number of runs.

    Example:
        >>> _ = qdtheory.run("onemax", n=8, runs=5, out="mine")
        >>> qdtheory.export("mine", "all.csv")
        5
    """
    if Path(csv).suffix == ".sqlite" or Path(csv).resolve() == _store_path(out).resolve():
        raise InputError(f"{csv} names a store; give the CSV file another name")
    groups = _groups_in(out)
    runs_csv.write_csv(Path(csv), groups)
    return sum(len(runs) for _, runs in groups)


def merge(sources: Iterable[str | Path], *, out: str | Path) -> int:
    """Copy the runs of other stores into one. A run that it already holds is not copied again.

    Args:
        sources: Output folders, or the stores in them.
        out: The folder whose store receives the runs.

    Returns:
        The number of new runs.

    Example:
        >>> _ = qdtheory.run("onemax", n=8, runs=5, out="a"), qdtheory.run("onemax", n=8, runs=7, out="b")
        >>> qdtheory.merge(["a", "b"], out="all")
        7
    """
    places = [sources] if isinstance(sources, str | Path) else sources
    contents = [item for place in places for item in read_store(place)]  # all are checked before any write
    with open_store(_store_path(out), create=True) as store:
        # Twins are entries of one experiment on one input, such as two releases write.
        groups: dict[tuple[str, str], dict[str, tuple[Entry, Runs]]] = defaultdict(dict)
        for entry, runs in read_store(out):
            groups[experiment_of(entry), entry.label][entry.identity] = entry, runs
        added = 0
        for entry, runs in contents:
            twins = groups[experiment_of(entry), entry.label]
            if entry.identity in twins and not agree(runs, twins[entry.identity][1]):
                entry = _set_apart(entry, runs)
            for twin, theirs in twins.values():
                # Equal runs count once, but retired ones must not take the place of those that can be reused.
                if twin.identity != entry.identity and (not twin.origin or twin.origin.hash) and agree(runs, theirs):
                    runs = without(runs, theirs)
            if runs:
                added += store.add(entry, runs)
                twins[entry.identity] = entry, Runs.join(store.load(entry.identity))
        return added


def read_store(place: str | Path) -> list[tuple[Entry, Runs]]:
    """Read each entry of a store with its runs, ordered by problem and size."""
    with open_store(_store_path(place), create=False) as store:
        entries = sorted(store.entries(), key=lambda e: (e.description["problem"], e.description["n"], e.identity))
        return [(entry, Runs.join(parts)) for entry in entries if (parts := store.load(entry.identity))]


def _groups_in(place: str | Path) -> list[runs_csv.Group]:
    return [({**e.description, "seed": e.seed, MADE_BY: e.made_by}, runs) for e, runs in read_store(place)]


def _store_path(place: str | Path) -> Path:
    """The store in an output folder, or the file itself."""
    path = Path(place)
    return path if path.is_file() or path.suffix == ".sqlite" else path / FILE_NAME


def _set_apart(entry: Entry, runs: Runs) -> Entry:
    """Give a label of their own to runs that differ from those of the same code, for a reason that no store records."""
    label = hashlib.sha256(to_block(runs)).hexdigest()[:16]
    return entry._replace(identity=f"{label}:{entry.identity}", made_by=f"{entry.made_by.partition('-')[0]}-{label}")
