"""Learn what each subsystem's options add to the objectives and constraints, by evaluating them.

An *option* is one set of values for a subsystem's variables. Each is evaluated once, in a *base*
design whose other subsystems stay as they are. Where effects add up, that tells the figures of
every combination of options, however far from the base.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from rapmoo.algorithms.core.batch import Batch
from rapmoo.algorithms.core.layout import Layout
from rapmoo.algorithms.memetic.episode import Proposal, Steps
from rapmoo.algorithms.memetic.neighbourhood import neighbours
from rapmoo.arrays import BoolArray, FloatArray, IntArray

_MOST_MOVES = 3000  # from one design, so that a very large system is surveyed in parts
_LIFE_GRID = 0.1  # in log life. A real is then at most 0.05 off, which costs little
_LIFE_STEPS = (-8, -3, -1, 0, 1, 3, 8)  # on that grid
_DIGITS = 9  # reals that agree in so many are the same


@dataclass(frozen=True)
class Survey:
    """The options that have been evaluated. The first are the base's own, one a subsystem.

    Attributes
    ----------
    at_base
        [figure]: the base's figures, as `Layout.sums` gives them.
    X
        [option, variable]: the base with that option.
    owners
        Each option's subsystem.
    effects
        [option, figure]: what it adds to `at_base`.
    explored
        Whether its neighbours have been evaluated.
    """

    at_base: FloatArray
    X: FloatArray
    owners: IntArray
    effects: FloatArray
    explored: BoolArray

    @classmethod
    def around(cls, layout: Layout, base: Batch) -> Survey:
        """The survey that knows only this one design."""
        count = layout.subsystems
        at_base = layout.sums(base)[0]
        return cls(
            at_base=at_base,
            X=np.repeat(base.X, count, axis=0),
            owners=np.arange(count),
            effects=np.zeros((count, len(at_base))),
            explored=np.zeros(count, dtype=bool),
        )

    def by_subsystem(self) -> list[IntArray]:
        """Each subsystem's options."""
        return [np.flatnonzero(self.owners == owner) for owner in range(self.owners.max() + 1)]

    def designs(self, layout: Layout, plans: IntArray) -> FloatArray:
        """The rows of X that have the options `plans[plan, subsystem]`."""
        return self.X[plans[:, layout.owner], np.arange(len(layout.owner))]

    def expected(self, plans: IntArray) -> FloatArray:
        """[plan, figure], if the effects add up."""
        return self.at_base + self.effects[plans].sum(axis=1)


def explore(
    random: np.random.Generator, layout: Layout, survey: Survey, priority: FloatArray
) -> Steps[Survey]:
    """The survey, with the neighbours of one more option of each subsystem.

    That is the unexplored one of least `priority[option]`. One with infinity is never taken.
    """
    priority = np.where(survey.explored, np.inf, priority)
    plan = np.array([own[priority[own].argmin()] for own in survey.by_subsystem()])
    wanted = np.isfinite(priority[plan])
    X, owners = _nearby(layout, random, survey.designs(layout, plan[None])[0])
    explored = survey.explored.copy()
    explored[plan[wanted]] = True
    rows = wanted[owners]
    return (yield from _extended(layout, replace(survey, explored=explored), X[rows], owners[rows]))


def including(layout: Layout, survey: Survey, x: FloatArray) -> Steps[tuple[Survey, IntArray]]:
    """The survey with all the options of a design, and that design's plan."""
    owners = np.arange(layout.subsystems)
    survey = yield from _extended(layout, survey, np.tile(x, (len(owners), 1)), owners)
    differences = (np.abs(survey.X - x) * (layout.owner == survey.owners[:, None])).sum(axis=1)
    return survey, np.array([own[differences[own].argmin()] for own in survey.by_subsystem()])


def _extended(layout: Layout, survey: Survey, X: FloatArray, owners: IntArray) -> Steps[Survey]:
    """The survey with the option that each row has in its owner's subsystem."""
    own = layout.owner == owners[:, None]  # [option, variable]
    X = np.where(own, X, survey.X[0])
    known = {row.tobytes() for row in survey.X.round(_DIGITS)}
    distinct = {row.tobytes(): index for index, row in enumerate(X.round(_DIGITS))}
    new = [index for key, index in distinct.items() if key not in known]
    if not new:
        return survey

    batch = yield Proposal(X[new])
    # A user's repair may have changed other subsystems too, whose effect is not this option's.
    alone = (np.isclose(batch.X, X[new], rtol=0, atol=10.0**-_DIGITS) | own[new]).all(axis=1)
    return Survey(
        at_base=survey.at_base,
        X=np.vstack([survey.X, batch.X[alone]]),
        owners=np.append(survey.owners, owners[new][alone]),
        effects=np.vstack([survey.effects, layout.sums(batch)[alone] - survey.at_base]),
        explored=np.append(survey.explored, np.zeros(alone.sum(), dtype=bool)),
    )


def _nearby(
    layout: Layout, random: np.random.Generator, x: FloatArray
) -> tuple[FloatArray, IntArray]:
    """Rows, and for each the subsystem in which it is near `x` in counts, reals or both."""
    X, owners = neighbours(layout, random, x, _MOST_MOVES)
    if len(layout.reals) == 0:
        return X, owners
    X = np.vstack([X, np.tile(x, (layout.subsystems, 1))])
    owners = np.append(owners, np.arange(layout.subsystems))
    places = np.rint((layout.log_lives(X) - layout.shortest) / _LIFE_GRID)
    shifted = [
        layout.with_log_lives(X, layout.shortest + _LIFE_GRID * (places + step))
        for step in _LIFE_STEPS
    ]
    return layout.box.settle(np.vstack(shifted)), np.tile(owners, len(_LIFE_STEPS))
