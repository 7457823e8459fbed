"""Only ``numba_internals`` uses parts of numba that are not public, so that a new release needs one module read."""

import ast
import pickle
import re

import numba
import pytest
from support import ROOT

from qdtheory._support.compiled.numba_internals import forget_pickled

INTERNALS = ROOT / "qdtheory/_support/compiled/numba_internals.py"
DOCUMENTED = re.compile(
    rf"numba(\.({'|'.join(numba.__all__)})|\.(carray|types|extending|config|version_info|core\.event)(\.[A-Za-z]\w*)*)?"
)
UNDOCUMENTED = {"_nrt", "no_cfunc_wrapper", "pipeline_class", "targetoptions", "overloads", "make_array"}
"""Options and attributes of numba's objects. Other private attributes are known by their underscore."""


def reaches(source):
    """The names in the source that are, or may be, among numba's insides."""
    tree, found, imported = ast.parse(source), set(), {}
    for node in ast.walk(tree):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            imported |= {alias.asname or alias.name: prefix + alias.name for alias in node.names}
    from_numba = {name: path for name, path in imported.items() if path.partition(".")[0] == "numba"}
    paths = set(from_numba.values())
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute):
            root, _, rest = ast.unparse(node).partition(".")
            if root in from_numba and re.fullmatch(r"[\w.]+", rest):
                paths.add(f"{from_numba[root]}.{rest}")
            is_private = re.match(r"_(?!_|replace$|fields$)", node.attr) and root not in ("self", "super()", "sys")
            if node.attr in UNDOCUMENTED or (is_private and from_numba):
                found.add(node.attr)
        elif isinstance(node, ast.keyword | ast.Constant):
            found |= UNDOCUMENTED & {node.arg if isinstance(node, ast.keyword) else node.value}
    return found | {path for path in paths if not DOCUMENTED.fullmatch(path)}


def test_no_other_module_reaches_into_numba():
    paths = (ROOT / "qdtheory").rglob("*.py")
    assert {path for path in paths if reaches(path.read_text(encoding="utf-8"))} == {INTERNALS}


@pytest.mark.parametrize(
    "source",
    [
        "from numba.core import cgutils",
        "from numba.np.unsafe.ndarray import to_fixed_tuple",
        "import numba; numba.core.errors.NumbaError",
        "import numba; numba.njit(f)._cache",
        "kernel(f, _nrt=True)",
        "options = {'_nrt': False}",
        "f.targetoptions.clear()",
    ],
)
def test_each_kind_of_reach_is_seen(source):
    assert reaches(source)


def test_a_function_is_built_anew_once_its_pickles_are_forgotten():
    function = numba.njit(lambda: 1)
    packed = pickle.dumps(function)
    assert pickle.loads(packed) is function
    forget_pickled()
    assert pickle.loads(packed) is not function
