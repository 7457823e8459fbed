"""Plumbing that knows nothing of algorithms or bounds.

The files are independent of each other. They cover output (``files``, ``status``, ``text``), a user's Python
(``user_objects``), Ctrl-C (``interrupt``), late imports (``lazy``), and values that all parts share (``defaults``,
``seeds``, ``version``, ``source_digest``). ``compiled/`` has the building blocks of the kernels.
"""
