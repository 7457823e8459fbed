"""Settings for Sphinx, which ``make docs`` runs."""

import re
from pathlib import Path
from typing import Any

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.util import logging
from sphinx.util.docutils import SphinxDirective

import qdtheory
from qdtheory.setting import OPTIONS

project, release, copyright = "qdtheory", qdtheory.__version__, "the qdtheory developers"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
default_role = "literal"
autodoc_inherit_docstrings = False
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


def offer_outer_pages(app: Any, page: str, text: list[str]) -> None:
    """Markdown files outside docs/ are no pages of the site, so they are linked as plain files."""
    text[0] = re.sub(r"\]\((\.\./[^)]*\.md)\)", r"](path:\1)", text[0])


def escape_stars(app: Any, what: str, name: str, member: object, options: object, lines: list[str]) -> None:
    """Napoleon leaves the stars of ``**options`` bare where it shares its description with other arguments."""
    lines[:] = [re.sub(r"^(:param .*?)\*\*", r"\1\\*\\*", line) for line in lines]


class Options(SphinxDirective):
    """The table of all options, from the declarations that also make the flags."""

    def run(self) -> list[nodes.Node]:
        rows = ["| Option | Meaning | Default |", "|---|---|---|"]
        for name, option in OPTIONS.items():
            choices = ", ".join(f"`{choice}`" for choice in option.choices)
            default = "" if option.default is None or "default" in option.help else f"`{option.default}`"
            rows.append(f"| `{name}` | {option.help} {choices and f'One of {choices}.'} | {default} |")
        return self.parse_text_to_nodes("\n".join(rows))


def demand_public_names(app: Any, env: Any) -> None:
    described = {name.rpartition(".")[2] for name in env.domains["py"].objects}
    for module in (qdtheory, qdtheory.algorithms, qdtheory.checks, qdtheory.theory, qdtheory.laws):
        for name in set(module.__all__) - described:
            if callable(getattr(module, name)):
                logging.getLogger(__name__).warning("the reference lacks %s.%s", module.__name__, name)


def setup(app: Any) -> None:
    app.add_directive("options", Options)
    app.connect("env-check-consistency", demand_public_names)
    app.add_html_math_renderer("mathml", (write_mathml, None), (write_mathml, None))
    app.connect("autodoc-process-docstring", escape_stars, priority=900)
    app.connect("source-read", read_readme)
    app.connect("source-read", offer_outer_pages)
