"""Presents a state in which a step of a proof fails."""

from typing import Any

import numpy as np

from qdtheory._support.text import printable
from qdtheory.fitting.estimate import Estimate, number
from qdtheory.options import whole_number
from qdtheory.proofs.progress import Progress
from qdtheory.proofs.stepping import SIDES
from qdtheory.setting import Setting


class Counterexample:
    """A state in which the claim fails. Printing it gives the state and, for a graph, its edges.

    Attributes:
        state: The algorithm's state.
        setting: The setting, as the potential or the level got it.
        value: The potential or the level of the state.
        claimed: The drift or the chance to rise that was claimed, or 0 for the chance that a level falls.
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
        again = Progress(found.saved, counts_falls=bool(found.fallen))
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
            fault = (
                f"the {stepper.argument.name} {self.value:.6g} {has} {self.measured:.4g}, "
                f"and not {SIDES[found.side].replace('_', ' ')} {number(self.claimed, '.4g')}"
            )
        if graph := stepper.setting.instance.graph:
            edges = zip(graph.edges, graph.weights, strict=True)
            listed = ", ".join(f"{u}–{v} ({stepper.process.problem.value(-weight)})" for (u, v), weight in edges)
            lines.append(f"Edges, in the order of the bits, with their weights: {listed}.")
        origin = found.origin or "the search has built and a run can reach"
        return "\n".join([f"In a state that {origin}, {fault}.", *lines])
