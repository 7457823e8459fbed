"""Layout and labels, on panels that need no simulation."""

import itertools
import math

import pytest
from matplotlib.figure import Figure

import qdtheory
from qdtheory.plotting.captions import describe_runs, with_reading_aid
from qdtheory.plotting.figures import figure_of, paper_style
from qdtheory.plotting.markup import for_figure, for_latex
from qdtheory.plotting.panel import Curve, Panel


def panel(labels, title="Times", x=(10, 20, 40), high=(2, 3, 4)):
    curves = [Curve(label, "joined", x, (1, 2, 3), (0, 1, 2), high) for label in labels]
    return Panel(title, "$n$", "$T$", curves, side_by_side=True)


@pytest.mark.parametrize(
    "crowded",
    [
        panel([f"(1+1) EA with mutation rate {c}/n" for c in range(12)]),
        panel(["a very long label " * 8], title="a very long title " * 8),
    ],
    ids=["many series", "long texts"],
)
def test_texts_stay_in_their_cell_and_leave_room_for_the_plot(crowded):
    with paper_style():
        figure = figure_of([crowded, panel(["short"])])
        figure.draw_without_rendering()
    ax = figure.axes[0]
    plot, legend, title = (part.get_window_extent() for part in (ax, ax.get_legend(), figure.texts[0]))
    assert plot.height > 0.9 * figure.dpi
    assert plot.y1 <= legend.y0 < legend.y1 <= title.y0 < title.y1 <= figure.bbox.y1
    assert max(legend.x1, title.x1) <= figure.bbox.x1 / 2


def test_a_line_through_unsorted_sizes_does_not_double_back():
    line = figure_of([panel(["a"], x=(10, 40, 20))]).axes[0].lines[-1]
    assert line.get_xydata().ravel() == pytest.approx([10, math.e, 20, math.e**3, 40, math.e**2])


def test_bars_at_one_x_are_moved_apart_only_if_they_would_cover_each_other():
    heights = {"a": 1.0, "b": 1.5, "far": 9.0}
    curves = [Curve(name, "points", [1, 2], [y, y], [y - 1] * 2, [y + 1] * 2) for name, y in heights.items()]
    figure = figure_of([Panel("", "x", "y", curves, log_x=False, log_y=False)])
    ax = figure.axes[0]
    a, b, far = (
        (bars.get_transform().transform((1, 1)) - ax.transData.transform((1, 1)))[0] for bars in ax.collections
    )
    assert (a, far) == pytest.approx((-b, 0))
    assert 2 < (b - a) * 72 / figure.dpi < 4  # in points, and a bar is 0.8 wide


def test_a_caption_says_what_was_run():
    settings = {"problem": ["onemax"], "algorithm": ["ea", "qd", "ea"], "n": [64, 8, 16, 32, 20000], "c": [1.0, "1"]}
    assert describe_runs(settings | {"seed": [0], "budget": [None]}, [30, 10]) == (
        "We made 10 to 30 runs of ea and qd on onemax at each of 2 settings (n = 8 to 20,000; c = 1)."
    )


def test_a_caption_explains_what_the_figure_shows():
    assert "arrow" not in with_reading_aid("Plain.", [panel(["a"])])
    caption = with_reading_aid("No full stop", [panel(["a", "b"], high=(2, 3, math.inf))])
    assert caption.startswith("No full stop. Bars")
    assert "An arrow" in caption
    assert "side by side" in caption


@pytest.mark.parametrize(
    ("text", "typeset"),
    [
        ("m = 3n, empty set", "$m$ = 3$n$, empty set"),
        ("k = n + 1", "$k$ = $n$ + 1"),
        ("(c) With n/8 parts (k)", "(c) With $n$/8 parts ($k$)"),
        ("power of 1/p, over k: 1", "power of 1/$p$, over $k$: 1"),
        ("I'm on c++, 5 $", r"I'm on c++, 5 \$"),
    ],
)
def test_variables_in_labels_are_italic(text, typeset):
    assert for_figure(text) == typeset


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        (r"$p \le 1/n$", r"$p \leq 1/n$"),
        (r"$\tfrac12 \sqrt n$", r"$\frac{1}{2} \sqrt{n}$"),
        (r"$\mathcal O\big(n\big)$", r"$\mathcal{O}(n)$"),
        (r"$5\%$", r"$5\%$"),
        ("$μ+λ$", r"$\mu +\lambda$"),
        ("(μ+1) EA", r"(\ensuremath{\mu}+1) EA"),
        ("n⁻¹² ≲ x₁₀", r"n\ensuremath{^{-12}} \ensuremath{\lesssim} x\ensuremath{_{10}}"),
        ("$n⁻¹∈ℕ$", r"$n^{-1} \in \mathbb{N}$"),
        ("𝒪(2ᵏ⁺¹) p̂", r"\ensuremath{\mathcal{O}}(2\ensuremath{^{k+1}}) \ensuremath{\hat{p}}"),
        ("$5% of it$", r"\$5\% of it\$"),
    ],
)
def test_common_spellings_reach_latex(text, latex):
    assert for_latex(text) == latex


def test_an_unknown_command_stays_text_with_a_warning():
    with pytest.warns(UserWarning, match="printed as text"):
        assert for_latex(r"$\mymacro$") == r"\$\textbackslash{}mymacro\$"


def test_labels_at_the_ends_of_curves_keep_apart_and_inside_the_figure():
    curves = [Curve(name, "line", (1, 2), (0, 1), label=name) for name in ("first", "second", "a long third name")]
    figure = figure_of([Panel("Title", "$n$", "$T$", curves)])
    boxes = [text.get_window_extent() for text in figure.axes[0].texts]
    assert (len(boxes), figure.axes[0].get_legend()) == (3, None)
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))
    assert max(box.x1 for box in boxes) <= figure.bbox.x1


def test_ticks_are_round_although_the_sizes_are_not():
    ax = figure_of([panel(["a"], x=(37, 84, 437))]).axes[0]
    assert [tick for tick in ax.get_xticks() if 37 <= tick <= 437] == [50, 100, 200]


def test_a_sweep_draws_a_curve_for_each_experiment():
    sweep = qdtheory.sweep(qdtheory.grid("onemax", k="1,2", L="4..16"), runs=5)
    ax = sweep.plot(over="L", ax=Figure().subplots())
    assert [text.get_text() for text in ax.legend().get_texts()] == ["$k$ = 1", "$k$ = 2"]
    assert ax.get_legend_handles_labels()[0][1].get_ydata() == pytest.approx([result.mean for result in sweep[3:]])


def test_runs_without_a_goal_show_their_best_fitness():
    ax = qdtheory.run("onemax", n=20, goal="none", budget=50, runs=40).plot(ax=Figure().subplots())
    assert sum(bar.get_height() for bar in ax.patches) == pytest.approx(1)


def test_wide_tick_labels_do_not_push_the_axis_label_off_the_page():
    curve = Curve("", "points", [1, 2], [math.log(1e-4), math.log(2e-2)])
    figure = figure_of([Panel("Title", "n", r"$T\,/\,(n^2 (\log n + r))$", [curve])])
    figure.draw_without_rendering()
    assert figure.axes[0].yaxis.label.get_window_extent().x0 >= 0
