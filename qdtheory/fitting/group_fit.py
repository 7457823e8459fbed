from dataclasses import replace
from typing import Any

GroupFit: Any = lambda group, time, stated, sample, evidence, fit, others, models: replace(fit, time=time, alternatives=others)  # noqa: E731  # fmt: skip
