"""Plumbing that knows nothing of algorithms or bounds.

The files are independent of each other, except that ``files`` asks ``ownership`` before it replaces anything. They
cover output (``files``, ``status``, ``terminal``, ``log_numbers``), a user's Python (``loading``, ``copies``), Ctrl-C
and locks (``interrupt``, ``locks``), and values that all parts share (``defaults``, ``seeds``, ``version``,
``source_digest``).
"""
