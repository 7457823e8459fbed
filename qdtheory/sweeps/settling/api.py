"""``qdtheory.settle``, and what it returns."""

import math
import numbers
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from qdtheory._support.defaults import SEED, SETTLE_SECONDS
from qdtheory._support.seeds import Seed, root_seed
from qdtheory._support.terminal import printable
from qdtheory.errors import InputError, option
from qdtheory.fitting.api import kind_of, neighbours
from qdtheory.fitting.bounds import Kind
from qdtheory.fitting.bounds.conditions import parse_conditions
from qdtheory.fitting.evidence import MOST_VARIABLES
from qdtheory.fitting.fit_result import FitResult
from qdtheory.fitting.group_fit import GroupFit
from qdtheory.fitting.outcome import Verdict
from qdtheory.options import whole_number
from qdtheory.setting import Setting, entries
from qdtheory.sweeps.grids import grid, held
from qdtheory.sweeps.outputs.measurement import Measurement, bound_for, span
from qdtheory.sweeps.outputs.sweep import Sweep
from qdtheory.sweeps.runner import ALL_CORES, Runner, Session
from qdtheory.sweeps.settling.journal import Journal
from qdtheory.sweeps.settling.ladder import Ladder, Place
from qdtheory.sweeps.settling.search import Search
from qdtheory.sweeps.signatures import spelled_out
from qdtheory.sweeps.storage.identity import Identity
from qdtheory.sweeps.workers.local import worker_count
from qdtheory.tables.names import TIME

Vary = Mapping[str, float] | str | Sequence[str]

_FIRST_SIZES = [2**power for power in range(3, 11)]
# Starting workers takes a few seconds, which a shorter search does not win back.
_WORTH_WORKERS_SECONDS = 60


@dataclass(frozen=True)
class Question:
    problem: Any
    bound: str
    options: dict[str, Any]
    kind: Kind | None = None
    seconds: float = SETTLE_SECONDS
    largest: int | None = None
    vary: Vary = ()
    assume: str | Sequence[str] = ()

    def __post_init__(self) -> None:
        if not isinstance(self.seconds, numbers.Real) or not 0 < self.seconds < math.inf:
            raise InputError(f"seconds must be a positive number, not {self.seconds!r}")
        if self.largest is not None:
            object.__setattr__(self, "largest", whole_number("largest", self.largest))
        if twice := self.first_values.keys() & {"n", *(k for k, value in self.options.items() if value is not None)}:
            raise InputError(f"{min(twice)} has its first value from {option('vary')}, so it takes no other")
        if len(self.first_values) >= MOST_VARIABLES:
            raise InputError(f"laws have at most {MOST_VARIABLES} variables, so {option('vary')} can name two beside n")

    @property
    def first_values(self) -> dict[str, float]:
        """Of the variables that grow beside n."""
        texts = [self.vary] if isinstance(self.vary, str) else self.vary
        pairs = texts.items() if isinstance(texts, Mapping) else (str(text).partition("=")[::2] for text in texts)
        found = {}
        for name, given in pairs:
            with suppress(TypeError, ValueError):
                if 0 < (value := float(given)) < math.inf:
                    found[name.strip()] = int(value) if value.is_integer() else value
                    continue
            raise InputError(
                f"{option('vary')} takes a variable with a positive first value, such as mu=1, not {name}={given}"
            )
        return found


@dataclass(frozen=True, repr=False)
class Settlement:
    """``fit`` is the verdict as ``qdtheory.fit`` would report it, and ``sweep`` holds the runs that it rests on."""

    verdict: Verdict
    reason: str
    seconds: float
    """Spent on the question so far, with earlier calls on the same store."""
    fit: FitResult | None
    """None if the time was up before any run had finished."""
    points: list[Measurement] = field(default_factory=list)
    over: tuple[str, ...] = ("n",)

    @property
    def sweep(self) -> Sweep:
        return Sweep([point.result for point in self.points])

    def to_dict(self) -> dict[str, Any]:
        head = {"verdict": self.verdict, "reason": self.reason, "seconds": self.seconds}
        return (self.fit.to_dict() if self.fit else {}) | head | {"settings": self.sweep.to_dict()["settings"]}

    @printable
    def __repr__(self) -> str:
        if self.fit is None:
            return f"The bound is inconclusive. {self.reason}"
        return f"{self.fit}\nThis took {self.seconds:.1f} s, at {span(self.points, *self.over)}."


@spelled_out
def settle(
    problem: Any,
    bound: str,
    *,
    kind: Kind | None = None,
    seconds: float = SETTLE_SECONDS,
    largest: int | None = None,
    vary: Vary = (),
    assume: str | Sequence[str] = (),
    seed: Seed = SEED,
    out: str | Path | None = None,
    replay: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
    **options: Any,
) -> Settlement:
    """Choose sizes and run counts until a bound is supported or refuted, or the time is up.

    Args:
        problem, **options: As for ``run``, but n is the first size: 8, or the first power of two that is valid.
        bound, kind, assume: As for ``fit``, in the variables of the settings.
        seconds: The time to spend in this call.
        largest: No larger size is tried. Without it, a simulator stops short of times that overflow 64-bit integers.
        vary: Further variables that may grow, with their first values: {"mu": 1} or "mu=1".
        out: A folder for the runs and the choices. A later call on it goes on from there.
        replay: Judge the runs that ``out`` holds for this question, and make no others.
        seed, jobs, scheduler, progress: As for ``sweep``.

    Returns:
        The verdict with its reason, the fit and the runs. An inconclusive one says what it would take to go on.

    Example:
        >>> qdtheory.settle("onemax", "n^2").verdict
        'refuted'
    """
    question = Question(problem, bound, {**options}, kind, seconds, largest, vary, assume)
    return answer(question, root_seed(seed), Runner(out, jobs, scheduler, progress, math.inf), replay=replay)


def answer(
    question: Question, seed: int, runner: Runner, *, replay: bool, clock: Callable[[], float] = time.monotonic
) -> Settlement:
    jobs = 1 if runner.jobs == ALL_CORES and question.seconds < _WORTH_WORKERS_SECONDS else runner.jobs
    with Session(replace(runner, jobs=jobs, progress=False)) as session:
        ladder, first = _ladder(question, seed, session)
        if first[0] > ladder.largest:
            raise InputError(f"{option('largest', question.largest)} is below the first size, {first[0]}")
        plan = ladder.plan(first)
        bound = bound_for(question.bound, plan)
        bound.log(plan.variables)  # a variable that the settings lack should not wait for the runs
        kind, over = kind_of(question.kind, bound, None), ("n", *question.first_values)
        if unknown := [name for name in over if name not in plan.variables]:
            raise InputError(f"{unknown[0]} cannot vary, as the variables of a bound are {', '.join(plan.variables)}")
        ladder.conditions = parse_conditions(question.assume, plan.variables)
        for condition in ladder.conditions:
            condition.check({name: np.array([value]) for name, value in plan.variables.items()})
        asked = {"first": plan.description, "bound": bound.text, "kind": kind, "seed": seed}
        asked |= {"over": over, "assume": [c.text for c in ladder.conditions]} if over[1:] or ladder.conditions else {}
        path = None if runner.out is None else _journal_path(runner.out, ladder, first, asked)
        journal = Journal.read(path) if path and path.is_file() else Journal(asked)
        session.jobs_for([(ladder.plan(size), runs) for size, runs in journal.runs.items()] or [(plan, 1)])
        if session.has_found_changes:  # the choices were made for other runs
            journal = Journal(asked)
        if replay and not journal.runs:
            raise InputError(
                f"there is nothing to replay: {option('out', runner.out)} holds no answer to this question"
            )
        if journal.runs:
            ladder.extend(journal.runs)
            ladder.seconds = dict(journal.seconds_a_run)
        search = Search(ladder, over, bound, kind, journal, path, worker_count(jobs), runner.progress, clock)
        if not replay and plan.has_strings:
            replace(plan, setting=replace(plan.setting, budget=1)).simulate(0, 1)  # compiling is not on the clock
        look = search.judge() if replay else search.run(first, question.seconds)
    if look is None:
        reason = f"No run finished in time. Give more time, a smaller {option('n')} to start at, or a budget."
        return Settlement("inconclusive", reason, journal.seconds, None)
    fit, points = look.fit, list(ladder.points.values())
    if fit.verdict == "inconclusive":
        fit = replace(fit, reason=f"{fit.reason} {search.way_on(look)}".strip())
    fit = replace(fit, notes=(*fit.notes, *points[-1].plan.notes))
    group = GroupFit(
        {}, TIME, True, look.sample, look.evidence, fit, neighbours(look.ranking) if look.ranking else {}, ()
    )
    reason = f"{fit.reason} {fit.stops}." if fit.stops else fit.reason
    return Settlement(fit.verdict, reason, journal.seconds, FitResult([group]), points, over)


def _ladder(question: Question, seed: int, session: Session) -> tuple[Ladder, Place]:
    """With the first place. Given L and no n, the sizes are numbers of cells."""
    problem, options = held(question.problem), question.options
    axis = (
        "L"
        if options.get("L") is not None
        and options.get("n") is None
        and ("k" in question.first_values or options.get("k"))
        else "n"
    )
    if isinstance(problem, Setting):
        raise InputError("settle takes a problem and its options, and not a Setting, as it chooses the sizes")

    further = question.first_values

    def setting_at(place: tuple[Any, ...]) -> Setting:
        setting, *others = grid(problem, **{**options, **dict(zip((axis, *further), place, strict=True))})
        if others:
            raise InputError(f"settle tests one curve from its first size on, but these options give {1 + len(others)}")
        return setting

    ladder, errors = Ladder(setting_at, seed, question.largest, session), []
    if (given := options.get(axis)) is not None:
        setting = setting_at((given, *further.values()))
        return ladder, (((setting.n or 0) + 1) // setting.k if axis == "L" else setting.n or 0, *further.values())
    setting_at((_FIRST_SIZES[-1], *further.values()))  # an option that is wrong at any size needs no word on sizes
    for size in _FIRST_SIZES:
        try:
            ladder.plan(first := (size, *further.values()))
            return ladder, first
        except InputError as error:
            errors.append(error)
    raise InputError(f"settle chooses the sizes itself, and n = {_FIRST_SIZES[0]} fails: {errors[0]}") from errors[0]


def _journal_path(out: str | Path, ladder: Ladder, first: Place, asked: dict[str, Any]) -> Path:
    """Two formulas can agree at the first size, so a far larger setting counts as well."""
    plan, far = ladder.plan(first), []
    with suppress(InputError):
        setting = ladder.setting_at((1024 * first[0], *first[1:]))
        values = entries(setting) | dict(setting.parameters or {})
        far = [value for name, value in values.items() if name == "cells" or type(value) in (int, float)]
    key = plan.hashed(
        [Identity(plan).current, far, asked["bound"], asked["kind"], ladder.largest, *[*asked.values()][4:]]
    )
    return Path(out, f"settle-{key:064x}"[:19] + ".json")
