import csv
import gzip
import json
from decimal import Decimal
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import PUBLIC_DATA, needs_public_data
from typer.testing import CliRunner

from qdtheory.cli.main import app
from qdtheory.errors import InputError
from qdtheory.graphs.facts import broken_assumptions
from qdtheory.graphs.files import inspect, read_graph
from qdtheory.graphs.networkx_graphs import graph_from_networkx
from qdtheory.tables.numerals import in_units


def printed(*arguments):
    return CliRunner().invoke(app, ["inspect", *map(str, arguments)], catch_exceptions=False).stdout


@needs_public_data
def test_public_graphs_also_packed_and_without_their_names(write):
    rows = list(csv.reader((PUBLIC_DATA / "EXPECTED_GRAPHS.tsv").read_text().splitlines(), delimiter="\t"))
    assert len(rows) > 1
    for name, *expected in rows[1:]:
        for path in PUBLIC_DATA / name, write(gzip.compress((PUBLIC_DATA / name).read_bytes())):
            summary = inspect(path)
            assert [summary.n, summary.m, summary.components, summary.mst_weight] == [*map(int, expected[:4])], name


def test_command(write):
    path = write("from,to,a,b\nx,y,0.1,1\ny,z,0.2,1\nv,w,1e-30,1\n")
    exact = "0.3" + "0" * 28 + "1"
    result = json.loads(printed(path, "--weight", "a", "--json"))
    assert [result[key] for key in ("n", "m", "components", "mst_weight")] == [5, 3, 2, 0.3]
    assert result["mst_weight_exact"] == exact
    text = printed(path, "--weight", "a")
    assert f"mst_weight  {exact}\n" in text and "column 'a'" in text and "not connected" in text
    assert json.loads(printed(write("1 5\n1 1 1 1 1\n2\n1 2\n"), "--json"))["incidences"] == 2


def test_weights_beyond_a_double(write):
    assert inspect(write(f"a b {2**2000}\nb c 1\n")).mst_weight == 2**2000 + 1


@pytest.mark.parametrize(
    ("text", "broken"),
    [
        ("a b 1\nb c 2.0\n", []),
        ("a b 1\nc d 2\n", ["not connected"]),
        ("a b 1\nb c 1\n", ["not distinct"]),
        ("a b 0\nb c −1.5\n", ["not all positive (zero or negative: 2)", "not all integers (fractional: 1)"]),
    ],
)
def test_broken_assumptions(write, text, broken):
    messages = broken_assumptions(read_graph(write(text)))
    assert all(part in message for part, message in zip(broken, messages, strict=True))


@given(st.integers(-(10**60), 10**60), st.integers(0, 90), st.integers(0, 90))
def test_in_units_is_exact(total, twos, fives):
    unit = Fraction(1, 2**twos * 5**fives)
    value = in_units(total, unit)
    assert Fraction(value) == total * unit
    assert isinstance(value, int if (total * unit).denominator == 1 else Decimal)


def test_kinds_of_numbers_in_networkx():
    values = [0.1, np.float32(0.1), np.int64(3), Fraction(1, 3), Decimal("2.50"), "4", 10**5000]
    graph = graph_from_networkx(nx.Graph((0, i + 1, {"length": value}) for i, value in enumerate(values)))
    tenth = Fraction(1, 10)
    assert [w * graph.unit for w in graph.weights] == [tenth, tenth, 3, Fraction(1, 3), 2.5, 4, 10**5000]


@pytest.mark.parametrize(
    ("graph", "cause"),
    [
        (nx.Graph([(0, 1, {"weight": 1}), (1, 2, {})]), "edge from '1' to '2': the weight is missing"),
        (nx.Graph([(0, 1, {"weight": float("nan")})]), "not a finite number"),
        (nx.Graph([(0, 1, {"cost": 1, "time": 2})]), "could be in 'cost', 'time'"),
        (nx.Graph(), "no nodes"),
    ],
)
def test_unusable_networkx_graphs(graph, cause):
    with pytest.raises(InputError, match=cause):
        graph_from_networkx(graph)
