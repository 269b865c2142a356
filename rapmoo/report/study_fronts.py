"""Panels of the fronts that a study's algorithms found, over the reference front."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from pymoo.core.problem import Problem

from rapmoo.arrays import FloatArray
from rapmoo.experiments.cells import Cell
from rapmoo.experiments.run import has_designs
from rapmoo.report.canvas import GREY, label
from rapmoo.report.scales import Scale
from rapmoo.report.study_style import Panel, legend_under
from rapmoo.solving.choosing import normalised, spread

# More dots than this, in each of many panels, make a file large and slow to open.
_MOST_VECTOR_DOTS = 500
# The areas of markers, in square points.
_SMALLEST_DOT = 1
_LARGEST_DOT = 8
# Dots shrink as they crowd: their area is this over the root of their number.
_CROWDING = 60
# The reference's dots are larger, so that they show around a point that was found.
_HALO = 4
_INK = "#003A5D"
# With more objectives, an algorithm has one panel of parallel coordinates, and not one a pair.
_MOST_PAIRED = 3
# More lines than this hide each other, and more dots add nothing but time.
_MOST_LINES = 100
_MOST_DOTS = 20_000


def front_panels(problem: Problem, reference: FloatArray, cells: Sequence[Cell]) -> list[Panel]:
    """For each algorithm in turn, the first objective against each other one, or all in one panel.

    Parameters
    ----------
    problem
        The one that is judged.
    reference
        F of its reference front.
    cells
        One for each algorithm. The front of its median run is drawn.
    """
    scales, signs = _scales(problem)
    reference = reference.reshape(-1, problem.n_obj)
    everything = np.vstack([reference, *(c.front for c in cells if c.front is not None)])
    if problem.n_obj > _MOST_PAIRED:
        draws = [partial(_parallel, cell, reference, everything) for cell in cells]
    else:
        draws = [
            partial(_pair, cell, reference, everything, scales, signs, across)
            for cell in cells
            for across in range(1, problem.n_obj)
        ]
    return [Panel(draw, subject=cells[0].problem) for draw in draws]


def _scales(problem: Problem) -> tuple[list[Scale], FloatArray]:
    """The scale of each column of F, and the sign that turns the column into places on it."""
    figures = problem.tabulate(np.zeros((0, problem.n_var))) if has_designs(problem) else None
    if figures is None or figures.objectives != problem.objectives:
        return [Scale(f"f{column + 1}") for column in range(problem.n_obj)], np.ones(problem.n_obj)
    scales = [Scale.of(name, problem.measure, problem.result_units) for name in figures.objectives]
    # F holds the logarithm of a loss, and nines are that with its sign turned.
    turned = (problem.measure.complement, *figures.maximized)
    return scales, np.array([-1.0 if name in turned else 1.0 for name in figures.objectives])


def _pair(
    cell: Cell,
    reference: FloatArray,
    everything: FloatArray,
    scales: Sequence[Scale],
    signs: FloatArray,
    across: int,
    ax: Axes,
) -> None:
    """The axes take in `everything`, so that all the algorithms' panels have the same limits."""
    ax.update_datalim((signs * everything)[:, [across, 0]])
    layers = [(reference, f"reference ({len(reference):,})", GREY, _HALO)]
    if cell.front is not None:
        layers.append((cell.front, f"median run ({len(cell.front):,})", _INK, 1))
    entries = []
    for F, text, colour, growth in layers:
        size = float(np.clip(_CROWDING / np.sqrt(len(F)), _SMALLEST_DOT, _LARGEST_DOT))
        style: dict[str, Any] = {
            "color": colour,
            "linewidths": 0,
            "rasterized": len(F) > _MOST_VECTOR_DOTS,
        }
        shown = signs * F[:: 1 + len(F) // _MOST_DOTS]
        ax.scatter(shown[:, across], shown[:, 0], s=growth * size, **style)
        sample = ax.scatter([], [], s=growth * _LARGEST_DOT, color=colour, linewidths=0)
        entries.append((text, sample))
    label(ax.xaxis, scales[across])
    label(ax.yaxis, scales[0])
    ax.set_title(_title(cell), parse_math=False)
    legend_under(ax, entries, ncols=2)


def _parallel(cell: Cell, reference: FloatArray, everything: FloatArray, ax: Axes) -> None:
    """A line for each of some points that are spread over the front, on the reference's range."""
    places = np.arange(1, reference.shape[1] + 1)
    band = ax.axhspan(0, 1, color=GREY, alpha=0.35, linewidth=0)
    entries: list[tuple[str, Any]] = [("reference's range", band)]
    if cell.front is not None:
        rows = spread(cell.front, min(_MOST_LINES, len(cell.front)))
        lines = [np.column_stack([places, F]) for F in normalised(cell.front[rows], reference)]
        drawn = ax.add_collection(LineCollection(lines, colors=_INK, lw=0.4, alpha=0.5))
        entries.append((f"median run ({len(rows)} of {len(cell.front):,})", drawn))
    ends = normalised(np.array([everything.min(axis=0), everything.max(axis=0)]), reference)
    ax.set(xticks=places, xlim=(0.8, places[-1] + 0.2), ylim=(ends.min() - 0.05, ends.max() + 0.05))
    ax.set(xlabel="objective", ylabel="scaled value (0 is best)")
    ax.set_title(_title(cell), parse_math=False)
    legend_under(ax, entries, ncols=2, handlelength=1.2)


def _title(cell: Cell) -> str:
    return f"{cell.title}, no front in its median run" if cell.front is None else cell.title
