"""Puts the table that reproduce wrote to figures/ in place of the README's."""

import re
from pathlib import Path

readme, table = Path("README.md"), Path("figures/table.md").read_text(encoding="utf-8").partition("\n<!--")[0]
text, count = re.subn(r"^\| Source \|.*\n(\|.*\n)*", lambda _: table, readme.read_text(encoding="utf-8"), flags=re.M)
if count != 1:
    raise SystemExit("README.md has no table of results")
readme.write_text(text, encoding="utf-8")
