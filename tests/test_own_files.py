"""qdtheory replaces only the files that it wrote."""

import pytest
from support import ROOT

import qdtheory
from qdtheory._support.files import is_foreign

MINE = "my own work\n"


@pytest.mark.parametrize(
    "name", ["runs.csv", "table.tex", "report.html", "verdicts.json", "binomial-lemma.pdf", "binomial-lemma.csv"]
)
def test_a_users_file_stops_the_work_before_it_begins(tmp_path, name):
    (tmp_path / name).write_text(MINE)
    with pytest.raises(qdtheory.InputError, match=f"did not write .*{name}"):
        qdtheory.reproduce("binomial-lemma", out=tmp_path, csv=True)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [(name, MINE)]


def test_a_sweep_and_an_export_spare_a_users_table(tmp_path):
    (tmp_path / "runs.csv").write_text("n,run,evaluations\n8,0,12\n")
    qdtheory.run("onemax", n=5, runs=2, out=tmp_path / "store")
    with pytest.raises(qdtheory.InputError, match="did not write"):
        qdtheory.run("onemax", n=5, runs=2, out=tmp_path)
    with pytest.raises(qdtheory.InputError, match="did not write"):
        qdtheory.export(tmp_path / "store", tmp_path / "runs.csv")
    assert (tmp_path / "runs.csv").read_text() == "n,run,evaluations\n8,0,12\n"


def test_its_own_files_are_replaced_until_someone_edits_them(tmp_path):
    for _ in range(2):
        qdtheory.reproduce("binomial-lemma", out=tmp_path)
    table = tmp_path / "table.tex"
    table.write_text(table.read_text(encoding="utf-8").replace("Lemma", "My lemma"), encoding="utf-8")
    with pytest.raises(qdtheory.InputError, match=r"table\.tex, or it was edited"):
        qdtheory.reproduce("binomial-lemma", out=tmp_path)


def test_a_checkouts_figures_are_its_own():
    assert [path.name for path in (ROOT / "figures").iterdir() if path.suffix != ".sqlite" and is_foreign(path)] == []


@pytest.mark.parametrize("edit", [lambda rows: rows[:-1], lambda rows: [*rows[:-1], rows[-1].replace(",1,", ",2,")]])
def test_a_table_of_runs_is_replaced_until_someone_edits_it(edit, tmp_path):
    for runs in (3, 2):
        qdtheory.run("onemax", n=5, runs=runs, out=tmp_path)
    rows = (table := tmp_path / "runs.csv").read_text().splitlines(keepends=True)
    table.write_text("".join(rows), newline="\r\n")
    assert (len(rows), is_foreign(table)) == (3, False)
    table.write_text(edited := "".join(edit(rows)))
    with pytest.raises(qdtheory.InputError, match="edited"):
        qdtheory.run("onemax", n=5, runs=4, out=tmp_path)
    assert (table.read_text(), len(qdtheory.load(tmp_path))) == (edited, 3)

    (tmp_path / ".runs.csv.checksums").unlink()  # as after a release that wrote none
    qdtheory.run("onemax", n=5, runs=4, out=tmp_path)
    assert [path.read_text() for path in tmp_path.glob("runs.csv.*.bak")] == [edited]
