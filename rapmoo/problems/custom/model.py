"""A subsystem whose options are all in a table."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property

import numpy as np

from rapmoo.arrays import FloatArray, IntArray
from rapmoo.errors import InputError
from rapmoo.exact.dominance import nondominated
from rapmoo.problems.custom.decisions import Decisions
from rapmoo.problems.custom.listing import Combinations, Option, ask
from rapmoo.system.design import Decision, DesignRow
from rapmoo.system.measures import Measure
from rapmoo.system.parts import Subsystem
from rapmoo.system.subsystem_model import Assessment, Options, SubsystemModel
from rapmoo.system.variables import Role, Variable


class ListedModel(SubsystemModel):
    """Each decision is a variable: its value if those are 1, 2, 3 or the like, else their index.

    Parameters
    ----------
    option, row
        Each takes a value of every decision as keywords. `row` gives the row of a design.
    """

    def __init__(
        self,
        subsystem: Subsystem,
        decisions: Decisions,
        listing: Combinations,
        measure: Measure,
        option: Option,
        row: Callable[..., DesignRow],
    ) -> None:
        super().__init__(subsystem, listing.resources)
        self.subsystem = subsystem
        self.decisions = tuple(decisions)
        self._values = decisions
        self._listing = listing
        self._measure = measure
        self._option = option
        self._row = row
        self._shape = tuple(len(values) for values in decisions.values())
        self._offsets = np.array([_first_of_run(values) or 0 for values in decisions.values()])
        self.least_use = listing.uses[listing.allowed].min(axis=0)

    def fit(self, index: int, room: FloatArray, at_least: int) -> list[Variable]:
        variables = []
        for (name, values), low in zip(self._values.items(), self._offsets.tolist(), strict=True):
            counts_units = name == "units" and _first_of_run(values) is not None
            role: Role = "units" if counts_units else "choice"
            variables.append(
                Variable(f"{self.name}.{name}", index, role, low, low + len(values) - 1)
            )
        return variables

    def _combinations(self, values: FloatArray) -> IntArray:
        places = (values - self._offsets).astype(np.intp)
        return np.ravel_multi_index(tuple(places.T), self._shape)

    def _values_of(self, combinations: IntArray) -> FloatArray:
        return np.column_stack(np.unravel_index(combinations, self._shape)) + self._offsets * 1.0

    @cached_property
    def _nearest(self) -> IntArray:
        """For each combination, an allowed one that is the fewest steps away."""
        from scipy.ndimage import distance_transform_edt

        forbidden = ~self._listing.allowed.reshape(self._shape).squeeze()
        places = distance_transform_edt(forbidden, return_distances=False, return_indices=True)
        return np.ravel_multi_index(tuple(places), forbidden.shape).ravel()

    def settle(self, values: FloatArray) -> FloatArray:
        combinations = self._combinations(values)
        if self._listing.allowed[combinations].all():
            return values
        return self._values_of(self._nearest[combinations])

    def figures(self, values: FloatArray) -> tuple[FloatArray, FloatArray]:
        combinations = self._combinations(values)
        return self._listing.loss[combinations], self._listing.uses[combinations]

    def menu(self, resources: IntArray, tick: Callable[[], None]) -> Options:
        tick()
        kept = np.flatnonzero(self._listing.allowed)
        uses = self._listing.uses.T[resources]
        kept = kept[nondominated(self._listing.loss[kept], uses[:, kept], tick)]
        return Options(self._values_of(kept), self._listing.loss[kept], uses[:, kept])

    def rows(self, values: Sequence[float]) -> list[DesignRow]:
        places = zip(self._values.items(), values, self._offsets.tolist(), strict=True)
        return [self._row(**{name: own[int(x) - low] for (name, own), x, low in places})]

    def options(self, values: FloatArray | None = None) -> Iterator[dict[str, Decision]]:
        """The decisions of each allowed option, or of those among `values[design, variable]`."""
        if values is None:
            combinations = np.flatnonzero(self._listing.allowed)
        else:
            combinations = np.unique(self._combinations(values))
        for places in zip(*np.unravel_index(combinations, self._shape), strict=True):
            yield {
                name: own[i] for (name, own), i in zip(self._values.items(), places, strict=True)
            }

    def chosen(self, rows: Sequence[DesignRow]) -> dict[str, Decision]:
        """The value of each decision in its rows of a design."""
        if len(rows) != 1:
            raise InputError("a design has one row for it, with a value of each decision.")
        chosen = {}
        for name, values in self._values.items():
            value = getattr(rows[0], name, None)
            if name == "units" and not rows[0].has_counts:
                value = (rows[0].decisions or {}).get(name)
            if value is None and len(values) > 1:
                raise InputError(f"the design gives no {name}. Add it.")
            chosen[name] = values[0] if value is None else _as_listed(value, values)
        return chosen

    def values(self, rows: Sequence[DesignRow]) -> list[float]:
        chosen = self.chosen(rows)
        places = [values.index(chosen[name]) for name, values in self._values.items()]
        return (self._offsets + places).tolist()

    def assess(self, rows: Sequence[DesignRow]) -> Assessment:
        chosen = self.chosen(rows)
        broken = [
            f"{name} = {chosen[name]!r} is not among its values."
            for name, values in self._values.items()
            if chosen[name] not in values
        ]
        figures = ask(self._option, chosen, self._measure, self.resources)
        if figures is None:
            raise InputError(f"its model does not allow {_listed(chosen)}. Change the design.")
        loss, uses = figures
        amounts = np.array(list(uses.values()))
        if not broken:
            self._check_unchanged(rows, loss, amounts)
        made = self._row(**chosen)
        self._check_read(rows[0], made)
        return Assessment([made], loss, amounts, broken)

    def _check_read(self, given: DesignRow, made: DesignRow) -> None:
        """Refuse a standard field that is no decision, unless the decisions bear it out."""
        borne_out = made.to_dict()
        for name, value in given.to_dict().items():
            if name in ("active", "standby") and "units" in self.decisions:
                continue
            if value and name not in self.decisions and value != borne_out.get(name):
                raise InputError(
                    f"the design gives {name} = {value!r}, which does not follow from "
                    f"{_listed(self.chosen([given]))}. Remove it, or change those."
                )

    def _check_unchanged(self, rows: Sequence[DesignRow], loss: float, uses: FloatArray) -> None:
        """The proof is about the table, so a function that wavers would make it a false one."""
        listed_loss, listed_uses = self.figures(np.array([self.values(rows)]))
        if not np.allclose([loss, *uses], [listed_loss[0], *listed_uses[0]], rtol=1e-12, atol=0):
            raise InputError(
                f"option gives other figures for {_listed(self.chosen(rows))} than it did before. "
                "Make it depend only on its arguments, and build the problem again."
            )


def _listed(chosen: Mapping[str, Decision]) -> str:
    return ", ".join(f"{name} = {value!r}" for name, value in chosen.items())


def _first_of_run(values: Sequence[Decision]) -> int | None:
    """The first value, if they are consecutive whole numbers."""
    first = values[0]
    if any(type(value) is not int for value in values) or abs(int(first)) > 10**9:
        return None
    return int(first) if list(values) == list(range(int(first), int(first) + len(values))) else None


def _as_listed(value: Decision, values: Sequence[Decision]) -> Decision:
    """The listed value that this one stands for. A table blurs 2, 2.0 and "2", and drops digits."""
    if value in values:
        return values[values.index(value)]
    alike = [listed for listed in values if _as_text(listed) == _as_text(value)]
    if len(alike) > 1:
        raise InputError(
            f"{value!r} may stand for {alike[0]!r} or {alike[1]!r}. Give the design as JSON."
        )
    return alike[0] if alike else value


def _as_text(value: Decision) -> str:
    """What is left of a value once a spreadsheet has had it."""
    if isinstance(value, bool) or str(value).lower() in ("true", "false"):
        return str(value).lower()
    try:
        return f"{float(value):.14g}"
    except (ValueError, OverflowError):
        return str(value)
