"""The steps from one design's rows to its `Evaluation`, by other code than a search uses."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from rapmoo.arrays import FloatArray
from rapmoo.errors import InputError, located
from rapmoo.system.design import Design, DesignRow
from rapmoo.system.encoding import Encoding
from rapmoo.system.results import Evaluation, SubsystemFigures
from rapmoo.system.subsystem_model import Assessment
from rapmoo.system.tabulation import Tabulation
from rapmoo.system.terms import Terms

# A population's tables and a design's own sums agree far better than this, even with spares.
_AGREEMENT = 1e-5


def assess_parts(encoding: Encoding, design: Design) -> dict[str, Assessment]:
    """The figures of each subsystem, by name."""
    parts = {}
    for model, rows in zip(encoding.models, encoding.by_subsystem(design), strict=True):
        with located(f'subsystem "{model.name}"'):
            part = model.assess(rows)
            if not all(map(math.isfinite, [part.loss, *part.uses.tolist()])):
                raise InputError("its figures are not finite. Check the sizes of its numbers.")
        parts[model.name] = part if part.rows else replace(part, rows=[DesignRow(model.name)])
    return parts


def by_case(parts: dict[str, Assessment]) -> FloatArray:
    """The loss[case, subsystem]."""
    return np.column_stack([[p.loss] if p.by_case is None else p.by_case for p in parts.values()])


def totals(terms: Terms, parts: dict[str, Assessment], loss: float) -> FloatArray:
    """One row of the loss and the amounts, with 0 for figures that only X gives."""
    added = map(math.fsum, zip(*(part.uses for part in parts.values()), strict=True))
    uses = dict(zip(terms.resources, added, strict=True))
    sums = {name: total.of(uses, loss) for name, total in terms.sums.items()}
    return np.array([[loss, *uses.values(), *(sums.get(name, 0.0) for name in terms.figures)]])


def checked_against_parts(terms: Terms, table: Tabulation, from_parts: Tabulation) -> Tabulation:
    """The table, with a warning if the subsystems' figures do not add up to it."""
    shared = slice(1 + len(terms.resources))
    if np.allclose(table.values[0, shared], from_parts.values[0, shared], rtol=_AGREEMENT, atol=0):
        return table
    warning = "The totals are this problem's own, but each subsystem's figures are standard."
    return replace(table, warnings=(*table.warnings, warning))


def without_figures(terms: Terms, table: Tabulation) -> Tabulation:
    """The table with only the loss and the resources, and their constraints."""
    names = 1 + len(terms.resources)
    constraints = len(terms.limits) + (terms.target is not None)
    values = table.values[:, :names]
    return replace(table, names=table.names[:names], values=values, G=table.G[:, :constraints])


def evaluation(
    terms: Terms, parts: dict[str, Assessment], table: Tabulation, unjudged: Sequence[str]
) -> Evaluation:
    """What a design's parts and its one row of figures say. `unjudged` are further violations."""
    values = table.row(0)
    loss = values[terms.measure.loss]
    others = {name: values[name] for name in table.names[1 + len(terms.resources) :]}
    figures: dict[str, Any] = terms.measure.figures(loss) | others
    objective = terms.objective
    if len(table.objectives) == 1 and table.objectives != terms.objectives:
        objective = table.objectives[0]
    broken = [
        f'Subsystem "{name}": {clause}' for name, part in parts.items() for clause in part.broken
    ]
    return Evaluation(
        objective=objective,
        design=Design([row for part in parts.values() for row in part.rows]),
        value=values.get(objective),
        unreliability=figures.get("unreliability"),
        cost_rate=figures.get("cost_rate"),
        resources={name: values[name] for name in terms.resources},
        subsystems=tuple(
            SubsystemFigures(
                name=name,
                loss=part.loss,
                resources=dict(zip(terms.resources, part.uses.tolist(), strict=True)),
            )
            for name, part in parts.items()
        ),
        violations=(*broken, *unjudged, *terms.violations(loss, values, table.G[0])),
        measure=terms.measure,
        figures=figures,
        warnings=table.warnings,
    )
