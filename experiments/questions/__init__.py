"""Our answers to the questions with which the paper closes. They are conjectures, and nothing here is proved."""

from . import alignment, colouring, dimensions, parent_choice, pareto, per_cell, populations

CLAIMS = [
    dimensions.CLAIM,
    per_cell.CLAIM,
    parent_choice.CLAIM,
    populations.CLAIM,
    pareto.CLAIM,
    alignment.CLAIM,
    colouring.CLAIM,
]
