"""Reads graphs and set systems, from files and from networkx.

`files` is the way in. It tells the format of a file and calls the parser for it, which is in `edge_list` for plain
lists of edges, in `networkx_graphs` for GML and GraphML, and in `formats` for the formats of benchmark collections.
Every parser hands the edges that it finds to the `GraphBuilder` of `builder`, which makes a simple graph with exact
weights of them. `facts` computes what can be said of such a graph without simulating.
"""
