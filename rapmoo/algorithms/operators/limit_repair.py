"""Repair toward the limits, by what the population's evaluations tell of the constraints."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair

from rapmoo.algorithms.core.layout import Layout, layout_for
from rapmoo.algorithms.core.steering import generator_in
from rapmoo.arrays import FloatArray

_RIDGE = 1e-4  # per design, on scaled features: enough to fit more features than designs
_STEPS_PER_SUBSYSTEM = 6  # about what takes a full design to a lean one
_LIFE_STEP = 0.05  # in log life
_LARGEST_G = 1e6  # a design with more, or with a NaN, would spoil the fit


class LimitRepair(Repair):
    """Step a design that is expected to break a constraint back until it is expected to fit.

    It evaluates nothing. It fits `G` of the algorithm's population by least squares, and so it
    follows any constraint that nearly adds up over subsystems, a subclass's too. Each step is of
    one unit, one rank of type or a little reliability. Before there is a population it only rounds.
    """

    def __init__(self) -> None:
        super().__init__()

    def _do(self, problem: Problem, X: FloatArray, **kwargs: Any) -> FloatArray:
        layout = layout_for(self, problem)
        if len(X) == 0:
            return X
        rows = layout.box.settle(_as_floats(layout, X))
        fit = _fit_of(layout, getattr(kwargs.get("algorithm"), "pop", None))
        if fit is not None:
            rows = _stepped_back(layout, generator_in(kwargs), fit, rows)
        return layout.box.as_dicts(rows) if isinstance(X[0], Mapping) else rows


def _as_floats(layout: Layout, X: np.ndarray) -> FloatArray:
    """pymoo's mixed-variable GA keeps each design as a dict."""
    return layout.box.from_problem(X) if isinstance(X[0], Mapping) else X.astype(float)


def _fit_of(layout: Layout, population: Population | None) -> "_Fit | None":
    """None until two designs have constraints with usable values."""
    if population is None or len(population) < 2:
        return None
    known, G = population.get("X", "G")
    if G.size == 0:
        return None
    usable = (np.abs(G) < _LARGEST_G).all(axis=1)
    return _Fit(layout, _as_floats(layout, known[usable]), G[usable]) if usable.sum() > 1 else None


class _Fit:
    """`G[design, constraint]` as a sum of terms that each belong to one subsystem."""

    def __init__(self, layout: Layout, X: FloatArray, G: FloatArray) -> None:
        self._layout = layout
        # What units use depends on their type, so each type has a term of its own.
        self._kinds = np.array(
            [
                (column, kind, units)
                for column in np.flatnonzero(layout.has_role("type"))
                for kind in range(int(layout.box.low[column]), int(layout.box.high[column]) + 1)
                for units in np.flatnonzero(
                    layout.has_role("units") & (layout.owner == layout.owner[column])
                )
            ],
            dtype=np.intp,
        ).reshape(-1, 3)  # [term, (column of the type, its value, column of the units)]
        features = self._features(X)
        mean = features.mean(axis=0)
        spread = np.where(np.ptp(features, axis=0) > 0, features.std(axis=0), np.inf)
        scaled = (features - mean) / spread
        gram = scaled.T @ scaled + _RIDGE * len(X) * np.eye(len(spread))
        self._slopes = np.linalg.solve(gram, scaled.T @ G) / spread[:, None]
        self._offset = G.mean(axis=0) - mean @ self._slopes

    def _features(self, X: FloatArray) -> FloatArray:
        """[design, term]: the counts, the units of each type, and the lives."""
        columns, kinds, units = self._kinds.T
        by_type = (X[:, columns] == kinds) * X[:, units]
        lives = np.exp(self._layout.log_lives(X))
        return np.hstack([X[:, self._layout.box.integer], by_type, lives])

    def violation(self, X: FloatArray) -> FloatArray:
        """The expected sum of each design's excesses."""
        return np.maximum(self._features(X) @ self._slopes + self._offset, 0.0).sum(axis=1)


def _stepped_back(
    layout: Layout, random: np.random.Generator, fit: _Fit, X: FloatArray
) -> FloatArray:
    """Try a step each way in a variable drawn at random, and keep one that lessens the excess."""
    free = layout.box.span > 0
    violation = fit.violation(X)
    for _ in range(_STEPS_PER_SUBSYSTEM * layout.subsystems):
        rows = np.flatnonzero(violation > 0)
        if len(rows) == 0:
            break
        # Most counts of a mixed subsystem are 0, where there is nothing to take away.
        odds = free * (1 + len(free) * (X[rows] > layout.box.low))
        columns = (odds * random.random(odds.shape)).argmax(axis=1)
        step = np.arange(len(free)) == columns[:, None]
        steps = np.vstack([-1.0 * step, 1.0 * step])
        twice = np.tile(X[rows], (2, 1))
        lives = layout.log_lives(twice) + _LIFE_STEP * steps[:, layout.reals]
        trials = layout.box.settle(layout.with_log_lives(twice + steps, lives))
        expected = fit.violation(trials)
        best = expected.reshape(2, -1).argmin(axis=0) * len(rows) + np.arange(len(rows))
        better = expected[best] < violation[rows]
        X[rows[better]] = trials[best[better]]
        violation[rows[better]] = expected[best[better]]
    return X
