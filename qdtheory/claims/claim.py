"""Defines a claim, which is a statement with the checks that could bring it down, and finds claims by their names."""

import os
import re
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any, Literal, get_args

from qdtheory._support.user_objects import load_file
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
    needs_paper_profile: bool = False
    """Its quick profile cannot decide it. A command that includes it therefore takes the paper profile."""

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


Named = Claim | str | os.PathLike[str]
Selection = Named | Iterable[Named] | None


def list_claims() -> list[Claim]:
    """Find the installed claims.

    Returns:
        qdtheory's own, and then those that other packages name in the entry-point group ``qdtheory.claims``.

    Example:
        >>> qdtheory.list_claims()[0].id
        'cover-time'
    """
    points = sorted(
        entry_points(group="qdtheory.claims"), key=lambda p: (not p.module.startswith("qdtheory."), p.module)
    )
    return _distinct(_claims_in(point.load() for point in points))


def names_in(selection: Selection) -> list[Named] | None:
    """A selection as a list, be it one name or several. None stays None."""
    if isinstance(selection, Claim | str | os.PathLike):
        return [selection]
    return None if selection is None else list(selection)


def select(selection: Selection, *, with_groups: bool = True) -> list[Claim]:
    """The claims that a selection names, each once. None stands for the installed ones, with or without groups."""
    names = names_in(selection)
    if names is None:
        if claims := [claim for claim in list_claims() if with_groups or not claim.group]:
            return claims
        raise InputError("no claims are registered: install qdtheory with pip, so that its entry points exist")
    if not names:
        raise InputError("the list of claims is empty; pass None for all installed ones")
    return _distinct(claim for name in dict.fromkeys(names) for claim in _resolve(name))


def _resolve(name: Named) -> list[Claim]:
    """The claims that one name stands for: itself, installed ones, or those in a Python file."""
    if isinstance(name, Claim):
        return [name]
    if isinstance(name, str) and not name.endswith(".py"):
        installed = _by_name(list_claims())
        return installed[one_of("claim", name, installed)]
    if claims := _claims_in(vars(load_file(Path(name))).values()):
        return claims
    raise InputError(f"{name} defines no claim: assign a qdtheory.Claim to a name, such as CLAIM")


def _by_name(claims: list[Claim]) -> dict[str, list[Claim]]:
    """The claims under each name. That is an id, "headline", or a group with hyphens for its spaces."""
    named = {"headline": [claim for claim in claims if claim.headline]}
    for claim in claims:
        if claim.group:
            named.setdefault(claim.group.replace(" ", "-"), []).append(claim)
    return named | {claim.id: [claim] for claim in claims}


def _claims_in(values: Iterable[Any]) -> list[Claim]:
    """The claims among these objects, and in the lists among them."""
    groups = (value if isinstance(value, list | tuple) else [value] for value in values)
    return [item for group in groups for item in group if isinstance(item, Claim)]


def _distinct(found: Iterable[Claim]) -> list[Claim]:
    """Each claim once. Two ids must differ in more than case, since they name files."""
    claims = list(dict.fromkeys(found))
    for name, count in Counter(claim.id.lower() for claim in claims).items():
        if count > 1:
            raise InputError(f"{count} claims have the id {name}")
    return claims
