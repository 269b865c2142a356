"""Of designs that tie, the one without the units that gain nothing."""

from contextlib import suppress

import numpy as np

from rapmoo.arrays import BoolArray, FloatArray, IntArray
from rapmoo.exact.dominance import TIE
from rapmoo.exact.search import Clock, Stopped
from rapmoo.system.model import Model

_CELLS_AT_ONCE = 200_000
# Far more than the rounding of a loss that is worked out from its slope.
_MARGIN = 1e-9
# Above this probability of failure, its floats no longer tell a better design from a worse.
_ALL_DIGITS_LOST = 1 - 1e-9


def without_useless_units(problem: Model, x: FloatArray, clock: Clock) -> FloatArray:
    """The feasible row `x`, less the units that it needs neither for its value nor its target."""
    counts = np.array([variable.counts_units for variable in problem.variables])
    columns = np.flatnonzero(counts & (x > problem.encoding.low))
    with suppress(Stopped):
        clock.tick()
        columns = columns[~_plainly_needed(problem, x, columns)]
        if len(columns) == 0:
            return x
        value = _values(problem, x[None])[0]
        if _is_blurred(problem, x, value):
            return x
        # A difference in the last digits is rounding, unless those are all that R has.
        is_near_1 = problem.objective == problem.measure.loss and value > 1 / 2
        most = value if is_near_1 else value * (1 + TIE)
        for column in columns[_can_spare_one(problem, x, columns, most, clock)].tolist():
            clock.tick()
            x = _fewest(problem, x, column, most)
    return x


def _plainly_needed(problem: Model, x: FloatArray, columns: IntArray) -> BoolArray:
    """For each count, whether one fewer adds too much loss. All subsystems are tried at once."""
    if len(columns) == 0 or problem.measure.additive or not problem.cases.is_single:
        return np.zeros(len(columns), dtype=bool)
    owners = np.array([problem.variables[column].subsystem for column in columns.tolist()])
    rows = 1 + np.arange(len(owners)) - np.searchsorted(owners, owners)
    X = np.tile(x, (rows.max() + 1, 1))
    X[rows, columns] -= 1
    q = problem.subsystem_losses(problem.repair(X))  # [row, subsystem], with `x` first
    loss = problem.structure.unreliability(q[0])
    added = problem.structure.birnbaum(q[0])[owners] * (q[rows, owners] - q[0, owners])
    allowed = loss if problem.objective == problem.measure.loss else problem.terms.allowed_loss
    return loss + added > (np.inf if allowed is None else allowed * (1 + _MARGIN))


def can_work(problem: Model, losses: FloatArray) -> bool:
    """Whether a system of these losses[case, subsystem] has any chance to work, in any case."""
    return bool((problem.structure.unreliability(1.0 * (losses >= 1)) < 1).any())


def _is_blurred(problem: Model, x: FloatArray, value: float) -> bool:
    """Whether the system can work, but so seldom that its loss does not show what a unit gains."""
    if problem.objective != problem.measure.loss or problem.measure.additive:
        return False
    if value < _ALL_DIGITS_LOST * problem.cases.sure_failure:
        return False
    return can_work(problem, problem.losses_by_case(problem.decode(x)))


def _values(problem: Model, X: FloatArray) -> FloatArray:
    """The objective of allowed rows, or inf where one is not feasible."""
    figures = problem.tabulate(X)
    return np.where(figures.feasible, figures.column(problem.objective), np.inf)


def _are_leaner(problem: Model, X: FloatArray, x: FloatArray, most: float) -> BoolArray:
    """For each allowed row, whether it has less than `x`, and a value of at most `most`."""
    return (_values(problem, X) <= most) & (X.sum(axis=1) < x.sum())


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
        found.append(_are_leaner(problem, X, x, most))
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
        enough = np.flatnonzero(_are_leaner(problem, X, x, most))
        if len(enough):
            return X[enough[0]]
    return x
