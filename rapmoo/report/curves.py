"""Figures of one quantity against another: a sweep, and reliability over time."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from rapmoo.analysis.explanation import B10_SHARE, Explanation
from rapmoo.analysis.sweep import Sweep
from rapmoo.errors import InputError
from rapmoo.report.canvas import (
    COLOURS,
    SMALL_FIGURE,
    finish,
    label,
    legend,
    mark_target,
    new_axes,
    tidy,
)
from rapmoo.report.scales import Scale

# Earlier times have so many nines that they would flatten the rest of the curve.
_SKIPPED_TIMES = 3
# More labels of six digits would run together.
_MOST_TIME_STEPS = 5
# The lines of the mission time and the target leave no corner free for a legend.
_ABOVE_THE_AXES: dict[str, Any] = {"loc": "lower left", "bbox_to_anchor": (0, 1), "ncols": 2}


def plot_sweep(sweep: Sweep, ax: Axes | None = None) -> Axes:
    """The best value at each step. Hollow marks are not proven, and crosses have no design.

    Parameters
    ----------
    sweep
        From `rapmoo.sweep`.
    ax
        To draw on. By default, those of a new figure.
    """
    if not sweep.solutions:
        raise InputError("the sweep has no values to plot.")
    if ax is None:
        ax = new_axes(1, 1, 6.0, 3.8)[0, 0]
    order = np.argsort(sweep.values)
    solutions = [sweep.solutions[index] for index in order]
    measure = solutions[0].measure
    across = measure.name if sweep.label == "target" else sweep.label
    up = measure.name if solutions[0].objective == measure.loss else solutions[0].objective
    x = np.array(sweep.values)[order]
    y = np.array([best.value for best in solutions], dtype=float)
    missing = np.isnan(y)
    x_scale = Scale.of(across, measure, sweep.units)
    y_scale = Scale.of(up, measure, sweep.units)
    x = x_scale.places(1 - x if across == measure.complement else x)
    y = y_scale.places(y)
    ax.plot(x, y, color=COLOURS[0], linewidth=1)
    proven = np.array([best.status == "optimal" for best in solutions])
    marks = {}
    kinds = (("proven optimum", proven, COLOURS[0]), ("best found", ~proven & ~missing, "white"))
    for text, rows, face in kinds:
        if rows.any():
            marks[text] = ax.plot(x[rows], y[rows], "o", color=COLOURS[0], markerfacecolor=face)[0]
    if missing.any():
        floor = np.full(missing.sum(), 0.03)
        on_floor = ax.get_xaxis_transform()
        crosses = ax.plot(x[missing], floor, "x", color=COLOURS[1], transform=on_floor)
        marks["no design"] = crosses[0]
    legend(ax, marks.items())
    label(ax.xaxis, x_scale)
    label(ax.yaxis, y_scale)
    tidy(ax)
    finish(ax, measure)
    return ax


def plot_over_time(explanation: Explanation, ax: Axes | None = None) -> Axes:
    """Reliability up to twice the mission time. That, the target and the B10 life are marked.

    Parameters
    ----------
    explanation
        From `rapmoo.explain`.
    ax
        To draw on. By default, those of a new figure.
    """
    times = explanation.times
    q = explanation.unreliabilities
    if times is None or q is None:
        raise InputError("reliability over time needs a life law for every unit, such as a rate.")
    if ax is None:
        ax = new_axes(1, 1, *SMALL_FIGURE)[0, 0]
    measure = explanation.measure
    units = explanation.units
    scale = Scale.of(measure.name, measure, units)
    title, tick = units.clock
    shown = slice(_SKIPPED_TIMES, None)
    ax.plot(times[shown] / tick, scale.places(q[shown]), color=COLOURS[0])
    mission = ax.axvline(times[-1] / 2 / tick, color=COLOURS[1], linewidth=1, linestyle="--")
    marks: dict[str, Artist] = {f"mission time {units.mission}": mission}
    if explanation.target is not None:
        line = mark_target(ax, scale, explanation.target, measure)
        marks[f"target {explanation.target:.15g}"] = line
    if explanation.b10 is not None and times[shown][0] <= explanation.b10 <= times[-1]:
        height = scale.places(np.array([B10_SHARE]))
        marks["B10 life"] = ax.scatter([explanation.b10 / tick], height, color="black", zorder=3)
    legend(ax, marks.items(), **_ABOVE_THE_AXES)
    ax.set(xlabel=title, xlim=(0, times[-1] / tick))
    ax.locator_params(axis="x", nbins=_MOST_TIME_STEPS)
    label(ax.yaxis, scale)
    tidy(ax)
    return ax
