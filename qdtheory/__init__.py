"""Statistical tests of runtime bounds, applied to the theory of quality diversity algorithms.

``run`` and ``sweep`` make runs, ``fit`` and ``compare`` judge them, and ``check`` and ``reproduce`` test whole claims.
docs/architecture.md says how the folders work together.
"""

import lazy_loader

# The stub lists the public names. Each loads on first use, so that importing the package costs nothing.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
