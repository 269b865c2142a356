"""The data of the page's explorer of other designs, which `explorer.js` draws."""

import html
from typing import Any

import numpy as np

from rapmoo.report.layers import drawn_objectives
from rapmoo.report.scales import Scale
from rapmoo.solving.front import Front
from rapmoo.system.results import Solution

# It shows at most so many designs, with about so many rows in all, but no fewer than the last.
_MOST_DESIGNS = 1500
_MOST_ROWS = 60_000
_FEWEST_DESIGNS = 50
# Beyond the outermost marks on an axis that is not linear: a share of their span, and the least.
_MARGIN = 0.06
_LEAST_MARGIN = 1e-3


def explorer_data(front: Front, solution: Solution, target: float | None) -> dict[str, Any]:
    """Well-spread designs of a front, with the solution and the target on the same axes."""
    fitting = _MOST_ROWS // len(front.problem.subsystems)
    shown = front.thin(max(_FEWEST_DESIGNS, min(_MOST_DESIGNS, fitting)))
    header, rows = shown.preview(len(shown))
    axes = [_axis(shown, name, solution, target) for name in drawn_objectives(front)]
    return {"axes": axes, "header": header, "rows": rows, "target": axes[0]["target"]}


def _axis(front: Front, name: str, solution: Solution, target: float | None) -> dict[str, Any]:
    measure = front.measure
    scale = Scale.of(name, measure, front.units)
    figure = measure.loss if name == measure.complement else name
    own = {**solution.resources, **solution.figures}.get(figure)
    allowed = measure.allowed_loss(target) if target is not None and name == measure.name else None
    marks = {key: v for key, v in (("design", own), ("target", allowed)) if v is not None}
    # They are placed together, since where a design that cannot fail stands depends on the others.
    places = scale.places(np.append(front.values(figure), list(marks.values())))
    heading = front.units.heading(name)
    axis = {
        "name": name,
        "heading": heading,
        "scale": scale.kind,
        # Plotly reads tags in its titles, and entities as the characters that they stand for.
        "title": html.escape(heading, quote=False),
        "values": places[: len(front)].tolist(),
        "design": None,
        "target": None,
        **dict(zip(marks, places[len(front) :].tolist(), strict=True)),
    }
    if scale.is_linear:
        return axis
    margin = max(_MARGIN * float(np.ptp(places)), _LEAST_MARGIN)
    extent = [float(places.min()) - margin, float(places.max()) + margin]
    ticks = scale.ticks(*extent).tolist()
    return axis | {"extent": extent, "ticks": ticks, "labels": list(map(scale.label, ticks))}
