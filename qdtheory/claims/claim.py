"""A claim: a statement, and the checks that could bring it down."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any, Literal, TypeVar

from qdtheory.errors import InputError
from qdtheory.setting import Setting, one_of, whole_number

if TYPE_CHECKING:
    from qdtheory.claims.finding import Finding
    from qdtheory.claims.points import Point

T = TypeVar("T")
PROFILES = ("quick", "paper")
BASES = ("proved", "published", "conjectured", "measured")


@dataclass(frozen=True)
class Profile:
    """``profile(quick, paper)`` picks the value for the profile in use."""

    name: str

    def __call__(self, quick: T, paper: T) -> T:
        return quick if self.name == "quick" else paper


@dataclass(frozen=True, eq=False)
class Series:
    """Settings that form one curve. A pair of run counts falls geometrically from the first to the last."""

    label: str
    settings: Sequence[Setting]
    runs: int | tuple[int, int]

    def __post_init__(self) -> None:
        if not isinstance(self.settings, Sequence) or {type(s) for s in self.settings} != {Setting}:
            raise InputError(f"the series {self.label!r} needs a list of settings, such as grid() returns")
        self.run_counts()

    def run_counts(self) -> list[int]:
        ends = self.runs if isinstance(self.runs, tuple) else (self.runs, self.runs)
        first, last = (whole_number("runs", end, least=2) for end in ends)
        steps = max(1, len(self.settings) - 1)
        return [round(first * (last / first) ** (i / steps)) for i in range(len(self.settings))]


Measured = Mapping[Series, "list[Point]"]


class Check(ABC):
    is_control = False
    """A control tests the simulator, not the claim. If one fails, the claim's other runs are not made."""

    @abstractmethod
    def needs(self) -> Sequence[Series]: ...

    @abstractmethod
    def examine(self, measured: Measured) -> "Finding": ...

    def parts(self) -> Sequence["Check"]:
        """The checks that this one stands for."""
        return [self]


@dataclass(frozen=True, eq=False)
class Claim:
    """Texts may hold formulas between dollar signs. The first check supplies the summary table's row."""

    id: str
    _: KW_ONLY
    statement: str
    checks: Sequence[Check] | Callable[[Profile], Sequence[Check]]
    title: str = ""
    source: str = ""
    basis: Literal["proved", "published", "conjectured", "measured"] = "conjectured"
    """The standing of the statement itself, whatever the data say."""
    caption: str = ""
    limits: str = ""

    def __post_init__(self) -> None:
        if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]{0,63}", str(self.id)) or self.id.lower() == "runs":
            raise InputError(f"the id {self.id!r} names files: use letters, digits and hyphens, and not 'runs'")
        one_of("basis", self.basis, BASES)

    def checks_for(self, profile: Profile) -> list[Check]:
        try:
            checks = list(self.checks(profile) if callable(self.checks) else self.checks)
        except Exception as error:
            raise InputError(f"the checks of the claim {self.id} cannot be built: {error!r}") from error
        if not checks or not all(isinstance(check, Check) for check in checks):
            raise InputError(f"the claim {self.id} needs a list of checks, such as Scaling or Prediction")
        return [part for check in checks for part in check.parts()]

    def to_dict(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("id", "title", "source", "basis", "statement")}
