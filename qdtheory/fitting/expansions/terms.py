"""What may stand beside a leading term, and how large it tends to be.

An expansion is  order · (1 + b₁/ln n + b₂/ln² n + b₃·φ + b₄·ψ).  b₁ needs an order with a logarithm and b₂ one
with two. φ is one further term, and ψ the one after it. Each coefficient is normal around 0, and mixing several
widths lets it be large without making that the rule.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import NDArray

from qdtheory.fitting.bounds.expression import Floats

# φ = nᵃ logᵇ n as (a, b). The index OVERHEAD stands for φ = 1/order, a constant in the time.
_FURTHER = ((-1.0, 0), (-0.5, 0), (-1.0, 1), (-1 / 3, 0), (-0.25, 0), (-1.0, 2), (-1.0, -1))
OVERHEAD, _INVERSE, _ROOT, _LOG_OVER_N, _CUBE_ROOT, _FOURTH_ROOT, _SQUARED_LOG_OVER_N, _INVERSE_N_LOG = range(-1, 7)

# (width, weight) for b₁. The width of b₂ is a quarter of the square.
_BESIDE_LOGARITHM = ((2.0, 0.93), (18.0, 0.07))
# (φ, width, weight) for b₃.
_FIXED_WIDTHS = (
    (_INVERSE, 2.0, 0.3),
    (_INVERSE, 8.0, 0.15),
    (_INVERSE, 50.0, 0.06),
    (_ROOT, 1.0, 0.12),
    (_ROOT, 5.0, 0.015),
    (_ROOT, 30.0, 0.003),
    (_CUBE_ROOT, 1.0, 0.03),
    (_FOURTH_ROOT, 4.0, 0.003),
)
# An order without a logarithm often has one in its next term, and an order with one often has none there.
_WITHOUT_LOGARITHM = ((_LOG_OVER_N, 2.0, 0.15), (_SQUARED_LOG_OVER_N, 1.0, 0.02))
_WITH_LOGARITHM = ((_LOG_OVER_N, 2.0, 0.07), (_INVERSE_N_LOG, 20.0, 0.1))
# One more 1/n takes its width from the smallest size, so that it can dominate there in any unit.
_LARGE_WEIGHT = 0.02
# (reach, width, weight) for an overhead. The width is a multiple of the leading term at the smallest size for
# reach 0, and at the largest for reach 1. So now and then an overhead dwarfs the leading term at all sizes.
_OVERHEADS = ((0.0, 0.5, 0.04), (1 / 3, 0.5, 0.03), (2 / 3, 0.5, 0.02), (1.0, 0.5, 0.01), (1.0, 12.0, 0.004))
_MAX_LOG_OVERHEAD = 25.0
# After φ = 1/n comes ψ = 1/n², with this share of the squared width. After any other comes ψ = 1/n, at least this wide.
_SQUARE_SHARE, _LAST_WIDTH = 0.2, 2.0


@dataclass(frozen=True, eq=False)
class Terms:
    """One row an expansion: its order's index, its φ, the widths of b₁ to b₄, and its log probability.

    `is_widest` marks the few expansions of each order that can imitate all the others.
    """

    order: NDArray[np.intp]
    further: NDArray[np.intp]
    widths: Floats
    log_prior: Floats
    is_widest: NDArray[np.bool_]

    def select(self, rows: NDArray[np.intp]) -> "Terms":
        return Terms(*(column[rows] for column in vars(self).values()))

    def values(self, log_size: Floats, log_rise: Floats) -> Floats:
        """Each term times its width, by expansion, point and term.

        `log_rise` holds, for each order, ln(order / its smallest value in the data) at each point.
        """
        shapes = np.array([log_size**b * np.exp(a * log_size) for a, b in _FURTHER])
        overhead = np.exp(-np.maximum(log_rise, -_MAX_LOG_OVERHEAD))
        further = np.where((self.further == OVERHEAD)[:, None], overhead[self.order], shapes[self.further])
        last = np.where((self.further == _INVERSE)[:, None], shapes[_INVERSE] ** 2, shapes[_INVERSE])
        columns = np.broadcast_arrays(1 / log_size, log_size**-2, further, last)
        values: Floats = np.stack(columns, axis=2) * self.widths[:, None, :]
        return values


def exponents(further: int) -> list[tuple[float, int]]:
    """The exponents of n and of log n in each of the four terms. An overhead has none of its own."""
    phi = (0.0, 0) if further == OVERHEAD else _FURTHER[further]
    return [(0.0, -1), (0.0, -2), phi, (-2.0 if further == _INVERSE else -1.0, 0)]


def expansions(own_logs: Floats, total_rise: Floats, smallest: float) -> Terms:
    """All expansions of orders that have these powers of log n, and whose logarithms rise this much in the data."""
    templates = {key: _template(*key, smallest) for key in set(zip(own_logs, total_rise > 1e-9, strict=True))}
    tables = [templates[key] for key in zip(own_logs, total_rise > 1e-9, strict=True)]
    order = np.repeat(np.arange(len(tables)), [len(table) for table in tables])
    further, first, second, width, last, reach, weight, is_widest = np.vstack(tables).T
    width = width * np.exp(reach * np.minimum(total_rise[order], _MAX_LOG_OVERHEAD))
    widths = np.column_stack([first, second, width, last])
    return Terms(order, further.astype(np.intp), widths, np.log(weight), is_widest > 0)


def _template(logs: float, rises: bool, smallest: float) -> Floats:
    """A row for each expansion of one order."""
    fixed = [*_FIXED_WIDTHS, *(_WITH_LOGARITHM if logs else _WITHOUT_LOGARITHM)]
    further = [(term, 0.0, width, weight) for term, width, weight in [*fixed, (_INVERSE, 5 * smallest, _LARGE_WEIGHT)]]
    further += [(OVERHEAD, *overhead) for overhead in _OVERHEADS if rises]
    widest = {term: (reach, width) for term, reach, width, _ in sorted(further) if term in (_INVERSE, _ROOT, OVERHEAD)}
    firsts = _BESIDE_LOGARITHM if logs else ((0.0, 1.0),)
    total = sum(weight for *_, weight in further)
    rows = []
    for (first, share), (term, reach, width, weight) in product(firsts, further):
        second = first**2 / 4 * (logs >= 2)
        last = _SQUARE_SHARE * width**2 if term == _INVERSE else max(_LAST_WIDTH, width * (term != OVERHEAD))
        is_widest = first == firsts[-1][0] and (reach, width) == widest.get(term)
        rows.append((term, first, second, width, last, reach, share * weight / total, is_widest))
    return np.array(rows)
