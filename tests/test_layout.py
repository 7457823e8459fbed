"""The layout that docs/architecture.md describes."""

import ast
import graphlib
import importlib
import re
import subprocess
import sys
import tomllib

import pytest
from support import ROOT

from qdtheory._support.source_digest import KERNEL_FOLDERS

PACKAGE = ROOT / "qdtheory"
ORDER = [
    *("errors", "instances", "options", "_support", "algorithms", "plotting", "tables", "graphs", "fitting"),
    *("comparing", "problems", "engines", "setting", "theory", "laws", "sweeps", "proofs", "checks", "claims", "cli"),
]
PUBLIC_MODULES = ("qdtheory", "qdtheory.algorithms", "qdtheory.checks")


def imports(path):
    """(module, name) for each import from qdtheory, also inside functions and through LazyModule.

    Imports for type checkers alone are left out, as they load nothing.
    """
    tree = ast.parse(path.read_text(encoding="utf-8"))
    tree.body = [node for node in tree.body if not ast.unparse(node).startswith("if TYPE_CHECKING") or node.orelse]
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("qdtheory"):
            yield from ((node.module, alias.name) for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from ((alias.name, "") for alias in node.names if alias.name.startswith("qdtheory"))
        elif isinstance(node, ast.Call) and (name := re.fullmatch(r"LazyModule\('(qdtheory.*)'\)", ast.unparse(node))):
            yield name[1], ""


def sources(part):
    return list((PACKAGE / part).rglob("*.py")) or [PACKAGE / f"{part}.py"]


def parts_used_by(part):
    used = {f"{module}.{name}" for path in sources(part) for module, name in imports(path)}
    if part == "tables":  # it reads bounds and makes samples, and knows nothing else of fitting
        used = {name for name in used if not name.startswith(("qdtheory.fitting.bounds", "qdtheory.fitting.sample"))}
    return {name.split(".")[1] for name in used}


def test_the_order_names_every_part():
    assert {path.stem for path in PACKAGE.iterdir() if not path.name.startswith("__")} == {*ORDER, "py"}


@pytest.mark.parametrize("part", ORDER)
def test_a_part_imports_only_from_those_before_it(part):
    allowed = ORDER[: ORDER.index(part) + 1] + [""] * (part == "cli")  # commands call the public API
    assert parts_used_by(part) - set(allowed) == set()


def test_no_modules_import_each_other_in_a_circle():
    names = {".".join(path.relative_to(ROOT).with_suffix("").parts): path for path in PACKAGE.rglob("*.py")}
    used = {name: {m for pair in imports(path) for m in (pair[0], ".".join(pair))} for name, path in names.items()}
    assert len(list(graphlib.TopologicalSorter(used).static_order())) >= len(names)


def test_help_and_fit_load_no_compiler():
    program = "import sys, qdtheory.cli.main, qdtheory.fitting.api; print(*{'numba', 'matplotlib'} & {*sys.modules})"
    assert subprocess.check_output([sys.executable, "-c", program], text=True).split() == []


def test_fitting_knows_nothing_of_quality_diversity():
    assert parts_used_by("fitting") <= {"errors", "_support", "tables", "plotting", "fitting"}
    words = re.compile(r"evaluations|behaviour|\bengine\b|\bgap\b.*\bratio\b")
    assert [path.name for path in sources("fitting") if words.search(path.read_text(encoding="utf-8"))] == []


def test_only_plotting_draws():
    drawing = re.compile(r"^from matplotlib|^import matplotlib|\bax\.\w+\(", re.MULTILINE)
    assert {part for part in ORDER for path in sources(part) if drawing.search(path.read_text("utf-8"))} == {"plotting"}


@pytest.mark.parametrize(
    "path", [*ROOT.glob("experiments/**/*.py"), *ROOT.glob("paper_checks/[!t]*.py")], ids=lambda p: p.name
)
def test_the_papers_claims_use_public_names_only(path):
    for module, name in imports(path):
        assert module in PUBLIC_MODULES
        assert name in importlib.import_module(module).__all__


def test_the_kernel_cache_is_named_after_all_compiled_code():
    decorators = {"kernel", "inline", "subroutine", "hook", "implements"}
    compiling = [path for path in PACKAGE.rglob("*.py") if decorators & {name for _, name in imports(path)}]
    assert compiling
    assert all(path.relative_to(PACKAGE).as_posix().startswith(KERNEL_FOLDERS) for path in compiling)


def test_every_folder_is_packaged():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    assert {".".join(path.parent.relative_to(ROOT).parts) for path in PACKAGE.rglob("*.py")} <= set(listed)
