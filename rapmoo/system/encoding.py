"""The way between rows of X and designs."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from rapmoo.arrays import FloatArray
from rapmoo.errors import InputError, located, unknown
from rapmoo.system.design import Design, DesignRow
from rapmoo.system.display import some_of
from rapmoo.system.subsystem_model import SubsystemModel
from rapmoo.system.variables import distinct_names, in_order_of_x

# A repair that moves a value by less has only rounded it.
_ROUNDING = 1e-12


class Encoding:
    """The variables of all subsystems, as the columns of X.

    Parameters
    ----------
    models
        They are fitted here.
    room
        The most of each resource that all subsystems may use together.
    at_least
        For some subsystems, by index, the units that a default cap must allow.
    """

    def __init__(
        self, models: Sequence[SubsystemModel], room: FloatArray, at_least: Mapping[int, int]
    ) -> None:
        self.models = tuple(models)
        #: The least of each resource that any design uses.
        self.least_use = np.sum([model.least_use for model in models], axis=0)
        variables = []
        for index, model in enumerate(models):
            own_room = room - self.least_use + model.least_use
            with located(f'subsystem "{model.name}"'):
                variables += model.fit(index, own_room, at_least.get(index, 0))
        self.variables = tuple(in_order_of_x(variables))
        self.names = distinct_names(self.variables)
        self.low = np.array([variable.low for variable in self.variables], dtype=float)
        self.high = np.array([variable.high for variable in self.variables], dtype=float)
        #: For each subsystem, the columns of its variables.
        self.columns: list[list[int]] = [[] for _ in models]
        for column, variable in enumerate(self.variables):
            self.columns[variable.subsystem].append(column)
        whole = [False, *(variable.integer for variable in self.variables), False]
        edges = np.flatnonzero(np.diff(whole)).tolist()
        self._whole_runs = list(map(slice, edges[::2], edges[1::2]))

    def most_units(self) -> dict[int, int]:
        """For each subsystem, by index, the highest bound on one of its numbers of units."""
        most: dict[int, int] = {}
        for variable, bound in zip(self.variables, self.high.tolist(), strict=True):
            if variable.counts_units:
                most[variable.subsystem] = max(most.get(variable.subsystem, 0), int(bound))
        return most

    def rounded(self, X: Any, low: FloatArray, high: FloatArray) -> FloatArray:
        """A new matrix within the bounds, with whole numbers where they belong."""
        if getattr(X, "dtype", None) != np.float64:
            X = [self._as_list(row) for row in ([X] if isinstance(X, Mapping) else X)]
        X = np.array(X, dtype=float, ndmin=2, order="F")  # each variable contiguous, for speed
        if X.shape[1] != len(self.variables):
            raise InputError(
                f"a design of this problem has {len(self.variables)} values, not {X.shape[1]}."
            )
        # fmax and fmin also turn a NaN into a bound, so that it cannot win.
        np.fmax(X, low, out=X)
        np.fmin(X, high, out=X)
        for run in self._whole_runs:
            np.rint(X[:, run], out=X[:, run])
        return X

    def _as_list(self, row: Any) -> Any:
        return [row[name] for name in self.names] if isinstance(row, Mapping) else row

    def designs(self, X: FloatArray) -> list[Design]:
        """Those of allowed rows. Designs that agree in a subsystem share its rows."""
        known: list[dict[tuple[float, ...], list[DesignRow]]] = [{} for _ in self.models]
        designs = []
        for x in X.tolist():
            rows = []
            for model, columns, own in zip(self.models, self.columns, known, strict=True):
                values = tuple(x[column] for column in columns)
                if values not in own:
                    own[values] = model.rows(values) or [DesignRow(model.name)]
                rows += own[values]
            designs.append(Design(rows))
        return designs

    def x(self, design: Design) -> FloatArray:
        """The values of a design that keeps to its settings. They may be out of bounds."""
        x = np.empty(len(self.variables))
        split = self.by_subsystem(design)
        for model, columns, rows in zip(self.models, self.columns, split, strict=True):
            with located(f'subsystem "{model.name}"'):
                broken = model.assess(rows).broken
                if broken:
                    raise InputError(
                        f"{broken[0]} `assess` takes such a design, but X cannot hold it."
                    )
                x[columns] = model.values(rows)
        return x

    def check_held(self, x: FloatArray, repaired: FloatArray) -> None:
        """Refuse the values of a design if a repair changes them."""
        for column in np.flatnonzero(np.abs(x - repaired) > _ROUNDING)[:1].tolist():
            variable = self.variables[column]
            cap = self.models[variable.subsystem].default_cap
            reason = "is more than the limits allow, or outside the bounds."
            if cap is not None and variable.counts_units:
                reason = f"does not fit the default cap of {cap.units} units. Set max_units."
            raise InputError(
                f"{variable.name} = {x[column]:g} {reason} `assess` takes such a design, "
                "but X cannot hold it."
            )

    def unsearched(self) -> dict[str, str]:
        """The groups that a limit of ours keeps from a search: a clause, and a note on each."""
        places: dict[str, list[str]] = {}
        for model in self.models:
            for kind in model.unsearched():
                places.setdefault(kind, []).append(model.name)
        return {
            f"no group {kind} in {some_of(names)}": (
                f"No group {kind} is searched in {some_of(names)}, and one may be better."
            )
            for kind, names in places.items()
        }

    def by_subsystem(self, design: Design) -> list[list[DesignRow]]:
        """Each subsystem's rows, without those that have no units. A fixed part needs none."""
        rows: dict[str, list[DesignRow]] = {model.name: [] for model in self.models}
        for row in design:
            if row.subsystem not in rows:
                raise unknown("subsystem", row.subsystem, rows)
            rows[row.subsystem].append(row)
        for model, columns in zip(self.models, self.columns, strict=True):
            if model.is_fixed and not rows[model.name]:
                rows[model.name] = model.rows(self.low[columns].tolist())
        return [_own_rows(model, rows[model.name]) for model in self.models]


def _own_rows(model: SubsystemModel, rows: list[DesignRow]) -> list[DesignRow]:
    for row in rows:
        for name in row.decisions or ():
            if name not in model.decisions:
                error = unknown("decision", name, model.decisions)
                raise InputError(f'subsystem "{model.name}": {error}')
    # A custom model gives its own meaning to a row with no units.
    filled = [row for row in rows if not row.is_empty or "units" in model.decisions]
    if not filled and not model.settings.optional:
        raise InputError(f'the design has no units in subsystem "{model.name}". Add a row for it.')
    return filled
