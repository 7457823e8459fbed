"""The LaTeX files of a full report, typeset by pdflatex."""

import json
import re

import pytest
from support import ROOT, typeset

from qdtheory.claims import tables
from qdtheory.claims.redrawing import read_figures
from qdtheory.plotting.markup import for_latex, with_stand_ins

FIGURES = ROOT / "figures"
CLAIMS = json.loads((FIGURES / "verdicts.json").read_text(encoding="utf-8"))["claims"]
UNICODE = "n⁻¹ ≲ 2ᵏ⁺¹ for n ∈ ℕ, $n⁻¹ ≲ ℕ$, Erdős, Dąbrowski, 漢 🙂"


def test_the_committed_files_show_every_row_and_every_figure(tmp_path):
    text = " ".join(typeset(r"\input{table}\input{captions}", FIGURES, tmp_path))
    table = text[: text.index("Figure 2:")]  # the first figure may float above the last rows
    assert len(re.findall("supported|refuted|inconclusive", table)) == len(CLAIMS)
    assert len(re.findall(r"Figure \d+:", text)) == len(list(FIGURES.glob("*.pdf")))


@pytest.mark.parametrize("options", ["onecolumn", "twocolumn"])
def test_every_row_is_on_a_page_under_the_headings(options, tmp_path):
    claims = [claim | {"source": f"row{i}.", "formula": claim["formula"] + UNICODE} for i, claim in enumerate(CLAIMS)]
    (tmp_path / "table.tex").write_text(tables.latex_table(claims), encoding="utf-8")
    pages = typeset(r"\input{table}", tmp_path, tmp_path, options)
    assert sorted(map(int, re.findall(r"row(\d+)\.", " ".join(pages)))) == list(range(len(CLAIMS)))
    assert all("Verdict" in page for page in pages)
    assert len(pages) > 2
    assert "[U+6F22]" in pages[0]


def test_any_number_of_figures_finds_room(tmp_path):
    panels = read_figures(FIGURES / "figures.json")["mst"]
    captions = tables.latex_captions([("mst", tables.Picture(panels, UNICODE))] * 120)
    pages = typeset(r"\setkeys{Gin}{draft}" + captions, FIGURES, tmp_path)
    assert len(re.findall(r"Figure \d+:", " ".join(pages))) == 120


def test_no_character_stops_pdflatex(tmp_path):
    numbers = [*range(0x3100), *range(0xFB00, 0xFB07), *range(0xFEFF, 0xFF60), *range(0x1D400, 0x1D800)]
    lines = ["", *(for_latex(f"a{chr(number)}") for number in numbers), "the end"]
    assert "end" in typeset(with_stand_ins("\n".join(lines)), tmp_path, tmp_path)[-1]
