"""Claims, and the *gate* that takes them to their verdicts.

``claim`` defines a claim, which is a statement with a list of checks, and ``registry`` finds claims by their names.
``gate`` has their runs made and lets each check examine its own. ``verdicts`` holds what comes out, and the folder
``report`` writes that down as figures, tables and a page.
"""
