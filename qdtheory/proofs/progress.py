"""Measures the expected progress of one step from one state, and tests it against a proof's claim.

The likeliest outcomes of the step are listed with their exact chances, and the rest is sampled. So a rare gain, such
as the flip of one given bit, is known exactly after about n steps, where plain sampling would need many times as many.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from qdtheory._support.compiled.jit import Array
from qdtheory._support.text import printable
from qdtheory.fitting.estimate import Estimate, number
from qdtheory.options import whole_number
from qdtheory.proofs.outcomes import Outcomes
from qdtheory.proofs.stepping import SIDES, Stepper
from qdtheory.setting import Setting

RESOLUTION = 0.05
"""A state counts as covered once its interval rules out that the claim is missed by more than this share."""
_STAKES = np.array([0.99, 0.9, 0.75, *0.5 ** np.arange(1, 12)])
"""The shares of its capital that each of several bets against the claim risks on a sample."""


class SavedState(NamedTuple):
    """A state before the goal, from which any number of steps can be tried."""

    stepper: Stepper
    copy: Callable[[], Any]
    value: float
    reached: frozenset[int] = frozenset()
    """The cells whose part of the goal has been met."""
    origin: str = ""
    """The run and the step, if a run has visited it."""


class Event(NamedTuple):
    """Something that a step may do, as told from its gain, with the most that is claimed for its chance."""

    text: str
    test: Callable[[Array], Array]
    at_most: float


_FALL = Event("falls", lambda gain: gain < 0, 0.0)


def long_jump(stepper: Stepper, length: int) -> Event:
    """The event that the potential changes by this length or more."""
    return Event(f"changes by {length} or more", lambda gain: abs(gain) >= length, stepper.claimed_jumps(length))


class Progress:
    """What is known of the expected progress from one state. ``refine`` adds to it.

    Inside the class, the progress of a step is the share of the potential that it removes, or 1 if it raises the
    level. So it is never more than 1, which is what lets a sample refute a claim whatever the law of the step is.
    With an ``event`` it is 1 if that happens, and the claim is the event's.

    Attributes:
        claims: The claimed progress on each side.
        steps: How many steps have been made from the state.
        rest: The chance of all outcomes that are not listed. If it is 0, the progress is known exactly.
        fallen: The states of a lower level that a step has led to. One of them refutes the argument.
        measured: The drift or the chance to rise, with about a 95% interval.
        side: The side on which the claim is tighter.
        claimed: The claimed progress on that side.
        margin: By what share of that claim the step does better than claimed. It is negative if the claim fails.
    """

    def __init__(self, saved: SavedState, event: Event | None = None) -> None:
        self.saved, self.event = saved, event
        self.stepper, self._copy, self.value, _, self.origin = saved
        argument = self.stepper.argument
        self._is_drift = argument.is_drift and not event
        self._unit = self.value if self._is_drift else 1
        self.claims = (
            {-1: event.at_most} if event else {side: self.stepper.claimed(side, self.value) for side in argument.limits}
        )
        self.rest = 1.0
        self.fallen: list[Any] = []
        self._outcomes = Outcomes(self.stepper.rng, self._step)
        self._listed = self._moved = 0.0
        """Over the listed outcomes, the sum of chance times progress, and of its absolute value."""
        self._least = self._most = 0.0
        """The extremes of the progress of a step so far."""
        self._sample = np.zeros(0)
        """The progress of outcomes that were drawn from the rest."""
        self._listed_lengths: dict[int, float] = defaultdict(float)
        self._sampled_lengths: Counter[int] = Counter()
        """The chances and the counts of the whole lengths by which these outcomes change the value."""

    @property
    def steps(self) -> int:
        return self._outcomes.steps

    @property
    def is_suspect(self) -> bool:
        """Whether the interval excludes the claim."""
        return self.margin.high < 0

    @property
    def is_alarming(self) -> bool:
        """Whether the progress is about three standard errors on the wrong side of the claim."""
        return self.margin.high + (self.margin.high - self.margin.value) / 2 < 0

    @property
    def is_covered(self) -> bool:
        """Whether enough is known of the state to count it as tested."""
        return self.margin.low >= -RESOLUTION and not self.is_suspect

    @property
    def score(self) -> float:
        """A lenient margin for ranking states. A state does not score low merely because little is known of it."""
        return (3 * self.margin.value + self.margin.high) / 4

    def refine(self, steps: int) -> None:
        """Spends about this many more steps, first on listing outcomes and then on sampling the rest."""
        began, earlier_rest = self.steps, self.rest
        if listed := list(self._outcomes.likeliest(steps)):
            log_chances, gains = zip(*listed, strict=True)
            self._add_listed(np.array(gains, float), np.exp(log_chances))
        self.rest = self._outcomes.rest
        if not math.isclose(self.rest, earlier_rest, rel_tol=1e-12):  # the sample was drawn from another rest
            self._sample, self._sampled_lengths = np.zeros(0), Counter()
        self._draw(max(began + steps - self.steps, steps // 10))

    def know(self, gains: Array, chances: Array) -> "Progress":
        """Takes all outcomes of the step from a Markov chain, in place of any measuring."""
        self.rest = 0.0
        self._add_listed(gains, chances)
        self._update_estimates()
        return self

    def tails(self) -> dict[int, float]:
        """For each whole length that has occurred, the estimated chance of a jump that is at least so long."""
        tails, chance, each = {}, 0.0, self.rest / max(1, self._sampled_lengths.total())
        for length in sorted({*self._listed_lengths, *self._sampled_lengths} - {0}, reverse=True):
            chance += self._listed_lengths[length] + each * self._sampled_lengths[length]
            tails[length] = chance
        return tails

    def is_refuted(self, false_alarm: float, steps: int) -> bool:
        """Tests the claim on up to so many fresh samples, which then replace the old ones.

        The test bets against the claim on each sample. If the claim holds, each bet is fair at best. By Ville's
        inequality the capital then ever reaches 1 / false_alarm with at most that probability.
        """
        side = self.side
        needed = side * (self._lenient_claim(side) - self._listed)
        if not self.rest:
            return needed > 0
        # The best outcome for the claim. From above, we assume that no step leads to over twice the largest potential.
        best = 1 if side > 0 else 2 * max(self.stepper.values) / self._unit - 1 if self._is_drift else 0
        room = best - needed / self.rest
        if room <= 0:  # not even the best outcome in all of the rest would do
            return True
        log_capital, self._sample = np.zeros_like(_STAKES), np.zeros(0)
        while len(self._sample) < steps:
            returns = (best - side * self._draw(max(250, len(self._sample) // 2))) / room
            if returns.min() < 0:
                break
            log_capital += np.log1p(np.outer(_STAKES, returns - 1)).sum(axis=1)
            if np.logaddexp.reduce(log_capital) >= math.log(len(_STAKES) / false_alarm):
                return True
            if self.margin.value > 0 and len(self._sample) > steps / 8:
                break
        return False

    def _step(self) -> float:
        """Makes the step once, and returns its gain."""
        stepper, argument = self.stepper, self.stepper.argument
        after = stepper.step(self._copy(), argument.span)
        gain = stepper.gain(self.value, stepper.value(after))
        if gain < 0 and not argument.is_drift and not self.fallen:
            self.fallen.append(after)
        return gain

    def _progress_of(self, gains: Array) -> Array:
        progress = gains / self._unit if self._is_drift else 1.0 * (self.event.test(gains) if self.event else gains > 0)
        self._least, self._most = float(progress.min(initial=self._least)), float(progress.max(initial=self._most))
        return progress

    def _add_listed(self, gains: Array, chances: Array) -> None:
        progress = self._progress_of(gains)
        self._listed += float(chances @ progress)
        self._moved += float(chances @ abs(progress))
        if self.stepper.argument.jumps:
            for gain, chance in zip(gains.tolist(), chances.tolist(), strict=True):
                self._listed_lengths[int(abs(gain))] += chance

    def _draw(self, count: int) -> Array:
        """Samples so many outcomes from the rest, updates the estimates, and returns the progress of each outcome."""
        gains = self._outcomes.sample(count) if self.rest else []
        if self.stepper.argument.jumps:
            self._sampled_lengths.update(int(abs(gain)) for gain in gains)
        fresh = self._progress_of(np.array(gains, float))
        self._sample = np.append(self._sample, fresh)
        self._update_estimates()
        return fresh

    def _update_estimates(self) -> None:
        """The interval allows for a few more of the largest gains and losses than the sample happens to hold."""
        mean = low = high = self._listed
        sample, rest = self._sample, self.rest
        if sample.size:
            mean += rest * float(sample.mean())
            error, unseen = 2 * rest * float(sample.std()) / math.sqrt(sample.size), 3 * rest / sample.size
            low = max(mean - error + unseen * self._least, self._listed + rest * self._least)
            high = mean + error + unseen * (self._most or 1)
        high = high if self._is_drift else min(high, 1)
        self.measured = Estimate(*(end * self._unit for end in (mean, low, high)))
        margins = {}
        for side, claim in self.claims.items():
            scale = abs(claim / self._unit) or max(self._most, -self._least) or 1
            limit = self._lenient_claim(side)
            value, *ends = (side * (end - limit) / scale for end in (mean, low, high))
            margins[side] = Estimate(value, *sorted(ends))
        self.side, self.margin = min(margins.items(), key=lambda item: item[1].value)
        self.claimed = self.claims[self.side]

    def _lenient_claim(self, side: int) -> float:
        """The claim, less what rounding could account for."""
        claim = self.claims[side] / self._unit
        moved = self._moved + self.rest * float(abs(self._sample).sum()) / max(1, self._sample.size)
        return claim - side * 1e-9 * (abs(claim) + moved)


# Presents a state in which a step of a proof fails.


class Counterexample:
    """A state in which the claim fails. Printing it gives the state and, for a graph, its edges.

    Attributes:
        state: The algorithm's state.
        setting: The setting, as the potential or the level got it.
        value: The potential or the level of the state.
        claimed: The claimed drift, chance to rise or chance of a jump, or 0 for the chance that a level falls.
        measured: What that drift or chance is.
        after: If the level can fall, a state of a lower level that one step has led to. Otherwise None.
    """

    def __init__(self, progress: Progress) -> None:
        self._progress = progress
        self.state: Any = progress.saved.copy()
        self.setting: Setting = progress.stepper.setting
        self.value = progress.value
        if progress.fallen:
            self.after, self.claimed, self.measured = progress.fallen[0], 0.0, self.replay(max(5000, progress.steps))
        else:
            self.after, self.claimed, self.measured = None, progress.claimed, progress.measured

    def replay(self, steps: int = 20_000, seed: int = 0) -> Estimate:
        """Measures the step from this state again, on about so many new steps."""
        found = self._progress
        found.stepper.rng.bit_generator.state = np.random.PCG64(whole_number("seed", seed, least=0)).state
        again = Progress(found.saved, _FALL if found.fallen else found.event)
        again.refine(whole_number("steps", steps, least=10))
        return again.measured

    @printable
    def __repr__(self) -> str:
        found, stepper = self._progress, self._progress.stepper
        lines = [f"State: {stepper.describe(self.state)}."]
        if found.fallen:
            fault = f"one step can lower the level from {self.value:.6g} to {stepper.value(self.after):.6g}"
            lines.append(f"After the step: {stepper.describe(self.after)}.")
        else:
            has = "has the drift" if stepper.argument.is_drift else "rises with the chance"
            has = f"{found.event.text} with the chance" if found.event else has
            closeness = abs(self.claimed / ((self.measured.value - self.claimed) or 1))
            form = f".{max(4, 2 + int(math.log10(closeness or 1)))}g"  # enough digits to tell the two apart
            fault = (
                f"the {stepper.argument.name} {self.value:.6g} {has} {self.measured:{form}}, "
                f"and not {SIDES[found.side].replace('_', ' ')} {number(self.claimed, form)}"
            )
            fault += f", over {stepper.argument.span:,} steps" if stepper.argument.span > 1 else ""
        if graph := stepper.setting.instance.graph:
            edges = zip(graph.edges, graph.weights, strict=True)
            listed = ", ".join(f"{u}–{v} ({stepper.process.problem.value(-weight)})" for (u, v), weight in edges)
            lines.append(f"Edges, in the order of the bits, with their weights: {listed}.")
        origin = found.origin or "a run can reach"
        return "\n".join([f"In a state that {origin}, {fault}.", *lines])
