"""Whole stores: reading, exporting and merging."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from qdtheory.errors import InputError
from qdtheory.formats import runs_csv
from qdtheory.runs import Runs
from qdtheory.sweeps.store import Entry, Store, store_path

if TYPE_CHECKING:
    import pandas as pd


def read_store(place: str | Path) -> Iterator[tuple[Entry, Runs]]:
    with Store(store_path(place), create=False) as store:
        for entry in sorted(store.entries(), key=_natural_order):
            if runs := store.load(entry.identity):
                yield entry, runs


def _natural_order(entry: Entry) -> tuple[str, int, str]:
    return entry.description["problem"], entry.description["n"], entry.identity


def stored_groups(place: str | Path) -> list[runs_csv.Group]:
    """``behaviour`` tells apart runs from other versions of the engines, a file or a user's function."""
    return [
        ({**entry.description, "seed": entry.seed, "behaviour": entry.behaviour}, runs)
        for entry, runs in read_store(place)
    ]


def load(out: str | Path) -> "pd.DataFrame":
    """Every run in a store, whichever version of qdtheory made it. ``out`` is the folder or the file."""
    return runs_csv.to_frame(stored_groups(out))


def export(out: str | Path, csv: str | Path) -> int:
    """Write every run in a store to a CSV file, and count them."""
    if Path(csv).suffix == ".sqlite" or Path(csv).resolve() == store_path(out).resolve():
        raise InputError(f"{csv} names a store; give the CSV file another name")
    groups = stored_groups(out)
    runs_csv.write_csv(Path(csv), groups)
    return sum(len(runs) for _, runs in groups)


def merge(sources: Iterable[str | Path], *, out: str | Path) -> int:
    """Copy the runs of other stores into the one under ``out``, and count the new ones."""
    places = [sources] if isinstance(sources, str | Path) else list(sources)
    contents = [item for place in places for item in read_store(place)]  # all are checked before any write
    with Store(store_path(out), create=True) as store:
        for entry, _ in contents:
            store.load(entry.identity)
        return sum(store.add(entry, runs) for entry, runs in contents)
