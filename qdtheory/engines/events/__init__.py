"""The engine ``events``, which skips every child that leaves the map unchanged.

An *event* is a child that may change the map. The engine draws the number of evaluations until the next one, and then
that child, so a run costs what its events cost and has exactly the distribution of a plain run.

``unitation`` is the engine for functions of unitation. Its kernel is ``frontier`` for k = 1 under standard bit
mutation, and otherwise ``occupancy``, which takes the law of a mutation from ``jumps``. ``graphs`` is the engine for
spanning trees, and ``live_edges`` tells it which children can matter.

``unitation`` and ``graphs`` also have the engine ``expected``, which counts mean waits. ``outward`` does that on bit
strings, where it skips nothing.
"""
