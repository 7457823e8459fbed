"""Puts the headline rows of the table that reproduce wrote to figures/ in place of the README's."""

import re
from itertools import takewhile
from pathlib import Path

readme = Path("README.md")
header, rule, title, *rows = Path("figures/table.md").read_text(encoding="utf-8").splitlines(keepends=True)
if "Headline" not in title:
    raise SystemExit("figures/table.md does not open with the headline results")
table = "".join([header, rule, *takewhile(lambda row: re.match(r"\| (?!\*\*)", row), rows)])
text, count = re.subn(r"^\| Source \|.*\n(\|.*\n)*", lambda _: table, readme.read_text(encoding="utf-8"), flags=re.M)
if count != 1:
    raise SystemExit("README.md has no table of results")
readme.write_text(text, encoding="utf-8")
