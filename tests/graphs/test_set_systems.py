import csv

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import PUBLIC_DATA, needs_public_data

from qdtheory.errors import InputError
from qdtheory.graphs.files import inspect, read_graph, read_set_system

SMALL = "3 5\n1 1 2 2 9\n2\n1 2\n1\n3\n3\n2 3 5\n"


def greedy(system, r):
    covered = set()
    for _ in range(r):
        covered.update(max(system.sets, key=lambda members: len(set(members) - covered)))
    return len(covered)


@needs_public_data
def test_public_instances():
    rows = list(csv.reader((PUBLIC_DATA / "EXPECTED_COVERAGE.tsv").read_text().splitlines(), delimiter="\t"))
    assert len(rows) > 1
    for name, *expected in rows[1:]:
        system = read_set_system(PUBLIC_DATA / name)
        sizes = [len(system.sets), len(system.weights), sum(map(len, system.sets))]
        assert sizes + [greedy(system, r) for r in (1, 5, 10)] == list(map(int, expected)), name


@given(st.lists(st.sets(st.integers(0, 7), min_size=1), min_size=1, max_size=6), st.integers(5, 12))
def test_rows_wrapped_anywhere_read_back(write, rows, width):
    numbers = [3] * 8 + [x for row in rows for x in (len(row), *(column + 1 for column in row))]
    body = "\n".join(" ".join(map(str, numbers[i : i + width])) for i in range(0, len(numbers), width))
    system = read_set_system(write(f" {len(rows)} 8\n{body}"))
    assert system.sets == tuple(tuple(i for i, row in enumerate(rows) if j in row) for j in range(8))
    assert system.weights == (1,) * len(rows)
    assert "costs" in system.notes[0]


@given(st.integers(1, len(SMALL) - 2))
def test_every_truncation_is_noticed(write, length):
    with pytest.raises(InputError, match=r"line \d+: the file is truncated"):
        read_set_system(write(SMALL[:length]), format="orlib")


def test_small_and_railway_layouts(write):
    assert read_set_system(write("2 2\n1 1\n2\n1 2\n1\n2\n")).sets == ((0,), (0, 1))
    assert read_set_system(write("3 2\n1 2 1 3\n2 1 2\n")).sets == ((0, 2), (1,))


def test_a_graph_gives_closed_neighbourhoods_whatever_its_weights(write):
    system = read_set_system(write("from,to,cost,time\na,b,1,2\nb,c,n/a,4\nd,d,5,6\n"))
    assert (system.sets, system.weights) == (((0, 1), (0, 1, 2), (1, 2), (3,)), (1, 1, 1, 1))


def test_set_cover_is_summarised_but_is_no_graph(write):
    summary = inspect(write(SMALL))
    assert (summary.sets, summary.elements, summary.incidences, summary.format) == (5, 3, 6, "orlib")
    with pytest.raises(InputError, match="not a graph"):
        read_graph(write(SMALL))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (SMALL.replace("3 5\n1", "1000000000 5\n1"), "line 1: 1,000,000,000 rows"),
        (SMALL.replace("2 3 5", "2 3 6"), r"line 8: row 3 lists a number outside 1\.\.5"),
        (SMALL.replace("\n3\n3", "\n3\n99999999"), "line 7: .*limit"),
        (SMALL + "4\n", "line 9: more numbers follow"),
        (SMALL.replace("\n1 2\n", "\n1 x\n"), "line 4: an entry of row 1 should be a whole number"),
    ],
)
def test_refusals(write, text, cause):
    with pytest.raises(InputError, match=cause):
        read_set_system(write(text))
