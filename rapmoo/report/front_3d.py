"""A front in three dimensions."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from rapmoo.errors import InputError, check_choice
from rapmoo.report.canvas import label
from rapmoo.report.layers import drawn_objectives, finish_layers, layers_of, scatter
from rapmoo.report.scales import Scale
from rapmoo.solving.front import Front

# More dots hide each other.
_MOST_DOTS = 8000
# In degrees. The front rises away from the viewer, and is seen across its slope.
_VIEW = {"elev": 22, "azim": -110}


def plot_front_3d(
    front: Front,
    ax: Any = None,
    *,
    objectives: Sequence[str] | None = None,
    reference: Front | None = None,
    marked: Front | None = None,
    name: str | None = None,
) -> Any:
    """Three objectives, of which the first is upright. Returns the axes.

    Parameters
    ----------
    front, reference, marked, name
        As for `plot_front`.
    ax
        Axes with `projection="3d"`. By default, those of a new figure.
    objectives
        Which three. By default the loss, such as the reliability, and the next two.
    """
    known = drawn_objectives(front)
    shown = list(known[:3] if objectives is None else objectives)
    for objective in shown:
        check_choice("objective", objective, known)
    if len({*shown}) != 3 or len(shown) != 3:
        raise InputError("a 3-D plot needs three objectives. Name three, or take another style.")
    layers = layers_of(front, reference, marked, name)
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.figure(figsize=(6.4, 5.4), layout="constrained").add_subplot(projection="3d")
        ax.view_init(**_VIEW)
        ax.set_box_aspect(None, zoom=0.88)
    elif ax.name != "3d":
        raise InputError('a 3-D plot needs 3-D axes. Make them with projection="3d".')
    # Otherwise a whole layer is put behind another by its mean depth.
    ax.computed_zorder = False
    up, *across = shown
    handles = [
        scatter(ax, [*across, up], layer, _MOST_DOTS, depthshade=not layer.starred)
        for layer in layers
    ]
    for axis, objective in zip((ax.xaxis, ax.yaxis, ax.zaxis), (*across, up), strict=True):
        label(axis, Scale.of(objective, front.measure, front.units))
        axis.set_pane_color("white")
    ax.tick_params(axis="z", pad=8)
    ax.zaxis.labelpad = 18
    ax.yaxis.labelpad = 12
    if Scale.of(across[1], front.measure, front.units).is_linear:
        ax.locator_params(axis="y", nbins=4)  # this axis is seen foreshortened
    if len(known) > 3:
        ax.set_title(f"3 of {len(known)} objectives", fontsize="medium", y=0.98)
    finish_layers(np.array([ax]), handles, layers, front.measure)
    return ax
