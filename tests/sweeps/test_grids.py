import pytest
from hypothesis import given
from hypothesis import strategies as st

import qdtheory
from qdtheory.sweeps.grids import read_grid_file


def sizes(text):
    return [setting.n for setting in qdtheory.grid("onemax", n=text)]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("16..100", [16, 32, 64]),
        ("10..1e3x10", [10, 100, 1000]),
        ("100..1e4:3, 7", [100, 1000, 10_000, 7]),
        ("2^4..2^5", [16, 32]),
        ("2..3:5", [2, 3]),
        (range(3, 6), [3, 4, 5]),
    ],
)
def test_ranges(text, expected):
    assert sizes(text) == expected


@given(st.integers(1, 1000), st.integers(2, 1000), st.integers(2, 30))
def test_a_range_keeps_its_ends_and_rises(low, factor, count):
    found = sizes(f"{low}..{low * factor}:{count}")
    assert (found[0], found[-1]) == (low, low * factor)
    assert found == sorted(set(found))


@given(st.text("0123456789.,:x^e-+ naif", max_size=12))
def test_any_text_gives_sizes_or_an_input_error(text):
    try:
        assert all(isinstance(n, int) and n > 0 for n in sizes(text))
    except qdtheory.InputError as error:
        assert "\n" not in str(error)


def test_options_go_to_the_problems_that_take_them():
    settings = qdtheory.grid("onemax,jump", k="2,4", L=5, gap="2,3")
    assert [(s.problem, s.n, s.gap) for s in settings] == [
        *(("onemax", 9, None), ("onemax", 19, None)),
        *(("jump", 9, 2), ("jump", 9, 3), ("jump", 19, 2), ("jump", 19, 3)),
    ]


def test_a_repeated_setting_is_not_counted_twice():
    assert qdtheory.sweep(qdtheory.grid("onemax", n=[8, 8.0, "8"]), runs=4).to_frame()["run"].tolist() == [0, 1, 2, 3]


def test_a_toml_file_as_windows_saves_it(tmp_path):
    text = 'runs = 5\r\nn = "8..16"\r\n[[grid]]\r\nproblems = ["onemax", "trap"]\r\n'
    text += '[[grid]]\r\nproblem = "mst"\r\nn = 4\r\n'
    (tmp_path / "sweep.toml").write_bytes(text.encode("utf-16"))
    settings, shared = read_grid_file(tmp_path / "sweep.toml", {"c": "2"})
    assert [(s.problem, s.n, s.c) for s in settings[1:4:2] + settings[4:]] == [
        ("onemax", 16, 2),
        ("trap", 16, 2),
        ("mst", 4, 2),
    ]
    assert shared == {"runs": 5}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("n = [", "not valid TOML"),
        ('problem = "onemax"\nsize = 3', "unknown option 'size'"),
        ("n = 3", "needs a problem"),
    ],
)
def test_bad_files(text, message, tmp_path):
    (tmp_path / "sweep.toml").write_text(text)
    with pytest.raises(qdtheory.InputError, match=message):
        read_grid_file(tmp_path / "sweep.toml", {})


def test_an_unknown_option_lists_each_choice_once():
    with pytest.raises(qdtheory.InputError) as error:
        qdtheory.run("onemax", size=3)
    choices = str(error.value).partition("The choices are ")[2].split(", ")
    assert "mutation" in choices
    assert len(choices) == len(set(choices))
