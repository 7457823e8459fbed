"""``find_potential``, which looks for the potential of a drift argument among the weighted sums of some features."""

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from qdtheory._support.compiled.jit import Array
from qdtheory._support.defaults import SEED
from qdtheory._support.seeds import Seed, root_seed
from qdtheory._support.status import doing
from qdtheory._support.text import counted, printable
from qdtheory.engines.evaluators import call_users
from qdtheory.errors import InputError
from qdtheory.options import Named, one_of, whole_number
from qdtheory.problems.solutions import checked, shortened
from qdtheory.proofs.chain import NoChainError
from qdtheory.proofs.enumeration import Effort
from qdtheory.proofs.exhaustive import Copier, Valued, valued_chain
from qdtheory.proofs.outcomes import Outcomes
from qdtheory.proofs.programme import Solution, Table, best_potential, obstacles
from qdtheory.proofs.progress import SavedState
from qdtheory.proofs.search import Visits, initial_steps, neighbour
from qdtheory.proofs.stepping import Argument, Stepper
from qdtheory.setting import changed
from qdtheory.sweeps.grids import setting_of, spelled_out
from qdtheory.sweeps.plans.planning import make_plan

Features = Callable[[Any, Any], Sequence[float] | Mapping[str, float] | Array]
_FIRST_STATES, _NEW_STATES, _ROUNDS = 40, 40, 40
_ENOUGH_FOR_A_STATE = 10_000


@dataclass(frozen=True, repr=False)
class FoundPotential:
    """The best potential from some features, or the reason why there is none. It is true if there is one."""

    weights: dict[Any, float] | None
    """The weight of each feature, under its name or its position. None if no sum has a positive drift."""
    drift: float | None
    """The δ of the drift δ·g, or 1 if the drift is additive."""
    steps: float | None
    """The bound on the expected number of steps that the drift theorem gives from the setting's start."""
    steps_from_any_state: float | None
    is_exact: bool
    """Whether all states were computed. Otherwise all of this is only evidence from the states that a search found."""
    states: int
    obstacles: list[Any]
    """If there is no potential, a few states that together rule out every one."""
    _features: Features = field(compare=False)
    _is_multiplicative: bool
    _text: str

    def __bool__(self) -> bool:
        return self.weights is not None

    def potential(self, state: Any, setting: Any) -> float:
        """The weighted sum, in the form that ``Drift`` takes."""
        if self.weights is None:
            raise InputError("no potential was found")
        value = math.fsum(self.weights[name] * part for name, part in _named(self._features(state, setting)).items())
        return value if abs(value) > 1e-4 else 0

    def at_least(self, potential: float, setting: Any) -> float:
        """Its drift, in the form that ``Drift`` takes. A millionth is taken off for rounding."""
        return (self.drift or 0) * (potential if self._is_multiplicative else 1) * (1 - 1e-6)

    @printable
    def __repr__(self) -> str:
        return self._text


@spelled_out
def find_potential(
    problem: Any,
    *,
    features: Features,
    drift: Literal["multiplicative", "additive"] = "multiplicative",
    steps: int = 1_000_000,
    suspects: Sequence[Sequence[Any]] = (),
    seed: Seed = SEED,
    **options: Any,
) -> FoundPotential:
    """Find the weighted sum of some features of the state whose drift gives the best bound on the time.

    Args:
        problem, **options: As for ``run``.
        features: A function of the algorithm's state and the setting. It returns some numbers, as a list or a dict.
        drift: The kind of drift theorem.
        steps: About how many steps to spend at most, on listing all states or else on searching them.
        suspects: States from which a search should start too, each as a list of the bit strings that it holds.
        seed: It picks the instance of a random family, and seeds a search.

    Returns:
        The weights, the drift and the bound, or a few states that show that no sum has a positive drift.

    Example:
        >>> zeros = lambda state, setting: [setting.n - state.fitness]
        >>> round(qdtheory.find_potential("onemax", n=10, algorithm="ea", mutation="one-bit", features=zeros).drift, 6)
        0.1
    """
    is_multiplicative = one_of("drift", drift, ("multiplicative", "additive")) == "multiplicative"
    steps = whole_number("steps", steps, least=1000)
    if not callable(features):
        raise InputError("features must be a function of the state and the setting, which returns a list of numbers")
    plan = make_plan(setting_of(problem, options), root_seed(seed))
    setting = plan.setting
    if not plan.has_strings or setting.is_noisy or isinstance(setting.goal, Named) or plan.goal.is_endless:
        raise InputError("a potential is sought for an Algorithm without noise, and with a built-in goal to reach")
    if setting.runs_per_instance:
        plan = make_plan(changed(setting, runs_per_instance=10**9), root_seed(seed))
    with doing("looking for a potential"):
        visits = Visits(Argument(), plan, 20, steps // 50)
        (stepper,) = visits.starts
        source: _Source = _Source(stepper, features)
        try:
            visited = [saved.copy for saved in visits.states]
            source.list_all(valued_chain(stepper, source.measure, visited, Effort(steps, steps / 50, steps / 20)))
        except NoChainError:
            source = _Search(visits, features, steps, is_multiplicative, suspects)
        return source.result(is_multiplicative)


def _named(values: Any) -> Mapping[Any, Any]:
    return values if isinstance(values, Mapping) else dict(enumerate(np.ravel(values).tolist()))


class _Source:
    """Makes the table of the linear programme from all states, and reports what comes of it."""

    is_exact = True
    table: Table
    copiers: list[Copier]
    """For each row of the table, the state."""

    def __init__(self, stepper: Stepper, features: Features) -> None:
        self.stepper, self.features = stepper, features
        self.names: list[Any] = []
        self.goals: dict[tuple[float, ...], Copier] = {}
        self.where = " on the first instance of this random family" if stepper.setting.runs_per_instance else ""

    def measure(self, state: Any) -> tuple[float, ...]:
        """The features of a state."""
        given = call_users("features", self.features, state, self.stepper.setting)
        try:
            named = _named(given)
            self.names = self.names or list(named)
            values = tuple(float(named[name]) for name in self.names)
            if values and len(named) == len(values) and all(map(math.isfinite, values)):
                return values
        except (TypeError, ValueError, KeyError, OverflowError):
            pass
        raise InputError(
            f"features must return the same kinds of finite numbers for each state, but gave {shortened(given)} for "
            f"{self.stepper.describe(state):.200}"
        )

    def list_all(self, valued: Valued) -> None:
        chain, copiers, values = valued
        matrix, (start, *moves) = np.array(values), chain.moves
        rows = {at: row for at, row in enumerate(moves, 1) if row}
        if not (start and rows):
            raise InputError("every run starts at the goal, so there is no step to bound")
        self.goals = {values[at]: copiers[at] for at, row in enumerate(moves, 1) if not row}
        self.copiers = [copiers[at] for at in rows]
        drifts = [np.exp(row.log_chances) @ (matrix[at] - matrix[row.targets]) for at, row in rows.items()]
        first, chances = matrix[start.targets], np.exp(start.log_chances)
        self._set_table(matrix[list(rows)], drifts, first, chances, chances @ first + 1e-6 * matrix.mean(axis=0))
        self.where += " (up to permutations of each string)" * chain.counts_ones

    def _set_table(self, features: Any, drifts: Any, start: Any, chances: Array, cost: Array) -> None:
        at_goal = np.reshape(list(self.goals), (-1, len(self.names)))
        self.table = Table(np.array(features), np.array(drifts), at_goal, np.array(start), chances, cost)

    def result(self, is_multiplicative: bool) -> FoundPotential:
        rows, goal_rows = obstacles(self.table)
        best = None if rows else best_potential(self.table, is_multiplicative)
        if not (best or rows):
            raise InputError(
                "the solver cannot tell whether there is a potential, as the drifts differ too much in size"
            )
        count = counted(len(self.copiers), "state")
        scope = (f"all {count}" if self.is_exact else f"the {count} that a search found") + self.where
        blocking = [self.copiers[at]() for at in rows] + [list(self.goals.values())[at]() for at in goal_rows]
        if best:
            lines = self._describe(best, scope, is_multiplicative)
        else:
            lines = [f"No weighted sum that is 0 at the goal is positive with a positive drift in {scope}."]
            lines.append(
                f"{'These show it' if self.is_exact else 'These point to that, as far as they were measured'}:"
            )
            drifts = [f"drifts {self._listed(self.table.drifts[at])}" for at in rows] + ["at the goal"] * len(goal_rows)
            for state, drift in zip(blocking, drifts, strict=True):
                lines.append(f"  {self.stepper.describe(state)}: features {self._listed(self.measure(state))}; {drift}")
        return FoundPotential(
            weights=best and dict(zip(self.names, best.weights.tolist(), strict=True)),
            drift=best and best.drift,
            steps=best and best.steps,
            steps_from_any_state=best and best.steps_from_any_state,
            is_exact=self.is_exact,
            states=len(self.copiers),
            obstacles=blocking,
            _features=self.features,
            _is_multiplicative=is_multiplicative,
            _text="\n".join(lines),
        )

    def _describe(self, best: Solution, scope: str, is_multiplicative: bool) -> list[str]:
        drift = f"{best.drift:.4g} times itself" if is_multiplicative else "1"
        follows = "That proves" if self.is_exact else "Other states were not tested. If it held in all, it would prove"
        return [
            f"The sum with the weights {self._listed(best.weights)} has a drift of at least {drift} in {scope}.",
            f"{follows} at most {best.steps:,.4g} expected steps from the start, and {best.steps_from_any_state:,.4g} "
            "from any state.",
        ]

    def _listed(self, values: Any) -> str:
        pairs = zip(self.names, values, strict=True)
        return ", ".join(f"{name}: " * isinstance(name, str) + f"{value + 0:.4g}" for name, value in pairs)


class _Row:
    """The drift of each feature in one state, from listing and sampling its step."""

    def __init__(self, saved: SavedState, source: _Source) -> None:
        self.saved, self._source = saved, source
        self.features = np.array(source.measure(saved.copy()))
        self.outcomes, self._listed = Outcomes(saved.stepper.rng, self._step), np.zeros_like(self.features)
        self.refine()

    @property
    def is_blurred(self) -> bool:
        return not self.outcomes.is_complete and self.outcomes.steps < _ENOUGH_FOR_A_STATE

    def _step(self) -> Array:
        stepper, source = self.saved.stepper, self._source
        stepper.problem.reached = self.saved.reached
        values = source.measure(after := stepper.step(self.saved.copy()))
        if values not in source.goals and stepper.is_over(after):
            source.goals[values] = stepper.copier(after)
        return np.asarray(self.features - values)

    def refine(self) -> None:
        """Makes about three times as many steps as so far."""
        steps = 3 * self.outcomes.steps or 2 * initial_steps(self.saved)
        end = self.outcomes.steps + steps
        self._listed += sum(math.exp(log) * gains for log, gains in self.outcomes.likeliest(steps))
        sample = self.outcomes.sample(max(end - self.outcomes.steps, steps // 10))
        self.drifts = self._listed + self.outcomes.rest * sum(sample) / max(1, len(sample))


class _Search(_Source):
    """Alternates the programme with a search for states in which its solution fails, until it finds no more."""

    is_exact = False

    def __init__(self, visits: Visits, features: Features, steps: int, is_multiplicative: bool, suspects: Any) -> None:
        (stepper,) = visits.starts
        super().__init__(stepper, features)
        self._rows: dict[Any, _Row] = {}
        self._start = [self.measure(stepper.restart()) for _ in range(200)]
        distinct = {self.measure(saved.copy()): saved for saved in visits.sample(len(visits.states))}
        for saved in itertools.islice(distinct.values(), _FIRST_STATES):
            self._add(saved)
        for strings in suspects:
            state = stepper.state_with((checked("bits", stepper.problem.n, x) for x in strings), insists=False)
            if not stepper.is_over(state):
                self._add(SavedState(stepper, stepper.copier(state), 0, stepper.problem.reached))
        if not self._rows:
            raise InputError("every run starts at the goal, so there is no step to bound")
        quiet_rounds = 0
        for _ in range(_ROUNDS):
            rows = self._update()
            if quiet_rounds == 3 or sum(row.outcomes.steps for row in rows) > steps:
                break
            if blocking := obstacles(self.table)[0]:  # it may be noise
                if not self._sharpen([rows[at] for at in blocking]):
                    break
            elif best := best_potential(self.table, is_multiplicative):
                quiet_rounds = 0 if self._attack(best, is_multiplicative) else quiet_rounds + 1
        self._update()

    def _add(self, saved: SavedState | None) -> None:
        if saved and (key := self.stepper.key(saved.copy())) not in self._rows:
            self._rows[key] = _Row(saved, self)

    def _update(self) -> list[_Row]:
        rows = list(self._rows.values())
        self.copiers = [row.saved.copy for row in rows]
        chances = np.full(len(self._start), 1 / len(self._start))
        features = [row.features for row in rows]
        self._set_table(features, [row.drifts for row in rows], self._start, chances, np.mean(features, axis=0))
        return rows

    def _sharpen(self, rows: list[_Row]) -> bool:
        """Measures these states more closely, and says whether any needed that."""
        blurred = [row for row in rows if row.is_blurred]
        for row in blurred:
            row.refine()
        return bool(blurred)

    def _attack(self, best: Solution, is_multiplicative: bool) -> bool:
        """Climbs from the states of least drift to their neighbours, and says whether the solution fails in one."""

        def share_of_claim(row: _Row) -> float:
            value, drift = row.features @ best.weights, row.drifts @ best.weights
            return min(value, drift / (best.drift * max(value, 1) if is_multiplicative else 1))  # type: ignore[no-any-return]

        rng, goals = self.stepper.rng, len(self.goals)
        for _ in range(_NEW_STATES):
            ranked = sorted(self._rows.values(), key=share_of_claim)
            self._add(
                neighbour(ranked[rng.integers(len(ranked) if rng.random() < 0.25 else min(8, len(ranked)))].saved)
            )
        self._sharpen(sorted(self._rows.values(), key=share_of_claim)[:4])
        is_zero_at_goal = all(abs(np.dot(values, best.weights)) < 1e-4 for values in list(self.goals)[goals:])
        return min(map(share_of_claim, self._rows.values())) < 0.98 or not is_zero_at_goal
