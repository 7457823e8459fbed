"""Runs every example in the README and the docs, page by page, in an empty folder.

A Python block that starts with a comment naming a file is saved as that file; so is such a TOML block.
Blocks that call make or pip are the installation, which .ci/run performs itself.
Building the site checks the links to headings, and that the reference has every public name.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from support import ROOT

import qdtheory

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SLOW_EXAMPLES = ("knapsack", "lost_front", "pyribs")
BLOCK = re.compile(r"^```(python|sh|toml)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def examples(page):
    blocks = BLOCK.findall(page.read_text(encoding="utf-8"))
    return [(kind, code) for kind, code in blocks if not re.search(r"^(make|pip) ", code, re.MULTILINE)]


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda page: page.name)
def test_examples_run(page, tmp_path):
    script = ["import pathlib, subprocess"]
    for kind, code in examples(page):
        if named := re.match(r"# (\w+\.(?:py|toml))\n", code):
            script.append(f"pathlib.Path({named[1]!r}).write_text({code!r}, encoding='utf-8')")
        else:
            script.append(code if kind == "python" else f"subprocess.run(['bash', '-ec', {code!r}], check=True)")
    (tmp_path / "examples.py").write_text("\n".join(script), encoding="utf-8")
    environment = os.environ | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "MPLBACKEND": "Agg",
    }
    done = subprocess.run(
        [sys.executable, "examples.py"], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-3000:]


@pytest.mark.parametrize(
    "file",
    [
        pytest.param(file, id=file.name, marks=[pytest.mark.slow] if file.stem in SLOW_EXAMPLES else [])
        for file in sorted((ROOT / "docs" / "examples").glob("*.py"))
    ],
)
def test_example_claims_are_supported(file):
    assert len(qdtheory.assert_supported(str(file))) == 1


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_resolve(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#\s]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_has_the_headline_rows_of_the_generated_table():
    def rows(page):
        return re.findall(r"^\|.* `([\w-]+)` (\|.*)$", page.read_text(encoding="utf-8"), re.MULTILINE)

    headlines = {claim.id for claim in qdtheory.list_claims() if claim.headline}
    expected = [(name, cells) for name, cells in rows(ROOT / "figures" / "table.md") if name in headlines]
    assert rows(ROOT / "README.md") == expected
    assert len(expected) == 4


def test_the_changelog_and_the_citation_have_this_version():
    assert f"\n## {qdtheory.__version__}\n" in (ROOT / "CHANGELOG.md").read_text(encoding="utf-8")
    assert f"\nversion: {qdtheory.__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")
