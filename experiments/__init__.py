"""One module for each statement of Bossek and Sudholt's paper, and for the sharp laws beyond it."""

from . import (
    cover_constant,
    cover_time,
    empty_forest,
    granularity,
    granularity_constant,
    gsemo,
    misaligned,
    monotone,
    mst,
    optimal_cover_gap,
    partial_cover,
    single_cell,
    submodular,
    unitation,
    weight_conjecture,
)

CLAIMS = [
    cover_time.CLAIM,
    granularity.CLAIM,
    submodular.CLAIM,
    mst.CLAIM,
    empty_forest.CLAIM,
    unitation.CLAIM,
    monotone.CLAIM,
    gsemo.CLAIM,
    partial_cover.CLAIM,
    single_cell.CLAIM,
    optimal_cover_gap.CLAIM,
    misaligned.CLAIM,
    weight_conjecture.CLAIM,
    cover_constant.CLAIM,
    granularity_constant.CLAIM,
]
