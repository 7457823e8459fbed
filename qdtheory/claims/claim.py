"""Defines a claim: a statement, and the checks that could bring it down."""

import re
import warnings
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal, get_args

from qdtheory.checks import Check, Highlight, Outcomes, Profile
from qdtheory.checks.highlight import plain_highlight
from qdtheory.errors import InputError
from qdtheory.options import one_of

Basis = Literal["proved", "published", "conjectured", "measured"]
Checks = Callable[[Profile], Sequence[Check]]
Highlighter = Callable[[Outcomes], Highlight]


@dataclass(frozen=True)
class Paper:
    """The publication that claims come from. A report opens with its ``introduction``, and lists its ``slips``."""

    title: str
    authors: str
    url: str = ""
    introduction: str = ""
    slips: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Claim:
    """A statement, which is supported only if all of its checks are.

    ``checks`` is a list, or a function of the profile that returns one. Such a function may also follow the claim,
    under ``@claim.tested_by``, and the ``highlight`` under ``@claim.shown_by``. Texts may hold formulas between
    dollar signs.
    """

    id: str
    _: KW_ONLY
    statement: str
    checks: Sequence[Check] | Checks = ()
    title: str = ""
    source: str = ""
    basis: Basis = "conjectured"
    """The standing of the statement itself, whatever the data say."""
    caption: str = ""
    """For the figure of all checks."""
    limits: str = ""
    formula: str = ""
    """The statement in short, for the table of results."""
    highlight: Highlighter | None = None
    """Makes the main figure and the row in that table, if the claim is supported. Otherwise the first check does."""
    headline: bool = False
    """Puts the claim first in the table, and its first panel into the overview."""
    paper: Paper | None = None
    group: str = ""
    """Such as "open questions". A group has its own heading, and the quick profile runs it only if it is named."""

    def __post_init__(self) -> None:
        if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]{0,63}", str(self.id)) or self.id.lower() == "runs":
            raise InputError(f"the id {self.id!r} names files: use letters, digits and hyphens, and not 'runs'")
        one_of("basis", self.basis, get_args(Basis))

    def tested_by(self, checks: Checks) -> Checks:
        """A decorator that makes a function of the profile the claim's ``checks``."""
        vars(self).update(checks=checks)
        return checks

    def shown_by(self, highlight: Highlighter) -> Highlighter:
        """A decorator that makes a function of the outcomes the claim's ``highlight``."""
        vars(self).update(highlight=highlight)
        return highlight

    def checks_for(self, profile: Profile) -> list[Check]:
        """The checks to run in a profile. One that stands for several, such as for several curves, is split."""
        try:
            checks = list(self.checks(profile) if callable(self.checks) else self.checks)
        except Exception as error:
            raise InputError(f"the checks of the claim {self.id} cannot be built: {error!r}") from error
        if not checks or not all(isinstance(check, Check) for check in checks):
            raise InputError(f"the claim {self.id} needs a list of checks, such as Scaling or Prediction")
        return [part for check in checks for part in check.parts()]

    def highlighted(self, outcomes: Outcomes, is_supported: bool) -> Highlight:
        """The claim's own highlight, or a plain one.

        A figure whose title states the result must not be drawn over data that fail to support it.
        """
        try:
            if self.highlight and is_supported:
                return self.highlight(outcomes)
        except Exception as error:  # a fault in a figure must not cost the verdicts
            warnings.warn(f"the highlight of {self.id} failed with {error!r}, so a plain one is shown", stacklevel=2)
        return plain_highlight(outcomes, self.caption if self.caption and len(outcomes.panels) <= 2 else self.statement)

    def to_dict(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("id", "title", "source", "basis", "statement", "group")}
