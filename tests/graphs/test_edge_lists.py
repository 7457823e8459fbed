import gzip
from decimal import Decimal

import pytest
from support import CASES

from qdtheory.errors import InputError
from qdtheory.graphs.files import inspect, read_graph

# Each is a triangle with the weights 0.1, 0.2 and 7.
TRIANGLES = {
    "plain": "1 2 0.1\n2 3 .2\n1 3 7",
    "comments": "# roads\n\na b 0.1 # short\n// more\nb c 2e-1\n% last\na c +7\n",
    "mixed blanks": "a b\t0.1\nb c\t0.2\na c\t7\n",
    "aligned tabs": "a\t\tb\t0.1\nlong\tb\t0.2\na\t\tlong\t7\n",
    "spaces in names": "New York\tSan Jose\t0.1\nSan Jose\tRome\t0.2\nRome\tNew York\t7\n",
    "quoted names": "'New York' 'San Jose' 0.1\n\"San Jose\" L'Aquila 0.2\nL'Aquila “New York” 7\n",
    "aligned names": "from     to       km\nSt Ives  Le Mans  0.1\nLe Mans  Rome     0.2\nRome     St Ives  7\n",
    "uneven blanks": "a  b 0.1\nb  c 0.2\na  c 7\n",
    "networkx with tabs": "A 1\tB 2\t{'weight': 0.1}\nB 2\tC\t{'weight': 0.2}\nC\tA 1\t{'weight': 7}\n",
    "networkx with commas": "A 1,B 2,{'weight': 0.1}\nB 2,C,{'weight': 0.2}\nC,A 1,{'weight': 7}\n",
    "networkx with quotes": "\"A 1\" B {'weight': 0.1}\nB C {'weight': 0.2}\nC \"A 1\" {'weight': 7}\n",
    "padded": "a , b , 0.1\nb , c , 0.2\na , c , 7\n",
    "decimal commas": "von;nach;Länge\nA;B;0,1\nB;C;0,2\nA;C;7\n",
    "decimal commas and blanks": "a b 0,1\nb c 0,2\na c 7\n",
    "title and empty cells": "Roads,,,\n,,,\nfrom,to,km,\nA,B,0.1,\n,,,\nB,C,0.2,\nA,C,7,\n",
    "group names": "Ends,,Values\nsource,target,weight\nA,B,0.1\nB,C,0.2\nA,C,7\n",
    "excel hint": "sep=;\nx;y;z\nA;B;0.1\nB;C;0.2\nA;C;7\n",
    "pandas index": ",source,target,cost\n0,1,2.0,0.1\n1,2,3.0,0.2\n2,1,3.0,7\n",
    "gephi": "Source,Target,Id,Label,Weight\n1,2,0,,0.1\n2,3,1,,0.2\n1,3,2,,7\n",
    "numpy": "1.0e+00 2.0e+00 1.0e-01\n2.0e+00 3 0.2\n1 3.0 7\n",
    "hard spaces": "New York,b,0.1\nb,c,0.2\nc,New\u00a0York,7\n",
    "weight before numbered nodes": "price,shop,depot\n0.1,1,2\n0.2,2,3\n7,1,3\n",
    "weight first": "price,shop,depot\n0.1,A,B\n0.2,B,C\n7,A,C\n",
    "empty last column": "u,v,w,remark\n1,2,0.1,\n2,3,0.2,\n1,3,7,\n",
    "header in a comment": "# weight source target\n0.1 1 2\n0.2 2 3\n7 1 3\n",
    "joined files": "u v w\n1 2 0.1\nu v w\n2 3 0.2\n1 3 7\n",
    "size line": "3 3\n1 2 0.1\n2 3 0.2\n1 3 7\n",
    "matrix size line": "3 3 3\n1 2 0.1\n2 3 0.2\n1 3 7\n",
    "konect with times": "% sym positive\n1 2 0.1 1200\n2 3 0.2 1300\n1 3 7 1400\n",
    "networkx": "1 2 {'weight': 0.1, 'at': 4}\n2 3 {'weight': np.float64(0.2)}\n1 3 {'weight': 7}\n",
    "tuples": "(0, 0),(0, 1),0.1\n(0, 1),((1, 1), 'a'),0.2\n(0, 0),((1, 1), 'a'),7\n",
    "networkx grid": "(0, 0) (0, 1) {'weight': 0.1}\n(0, 1) (1, 1) {'weight': 0.2}\n(0, 0) (1, 1) {'weight': 7}\n",
    "grouped thousands": "a;b;0,1\nb;c;0,2\na;c;1.007,5\n",
    "line break in a name": 'from,to,w\n"A\n1",B,0.1\nB,C,0.2\n"A\n1",C,7\n',
    "two spellings of a letter": "\u00e9 b 0.1\nb c 0.2\ne\u0301 c 7\n",
    "code page": "Köln,Zürich,0.1\r\nZürich,Århus,0.2\r\nÅrhus,Köln,7\r\n".encode("cp1252"),
    "packed": gzip.compress("a b 0.1\rb c 0.2\ra c 7".encode("utf-16")),
}


@pytest.mark.parametrize("name", TRIANGLES)
def test_spellings_of_one_graph(write, name):
    summary = inspect(write(TRIANGLES[name]))
    assert (summary.n, summary.m, summary.mst_weight) == (3, 3, Decimal("0.3"))
    assert any("weights are from column" in note for note in summary.notes)


@pytest.mark.parametrize(
    ("text", "n", "m"),
    [
        ("a b\nc d\n", 4, 2),
        ("node1 node2\nnode3 node4\n", 4, 2),
        ("node1,node2\nAnn,Bob\n", 2, 1),
        ("source,target\nAnn,Bob\n", 2, 1),
        ("from,to\nstart,end\nend,x\n", 3, 2),
        ("hub 1\n1 2\n", 3, 2),
        ("a b red\nb c blue\n", 3, 2),
        ("2 2\n1 1\n1 2\n", 2, 1),
        ("5\n1 2\n2 3\n", 5, 2),
        ("1 2\n2 3\n9", 4, 2),
        ("# Nodes: 4 Edges: 2\n# FromNodeId\tToNodeId\n0\t1\n1\t0\n", 4, 1),
        ("% bip unweighted\n% 3 2 2\n1 1\n1 2\n2 2\n", 4, 3),
    ],
)
def test_unweighted_lists(write, text, n, m):
    graph = read_graph(write(text))
    assert (graph.n, graph.weights) == (n, (1,) * m)


@pytest.mark.parametrize(
    ("weight", "weights"), [("cost", (5, 6)), ("Capacity", (30, 40)), ("4", (30, 40)), ("none", (1, 1))]
)
def test_the_weight_column_can_be_named(write, weight, weights):
    path = write("from,to,cost,capacity\na,b,5,30\nb,c,6,40\n")
    assert read_graph(path, weight=weight).weights == weights
    with pytest.raises(InputError, match="no weight column 'toll'; edges have 'cost', 'capacity'"):
        read_graph(path, weight="toll")


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("Ann,Bob\nann,Cy\n", "differ only in case"),
        ("news sport\n#news sport\n", "'#news sport' are comments"),
        ("4 3\n1 2\n2 3\n3 4\n", "line 1 was read as an edge"),
    ],
)
def test_likely_slips_are_pointed_out(write, text, note):
    assert note in "\n".join(read_graph(write(text)).notes)


@pytest.mark.parametrize(
    ("text", "remedy", "mended"),
    [
        ("a;b;5\nb;c;1.500\n", "with a fourth decimal", "a;b;5\nb;c;1.5000\n"),
        (
            "Ann Lee Acme Corp 5\nBob Ray Acme Corp 1.5\n",
            "with tabs",
            "Ann Lee\tAcme Corp\t5\nBob Ray\tAcme Corp\t1.5\n",
        ),
        ("a b c 5\nb c a 1.5\n", "add a header", "from to via km\na b c 5\nb c a 1.5\n"),
    ],
)
def test_edits_that_errors_ask_for(write, text, remedy, mended):
    with pytest.raises(InputError, match=remedy):
        read_graph(write(text))
    summary = inspect(write(mended))
    assert (summary.n, summary.m, summary.mst_weight) == (3, 2, Decimal("6.5"))


def test_every_step_is_noted(write):
    notes = "\n".join(read_graph(write("a b 2\nb a 1\nç ç 3\n".encode("cp1252"))).notes)
    for step in ("cp1252", "column '3'", "loops dropped: 1", "lightest: 1", "isolated nodes, counted in n: 1"):
        assert step in notes


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("from,to,cost,capacity\na,b,5,30\n", "could be in 'cost', 'capacity'.*weight="),
        ("1 2 5 30\n2 3 6 40\n", "could be in '3', '4'"),
        ("from,to,year\na,b,1999\n", "could be in 'year'"),
        ("from,to,weight,weight\na,b,1,2\n", "several columns are named 'weight'"),
        ("1 2 3\n2 3 4\n3 4", "line 3: expected 3 fields, found 2"),
        ("1 2\n2 3\n3", "line 3: expected 2 fields, found 1"),
        ("from,to\na,b\nb,c\nExported last week\n", "line 4: expected 2 fields"),
        ("a b x\nb c 2\na c 3\n", "line 1: the weight 'x'"),
        ("from,to,km\na,b,1\nb,c,\n", "line 3: the weight is missing"),
        ("from,to,km\na,b,1\n,c,2\n", "line 3: a node's name is missing"),
        ("from,to,km\na,b,1 km\n", "line 2: the weight '1 km'"),
        ("a b 1\nb c nan\n", "line 2: .* not a finite number"),
        ("a b 1e999999999\n", "line 1: .* more than 2000 digits"),
        ("a;b;5\nb;c;1.500\n", "1.500. could group thousands"),
        ("a;b;1,5\nb;c;1.200\n", "could group thousands"),
        ("#N/A,2,5\n2,3,6\n", "line 1: .* spreadsheet error"),
        ("a;b;1,234\nb;c;5\n", "1,234. could group thousands"),
        ('a,b,1\n"b,c,2\nc,d,3\n', "line 2: a quotation mark is not closed"),
        ("% sym unweighted\n% 3 3 3\n1 2\n", "truncated: it announces 3 edges and holds 1"),
        ("4 3\n1 2 5\n2 3 6\n", "truncated: it announces 3 edges and holds 2"),
        ("# Nodes: 1000000000 Edges: 1\n1 2\n", "1,000,000,000 nodes"),
        ("source,target,weight\n", "no edges"),
        ("# nothing\n", "no edges"),
        ("\n", "is empty"),
        ('{"nodes": [], "links": []}', "JSON"),
    ],
)
def test_refusals_name_the_line_and_cause(write, text, cause):
    with pytest.raises(InputError, match=cause):
        read_graph(write(text))


@pytest.mark.parametrize(
    ("name", "n", "m", "components", "weight"),
    [
        ("no-size-line.mtx", 4, 3, 1, "0.875"),
        ("lone-flag.txt", 4, 4, 1, "3"),
        ("lone-node.txt", 5, 3, 2, "3"),
        ("tuple-nodes.edgelist", 4, 3, 1, "11"),
        ("thousands-edges.csv", 5, 6, 1, "2739.85"),
    ],
)
def test_cases_in_the_shape_of_public_files(name, n, m, components, weight):
    summary = inspect(CASES / name)
    assert (summary.n, summary.m, summary.components, summary.mst_weight) == (n, m, components, Decimal(weight))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ((CASES / "names-with-spaces.edgelist").read_text(), "seem to contain blanks"),
        ("Ann Lee Acme Corp\nBob Ray Acme Corp\n", "seem to contain blanks"),
        ("New York Rome 5\nRome Oslo 3\nOslo Bern 2\n", "if names contain blanks"),
        ("New York Rome {'weight': 5}\n", "seem to contain blanks"),
        ((CASES / "missing-source.csv").read_text(), "two should hold nodes"),
        ("to,cost\n1,5\n2,7\n", "two should hold nodes"),
        ("a 1.5\nb 2.25\n", "two should hold nodes"),
    ],
)
def test_columns_that_are_no_nodes_are_refused(write, text, cause):
    with pytest.raises(InputError, match=cause):
        read_graph(write(text))
