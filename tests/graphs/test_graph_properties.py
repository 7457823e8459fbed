"""Random graphs written in every format must read back exactly; damaged ones must fail cleanly."""

import io
import random
from decimal import Decimal
from fractions import Fraction

import networkx as nx
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st

from qdtheory.errors import InputError
from qdtheory.graphs.files import inspect, read_graph
from qdtheory.graphs.networkx_graphs import graph_from_networkx


def lines(template, edges):
    return "".join(template.format(*edge) + "\n" for edge in edges)


def tsplib(n, edges):
    lightest = simplified(edges)
    cells = (lightest.get((i, j), 0) for i in range(1, n + 1) for j in range(i + 1, n + 1))
    matrix = " ".join(str(Decimal(int(cell * 1000)).scaleb(-3) if abs(cell) < 10**9 else cell) for cell in cells)
    return (
        f"DIMENSION: {n}\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: UPPER_ROW\n"
        f"EDGE_WEIGHT_SECTION\n{matrix}\nEDGE_DATA_SECTION\n{lines('{} {}', edges)}-1\n"
    )


WRITERS = {
    "edgelist": lambda n, e: f"% asym weighted\n% {len(e)} {n} {n}\n" + lines("{} {} {}", e),
    "tsplib": tsplib,
    "dimacs": lambda n, e: f"c a graph\np sp {n} {len(e)}\n" + lines("a {} {} {}", e),
    "steinlib": lambda n, e: f"SECTION Graph\nNodes {n}\nEdges {len(e)}\n{lines('E {} {} {}', e)}END\n",
    "mtx": lambda n, e: f"%%MatrixMarket matrix coordinate real general\n{n} {n} {len(e)}\n" + lines("{} {} {}", e),
    "pajek": lambda n, e: f"*Vertices {n}\n*Arcs\n" + lines("{} {} {}", e),
    "gml": lambda n, e: (
        "graph [\n"
        + "".join(f"node [ id {i + 1} ]\n" for i in range(n))
        + lines("edge [ source {} target {} value {} ]", e)
        + "]\n"
    ),
    "graphml": lambda n, e: (
        '<graphml><key id="k" attr.name="cost"/><graph>\n'
        + "".join(f'<node id="{i + 1}"/>\n' for i in range(n))
        + lines('<edge source="{}" target="{}"><data key="k">{}</data></edge>', e)
        + "</graph></graphml>\n"
    ),
}
WEIGHTS = st.integers(-(10**40), 10**40) | st.integers(0, 3) | st.decimals(-1000, 1000, places=3)


@st.composite
def multigraphs(draw):
    n = draw(st.integers(1, 7))
    return n, draw(st.lists(st.tuples(st.integers(1, n), st.integers(1, n), WEIGHTS), min_size=1, max_size=12))


def simplified(edges):
    heaviest_first = sorted(edges, key=lambda edge: edge[2], reverse=True)
    return {(min(u, v), max(u, v)): Fraction(w) for u, v, w in heaviest_first if u != v}


def oracle(n, edges):
    graph = nx.empty_graph(range(1, n + 1))
    graph.add_weighted_edges_from((*edge, w) for edge, w in simplified(edges).items())
    forest = sum(w for *_, w in nx.minimum_spanning_tree(graph, algorithm="prim").edges(data="weight"))
    return n, graph.number_of_edges(), nx.number_connected_components(graph), forest


def facts(summary):
    return summary.n, summary.m, summary.components, Fraction(summary.mst_weight)


def exact_edges(graph):
    return {(u + 1, v + 1): w * graph.unit for (u, v), w in zip(graph.edges, graph.weights, strict=True)}


@pytest.mark.parametrize("format", WRITERS)
@settings(max_examples=30)
@given(multigraphs())
def test_graphs_read_back_exactly(write, format, graph):
    if format == "mtx":  # whose numbers are doubles
        graph = graph[0], [(u, v, w % 10**9) for u, v, w in graph[1]]
    path = write(WRITERS[format](*graph))
    summary = inspect(path)
    assert (summary.format, facts(summary)) == (format, oracle(*graph))
    if format != "edgelist":  # which numbers its nodes as they appear
        assert exact_edges(read_graph(path)) == simplified(graph[1])
    if format not in ("edgelist", "tsplib"):  # the order of the edges decides what a seed gives
        listed = dict.fromkeys((min(u, v), max(u, v)) for u, v, _ in graph[1] if u != v)
        assert list(exact_edges(read_graph(path))) == list(listed)
    assert set(read_graph(path, weight="none").weights) <= {1}


@given(multigraphs(), st.permutations(range(4)), st.sampled_from(",;\t| "))
def test_named_columns_in_any_order(write, graph, order, separator):
    rows = [
        ("from", "to", "km", "road"),
        *((f'"Å, {u}"', f'"Å, {v}"', f"{Decimal(w):.4f}", "main") for u, v, w in graph[1]),
    ]
    text = "".join(separator.join(str(row[i]) for i in order) + "\n" for row in rows)
    summary, (_, m, _, forest) = inspect(write(text)), oracle(*graph)
    assert (summary.n, summary.m, summary.mst_weight) == (len({x for e in graph[1] for x in e[:2]}), m, forest)


@given(multigraphs())
def test_networkx_multidigraphs(graph):
    source = nx.empty_graph(range(1, graph[0] + 1), nx.MultiDiGraph)
    source.add_weighted_edges_from(graph[1])
    converted = graph_from_networkx(source)
    assert (converted.n, exact_edges(converted)) == (graph[0], simplified(graph[1]))


def write_mtx(graph, stream):
    scipy.io.mmwrite(stream, nx.to_scipy_sparse_array(graph))


def write_dense_mtx(graph, stream):
    scipy.io.mmwrite(stream, nx.to_numpy_array(graph))


@pytest.mark.parametrize(
    "writer",
    [
        nx.write_gml,
        nx.write_graphml,
        nx.write_pajek,
        nx.write_edgelist,
        nx.write_weighted_edgelist,
        write_mtx,
        write_dense_mtx,
    ],
)
def test_files_of_other_writers(write, writer):
    graph, stream = nx.les_miserables_graph(), io.BytesIO()
    tree = nx.minimum_spanning_tree(graph).size("weight")
    for *_, attributes in graph.edges(data=True):
        attributes["weight"] /= 10
    writer(graph, stream)
    assert facts(inspect(write(stream.getvalue()))) == (77, 254, 1, Fraction(int(tree), 10))


SCRAPS = ["", "\n", " ", '"', ",", "-1", "0", "x", "²", "[", "]", "*", "<", "%", "1e999999999", "9" * 5000]


@pytest.mark.parametrize("format", WRITERS)
@settings(max_examples=15)
@given(multigraphs(), st.integers(0, 10**6).map(random.Random))
def test_damage_gives_a_graph_or_one_line(write, format, graph, rng):
    text = WRITERS[format](*graph)
    for _ in range(16):
        start = rng.randrange(len(text))
        path = write(text[:start] + rng.choice(SCRAPS) + text[start + rng.choice([0, 1, 5, len(text)]) :])
        try:
            read = read_graph(path, format=rng.choice([format, None]))
        except InputError as error:
            assert str(path) in str(error) and "\n" not in str(error) and len(str(error)) < 600
        else:
            assert len(set(read.edges)) == len(read.weights) and all(0 <= u < v < read.n for u, v in read.edges)
