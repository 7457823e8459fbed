"""Settings for Sphinx, which ``make docs`` runs."""

import re
from pathlib import Path
from typing import Any

from docutils import nodes
from latex2mathml.converter import convert

import qdtheory

project, release, copyright = "qdtheory", qdtheory.__version__, "the qdtheory developers"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
default_role = "literal"
autodoc_typehints = "description"
autodoc_typehints_description_target = "documented"
html_theme, html_title = "furo", "qdtheory"
html_static_path = html_css_files = ["site.css"]
html_math_renderer = "mathml"  # browsers typeset it themselves, so the site needs no network


def write_mathml(translator: Any, node: nodes.Element) -> None:
    mathml = convert(node.astext(), display="inline" if isinstance(node, nodes.math) else "block")
    # Browsers, unlike TeX, set no space around the name of a function.
    translator.body.append(re.sub(r"<mi>(log|ln)</mi>", r'<mo lspace="0.17em" rspace="0.17em">\1</mo>', mathml))
    raise nodes.SkipNode


def read_readme(app: Any, page: str, text: list[str]) -> None:
    """The first page is the README, whose links start one folder further up."""
    if page == "index":
        readme = Path(app.srcdir).with_name("README.md").read_text(encoding="utf-8")
        text[0] = re.sub(r"\]\((?!https?:|#)", "](../", readme).replace("](../docs/", "](") + text[0]


def escape_stars(app: Any, what: str, name: str, member: object, options: object, lines: list[str]) -> None:
    """Napoleon leaves the stars of ``**options`` bare where it shares its description with other arguments."""
    lines[:] = [re.sub(r"^(:param .*?)\*\*", r"\1\\*\\*", line) for line in lines]


def setup(app: Any) -> None:
    app.add_html_math_renderer("mathml", (write_mathml, None), (write_mathml, None))
    app.connect("autodoc-process-docstring", escape_stars, priority=900)
    app.connect("source-read", read_readme)
