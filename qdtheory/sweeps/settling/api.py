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
from qdtheory._support.text import printable
from qdtheory.errors import InputError, option
from qdtheory.fitting.api import kind_of, neighbours
from qdtheory.fitting.bounds import GrowthClass, Kind
from qdtheory.fitting.bounds.conditions import parse_conditions
from qdtheory.fitting.evidence import MOST_VARIABLES
from qdtheory.fitting.fit_result import FitResult
from qdtheory.fitting.outcome import Verdict
from qdtheory.options import whole_number
from qdtheory.setting import Setting, entries
from qdtheory.sweeps.grids import grid, load_once, spelled_out
from qdtheory.sweeps.result import Result, bound_for, span
from qdtheory.sweeps.reuse import Job
from qdtheory.sweeps.runner import ALL_CORES, Runner
from qdtheory.sweeps.settling.design import LARGEST, Design, Place
from qdtheory.sweeps.settling.search import Choices, Search
from qdtheory.sweeps.sweep import Sweep
from qdtheory.tables.names import TIME

Vary = Mapping[str, float] | str | Sequence[str]

_FIRST_SIZES = [2**power for power in range(3, 11)]
# Starting workers takes a few seconds, which a shorter search does not win back.
_WORTH_WORKERS_SECONDS = 60


@dataclass(frozen=True)
class Question:
    """What ``settle`` is asked. The fields are its arguments."""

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
    def outcome(self) -> str:
        """The clock. It comes among the options, since a user's simulator may have a parameter ``time`` of its own."""
        return "steps" if self.options.get("time") == "steps" else TIME

    @property
    def first_values(self) -> dict[str, float]:
        """The first value of each variable that grows beside n."""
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
    """The answer of ``settle``.

    ``fit`` is the verdict as ``qdtheory.fit`` would report it, and ``sweep`` holds the runs that it rests on.
    """

    verdict: Verdict
    reason: str
    seconds: float
    """Spent on the question so far, with earlier calls on the same store."""
    fit: FitResult | None
    """None if the time was up before any run had finished."""
    points: list[Result] = field(default_factory=list)
    over: tuple[str, ...] = ("n",)

    @property
    def sweep(self) -> Sweep:
        return Sweep(point.result for point in self.points)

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
            With ``time="steps"`` the bound is on the steps, and not on the evaluations.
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
    question = Question(problem, bound, options, kind, seconds, largest, vary, assume)
    return answer(question, root_seed(seed), Runner(out, jobs, scheduler, progress, math.inf), replay=replay)


def answer(
    question: Question, seed: int, runner: Runner, *, replay: bool, clock: Callable[[], float] = time.monotonic
) -> Settlement:
    """Do what ``settle`` does, on a runner with the options of this one. ``clock`` measures the time that is spent."""
    jobs = 1 if runner.jobs == ALL_CORES and question.seconds < _WORTH_WORKERS_SECONDS else runner.jobs
    shows_progress, over = runner.progress, ("n", *question.first_values)
    with replace(runner, jobs=jobs, progress=False) as runner:
        design, first, far = _begin(question, seed, runner)
        plan = design.plan(first)
        bound, variables = bound_for(question.bound, plan), plan.variables
        bound.log(variables)  # a variable that the settings lack should not wait for the runs
        kind = kind_of(question.kind, bound, None)
        if unknown := [name for name in over if name not in variables]:
            raise InputError(f"{unknown[0]} cannot vary, as the variables of a bound are {', '.join(variables)}")
        design.may_be_exponential = isinstance(bound, GrowthClass)
        design.conditions = parse_conditions(question.assume, variables)
        for condition in design.conditions:
            condition.check({name: np.array([value]) for name, value in variables.items()})

        assumed, path = [condition.text for condition in design.conditions], None
        more = {"over": over, "assume": assumed} if over[1:] or assumed else {}
        more |= {} if question.outcome == TIME else {"time": question.outcome}
        asked = {"first": plan.description, "bound": bound.text, "kind": kind, "seed": seed, **more}
        if runner.out is not None:
            key = plan.hashed([Job(plan).key, far, bound.text, kind, question.largest or LARGEST, *more.values()])
            path = Path(runner.out, f"settle-{key:064x}"[:19] + ".json")
        choices = Choices(path, asked)
        choices.read()
        runner.look_up([(design.plan(place), runs) for place, runs in (choices.runs or {first: 1}).items()])
        if runner.has_found_changes:  # the choices were made for other runs
            choices = Choices(path, asked)
        if replay and not choices.runs:
            raise InputError(
                f"there is nothing to replay: {option('out', runner.out)} holds no answer to this question"
            )
        design.measure(choices.runs)
        design.assume_costs(choices.seconds_a_run)

        search = Search(design, over, bound, kind, choices, shows_progress, clock)
        if not replay and plan.has_strings:
            plan.having(budget=1).simulate(0, 1)  # compiling is not on the clock
        analysis = search.analyse() if replay else search.run(first, question.seconds)
    if analysis is None:
        reason = f"No run finished in time. Give more time, a smaller {option('n')} to start at, or a budget."
        return Settlement("inconclusive", reason, choices.seconds, None)
    (_, ranking, fit), points = analysis, list(design.points.values())
    reason = f"{fit.reason} {search.advise(analysis)}".strip() if fit.verdict == "inconclusive" else fit.reason
    fit = replace(fit, reason=reason, notes=(*fit.notes, *points[-1].plan.notes))
    fit = replace(fit, time=question.outcome, alternatives=neighbours(ranking) if ranking else {})
    reason += f" {fit.stops}." if fit.stops else ""
    return Settlement(fit.verdict, reason, choices.seconds, FitResult([fit]), points, over)


def _begin(question: Question, seed: int, runner: Runner) -> tuple[Design, Place, list[Any]]:
    """Make an empty design for the question, and find its first place. Given L and k but no n, sizes count cells.

    The numbers of a far larger setting are returned too. They help to name the question, as two formulas can agree at
    the first size.
    """
    problem, further = load_once(question.problem), question.first_values
    options = {name: value for name, value in question.options.items() if value is not None}
    if question.outcome != TIME:
        del options["time"]
    axis = "L" if "L" in options and "n" not in options and "k" in options | further else "n"
    if isinstance(problem, Setting):
        raise InputError("settle takes a problem and its options, and not a Setting, as it chooses the sizes")

    def setting_at(place: tuple[Any, ...]) -> Setting:
        setting, *others = grid(problem, **options | dict(zip((axis, *further), place, strict=True)))
        if others:
            raise InputError(f"settle tests one curve from its first size on, but these options give {1 + len(others)}")
        return setting

    design, rest, errors = Design(setting_at, seed, question.largest, runner, question.outcome), further.values(), []
    # An option that is wrong at any size fails here, and needs no word on sizes.
    setting = setting_at((options.get(axis, _FIRST_SIZES[-1]), *rest))
    size = setting.n or 0
    if axis == "L":
        size = (size + 1) // setting.k
    elif axis not in options:
        for size in _FIRST_SIZES:
            try:
                design.plan((size, *rest))
                break
            except InputError as error:
                errors.append(error)
        else:
            raise InputError(
                f"settle chooses the sizes itself, and n = {_FIRST_SIZES[0]} fails: {errors[0]}"
            ) from errors[0]
    if size > (question.largest or LARGEST):
        raise InputError(f"{option('largest', question.largest)} is below the first size, {size}")
    values = {}
    with suppress(InputError):
        far = setting_at((1024 * size, *rest))
        values = entries(far) | dict(far.parameters or {})
    return design, (size, *rest), [x for name, x in values.items() if name == "cells" or type(x) in (int, float)]
