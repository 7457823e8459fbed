"""Writes the sentences of a default caption: what was run and how often, what each panel shows, and how to read it."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from qdtheory.plotting.panel import POINTS, Panel, letter

_TECHNICAL = ("engine", "seed", "behaviour", "record", "runs_per_instance", "drawn_instance", "dead_end", "measures")
"""The settings that say how runs were computed or kept, which a reader of a figure does not need."""
_MOST_LISTED = 4


def describe_runs(settings: Mapping[str, Iterable[object]], counts: Sequence[int]) -> str:
    """Say what was run and how often, as in "We made 30 runs of ea on onemax at each of 4 settings (n = 8 to 64)."

    ``settings`` has the values of each option, and ``counts`` has the number of runs at each setting.
    """
    if not counts:
        return ""
    shown = {name: _listed(values) for name, values in settings.items() if name and name not in _TECHNICAL}
    least, most = f"{min(counts):,}", f"{max(counts):,}"
    text = f"We made {least if least == most else f'{least} to {most}'} {'run' if most == '1' else 'runs'}"
    for word, name in (("of", "algorithm"), ("on", "problem")):
        if values := shown.pop(name, ""):
            text += f" {word} {' and '.join(values.rsplit(', ', 1))}"
    if len(counts) > 1:
        text += f" at each of {len(counts):,} settings"
    options = "; ".join(f"{name} = {values}" for name, values in shown.items() if values)
    return f"{text} ({options})." if options else f"{text}."


def _listed(values: Iterable[object]) -> str:
    """Write the different values of an option. Many numbers become a range, and many names are counted."""
    texts = [text for text in dict.fromkeys(map(str, values)) if text not in ("", "None")]
    try:
        texts = [f"{x:,.0f}" if 1e4 <= abs(x) < 1e10 else f"{x:.4g}" for x in sorted(set(map(float, texts)))]
        many = " to ".join(texts[:: max(1, len(texts) - 1)])
    except ValueError:
        many = f"{len(texts)} kinds"
    return many if len(texts) > _MOST_LISTED else ", ".join(texts)


def describe_panels(panels: Sequence[Panel]) -> str:
    """Say for each panel what it shows, with its letter if there are several."""
    sentences = []
    for place, panel in enumerate(panels):
        axes = f"{panel.y_label} against {panel.x_label}"
        if panel.x_names:
            axes = f"{panel.y_label} for each group" + (f" at {panel.x_label}" if "=" in panel.x_label else "")
        start = f"({letter(place)}) " if panels[1:] else ""
        lead = f"{panel.title}: " if panel.title else "" if axes.startswith("$") else "The "
        sentences.append(f"{start}{lead}{axes}.")
    return " ".join(sentences)


def with_reading_aid(caption: str, panels: Sequence[Panel], *, explains_bars: bool = True) -> str:
    """Add to a caption what the bars, numbers, arrows and shifts in these panels mean."""
    bars = [curve for panel in panels for curve in panel.curves if curve.low and curve.style in POINTS]
    aid = ""
    if bars and explains_bars:
        aid += " Bars are 95% intervals; many are smaller than their markers."
    if any(curve.stopped for curve in bars):
        aid += " A number below a point counts its stopped runs."
    if any(any(np.isinf(curve.low) != np.isinf(curve.high)) for curve in bars):
        aid += " An arrow shows on which side a value is only a limit."
    if any(len(panel.shifted_series) > 1 for panel in panels):
        aid += " Values at one size are drawn side by side."
    return f"{caption}.{aid}" if aid and caption.rstrip()[-1:] not in ".?!" else caption + aid
