"""The one way to put off an import. Each of pandas, matplotlib, numba and networkx takes 0.1 to 0.5 s to load.

``lazy_loader.load`` would not do here: its stand-in makes a package look loaded in ``sys.modules``, and is not safe if
two threads touch it first.
"""

import importlib
from typing import Any


class LazyModule:
    """Stands for a module, and imports it when one of its attributes is first read."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __getattr__(self, attribute: str) -> Any:
        if attribute.startswith("_"):  # pickle, doctest and help() probe for such names
            raise AttributeError(attribute)
        return getattr(importlib.import_module(self._name), attribute)
