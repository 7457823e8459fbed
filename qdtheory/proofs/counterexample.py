"""A state in which a step of a proof fails."""

from typing import Any

from qdtheory._support.terminal import printable
from qdtheory.fitting.estimate import Estimate, number
from qdtheory.options import whole_number
from qdtheory.proofs.draws import Dice
from qdtheory.proofs.progress import Progress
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
        self._spot, self._can_list, self._falls = progress.spot, progress.can_list, bool(progress.fallen)
        self.state: Any = self._spot.copy()
        self.setting: Setting = self._spot.chain.setting
        self.value = self._spot.value
        self.after: Any = progress.fallen[0] if self._falls else None
        self._side = 0 if self._falls else progress.margin()[0]
        self.claimed = 0.0 if self._falls else self._spot.chain.claimed(self._side, self.value)
        self.measured = self.replay(max(5000, progress.steps)) if self._falls else progress.measured

    def replay(self, steps: int = 20_000, seed: int = 0) -> Estimate:
        """Measures the step from this state again, on about so many new steps."""
        self._spot.chain.dice.bit_generator.state = Dice(whole_number("seed", seed, least=0)).bit_generator.state
        progress = Progress(self._spot, self._can_list, counts_falls=self._falls)
        progress.refine(whole_number("steps", steps, least=10))
        return progress.measured

    def _lines(self) -> list[str]:
        chain = self._spot.chain
        origin = f"a state that {self._spot.origin or 'the search has built and a run can reach'}"
        claimed = f"at {'least' if self._side > 0 else 'most'} {number(self.claimed, '.4g')}"
        if self._falls:
            fault = f"one step can lower the level from {self.value:.6g} to {chain.value(self.after):.6g}"
        elif chain.argument.is_drift:
            fault = f"the potential {self.value:.6g} has the drift {self.measured:.4g}, and not {claimed}"
        else:
            fault = f"the level {self.value:.6g} rises with the chance {self.measured:.4g}, and not {claimed}"
        lines = [f"In {origin}, {fault}.", f"State: {chain.written(self.state)}."]
        if self._falls:
            lines.append(f"After the step: {chain.written(self.after)}.")
        if graph := chain.setting.instance.graph:
            weights = (chain.process.problem.value(-weight) for weight in graph.weights)
            edges = (f"{u}–{v} ({weight})" for (u, v), weight in zip(graph.edges, weights, strict=True))
            lines.append(f"Edges, in the order of the bits, with their weights: {', '.join(edges)}.")
        return lines

    @printable
    def __repr__(self) -> str:
        return "\n".join(self._lines())
