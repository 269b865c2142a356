"""Of designs that tie, the one without the units that gain nothing."""

from contextlib import suppress

import numpy as np

from rapmoo.arrays import BoolArray, FloatArray, IntArray
from rapmoo.exact.dominance import TIE
from rapmoo.exact.search import Clock, Stopped
from rapmoo.system.model import Model

_CELLS_AT_ONCE = 200_000
# Above this probability of failure, its floats no longer tell a better design from a worse.
_ALL_DIGITS_LOST = 1 - 1e-9


def without_useless_units(problem: Model, x: FloatArray, clock: Clock) -> FloatArray:
    """The feasible row `x`, less the units that it needs neither for its value nor its target."""
    counts = np.array([variable.counts_units for variable in problem.variables])
    columns = np.flatnonzero(counts & (x > problem.encoding.low))
    with suppress(Stopped):
        clock.tick()
        if len(columns) == 0 or _is_blurred(problem, x, value := _values(problem, x[None])[0]):
            return x
        # A difference in the last digits is rounding, and not the work of a unit.
        most = value * (1 + TIE * (value < 1 / 2 or problem.objective != problem.measure.loss))
        for column in columns[_can_spare_one(problem, x, columns, most, clock)].tolist():
            clock.tick()
            x = _fewest(problem, x, column, most)
    return x


def can_work(problem: Model, losses: FloatArray) -> bool:
    """Whether a system of these losses[level, subsystem] has any chance to work, at any level."""
    return bool((problem.structure.unreliability(1.0 * (losses >= 1)) < 1).any())


def _is_blurred(problem: Model, x: FloatArray, value: float) -> bool:
    """Whether the system can work, but so seldom that its loss does not show what a unit gains."""
    if problem.objective != problem.measure.loss or problem.measure.additive:
        return False
    if value < _ALL_DIGITS_LOST * problem.level_weights.sum():
        return False
    return can_work(problem, problem.losses_by_level(problem.decode(x)))


def _values(problem: Model, X: FloatArray) -> FloatArray:
    """The objective of allowed rows, or inf where one is not feasible."""
    figures = problem.tabulate(X)
    return np.where(figures.feasible, figures.column(problem.objective), np.inf)


def _can_spare_one(
    problem: Model, x: FloatArray, columns: IntArray, most: float, clock: Clock
) -> BoolArray:
    """For each of these counts, whether one unit fewer, or the least number, would do."""
    found = []
    step = max(1, _CELLS_AT_ONCE // len(x))
    for first in range(0, len(columns), step):
        clock.tick()
        some = columns[first : first + step]
        X = np.tile(x, (len(some), 1))
        X[np.arange(len(some)), some] -= 1
        X = problem.repair(X)
        # A group that is as small as its settings allow is put back, but may yet be left out.
        restored = np.flatnonzero(X[np.arange(len(some)), some] >= x[some])
        if len(restored):
            X[restored, some[restored]] = problem.encoding.low[some[restored]]
            X = problem.repair(X)
        found.append((_values(problem, X) <= most) & (X.sum(axis=1) < x.sum()))
    return np.concatenate(found)


def _fewest(problem: Model, x: FloatArray, column: int, most: float) -> FloatArray:
    """The row with the least count in this column that keeps its value."""
    counts = np.arange(problem.encoding.low[column], x[column])
    step = max(1, _CELLS_AT_ONCE // len(x))
    for first in range(0, len(counts), step):
        some = counts[first : first + step]
        X = np.tile(x, (len(some), 1))
        X[:, column] = some
        X = problem.repair(X)
        enough = np.flatnonzero((_values(problem, X) <= most) & (X.sum(axis=1) < x.sum()))
        if len(enough):
            return X[enough[0]]
    return x
