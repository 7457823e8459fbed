import importlib
import sys
import textwrap
import warnings

import pytest

import qdtheory
from qdtheory.sweeps import reuse


class Project:
    """A user's folder. Its file study.py defines SETTINGS."""

    def __init__(self, folder):
        self.folder, self.said = folder, []

    def write(self, files):
        for name, text in files.items():
            (self.folder / name).parent.mkdir(exist_ok=True)
            (self.folder / name).write_text(textwrap.dedent(text))

    def edit(self, name, old, new):
        text = (self.folder / name).read_text()
        assert old in text
        self.write({name: text.replace(old, new)})

    def forget(self):
        """Leaves of the user's code what a new process would have."""
        folder = str(self.folder)
        for name, module in list(sys.modules.items()):
            places = [vars(module).get("__file__") or "", *vars(module).get("__path__", ())] if module else []
            if any(str(place).startswith(folder) for place in places):
                del sys.modules[name]
        importlib.invalidate_caches()
        reuse._read_by.clear()

    def load(self):
        self.forget()
        return importlib.import_module("study")

    def sweep(self, settings=None, **options):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            results = qdtheory.sweep(settings or self.load().SETTINGS, **{"runs": 20, "out": "out"} | options)
        self.said = [str(warning.message) for warning in caught if warning.category is UserWarning]
        return results

    def missing(self, **options):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return qdtheory.forecast(self.load().SETTINGS, **{"runs": 20, "out": "out"} | options).new_runs


@pytest.fixture
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)  # Python's own cache misses an edit within a second
    yield (project := Project(tmp_path))
    project.forget()


@pytest.fixture
def without_repeats(monkeypatch):
    """As with an edit that changes none of the runs that are repeated."""
    monkeypatch.setattr(reuse.Reuse, "_can_afford", lambda *call: False)


@pytest.fixture
def with_long_runs(monkeypatch):
    monkeypatch.setattr(reuse, "_SECONDS", -1.0)
    monkeypatch.setattr(reuse, "_SHARE", -1.0)
