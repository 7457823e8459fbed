"""Whole stores: reading, exporting and merging."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from qdtheory.engines.runs import Runs
from qdtheory.errors import InputError
from qdtheory.sweeps.outputs import runs_csv
from qdtheory.sweeps.storage.blocks import checksum_of_rows
from qdtheory.sweeps.storage.database import Entry, Store, store_path
from qdtheory.sweeps.storage.identity import experiment_of
from qdtheory.sweeps.workers.repeats import agree
from qdtheory.tables.names import MADE_BY

if TYPE_CHECKING:
    import pandas as pd


def read_store(place: str | Path) -> Iterator[tuple[Entry, Runs]]:
    with Store(store_path(place), create=False) as store:
        yield from _contents(store)


def _contents(store: Store) -> Iterator[tuple[Entry, Runs]]:
    for entry in sorted(store.entries(), key=_natural_order):
        if runs := store.load(entry.identity):
            yield entry, runs


def _natural_order(entry: Entry) -> tuple[str, int, str]:
    return entry.description["problem"], entry.description["n"], entry.identity


def stored_groups(place: str | Path) -> list[runs_csv.Group]:
    return [({**e.description, "seed": e.seed, MADE_BY: e.made_by}, runs) for e, runs in read_store(place)]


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
    return runs_csv.to_frame(stored_groups(out))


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
    if Path(csv).suffix == ".sqlite" or Path(csv).resolve() == store_path(out).resolve():
        raise InputError(f"{csv} names a store; give the CSV file another name")
    groups = stored_groups(out)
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
    places = [sources] if isinstance(sources, str | Path) else list(sources)
    contents = [item for place in places for item in read_store(place)]  # all are checked before any write
    with Store(store_path(out), create=True) as store:
        held: dict[tuple[str, str], dict[str, tuple[Entry, Runs]]] = defaultdict(dict)
        for entry, runs in _contents(store):
            held[experiment_of(entry), entry.label][entry.identity] = entry, runs
        added = 0
        for entry, runs in contents:
            twins = held[experiment_of(entry), entry.label]
            if entry.identity in twins and not agree(runs, twins[entry.identity][1]):
                entry = _set_apart(entry, runs)
            for twin, theirs in twins.values():  # two releases keep their runs apart, but equal ones count once
                if twin.identity != entry.identity and _can_replace(twin, entry) and agree(runs, theirs):
                    runs = runs.take(~np.isin(runs.index, theirs.index))
            if len(runs):
                added += store.add(entry, runs)
                twins[entry.identity] = entry, store.load(entry.identity) or runs
        return added


def _set_apart(entry: Entry, runs: Runs) -> Entry:
    """The same code gave other runs in the other store, for a reason that neither has a record of."""
    label = f"{checksum_of_rows(runs):016x}"
    return entry._replace(identity=f"{label}:{entry.identity}", made_by=f"{entry.made_by.partition('-')[0]}-{label}")


def _can_replace(twin: Entry, entry: Entry) -> bool:
    """Runs that are retired must not take the place of runs that can be reused."""
    return not twin.origin or bool(twin.origin.hash)
