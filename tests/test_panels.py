"""A panel keeps its figure between redraws, which must leave no trace."""

import pytest

import ruinbook as rb

NAMES = ["frees", "goovaerts", "enachescu", "touazi", "khotama", "classical", "practice"]


def movable(widget):
    """Every slider and list inside a widget."""
    if hasattr(widget, "readout") or hasattr(widget, "options"):
        yield widget
    for child in getattr(widget, "children", ()):
        yield from movable(child)


@pytest.mark.parametrize("name", NAMES)
def test_moving_every_control_and_back_gives_the_first_picture(name):
    panel = getattr(rb, name).panel()
    image, first, changes = panel.children[-2], panel.children[-2].value, 0
    for control in movable(panel):
        start = control.value
        if hasattr(control, "options"):
            control.index = 1 if control.index == 0 else 0
        else:
            control.value = control.min if start > control.min else control.max
        changes += image.value != first
        control.value = start
        assert image.value == first, control.description
    assert changes >= 3
