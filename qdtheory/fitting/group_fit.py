"""The old way to wrap a fit for a figure or a `FitResult`, both of which now take the `Fit` itself."""

from dataclasses import replace
from typing import Any

GroupFit: Any = lambda *given: replace(given[5], time=given[1], alternatives=given[6])  # noqa: E731
