"""Quirks and faults of DIMACS, SteinLib, Matrix Market, Pajek, GML and GraphML files."""

import pytest

from qdtheory.errors import InputError
from qdtheory.graphs import builder
from qdtheory.graphs.files import inspect, read_graph

BANNER = "%%MatrixMarket matrix coordinate real symmetric\n"
STP = "33D32945 STP File\nSection Graph\nOptimal 9\nNodes 3\nEdges 2\nE 1 2 4\nE 2 3 5\nEnd\n"
GML = "graph [\nnode [ id 1 ]\nnode [ id 2 ]\nedge [ source 1 target 2 value 3 ]\n]\n"
GRAPHML = """
<?xml version="1.0" encoding="UTF-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns" xmlns:y="y">
<key id="d0" for="edge" attr.name="weight" attr.type="double"><default>2</default></key>
<key id="d1" for="edge" yfiles.type="edgegraphics"/><graph edgedefault="directed">
<edge id="7" source="a" target="b"><data key="d1"><y:Label>99</y:Label></data></edge>
<edge source="b" target="c"><data key="d0"> 5.0 </data></edge>
<node id="a"/><node id="b"><graph><node id="c"/></graph></node>
</graph></graphml>
"""


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("weighted nodes.clq", "c x\np edge 3 1  \nn 1 5\ne 1 2\n", (3, 1, 1)),
        ("both directions.col", "p col 2 1\ne 1 2\ne 2 1\n", (2, 1, 1)),
        ("pace.gr", "p tw 3 2\n1 2\n2 3\n", (3, 2, 2)),
        ("arcs.txt", "c\n" * 300 + "p sp 2 2\na 1 2 9\na 2 1 4\n", (2, 1, 4)),
        ("terminals.gr", STP + "SECTION Terminals\nTerminals 1\nT 1\nEND\nEOF\n", (3, 2, 9)),
        ("no banner.mtx", "4 4 2\n2 1\n3 1\n", (4, 2, 2)),
        ("commented size", "%MatrixMarket matrix coordinate pattern symmetric \n% 4 4 1\n2 1\n", (4, 1, 1)),
        ("commented size and a loop", BANNER + "% 3 3 2\n1 1 1\n2 1 1.5D+01\n", (3, 1, 15)),
        ("comment like a size", BANNER + "% 9 9 9\n3 3 1\n2 1 4\n", (3, 1, 4)),
        ("dense", "%%MatrixMarket matrix array integer general\n2 2\n0\n7\n3\n0\n", (2, 1, 3)),
        ("lists", '*Network x\n*vertices 5\n1 "a b" 0.1 0.2\n*Arcslist\n1 2 3\n*Edgeslist\n4 1\n', (5, 3, 3)),
        ("relations", '*Vertices 3\n*Arcs :1 "likes"\n1 2 4 c Blue\n*Edges\n2 3 c Red\n', (3, 2, 5)),
        ("labels", '*Vertices 2\n1 "a b"\n2 c\n*Edges\n"a b" c 6\n', (2, 1, 6)),
        ("two modes", "*Vertices 3 1\n*Matrix\n4 5\n", (3, 2, 9)),
        ("project", "*Vertices 2\n*Matrix\n0 3\n3 0\n*Partition p\n*Vertices 2\n1\n2\n", (2, 1, 3)),
        ("creator", 'Creator "me"\n# x\n' + GML.replace("id 1", 'id 1 label "é ] #" graphics [ x 1 ]'), (2, 1, 3)),
        ("defaults and nesting", GRAPHML, (3, 2, 7)),
    ],
)
def test_quirks(write, name, text, expected):
    summary = inspect(write(text, name))
    assert (summary.n, summary.m, summary.mst_weight) == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("p sp 1000000000 1\n", "line 1: 1,000,000,000 nodes are more than the limit"),
        ("p sp 9 1000000000\n", "line 1: 1,000,000,000 edges are more than the limit"),
        ("p sp 3 2\na 1 2 5\n", "line 2: the file is truncated"),
        ("p sp 3 2\na 1 2 5\na 2 3", "line 3: some edges have a weight"),
        ("p edge 3 1\ne 1 2\ne 2 3\n", "line 3: the file announces 1 edges but holds 2"),
        ("p edge 3 1\ne 0 1\n", r"line 2: node 0 is outside 1\.\.3"),
        ("p cnf 3 1\n1 2 0\n", "no graph"),
        (STP.replace("Nodes 3", "Nodes 1000000000"), "line 4: 1,000,000,000 nodes"),
        (STP.replace("End\n", ""), "line 7: the file is truncated"),
        (STP.replace("E 2 3 5\n", ""), "line 7: the file is truncated"),
        (BANNER + "1000000000 1000000000 1\n", "1,000,000,000 nodes"),
        (BANNER + "3 3 2\n2 1 1\n", "truncated"),
        (BANNER + "3 3 1\n2 1 1,5\n", "'1,5' is not a number"),
        (BANNER + f"3 3 1\n2 1 {2**70}\n", "out of range"),
        (BANNER + "3 4 1\n2 1 1\n", "square"),
        (BANNER.replace("real", "complex") + "2 2 1\n2 1 1 1\n", "complex entries"),
        ("%%MatrixMarket matrix array real general\n90000 90000\n", "limit"),
        ("*Vertices 1000000000\n*Edges\n", "line 1: 1,000,000,000 nodes"),
        ('*Vertices 3\n1 "a"\n', "line 2: the file is truncated"),
        ("*Vertices 3\n*Edges\n1 2 1,5\n", "line 3: the weight '1,5'"),
        ("*Vertices 2\n*Matrix\n0 1\n", "line 3: the file is truncated"),
        (GML[:-2], "found EOF"),
        (GML.replace("target 2", "target 9"), "undefined target 9"),
        (GML.replace("id 2", "id 1"), "id 1 is duplicated"),
        (GML.replace("value 3", "value 3 cost 4"), "could be in 'value', 'cost'"),
        (GML[:-2] + "edge [ source 1 target 2 ]\n]", "from '1' to '2': the weight is missing"),
        ("graph [ " + "a [ " * 5000, "depth"),
        (GRAPHML.partition("<node")[0], "no element found: line"),
        (GRAPHML.replace("5.0", "INF"), "from 'b' to 'c': the weight 'INF'"),
        (GRAPHML.replace(' target="c"', ""), "edge 2 lacks"),
        ('<!DOCTYPE g [<!ENTITY a "b">]><graphml/>', "XML entity"),
        ('<?xml version="1.0"?><gexf/>', "one graph"),
    ],
)
def test_refusals_name_the_line_and_cause(write, text, cause):
    with pytest.raises(InputError, match=cause):
        read_graph(write(text))


def test_options_are_checked(write):
    path = write("p edge 2 1\ne 1 2\n")
    with pytest.raises(InputError, match="unknown format 'xls'"):
        read_graph(path, format="xls")
    with pytest.raises(InputError, match="no column 'km'"):
        read_graph(path, weight="km")


@pytest.mark.parametrize(
    ("limit", "cause"), [("MAX_EDGES", "line 3: .*limit"), ("MAX_NODES", "4 nodes"), ("MAX_WEIGHT_BITS", "digits")]
)
def test_limits_hold_without_a_header(write, monkeypatch, limit, cause):
    monkeypatch.setattr(builder, limit, 2)
    with pytest.raises(InputError, match=cause):
        read_graph(write("a b 1\nb c 2\nc d 3\n"))
