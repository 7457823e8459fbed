"""The engine ``compiled``, which has numba compile any algorithm from its own ``start`` and ``step``.

``engine`` builds a kernel around those methods, runs it and explains its errors. The methods get a ``problem`` and an
``rng`` as they do in Python. The compiled forms of these two are in ``evaluator`` and ``generator``.
"""
