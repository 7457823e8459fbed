"""What an algorithm is run on, and what ends the run.

A ``base.Problem`` is one instance, with its fitness and its map. A ``family.Family`` builds instances from a setting,
and says what is known of all of them. ``catalogue`` lists the built-in families, and makes one of whatever a user gives
instead. ``goals`` has the conditions that end a run, and ``noise`` the ways to hide true values.

Each built-in problem has a plain ``fitness``, straight from the definition, and a compiled *model* that works out a
child's score from its parent's. The tests hold one against the other. They are in ``unitation``, ``pseudo_boolean``,
``hot_topic``, ``fronts`` and ``coverage``, with ``constraint`` for what the set functions share. ``mst/`` has the
spanning trees, and ``own/`` what it takes to call a user's functions.
"""
