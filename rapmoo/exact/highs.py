"""A programme in HiGHS, which can grow and be solved again from its last basis, or in integers."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rapmoo.arrays import FloatArray, IntArray
from rapmoo.errors import InputError
from rapmoo.exact.search import Clock

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class Solved(NamedTuple):
    """`values[column]` and `duals[row]`, which are only as accurate as the solver's tolerances."""

    values: FloatArray
    duals: FloatArray


class Searched(NamedTuple):
    """The best `values[column]` found, HiGHS's own `bound`, and what made it `stop` early."""

    values: FloatArray | None
    bound: float
    stop: BaseException | None


class Programme:
    """Minimises the cost of its columns. Rows and columns are numbered as they are added.

    Attributes
    ----------
    highs
        The solver itself.
    """

    def __init__(self) -> None:
        import highspy

        self.highs = highspy.Highs()
        self._set("output_flag", False)

    def _set(self, option: str, value: float) -> None:
        """HiGHS only returns a status where it refuses an option, and a proof may rest on one."""
        import highspy

        if self.highs.setOptionValue(option, value) != highspy.HighsStatus.kOk:
            raise InputError(
                f"HiGHS {self.highs.version()} refuses the option {option} = {value}. "
                "Upgrade it: pip install --upgrade highspy."
            )

    def add_rows(self, low: ArrayLike, high: ArrayLike, entries: csr_array) -> None:
        """Keep each row of `entries[row, column]` times the columns from `low` to `high`."""
        count = entries.shape[0]
        self.highs.addRows(count, _each(low, count), _each(high, count), *_packed(entries))

    def add_columns(
        self, cost: ArrayLike, low: ArrayLike, high: ArrayLike, entries: csr_array
    ) -> IntArray:
        """Add columns with `entries[column, row]`, and return their numbers."""
        first = self.highs.getNumCol()
        count = entries.shape[0]
        figures = (_each(cost, count), _each(low, count), _each(high, count))
        self.highs.addCols(count, *figures, *_packed(entries))
        return np.arange(first, first + count)

    def cap_columns(self, columns: IntArray, high: FloatArray) -> None:
        """Keep these columns from 0 to `high`."""
        count = len(columns)
        self.highs.changeColsBounds(count, columns.astype(np.int32), np.zeros(count), high)

    def drop_rows(self, rows: IntArray) -> None:
        """Remove these rows, which must be in rising order. The later ones move up."""
        self.highs.deleteRows(len(rows), rows.astype(np.int32))

    def solve(self, clock: Clock) -> Solved | None:
        """The optimum, or None if the solver did not reach it."""
        import highspy

        self._run(clock)
        clock.tick()
        if self.highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            self.highs.clearSolver()
            return None
        solution = self.highs.getSolution()
        return Solved(np.array(solution.col_value), np.array(solution.row_dual))

    def solve_in_integers(
        self, start: FloatArray | None, options: Mapping[str, float], clock: Clock
    ) -> Searched:
        """Search with every column an integer, from the values `start`, with HiGHS's `options`."""
        import highspy

        highs = self.highs
        columns = np.arange(highs.getNumCol(), dtype=np.int32)
        highs.changeColsIntegrality(len(columns), columns, np.ones(len(columns), dtype=np.uint8))
        for name, value in options.items():
            self._set(name, value)
        if start is not None:
            highs.setSolution(len(columns), columns, start)
        stops: list[BaseException] = []

        def tick(event: Any) -> None:
            # An exception must not pass through HiGHS, which would lose what it has found.
            try:
                clock.tick()
            except BaseException as stop:
                stops.append(stop)
            if stops:
                event.interrupt()

        highs.cbMipInterrupt.subscribe(tick)
        self._run(clock)
        status = highs.getModelStatus()
        kinds = highspy.HighsModelStatus
        bound = 0.0
        if status == kinds.kInfeasible:
            bound = np.inf
        elif status in (kinds.kOptimal, kinds.kTimeLimit, kinds.kInterrupt, kinds.kSolutionLimit):
            bound = highs.getInfo().mip_dual_bound
        solution = highs.getSolution()
        values = np.array(solution.col_value) if solution.value_valid else None
        return Searched(values, bound, stops[0] if stops else None)

    def _run(self, clock: Clock) -> None:
        # HiGHS counts the time of all its runs together.
        self._set("time_limit", self.highs.getRunTime() + clock.left)
        self.highs.run()


def _each(figure: ArrayLike, count: int) -> FloatArray:
    return np.full(count, figure, dtype=float)


def _packed(entries: csr_array) -> tuple[Any, ...]:
    starts = entries.indptr[:-1].astype(np.int32)
    return entries.nnz, starts, entries.indices.astype(np.int32), entries.data
