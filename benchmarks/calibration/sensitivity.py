"""What each part of the prior earns on the development processes, and how far the rates move with its numbers.

python -m benchmarks.calibration.sensitivity ablation|scaling [--part PART] [--cache FOLDER]

To save time, each data set keeps the likeliest laws that the search finds under the prior as it is.
"""

import argparse
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any
from unittest import mock

import pandas as pd

from qdtheory.fitting.orders.basis import Law
from qdtheory.fitting.orders.prior import PRIOR, Prior
from qdtheory.fitting.orders.search import LawSearch

from .. import corpus
from ..corpus import several
from ..corpus.designs import designs_of, draw
from .curves import CURVES
from .tables import RATES, score

ONE, SEVERAL, MADE_UP = "one variable", "several", "made-up curves"
PARTS = {ONE: corpus.DEVELOPMENT, SEVERAL: several.DEVELOPMENT, MADE_UP: CURVES}
_LAWS_KEPT = 12
Variant = tuple[str, Prior, tuple[str, ...]]

_RARE_TERMS = (
    "two_logs",
    "three_logs",
    "over_a_log",
    "over_a_power",
    "high_power",
    "half_power",
    "half_power_with_log",
    "log_of_a_parameter",
    "oddity",
)
_GROUPS = {
    "the weight of one logarithm": ("one_log",),
    "the weights of rarer terms": _RARE_TERMS,
    "the weights of exponentials and unusual terms": ("exponential", "beside_exponential", "unusual"),
    "the weights of any power or exponential": ("any_power", "any_logarithm", "any_exponential"),
    "the widths beside a logarithm": ("beside_logarithm",),
    "the widths of further terms and overheads": ("further", "overheads"),
    "the misfits": ("misfits", "misfit_at_size_one", "corner"),
    "the weights of sums": ("two_terms", "three_terms", "power_apart"),
    "the widths of constants and handovers": ("constants_apart", "handovers"),
    "the shares for terms that hardly show": ("visible_share", "claimed_sum"),
}


def ablations() -> Iterator[Variant]:
    for term in PRIOR.further:
        yield f"no {term}", replace(PRIOR, further=tuple(t for t in PRIOR.further if t != term)), (ONE, MADE_UP)
    changes: dict[str, tuple[dict[str, Any], tuple[str, ...]]] = {
        "no overheads": ({"overheads": ()}, (ONE,)),
        "no wide term beside a logarithm": ({"beside_logarithm": PRIOR.beside_logarithm[:1]}, (ONE,)),
        "no misfits above 3%": ({"misfits": PRIOR.misfits[:3]}, (ONE, SEVERAL, MADE_UP)),
        "no misfit at small sizes": ({"misfit_at_size_one": 0}, (ONE, SEVERAL)),
        "no other powers or exponentials": ({"any_power": 1e-30, "any_exponential": 1e-30}, (ONE, SEVERAL, MADE_UP)),
        "no misfit in corners": ({"corner": 0}, (SEVERAL,)),
        "no other logarithms": ({"any_logarithm": 1e-30}, (ONE, SEVERAL, MADE_UP)),
        "no departures in one variable": ({"in_one_variable": ()}, (ONE, MADE_UP)),
        "no departures but the interplay": ({"in_several": PRIOR.in_several[:1]}, (SEVERAL,)),
        "logarithms of parameters as common as others": ({"log_of_a_parameter": 1}, (SEVERAL,)),
        "plain sums only": ({"handovers": PRIOR.handovers[:1]}, (SEVERAL,)),
        "no loss for terms that hardly show": ({"visible_share": 1e-9}, (SEVERAL,)),
        "no benefit of the doubt for a claimed sum": ({"claimed_sum": 1e-30}, (SEVERAL, MADE_UP)),
    }
    for name, (fields, parts) in changes.items():
        yield name, replace(PRIOR, **fields), parts


def scalings() -> Iterator[Variant]:
    def scaled(value: Any, factor: float) -> Any:
        return tuple(c._replace(width=c.width * factor) for c in value) if isinstance(value, tuple) else value * factor

    def rarer_scaled(choices: Any, factor: float) -> Any:
        return choices[:1] + tuple(c._replace(weight=c.weight * factor) for c in choices[1:])

    lists = ("beside_logarithm", "further", "misfits", "handovers")
    groups: list[tuple[str, tuple[str, ...], Callable[[Any, float], Any]]] = [
        *((name, fields, scaled) for name, fields in _GROUPS.items()),
        ("the weights of all choices after the first", lists, rarer_scaled),
    ]
    for name, fields, change in groups:
        parts = (SEVERAL,) if fields[0] in ("two_terms", "constants_apart", "visible_share") else (ONE, SEVERAL)
        for factor in (0.5, 2):
            yield f"{name} × {factor}", replace(PRIOR, **{f: change(getattr(PRIOR, f), factor) for f in fields}), parts


def remembered(search: Callable[[LawSearch], list[Law]]) -> Callable[[LawSearch], list[Law]]:
    found: dict[tuple[bytes, int], list[Law]] = {}

    def usual_laws(self: LawSearch) -> list[Law]:
        if (key := (self._means.y.round(6).tobytes(), len(self._basis.factors))) not in found:
            found[key] = search(self)[:_LAWS_KEPT]
        return found[key]

    return usual_laws


@mock.patch.object(LawSearch, "usual_laws", remembered(LawSearch.usual_laws))
def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=["ablation", "scaling"])
    parser.add_argument("--cache", type=Path, help="a folder that keeps the simulated times")
    parser.add_argument("--part", choices=list(PARTS))
    options = parser.parse_args()
    step = 2 if options.study == "scaling" else 1  # with so many variants, each process gets half of its designs
    data = {
        part: [
            (p, draw(p, design, 0, options.cache))
            for place, p in enumerate(processes)
            for design in designs_of(p)[place % step :: step]
        ]
        for part, processes in PARTS.items()
        if options.part in (None, part)
    }
    columns = [*RATES[:4], "surprise"]
    print(f"| Prior | Data | {' | '.join(columns)} |\n|---|---|{'--:|' * len(columns)}")
    variants = ablations() if options.study == "ablation" else scalings()
    for name, prior, parts in [("as it is", PRIOR, tuple(PARTS)), *variants]:
        for part in (part for part in parts if part in data):
            scores = (score(sample, p.order, p.wrong, p.assume, prior)[1] for p, sample in data[part])
            *rates, surprise = pd.DataFrame(scores)[columns].mean()
            print(f"| {name} | {part} | {' | '.join(f'{100 * x:.1f}' for x in rates)} | {surprise:.3f} |", flush=True)


if __name__ == "__main__":
    main()
