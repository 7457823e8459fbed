import csv
import html
import json
import os
import re
import shutil
import subprocess
from dataclasses import replace

import matplotlib
import pytest
from support import ROOT, cli, needs, typeset

import qdtheory
from qdtheory import Claim, Scaling, Series, grid
from qdtheory.checks import Highlight

HOSTILE = r"<script>document.title='x'</script> 100% & $\input{a}$ #1_a | $n^2$ (μ+λ) $\mathbb E \le 5\%$"
PROBE = """<body><iframe src="report.html" width="%d" height="800"></iframe><pre></pre><script>
onload = () => {
  const page = frames[0].document, all = (selector) => [...page.querySelectorAll(selector)];
  document.querySelector("pre").textContent = JSON.stringify({
    title: page.title,
    text: page.body.innerText,
    rows: all("tr[data-claim]").map((row) => [row.dataset.claim, row.querySelector(".verdict").textContent]),
    folded: all("details").map((fold) => fold.open),
    images: all(".claim").map((s) => [...s.querySelectorAll(":scope > figure img")])
      .map((images) => images.map((i) => [i.naturalWidth, i.clientWidth])),
    formulas: all("svg.math").filter((svg) => !svg.closest("details")).map((svg) => svg.getBoundingClientRect().height),
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    outside: all("[src], link[href]").map((e) => e.getAttribute("src") || e.getAttribute("href"))
      .filter((url) => !/^(data:|#)/.test(url)),
  });
};
</script></body>"""
pytestmark = pytest.mark.filterwarnings("ignore:matplotlib cannot typeset")


def claims():
    series = Series("=" + HOSTILE, grid("onemax", n="100..1600"), 200)
    mine = Claim("mine", title=HOSTILE, statement=HOSTILE, checks=[Scaling(series, "n^3", panel=HOSTILE)])
    return ["optimal-cover-gap", "binomial-lemma", mine]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    out = tmp_path_factory.mktemp("report")
    qdtheory.reproduce(claims(), out=out, csv=True)
    return out


def open_in_browser(report, width, scratch):
    shutil.copy(report, scratch / "report.html")
    (scratch / "probe.html").write_text(PROBE % width)
    flags = [
        *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"),
        *("--disable-component-update", "--disable-sync", "--allow-file-access-from-files", "--dump-dom"),
        f"--user-data-dir={scratch / 'profile'}",
        *(["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []),
    ]
    command = [needs("chromium"), *flags, (scratch / "probe.html").as_uri()]
    dom = subprocess.run(command, capture_output=True, text=True, timeout=180, check=True).stdout
    return json.loads(html.unescape(re.search("<pre>(.*)</pre>", dom, re.DOTALL)[1]))


def assert_sound_page(page, verdicts):
    assert dict(page["rows"]) == {claim["id"]: claim["verdict"] for claim in verdicts["claims"]}
    assert {len(images) for images in page["images"]} <= {1, 2}, "every claim has a figure of one or two panels"
    assert set(page["folded"]) == {False}
    assert all(natural > 800 and shown > 300 for images in page["images"] for natural, shown in images)
    assert min(page["formulas"]) > 5
    assert (page["overflow"], page["outside"]) == (0, [])
    assert page["title"] == "Runtime Analysis of Quality Diversity Algorithms, put to the test"
    for expected in (
        verdicts["command"],
        "Sudholt",
        "MAP-Elites",
        "Rivals ruled out",
        "Limits",
        f"numpy {verdicts['versions']['numpy']}",
    ):
        assert expected in page["text"]


@pytest.mark.parametrize("width", [375, 1200])
def test_a_fresh_report_in_a_browser(folder, width, tmp_path):
    page = open_in_browser(folder / "report.html", width, tmp_path)
    assert_sound_page(page, json.loads((folder / "verdicts.json").read_text()))
    assert page["rows"][0] == ["mine", "refuted"]
    assert "<script>document.title='x'</script> 100% & $\\input{a}$" in page["text"]


def test_the_committed_report_on_a_phone(tmp_path):
    verdicts = json.loads((ROOT / "figures" / "verdicts.json").read_text())
    assert_sound_page(page := open_in_browser(ROOT / "figures" / "report.html", 375, tmp_path), verdicts)
    assert [row[0] for row in page["rows"][:4]] == ["cover-time", "granularity", "submodular", "mst"]
    assert [claim["id"] for claim in verdicts["claims"]] == [claim.id for claim in qdtheory.list_claims()]


def test_the_same_seed_gives_the_same_files(folder, tmp_path):
    qdtheory.reproduce(claims(), out=tmp_path, jobs=2, csv=True)
    names = sorted(path.name for path in folder.iterdir() if path.suffix != ".sqlite")
    assert {"mine.pdf", "mine.png", "mine.csv", "runs.csv", "table.md", "table.tex"} < set(names)
    assert [name for name in names if (folder / name).read_bytes() != (tmp_path / name).read_bytes()] == []


def test_redrawing_simulates_nothing_and_writes_the_same_files(folder, tmp_path, monkeypatch):
    out = shutil.copytree(folder, tmp_path / "out")
    for name in ("binomial-lemma.png", "mine.png", "verdicts.json"):
        (out / name).unlink()
    monkeypatch.delattr("qdtheory.sweeps.plans.plan.Plan.simulate")
    qdtheory.reproduce(claims(), out=out, redraw=True, csv=True)
    assert [path.name for path in folder.iterdir() if path.read_bytes() != (out / path.name).read_bytes()] == []
    with pytest.raises(qdtheory.QDTheoryError, match="not in the store"):
        qdtheory.reproduce(claims(), out=out, redraw=True, seed=1)


def test_a_second_call_reuses_the_runs_and_removes_what_it_does_not_write(folder, tmp_path, monkeypatch):
    out = shutil.copytree(folder, tmp_path / "out")
    shutil.copy(out / "mine.pdf", out / "mine-checks.pdf")
    (out / "mine.png").unlink()
    monkeypatch.delattr("qdtheory.sweeps.plans.plan.Plan.simulate")
    qdtheory.reproduce(claims()[2], out=out)
    assert (out / "mine.png").read_bytes() == (folder / "mine.png").read_bytes()
    assert (out / "runs.csv").read_bytes() == (folder / "runs.csv").read_bytes()  # it may be all that holds its runs
    assert not (out / "mine-checks.pdf").exists()


def test_a_figure_of_checks_that_only_repeats_the_main_one_is_left_out(folder):
    assert [path.name for path in folder.glob("*-checks.*")] == ["optimal-cover-gap-checks.pdf"]
    for name in ("captions.md", "captions.tex"):
        assert "binomial-lemma-checks" not in (folder / name).read_text(encoding="utf-8")
    assert (folder / "report.html").read_text(encoding="utf-8").count("<figure>") == 4
    assert len(qdtheory.figure("binomial-lemma-checks", folder).axes) == 1


@pytest.mark.parametrize(("name", "points"), [("mine", 504), ("binomial-lemma", 239.76)])
def test_pdfs_are_vector_graphics_at_acm_widths_with_embedded_fonts(folder, name, points):
    pdf = (folder / f"{name}.pdf").read_bytes()
    assert float(re.search(rb"/MediaBox \[ 0 0 ([\d.]+)", pdf)[1]) == pytest.approx(points)
    assert b"/FontFile2" in pdf
    assert b"/Type3" not in pdf
    assert b"/Subtype /Image" not in pdf


def test_the_csv_holds_the_plotted_means(folder):
    with (folder / "mine.csv").open(encoding="utf-8") as file:
        first = next(csv.DictReader(file))
    assert first["series"] == "'=" + HOSTILE
    assert float(first["y"]) == pytest.approx(qdtheory.run("onemax", n=100, runs=200).mean, rel=1e-7)


def test_a_default_caption_says_what_was_run_and_what_each_panel_shows():
    series = Series("EA", grid("onemax", n="8..128", algorithm="ea"), 20)
    (verdict,) = qdtheory.check(Claim("plain", statement="It is fast", checks=[Scaling(series, "O(n^3)")]))
    for caption in (verdict.highlight.caption, verdict.checks_caption):
        assert re.match(
            r"It is fast\. We made \d+ runs of ea on onemax at each of 5 settings \(.*n = 8 to 128", caption
        )
        assert all(f"{panel.y_label} against {panel.x_label}" in caption for panel in verdict.highlight.panels)


def test_users_text_stays_text_in_latex(folder, tmp_path):
    captions = (folder / "captions.tex").read_text(encoding="utf-8")
    assert r"100\% \& \$\textbackslash{}input\{a\}\$ \#1\_a" in captions
    assert "$n^2$" in captions
    assert "<script>document.title" in typeset(r"\input{table}\input{captions}", folder, tmp_path)[0]


def test_a_figure_saved_from_python_equals_the_commands(folder, tmp_path):
    verdicts = qdtheory.check(claims()[::2])
    with matplotlib.rc_context({"font.family": "monospace", "savefig.dpi": 30}):
        mine, checks = verdicts["mine"].figure(), verdicts["optimal-cover-gap"].figure(checks=True)
        for name, figure in [
            *(("mine.pdf", mine), ("mine.png", mine), ("optimal-cover-gap-checks.pdf", checks)),
            ("mine.pdf", qdtheory.figure("mine", folder)),
            ("optimal-cover-gap-checks.pdf", qdtheory.figure("optimal-cover-gap-checks", folder)),
        ]:
            figure.savefig(tmp_path / name)
            assert (tmp_path / name).read_bytes() == (folder / name).read_bytes(), name


def test_a_committed_figure_is_restyled_without_simulating(tmp_path):
    figure = qdtheory.figure("overview", ROOT / "figures", panels="db", width="column", labels={"nodes n": "vertices"})
    assert (figure.get_figwidth(), figure.axes[0].get_xlabel()) == (3.33, "vertices")
    assert figure.axes[0].get_position().y0 > figure.axes[1].get_position().y1
    done = cli("figure", "mst", tmp_path / "b.svg", "--panels", "b", "--width", 4, "--label", "path=>lines", cwd=ROOT)
    assert (done.returncode, "<!-- lines -->" in (tmp_path / "b.svg").read_text()) == (0, True)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"panels": "e"}, "no panel 'e'; the panels are a, b, c, d"),
        ({"panels": 4}, "no panel 4"),
        ({"panels": ""}, "at least one"),
        ({"width": "wide"}, "width must be"),
        ({"labels": {"absent": "x"}}, "no text 'absent'; its texts are"),
    ],
)
def test_a_wrong_style_is_named(options, cause):
    with pytest.raises(qdtheory.InputError, match=cause):
        qdtheory.figure("overview", ROOT / "figures", **options)


def test_a_title_that_states_a_result_needs_the_datas_support():
    def highlight(outcomes):
        return Highlight([replace(outcomes.panels[0], title="It holds")], "", "all is well", "")

    series = Series("runs", grid("onemax", n="100..6400"), 200)
    for bound, is_shown in (("n^2 log n", True), ("n^3", False)):
        claim = Claim("mine", statement="", checks=[Scaling(series, bound, rivals="n^2")], highlight=highlight)
        verdict = qdtheory.check(claim)["mine"]
        assert (verdict.figure().texts[0].get_text() == "It holds") == is_shown
    assert [text.get_text() for text in verdict.figure().axes[1].texts] == ["$n^{2}$"]


def test_a_verdict_plots_on_given_axes():
    from matplotlib.figure import Figure

    verdicts, ax = qdtheory.check("binomial-lemma"), Figure().subplots()
    assert verdicts["binomial-lemma"].plot(ax=ax) is ax
    assert ax.lines[0].get_ydata()[0] == pytest.approx(10 / 9)
    assert [text.get_text() for text in ax.legend().get_texts()] == ["Lemma 4.2", "equality"]
    with pytest.raises(qdtheory.InputError, match="no panel 3"):
        verdicts["binomial-lemma"].plot(3)
    assert verdicts.to_frame()["verdict"].tolist() == ["supported"]
