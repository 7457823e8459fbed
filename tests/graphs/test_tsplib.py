import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import pdist

from qdtheory.errors import InputError
from qdtheory.graphs.files import read_graph


def with_points(kind, points):
    rows = "".join(f"{i} {' '.join(map(str, point))}\n" for i, point in enumerate(points, 1))
    return f"NAME : t\nDIMENSION : {len(points)}\nEDGE_WEIGHT_TYPE : {kind}\nNODE_COORD_SECTION\n{rows}EOF\n"


@given(
    st.lists(st.tuples(*[st.integers(-4000, 4000).map(lambda x: x / 4)] * 3), min_size=2, max_size=5),
    st.sampled_from(["EUC_2D", "EUC_3D", "MAN_2D", "MAN_3D", "MAX_2D", "MAX_3D", "CEIL_2D"]),
)
def test_distances_agree_with_scipy(write, points, kind):
    points = [point[: int(kind[-2])] for point in points]
    distances = pdist(points, {"MAN": "cityblock", "MAX": "chebyshev"}.get(kind[:3], "euclidean"))
    rounded = np.ceil(distances) if kind == "CEIL_2D" else np.floor(distances + 0.5)
    assert read_graph(write(with_points(kind, points))).weights == tuple(rounded)


@pytest.mark.parametrize(
    ("kind", "points", "distance"),
    [
        ("EUC_2D", [(0, 0), ("2.5e+00", 0)], 3),  # halves round up, not to even
        ("ATT", [(0, 0), (30, 10)], 10),
        ("ATT", [(0, 0), (30, 11)], 11),
        ("GEO", [(0, -0.30), (0, 0.30)], 112),  # one degree of the equator is 111.3 km
        ("GEO", [(10.50, 5), (11.50, 5)], 112),
    ],
)
def test_rounding_rules(write, kind, points, distance):
    assert read_graph(write(with_points(kind, points))).weights == (distance,)


@pytest.mark.parametrize("side", ["UPPER", "LOWER"])
@pytest.mark.parametrize("diagonal", ["", "_DIAG"])
@pytest.mark.parametrize("order", ["ROW", "COL"])
def test_triangular_layouts(write, side, diagonal, order):
    matrix = np.triu(np.arange(25).reshape(5, 5), 1)
    matrix += matrix.T
    lower = np.tri(5, k=0 if diagonal else -1, dtype=bool)
    mask = lower if side == "LOWER" else lower.T
    cells = matrix[mask] if order == "ROW" else matrix.T[mask.T]
    header = f"DIMENSION: 5\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {side}{diagonal}_{order} \n"
    graph = read_graph(write(f"{header}EDGE_WEIGHT_SECTION\n{' '.join(map(str, cells))}\n"))
    assert (graph.m, graph.weights) == (10, tuple(matrix[edge] for edge in graph.edges))


FULL = "TYPE: ATSP\nDIMENSION: 2\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: FULL_MATRIX\nEDGE_WEIGHT_SECTION\n"
PAIR = with_points("EUC_2D", [(0, 0), (3, 4)])


@pytest.mark.parametrize(
    ("text", "weights"),
    [
        (FULL + "9999 7\n4 9999\nDISPLAY_DATA_SECTION\n1 0 0\n2 1 1\n EOF\n", (4,)),
        (PAIR.replace("EOF", "DEMAND_SECTION\n1 0\n2 9\nDEPOT_SECTION\n1\n-1"), (5,)),
        (PAIR.replace("NODE_COORD_SECTION", "FIXED_EDGES_SECTION\n1 2\n-1\nNODE_COORD_SECTION :"), (5,)),
        (PAIR.replace(" : ", " ").lower(), (5,)),
        ("TYPE : HCP\nDIMENSION : 9000\nEDGE_DATA_SECTION\n1 2\n9000 2\n-1\n", (1, 1)),
        ("DIMENSION: 4\nEDGE_DATA_FORMAT: ADJ_LIST\nEDGE_DATA_SECTION\n1 2 3 -1\n2 4 -1\n-1\n", (1, 1, 1)),
    ],
)
def test_quirks(write, text, weights):
    assert read_graph(write(text)).weights == weights


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (PAIR.replace(": 2", ": 1449"), "the complete graph on 1,449 nodes"),
        (PAIR.replace(": 2", ": 1000000000"), "1,000,000,000 nodes"),
        (PAIR.replace(": 2", ": 3"), "line 6: the file is truncated"),
        (PAIR.replace("3 4", "3"), "line 6: node '2' should have 2 coordinates"),
        (PAIR.replace("2 3 4", "1 3 4"), "line 6: node 1 is listed twice"),
        (PAIR.replace("3 4", "3 1e400"), "line 6: .* within ±10"),
        (PAIR.replace("EUC_2D", "XRAY1"), "EDGE_WEIGHT_TYPE 'XRAY1'"),
        (PAIR.replace("DIMENSION", "SIZE"), "DIMENSION should be a whole number"),
        (PAIR.partition("NODE")[0], "line 3: the file ends without a NODE_COORD_SECTION"),
        (FULL + "0 1\n1", "line 7: the file is truncated"),
        (FULL + "0 1\n1 0 5", "line 7: the file announces 4 matrix entries but holds 5"),
        ("DIMENSION: 3\nEDGE_DATA_SECTION\n1 2\n", "line 3: the file is truncated"),
    ],
)
def test_refusals(write, text, cause):
    with pytest.raises(InputError, match=cause):
        read_graph(write(text))
