"""Finds claims: installed ones through the entry-point group, and a user's in their own files."""

import os
from collections import Counter
from collections.abc import Iterable
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any

from qdtheory._support.user_objects import load_file
from qdtheory.claims.claim import Claim
from qdtheory.errors import InputError
from qdtheory.options import one_of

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
