"""The seven panels: how long a redraw takes after a slider moves."""

import statistics
from collections.abc import Iterator
from functools import partial
from typing import Any

from measure import forget, seconds

import ruinbook as rb

NAMES = ["frees", "goovaerts", "enachescu", "touazi", "khotama", "classical", "practice"]


def sliders(widget: Any) -> Iterator[Any]:
    """Every slider inside a widget."""
    if hasattr(widget, "readout"):
        yield widget
    for child in getattr(widget, "children", ()):
        yield from sliders(child)


def redraws(panel: Any) -> Iterator[float]:
    """The seconds for each slider to move a tenth of its length, and to move back."""
    for slider in sliders(panel):
        listed = hasattr(slider, "options")
        trait, low, high = (
            ("index", 0, len(slider.options) - 1) if listed else ("value", slider.min, slider.max)
        )
        start, step = getattr(slider, trait), 1 if listed else slider.step
        move = step * max(round((high - low) / 10 / step), 1)
        for place in (start + move if start + move <= high else start - move), start:
            yield seconds(partial(setattr, slider, trait, place), 1)


def fresh_redraws(name: str) -> list[float]:
    """The same for a new panel, which has nothing left over from an earlier one."""
    forget()
    return list(redraws(getattr(rb, name).panel()))


def rows() -> list[tuple[str, str, str, bool]]:
    """The job, the target, what was measured, and whether the target was met."""
    found = []
    for name in NAMES:
        times = [min(move) for move in zip(*(fresh_redraws(name) for _ in range(3)))]
        words = f"median {statistics.median(times):.2f} s, slowest {max(times):.2f} s"
        found.append((f"Redraw of the {name} panel", "at most 0.3 s", words, max(times) <= 0.3))
    return found
