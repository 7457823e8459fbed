"""Claims, and the *gate* that takes them to their verdicts.

``claim`` defines a claim, which is a statement with a list of checks, and finds claims by their names.
``gate`` has their runs made and lets each check examine its own. ``verdicts`` holds what comes out, and ``reproduce``
writes that down as figures and a page, with ``tables`` for the tables. ``redrawing`` draws a figure again from its
numbers.
"""
