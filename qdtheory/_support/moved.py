"""Modules and names that a release told users to import, and where they are now."""

import importlib
import sys
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

_KINDS_OF_CHECK = ("comparisons", "controls", "factors", "filling", "inequality", "limit_law", "orderings")
MODULES = {
    "qdtheory.laws": "qdtheory.theory.laws",
    **{f"qdtheory.{folder}.shown": f"qdtheory.{folder}.main_figures" for folder in ("experiments", "paper_checks")},
    **{
        f"qdtheory.claims.{name}": "qdtheory.checks"
        for name in (*_KINDS_OF_CHECK, "small_sizes", "staircase", "finding")
    },
}
NAMES = {"Beside": "MeanTimes", "Follows": "RelativeScaling", "Refined": "TwoTermScaling"}


class _Moved(MetaPathFinder, Loader):
    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MODULES else None

    def exec_module(self, module: ModuleType) -> None:
        names = vars(importlib.import_module(MODULES[module.__name__]))
        renamed = {old: names[new] for old, new in NAMES.items() if new in names}
        vars(module).update({name: value for name, value in names.items() if name[0] != "_"}, **renamed)
        if not renamed:  # a module that moved as a whole stays one object under both names
            sys.modules[module.__name__] = sys.modules[MODULES[module.__name__]]


def serve_moved_modules() -> None:
    sys.meta_path.append(_Moved())
